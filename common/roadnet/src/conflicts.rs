//! Where a vehicle in one lane would touch a vehicle in another.
//!
//! It is found by sliding design vehicles along both. So crossings, merges, single-track roads and
//! curves too tight for two are all the same thing, however the map was drawn.

use std::cell::LazyCell;
use std::sync::{Arc, OnceLock};

use autosim_world::{LaneId, LaneKind, LaneType, Turn};

use crate::drivable::is_undrivable;
use crate::priority::{gives_way, gives_way_alongside};
use crate::streams::{Strip, parting_before_rejoin, stream_leads, strip_of, upstream_of};
use crate::swept_path::SPACING;
use crate::{DesignVehicle, Priority, RoadMap};

/// Two cars of one stream have gone no more than this many metres further than each other.
const STREAM_SPREAD: f64 = 9.0;
/// No one waits on a stretch of a roundabout that is shorter than this, lest the ring lock.
const SHORTEST_RING_STOP: f64 = 30.0;
/// Two lanes run the same way if the cosine between them is above this.
const PARALLEL_COSINE: f64 = 0.9;

/// A stretch of a lane on which a vehicle would touch one in another lane. Stations are those of
/// the vehicles' centres of mass.
#[derive(Clone, Copy, Debug)]
pub struct Conflict {
    /// The first and last station in this lane.
    pub own: (f64, f64),
    pub other: LaneId,
    /// The layer of the [`ConflictMap`] that the other lane is in.
    pub layer: u8,
    /// The first and last station in the other lane.
    pub theirs: (f64, f64),
    pub gives_way: bool,
    pub kind: ConflictKind,
}

/// How the two lanes of a [`Conflict`] meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ConflictKind {
    /// Across or against each other.
    Crossing,
    /// At a shallow angle, so that vehicles can fall in behind each other without slowing.
    Merge,
    /// They come to a junction side by side, one in a cycle lane or a bus lane.
    Alongside,
}

/// All of a lane's conflicts, and its priority in them.
#[derive(Debug)]
pub struct LaneConflicts {
    pub conflicts: Vec<Conflict>,
    /// The stretches, in order, where no car may wait. They can reach past the lane's ends.
    pub zones: Vec<(f64, f64)>,
    pub priority: Priority,
}

/// What two branches of one fork are to each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ForkRule {
    /// One stream, all the way.
    OneStream,
    /// In conflict where they meet again after they have drawn apart.
    MayRejoin,
}

/// The conflicts among several classes of vehicles. Each class is a layer: a [`RoadMap`] with its
/// own paths and design vehicle.
pub struct ConflictMap {
    layers: Vec<Arc<RoadMap>>,
    forks: ForkRule,
    /// By layer, and then by lane.
    found: Vec<Vec<OnceLock<LaneConflicts>>>,
}

impl ConflictMap {
    /// All the layers must be of one World.
    pub fn new(layers: Vec<Arc<RoadMap>>, forks: ForkRule) -> Self {
        let cells = |map: &Arc<RoadMap>| map.lanes.iter().map(|_| OnceLock::new()).collect();
        Self { found: layers.iter().map(cells).collect(), layers, forks }
    }

    /// The conflicts of a lane of one layer with the lanes of all.
    #[inline]
    pub fn of(&self, layer: u8, id: LaneId) -> &LaneConflicts {
        let cell = &self.found[usize::from(layer)][id.index()];
        cell.get().unwrap_or_else(|| self.find(layer, id))
    }

    #[cold]
    fn find(&self, layer: u8, id: LaneId) -> &LaneConflicts {
        let layers: Vec<_> = self.layers.iter().map(Arc::as_ref).collect();
        let search = Search { map: layers[usize::from(layer)], layers: &layers, forks: self.forks };
        self.found[usize::from(layer)][id.index()]
            .get_or_init(|| search.find(id, |stem| self.of(layer, stem)))
    }
}

/// A search for the conflicts of the lanes of `map`, which is one of `layers`.
pub(crate) struct Search<'a> {
    pub map: &'a RoadMap,
    pub layers: &'a [&'a RoadMap],
    pub forks: ForkRule,
}

impl Search<'_> {
    /// `known` gives the conflicts of the road lane before a connection.
    pub fn find<'a>(
        &self,
        id: LaneId,
        known: impl Fn(LaneId) -> &'a LaneConflicts,
    ) -> LaneConflicts {
        let graph = self.map.graph();
        let lane = &graph[id];
        let conflicts: Vec<_> = self.conflicts_of(id).collect();

        let mut zones: Vec<_> = conflicts.iter().map(|conflict| conflict.own).collect();
        let keep_clear = match lane.kind {
            LaneKind::Road(road) => {
                graph[road].roundabout && lane.path.length() < SHORTEST_RING_STOP
            }
            LaneKind::Connection(_, turn) => !conflicts.is_empty() || turn == Turn::Around,
        };
        if keep_clear {
            let design = self.map.design();
            zones.push((-design.front(), lane.path.length() + design.rear()));
        } else {
            zones.extend(self.fork_entry(id, known));
        }
        zones.sort_by(|a, b| a.0.total_cmp(&b.0));
        zones.dedup_by(|later, earlier| {
            let overlap = later.0 <= earlier.1;
            if overlap {
                earlier.1 = earlier.1.max(later.1);
            }
            overlap
        });
        LaneConflicts { conflicts, zones, priority: Priority::of(graph, id) }
    }

    /// The stretch of a fork's branch on which a car would block the others, if those who follow it
    /// there could be left standing with a conflict zone reserved.
    fn fork_entry<'a>(
        &self,
        id: LaneId,
        known: impl Fn(LaneId) -> &'a LaneConflicts,
    ) -> Option<(f64, f64)> {
        let graph = self.map.graph();
        graph[id].junction()?;
        let stem = *graph[id].previous.iter().find(|&&it| graph[it].road().is_some())?;
        let branches = || graph[stem].next.iter().copied().filter(|&branch| branch != id);
        let reaches_the_fork = |zone: &(f64, f64)| zone.1 >= graph[stem].path.length();
        branches().find(|&branch| {
            known(stem).zones.last().is_some_and(reaches_the_fork)
                || self.conflicts_of(branch).next().is_some()
        })?;
        let own = self.map.swept_path(id);
        let is_blocking = |sample: usize, branch: LaneId| {
            let car = own.vehicle_at(sample);
            let theirs = self.map.swept_path(branch);
            theirs.samples().any(|their_sample| car.overlaps(&theirs.vehicle_at(their_sample)))
        };
        let mouth =
            own.samples().take_while(|&sample| branches().any(|it| is_blocking(sample, it)));
        mouth.last().map(|sample| (0.0, own.station_of(sample) + SPACING))
    }

    fn conflicts_of(&self, id: LaneId) -> impl Iterator<Item = Conflict> {
        let lane = &self.map.graph()[id];
        let upstream = upstream_of(self.map.graph(), id);
        let extent = |design: DesignVehicle| design.reach() + design.ahead.abs();
        let layers = (0..).zip(self.layers).filter(|_| !is_undrivable(lane));
        let others = layers.flat_map(move |(layer, map)| {
            let margin = extent(self.map.design()) + extent(map.design());
            let near = map.index().lanes_along(&lane.path, margin).into_iter();
            near.filter(|&other| !is_undrivable(&map.graph()[other])).map(move |it| (layer, it))
        });
        others.flat_map(move |(layer, other)| self.conflicts_between(id, &upstream, layer, other))
    }

    fn conflicts_between(
        &self,
        id: LaneId,
        upstream: &[(Strip, f64)],
        layer: u8,
        other: LaneId,
    ) -> Vec<Conflict> {
        let their_map = self.layers[usize::from(layer)];
        let (graph, their_graph) = (self.map.graph(), their_map.graph());
        let (a, b) = (&graph[id], &their_graph[other]);
        let is_same_strip = strip_of(graph, id) == strip_of(their_graph, other);
        let is_shared = a.road().is_some() || a.lane_type == LaneType::Driving;
        if is_same_strip && (is_shared || std::ptr::eq(a, b)) {
            return Vec::new();
        }
        let stems = a.previous.iter().map(|&it| strip_of(graph, it));
        let have_one_stem = stems.eq(b.previous.iter().map(|&it| strip_of(their_graph, it)));
        let in_one_junction = a.junction().is_some() && a.junction() == b.junction();
        // Cars from two lanes of one road have drawn apart, and may have passed each other since.
        let leads = LazyCell::new(|| match in_one_junction && !have_one_stem {
            true => Vec::new(),
            false => stream_leads(upstream, &upstream_of(their_graph, other)),
        });
        let parting = LazyCell::new(|| {
            let may_rejoin = in_one_junction && self.forks == ForkRule::MayRejoin;
            let parting = may_rejoin.then(|| parting_before_rejoin(&a.path, &b.path));
            parting.flatten().unwrap_or(f64::INFINITY)
        });
        let designs = [self.map.design(), their_map.design()];
        let reach = designs[0].reach() + designs[1].reach();
        let longer = designs.map(|it| (it.front() - DesignVehicle::VAN.front()).max(0.0));
        let spread = STREAM_SPREAD + longer[0] + longer[1];
        let one_stream = |station: f64, their_station: f64| {
            leads.iter().any(|lead| (station + lead - their_station).abs() < spread)
                && station.min(their_station) < *parting
        };

        let own = self.map.swept_path(id);
        let theirs = their_map.swept_path(other);
        let mut conflicts: Vec<Conflict> = Vec::new();
        for block in own.blocks() {
            let near = own.blocks_near(block, theirs);
            let their_samples = || near.iter().flat_map(|&block| theirs.samples_of(block));
            for (sample, their_sample) in
                own.samples_of(block).flat_map(|sample| their_samples().map(move |it| (sample, it)))
            {
                let car = own.vehicle_at(sample);
                let their_car = theirs.vehicle_at(their_sample);
                let station = own.station_of(sample);
                let their_station = theirs.station_of(their_sample);
                let apart = (car.centre - their_car.centre).truncate().length_squared();
                if apart > reach * reach
                    || !car.overlaps(&their_car)
                    || one_stream(station, their_station)
                {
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
                        layer,
                        theirs: there,
                        gives_way: false,
                        kind: ConflictKind::Crossing,
                    }),
                }
            }
        }
        conflicts.iter_mut().for_each(|conflict| self.classify(id, conflict));
        conflicts
    }

    /// Notes how the lanes of a conflict meet, and who gives way.
    fn classify(&self, id: LaneId, conflict: &mut Conflict) {
        let their_graph = self.layers[usize::from(conflict.layer)].graph();
        let both = [(self.map.graph(), id), (their_graph, conflict.other)];
        let lanes = both.map(|(graph, id)| &graph[id]);
        let priorities = both.map(|(graph, id)| Priority::of(graph, id));
        let roads = both.map(|(graph, id)| {
            graph[id].road().or_else(|| graph[*graph[id].previous.first()?].road())
        });
        let are_parallel = |own: f64, theirs: f64| {
            lanes[0].path.direction_at(own).dot(lanes[1].path.direction_at(theirs))
                > PARALLEL_COSINE
        };
        let is_special = |lane_type| matches!(lane_type, LaneType::Cycle | LaneType::Bus);
        let is_alongside = lanes.iter().any(|lane| is_special(lane.lane_type))
            && lanes[0].lane_type != lanes[1].lane_type
            && roads[0] == roads[1]
            && are_parallel(0.0, 0.0);
        if is_alongside {
            conflict.kind = ConflictKind::Alongside;
            conflict.gives_way = gives_way_alongside(lanes);
            return;
        }
        conflict.gives_way = gives_way(lanes, priorities, self.map.world().info().driving_side);
        if are_parallel(conflict.own.0, conflict.theirs.0)
            && !priorities.iter().any(|it| it.is_on_roundabout())
        {
            conflict.kind = ConflictKind::Merge;
        }
    }
}
