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

pub struct Subject {
    pub name: String,
    pub entity: EntityId,
    pub body: Body,
    pub route: Option<Route>,
    pub nearest: Option<(EntityId, f64)>,
    /// What it did wrong in the last tick.
    pub offences: Vec<(Infraction, String)>,
    pub lane_sensor: Option<NodeId>,
    /// The pedal and the handbrake.
    pub brakes: Vec<NodeId>,
    pub may_collide: bool,
    infractions: Vec<Infraction>,
    least_gap: Option<f64>,
    last_hits: BTreeMap<String, f64>,
    /// From one comfort window ago until now.
    recent: VecDeque<Moment>,
}

#[derive(Clone, Copy, Default)]
pub struct Moment {
    time: f64,
    body: Body,
    /// In m/s² and m/s³. Speeding up is positive in either gear.
    pub acceleration: f64,
    pub cornering: f64,
    pub jerk: f64,
}

impl Subject {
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
            offences: Vec::new(),
            lane_sensor: node_beside(sim, entity, ".in_junction", "id"),
            brakes: brakes.into_iter().flatten().collect(),
            may_collide: table.may_collide,
            infractions: Vec::new(),
            least_gap: None,
            last_hits: BTreeMap::new(),
            recent: VecDeque::from([Moment { body, ..Moment::default() }]),
        })
    }

    pub fn observe(&mut self, context: &ScenarioContext, events: &[Event]) {
        self.body = context.bodies.of(self.entity);
        self.nearest = context.bodies.nearest_to(self.entity);
        self.feel(context.time());
        self.offences = events.iter().filter_map(|event| self.offence(event, context)).collect();
        let has_hit_someone = self.offences.iter().any(|(infraction, _)| {
            matches!(infraction, Infraction::VehicleCollision | Infraction::PedestrianCollision)
        });
        // Two bodies may touch and part again between two ticks.
        self.nearest.iter_mut().filter(|_| has_hit_someone).for_each(|it| it.1 = 0.0);
        let gaps = self.least_gap.into_iter().chain(self.nearest.map(|it| it.1));
        self.least_gap = gaps.reduce(f64::min);
        if self.route.as_ref().is_none_or(|route| route.end.is_none()) {
            self.infractions.extend(self.offences.iter().map(|offence| offence.0));
        }
    }

    pub fn now(&self) -> Moment {
        self.recent[self.recent.len() - 1]
    }

    pub fn lane(&self, context: &mut ScenarioContext) -> Option<LaneId> {
        let id = context.number(self.lane_sensor?);
        (id >= 0.0).then_some(LaneId(id as u32))
    }

    pub fn score(&self) -> Option<Score> {
        let route = self.route.as_ref()?;
        let completion = route.completion();
        let arrived_at = route.arrival();
        let penalty: f64 = self.infractions.iter().map(|it| it.factor()).product();
        Some(Score { completion, driving_score: completion * penalty, arrived_at })
    }

    pub fn failure(&self, kind: &str, what: String, time: f64) -> Failure {
        let robot = self.name.clone();
        let position = self.body.position.truncate().into();
        Failure { kind: kind.to_owned(), robot, what, time, position }
    }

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

    fn feel(&mut self, time: f64) {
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
        self.recent.push_back(Moment { time, body, acceleration, cornering, jerk });
    }

    fn offence(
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
                let infraction = match entity.map(|entity| context.bodies.of(entity.id).class) {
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

pub fn is_collision(infraction: Infraction) -> bool {
    !matches!(infraction, Infraction::RedLight | Infraction::StopSign)
}
