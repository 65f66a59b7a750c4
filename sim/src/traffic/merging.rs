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
/// A driver makes room for one ahead that has this share of its own speed...
const LEAST_SPEED_SHARE: f64 = 0.7;
/// ...by aiming for this many m/s less than it has.
const EASING_OFF: f64 = 0.5;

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
}

/// What a driver does about one that is merging ahead of it.
#[derive(Clone, Copy)]
pub(super) enum MergeAdvice {
    Follow(Leader),
    /// It is too near to follow, so it drops back.
    EaseOff,
}

impl<'a> MergePair<'a> {
    /// `until` is the station of its own route at which their conflict ends.
    pub fn of(own: Merger<'a>, other: Merger<'a>, until: f64) -> Option<Self> {
        if [own, other].iter().any(|it| it.driver.class == VehicleClass::Bicycle) {
            return None;
        }
        let (route, theirs) = (&own.driver.route, &other.driver.route);
        let mut legs = route.ahead().iter().take_while(|leg| leg.start < until + JOIN_DISTANCE);
        let lead = legs.find_map(|leg| {
            let same = theirs.ahead().iter().find(|it| it.lane == leg.lane)?;
            Some((leg.start - route.station) - (same.start - theirs.station))
        })?;
        Some(Self { own, other, lead })
    }

    /// Whether the one behind could follow the one ahead in comfort.
    pub fn is_safe(&self) -> bool {
        let (follower, leader) = self.in_order();
        let params = follower.driver.params.on(follower.driver.allowance.grip);
        leader.gap > STANDING_GAP
            && params.following(follower.speed, f64::INFINITY, Some(leader)) > -SAFE_BRAKING
    }

    /// What the first should do about the other. `is_settled` if both hold the conflict.
    pub fn advice(&self, is_settled: bool) -> Option<MergeAdvice> {
        let keeps_pace = self.other.speed > LEAST_SPEED_SHARE * self.own.speed;
        if self.lead <= 0.0 || !(is_settled || keeps_pace) {
            None
        } else if is_settled || self.is_safe() {
            Some(MergeAdvice::Follow(self.in_order().1))
        } else {
            Some(MergeAdvice::EaseOff)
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
