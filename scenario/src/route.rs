//! A robot's route to its goal, and when that is over.

use autosim_protocol::tree::{EntityId, NodeId, Value};
use autosim_sim::Sim;
use glam::DVec2;

use crate::bodies::Body;
use crate::course::{Course, lane_of};
use crate::trigger::{ROUNDING, ScenarioContext, node_ending};

/// A robot this many metres from the end of its route has arrived.
const GOAL_RADIUS: f64 = 5.0;
/// A route ends this many metres off course, or after this many seconds below this many m/s.
const OFF_COURSE: f64 = 30.0;
const BLOCKED_SECONDS: f64 = 180.0;
const BLOCKED_SPEED: f64 = 0.1;

/// The course of a robot under test, and whether it has ended.
pub struct Route {
    pub course: Course,
    entity: EntityId,
    destination: Option<NodeId>,
    moved_at: f64,
    /// The time of arrival, or why it was given up.
    pub end: Option<Result<f64, String>>,
}

impl Route {
    /// The route from a body through `stops`.
    pub fn new(sim: &Sim, body: &Body, stops: &[DVec2]) -> Result<Self, String> {
        let entity = EntityId(body.entity);
        let spot = lane_of(sim.world().graph(), body.position.truncate(), body.facing);
        let destination = node_ending(sim, entity, ".destination");
        let course = Course::new(sim, body, spot, stops)?;
        Ok(Self { course, entity, destination, moved_at: 0.0, end: None })
    }

    /// Tells the robot's lane sensor where to lead it.
    pub fn guide(&self, context: &mut ScenarioContext) {
        if let Some((node, place)) = self.destination.zip(self.course.destination()) {
            context.set_if_changed(node, Value::Numbers(place.to_array().into()));
        }
    }

    /// Updates the progress. Call it at each tick until the route has ended.
    pub fn follow(&mut self, context: &ScenarioContext) {
        let Some(body) = context.bodies.of(self.entity) else { return };
        let time = context.time();
        let astray = self.course.follow(body.position).distance;
        if body.speed.abs() >= BLOCKED_SPEED {
            self.moved_at = time;
        }
        self.end = if self.course.remaining() <= GOAL_RADIUS && astray <= GOAL_RADIUS {
            Some(Ok(time))
        } else if astray > OFF_COURSE {
            Some(Err(format!("was more than {OFF_COURSE} m off its route")))
        } else if time - self.moved_at + ROUNDING >= BLOCKED_SECONDS {
            Some(Err(format!("had been blocked for {BLOCKED_SECONDS} s")))
        } else {
            None
        };
    }

    /// The time at which it arrived, if it has.
    pub fn arrival(&self) -> Option<f64> {
        self.end.clone()?.ok()
    }

    /// The share that has been driven, from 0 to 100.
    pub fn completion(&self) -> f64 {
        let share = self.course.progress / self.course.path.length();
        if self.arrival().is_some() { 100.0 } else { 100.0 * share }
    }
}
