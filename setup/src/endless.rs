//! A world file's `[endless]`.

use autosim_scene::{Character, Endless};
use serde::Deserialize;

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
    pub fn start(&self, seed: u64) -> Result<Endless, String> {
        let Self { height, speed, fun, difficulty } = *self;
        let character = Character { speed, fun, difficulty };
        let shares = Character::NAMES.into_iter().zip(character.to_array());
        let shares = shares.map(|(key, value)| (key, value, 0.0..=1.0));
        let mut keys = shares.chain([("height", height, Endless::HEIGHTS)]);
        if let Some((key, value, range)) = keys.find(|(_, value, range)| !range.contains(value)) {
            let (least, most) = range.into_inner();
            return Err(format!("`{key}` is {value}, but must be from {least} to {most}"));
        }
        Ok(Endless { seed, height, stretches: Vec::new() }.around([0.0].into_iter(), character))
    }
}
