//! The endless road, of which a World holds only the sections near the cars.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::{TILE_SIZE, World};

/// A function that builds the World that `wanted` describes, reusing the sections of `before`.
pub type RoadGenerator = fn(before: &World, wanted: &EndlessRoad) -> World;

/// All that decides a World of the endless road.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct EndlessRoad {
    pub seed: u64,
    /// From the lowest possible ground to the highest, in metres.
    pub height: f64,
    /// From west to east. There is at least one, and there may be gaps between them.
    pub sections: Vec<EndlessSection>,
}

/// The land and the road between two lines that run north. It does not depend on its neighbours.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct EndlessSection {
    /// Section 0 starts at x = 0.
    pub index: i32,
    pub style: RoadStyle,
}

/// What kind of road is wanted. Each number is from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct RoadStyle {
    pub speed: f64,
    pub fun: f64,
    pub difficulty: f64,
}

impl RoadStyle {
    pub const NAMES: [&str; 3] = ["speed", "fun", "difficulty"];

    pub fn to_array(self) -> [f64; 3] {
        [self.speed, self.fun, self.difficulty]
    }
}

impl EndlessSection {
    /// From west to east, in metres.
    pub const LENGTH: f64 = 10.0 * TILE_SIZE;
    /// Beyond this index, tiles could not be numbered.
    const LAST: i32 = 100_000;

    /// The index of the section that holds this x.
    pub fn index_at(x: f64) -> i32 {
        ((x / Self::LENGTH).floor() as i32).clamp(-Self::LAST, Self::LAST)
    }

    /// The x of its western edge.
    pub fn west(&self) -> f64 {
        f64::from(self.index) * Self::LENGTH
    }
}

impl EndlessRoad {
    pub const HEIGHTS: RangeInclusive<f64> = 0.0..=600.0;
    /// Each car has this many metres of land to its east and to its west.
    const REACH: f64 = 1200.0;

    /// The sections for cars at these values of x. Those that it lacks get this `style`.
    pub fn around(&self, places: impl Iterator<Item = f64>, style: RoadStyle) -> Self {
        let near = |x: f64| {
            EndlessSection::index_at(x - Self::REACH)..=EndlessSection::index_at(x + Self::REACH)
        };
        let indices: std::collections::BTreeSet<i32> = places.flat_map(near).collect();
        let section = |index| self.section(index).unwrap_or(EndlessSection { index, style });
        Self { sections: indices.into_iter().map(section).collect(), ..*self }
    }

    pub fn section(&self, index: i32) -> Option<EndlessSection> {
        let found = self.sections.binary_search_by_key(&index, |it| it.index);
        found.ok().map(|at| self.sections[at])
    }

    /// Whether both have this section, and it is the same in both.
    pub fn shares(&self, other: &Self, index: i32) -> bool {
        (self.seed, self.height) == (other.seed, other.height)
            && self.section(index).is_some_and(|it| Some(it) == other.section(index))
    }

    /// Whether it is as its documentation promises.
    pub fn is_valid(&self) -> bool {
        let is_valid = |it: &EndlessSection| {
            (-EndlessSection::LAST..=EndlessSection::LAST).contains(&it.index)
                && it.style.to_array().iter().all(|value| (0.0..=1.0).contains(value))
        };
        Self::HEIGHTS.contains(&self.height)
            && !self.sections.is_empty()
            && self.sections.is_sorted_by(|a, b| a.index < b.index)
            && self.sections.iter().all(is_valid)
    }
}
