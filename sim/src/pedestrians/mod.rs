//! Pedestrians: bodies that walk upright until they are knocked down.

mod sidewalks;
mod stroll;

use autosim_world::{GroundHint, SignalId};
use glam::{DQuat, DVec2, DVec3};
use serde::{Deserialize, Serialize};

pub(crate) use self::sidewalks::{Sidewalks, capacity};
pub(crate) use self::stroll::Stroll;
use crate::actor::Actor;
use crate::footprint::Footprint;
use crate::physics::StepContext;
use crate::signals::Signals;
use crate::traffic::RoadNetwork;

/// What meets a walker faster than this, in m/s, knocks it down.
const KNOCK_DOWN: f64 = 0.7;
/// The highest step, in metres, and how fast a walker rises or sinks to the ground, in m/s.
const HIGHEST_STEP: f64 = 0.6;
const CLIMBING_SPEED: f64 = 2.0;
/// In rad/s.
const TURNING_RATE: f64 = 6.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Walker {
    pub speed: f64,
    pub yaw: f64,
    /// Which way its body has turned so far.
    facing: f64,
    pub fell_at: Option<f64>,
    /// Where it is going, if the simulation itself walks it.
    pub stroll: Option<Stroll>,
    #[serde(skip)]
    pub hint: GroundHint,
}

impl Walker {
    pub fn new(speed: f64, yaw: f64) -> Self {
        Self { speed, yaw, facing: yaw, fell_at: None, stroll: None, hint: GroundHint::default() }
    }

    pub fn knock(&mut self, speed: f64, time: f64) {
        if speed > KNOCK_DOWN {
            self.fell_at.get_or_insert(time);
        }
    }

    /// The stretch of road that it is about to walk over, which drivers keep out of.
    pub fn rest_of_crossing(&self, own: &Footprint) -> Option<Footprint> {
        let stroll = self.stroll.as_ref().filter(|_| self.fell_at.is_none())?;
        Some(stroll::strip(own.centre - DVec3::Z * own.half.z, stroll.crossing_to?))
    }

    pub fn waits_for(&self) -> Option<SignalId> {
        self.stroll.as_ref()?.waits_for
    }
}

impl Actor {
    #[inline]
    pub fn is_walking(&self) -> bool {
        self.walker.as_ref().is_some_and(|walker| walker.fell_at.is_none())
    }
}

/// Sets a walker's velocity for the coming span.
#[inline]
pub(crate) fn walk(
    index: usize,
    actor: &mut Actor,
    network: &RoadNetwork,
    signals: &Signals,
    context: StepContext,
) {
    let Some(walker) = actor.walker.as_mut().filter(|walker| walker.fell_at.is_none()) else {
        return;
    };
    let body = &mut actor.parts[0].body;
    let span = context.pace.span;
    let feet = body.pose.position - DVec3::Z * context.types[actor.kind].parts[0].home.z;
    if let Some(stroll) = walker.stroll.as_mut().filter(|_| !actor.taken_over) {
        let step = stroll.step(index, feet, network, signals, context);
        walker.speed = step.length() / span;
        if walker.speed > 0.05 {
            walker.yaw = libm::atan2(step.y, step.x);
        }
    }
    let turn = libm::remainder(walker.yaw - walker.facing, std::f64::consts::TAU);
    walker.facing += turn.clamp(-TURNING_RATE * span, TURNING_RATE * span);
    let level = DVec2::from_angle(walker.yaw) * walker.speed;
    let ground =
        context.world.ground_below(feet + (level * span).extend(HIGHEST_STEP), &mut walker.hint);
    let rise = ground.map_or(0.0, |ground| (ground.height - feet.z) / span);
    body.pose.rotation = DQuat::from_rotation_z(walker.facing);
    body.reach(level.extend(rise.clamp(-CLIMBING_SPEED, CLIMBING_SPEED)), DVec3::ZERO, span);
}
