//! A sensor's noises. Each draw is keyed by seed, device, value and tick, so none disturbs another.

use serde::{Deserialize, Serialize};

use crate::KeyedRng;

/// One source of error on a sensor's values.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Noise {
    pub kind: NoiseKind,
    pub range: f64,
    pub offset: f64,
    /// The seconds in which a drift moves to a new value.
    pub time: Option<f64>,
    /// Of a dropout.
    pub probability: Option<f64>,
    /// A bit for each of the device's values that it reaches.
    pub reach: u64,
}

/// How a [`Noise`] is distributed.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum NoiseKind {
    Uniform,
    Gaussian,
    Drift,
    Dropout,
}

/// One device's noises at one tick.
pub struct DeviceNoise<'a> {
    pub list: &'a [Noise],
    pub rng: KeyedRng,
    pub tick: u64,
    pub time: f64,
}

impl DeviceNoise<'_> {
    /// One element of the device's value of this index, as it is read. It is NaN if it drops out.
    #[inline]
    pub fn on(&self, value: usize, element: u64, truth: f64) -> f64 {
        if self.drops(value, element) { f64::NAN } else { self.disturbed(value, element, truth) }
    }

    /// Whether an element drops out. All the values that one dropout affects drop out together.
    #[inline]
    pub fn drops(&self, value: usize, element: u64) -> bool {
        self.reaching(value).any(|(rng, noise)| {
            noise.probability.is_some_and(|it| rng.keyed(self.tick).keyed(element).uniform() < it)
        })
    }

    /// As [`Self::on`], but it never drops out.
    #[inline]
    pub fn disturbed(&self, value: usize, element: u64, truth: f64) -> f64 {
        self.reaching(value).fold(truth, |reading, (rng, noise)| {
            let channel = rng.keyed(value as u64);
            let mut now = channel.keyed(self.tick).keyed(element);
            let unit = match noise.kind {
                NoiseKind::Uniform => now.between(-1.0, 1.0),
                NoiseKind::Gaussian => now.gaussian(),
                NoiseKind::Drift => drift(channel, self.time / noise.time.unwrap_or(1.0)),
                NoiseKind::Dropout => return reading,
            };
            reading + noise.offset + unit * noise.range
        })
    }

    /// Whether any noise affects the value of this index.
    pub fn reach(&self, value: usize) -> bool {
        self.reaching(value).next().is_some()
    }

    #[inline]
    fn reaching(&self, value: usize) -> impl Iterator<Item = (KeyedRng, &Noise)> {
        let reaching = (0..).zip(self.list).filter(move |(_, noise)| noise.reach >> value & 1 == 1);
        reaching.map(|(key, noise)| (self.rng.keyed(key), noise))
    }
}

/// Passes smoothly through a new Gaussian at each whole `phase`, with a variance of 1 throughout.
fn drift(rng: KeyedRng, phase: f64) -> f64 {
    let knot = phase as u64;
    let (later, earlier) = libm::sincos((phase - knot as f64) * std::f64::consts::FRAC_PI_2);
    earlier * rng.keyed(knot).gaussian() + later * rng.keyed(knot.wrapping_add(1)).gaussian()
}
