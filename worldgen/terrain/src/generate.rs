//! Terrain from a seed.

use autosim_files::within;
use glam::DVec2;
use serde::{Deserialize, Serialize};

use crate::noise::{octaves, simplex};
use crate::{Crs, Dem, Nature};

/// A kind of generated terrain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Preset {
    /// Rolling hills.
    #[default]
    Hills,
    /// Sharp ridges over smooth valleys.
    Mountains,
    /// Land that falls to a sea in the west.
    Coast,
}

impl Preset {
    /// Every preset.
    pub const ALL: [Self; 3] = [Self::Hills, Self::Mountains, Self::Coast];

    /// Its name in files and on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Hills => "hills",
            Self::Mountains => "mountains",
            Self::Coast => "coast",
        }
    }

    /// The preset of this name.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|preset| preset.name() == name)
    }

    /// The height and the wavelength in metres, and the roughness.
    fn shape(self) -> [f64; 3] {
        match self {
            Self::Hills => [220.0, 2400.0, 0.42],
            Self::Mountains => [800.0, 5200.0, 0.45],
            Self::Coast => [260.0, 2600.0, 0.46],
        }
    }
}

/// The settings of generated terrain.
/// A square of terrain from (0, 0) to (`size`, `size`). What is left out comes from the preset.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Generator {
    /// The kind of terrain.
    pub preset: Preset,
    /// The noise's seed.
    pub seed: u64,
    /// The square's side, in metres, as are `cell`, `height` and `wavelength`.
    pub size: f64,
    /// The distance between samples.
    pub cell: f64,
    /// From the lowest possible ground to the highest.
    pub height: Option<f64>,
    /// The wavelength of the coarsest octave.
    pub wavelength: Option<f64>,
    /// Each octave's height over that of the one before.
    pub roughness: Option<f64>,
    /// The number of octaves of noise.
    pub octaves: u8,
}

impl Default for Generator {
    fn default() -> Self {
        Self {
            preset: Preset::default(),
            seed: 0,
            size: 4096.0,
            cell: 8.0,
            height: None,
            wavelength: None,
            roughness: None,
            octaves: 7,
        }
    }
}

impl Generator {
    /// A generator with the usual cell, or a larger one where that would make over 2,048 to a side.
    pub fn fitting(preset: Preset, seed: u64, size: f64) -> Self {
        let usual = Self::default();
        Self { preset, seed, size, cell: usual.cell.max((size / 2048.0).ceil()), ..usual }
    }

    /// Generates the grid. It fails, with the cause, if a number is out of range.
    pub fn generate(&self) -> Result<Dem, String> {
        let [height, wavelength, roughness] = self.shape();
        within("size", self.size, 1.0..=1e6)?;
        within("cell", self.cell, 0.1..=self.size)?;
        within("height", height, 0.0..=9000.0)?;
        within("wavelength", wavelength, 10.0..=1e6)?;
        within("roughness", roughness, 0.0..=1.0)?;
        within("octaves", f64::from(self.octaves), 1.0..=12.0)?;
        let size = [(self.size / self.cell - 1e-9).ceil() as usize + 1; 2];
        // Whole centimetres print short, and read back exactly.
        let ground = |place| ((self.height_at(place) * 100.0).round() / 100.0) as f32;
        Dem::from_fn(size, DVec2::ZERO, DVec2::splat(self.cell), Crs::Local, ground)
    }

    /// The climate and the sea that go with the terrain.
    pub fn nature(&self) -> Nature {
        let [height, ..] = self.shape();
        let usual = Nature { seed: self.seed, ..Nature::default() };
        match self.preset {
            Preset::Hills => usual,
            Preset::Mountains => {
                Nature { tree_line: 0.55 * height, snow_line: 0.75 * height, ..usual }
            }
            Preset::Coast => Nature { water_level: Some(0.0), ..usual },
        }
    }

    fn shape(&self) -> [f64; 3] {
        let [height, wavelength, roughness] = self.preset.shape();
        [
            self.height.unwrap_or(height),
            self.wavelength.unwrap_or(wavelength),
            self.roughness.unwrap_or(roughness),
        ]
    }

    /// The ground's height anywhere, beyond the square too.
    pub fn height_at(&self, place: DVec2) -> f64 {
        let [height, wavelength, roughness] = self.shape();
        let unit = place / wavelength;
        let share = match self.preset {
            Preset::Hills => self.rolling(unit, roughness),
            Preset::Mountains => {
                // Bending the plane makes ridges wander.
                let bend = [1, 2].map(|salt| simplex(self.seed ^ (salt << 40), unit * 1.7));
                self.ridged(unit + 0.07 * DVec2::from(bend), roughness)
            }
            Preset::Coast => {
                let inland = (place.x / self.size * 2.2).min(1.0);
                self.rolling(unit, roughness) * (0.45 + 0.55 * inland)
                    - 0.42 * (1.0 - inland).powi(2)
            }
        };
        share * height
    }

    /// From 0 to 1.
    fn rolling(&self, unit: DVec2, roughness: f64) -> f64 {
        let mut sum = 0.0;
        let mut total = 0.0;
        let mut weight = 1.0;
        for noise in octaves(self.seed, unit).take(self.octaves.into()) {
            sum += weight * noise;
            total += weight;
            weight *= roughness;
        }
        0.5 + 0.5 * sum / total
    }

    /// From 0 to 1. An octave counts for more where the one before is high, as on eroded land.
    fn ridged(&self, unit: DVec2, roughness: f64) -> f64 {
        let mut sum = 0.0;
        let mut total = 0.0;
        let mut weight = 1.0;
        let mut gain = 1.0;
        for noise in octaves(self.seed, unit).take(self.octaves.into()) {
            let ridge = (1.05 - (noise * noise + 0.0025).sqrt()).powi(2) * gain;
            gain = (0.15 + 1.3 * ridge).min(1.0);
            sum += weight * ridge;
            total += weight;
            weight *= roughness;
        }
        sum / total
    }
}
