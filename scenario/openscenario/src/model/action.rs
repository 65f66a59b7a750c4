//! What a storyboard does.

use std::sync::Arc;

use super::{
    CoordinateSystem, Environment, ObjectId, Performance, Position, Route, Trajectory, Value,
    VariableId,
};

/// An `Action`.
#[derive(Clone, Debug)]
pub enum Action {
    Global(GlobalAction),
    /// It is taken by each actor.
    Private(PrivateAction),
}

/// An action that needs no actor.
#[derive(Clone, Debug)]
pub enum GlobalAction {
    Environment(Environment),
    AddEntity(ObjectId, Position),
    DeleteEntity(ObjectId),
    Set(VariableId, Value),
    Modify {
        variable: VariableId,
        factor: f64,
        addend: f64,
    },
    SignalState {
        signal: String,
        state: String,
    },
    /// By their indices.
    SignalPhase {
        controller: usize,
        phase: usize,
    },
}

/// An action of one entity.
#[derive(Clone, Debug)]
pub enum PrivateAction {
    Teleport(Position),
    Speed {
        target: TargetSpeed,
        dynamics: Dynamics,
        is_continuous: bool,
    },
    SpeedProfile(SpeedProfile),
    LongitudinalDistance(KeepDistance),
    Synchronize(Box<Synchronize>),
    LaneChange {
        target: TargetLane,
        offset: f64,
        dynamics: Dynamics,
    },
    LaneOffset(LaneOffset),
    LateralDistance(KeepDistance),
    AssignRoute(Arc<Route>),
    AcquirePosition(Position),
    RandomRoute,
    FollowTrajectory(FollowTrajectory),
    Visibility(Visibility),
    /// It turns the entity's controller on or off, for each domain that it names.
    Controller {
        lateral: Option<bool>,
        longitudinal: Option<bool>,
    },
    /// It connects a trailer, or with none disconnects.
    Trailer(Option<ObjectId>),
    /// A change of looks that takes some seconds, with the light that it switches.
    Appearance {
        light: Option<(Light, bool)>,
        seconds: f64,
    },
}

/// A `TransitionDynamics`.
#[derive(Clone, Copy, Debug)]
pub struct Dynamics {
    pub shape: DynamicsShape,
    pub dimension: Dimension,
    /// Not negative. A step takes a time of 0.
    pub value: f64,
}

/// A `dynamicsShape`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DynamicsShape {
    Step,
    Linear,
    Cubic,
    Sinusoidal,
}

/// A `dynamicsDimension`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimension {
    Time,
    Distance,
    Rate,
}

/// The speed of an entity times `factor`, plus `addend`. With no entity, it is the addend.
#[derive(Clone, Copy, Debug)]
pub struct TargetSpeed {
    pub object: Option<ObjectId>,
    pub factor: f64,
    pub addend: f64,
}

/// A `SpeedProfileAction`.
#[derive(Clone, Debug)]
pub struct SpeedProfile {
    /// The entity that the speeds are relative to.
    pub object: Option<ObjectId>,
    /// Each speed, with its seconds after the one before.
    pub entries: Vec<(f64, Option<f64>)>,
    pub limits: Option<Performance>,
    /// Whether the limits count for more than the times.
    pub is_smooth: bool,
}

/// A `LongitudinalDistanceAction` or a `LateralDistanceAction`.
#[derive(Clone, Copy, Debug)]
pub struct KeepDistance {
    pub object: ObjectId,
    /// The distance is `metres`, and what the other entity covers in `seconds`.
    pub metres: f64,
    pub seconds: f64,
    /// 1 to be ahead of it or to its left, and -1 for the opposite. With none, as at the start.
    pub side: Option<f64>,
    pub system: CoordinateSystem,
    pub is_freespace: bool,
    pub is_continuous: bool,
    pub limits: Performance,
}

/// A `SynchronizeAction`.
#[derive(Clone, Debug)]
pub struct Synchronize {
    pub master: ObjectId,
    /// Of the master, and of the actor.
    pub targets: [Position; 2],
    pub tolerances: [f64; 2],
    pub final_speed: Option<TargetSpeed>,
    /// The final speed is held for these last metres, or seconds.
    pub steady_metres: f64,
    pub steady_seconds: f64,
}

/// A `LaneChangeTarget`.
#[derive(Clone, Copy, Debug)]
pub enum TargetLane {
    Absolute(i32),
    /// So many lanes to the left of an entity.
    Relative(ObjectId, i32),
}

/// A `LaneOffsetAction`.
#[derive(Clone, Copy, Debug)]
pub struct LaneOffset {
    /// The entity that the offset is from, in place of the lane's centre.
    pub object: Option<ObjectId>,
    pub offset: f64,
    pub shape: DynamicsShape,
    pub max_acceleration: f64,
    pub is_continuous: bool,
}

/// A `FollowTrajectoryAction`.
#[derive(Clone, Debug)]
pub struct FollowTrajectory {
    pub trajectory: Arc<Trajectory>,
    /// With none, the entity keeps its own speed.
    pub timing: Option<Timing>,
    /// Whether its `followingMode` is `follow`.
    pub is_smooth: bool,
    /// How far along it the entity starts.
    pub start: f64,
}

/// How a trajectory's times become those of the run: times `scale`, plus `offset`.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    /// Whether they count from the start of the run, and not of the action.
    pub is_absolute: bool,
    pub scale: f64,
    pub offset: f64,
}

/// Who can see an entity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Visibility {
    pub graphics: bool,
    pub sensors: bool,
    pub traffic: bool,
}

/// The lights of a vehicle that a scenario can switch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Light {
    Head,
    Left,
    Right,
    Warning,
}
