//! Pedestrians: bodies that walk upright until they are knocked down.

mod dodging;
mod gaps;
mod sidewalks;
mod walk_plan;

use std::sync::Arc;

use autosim_roadnet::Footprint;
use autosim_world::{GroundHint, KeyedRng, SignalId};
use glam::{DQuat, DVec2, DVec3};
use serde::{Deserialize, Serialize};

pub(crate) use self::sidewalks::{Sidewalks, capacity};
pub(crate) use self::walk_plan::WalkPlan;
use crate::RobotType;
use crate::actor::Actor;
use crate::physics::StepContext;
use crate::state::Revision;

/// What meets a pedestrian faster than this, in m/s, knocks it down.
const KNOCK_DOWN: f64 = 0.7;
/// The highest step, in metres, and how fast a pedestrian rises or sinks to the ground, in m/s.
const HIGHEST_STEP: f64 = 0.6;
const CLIMBING_SPEED: f64 = 2.0;
/// In rad/s.
const TURNING_RATE: f64 = 6.0;
/// Slower than this, in m/s, a pedestrian keeps its direction.
const LEAST_TURNING_SPEED: f64 = 0.05;
/// The share of pedestrians who are children.
const CHILDREN: f64 = 0.12;

/// The type of one of the simulation's own pedestrians.
pub(crate) fn choose_type(mut rng: KeyedRng, revision: Revision) -> Option<Arc<RobotType>> {
    let is_child = revision > Revision::First && rng.uniform() < CHILDREN;
    is_child
        .then(|| RobotType::bundled("child"))
        .flatten()
        .or_else(|| RobotType::bundled("pedestrian"))
}

/// The state of an actor that walks.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct PedestrianState {
    /// The speed that it is told to walk at, in m/s.
    pub speed: f64,
    /// The direction that it is told to walk in.
    pub yaw: f64,
    /// Which way its body has turned so far.
    facing: f64,
    /// The time at which it was knocked down.
    pub fell_at: Option<f64>,
    /// Where it is going, if the simulation itself walks it.
    pub plan: Option<WalkPlan>,
    #[serde(skip)]
    pub hint: GroundHint,
}

impl PedestrianState {
    /// One that is upright, and has no plan.
    pub fn new(speed: f64, yaw: f64) -> Self {
        Self { speed, yaw, facing: yaw, fell_at: None, plan: None, hint: GroundHint::default() }
    }

    /// Knocks it down, if it is hit at a high enough speed.
    pub fn knock(&mut self, speed: f64, time: f64) {
        if speed > KNOCK_DOWN {
            self.fell_at.get_or_insert(time);
        }
    }

    /// The stretch of road that it is about to walk over, which drivers keep out of.
    pub fn rest_of_crossing(&self, own: &Footprint) -> Option<Footprint> {
        let plan = self.plan.as_ref().filter(|_| self.fell_at.is_none())?;
        plan.rest_of_crossing(own.centre - DVec3::Z * own.half.z)
    }

    /// The walk signal that it is waiting for.
    pub fn waits_for(&self) -> Option<SignalId> {
        self.plan.as_ref()?.waits_for
    }
}

impl Actor {
    /// Whether it has legs, and is upright.
    #[inline]
    pub fn is_walking(&self) -> bool {
        self.pedestrian.as_ref().is_some_and(|pedestrian| pedestrian.fell_at.is_none())
    }
}

/// Sets a pedestrian's velocity for the coming span.
#[inline]
pub(crate) fn walk(index: usize, actor: &mut Actor, context: StepContext) {
    let Some(pedestrian) =
        actor.pedestrian.as_mut().filter(|pedestrian| pedestrian.fell_at.is_none())
    else {
        return;
    };
    let body = &mut actor.parts[0].body;
    let span = context.schedule.span;
    let feet =
        body.pose.position - DVec3::Z * context.types[actor.type_index].parts[0].rest_position.z;
    if let Some(plan) = pedestrian.plan.as_mut().filter(|_| !actor.taken_over) {
        let step = plan.step(index, feet, context);
        pedestrian.speed = step.length() / span;
        if pedestrian.speed > LEAST_TURNING_SPEED {
            pedestrian.yaw = libm::atan2(step.y, step.x);
        }
    }
    let turn = libm::remainder(pedestrian.yaw - pedestrian.facing, std::f64::consts::TAU);
    pedestrian.facing += turn.clamp(-TURNING_RATE * span, TURNING_RATE * span);
    let level = DVec2::from_angle(pedestrian.yaw) * pedestrian.speed;
    let ground = context
        .world
        .ground_below(feet + (level * span).extend(HIGHEST_STEP), &mut pedestrian.hint);
    let rise = ground.map_or(0.0, |ground| (ground.height - feet.z) / span);
    body.pose.rotation = DQuat::from_rotation_z(pedestrian.facing);
    body.end_step(level.extend(rise.clamp(-CLIMBING_SPEED, CLIMBING_SPEED)), DVec3::ZERO, span);
}
