//! Why planning fails.

use std::fmt;

/// Why a road could not be planned.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum PlanError {
    /// A setting or a place is not valid.
    #[error("{0}")]
    Setting(String),
    /// The named place lies outside the terrain.
    #[error("{0} is off the terrain")]
    OffTerrain(String),
    /// The named place lies under water.
    #[error("{place} is in water, which stands at {level:.1} m; move it, or set --water-level")]
    InWater { place: String, level: f64 },
    /// The search grid would not fit in the memory limit.
    #[error(
        "the search needs more than its limit of memory; use a larger --cell or a smaller --reach"
    )]
    TooLarge,
    /// No road keeps the limits.
    #[error(transparent)]
    NoRoad(NoRoad),
}

/// Why there is no road, and what would let one through.
#[derive(Clone, Debug, PartialEq)]
pub struct NoRoad {
    pub(crate) obstacle: Obstacle,
    /// The number of the place, from 1, if it is a branch that is blocked.
    pub(crate) branch: Option<usize>,
    pub(crate) remedies: Vec<String>,
}

/// What blocks every route.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Obstacle {
    #[error(
        "every way within the grade limit turns more tightly than the least radius of {limit} m"
    )]
    Radius { limit: f64 },
    #[error("every way is steeper than the grade limit of {limit}")]
    Grade { limit: f64 },
    #[error("water blocks every way")]
    Water,
    #[error("a cost raster's voids or the terrain's edge block every way")]
    Forbidden,
    #[error(
        "every way crosses an earlier part of the road; give the waypoints in their order round it"
    )]
    OwnRoad,
    #[error("every route that was found {fault}")]
    Finishing { fault: &'static str },
    #[error("the roads have no room for another junction")]
    NoJunction,
    #[error("the sequential planner, which heads for the end, found no way on within the limits")]
    DeadEnd,
}

impl From<Obstacle> for PlanError {
    fn from(obstacle: Obstacle) -> Self {
        Self::NoRoad(NoRoad { obstacle, branch: None, remedies: Vec::new() })
    }
}

impl std::error::Error for NoRoad {}

impl fmt::Display for NoRoad {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let to = self.branch.map_or(String::new(), |place| format!(" to joined place {place}"));
        write!(f, "no road exists{to}: {}; ", self.obstacle)?;
        match &self.remedies[..] {
            [] => write!(f, "no milder limit was found to help, so move an end or a waypoint"),
            remedies => write!(f, "{}", remedies.join(", or ")),
        }
    }
}
