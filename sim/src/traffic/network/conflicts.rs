//! Where a car in one lane would touch a car in another, and who goes first there.
//!
//! It is found by sliding the largest traffic car along both. So crossings, merges, single-track
//! roads and bends too tight for two are all the same thing, however the map was drawn.

use std::cell::LazyCell;
use std::ops::Range;

use autosim_world::{DrivingSide, LaneGraph, LaneId, LaneKind, TrafficControl, Turn};
use glam::{DVec2, DVec3, Vec2, Vec3};

use super::RoadNetwork;
use super::index::stretches;
use crate::footprint::Footprint;

/// The largest traffic car, with room for its driver's errors, in metres.
pub(super) const HALF_LENGTH: f64 = 2.75;
const HALF_WIDTH: f64 = 1.12;
const HALF_HEIGHT: f64 = 1.3;
/// Cars further apart than this cannot touch.
const REACH: f64 = 6.0;
/// So many spots are ruled out at once.
const RUN: usize = 8;
/// Metres between the spots at which it is tried.
const SPACING: f64 = 0.75;
/// A car points along the chord from this many metres behind its centre.
pub(super) const TRAIL: f64 = 3.0;
/// Cars that left one lane within this many metres are one stream, and just follow each other...
const STREAM_MEMORY: f64 = 45.0;
/// ...unless one has gone this much further than the other to get there.
const STREAM_SPREAD: f64 = 9.0;
/// No one waits on a stretch of a roundabout that is shorter than this, lest the ring lock.
const SHORTEST_RING_STOP: f64 = 30.0;

/// Stations are those of a car's centre.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conflict {
    pub own: (f64, f64),
    pub other: LaneId,
    pub theirs: (f64, f64),
    pub gives_way: bool,
}

#[derive(Debug)]
pub(crate) struct Hazards {
    pub conflicts: Vec<Conflict>,
    /// The stretches, in order, where no car may wait. They can reach past the lane's ends.
    pub zones: Vec<(f64, f64)>,
    pub rank: Rank,
}

/// The greater goes first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rank {
    on_roundabout: bool,
    unsigned: bool,
    importance: i8,
}

/// The car's place, from the lane's start, and its direction, at each spot.
pub(super) struct Spots {
    origin: DVec3,
    spots: Vec<(Vec3, Vec2)>,
    /// A box round the cars of each [`RUN`] of spots.
    runs: Vec<Footprint>,
}

impl Spots {
    fn along(graph: &LaneGraph, id: LaneId) -> Self {
        let lane = &graph[id];
        let path = &graph[id].path;
        // Its tail is still in the sharpest of the turns that lead here.
        let earlier = lane
            .previous
            .iter()
            .map(|&it| &graph[it].path)
            .map(|it| it.point_at(it.length() - TRAIL));
        let straight_back = path.point_at(-TRAIL);
        let earlier =
            earlier.max_by(|a, b| a.distance(straight_back).total_cmp(&b.distance(straight_back)));
        let spots = (0..=(path.length() / SPACING).ceil() as u32).map(|spot| {
            let station = (f64::from(spot) * SPACING).min(path.length());
            let point = path.point_at(station);
            let lagging = (1.0 - station / TRAIL).max(0.0);
            let bent = earlier.map_or(DVec3::ZERO, |it| (it - straight_back) * lagging * lagging);
            let direction =
                (point - path.point_at(station - TRAIL) - bent).truncate().normalize_or(DVec2::X);
            ((point - path.start()).as_vec3(), direction.as_vec2())
        });
        let mut this = Self { origin: path.start(), spots: spots.collect(), runs: Vec::new() };
        this.runs = (0..this.spots.len().div_ceil(RUN)).map(|run| this.box_round(run)).collect();
        this
    }

    fn spots_of(&self, run: usize) -> Range<usize> {
        run * RUN..(run * RUN + RUN).min(self.spots.len())
    }

    fn box_round(&self, run: usize) -> Footprint {
        let spots = self.spots_of(run);
        let middle = self.car_at(spots.start.midpoint(spots.end - 1));
        let extents = spots.map(|spot| middle.extent_of(&self.car_at(spot)));
        Footprint { half: extents.fold(DVec3::ZERO, DVec3::max) + 0.01, ..middle }
    }

    /// The runs of another lane that come near to one of its own.
    fn runs_near(&self, run: usize, other: &Self) -> Vec<usize> {
        let own = &self.runs[run];
        let mut near = Vec::new();
        let mut at = 0;
        let length = RUN as f64 * SPACING;
        while let Some(theirs) = other.runs.get(at) {
            let apart = (own.centre - theirs.centre).truncate().length_squared().sqrt();
            let spare = apart - REACH - 2.0 * length;
            near.extend((spare < 0.0 && own.overlaps(theirs)).then_some(at));
            at += 1 + (spare / length) as usize;
        }
        near
    }

    #[inline]
    fn car_at(&self, spot: usize) -> Footprint {
        let (place, direction) = self.spots[spot];
        let half = DVec3::new(HALF_LENGTH, HALF_WIDTH, HALF_HEIGHT);
        Footprint { centre: self.origin + place.as_dvec3(), axis: direction.as_dvec2(), half }
    }
}

impl Hazards {
    pub(super) fn find(network: &RoadNetwork, id: LaneId) -> Self {
        let graph = network.graph();
        let lane = &network.graph()[id];
        let conflicts: Vec<_> = conflicts_of(network, id).collect();

        let mut zones: Vec<_> = conflicts.iter().map(|conflict| conflict.own).collect();
        let keep_clear = match lane.kind {
            LaneKind::Road(road) => {
                graph[road].roundabout && lane.path.length() < SHORTEST_RING_STOP
            }
            LaneKind::Connection(_, turn) => !conflicts.is_empty() || turn == Turn::Around,
        };
        if keep_clear {
            zones.push((-HALF_LENGTH, lane.path.length() + HALF_LENGTH));
        } else {
            zones.extend(mouth_of_a_fork(network, id));
        }
        zones.sort_by(|a, b| a.0.total_cmp(&b.0));
        zones.dedup_by(|later, earlier| {
            let overlap = later.0 <= earlier.1;
            earlier.1 = if overlap { earlier.1.max(later.1) } else { earlier.1 };
            overlap
        });
        Self { conflicts, zones, rank: Rank::of(graph, id) }
    }
}

/// The stretch of a fork's branch on which a car would block the others, if those who follow it
/// there could be left standing with a passage in their hands.
fn mouth_of_a_fork(network: &RoadNetwork, id: LaneId) -> Option<(f64, f64)> {
    let graph = network.graph();
    graph[id].junction()?;
    let stem = *graph[id].previous.iter().find(|&&it| graph[it].road().is_some())?;
    let branches = || graph[stem].next.iter().copied().filter(|&branch| branch != id);
    let reaches_the_fork = |zone: &(f64, f64)| zone.1 >= graph[stem].path.length();
    branches().find(|&branch| {
        network.hazards(stem).zones.last().is_some_and(reaches_the_fork)
            || conflicts_of(network, branch).next().is_some()
    })?;
    let own = network.spots(id);
    let blocks = |spot: usize, branch: LaneId| {
        let car = own.car_at(spot);
        let theirs = network.spots(branch);
        (0..theirs.spots.len()).any(|their_spot| car.overlaps(&theirs.car_at(their_spot)))
    };
    let mouth = (0..own.spots.len()).take_while(|&spot| branches().any(|it| blocks(spot, it)));
    mouth.last().map(|spot| (0.0, (spot + 1) as f64 * SPACING))
}

impl RoadNetwork {
    fn spots(&self, id: LaneId) -> &Spots {
        self.lanes[id.index()].spots.get_or_init(|| Spots::along(self.graph(), id))
    }
}

fn conflicts_of(network: &RoadNetwork, id: LaneId) -> impl Iterator<Item = Conflict> {
    let others = network.lanes_in(stretches(&network.graph()[id].path, REACH)).into_iter();
    let upstream = upstream_of(network.graph(), id);
    others.flat_map(move |other| conflicts_between(network, (id, &upstream), other))
}

fn conflicts_between(
    network: &RoadNetwork,
    (id, upstream): (LaneId, &[(LaneId, f64)]),
    other: LaneId,
) -> Vec<Conflict> {
    let graph = network.graph();
    let own = network.spots(id);
    let theirs = network.spots(other);
    // Cars from two lanes of one road have drawn apart, and may have passed each other since.
    let [a, b] = [id, other].map(|it| &graph[it]);
    let have_parted =
        a.junction().is_some() && a.junction() == b.junction() && a.previous != b.previous;
    let leads = LazyCell::new(|| match have_parted {
        true => Vec::new(),
        false => stream_leads(upstream, &upstream_of(graph, other)),
    });
    let mut conflicts: Vec<Conflict> = Vec::new();
    for run in (0..own.runs.len()).filter(|_| id != other) {
        let near = own.runs_near(run, theirs);
        let their_spots = || near.iter().flat_map(|&run| theirs.spots_of(run));
        for (spot, their_spot) in
            own.spots_of(run).flat_map(|spot| their_spots().map(move |it| (spot, it)))
        {
            let car = own.car_at(spot);
            let their_car = theirs.car_at(their_spot);
            let station = spot as f64 * SPACING;
            let their_station = their_spot as f64 * SPACING;
            let one_stream =
                || leads.iter().any(|lead| (station + lead - their_station).abs() < STREAM_SPREAD);
            let apart = (car.centre - their_car.centre).truncate().length_squared();
            if apart > REACH * REACH || !car.overlaps(&their_car) || one_stream() {
                continue;
            }
            let around = |station: f64| (station - SPACING, station + SPACING);
            let here = around(station);
            let there = around(their_station);
            match conflicts.last_mut().filter(|last| last.own.1 >= here.0) {
                Some(last) => {
                    last.own.1 = here.1;
                    last.theirs = (last.theirs.0.min(there.0), last.theirs.1.max(there.1));
                }
                None => conflicts.push(Conflict {
                    own: here,
                    other,
                    theirs: there,
                    gives_way: gives_way(network, id, other),
                }),
            }
        }
    }
    conflicts
}

/// A lane and those that lead to it, each with the metres from its end to the lane's start.
fn upstream_of(graph: &LaneGraph, id: LaneId) -> Vec<(LaneId, f64)> {
    const MOST: usize = 64;
    let mut found = vec![(id, -graph[id].path.length())];
    let mut done = 0;
    while let Some(&(lane, distance)) = found.get(done).filter(|_| found.len() < MOST) {
        let further = distance + graph[lane].path.length();
        found.extend(
            graph[lane]
                .previous
                .iter()
                .filter(|_| further < STREAM_MEMORY)
                .map(|&it| (it, further)),
        );
        done += 1;
    }
    found
}

/// For each lane upstream of both: how much further it is from there to the first than the second.
fn stream_leads(first: &[(LaneId, f64)], second: &[(LaneId, f64)]) -> Vec<f64> {
    let pairs = first.iter().flat_map(|a| second.iter().map(move |b| (a, b)));
    pairs.filter(|(a, b)| a.0 == b.0).map(|(a, b)| a.1 - b.1).collect()
}

impl Rank {
    /// A path through a junction has the rank of the lane that leads to it.
    fn of(graph: &LaneGraph, id: LaneId) -> Self {
        let is_connection = graph[id].junction().is_some();
        let lane = &graph[*graph[id].previous.first().filter(|_| is_connection).unwrap_or(&id)];
        let Some(road) = lane.road().map(|road| &graph[road]) else { return Self::default() };
        Self {
            on_roundabout: road.roundabout,
            unsigned: !matches!(lane.control, TrafficControl::GiveWay | TrafficControl::Stop),
            importance: -(road.class as i8) - if road.link { 3 } else { 0 },
        }
    }
}

/// Between equals, a turn across oncoming cars waits for them, and otherwise the car that has the
/// other on its curb side.
fn gives_way(network: &RoadNetwork, id: LaneId, other: LaneId) -> bool {
    let graph = network.graph();
    let (across, curb) = match network.world().info().driving_side {
        DrivingSide::Right => (Turn::Left, 1.0),
        DrivingSide::Left => (Turn::Right, -1.0),
    };
    let cuts_across = |id: LaneId| matches!(graph[id].kind, LaneKind::Connection(_, turn) if turn == across || turn == Turn::Around);
    let [own, theirs] = [id, other].map(|it| graph[it].path.direction_at(0.0).truncate());
    match Rank::of(graph, id).cmp(&Rank::of(graph, other)) {
        std::cmp::Ordering::Equal if own.dot(theirs) < -0.7 => {
            cuts_across(id) && !cuts_across(other)
        }
        std::cmp::Ordering::Equal => curb * own.perp_dot(theirs) > 0.3,
        order => order.is_lt(),
    }
}
