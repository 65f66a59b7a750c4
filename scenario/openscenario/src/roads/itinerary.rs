//! Ways along roads, and the search for them.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};
use std::sync::Arc;

use autosim_opendrive::End;

use super::{Link, Place, Roads, Steering, sign};
use crate::model::Strategy;

/// The speed on a road that states no limit, in m/s.
const USUAL_SPEED: f64 = 50.0 / 3.6;
/// More than any way costs, in metres or seconds.
const PENALTY: f64 = 1e7;
/// No distance along roads is measured beyond this many metres.
const MAX_SEPARATION: f64 = 10_000.0;

/// A way along roads.
#[derive(Debug, Default)]
pub(crate) struct Itinerary {
    legs: Vec<Leg>,
    pub is_closed: bool,
}

/// The part of an [`Itinerary`] that is on one road.
#[derive(Clone, Copy, Debug)]
struct Leg {
    road: usize,
    is_forward: bool,
    from: f64,
    to: f64,
}

/// How one place lies from another along the roads.
pub(crate) struct Separation {
    /// The way that the first's `s` runs.
    pub ds: f64,
    /// -1 if the second's `s` runs the other way, and else 1.
    pub flip: f64,
    /// It leads from the first to the second.
    pub steering: Steering,
}

/// A leg that a search has come to.
struct Visit {
    leg: Leg,
    before: Option<usize>,
    is_last: bool,
}

impl Leg {
    fn length(&self) -> f64 {
        (self.to - self.from).abs()
    }

    fn along(&self, s: f64) -> f64 {
        (s - self.from) * sign(self.is_forward)
    }
}

impl Itinerary {
    pub fn length(&self) -> f64 {
        self.legs.iter().map(Leg::length).sum()
    }

    /// The road and the `s` at a distance from its start, and whether it runs along `s` there.
    pub fn at(&self, metres: f64) -> Option<(usize, f64, bool)> {
        let mut rest =
            if self.is_closed { metres.rem_euclid(self.length().max(1e-9)) } else { metres };
        let (last, others) = self.legs.split_last()?;
        let is_within = |leg: &&Leg| {
            let is_within = rest <= leg.length();
            rest -= if is_within { 0.0 } else { leg.length() };
            is_within
        };
        let leg = others.iter().find(is_within).unwrap_or(last);
        Some((leg.road, leg.from + rest * sign(leg.is_forward), leg.is_forward))
    }

    /// How far a place is from its start, with its leg. That is the first on its road from `leg` on.
    pub fn station_of(&self, place: Place, leg: usize) -> Option<(f64, usize)> {
        let leg = self.leg_on(place.road, None, leg)?;
        let before: f64 = self.legs[..leg].iter().map(Leg::length).sum();
        Some((before + self.legs[leg].along(place.s), leg))
    }

    /// The first leg on a road from `first` on, or else before that.
    pub(super) fn leg_on(
        &self,
        road: usize,
        is_forward: Option<bool>,
        first: usize,
    ) -> Option<usize> {
        let suits =
            |leg: &Leg| leg.road == road && is_forward.is_none_or(|it| it == leg.is_forward);
        (first..self.legs.len()).chain(0..first).find(|&it| self.legs.get(it).is_some_and(suits))
    }

    /// A closed one ends on the road on which it starts.
    pub(super) fn after(&self, leg: usize) -> Option<usize> {
        let next = if self.is_closed && leg + 1 == self.legs.len() { 1 } else { leg + 1 };
        (next < self.legs.len()).then_some(next)
    }

    pub(super) fn enters(&self, leg: usize, link: &Link) -> bool {
        (self.legs[leg].road, self.legs[leg].is_forward) == (link.road, link.entry == End::Start)
    }

    fn append(&mut self, legs: Vec<Leg>) {
        let mut legs = legs.into_iter().peekable();
        if let Some(last) = self.legs.last_mut()
            && let Some(first) = legs.next_if(|it| it.is_forward == last.is_forward)
        {
            last.to = first.to;
        }
        self.legs.extend(legs);
    }
}

impl Roads {
    /// The way through some places. It sets out along `s` or against it, if there is such a way.
    pub(crate) fn plan(
        &self,
        mut from: Place,
        mut is_forward: bool,
        stops: &[(Place, Strategy)],
    ) -> Result<Itinerary, String> {
        let mut itinerary = Itinerary::default();
        for &(to, strategy) in stops {
            let tries = [Some(strategy), None].map(|it| [(is_forward, it), (!is_forward, it)]);
            let mut tries = tries.into_iter().flatten();
            let legs = tries.find_map(|(way, it)| self.search(from, way, to, it, f64::INFINITY));
            itinerary.append(legs.ok_or_else(|| {
                let [from, to] = [from, to].map(|it| self.road(it.road).id());
                format!("no way leads from road {from} to road {to}")
            })?);
            is_forward = itinerary.legs.last().is_some_and(|leg| leg.is_forward);
            from = to;
        }
        Ok(itinerary)
    }

    /// By the first's route where both are on that, and else by the shortest way.
    pub(crate) fn separation(
        &self,
        from: Place,
        to: Place,
        steering: &Steering,
    ) -> Option<Separation> {
        // A road may be a ring.
        if from.road == to.road && (to.s - from.s).abs() <= self.road(from.road).length() / 2.0 {
            return Some(Separation {
                ds: to.s - from.s,
                flip: 1.0,
                steering: Steering::default(),
            });
        }
        if let Some(route) = steering.route.as_ref().filter(|it| !it.is_closed)
            && let Some((start, first)) = route.station_of(from, steering.leg)
            && let Some((end, last)) = route.station_of(to, first).filter(|it| it.1 >= first)
        {
            let [first, last] = [first, last].map(|leg| route.legs[leg].is_forward);
            let ds = (end - start) * sign(first);
            return Some(Separation { ds, flip: sign(first == last), steering: steering.clone() });
        }
        let mut limit = MAX_SEPARATION;
        let mut shortest = None;
        for is_forward in [true, false] {
            let Some(legs) = self.search(from, is_forward, to, None, limit) else { continue };
            let flip = sign(legs[legs.len() - 1].is_forward == is_forward);
            let way = Itinerary { legs, is_closed: false };
            if way.length() <= limit {
                limit = way.length();
                let steering = Steering::along(Arc::new(way));
                shortest = Some(Separation { ds: limit * sign(is_forward), flip, steering });
            }
        }
        shortest
    }

    /// Dijkstra's algorithm. With a strategy, it keeps to the ways that traffic may take.
    fn search(
        &self,
        from: Place,
        is_forward: bool,
        to: Place,
        strategy: Option<Strategy>,
        limit: f64,
    ) -> Option<Vec<Leg>> {
        let whole = |road: usize, from: f64, is_forward: bool| Leg {
            road,
            is_forward,
            from,
            to: if is_forward { self.road(road).length() } else { 0.0 },
        };
        let first = whole(from.road, from.s, is_forward);
        if from.road == to.road && first.along(to.s) >= 0.0 {
            return Some(vec![Leg { to: to.s, ..first }]);
        }
        let mut visits = vec![Visit { leg: first, before: None, is_last: false }];
        // The bits of costs, which are not negative, have the costs' order.
        let mut open = BinaryHeap::from([Reverse((self.cost(first, strategy).to_bits(), 0))]);
        let mut entered = BTreeSet::new();
        while let Some(Reverse((bits, index))) = open.pop() {
            let Visit { leg, is_last, .. } = visits[index];
            if is_last {
                let way = std::iter::successors(Some(index), |&it| visits[it].before);
                let legs: Vec<Leg> = way.map(|it| visits[it].leg).collect();
                return Some(legs.into_iter().rev().collect());
            } else if f64::from_bits(bits) > limit {
                return None;
            }
            let links = self.links[leg.road][usize::from(leg.is_forward)].iter();
            for link in links.filter(|it| it.is_open || strategy.is_none()) {
                let leg = whole(
                    link.road,
                    self.end_of(link.road, link.entry).s,
                    link.entry == End::Start,
                );
                if !entered.insert((leg.road, leg.is_forward)) {
                    continue;
                }
                let last = (leg.road == to.road).then_some((Leg { to: to.s, ..leg }, true));
                for (leg, is_last) in last.into_iter().chain([(leg, false)]) {
                    let is_wrong_way =
                        is_last && strategy.is_some() && self.runs_with_s(to) != leg.is_forward;
                    let cost = self.cost(leg, strategy) + if is_wrong_way { PENALTY } else { 0.0 };
                    open.push(Reverse(((f64::from_bits(bits) + cost).to_bits(), visits.len())));
                    visits.push(Visit { leg, before: Some(index), is_last });
                }
            }
        }
        None
    }

    fn cost(&self, leg: Leg, strategy: Option<Strategy>) -> f64 {
        let road = self.road(leg.road);
        match strategy {
            Some(Strategy::Fastest) => {
                leg.length() / road.speed_limit(leg.from).unwrap_or(USUAL_SPEED)
            }
            Some(Strategy::LeastIntersections) if road.is_in_junction() => {
                leg.length() + PENALTY / 1e3
            }
            _ => leg.length(),
        }
    }
}
