use serde::{Deserialize, Serialize};

/// A random number generator that is derived from keys, so that no draw disturbs another (SplitMix64).
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct KeyedRng(u64);

const GOLDEN_GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;

impl KeyedRng {
    /// The generator of this name under a seed. The name is part of the seed.
    pub fn new(seed: u64, name: &str) -> Self {
        Self(xxhash_rust::xxh3::xxh3_64_with_seed(name.as_bytes(), seed))
    }

    /// An independent generator for this key.
    #[inline]
    pub fn keyed(self, key: u64) -> Self {
        Self(mix(self.0 ^ mix(key.wrapping_add(GOLDEN_GAMMA))))
    }

    /// A uniform number from 0 up to 1.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(GOLDEN_GAMMA);
        (mix(self.0) >> 11) as f64 / (1u64 << 53) as f64
    }

    /// A uniform number from `low` up to `high`.
    #[inline]
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.uniform()
    }

    /// A uniform index from 0 up to `count`.
    #[inline]
    pub fn below(&mut self, count: usize) -> usize {
        (self.uniform() * count as f64) as usize
    }

    /// A normal number with mean 0 and standard deviation 1, by Marsaglia's polar method.
    #[inline]
    pub fn gaussian(&mut self) -> f64 {
        loop {
            let x = self.between(-1.0, 1.0);
            let y = self.between(-1.0, 1.0);
            let squared = x * x + y * y;
            if squared > 0.0 && squared < 1.0 {
                return x * (-2.0 * libm::log(squared) / squared).sqrt();
            }
        }
    }

    /// One of the items, each as likely as its weight. Those that weigh nothing are never picked.
    pub fn pick<T>(&mut self, items: impl Iterator<Item = (T, f64)>) -> Option<T> {
        let mut total = 0.0;
        let mut picked = None;
        for (item, weight) in items.filter(|(_, weight)| *weight > 0.0) {
            total += weight;
            if self.uniform() * total <= weight {
                picked = Some(item);
            }
        }
        picked
    }
}

#[inline]
fn mix(mut bits: u64) -> u64 {
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}
