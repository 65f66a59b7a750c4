//! A camera's sample. The simulator takes and delays it as any sensor's, and its reader draws it.

use serde::{Deserialize, Serialize};

use crate::{DeviceNoise, KeyedRng, Noise};

/// All that is needed to draw one frame of a camera: the poses, and the noise to add.
///
/// Saves hold it in the positional wire encoding, so its fields and those of [`Noise`] are fixed.
#[derive(Serialize, Deserialize)]
pub struct CameraSample {
    /// All that moves, as the protocol encodes it.
    pub poses: Vec<u8>,
    pub noises: Vec<Noise>,
    pub rng: KeyedRng,
    pub tick: u64,
    pub time: f64,
}

impl CameraSample {
    /// The name of the value that carries it.
    pub const NAME: &str = "exposure";
    /// The indices, among a camera's values, of the images that take noise.
    pub const COLOR: usize = 7;
    pub const DEPTH: usize = 8;

    /// Adds noise to RGB levels. A pixel that drops out is black.
    pub fn disturb_color(&self, levels: &mut [u8]) {
        let Some(noises) = self.noises_on(Self::COLOR) else { return };
        for (pixel, levels) in (0..).zip(levels.chunks_exact_mut(3)) {
            if noises.drops(Self::COLOR, pixel) {
                levels.fill(0);
                continue;
            }
            for (element, level) in (3 * pixel..).zip(levels) {
                // The cast clamps, and the half makes it round.
                *level = (noises.disturbed(Self::COLOR, element, f64::from(*level)) + 0.5) as u8;
            }
        }
    }

    /// Adds noise to depths. A pixel that drops out reads 0, as one that shows nothing does.
    pub fn disturb_depth(&self, depths: &mut [f32]) {
        let Some(noises) = self.noises_on(Self::DEPTH) else { return };
        for (pixel, depth) in (0..).zip(depths).filter(|(_, depth)| **depth > 0.0) {
            *depth = noises.on(Self::DEPTH, pixel, f64::from(*depth)).max(0.0) as f32;
        }
    }

    fn noises_on(&self, value: usize) -> Option<DeviceNoise<'_>> {
        let Self { noises: ref list, rng, tick, time, .. } = *self;
        Some(DeviceNoise { list, rng, tick, time }).filter(|noises| noises.reach(value))
    }
}
