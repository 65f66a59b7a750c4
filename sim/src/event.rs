//! Collisions, offences and other things that happen in a run.

use std::fmt;

use serde::{Deserialize, Serialize};

/// Something that happened in a simulation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Event {
    pub time: f64,
    /// The entity that it happened to.
    pub name: String,
    pub position: [f64; 3],
    pub kind: EventKind,
}

/// What happened.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum EventKind {
    /// It hit something. `other` is an entity's name, or else the same as `class`. `speed` is the
    /// closing speed.
    Collision { other: String, class: String, speed: f64 },
    /// It crossed the stop line of this signal at red.
    RedLight { signal: String },
    /// It passed a stop sign without stopping.
    StopSign,
    /// A crashed traffic car or a fallen pedestrian was taken away.
    WreckCleared,
    /// A traffic car drove out of a lane that leads nowhere.
    LeftTheMap,
}

impl Event {
    /// Where and what it was, in words, without the time.
    pub fn description(&self) -> String {
        let [x, y, _] = self.position;
        format!("at {x:.1},{y:.1}: {} {}", self.name, self.kind)
    }
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.2} s, {}", self.time, self.description())
    }
}

impl fmt::Display for EventKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Collision { other, speed, .. } => write!(f, "hit {other} at {speed:.1} m/s"),
            Self::RedLight { signal } => write!(f, "ran the red light of {signal}"),
            Self::StopSign => f.write_str("ran a stop sign"),
            Self::WreckCleared => f.write_str("was cleared away after a crash"),
            Self::LeftTheMap => f.write_str("left the map"),
        }
    }
}
