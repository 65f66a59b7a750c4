//! A vehicle's place in the traffic: its route, what it has seen, and what it may do.
//!
//! Users' cars have a pilot too. It only advises them, through the lane sensor, and tells the
//! others what to expect of them.

use std::sync::Arc;

use autosim_driver_model::{DriverParams, Leader, Perception};
use autosim_protocol::tree::Role;
use autosim_world::{KeyedRng, LaneGraph, LaneId, Pose, SignalId, TrafficControl};
use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::network::Costs;
use super::wandering::Wanderer;
use super::{RoadNetwork, Route};
use crate::RobotType;
use crate::footprint::Footprint;
use crate::weather::Caution;

/// In m/s.
const DETOUR_SPEED: f64 = 3.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct DriverState {
    pub route: Route,
    pub temper: DriverParams,
    pub caution: Caution,
    pub needs_headlights: bool,
    pub rng: KeyedRng,
    /// From its centre of mass to its nose, and to its tail.
    pub front: f64,
    pub rear: f64,
    pub half_width: f64,
    pub height: f64,
    /// From its centre of mass back to the axle that it turns about.
    pub rear_axle: f64,
    /// It keeps to the largest circuit of lanes.
    pub stays_on_map: bool,
    pub overtakes: bool,
    pub goal: Option<Goal>,
    pub arrived: bool,

    /// How far it is to the left of its route, and above it.
    pub astray: DVec3,
    pub leader: Option<LeaderObservation>,
    /// The most that the bends and limits ahead allow.
    safe_speed: f64,
    /// The mark at which it must stand for a signal, a sign or the end of its way.
    pub halt_mark: f64,
    /// Every passage up to this mark is its own.
    pub cleared_to: f64,
    /// The mark of the last stop sign that it has stood at.
    pub stopped_for: f64,
    /// The mark of the last stop line that its nose has crossed.
    pub crossed: f64,
    /// 1 for left, −1 for right.
    pub indicator: i8,
    /// The mark that it is reversing to.
    pub backing_to: Option<f64>,

    /// Seconds for which it has stood, has stood with no reason to, and has waited for a passage.
    pub standing: f64,
    pub dawdling: f64,
    pub waited: f64,
    /// Seconds until it next thinks of changing lanes or its mind.
    pub undecided_in: f64,
    pub wrecked_at: Option<f64>,
}

/// The leader, as it was last seen.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct LeaderObservation {
    /// The mark at which the car would have touched it.
    pub touch: f64,
    pub speed: f64,
    pub keep_back: f64,
    pub time: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Goal {
    place: DVec2,
    /// The nearest lane and station, once they have been looked up.
    pub stop: Option<(LaneId, f64)>,
    #[serde(skip)]
    pub costs: Option<Arc<Costs>>,
}

impl DriverState {
    /// It has stood this many seconds with no reason to, and others no longer wait for it.
    pub const STALLED_AFTER: f64 = 5.0;

    pub fn new(robot: &RobotType, temper: DriverParams, rng: KeyedRng, role: Role) -> Self {
        let (min, max) = robot.extent();
        let chassis = &robot.parts[0];
        Self {
            route: Route::default(),
            temper,
            caution: Caution::NONE,
            needs_headlights: false,
            rng,
            front: max.x,
            rear: -min.x,
            half_width: max.y.max(-min.y),
            height: max.z + chassis.home.z,
            rear_axle: -chassis.steering().0,
            stays_on_map: role == Role::Robot,
            overtakes: role == Role::Traffic,
            goal: None,
            arrived: false,
            astray: DVec3::ZERO,
            leader: None,
            safe_speed: 0.0,
            halt_mark: f64::INFINITY,
            cleared_to: f64::NEG_INFINITY,
            stopped_for: f64::NEG_INFINITY,
            crossed: 0.0,
            indicator: 0,
            backing_to: None,
            standing: 0.0,
            dawdling: 0.0,
            waited: 0.0,
            undecided_in: 0.0,
            wrecked_at: None,
        }
    }

    /// Takes up the lane that best suits a pose, unless that is the one that it is in.
    pub fn find_lane(&mut self, network: &RoadNetwork, pose: &Pose, speed: f64) {
        match network.locate(pose.position, pose.forward().truncate().normalize_or(DVec2::X)) {
            Some((lane, _)) if Some(lane) == self.route.lane() => {}
            Some((lane, nearest)) => self.enter_lane(network, lane, nearest.station, speed),
            None => self.route.clear(),
        }
    }

    pub fn enter_lane(&mut self, network: &RoadNetwork, lane: LaneId, station: f64, speed: f64) {
        self.route.restart(network, lane, station);
        self.cleared_to = f64::NEG_INFINITY;
        self.crossed = self.route.at + self.front;
        self.plan(network, speed, &[]);
    }

    /// Keeps the route planned as far ahead as it could matter, and its speed to suit.
    #[inline]
    pub fn plan(&mut self, network: &RoadNetwork, speed: f64, jammed: &[LaneId]) {
        if self.goal.as_ref().is_some_and(|goal| goal.costs.is_none()) {
            self.find_the_way(network);
        }
        let graph = network.graph();
        let costs = self.goal.as_ref().and_then(|goal| goal.costs.as_deref());
        let waited = if self.overtakes { self.waited } else { 0.0 };
        let wanderer = Wanderer { network, jammed, stays_on_map: self.stays_on_map, waited };
        self.route.extend(network, 90.0 + speed * speed / 3.0, |lane, legs| {
            let onward = graph[lane].next.iter().map(|&next| (next, wanderer.appeal(next, legs)));
            let best = costs.and_then(|costs| costs.best_after(network, lane));
            best.or_else(|| self.rng.pick(onward))
        });
        self.safe_speed = self
            .caution
            .speed(self.route.safe_speed(network, speed))
            .min(self.speed_for_changes(graph));
    }

    fn find_the_way(&mut self, network: &RoadNetwork) {
        let Some(goal) = &mut self.goal else { return };
        // After a restore, only the costs are missing.
        if goal.stop.is_none() {
            goal.stop = network.nearest_stop(goal.place, self.route.lane());
            self.route.cut(network);
            self.cleared_to = f64::NEG_INFINITY;
        }
        goal.costs = goal.stop.map(|(lane, _)| Arc::new(Costs::to(network, lane)));
    }

    /// Goes on in a World that has some of the lanes of `before`, under other ids.
    pub fn carry_over(&mut self, before: &LaneGraph, network: &RoadNetwork) {
        self.route.carry_over(before, network.graph());
        self.goal.iter_mut().for_each(|goal| (goal.stop, goal.costs) = (None, None));
    }

    pub fn head_for(&mut self, place: Option<DVec2>) {
        if place != self.destination() {
            self.goal = place.map(|place| Goal { place, stop: None, costs: None });
            self.arrived = false;
        }
    }

    pub fn destination(&self) -> Option<DVec2> {
        self.goal.as_ref().map(|goal| goal.place)
    }

    pub fn is_backing_up(&self) -> bool {
        self.backing_to.is_some()
    }

    pub fn is_stalled(&self) -> bool {
        self.dawdling >= Self::STALLED_AFTER || self.wrecked_at.is_some()
    }

    /// The mark at which it must stand, for whatever reason.
    #[inline]
    pub fn stop_mark(&self) -> f64 {
        /// How far short of a passage it aims to stand, in metres.
        const SHORT: f64 = 0.4;
        // A stalled car has no claim, and would never be told to go.
        let barred =
            self.route.passages.iter().find(|it| it.exit > self.cleared_to && !self.is_stalled());
        barred.map_or(self.halt_mark, |passage| self.halt_mark.min(passage.entry - SHORT))
    }

    /// What its driver goes by. It needs a lane.
    #[inline]
    pub fn perception(&self, speed: f64, time: f64) -> Perception {
        let route = &self.route;
        let back_up = self.is_backing_up();
        let leader = self.leader.map(|seen| Leader {
            gap: seen.touch + seen.speed * (time - seen.time) - route.at,
            speed: seen.speed,
            keep_back: seen.keep_back,
        });
        let on_detour = route.is_swerving() && route.swerve.is_some_and(|swerve| swerve.is_detour);

        Perception {
            speed: if back_up { -speed } else { speed },
            safe_speed: if on_detour { self.safe_speed.min(DETOUR_SPEED) } else { self.safe_speed },
            leader,
            stop: self.stop_mark() - route.at,
            back_up,
        }
    }

    /// The next signal on its route, and the metres from its nose to the stop line.
    pub fn next_signal(&self, graph: &LaneGraph) -> Option<(SignalId, f64)> {
        self.route.ahead().iter().find_map(|leg| {
            match (graph[leg.lane].control, leg.end - self.route.at - self.front) {
                (TrafficControl::Signal(id), distance @ 0.0..) => Some((id, distance)),
                _ => None,
            }
        })
    }

    /// Where its body would be with its centre of mass at a mark of `route`.
    #[inline]
    pub fn footprint_on(&self, route: &Route, graph: &LaneGraph, mark: f64) -> Footprint {
        let point = route.point(graph, mark);
        let axis = (point - route.point(graph, mark - 2.0 * self.rear_axle.max(0.5)))
            .truncate()
            .normalize_or(DVec2::X);
        let centre = point + (axis * (self.front - self.rear) / 2.0).extend(self.height / 2.0);
        Footprint {
            centre,
            axis,
            half: DVec3::new((self.front + self.rear) / 2.0, self.half_width, self.height / 2.0),
        }
    }
}
