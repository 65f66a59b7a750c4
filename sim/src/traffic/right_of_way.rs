//! Who goes next, at junctions and on roads too narrow for two.
//!
//! A car is given a whole passage or none of it, and only if there is room for it beyond. So no
//! two cars wait for each other inside one, and junctions stay clear.

use std::cmp::Reverse;

use autosim_world::LaneId;

use super::network::Rank;
use super::route::{ConflictZone, Leg};
use super::{DriverState, QUEUEING, RoadNetwork};
use crate::actor::Actor;

/// Others heed a car that will reach its passage within this many seconds.
const NOTICE: f64 = 9.0;
/// The seconds to spare that a driver wants before a car that has priority.
const SAFETY_GAP: f64 = 1.5;
/// After waiting this many seconds, a driver is let in by those who have priority.
const PATIENCE: f64 = 25.0;
/// A driver waits this many seconds for a standing car that has priority to go first.
const COURTESY: f64 = 3.0;
/// The metres of lane that a queueing car takes.
const QUEUE_SPACING: f64 = 7.4;
/// A car this far into a passage, in metres, or that would have to brake this hard, in m/s², to
/// keep out, has taken it whatever the rules say.
const TRESPASS: f64 = 1.0;
const UNSTOPPABLE: f64 = 6.0;
/// A car gives a passage back only if it can stop with this many m/s².
const GENTLE_BRAKING: f64 = 3.0;
/// What a driver counts on to get across, in m/s².
const PULLING_AWAY: f64 = 1.5;

/// What one car holds and wants. Marks are those of its own route.
#[derive(Clone, Copy, Default)]
pub(super) struct ReservationRequest {
    pub present: bool,
    at: f64,
    speed: f64,
    pub cleared_to: f64,
    /// The first passage that is not its own, if it is coming up to that and is free to enter.
    wanted: Option<ConflictZone>,
    /// Where it next may have to wait beyond that.
    next_wait: f64,
    /// It must be told now, or it will have to brake.
    pressing: bool,
    /// The speed that it can hope for in the passage.
    pace: f64,
    rank: Rank,
    waited: f64,
    /// The car in front, and the mark of its centre.
    leader: Option<(usize, f64)>,
    /// The first passage that it holds and has not entered, if it could still stop before that.
    returnable: Option<ConflictZone>,
    pub has_room: bool,
}

/// A car is on a lane, or has it on its way.
#[derive(Clone, Copy)]
struct Claim {
    actor: usize,
    /// The mark, on the car's route, of the lane's start.
    start: f64,
    /// The next claim on the same lane.
    next: Option<u32>,
}

#[derive(Default)]
pub(super) struct RightOfWay {
    claims: Vec<Claim>,
    /// The first claim on each lane.
    first: Vec<Option<u32>>,
    claimed: Vec<LaneId>,
    askers: Vec<usize>,
}

impl DriverState {
    pub(super) fn bid(
        &mut self,
        network: &RoadNetwork,
        speed: f64,
        leader: Option<(usize, f64)>,
    ) -> ReservationRequest {
        // On a slippery road, braking is as hard as it would be from a higher speed on a dry one.
        let at = self.route.at;
        let squared = speed * speed / self.caution.grip;
        let braking_for = |passage: &ConflictZone| squared / (2.0 * (passage.entry - at).max(0.01));
        // It enters only what it can drive well into, unless its destination is there, or a second
        // signal that may never be green together with the first.
        let is_last_resort = self.waited > 2.0 * PATIENCE && self.halt_mark - at > 1.5;
        let is_arriving = self.goal_mark(network.graph()) == Some(self.halt_mark);
        let room = if is_arriving || is_last_resort { 0.0 } else { 2.0 * QUEUE_SPACING };
        let halt_mark = self.halt_mark;
        let is_barred = |passage: &ConflictZone| halt_mark < passage.entry + room;
        if self.is_stalled() {
            self.cleared_to = f64::NEG_INFINITY;
            return ReservationRequest {
                cleared_to: self.cleared_to,
                ..ReservationRequest::default()
            };
        }
        for passage in &self.route.passages {
            let is_taken = at > passage.entry + TRESPASS
                || (speed > 3.0 && braking_for(passage) > UNSTOPPABLE);
            let can_return = passage.entry > at && braking_for(passage) < GENTLE_BRAKING;
            // A passage can grow as more of the route is planned.
            if is_taken || (passage.entry < self.cleared_to && !can_return) {
                self.cleared_to = self.cleared_to.max(passage.exit);
            } else if can_return && (is_barred(passage) || passage.exit > self.cleared_to) {
                self.cleared_to = self.cleared_to.min(short_of(passage.entry));
            }
        }
        self.let_go_beyond_the_halt(speed);
        let passages = &self.route.passages;
        let held = passages.iter().take_while(|passage| passage.exit <= self.cleared_to).count();
        let next = passages
            .get(held)
            .filter(|it| !is_barred(it) && it.entry - at < 12.0 + NOTICE * speed + squared / 6.0);
        let mut bid = ReservationRequest {
            present: true,
            at,
            speed,
            cleared_to: self.cleared_to,
            wanted: next.copied(),
            next_wait: passages.get(held + 1).map_or(self.route.end(), |passage| passage.entry),
            waited: self.waited,
            leader,
            returnable: passages[..held]
                .iter()
                .find(|it| it.entry > at && braking_for(it) < GENTLE_BRAKING)
                .copied(),
            ..ReservationRequest::default()
        };
        if let Some(passage) = next {
            bid.pressing = passage.entry - at < 5.0 + speed + speed * speed / 3.6;
            let within = || legs_within(self.route.ahead(), passage.entry, passage.exit);
            let paces = within()
                .map(|leg| &network.bends(leg.lane).speeds)
                .map(|it| f64::from(it[it.len() / 2]));
            bid.pace = paces.fold(f64::INFINITY, f64::min).max(3.0);
            bid.rank =
                within().map(|leg| network.hazards(leg.lane).rank).next().unwrap_or_default();
        }
        bid
    }

    /// A car at a red light holds nothing beyond it, or it would keep out those who have green. They
    /// still need all of their own way to be clear of it, so none of them stops to wait for it.
    fn let_go_beyond_the_halt(&mut self, speed: f64) {
        let beyond = self.halt_mark + 0.3;
        let before = short_of(beyond);
        let passages = &mut self.route.passages;
        let is_held = |it: &ConflictZone| beyond < it.exit && it.exit <= self.cleared_to;
        let Some(index) = passages.iter().position(is_held) else { return };
        let entry = passages[index].entry;
        if entry < before || speed < 0.5 {
            passages[index].entry = entry.max(beyond);
            self.cleared_to = before;
        }
        if entry < before {
            passages.insert(index, ConflictZone { entry, exit: before });
        }
    }
}

/// How far a car is cleared that may not enter at a mark. It is the same to the bit wherever it is used.
fn short_of(entry: f64) -> f64 {
    entry - 1.0
}

fn legs_within(legs: &[Leg], from: f64, to: f64) -> impl Iterator<Item = &Leg> {
    legs.iter().skip_while(move |leg| leg.end < from).take_while(move |leg| leg.start <= to)
}

impl ReservationRequest {
    /// It has waited long, and only other cars' passages keep it back.
    pub fn is_overdue(&self) -> bool {
        self.waited > PATIENCE && self.has_room && self.wanted.is_some()
    }

    /// The seconds until it could be at a mark, going no faster than `top`.
    fn seconds_to(&self, mark: f64, top: f64) -> f64 {
        let distance = (mark - self.at).max(0.0);
        let speed = self.speed.min(top);
        let speeding_up = (top * top - speed * speed) / (2.0 * PULLING_AWAY);
        let reached = (speed * speed + 2.0 * PULLING_AWAY * distance.min(speeding_up)).sqrt();
        (reached - speed) / PULLING_AWAY + (distance - speeding_up).max(0.0) / top
    }
}

impl RightOfWay {
    /// Moves each bid's `cleared_to` past the passage that it wants, if it may have that now.
    pub fn settle(
        &mut self,
        bids: &mut [ReservationRequest],
        actors: &[Actor],
        network: &RoadNetwork,
    ) {
        let legs = |actor: usize| {
            actors[actor].pilot.as_ref().map_or(&[][..], |pilot| pilot.route.ahead())
        };
        self.claimed.drain(..).for_each(|lane| self.first[lane.index()] = None);
        self.first.resize(network.graph().lanes.len(), None);
        self.claims.clear();
        for actor in 0..bids.len() {
            keep_the_queue(actor, bids);
            let bid = &bids[actor];
            if bid.present {
                let reach = bid.wanted.map_or(bid.cleared_to, |passage| passage.exit).max(bid.at);
                legs_within(legs(actor), f64::NEG_INFINITY, reach)
                    .for_each(|leg| self.claim(actor, leg));
            }
        }
        let mut askers = std::mem::take(&mut self.askers);
        askers.clear();
        for actor in 0..bids.len() {
            if let Some(passage) = bids[actor].wanted.filter(|_| bids[actor].pressing) {
                askers.push(actor);
                bids[actor].has_room = self.has_room(actor, passage, legs(actor), bids);
            }
        }
        askers.retain(|&actor| bids[actor].has_room);
        askers.sort_by_key(|&at| {
            Reverse((bids[at].waited > PATIENCE, bids[at].rank, bids[at].waited.to_bits()))
        });
        for &actor in &askers {
            let Some(passage) = bids[actor].wanted else { continue };
            // Those who went before may have taken the room.
            if self.is_clear(actor, passage, legs(actor), bids, network)
                && self.has_room(actor, passage, legs(actor), bids)
            {
                bids[actor].cleared_to = passage.exit;
                bids[actor].wanted = None;
            }
        }
        self.askers = askers;
    }

    fn claim(&mut self, actor: usize, leg: &Leg) {
        let next = self.first[leg.lane.index()].replace(self.claims.len() as u32);
        self.claims.push(Claim { actor, start: leg.start, next });
        self.claimed.push(leg.lane);
    }

    fn claims_on(&self, lane: LaneId) -> impl Iterator<Item = &Claim> {
        let at = |index: Option<u32>| index.map(|index| &self.claims[index as usize]);
        std::iter::successors(at(self.first[lane.index()]), move |claim| at(claim.next))
    }

    /// Whether no one holds any of a passage, or is coming who should go first.
    fn is_clear(
        &self,
        actor: usize,
        passage: ConflictZone,
        legs: &[Leg],
        bids: &[ReservationRequest],
        network: &RoadNetwork,
    ) -> bool {
        let own = &bids[actor];
        legs_within(legs, passage.entry, passage.exit).all(|leg| {
            let conflicts = network.hazards(leg.lane).conflicts.iter();
            let mut within = conflicts.filter(|it| {
                leg.start + it.own.1 >= passage.entry && leg.start + it.own.0 <= passage.exit
            });
            within.all(|conflict| {
                self.claims_on(conflict.other).filter(|claim| claim.actor != actor).all(|claim| {
                    let other = &bids[claim.actor];
                    let from = claim.start + conflict.theirs.0;
                    let to = claim.start + conflict.theirs.1;
                    if other.at > to || other.cleared_to >= from {
                        return other.at > to;
                    }
                    let is_coming = other.wanted.is_some_and(|it| it.exit >= from)
                        && (other.has_room || !other.pressing);
                    let out_in =
                        || own.seconds_to(leg.start + conflict.own.1, own.pace) + SAFETY_GAP;
                    let goes_first = match () {
                        () if own.waited.max(other.waited) > PATIENCE => {
                            other.waited > own.waited && other.pressing
                        }
                        () if other.speed < 0.5 => {
                            conflict.gives_way && other.pressing && own.waited < COURTESY
                        }
                        () => {
                            conflict.gives_way
                                && other.seconds_to(from, other.speed.max(other.pace)) < out_in()
                        }
                    };
                    !(is_coming && goes_first)
                })
            })
        })
    }

    /// Whether a car could stand clear beyond a passage, behind all who are there or on their way.
    fn has_room(
        &self,
        actor: usize,
        passage: ConflictZone,
        legs: &[Leg],
        bids: &[ReservationRequest],
    ) -> bool {
        let next_wait = bids[actor].next_wait;
        let others = || {
            legs_within(legs, passage.exit - 0.01, next_wait + QUEUE_SPACING).enumerate().flat_map(
                |(order, leg)| {
                    self.claims_on(leg.lane).filter(|claim| claim.actor != actor).filter_map(
                        move |claim| {
                            let other = &bids[claim.actor];
                            let shift = leg.start - claim.start;
                            let at = other.at + shift;
                            let cleared_to = other.cleared_to + shift;
                            // Each is counted once: on the lane that it is in, or else on the first.
                            let is_bound_here =
                                at >= passage.exit || cleared_to >= passage.exit - TRESPASS;
                            (is_bound_here && (at >= leg.start || order == 0)).then_some((
                                at,
                                other.speed,
                                cleared_to,
                            ))
                        },
                    )
                },
            )
        };
        let queueing = others().filter(|&(at, speed, _)| at >= passage.exit && speed < QUEUEING);
        let last_place = queueing.map(|(at, ..)| at - QUEUE_SPACING).fold(next_wait, f64::min);
        let stays = |cleared_to: f64| last_place < next_wait || cleared_to <= next_wait;
        let before = others().filter(|&(at, _, cleared_to)| {
            at < last_place + QUEUE_SPACING - 0.01 && stays(cleared_to)
        });
        last_place - before.count() as f64 * QUEUE_SPACING >= passage.exit.min(next_wait)
    }
}

/// A car behind one that may not enter a passage neither asks for that nor keeps it.
fn keep_the_queue(actor: usize, bids: &mut [ReservationRequest]) {
    let Some((leader, leader_at)) = bids[actor].leader else { return };
    let ahead = bids[leader];
    let leader_cleared_to =
        if ahead.present { leader_at + ahead.cleared_to - ahead.at } else { leader_at };
    let is_blocked =
        |passage: &ConflictZone| leader_at.max(leader_cleared_to) < passage.entry + TRESPASS;
    let own = &mut bids[actor];
    if let Some(passage) =
        own.returnable.filter(|passage| is_blocked(passage) && ahead.speed < QUEUEING)
    {
        own.cleared_to = short_of(passage.entry);
        own.wanted = None;
    }
    // It still warns others that it is coming, as long as the queue moves.
    if own.wanted.as_ref().is_some_and(is_blocked) {
        own.pressing = false;
        own.wanted.take_if(|_| ahead.speed < QUEUEING);
    }
}
