//! Biomes from height and moisture, and the plants that grow in them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use autosim_files::{FileError, decode_text, parse_toml, write_atomically};
use autosim_world::{Cover, PropKind};
use glam::DVec2;
use serde::{Deserialize, Serialize};

use crate::FileReader;
use crate::noise::{octaves, simplex};

/// The wavelength of the moisture noise. Lengths here are in metres.
const MOISTURE_WAVELENGTH: f64 = 900.0;
const BEACH_HEIGHT: f64 = 2.5;
/// How far the tree line and the snow line wander up and down.
const LINE_WANDER: f64 = 35.0;
const CLOSEST_PLANTS: f64 = 7.0;
const FARTHEST_PLANTS: f64 = 48.0;
/// Nothing grows on a steeper slope, and snow slides off it.
const CLIFF: f64 = 0.95;
/// Places tried round each plant before it is given up.
const TRIES: usize = 10;

/// The climate of a terrain. Heights are in metres.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Nature {
    /// The seed of the moisture and the plants.
    pub seed: u64,
    /// Ground below it is under water.
    pub water_level: Option<f64>,
    /// The height above which no trees grow.
    pub tree_line: f64,
    /// The height above which snow lies.
    pub snow_line: f64,
}

impl Default for Nature {
    fn default() -> Self {
        Self { seed: 0, water_level: None, tree_line: 2100.0, snow_line: 2800.0 }
    }
}

/// A type of landscape, by height, slope and moisture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Biome {
    Sea,
    Beach,
    Steppe,
    Meadow,
    Woodland,
    ConiferForest,
    Alpine,
    Rock,
    Snow,
}

impl Biome {
    /// The ground cover that stands for it.
    pub fn cover(self) -> Cover {
        match self {
            Self::Sea => Cover::Water,
            Self::Beach => Cover::Sand,
            Self::Steppe => Cover::Farmland,
            Self::Meadow => Cover::Park,
            Self::Woodland | Self::ConiferForest => Cover::Forest,
            Self::Alpine => Cover::Open,
            Self::Rock => Cover::Rock,
            Self::Snow => Cover::Snow,
        }
    }

    /// What grows here, for a `chance` from 0 to 1.
    pub fn plant(self, chance: f64) -> Option<PropKind> {
        match self {
            Self::Woodland if chance < 0.8 => Some(PropKind::BroadleafTree),
            Self::Woodland | Self::ConiferForest => Some(PropKind::Conifer),
            Self::Meadow if chance < 0.5 => Some(PropKind::BroadleafTree),
            Self::Meadow | Self::Steppe => Some(PropKind::Bush),
            Self::Alpine if chance < 0.4 => Some(PropKind::Bush),
            _ => None,
        }
    }
}

impl Nature {
    /// What is stored beside an elevation file, if anything is.
    pub fn beside(terrain: &Path, files: FileReader) -> Result<Option<Self>, FileError> {
        let path = nature_file(terrain);
        files(&path).ok().map(|bytes| parse_toml(&path, &decode_text(&path, &bytes)?)).transpose()
    }

    /// Stores it beside an elevation file, as `FILE.nature.toml`.
    pub fn write_beside(&self, terrain: &Path) -> Result<(), FileError> {
        let path = nature_file(terrain);
        let text = toml::to_string(self).map_err(|error| FileError::new(&path, error))?;
        write_atomically(&path, text.as_bytes())
    }

    /// The moisture at a position, from 0 for dry to 1 for wet.
    pub fn moisture(&self, place: DVec2) -> f64 {
        let noise = octaves(!self.seed, place / MOISTURE_WAVELENGTH).zip([0.36, 0.17, 0.08]);
        (0.52 + noise.map(|(noise, weight)| noise * weight).sum::<f64>()).clamp(0.0, 1.0)
    }

    /// The biome at a position. `slope` is the ground's rise for each metre.
    pub fn biome(&self, place: DVec2, height: f64, slope: f64) -> Biome {
        let above_water = self.water_level.map_or(f64::INFINITY, |level| height - level);
        let effective_height = height + LINE_WANDER * simplex(self.seed ^ 1, place / 170.0);
        match self.moisture(place) {
            _ if above_water < 0.0 => Biome::Sea,
            _ if slope > CLIFF => Biome::Rock,
            _ if above_water < BEACH_HEIGHT => Biome::Beach,
            _ if effective_height > self.snow_line => Biome::Snow,
            _ if effective_height > self.tree_line.midpoint(self.snow_line) => Biome::Rock,
            _ if effective_height > self.tree_line => Biome::Alpine,
            ..0.25 => Biome::Steppe,
            ..0.52 => Biome::Meadow,
            _ if effective_height > 0.45 * self.tree_line => Biome::ConiferForest,
            _ => Biome::Woodland,
        }
    }

    /// The least metres between plants: they crowd where it is wet.
    pub fn plant_spacing(&self, place: DVec2) -> f64 {
        let wetness = ((self.moisture(place) - 0.3) / 0.35).clamp(0.0, 1.0);
        1.0 / (1.0 / FARTHEST_PLANTS
            + wetness.powi(3) * (1.0 / CLOSEST_PLANTS - 1.0 / FARTHEST_PLANTS))
    }
}

fn nature_file(terrain: &Path) -> PathBuf {
    terrain.with_added_extension("nature.toml")
}

/// Poisson-disk sampling of varying density, grown outward from some seeds.
///
/// Each point keeps its own `spacing` from all earlier ones. Where that is `None`, none is put; the
/// region that has one must be finite.
pub fn poisson_disk(
    seed: u64,
    starts: impl IntoIterator<Item = DVec2>,
    spacing: impl Fn(DVec2) -> Option<f64>,
) -> Vec<DVec2> {
    const CELL: f64 = 2.0 * CLOSEST_PLANTS;
    let cell_of = |place: DVec2| (place / CELL).floor().as_ivec2();
    let mut random = fastrand::Rng::with_seed(seed);
    let mut points = Vec::<DVec2>::new();
    let mut cells: BTreeMap<(i32, i32), Vec<DVec2>> = BTreeMap::new();
    let mut offered: Vec<DVec2> = starts.into_iter().collect();
    while let Some(place) = offered.pop() {
        let is_crowded = |room: f64| {
            let first = cell_of(place - room);
            let last = cell_of(place + room);
            let near = (first.x..=last.x).flat_map(|x| cells.range((x, first.y)..=(x, last.y)));
            near.flat_map(|(_, points)| points)
                .any(|other| other.distance_squared(place) < room * room)
        };
        let Some(room) = spacing(place).filter(|&room| !is_crowded(room)) else { continue };
        points.push(place);
        cells.entry(cell_of(place).into()).or_default().push(place);
        offered.extend((0..TRIES).map(|_| {
            place
                + DVec2::from_angle(random.f64() * std::f64::consts::TAU)
                    * room
                    * (1.0 + random.f64())
        }));
    }
    points
}
