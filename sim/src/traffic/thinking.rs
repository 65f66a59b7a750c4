//! One pilot's thought. It changes nothing but its own actor, so all can think at once.

use autosim_world::{Lamps, LaneId, SignalId, SignalState, TrafficControl};
use glam::DVec3;

use super::right_of_way::ReservationRequest;
use super::route::Swerve;
use super::{DriverState, PoseSnapshot, STANDING};
use crate::EventKind;
use crate::actor::Actor;
use crate::crowd::Member;
use crate::weather::Caution;

/// Seconds between thoughts of changing lanes, and after a change.
const SECOND_THOUGHTS: f64 = 1.0;
const SETTLING_IN: f64 = 5.0;
/// After this many seconds of waiting for a passage, a driver tries another way.
const GIVING_UP: f64 = 15.0;
/// After this many seconds nose to nose with another, a driver gets out of the way.
const STAND_OFF: f64 = 6.0;
/// A traffic car this many metres off its route, or with its roof this low, has crashed.
const OFF_THE_ROAD: f64 = 4.0;
const LEAST_UPRIGHTNESS: f64 = 0.5;

#[derive(Default)]
pub(super) struct Thought {
    pub bid: ReservationRequest,
    /// The signal that it wants green.
    pub calls: Option<SignalId>,
    pub offence: Option<Box<EventKind>>,
    pub wants_to: Option<Box<Move>>,
}

pub(super) enum Move {
    ChangeLanes(LaneId, f64),
    GoRound(Swerve),
}

#[inline]
pub(super) fn think(index: usize, actor: &mut Actor, scene: &PoseSnapshot) -> Thought {
    let is_driven = actor.is_driven();
    let body = &actor.parts[0].body;
    let Some(pilot) = actor.pilot.as_deref_mut() else {
        return Thought {
            calls: actor.walker.as_ref().and_then(|walker| walker.waits_for()),
            ..Thought::default()
        };
    };
    let speed = body.speed().max(0.0);
    let world = scene.network.world();
    let place = body.pose.position.truncate();
    pilot.caution = scene.sky.as_ref().map_or(Caution::NONE, |sky| sky.caution(world, place));
    pilot.needs_headlights = scene.is_dark;
    if is_driven {
        actor.lamps.set(Lamps::HEAD, scene.is_dark);
        let is_upset = (body.pose.rotation * DVec3::Z).z < LEAST_UPRIGHTNESS
            || pilot.astray.length() > OFF_THE_ROAD;
        if is_upset || actor.last_hit.is_some() {
            pilot.wrecked_at.get_or_insert(scene.time);
        }
    } else if !pilot.is_in_its_lane(body.pose.forward(), scene) {
        pilot.find_lane(scene.network, &body.pose, speed);
    }
    if pilot.route.lane().is_none() {
        pilot.dawdling =
            if body.speed().abs() < STANDING { pilot.dawdling + scene.dt } else { 0.0 };
        return Thought::default();
    }
    let offence = pilot.cross_the_line(scene).map(Box::new);
    pilot.mind_the_time(
        body.speed().abs() < STANDING,
        is_driven || actor.drive.throttle > 0.0,
        scene,
    );
    Thought { offence, ..pilot.look(index, speed, scene) }
}

impl DriverState {
    pub(super) fn look(&mut self, index: usize, speed: f64, scene: &PoseSnapshot) -> Thought {
        self.plan(scene.network, speed, scene.jammed);
        let calls = self.read_the_road(speed, scene);
        let leader = self.find_leader(index, speed, scene);
        let wants_to = self.reconsider(index, speed, leader, scene).map(Box::new);
        self.indicate(speed, scene);
        let queue = leader
            .zip(self.leader)
            .filter(|(other, _)| other.class == autosim_world::SemanticClass::Vehicle);
        let queue = queue.map(|(other, seen)| {
            (other.actor as usize, seen.touch + self.front + other.footprint.half.x)
        });
        Thought { bid: self.bid(scene.network, speed, queue), calls, offence: None, wants_to }
    }

    fn is_in_its_lane(&self, forward: DVec3, scene: &PoseSnapshot) -> bool {
        let graph = scene.network.graph();
        let route = &self.route;
        route.lane().is_some_and(|lane| {
            self.astray.y.abs() < graph[lane].width / 2.0 + 0.3
                && self.astray.z.abs() < 3.0
                && (route.legs[0].start - 3.0..route.end() + 3.0).contains(&route.at)
                && route.point_and_direction(graph, route.at).1.dot(forward.truncate()) > 0.0
        })
    }

    /// The offence, if its nose has just crossed a stop line when it should not have.
    fn cross_the_line(&mut self, scene: &PoseSnapshot) -> Option<EventKind> {
        let nose = self.route.at + self.front;
        let leg = self
            .route
            .legs
            .iter()
            .find(|leg| leg.end > self.crossed)
            .filter(|leg| leg.end <= nose)?;
        self.crossed = leg.end;
        match scene.network.graph()[leg.lane].control {
            TrafficControl::Signal(id) if scene.signals.state(id) == SignalState::Red => {
                Some(EventKind::RedLight { signal: format!("signal_{}", id.0) })
            }
            TrafficControl::Stop if self.stopped_for < leg.end - 0.01 => Some(EventKind::StopSign),
            _ => None,
        }
    }

    fn mind_the_time(&mut self, is_standing: bool, is_trying: bool, scene: &PoseSnapshot) {
        let at = self.route.at;
        let to_stop = self.stop_mark() - at;
        let to_halt = self.halt_mark - at;
        let is_queueing =
            self.leader.is_some_and(|leader| leader.touch - at < leader.keep_back + 6.0);
        let has_reason = is_queueing || (to_stop < 10.0 && !self.arrived);
        let count = |seconds: f64, goes_on: bool| if goes_on { seconds + scene.dt } else { 0.0 };
        self.standing = count(self.standing, is_standing);
        self.dawdling = count(self.dawdling, is_standing && !is_trying && !has_reason);
        self.waited = count(self.waited, to_stop < 3.0 && (to_stop < to_halt || self.waited > 0.0));
        self.undecided_in -= scene.dt;
        if self.backing_to.is_some_and(|mark| at <= mark || self.undecided_in < -8.0) {
            self.backing_to = None;
            self.standing = 0.0;
            self.undecided_in = SECOND_THOUGHTS;
        }
    }

    /// Now and then, it thinks of a better lane, a way round, or another turn.
    fn reconsider(
        &mut self,
        index: usize,
        speed: f64,
        leader: Option<&Member>,
        scene: &PoseSnapshot,
    ) -> Option<Move> {
        if self.undecided_in > 0.0
            || !self.overtakes
            || self.is_backing_up()
            || self.wrecked_at.is_some()
        {
            return None;
        }
        self.undecided_in = SECOND_THOUGHTS * self.rng.between(0.7, 1.3);
        if self.waited > GIVING_UP && self.goal.is_none() && self.rng.uniform() < 0.3 {
            self.route.cut(scene.network);
            self.plan(scene.network, speed, scene.jammed);
        }
        if let Some((lane, station)) = self.better_lane(index, speed, scene)
            && self.has_room_to_pull_out(speed)
            && leader.is_none_or(|leader| self.would_clear(leader, (lane, station), speed, scene))
        {
            self.undecided_in = SETTLING_IN;
            return Some(Move::ChangeLanes(lane, station));
        }
        let (leader, seen) =
            leader.zip(self.leader).filter(|(leader, _)| leader.velocity.length() < STANDING)?;
        let is_facing_off =
            leader.footprint.axis.dot(scene.bodies.first_of(index).footprint.axis) < 0.5;
        let is_hopeless =
            scene.is_stalled[leader.actor as usize] || (is_facing_off && self.standing > STAND_OFF);
        if !is_hopeless || self.standing < SECOND_THOUGHTS || seen.touch > self.stop_mark() + 1.0 {
            return None;
        }
        let detour = self
            .find_detour(index, leader, scene)
            .filter(|_| self.route.swerve.is_none_or(|it| it.offset_at(self.route.at).abs() < 0.3));
        if detour.is_none() && seen.touch - self.route.at < 5.5 && self.standing > STAND_OFF {
            self.backing_to = self.room_to_back_up(index, scene);
        }
        detour.map(Move::GoRound)
    }

    fn has_room_to_pull_out(&self, speed: f64) -> bool {
        self.leader
            .is_none_or(|leader| leader.touch - self.route.at > 6.0 + 2.5 * (speed - leader.speed))
    }
}
