//! What each driver asks of the conflict zones ahead. [`super::right_of_way`] grants it.

use autosim_roadnet::{DesignVehicle, Priority};
use autosim_world::{LaneId, LaneType, TrafficControl, VehicleClass};

use super::route::{ConflictZone, Leg};
use super::{DriverState, ROUNDING, RoadNetwork};

/// Others heed a car that will reach its conflict zone within this many seconds.
const NOTICE: f64 = 9.0;
/// After waiting this many seconds, a driver is let in by those who have priority.
pub(super) const PATIENCE: f64 = 25.0;
/// The metres of lane that a queueing car takes.
pub(super) const QUEUE_SPACING: f64 = 7.4;
/// A car this far into a conflict zone, in metres, or that would have to brake this hard, in m/s²,
/// to keep out, has taken it whatever the rules say.
pub(super) const TRESPASS: f64 = 1.0;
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
pub(super) const ALMOST_STANDING: f64 = 0.5;
/// A reservation that excludes a zone ends this many metres before it.
const SHORT_OF_ZONE: f64 = 1.0;
/// A car that has waited this many seconds for room beyond a zone has the next place there.
const CROWDED_OUT: f64 = 8.0;
/// A car this many metres short of its halt is too far from a stop sign to stop for that.
const SHORT_OF_SIGN: f64 = 5.0;
/// The seconds to spare before a car that holds a zone, and the m/s that it is allowed for.
const WELL_AFTER: f64 = 15.0;
const SINGLE_TRACK_SPEED: f64 = 14.0;

/// What one car has reserved, and what it asks for. Stations are those of its own route.
#[derive(Clone, Copy, Default)]
pub(super) struct ReservationRequest {
    /// The actor is a car in a lane that has not stalled.
    pub present: bool,
    pub station: f64,
    pub speed: f64,
    pub reserved_to: f64,
    /// The first conflict zone that is not its own, if it is coming up to that and is free to
    /// enter.
    pub wanted: Option<ConflictZone>,
    /// Where it next may have to wait beyond that.
    pub next_wait: f64,
    /// It must be told now, or it will have to brake.
    pub is_urgent: bool,
    /// The speed that it can hope for in the conflict zone.
    pub zone_speed: f64,
    pub priority: Priority,
    pub waiting_time: f64,
    /// The car in front, and the station of its centre.
    pub leader: Option<(usize, f64)>,
    /// The first conflict zone that it holds and has not entered, if it could still stop before
    /// that.
    pub returnable: Option<ConflictZone>,
    /// It could stand clear beyond the zone that it wants.
    pub has_room: bool,
    /// Its layer of the conflicts.
    pub layer: u8,
    /// The metres of a queue that it takes beyond [`QUEUE_SPACING`].
    pub extra_length: f64,
    /// The entry of the first conflict zone that is not its own.
    pub barred_at: f64,
    /// It holds or wants a zone with a merge in it.
    pub merges: bool,
    /// It waits in a cycle lane or a bus lane.
    pub is_apart: bool,
    /// The lane in which a place is kept for it.
    pub kept_place: Option<LaneId>,
    /// It has waited long, and a queue stands across its way in this lane.
    pub held_up_in: Option<LaneId>,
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
pub(super) fn short_of(entry: f64) -> f64 {
    entry - SHORT_OF_ZONE
}

pub(super) fn legs_within(legs: &[Leg], from: f64, to: f64) -> impl Iterator<Item = &Leg> {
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
    pub fn is_far_from(&self, station: f64, seconds: f64) -> bool {
        station - self.station > (seconds + WELL_AFTER) * self.speed.max(SINGLE_TRACK_SPEED)
    }

    /// The station up to which it holds or wants the way.
    pub fn reach(&self) -> f64 {
        self.wanted.map_or(self.reserved_to, |zone| zone.exit).max(self.station)
    }

    /// The seconds until it could be at a station, going no faster than `top`.
    pub fn seconds_to(&self, station: f64, top: f64) -> f64 {
        let distance = (station - self.station).max(0.0);
        let speed = self.speed.min(top);
        let speeding_up = (top * top - speed * speed) / (2.0 * PULLING_AWAY);
        let reached = (speed * speed + 2.0 * PULLING_AWAY * distance.min(speeding_up)).sqrt();
        (reached - speed) / PULLING_AWAY + (distance - speeding_up).max(0.0) / top
    }
}
