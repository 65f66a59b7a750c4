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

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum EventKind {
    /// `other` is an entity's name, or else the same as `class`. `speed` is the closing speed.
    Collision {
        other: String,
        class: String,
        speed: f64,
    },
    RedLight {
        signal: String,
    },
    /// It passed a stop sign without stopping.
    StopSign,
    /// A crashed traffic car or a fallen pedestrian was taken away.
    WreckCleared,
    /// A traffic car drove out of a lane that leads nowhere.
    LeftTheMap,
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [x, y, _] = self.position;
        write!(f, "{:.2} s, at {x:.1},{y:.1}: {} ", self.time, self.name)?;
        match &self.kind {
            EventKind::Collision { other, speed, .. } => write!(f, "hit {other} at {speed:.1} m/s"),
            EventKind::RedLight { signal } => write!(f, "ran the red light of {signal}"),
            EventKind::StopSign => f.write_str("ran a stop sign"),
            EventKind::WreckCleared => f.write_str("was cleared away after a crash"),
            EventKind::LeftTheMap => f.write_str("left the map"),
        }
    }
}
