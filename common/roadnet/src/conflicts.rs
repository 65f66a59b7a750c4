//! Where a car in one lane would touch a car in another, and who goes first there.
//!
//! It is found by sliding the largest traffic car along both. So crossings, merges, single-track
//! roads and curves too tight for two are all the same thing, however the map was drawn.

use std::cell::LazyCell;
use std::ops::Range;

use autosim_world::{DrivingSide, LaneGraph, LaneId, LaneKind, TrafficControl, Turn};
use glam::{DVec2, DVec3, Vec2, Vec3};

use crate::RoadMap;
use crate::drivable::is_undrivable;
use crate::footprint::Footprint;

/// The largest traffic car, with room for its driver's errors, in metres.
pub const HALF_LENGTH: f64 = 2.75;
const HALF_WIDTH: f64 = 1.12;
const HALF_HEIGHT: f64 = 1.3;
/// Cars further apart than this cannot touch.
const REACH: f64 = 6.0;
/// So many samples are ruled out at once.
const BLOCK: usize = 8;
/// Metres between the samples at which it is tried.
const SPACING: f64 = 0.75;
/// A car points along the chord from this many metres behind its centre.
pub(crate) const TRAIL: f64 = 3.0;
/// Cars that left one lane within this many metres are one stream, and just follow each other...
const STREAM_MEMORY: f64 = 45.0;
/// ...unless one has gone this much further than the other to get there.
const STREAM_SPREAD: f64 = 9.0;
/// No one waits on a stretch of a roundabout that is shorter than this, lest the ring lock.
const SHORTEST_RING_STOP: f64 = 30.0;
/// A ramp ranks this many road classes below its own.
const RAMP_DEMOTION: i8 = 3;
/// Two lanes are oncoming if the cosine between them is below minus this.
const ONCOMING_COSINE: f64 = 0.7;
/// A lane comes from the side if the sine between it and another is above this.
const SIDE_SINE: f64 = 0.3;

/// A stretch of a lane on which a car would touch a car in another lane. Stations are those of the
/// cars' centres.
#[derive(Clone, Copy, Debug)]
pub struct Conflict {
    /// The first and last station in this lane.
    pub own: (f64, f64),
    pub other: LaneId,
    /// The first and last station in the other lane.
    pub theirs: (f64, f64),
    pub gives_way: bool,
}

/// All of a lane's conflicts, and its priority in them.
#[derive(Debug)]
pub struct LaneConflicts {
    pub conflicts: Vec<Conflict>,
    /// The stretches, in order, where no car may wait. They can reach past the lane's ends.
    pub zones: Vec<(f64, f64)>,
    pub priority: Priority,
}

/// A lane's priority at a conflict. The greater goes first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Priority {
    on_roundabout: bool,
    /// It has no stop or give-way sign.
    has_no_sign: bool,
    importance: i8,
}

/// The largest traffic car's poses along a lane, one each [`SPACING`].
pub(crate) struct SweptPath {
    origin: DVec3,
    /// Each sample's position from `origin`, and its direction.
    samples: Vec<(Vec3, Vec2)>,
    /// A box round the cars of each [`BLOCK`] of samples.
    blocks: Vec<Footprint>,
}

impl SweptPath {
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
        let samples = (0..=(path.length() / SPACING).ceil() as u32).map(|sample| {
            let station = (f64::from(sample) * SPACING).min(path.length());
            let point = path.point_at(station);
            let lagging = (1.0 - station / TRAIL).max(0.0);
            let bent = earlier.map_or(DVec3::ZERO, |it| (it - straight_back) * lagging * lagging);
            let direction =
                (point - path.point_at(station - TRAIL) - bent).truncate().normalize_or(DVec2::X);
            ((point - path.start()).as_vec3(), direction.as_vec2())
        });
        let mut this =
            Self { origin: path.start(), samples: samples.collect(), blocks: Vec::new() };
        this.blocks =
            (0..this.samples.len().div_ceil(BLOCK)).map(|block| this.box_round(block)).collect();
        this
    }

    fn samples_of(&self, block: usize) -> Range<usize> {
        block * BLOCK..(block * BLOCK + BLOCK).min(self.samples.len())
    }

    fn box_round(&self, block: usize) -> Footprint {
        let samples = self.samples_of(block);
        let middle = self.car_at(samples.start.midpoint(samples.end - 1));
        let extents = samples.map(|sample| middle.extent_of(&self.car_at(sample)));
        Footprint { half: extents.fold(DVec3::ZERO, DVec3::max) + 0.01, ..middle }
    }

    /// The runs of another lane that come near to one of its own.
    fn blocks_near(&self, block: usize, other: &Self) -> Vec<usize> {
        let own = &self.blocks[block];
        let mut near = Vec::new();
        let mut at = 0;
        let length = BLOCK as f64 * SPACING;
        while let Some(theirs) = other.blocks.get(at) {
            let apart = (own.centre - theirs.centre).truncate().length_squared().sqrt();
            let spare = apart - REACH - 2.0 * length;
            near.extend((spare < 0.0 && own.overlaps(theirs)).then_some(at));
            at += 1 + (spare / length) as usize;
        }
        near
    }

    #[inline]
    fn car_at(&self, sample: usize) -> Footprint {
        let (place, direction) = self.samples[sample];
        let half = DVec3::new(HALF_LENGTH, HALF_WIDTH, HALF_HEIGHT);
        Footprint { centre: self.origin + place.as_dvec3(), axis: direction.as_dvec2(), half }
    }
}

impl LaneConflicts {
    pub(crate) fn find(map: &RoadMap, id: LaneId) -> Self {
        let graph = map.graph();
        let lane = &map.graph()[id];
        let conflicts: Vec<_> = conflicts_of(map, id).collect();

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
            zones.extend(fork_entry(map, id));
        }
        zones.sort_by(|a, b| a.0.total_cmp(&b.0));
        zones.dedup_by(|later, earlier| {
            let overlap = later.0 <= earlier.1;
            if overlap {
                earlier.1 = earlier.1.max(later.1);
            }
            overlap
        });
        Self { conflicts, zones, priority: Priority::of(graph, id) }
    }
}

/// The stretch of a fork's branch on which a car would block the others, if those who follow it
/// there could be left standing with a conflict zone reserved.
fn fork_entry(map: &RoadMap, id: LaneId) -> Option<(f64, f64)> {
    let graph = map.graph();
    graph[id].junction()?;
    let stem = *graph[id].previous.iter().find(|&&it| graph[it].road().is_some())?;
    let branches = || graph[stem].next.iter().copied().filter(|&branch| branch != id);
    let reaches_the_fork = |zone: &(f64, f64)| zone.1 >= graph[stem].path.length();
    branches().find(|&branch| {
        map.conflicts(stem).zones.last().is_some_and(reaches_the_fork)
            || conflicts_of(map, branch).next().is_some()
    })?;
    let own = map.swept_path(id);
    let is_blocking = |sample: usize, branch: LaneId| {
        let car = own.car_at(sample);
        let theirs = map.swept_path(branch);
        (0..theirs.samples.len()).any(|their_sample| car.overlaps(&theirs.car_at(their_sample)))
    };
    let mouth =
        (0..own.samples.len()).take_while(|&sample| branches().any(|it| is_blocking(sample, it)));
    mouth.last().map(|sample| (0.0, (sample + 1) as f64 * SPACING))
}

impl RoadMap {
    fn swept_path(&self, id: LaneId) -> &SweptPath {
        self.lanes[id.index()].swept_path.get_or_init(|| SweptPath::along(self.graph(), id))
    }
}

fn conflicts_of(map: &RoadMap, id: LaneId) -> impl Iterator<Item = Conflict> {
    let others = map.index().lanes_along(&map.graph()[id].path, REACH).into_iter();
    let upstream = upstream_of(map.graph(), id);
    let is_driven = |lane: LaneId| !is_undrivable(&map.graph()[lane]);
    let is_own_driven = is_driven(id);
    let others = others.filter(move |&other| is_own_driven && is_driven(other));
    others.flat_map(move |other| conflicts_between(map, id, &upstream, other))
}

fn conflicts_between(
    map: &RoadMap,
    id: LaneId,
    upstream: &[(LaneId, f64)],
    other: LaneId,
) -> Vec<Conflict> {
    let graph = map.graph();
    let own = map.swept_path(id);
    let theirs = map.swept_path(other);
    // Cars from two lanes of one road have drawn apart, and may have passed each other since.
    let [a, b] = [id, other].map(|it| &graph[it]);
    let have_parted =
        a.junction().is_some() && a.junction() == b.junction() && a.previous != b.previous;
    let leads = LazyCell::new(|| match have_parted {
        true => Vec::new(),
        false => stream_leads(upstream, &upstream_of(graph, other)),
    });
    let mut conflicts: Vec<Conflict> = Vec::new();
    for block in (0..own.blocks.len()).filter(|_| id != other) {
        let near = own.blocks_near(block, theirs);
        let their_samples = || near.iter().flat_map(|&block| theirs.samples_of(block));
        for (sample, their_sample) in
            own.samples_of(block).flat_map(|sample| their_samples().map(move |it| (sample, it)))
        {
            let car = own.car_at(sample);
            let their_car = theirs.car_at(their_sample);
            let station = sample as f64 * SPACING;
            let their_station = their_sample as f64 * SPACING;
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
                    gives_way: gives_way(map, id, other),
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

impl Priority {
    /// A path through a junction has the rank of the lane that leads to it.
    fn of(graph: &LaneGraph, id: LaneId) -> Self {
        let is_connection = graph[id].junction().is_some();
        let lane = &graph[*graph[id].previous.first().filter(|_| is_connection).unwrap_or(&id)];
        let Some(road) = lane.road().map(|road| &graph[road]) else { return Self::default() };
        Self {
            on_roundabout: road.roundabout,
            has_no_sign: !matches!(lane.control, TrafficControl::GiveWay | TrafficControl::Stop),
            importance: -(road.class as i8) - if road.link { RAMP_DEMOTION } else { 0 },
        }
    }
}

/// Between equals, a turn across oncoming cars waits for them, and otherwise the car that has the
/// other on its curb side.
fn gives_way(map: &RoadMap, id: LaneId, other: LaneId) -> bool {
    let graph = map.graph();
    let (across, curb) = match map.world().info().driving_side {
        DrivingSide::Right => (Turn::Left, 1.0),
        DrivingSide::Left => (Turn::Right, -1.0),
    };
    let cuts_across = |id: LaneId| matches!(graph[id].kind, LaneKind::Connection(_, turn) if turn == across || turn == Turn::Around);
    let [own, theirs] = [id, other].map(|it| graph[it].path.direction_at(0.0).truncate());
    match Priority::of(graph, id).cmp(&Priority::of(graph, other)) {
        std::cmp::Ordering::Equal if own.dot(theirs) < -ONCOMING_COSINE => {
            cuts_across(id) && !cuts_across(other)
        }
        std::cmp::Ordering::Equal => curb * own.perp_dot(theirs) > SIDE_SINE,
        order => order.is_lt(),
    }
}
