//! Who goes next, at junctions and on roads too narrow for two.
//!
//! A car reserves a whole conflict zone or none of it, and only if there is room beyond. So no
//! two cars wait for each other inside one, and junctions stay clear.

use std::cmp::Reverse;

use autosim_roadnet::Priority;
use autosim_world::LaneId;

use super::route::{ConflictZone, Leg};
use super::{DriverState, QUEUEING, ROUNDING, RoadNetwork};
use crate::actor::Actor;

/// Others heed a car that will reach its conflict zone within this many seconds.
const NOTICE: f64 = 9.0;
/// The seconds to spare that a driver wants before a car that has priority.
const SAFETY_GAP: f64 = 1.5;
/// After waiting this many seconds, a driver is let in by those who have priority.
const PATIENCE: f64 = 25.0;
/// A driver waits this many seconds for a standing car that has priority to go first.
const COURTESY: f64 = 3.0;
/// The metres of lane that a queueing car takes.
const QUEUE_SPACING: f64 = 7.4;
/// A car this far into a conflict zone, in metres, or that would have to brake this hard, in m/s²,
/// to keep out, has taken it whatever the rules say.
const TRESPASS: f64 = 1.0;
const UNSTOPPABLE: f64 = 6.0;
/// A car gives a conflict zone back only if it can stop with this many m/s².
const GENTLE_BRAKING: f64 = 3.0;
/// What a driver counts on to get across, in m/s².
const PULLING_AWAY: f64 = 1.5;
/// The metres before its stop that a driver who has run out of patience needs to move up.
const LAST_RESORT_ROOM: f64 = 1.5;
/// Slower than this, in m/s, a car can always keep out of a zone.
const LEAST_UNSTOPPABLE_SPEED: f64 = 3.0;
/// The metres from a zone at which a standing car gives notice.
const NOTICE_DISTANCE: f64 = 12.0;
/// Twice the braking, in m/s², whose distance is added to the notice.
const NOTICE_BRAKING: f64 = 6.0;
/// A request is urgent within this many metres, plus a second of travel and the braking distance.
const URGENT_DISTANCE: f64 = 5.0;
/// Twice the braking, in m/s², of that distance.
const URGENT_BRAKING: f64 = 3.6;
/// The least speed, in m/s, that a driver counts on in a zone.
const LEAST_ZONE_SPEED: f64 = 3.0;
/// A zone is split this many metres past where a car must stand.
const PAST_THE_HALT: f64 = 0.3;
/// Slower than this, in m/s, a car counts as waiting.
const ALMOST_STANDING: f64 = 0.5;
/// A reservation that excludes a zone ends this many metres before it.
const SHORT_OF_ZONE: f64 = 1.0;

/// What one car has reserved, and what it asks for. Stations are those of its own route.
#[derive(Clone, Copy, Default)]
pub(super) struct ReservationRequest {
    /// The actor is a car in a lane that has not stalled.
    pub present: bool,
    station: f64,
    speed: f64,
    pub reserved_to: f64,
    /// The first conflict zone that is not its own, if it is coming up to that and is free to
    /// enter.
    wanted: Option<ConflictZone>,
    /// Where it next may have to wait beyond that.
    next_wait: f64,
    /// It must be told now, or it will have to brake.
    is_urgent: bool,
    /// The speed that it can hope for in the conflict zone.
    zone_speed: f64,
    priority: Priority,
    waiting_time: f64,
    /// The car in front, and the station of its centre.
    leader: Option<(usize, f64)>,
    /// The first conflict zone that it holds and has not entered, if it could still stop before
    /// that.
    returnable: Option<ConflictZone>,
    /// It could stand clear beyond the zone that it wants.
    pub has_room: bool,
}

/// A car that is on a lane, or has that on its way.
#[derive(Clone, Copy)]
struct LaneUser {
    actor: usize,
    /// The station, on the car's route, of the lane's start.
    start: f64,
    /// The next claim on the same lane.
    next: Option<u32>,
}

/// Scratch space for granting reservations.
#[derive(Default)]
pub(super) struct RightOfWay {
    users: Vec<LaneUser>,
    /// The first claim on each lane.
    first: Vec<Option<u32>>,
    used_lanes: Vec<LaneId>,
    requesters: Vec<usize>,
}

impl DriverState {
    /// Updates what it has reserved, and says what it wants next.
    pub(super) fn request(
        &mut self,
        network: &RoadNetwork,
        speed: f64,
        leader: Option<(usize, f64)>,
    ) -> ReservationRequest {
        // On a slippery road, braking is as hard as it would be from a higher speed on a dry one.
        let at = self.route.station;
        let squared = speed * speed / self.allowance.grip;
        let braking_for = |zone: &ConflictZone| squared / (2.0 * (zone.entry - at).max(ROUNDING));
        // It enters only what it can drive well into, unless its destination is there, or a second
        // signal that may never be green together with the first.
        let is_last_resort =
            self.waiting_time > 2.0 * PATIENCE && self.halt_station - at > LAST_RESORT_ROOM;
        let is_arriving = self.goal_station(network.graph()) == Some(self.halt_station);
        let room = if is_arriving || is_last_resort { 0.0 } else { 2.0 * QUEUE_SPACING };
        let halt_station = self.halt_station;
        let is_barred = |zone: &ConflictZone| halt_station < zone.entry + room;
        if self.is_stalled() {
            self.reserved_to = f64::NEG_INFINITY;
            return ReservationRequest {
                reserved_to: self.reserved_to,
                ..ReservationRequest::default()
            };
        }
        for zone in &self.route.zones {
            let is_taken = at > zone.entry + TRESPASS
                || (speed > LEAST_UNSTOPPABLE_SPEED && braking_for(zone) > UNSTOPPABLE);
            let can_return = zone.entry > at && braking_for(zone) < GENTLE_BRAKING;
            // A conflict zone can grow as more of the route is planned.
            if is_taken || (zone.entry < self.reserved_to && !can_return) {
                self.reserved_to = self.reserved_to.max(zone.exit);
            } else if can_return && (is_barred(zone) || zone.exit > self.reserved_to) {
                self.reserved_to = self.reserved_to.min(short_of(zone.entry));
            }
        }
        self.release_beyond_halt(speed);
        let zones = &self.route.zones;
        let held = zones.iter().take_while(|zone| zone.exit <= self.reserved_to).count();
        let next = zones.get(held).filter(|it| {
            !is_barred(it)
                && it.entry - at < NOTICE_DISTANCE + NOTICE * speed + squared / NOTICE_BRAKING
        });
        let mut request = ReservationRequest {
            present: true,
            station: at,
            speed,
            reserved_to: self.reserved_to,
            wanted: next.copied(),
            next_wait: zones.get(held + 1).map_or(self.route.end(), |zone| zone.entry),
            waiting_time: self.waiting_time,
            leader,
            returnable: zones[..held]
                .iter()
                .find(|it| it.entry > at && braking_for(it) < GENTLE_BRAKING)
                .copied(),
            ..ReservationRequest::default()
        };
        if let Some(zone) = next {
            request.is_urgent =
                zone.entry - at < URGENT_DISTANCE + speed + speed * speed / URGENT_BRAKING;
            let within = || legs_within(self.route.ahead(), zone.entry, zone.exit);
            let speeds = within()
                .map(|leg| &network.speed_profile(leg.lane).speeds)
                .map(|it| f64::from(it[it.len() / 2]));
            request.zone_speed = speeds.fold(f64::INFINITY, f64::min).max(LEAST_ZONE_SPEED);
            request.priority =
                within().map(|leg| network.conflicts(leg.lane).priority).next().unwrap_or_default();
        }
        request
    }

    /// Releases what it has reserved beyond a red light, which would keep out those who have green.
    /// They still need all of their own way to be clear of it, so none of them stops to wait for
    /// it.
    fn release_beyond_halt(&mut self, speed: f64) {
        let beyond = self.halt_station + PAST_THE_HALT;
        let before = short_of(beyond);
        let zones = &mut self.route.zones;
        let is_held = |it: &ConflictZone| beyond < it.exit && it.exit <= self.reserved_to;
        let Some(index) = zones.iter().position(is_held) else { return };
        let entry = zones[index].entry;
        if entry < before || speed < ALMOST_STANDING {
            zones[index].entry = entry.max(beyond);
            self.reserved_to = before;
        }
        if entry < before {
            zones.insert(index, ConflictZone { entry, exit: before });
        }
    }
}

/// How far a car is cleared that may not enter at a station. It is the same to the bit wherever it
/// is used.
fn short_of(entry: f64) -> f64 {
    entry - SHORT_OF_ZONE
}

fn legs_within(legs: &[Leg], from: f64, to: f64) -> impl Iterator<Item = &Leg> {
    legs.iter().skip_while(move |leg| leg.end < from).take_while(move |leg| leg.start <= to)
}

impl ReservationRequest {
    /// It has waited long, and only other cars' conflict zones keep it back.
    pub fn is_overdue(&self) -> bool {
        self.waiting_time > PATIENCE && self.has_room && self.wanted.is_some()
    }

    /// The seconds until it could be at a station, going no faster than `top`.
    fn seconds_to(&self, station: f64, top: f64) -> f64 {
        let distance = (station - self.station).max(0.0);
        let speed = self.speed.min(top);
        let speeding_up = (top * top - speed * speed) / (2.0 * PULLING_AWAY);
        let reached = (speed * speed + 2.0 * PULLING_AWAY * distance.min(speeding_up)).sqrt();
        (reached - speed) / PULLING_AWAY + (distance - speeding_up).max(0.0) / top
    }
}

impl RightOfWay {
    /// Grants each request the conflict zone that it wants, if it may have that now.
    pub fn grant(
        &mut self,
        requests: &mut [ReservationRequest],
        actors: &[Actor],
        network: &RoadNetwork,
    ) {
        let legs = |actor: usize| {
            actors[actor].driver.as_ref().map_or(&[][..], |driver| driver.route.ahead())
        };
        self.used_lanes.drain(..).for_each(|lane| self.first[lane.index()] = None);
        self.first.resize(network.graph().lanes.len(), None);
        self.users.clear();
        for actor in 0..requests.len() {
            keep_queue_order(actor, requests);
            let request = &requests[actor];
            if request.present {
                let reach = request
                    .wanted
                    .map_or(request.reserved_to, |zone| zone.exit)
                    .max(request.station);
                legs_within(legs(actor), f64::NEG_INFINITY, reach)
                    .for_each(|leg| self.add_user(actor, leg));
            }
        }
        let mut requesters = std::mem::take(&mut self.requesters);
        requesters.clear();
        for actor in 0..requests.len() {
            if let Some(zone) = requests[actor].wanted.filter(|_| requests[actor].is_urgent) {
                requesters.push(actor);
                requests[actor].has_room = self.has_room(actor, zone, legs(actor), requests);
            }
        }
        requesters.retain(|&actor| requests[actor].has_room);
        requesters.sort_by_key(|&at| {
            Reverse((
                requests[at].waiting_time > PATIENCE,
                requests[at].priority,
                requests[at].waiting_time.to_bits(),
            ))
        });
        for &actor in &requesters {
            let Some(zone) = requests[actor].wanted else { continue };
            // Those who went before may have taken the room.
            if self.is_clear(actor, zone, legs(actor), requests, network)
                && self.has_room(actor, zone, legs(actor), requests)
            {
                requests[actor].reserved_to = zone.exit;
                requests[actor].wanted = None;
            }
        }
        self.requesters = requesters;
    }

    fn add_user(&mut self, actor: usize, leg: &Leg) {
        let next = self.first[leg.lane.index()].replace(self.users.len() as u32);
        self.users.push(LaneUser { actor, start: leg.start, next });
        self.used_lanes.push(leg.lane);
    }

    fn users_of(&self, lane: LaneId) -> impl Iterator<Item = &LaneUser> {
        let at = |index: Option<u32>| index.map(|index| &self.users[index as usize]);
        std::iter::successors(at(self.first[lane.index()]), move |user| at(user.next))
    }

    /// Whether no one holds any of a conflict zone, or is coming who should go first.
    fn is_clear(
        &self,
        actor: usize,
        zone: ConflictZone,
        legs: &[Leg],
        requests: &[ReservationRequest],
        network: &RoadNetwork,
    ) -> bool {
        let own = &requests[actor];
        legs_within(legs, zone.entry, zone.exit).all(|leg| {
            let conflicts = network.conflicts(leg.lane).conflicts.iter();
            let mut within = conflicts.filter(|it| {
                leg.start + it.own.1 >= zone.entry && leg.start + it.own.0 <= zone.exit
            });
            within.all(|conflict| {
                self.users_of(conflict.other).filter(|user| user.actor != actor).all(|user| {
                    let other = &requests[user.actor];
                    let from = user.start + conflict.theirs.0;
                    let to = user.start + conflict.theirs.1;
                    if other.station > to || other.reserved_to >= from {
                        return other.station > to;
                    }
                    let is_coming = other.wanted.is_some_and(|it| it.exit >= from)
                        && (other.has_room || !other.is_urgent);
                    let out_in =
                        || own.seconds_to(leg.start + conflict.own.1, own.zone_speed) + SAFETY_GAP;
                    let goes_first = if own.waiting_time.max(other.waiting_time) > PATIENCE {
                        other.waiting_time > own.waiting_time && other.is_urgent
                    } else if other.speed < ALMOST_STANDING {
                        conflict.gives_way && other.is_urgent && own.waiting_time < COURTESY
                    } else {
                        conflict.gives_way
                            && other.seconds_to(from, other.speed.max(other.zone_speed)) < out_in()
                    };
                    !(is_coming && goes_first)
                })
            })
        })
    }

    /// Whether a car could stand clear beyond a conflict zone, behind all who are there or on their
    /// way.
    fn has_room(
        &self,
        actor: usize,
        zone: ConflictZone,
        legs: &[Leg],
        requests: &[ReservationRequest],
    ) -> bool {
        let next_wait = requests[actor].next_wait;
        let others = || {
            legs_within(legs, zone.exit - ROUNDING, next_wait + QUEUE_SPACING).enumerate().flat_map(
                |(order, leg)| {
                    self.users_of(leg.lane).filter(|user| user.actor != actor).filter_map(
                        move |user| {
                            let other = &requests[user.actor];
                            let shift = leg.start - user.start;
                            let at = other.station + shift;
                            let reserved_to = other.reserved_to + shift;
                            // Each is counted once: on the lane that it is in, or else on the
                            // first.
                            let is_bound_here =
                                at >= zone.exit || reserved_to >= zone.exit - TRESPASS;
                            (is_bound_here && (at >= leg.start || order == 0)).then_some((
                                at,
                                other.speed,
                                reserved_to,
                            ))
                        },
                    )
                },
            )
        };
        let queueing = others().filter(|&(at, speed, _)| at >= zone.exit && speed < QUEUEING);
        let last_place = queueing.map(|(at, ..)| at - QUEUE_SPACING).fold(next_wait, f64::min);
        let stays = |reserved_to: f64| last_place < next_wait || reserved_to <= next_wait;
        let before = others().filter(|&(at, _, reserved_to)| {
            at < last_place + QUEUE_SPACING - ROUNDING && stays(reserved_to)
        });
        last_place - before.count() as f64 * QUEUE_SPACING >= zone.exit.min(next_wait)
    }
}

/// A car behind one that may not enter a conflict zone neither asks for that nor keeps it.
fn keep_queue_order(actor: usize, requests: &mut [ReservationRequest]) {
    let Some((leader, leader_at)) = requests[actor].leader else { return };
    let ahead = requests[leader];
    let leader_reserved_to =
        if ahead.present { leader_at + ahead.reserved_to - ahead.station } else { leader_at };
    let is_blocked =
        |zone: &ConflictZone| leader_at.max(leader_reserved_to) < zone.entry + TRESPASS;
    let own = &mut requests[actor];
    if let Some(zone) = own.returnable.filter(|zone| is_blocked(zone) && ahead.speed < QUEUEING) {
        own.reserved_to = short_of(zone.entry);
        own.wanted = None;
    }
    // It still warns others that it is coming, as long as the queue moves.
    if own.wanted.as_ref().is_some_and(is_blocked) {
        own.is_urgent = false;
        own.wanted.take_if(|_| ahead.speed < QUEUEING);
    }
}
