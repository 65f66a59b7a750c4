//! A world file's `[endless]`.

use autosim_files::within;
use autosim_world::{EndlessRoad, RoadStyle};
use serde::Deserialize;

/// A world file's `[endless]`: the terrain's height and the road's style.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct EndlessTable {
    height: f64,
    speed: f64,
    fun: f64,
    difficulty: f64,
}

impl Default for EndlessTable {
    fn default() -> Self {
        Self { height: 300.0, speed: 0.4, fun: 0.5, difficulty: 0.3 }
    }
}

impl EndlessTable {
    /// The stretches round the origin, or what is wrong with the table.
    pub fn start(&self, seed: u64) -> Result<EndlessRoad, String> {
        let Self { height, speed, fun, difficulty } = *self;
        let style = RoadStyle { speed, fun, difficulty };
        let mut shares = RoadStyle::NAMES.into_iter().zip(style.to_array());
        shares.try_for_each(|(key, value)| within(key, value, 0.0..=1.0))?;
        within("height", height, EndlessRoad::HEIGHTS)?;
        Ok(EndlessRoad { seed, height, sections: Vec::new() }.around([0.0].into_iter(), style))
    }
}
