//! Merging in turn, where two lanes run into one at a shallow angle.
//!
//! Vehicles from both may hold such a conflict at once, if each can follow the one that is next
//! nearer to the lane that they join. So no one has to stop, as they would for a crossing.

use autosim_driver_model::Leader;
use autosim_world::VehicleClass;

use super::DriverState;
use super::driver::LeaderObservation;
use super::perception::STANDING_GAP;

/// No one is made to brake harder than this by a merge, in m/s².
const SAFE_BRAKING: f64 = 2.0;
/// The lane that two vehicles join starts within this many metres after their conflict.
const JOIN_DISTANCE: f64 = 15.0;
/// A driver stays behind one ahead that is faster than this, in m/s, and not too near.
const UNDER_WAY: f64 = 3.0;
/// It makes room for one that is too near, but has this share of its own speed...
const LEAST_SPEED_SHARE: f64 = 0.7;
/// ...by aiming for this many m/s less than it has.
const EASING_OFF: f64 = 0.7;
/// The braking that is counted on from that, in m/s², and the most seconds of it.
const EASING_RATE: f64 = 1.3;
const LONGEST_EASING: f64 = 5.0;
/// What the one ahead is counted on to speed up by, in m/s², if it is free to.
const SPEEDING_UP: f64 = 1.0;
/// It counts on losing no more than this share of its speed.
const MOST_LOST: f64 = 0.3;
/// Within this many seconds of the conflict, it brakes as hard as it must.
const LAST_SECONDS: f64 = 2.5;

/// A driver and its speed.
#[derive(Clone, Copy)]
pub(super) struct Merger<'a> {
    pub driver: &'a DriverState,
    pub speed: f64,
}

/// Two vehicles that are about to join one lane.
pub(super) struct MergePair<'a> {
    own: Merger<'a>,
    other: Merger<'a>,
    /// How many metres nearer to that lane the other is.
    lead: f64,
    /// The metres from the first to their conflict.
    distance: f64,
}

/// What a driver does about one that is merging ahead of it.
#[derive(Clone, Copy)]
pub(super) enum MergeAdvice {
    Follow(Leader),
    /// It is too near to follow, so it drops back.
    EaseOff,
}

impl<'a> MergePair<'a> {
    /// `from` and `until` are the stations of their conflict on its own route.
    pub fn of(own: Merger<'a>, other: Merger<'a>, (from, until): (f64, f64)) -> Option<Self> {
        if [own, other].iter().any(|it| it.driver.class == VehicleClass::Bicycle) {
            return None;
        }
        let (route, theirs) = (&own.driver.route, &other.driver.route);
        let mut legs = route.ahead().iter().take_while(|leg| leg.start < until + JOIN_DISTANCE);
        let lead = legs.find_map(|leg| {
            let same = theirs.ahead().iter().find(|it| it.lane == leg.lane)?;
            Some((leg.start - route.station) - (same.start - theirs.station))
        })?;
        Some(Self { own, other, lead, distance: from - route.station })
    }

    /// Whether the one behind can follow the one ahead in comfort by the time that they meet.
    pub fn is_safe(&self) -> bool {
        self.is_safe_after(0.0) || self.is_safe_after(self.time_to_ease_off())
    }

    /// Whether it could follow in comfort after easing off for so many seconds.
    fn is_safe_after(&self, seconds: f64) -> bool {
        let (follower, mut leader) = self.in_order();
        let speed = follower.speed - EASING_RATE * seconds;
        // One that comes up a ramp is speeding up meanwhile.
        let ahead = if self.lead > 0.0 { self.other } else { self.own }.driver;
        let aim = ahead.params.speed_factor * ahead.safe_speed;
        let may_gain = if ahead.leader.is_some_and(|it| it.speed < leader.speed) {
            0.0
        } else {
            aim - leader.speed
        };
        let gain = may_gain.clamp(0.0, SPEEDING_UP * seconds);
        leader.gap += (leader.speed + gain / 2.0 - speed.midpoint(follower.speed)) * seconds;
        leader.speed += gain;
        let params = follower.driver.params.on(follower.driver.allowance.grip);
        leader.gap > STANDING_GAP
            && params.following(speed, f64::INFINITY, Some(leader)) > -SAFE_BRAKING
    }

    /// The seconds in which the one behind can open a gap.
    fn time_to_ease_off(&self) -> f64 {
        let speed = self.in_order().0.speed;
        let distance = self.distance - self.lead.min(0.0);
        let spare = distance / speed.max(UNDER_WAY) - LAST_SECONDS;
        spare.min(MOST_LOST * speed / EASING_RATE).clamp(0.0, LONGEST_EASING)
    }

    /// What the first should do about the other. `is_settled` if both hold the conflict.
    pub fn advice(&self, is_settled: bool) -> Option<MergeAdvice> {
        let keeps_pace = self.other.speed > LEAST_SPEED_SHARE * self.own.speed;
        if self.lead <= 0.0 {
            None
        } else if is_settled && self.time_to_ease_off() > 0.0 && !self.is_safe_after(0.0) {
            Some(MergeAdvice::EaseOff)
        } else if is_settled || (self.other.speed > UNDER_WAY && self.is_safe_after(0.0)) {
            Some(MergeAdvice::Follow(self.in_order().1))
        } else {
            keeps_pace.then_some(MergeAdvice::EaseOff)
        }
    }

    /// The one behind, and the one ahead as its leader.
    fn in_order(&self) -> (Merger<'a>, Leader) {
        let (behind, ahead) =
            if self.lead > 0.0 { (self.own, self.other) } else { (self.other, self.own) };
        let gap = self.lead.abs() - behind.driver.front - ahead.driver.rear;
        (behind, Leader { gap, speed: ahead.speed, keep_back: STANDING_GAP })
    }
}

impl DriverState {
    /// Acts on advice, until its next decision.
    pub(super) fn heed(&mut self, advice: MergeAdvice, speed: f64, time: f64) {
        match advice {
            MergeAdvice::Follow(leader) => self.follow_too(leader, speed, time),
            MergeAdvice::EaseOff => {
                let slower = (speed - EASING_OFF).max(0.0) / self.params.speed_factor;
                self.safe_speed = self.safe_speed.min(slower);
            }
        }
    }

    /// Takes another as its leader, if that calls for harder braking than the one that it has.
    pub(super) fn follow_too(&mut self, leader: Leader, speed: f64, time: f64) {
        let acceleration = |leader| self.params.following(speed, f64::INFINITY, leader);
        if acceleration(Some(leader)) < acceleration(self.perception(speed, time).leader) {
            self.leader = Some(LeaderObservation {
                contact_station: self.route.station + leader.gap,
                speed: leader.speed,
                keep_back: leader.keep_back,
                time,
            });
        }
    }
}
