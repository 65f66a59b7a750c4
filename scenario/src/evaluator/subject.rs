//! All that is measured of a robot under test, whatever is expected of it.

use std::collections::{BTreeMap, VecDeque};

use autosim_protocol::tree::{EntityId, NodeId};
use autosim_sim::{Event, EventKind, Sim};
use autosim_world::{LaneId, SemanticClass};

use crate::bodies::Body;
use crate::file::RobotTable;
use crate::route::Route;
use crate::trigger::{ROUNDING, ScenarioContext, node_beside};
use crate::{Failure, Infraction, KMH, RobotResult, Score};

/// Accelerations are means over this many seconds, so that a bump or one tick's jolt is no fault.
const COMFORT_WINDOW: f64 = 0.5;
/// Meeting the same thing again within this many seconds is the same collision.
const SAME_COLLISION: f64 = 5.0;

/// A robot under test, with its measurements.
pub struct Subject {
    pub name: String,
    pub entity: EntityId,
    pub body: Body,
    pub route: Option<Route>,
    pub nearest: Option<(EntityId, f64)>,
    /// What it did wrong in the last tick.
    pub new_infractions: Vec<(Infraction, String)>,
    pub lane_sensor: Option<NodeId>,
    /// The pedal and the handbrake.
    pub brakes: Vec<NodeId>,
    pub may_collide: bool,
    infractions: Vec<Infraction>,
    least_gap: Option<f64>,
    last_hits: BTreeMap<String, f64>,
    /// From one comfort window ago until now.
    recent: VecDeque<MotionSample>,
}

/// A subject's motion at one tick.
#[derive(Clone, Copy, Default)]
pub struct MotionSample {
    time: f64,
    body: Body,
    /// In m/s² and m/s³. Speeding up is positive in either gear.
    pub acceleration: f64,
    pub cornering: f64,
    pub jerk: f64,
}

impl Subject {
    /// The subject at its start.
    pub fn new(table: &RobotTable, body: Body, sim: &Sim) -> Result<Self, String> {
        let entity = EntityId(body.entity);
        let stops = table.stops();
        let brakes = ["brake", "handbrake"].map(|it| node_beside(sim, entity, ".throttle", it));
        Ok(Self {
            name: table.name().to_owned(),
            entity,
            body,
            route: (!stops.is_empty()).then(|| Route::new(sim, &body, &stops)).transpose()?,
            nearest: None,
            new_infractions: Vec::new(),
            lane_sensor: node_beside(sim, entity, ".in_junction", "id"),
            brakes: brakes.into_iter().flatten().collect(),
            may_collide: table.may_collide,
            infractions: Vec::new(),
            least_gap: None,
            last_hits: BTreeMap::new(),
            recent: VecDeque::from([MotionSample { body, ..MotionSample::default() }]),
        })
    }

    /// Measures the tick that has just run.
    pub fn observe(&mut self, context: &ScenarioContext, events: &[Event]) {
        self.body = context.bodies.of(self.entity).unwrap_or(self.body);
        self.nearest = context.bodies.nearest_to(self.entity);
        self.sample_motion(context.time());
        self.new_infractions =
            events.iter().filter_map(|event| self.infraction_of(event, context)).collect();
        let has_hit_someone = self.new_infractions.iter().any(|(infraction, _)| {
            matches!(infraction, Infraction::VehicleCollision | Infraction::PedestrianCollision)
        });
        // Two bodies may touch and part again between two ticks.
        self.nearest.iter_mut().filter(|_| has_hit_someone).for_each(|it| it.1 = 0.0);
        let gaps = self.least_gap.into_iter().chain(self.nearest.map(|it| it.1));
        self.least_gap = gaps.reduce(f64::min);
        if self.route.as_ref().is_none_or(|route| route.end.is_none()) {
            self.infractions
                .extend(self.new_infractions.iter().map(|infraction_of| infraction_of.0));
        }
    }

    /// Its latest motion.
    pub fn now(&self) -> MotionSample {
        self.recent[self.recent.len() - 1]
    }

    /// The lane that its lane sensor reports.
    pub fn lane(&self, context: &mut ScenarioContext) -> Option<LaneId> {
        let id = context.number(self.lane_sensor?);
        (id >= 0.0).then_some(LaneId(id as u32))
    }

    /// Its driving score, if it has a route.
    pub fn score(&self) -> Option<Score> {
        let route = self.route.as_ref()?;
        let completion = route.completion();
        let arrived_at = route.arrival();
        let penalty: f64 = self.infractions.iter().map(|it| it.factor()).product();
        Some(Score { completion, driving_score: completion * penalty, arrived_at })
    }

    /// A failure at its present position.
    pub fn failure(&self, kind: &str, what: String, time: f64) -> Failure {
        let robot = self.name.clone();
        let position = self.body.position.truncate().into();
        Failure { kind: kind.to_owned(), robot, what, time, position }
    }

    /// Its part of the case's result.
    pub fn result(&self, program: String, sim: &Sim) -> RobotResult {
        let distance = sim.summary().distances.into_iter().find(|(name, _)| *name == self.name);
        RobotResult {
            name: self.name.clone(),
            program,
            distance: distance.map_or(0.0, |it| it.1),
            least_gap: self.least_gap,
            infractions: self.infractions.clone(),
            score: self.score(),
        }
    }

    fn sample_motion(&mut self, time: f64) {
        while self.recent.get(1).is_some_and(|it| time - it.time + ROUNDING >= COMFORT_WINDOW) {
            self.recent.pop_front();
        }
        let then = self.recent[0];
        let body = self.body;
        let seconds = (time - then.time).max(COMFORT_WINDOW);
        let acceleration = (body.speed.abs() - then.body.speed.abs()) / seconds;
        let turn = then.body.own(body.facing);
        let turning = libm::atan2(turn.y, turn.x) / seconds;
        let cornering = (turning * (body.speed + then.body.speed) / 2.0).abs();
        let jerk = (acceleration - then.acceleration).abs() / seconds;
        self.recent.push_back(MotionSample { time, body, acceleration, cornering, jerk });
    }

    fn infraction_of(
        &mut self,
        event: &Event,
        context: &ScenarioContext,
    ) -> Option<(Infraction, String)> {
        let name = &self.name;
        match &event.kind {
            EventKind::Collision { other, speed, .. } if event.name == *name || other == name => {
                let other = if other == name { &event.name } else { other };
                let earlier = self.last_hits.insert(other.clone(), event.time);
                let entity = context.session.sim().schema().named(other);
                let infraction =
                    match entity.and_then(|it| context.bodies.of(it.id)).map(|it| it.class) {
                        Some(SemanticClass::Pedestrian) => Infraction::PedestrianCollision,
                        Some(SemanticClass::Vehicle) => Infraction::VehicleCollision,
                        _ => Infraction::StaticCollision,
                    };
                let what = format!("`{name}` collided with `{other}` at {:.1} km/h", speed / KMH);
                let is_new = earlier.is_none_or(|time| event.time - time > SAME_COLLISION);
                is_new.then_some((infraction, what))
            }
            EventKind::RedLight { signal } if event.name == *name => {
                Some((Infraction::RedLight, format!("`{name}` ran the red light of `{signal}`")))
            }
            EventKind::StopSign if event.name == *name => {
                Some((Infraction::StopSign, format!("`{name}` ran a stop sign")))
            }
            _ => None,
        }
    }
}

/// Whether an infraction is a collision.
pub fn is_collision(infraction: Infraction) -> bool {
    !matches!(infraction, Infraction::RedLight | Infraction::StopSign)
}
