use std::fmt;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum PlanError {
    #[error("{0}")]
    Setting(String),
    #[error("{0} is off the terrain")]
    OffTerrain(String),
    #[error("{place} is in water, which stands at {level:.1} m; move it, or set --water-level")]
    InWater { place: String, level: f64 },
    #[error(
        "the search needs more than its limit of memory; use a larger --cell or a smaller --reach"
    )]
    TooLarge,
    #[error("no road exists: {0}")]
    NoRoad(Obstacle),
}

/// Which limit blocks the road, and what would let it through.
#[derive(Clone, Debug, PartialEq)]
pub enum Obstacle {
    /// There is a way within the grade, but its turns are too tight.
    Radius {
        limit: f64,
    },
    Grade {
        limit: f64,
        remedies: Vec<String>,
    },
    Water {
        remedies: Vec<String>,
    },
    /// Gaps in the terrain or in a cost raster cut the ends apart.
    Forbidden,
    /// Routes were found, but each broke this limit when it was smoothed.
    Finishing {
        limit: &'static str,
    },
    /// The sequential planner only looks one step ahead.
    DeadEnd,
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Radius { limit } => write!(
                f,
                "every way within the grade limit turns more tightly than the least radius of \
                 {limit} m; lower --min-radius, or raise --cell, --reach or --max-grade"
            ),
            Self::Grade { limit, remedies } => {
                let remedies = remedies.join(", or ");
                write!(f, "every way is steeper than the grade limit of {limit}; {remedies}")
            }
            Self::Water { remedies } => {
                write!(f, "water blocks every way; {}", remedies.join(", or "))
            }
            Self::Forbidden => {
                write!(f, "a cost raster's voids or the terrain's edge block every way")
            }
            Self::Finishing { limit } => write!(
                f,
                "every route that was found broke {limit} once it was smoothed; raise --max-earthwork \
                 or --max-grade, lower --min-radius or --cell, or allow --tunnels and --bridges"
            ),
            Self::DeadEnd => write!(
                f,
                "the sequential planner, which heads for the end, found no way on within the grade \
                 and earthwork limits; use --method astar, raise --max-grade, or allow --tunnels \
                 and --bridges"
            ),
        }
    }
}
