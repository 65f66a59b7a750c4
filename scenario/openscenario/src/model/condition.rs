//! What a storyboard waits for.

use std::ops::RangeInclusive;

use super::{Bound, ObjectId, Origin, Position, Rule, Value, VariableId};

/// It fires when all the conditions of any one group hold.
#[derive(Clone, Debug)]
pub struct Trigger {
    pub groups: Vec<Vec<Condition>>,
}

/// A `Condition`.
#[derive(Clone, Debug)]
pub struct Condition {
    pub origin: Origin,
    pub test: Test,
    pub edge: Edge,
    pub delay: f64,
}

/// A `conditionEdge`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edge {
    None,
    Rising,
    Falling,
    RisingOrFalling,
}

/// The logical expression of a [`Condition`].
#[derive(Clone, Debug)]
pub enum Test {
    Entities {
        objects: Vec<ObjectId>,
        needs_all: bool,
        test: EntityTest,
    },
    Time(Bound),
    /// In the seconds of [`super::TimeOfDay`].
    TimeOfDay(Bound),
    Variable(VariableId, Rule, Value),
    /// The element is by its index in [`super::Storyboard::references`].
    Element {
        reference: usize,
        stage: Stage,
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

/// An `EntityCondition`.
#[derive(Clone, Debug)]
pub enum EntityTest {
    /// Each for so many seconds.
    EndOfRoad(f64),
    Offroad(f64),
    StandStill(f64),
    /// With any of these.
    Collision(Vec<ObjectId>),
    TraveledDistance(f64),
    Acceleration(Option<Axis>, Bound),
    /// Its own, or how much it is above another's.
    Speed {
        other: Option<ObjectId>,
        axis: Option<Axis>,
        bound: Bound,
    },
    Distance(Target, Measure, Bound),
    TimeHeadway(Target, Measure, Bound),
    TimeToCollision(Target, Measure, Bound),
    Angle(AngleTest),
    Clearance(Clearance),
}

/// What a distance is measured to.
#[derive(Clone, Debug)]
pub enum Target {
    Entity(ObjectId),
    Position(Position),
}

/// How a distance is measured.
#[derive(Clone, Copy, Debug)]
pub struct Measure {
    pub system: CoordinateSystem,
    /// With none, it is the Euclidean distance.
    pub axis: Option<Axis>,
    /// Whether it is between boxes, and not between reference points.
    pub is_freespace: bool,
}

/// A `coordinateSystem`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CoordinateSystem {
    Entity,
    Lane,
    Road,
    Trajectory,
    World,
}

/// One axis of a coordinate system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    Longitudinal,
    Lateral,
    Vertical,
}

/// An `AngleCondition`, or with another entity a `RelativeAngleCondition`.
#[derive(Clone, Copy, Debug)]
pub struct AngleTest {
    pub other: Option<ObjectId>,
    /// What it turns about: heading is vertical.
    pub axis: Axis,
    pub system: CoordinateSystem,
    pub angle: f64,
    pub tolerance: f64,
}

/// A `RelativeClearanceCondition`.
#[derive(Clone, Debug)]
pub struct Clearance {
    /// The entities that count.
    pub objects: Vec<ObjectId>,
    /// Counted to the left of the entity's own lane.
    pub lanes: Vec<RangeInclusive<i32>>,
    pub has_opposite_lanes: bool,
    pub forward: f64,
    pub backward: f64,
    pub is_freespace: bool,
}

/// A state or a transition of a storyboard's element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    State(State),
    Transition(Transition),
}

/// The state of a storyboard's element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    /// Its parent has not started.
    Init,
    Standby,
    Running,
    Complete,
}

/// A change of [`State`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transition {
    Start,
    End,
    Stop,
    Skip,
}
