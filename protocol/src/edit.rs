//! Requests to spawn, place and remove entities in a running world.

use serde::{Deserialize, Serialize};

use crate::tree::EntityId;
use crate::wire::Blob;

/// A change to who is in the world, or to where they are.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Edit {
    /// Adds an entity.
    Spawn {
        name: String,
        robot: RobotSource,
        /// The simulation drives or walks it, as it does its own traffic and pedestrians.
        as_traffic: bool,
        placement: PlacementRequest,
    },
    /// Moves a robot, a traffic car or a pedestrian.
    Place { entity: EntityId, placement: PlacementRequest },
    /// Takes a robot, a traffic car or a pedestrian out of the world.
    Remove(EntityId),
}

/// How a request names a type of robot. It is never a path.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum RobotSource {
    /// A bundled type, or one that the world already has.
    Named(String),
    /// The type itself, as it encodes itself.
    Encoded(Blob),
}

/// Where a client wants an entity. By default, at rest at a free place in a lane.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct PlacementRequest {
    /// Where its centre of mass is set down.
    pub position: Option<[f64; 2]>,
    /// The height of the road that is meant, where there are several.
    pub height: Option<f64>,
    /// By default, along the lane that it stands in, or else east.
    pub yaw: Option<f64>,
    /// Forward, in m/s.
    pub speed: f64,
}

/// A position that has neither two numbers nor three.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a position is x and y, or x, y and z")]
pub struct BadPosition;

impl PlacementRequest {
    /// At a position as users give it: x and y, and perhaps the height of the road.
    pub fn at(self, position: &[f64]) -> Result<Self, BadPosition> {
        match *position {
            [x, y] => Ok(Self { position: Some([x, y]), height: None, ..self }),
            [x, y, z] => Ok(Self { position: Some([x, y]), height: Some(z), ..self }),
            _ => Err(BadPosition),
        }
    }
}
