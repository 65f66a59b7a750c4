//! The commands that change a simulation from outside.

use std::sync::Arc;

use autosim_protocol::tree::{EntityId, NodeId, Value};
use serde::{Deserialize, Serialize};

use crate::{KinematicState, RobotType, Visibility};

/// All that can be done to a simulation from outside. The same commands give the same result.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Command {
    /// Spawns a robot.
    AddRobot(RobotSetup),
    /// Takes a robot, a traffic car or a pedestrian out of the world.
    #[serde(rename = "RemoveRobot")]
    Remove(EntityId),
    /// Sets a value. On a traffic car, a pedestrian or a signal, this takes it over from its built-
    /// in logic.
    Set(NodeId, Value),
    /// Brakes a robot to a stop until the next `Set`; hands anything else back to its own logic.
    Halt(EntityId),
    /// Changes the physics step, in seconds.
    SetStep(f64),
    /// Adds a vehicle that drives as traffic does, or a walker that walks as pedestrians do.
    AddRoadUser(RobotSetup),
    /// Sets a robot, a traffic car or a pedestrian down at another place, which must be free.
    Place { entity: EntityId, placement: Placement },
    /// Brakes a vehicle whose commands have stopped, until this is undone or a value is set.
    SetFailsafe { entity: EntityId, engaged: bool },
    /// Spawns a robot that moves exactly as it is told, whatever stands at its place.
    AddKinematic { name: String, robot: Arc<RobotType>, state: KinematicState },
    /// Has a kinematic entity be exactly here at the end of the next tick. Without one it goes
    /// straight on. A rigid body ignores it.
    Move { entity: EntityId, to: KinematicState },
    /// Puts any entity exactly here at once, whatever stands there.
    Teleport { entity: EntityId, to: KinematicState },
    /// Makes an entity kinematic, or a rigid body, at its present pose and velocity.
    SetKinematic { entity: EntityId, kinematic: bool },
    /// Hides or shows an entity.
    SetVisibility { entity: EntityId, visibility: Visibility },
}

/// A robot to spawn: its name, type and place.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RobotSetup {
    pub name: String,
    pub robot: Arc<RobotType>,
    pub placement: Placement,
}

/// Where a robot starts. By default, at rest at a free place in the largest circuit of lanes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Placement {
    /// Where its first part's centre of mass is set down.
    pub position: Option<[f64; 2]>,
    /// It is set down on the highest ground below this height; without one, on the lane there or
    /// else the topmost ground.
    pub below: Option<f64>,
    /// By default, along the lane that it stands in, or else east.
    pub yaw: Option<f64>,
    /// Turns it about its own x: π puts it on its roof.
    pub roll: f64,
    /// It is rolling forward at this speed.
    pub speed: f64,
}
