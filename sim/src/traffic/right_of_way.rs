//! Who goes next, at junctions and on roads too narrow for two.
//!
//! A car reserves a whole conflict zone or none of it, and only if there is room beyond. So no
//! two cars wait for each other inside one, and junctions stay clear.

use std::cmp::Reverse;

use autosim_roadnet::{Conflict, ConflictKind, DesignVehicle, Priority};
use autosim_world::{LaneId, LaneType, TrafficControl, VehicleClass};

use super::merging::{MergeAdvice, MergePair, Merger};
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
/// A car that has waited this many seconds for room beyond a zone has the next place there.
const CROWDED_OUT: f64 = 8.0;
/// A car this many metres short of its halt is too far from a stop sign to stop for that.
const SHORT_OF_SIGN: f64 = 5.0;
/// The seconds to spare before a car that holds a zone, and the m/s that it is allowed for.
const WELL_AFTER: f64 = 15.0;
const SINGLE_TRACK_SPEED: f64 = 14.0;
/// Of a queue, a driver knows who is this many places behind.
const QUEUE_SIGHT: usize = 6;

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
    /// Its layer of the conflicts.
    layer: u8,
    /// The metres of a queue that it takes beyond [`QUEUE_SPACING`].
    extra_length: f64,
    /// The entry of the first conflict zone that is not its own.
    barred_at: f64,
    /// It holds or wants a zone with a merge in it.
    merges: bool,
    /// It waits in a cycle lane or a bus lane.
    is_apart: bool,
    /// The lane in which a place is kept for it.
    kept_place: Option<LaneId>,
    /// It has waited long, and a queue stands across its way in this lane.
    pub held_up_in: Option<LaneId>,
}

/// All that granting looks at.
#[derive(Clone, Copy)]
struct Scene<'a> {
    requests: &'a [ReservationRequest],
    actors: &'a [Actor],
    /// That of cars.
    network: &'a RoadNetwork,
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
    /// Each lane in which a place is kept, in order, and for which actor.
    kept_places: Vec<(LaneId, usize)>,
    /// What each actor that is merging should do about the others.
    pub advice: Vec<(usize, MergeAdvice)>,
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
        let is_last_resort = self.waiting_time > 2.0 * PATIENCE
            && self.halt_station - at > LAST_RESORT_ROOM
            && !self.is_set_back(network);
        let is_arriving = self.goal_station(network.graph()) == Some(self.halt_station)
            || self.service.calling_at() == Some(self.halt_station);
        let moves_up = is_arriving || is_last_resort || self.must_reach_stop_sign(network);
        let room = if moves_up { 0.0 } else { 2.0 * QUEUE_SPACING };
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
            layer: network.layer,
            barred_at: zones.get(held).map_or(f64::INFINITY, |zone| zone.entry),
            ..ReservationRequest::default()
        };
        if self.class != VehicleClass::Car {
            let longer = network.map.design().half.x - DesignVehicle::VAN.half.x;
            let lane_type = self.route.lane().map(|lane| network.graph()[lane].lane_type);
            request.extra_length = 2.0 * longer;
            request.is_apart = matches!(lane_type, Some(LaneType::Cycle | LaneType::Bus));
        }
        let reach = request.reach();
        request.merges =
            reach > at && legs_within(self.route.ahead(), at, reach).any(|it| it.merges);
        if let Some(zone) =
            zones.get(held).filter(|_| self.place_kept_for > 0.0 && self.waiting_time > PATIENCE)
        {
            let mut beyond = legs_within(self.route.ahead(), zone.exit - self.rear, f64::INFINITY);
            let beyond = beyond.find(|leg| network.graph()[leg.lane].road().is_some());
            request.kept_place = self.held_up_in.or(beyond.map(|leg| leg.lane));
        }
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

    /// Whether it waits short of its own stop line only to leave room for a bus or a truck to turn.
    fn is_set_back(&self, network: &RoadNetwork) -> bool {
        let line = self.halt_station + self.front;
        let has_heavies = network.fleet.others.iter().any(super::fleet::is_heavy);
        has_heavies
            && self.waiting_time < 5.0 * PATIENCE
            && self.route.ahead().first().is_some_and(|leg| leg.end > line)
    }

    /// Whether it halts for a stop sign that is too far inside a conflict zone to stop for outside.
    #[inline]
    fn must_reach_stop_sign(&self, network: &RoadNetwork) -> bool {
        let halt = self.halt_station;
        let is_inside =
            |zone: &ConflictZone| (zone.entry + SHORT_OF_SIGN..zone.exit).contains(&halt);
        let line = || self.route.ahead().iter().find(|leg| leg.end > halt + self.front);
        halt.is_finite()
            && !network.has_first_rules()
            && self.route.zones.iter().any(is_inside)
            && line().is_some_and(|leg| network.graph()[leg.lane].control == TrafficControl::Stop)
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
        self.waiting_time > PATIENCE
            && self.has_room
            && self.wanted.is_some()
            && self.held_up_in.is_none()
    }

    /// It has waited to go, and others have taken the room beyond.
    pub fn is_crowded_out(&self) -> bool {
        self.waiting_time > CROWDED_OUT && self.is_urgent && !self.has_room && self.wanted.is_some()
    }

    /// Whether it cannot be at a station until well after so many seconds. A zone that runs up a
    /// single track and back is held for minutes, and others can use its far end meanwhile.
    fn is_far_from(&self, station: f64, seconds: f64) -> bool {
        station - self.station > (seconds + WELL_AFTER) * self.speed.max(SINGLE_TRACK_SPEED)
    }

    /// The station up to which it holds or wants the way.
    fn reach(&self) -> f64 {
        self.wanted.map_or(self.reserved_to, |zone| zone.exit).max(self.station)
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

impl<'a> Scene<'a> {
    fn legs(&self, actor: usize) -> &'a [Leg] {
        self.actors[actor].driver.as_ref().map_or(&[], |driver| driver.route.ahead())
    }

    fn network_of(&self, actor: usize) -> &'a RoadNetwork {
        let driver = self.actors[actor].driver.as_ref();
        driver.map_or(self.network, |driver| self.network.of_class(driver.class))
    }

    /// The conflicts in a zone of an actor's route, each with its leg.
    fn conflicts_within(
        self,
        actor: usize,
        zone: ConflictZone,
    ) -> impl Iterator<Item = (&'a Leg, &'a Conflict)> {
        let network = self.network_of(actor);
        legs_within(self.legs(actor), zone.entry, zone.exit).flat_map(move |leg| {
            let conflicts = network.conflicts(leg.lane).conflicts.iter();
            let within = conflicts.filter(move |it| {
                leg.start + it.own.1 >= zone.entry && leg.start + it.own.0 <= zone.exit
            });
            within.map(move |conflict| (leg, conflict))
        })
    }

    /// Two actors in a conflict of the first's `leg`, if they can merge in turn there.
    fn merge(&self, actors: [usize; 2], leg: &Leg, conflict: &Conflict) -> Option<MergePair<'a>> {
        if conflict.kind != ConflictKind::Merge || !leg.merges {
            return None;
        }
        let [own, other] = actors.map(|actor| {
            let driver = self.actors[actor].driver.as_deref()?;
            Some(Merger { driver, speed: self.requests[actor].speed })
        });
        MergePair::of(own?, other?, (leg.start + conflict.own.0, leg.start + conflict.own.1))
    }

    /// Whether one actor stands in the queue behind another that stands, and so cannot get in its way.
    fn stands_behind(&self, actor: usize, other: usize) -> bool {
        let leader_of = |&it: &usize| {
            let request = &self.requests[it];
            request.leader.filter(|_| request.speed < ALMOST_STANDING).map(|(leader, _)| leader)
        };
        !self.network.has_first_rules()
            && self.requests[other].speed < ALMOST_STANDING
            && std::iter::successors(leader_of(&actor), leader_of)
                .take(QUEUE_SIGHT)
                .any(|it| it == other)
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
        self.used_lanes.drain(..).for_each(|lane| self.first[lane.index()] = None);
        self.first.resize(network.graph().lanes.len(), None);
        self.users.clear();
        self.kept_places.clear();
        for actor in 0..requests.len() {
            keep_queue_order(actor, requests);
            let request = &requests[actor];
            if request.present {
                let legs = Scene { requests, actors, network }.legs(actor);
                legs_within(legs, f64::NEG_INFINITY, request.reach())
                    .for_each(|leg| self.add_user(actor, leg));
                self.kept_places.extend(request.kept_place.map(|lane| (lane, actor)));
            }
        }
        self.kept_places.sort_unstable();
        let mut requesters = std::mem::take(&mut self.requesters);
        requesters.clear();
        for actor in 0..requests.len() {
            if let Some(zone) = requests[actor].wanted.filter(|_| requests[actor].is_urgent) {
                requesters.push(actor);
                let scene = Scene { requests, actors, network };
                let found =
                    (self.has_room(actor, zone, scene), self.queue_across(actor, zone, scene));
                (requests[actor].has_room, requests[actor].held_up_in) = found;
            }
        }
        requesters.retain(|&actor| requests[actor].has_room);
        requesters.sort_by_key(|&at| {
            Reverse((
                requests[at].is_apart,
                requests[at].waiting_time > PATIENCE,
                requests[at].priority,
                requests[at].waiting_time.to_bits(),
            ))
        });
        for &actor in &requesters {
            let Some(zone) = requests[actor].wanted else { continue };
            let scene = Scene { requests, actors, network };
            // Those who went before may have taken the room.
            if self.is_clear(actor, zone, scene) && self.has_room(actor, zone, scene) {
                requests[actor].reserved_to = zone.exit;
                requests[actor].wanted = None;
            }
        }
        self.requesters = requesters;
        self.advise_on_merges(Scene { requests, actors, network });
    }

    /// Tells each who is coming to a merge about those who are ahead of it in the other lane.
    fn advise_on_merges(&mut self, scene: Scene) {
        let mut advice = std::mem::take(&mut self.advice);
        advice.clear();
        for (actor, own) in scene.requests.iter().enumerate().filter(|(_, it)| it.merges) {
            for leg in
                legs_within(scene.legs(actor), own.station, own.reach()).filter(|it| it.merges)
            {
                for conflict in &scene.network_of(actor).conflicts(leg.lane).conflicts {
                    let holds = own.reserved_to >= leg.start + conflict.own.0;
                    advice.extend(self.rivals(actor, conflict, scene).filter_map(|user| {
                        let other = &scene.requests[user.actor];
                        let is_settled =
                            holds && other.reserved_to >= user.start + conflict.theirs.0;
                        let pair = scene.merge([actor, user.actor], leg, conflict)?;
                        Some((actor, pair.advice(is_settled)?))
                    }));
                }
            }
        }
        self.advice = advice;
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

    /// The others who are in the other lane of a conflict, or on their way there.
    fn rivals<'a>(
        &'a self,
        actor: usize,
        conflict: &'a Conflict,
        scene: Scene<'a>,
    ) -> impl Iterator<Item = &'a LaneUser> {
        self.users_of(conflict.other).filter(move |user| {
            user.actor != actor && scene.requests[user.actor].layer == conflict.layer
        })
    }

    /// Whether no one holds any of a conflict zone, or is coming who should go first.
    fn is_clear(&self, actor: usize, zone: ConflictZone, scene: Scene) -> bool {
        scene.conflicts_within(actor, zone).all(|(leg, conflict)| {
            let mut rivals = self.rivals(actor, conflict, scene);
            !rivals.any(|rival| must_wait_for(actor, rival, leg, conflict, scene))
        })
    }

    /// The lane of a vehicle that stands in the zone that an actor has waited long for. It is no
    /// use to let the actor in, but no more should join that queue.
    fn queue_across(&self, actor: usize, zone: ConflictZone, scene: Scene) -> Option<LaneId> {
        if scene.requests[actor].waiting_time <= PATIENCE || scene.network.has_first_rules() {
            return None;
        }
        let mut conflicts = scene.conflicts_within(actor, zone).map(|(_, conflict)| conflict);
        let found = conflicts.find(|conflict| {
            self.rivals(actor, conflict, scene).any(|rival| {
                let other = &scene.requests[rival.actor];
                let driver = scene.actors[rival.actor].driver.as_ref();
                driver.is_some_and(|driver| driver.standing_time > COURTESY)
                    && other.station <= rival.start + conflict.theirs.1
                    && other.reserved_to >= rival.start + conflict.theirs.0
            })
        });
        found.map(|conflict| conflict.other)
    }

    /// Whether a car could stand clear beyond a conflict zone, behind all who are there or on their
    /// way.
    fn has_room(&self, actor: usize, zone: ConflictZone, scene: Scene) -> bool {
        let requests = scene.requests;
        let own = &requests[actor];
        let next_wait = own.next_wait;
        let legs =
            || legs_within(scene.legs(actor), zone.exit - ROUNDING, next_wait + QUEUE_SPACING);
        let queues_with = |other: usize, lane: LaneId| {
            let lane_type = |it: usize| scene.network_of(it).graph()[lane].lane_type;
            other != actor
                && (requests[other].layer == own.layer || lane_type(other) == lane_type(actor))
        };
        let others = || {
            legs().enumerate().flat_map(|(order, leg)| {
                let users =
                    self.users_of(leg.lane).filter(|user| queues_with(user.actor, leg.lane));
                users.filter_map(move |user| {
                    let other = &requests[user.actor];
                    let shift = leg.start - user.start;
                    let at = other.station + shift;
                    let reserved_to = other.reserved_to + shift;
                    // Each is counted once: on the lane that it is in, or else on the first.
                    let exit = zone.exit - (own.extra_length - other.extra_length).max(0.0);
                    let is_far_off =
                        || !scene.network.has_first_rules() && other.is_far_from(exit - shift, 0.0);
                    let is_bound_here =
                        at >= exit || (reserved_to >= exit - TRESPASS && !is_far_off());
                    (is_bound_here && (at >= leg.start || order == 0)).then_some((
                        at,
                        other,
                        reserved_to,
                    ))
                })
            })
        };
        let queueing = others().filter(|&(at, other, _)| at >= zone.exit && other.speed < QUEUEING);
        let places = queueing.map(|(at, other, _)| {
            at - QUEUE_SPACING - own.extra_length.midpoint(other.extra_length)
        });
        let last_place = places.fold(next_wait, f64::min);
        let stays = |reserved_to: f64| last_place < next_wait || reserved_to <= next_wait;
        let before = others().filter(|&(at, other, reserved_to)| {
            let spacing = QUEUE_SPACING + own.extra_length.midpoint(other.extra_length);
            at < last_place + spacing - ROUNDING && stays(reserved_to)
        });
        let kept_in = |lane: LaneId| {
            let rest = &self.kept_places[self.kept_places.partition_point(|it| it.0 < lane)..];
            let others = rest.iter().take_while(move |it| it.0 == lane).map(|it| it.1);
            others
                .filter(move |&other| queues_with(other, lane))
                .map(|other| &requests[other])
                .filter(|other| {
                    other.waiting_time > own.waiting_time && other.reserved_to < other.barred_at
                })
        };
        // It could be stopped at a signal inside its zone, where another would wait outside its own.
        let mut inside = legs_within(scene.legs(actor), zone.entry, zone.exit).skip(1);
        if !self.kept_places.is_empty()
            && inside.any(|leg| leg.end < zone.exit && kept_in(leg.lane).next().is_some())
        {
            return false;
        }
        let crowded_out = legs().flat_map(|leg| kept_in(leg.lane));
        let first = before.map(|it| it.1).chain(crowded_out);
        let (count, extra) =
            first.fold((0.0, 0.0), |sum, it| (sum.0 + 1.0, sum.1 + it.extra_length));
        last_place - count * QUEUE_SPACING - extra >= zone.exit.min(next_wait)
    }
}

/// Whether a rival holds a conflict on an actor's `leg`, or is coming and should go first.
fn must_wait_for(
    actor: usize,
    rival: &LaneUser,
    leg: &Leg,
    conflict: &Conflict,
    scene: Scene,
) -> bool {
    let own = &scene.requests[actor];
    let other = &scene.requests[rival.actor];
    let from = rival.start + conflict.theirs.0;
    let to = rival.start + conflict.theirs.1;
    if other.station > to {
        return false;
    }
    let merge = scene.merge([actor, rival.actor], leg, conflict);
    if merge.is_some_and(|pair| pair.is_safe()) {
        return false;
    }
    if other.reserved_to >= from {
        let is_far_off = !scene.network.has_first_rules()
            && own.wanted.is_some_and(|zone| {
                other.is_far_from(from, own.seconds_to(zone.exit, own.zone_speed))
            });
        return !is_far_off && !scene.stands_behind(rival.actor, actor);
    }
    let is_coming = other.wanted.is_some_and(|it| it.exit >= from)
        && (other.has_room || !other.is_urgent)
        && other.held_up_in.is_none();
    let out_in = || own.seconds_to(leg.start + conflict.own.1, own.zone_speed) + SAFETY_GAP;
    // Both have stood through the same red, which is no reason to turn across a cyclist.
    let patience = if conflict.kind == ConflictKind::Alongside { 5.0 * PATIENCE } else { PATIENCE };
    let goes_first = if own.waiting_time.max(other.waiting_time) > patience {
        other.waiting_time > own.waiting_time && other.is_urgent
    } else if other.speed < ALMOST_STANDING {
        conflict.gives_way && other.is_urgent && own.waiting_time < COURTESY
    } else {
        conflict.gives_way && other.seconds_to(from, other.speed.max(other.zone_speed)) < out_in()
    };
    is_coming && goes_first
}

/// A car behind one that may not enter a conflict zone neither asks for that nor keeps it.
fn keep_queue_order(actor: usize, requests: &mut [ReservationRequest]) {
    let Some((leader, leader_at)) = requests[actor].leader else { return };
    let ahead = requests[leader];
    let leader_reserved_to =
        if ahead.present { leader_at + ahead.reserved_to - ahead.station } else { leader_at };
    // A vehicle of another size has other zones, and may have to wait within one of these.
    let is_unlike = ahead.present && ahead.layer != requests[actor].layer;
    let leader_barred_at = leader_at + ahead.barred_at - ahead.station;
    let is_blocked = |zone: &ConflictZone| {
        leader_at.max(leader_reserved_to) < zone.entry + TRESPASS
            || (is_unlike && leader_barred_at < zone.exit)
    };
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
