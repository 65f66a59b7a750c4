//! From strands and paths to the graph's roads, junctions and lanes.

use std::collections::BTreeMap;

use autosim_builder::surveyed::{DisjointSets, simplify};
use autosim_world::{
    Adjacent, Junction, JunctionId, Lane, LaneGraph, LaneId, LaneKind, LaneType, Polyline, Road,
    RoadClass, RoadId, Side, TrafficControl, Turn,
};
use glam::{DVec2, DVec3};

use super::SignalIndex;
use super::lane_shape::{NO_WIDTH, Sample, lane_along, neighbour, split_off_tail};
use super::layout::{Layout, PieceId};
use super::speeds::{class_of, limit_of};
use super::strands::{Path, Strand, Strands};
use super::tapers::Merge;
use crate::file::{End, LaneUse, Travel};
use crate::geometry::deviation;

/// Where one lane runs straight into the next, so many metres of it are the connection between them.
const JOINT: f64 = 0.1;
/// A connection that turns by more than these angles, in radians, is a turn, and a turn round.
const TURNING: f64 = 0.55;
const TURNING_ROUND: f64 = 2.7;

/// The lanes that end at lights, each with those.
pub(super) type LitLanes = Vec<(LaneId, Vec<SignalIndex>)>;

struct Assembler<'a> {
    layout: &'a Layout<'a>,
    strands: &'a Strands,
    graph: LaneGraph,
    /// For each run.
    roads: Vec<Option<RoadId>>,
    /// For each strand: its own lane, or the first connection that runs over it.
    lanes: Vec<Option<LaneId>>,
    /// The nodes are the two ends of each run, and then the file's junctions.
    nodes: DisjointSets,
    junction_nodes: BTreeMap<&'a str, usize>,
    junctions: BTreeMap<usize, JunctionId>,
    /// By strand: the samples that were taken off a lane's end for its connections.
    tails: BTreeMap<usize, Vec<Sample>>,
    lights: BTreeMap<LaneId, Vec<SignalIndex>>,
}

/// Builds the graph, but for its signals and what pedestrians use.
pub(super) fn assemble(
    layout: &Layout,
    strands: &Strands,
    merges: &[Merge],
) -> (LaneGraph, LitLanes) {
    let mut junction_nodes = BTreeMap::new();
    for id in layout.file.roads.iter().filter_map(|road| road.junction.as_deref()) {
        let node = 2 * strands.runs.len() + junction_nodes.len();
        junction_nodes.entry(id).or_insert(node);
    }
    let mut assembler = Assembler {
        layout,
        strands,
        graph: LaneGraph::default(),
        roads: vec![None; strands.runs.len()],
        lanes: vec![None; strands.all.len()],
        nodes: DisjointSets::new(2 * strands.runs.len() + junction_nodes.len()),
        junction_nodes,
        junctions: BTreeMap::new(),
        tails: BTreeMap::new(),
        lights: BTreeMap::new(),
    };
    strands.paths.iter().for_each(|path| assembler.join_nodes(path));
    let road_lanes: Vec<usize> =
        (0..strands.all.len()).filter(|&it| strands.all[it].is_road_lane).collect();
    for of_run in road_lanes.chunk_by(|&a, &b| strands.all[a].run == strands.all[b].run) {
        assembler.add_road(of_run);
    }
    strands.paths.iter().for_each(|path| assembler.add_path(path));
    merges.iter().for_each(|merge| assembler.add_merge(merge));
    assembler.add_other_lanes();
    assembler.add_neighbours();
    assembler.centre_junctions();
    (assembler.graph, assembler.lights.into_iter().collect())
}

impl Assembler<'_> {
    /// The node at which a strand's traffic leaves it, or enters it.
    fn node_of(&self, strand: usize, is_exit: bool) -> usize {
        let strand = &self.strands.all[strand];
        let exit = self.layout[strand.first()].exit;
        2 * strand.run + if is_exit { exit } else { exit.other() } as usize
    }

    fn junction_node(&self, id: PieceId) -> Option<usize> {
        self.junction_nodes.get(self.layout.road_of(id).junction.as_deref()?).copied()
    }

    fn join_nodes(&mut self, path: &Path) {
        let from = self.node_of(path.from, true);
        self.nodes.join(from, self.node_of(path.to, false));
        for &strand in &path.through {
            let node = self.junction_node(self.strands.all[strand].first());
            self.nodes.join(from, node.unwrap_or(from));
        }
    }

    fn junction_at(&mut self, node: usize, centre: DVec3) -> JunctionId {
        *self.junctions.entry(self.nodes.find(node)).or_insert_with(|| {
            let empty = Junction {
                osm_nodes: Vec::new(),
                centre,
                roads: Vec::new(),
                connections: Vec::new(),
            };
            self.graph.junctions.push(empty);
            JunctionId(self.graph.junctions.len() as u32 - 1)
        })
    }

    fn samples_of(&self, strand: &Strand) -> Vec<Sample> {
        strand.pieces.iter().flat_map(|&id| Sample::of_piece(self.layout, id)).collect()
    }

    /// Whether a piece is the one of its lane's directions that draws the lane's paint.
    fn draws(&self, id: PieceId) -> bool {
        let is_twin =
            self.layout.lane_of(id).travel == Travel::Both && self.layout[id].exit == End::Start;
        !is_twin && self.layout.greatest_width(id) > NO_WIDTH
    }

    /// Adds a road whose lanes are these strands, from left to right.
    fn add_road(&mut self, strands: &[usize]) {
        let layout = self.layout;
        let first = &self.strands.all[strands[0]];
        let id = RoadId(self.graph.roads.len() as u32);
        let mut by_exit = [Vec::new(), Vec::new()];
        for &strand in strands {
            by_exit[layout[self.strands.all[strand].first()].exit as usize]
                .push(self.add_road_lane(strand, id));
        }
        let [mut backward, forward] = by_exit;
        backward.reverse();
        let (centre, width) =
            self.carriageway(first, &self.strands.all[strands[strands.len() - 1]]);
        let centre =
            centre.unwrap_or_else(|| self.graph.lanes[self.graph.lanes.len() - 1].path.clone());
        let ends = [(0, centre.start()), (1, centre.end())]
            .map(|(end, point)| self.junction_at(2 * first.run + end, point));
        for end in ends {
            let roads = &mut self.graph.junctions[end.index()].roads;
            roads.extend((roads.last() != Some(&id)).then_some(id));
        }
        let longest = self.longest_piece(first);
        let source = layout.road_of(longest);
        let range = &layout.slice_of(longest).range;
        self.roads[first.run] = Some(id);
        self.graph.roads.push(Road {
            name: source.name.clone(),
            osm_ways: Vec::new(),
            class: class_of(layout, longest).unwrap_or(RoadClass::Tertiary),
            link: false,
            roundabout: false,
            structure: source.structure_at(range.start.midpoint(range.end)),
            centre,
            ends,
            width,
            sidewalks: self.sidewalks(longest),
            forward,
            backward,
        });
    }

    fn longest_piece(&self, strand: &Strand) -> PieceId {
        let length = |id: &PieceId| self.layout.slice_of(*id).length();
        strand
            .pieces
            .iter()
            .copied()
            .max_by(|a, b| length(a).total_cmp(&length(b)))
            .unwrap_or(strand.first())
    }

    /// The line midway between the outer edges of two strands of a run, and their mean distance.
    fn carriageway(&self, left: &Strand, right: &Strand) -> (Option<Polyline>, f64) {
        let [left, right] = [left, right].map(|strand| {
            let mut pieces = strand.pieces.clone();
            pieces.sort();
            pieces
        });
        let mut middles: Vec<DVec3> = Vec::new();
        let mut area = 0.0;
        let mut length = 0.0;
        for (left, right) in left.into_iter().zip(right) {
            let slice = self.layout.slice_of(left);
            let edges = slice.rows.iter().map(|row| {
                [
                    row.lanes[self.layout[left].lane].edges[0],
                    row.lanes[self.layout[right].lane].edges[1],
                ]
            });
            middles.extend(edges.clone().map(|[left, right]| left.midpoint(right)));
            let widths = edges.map(|[left, right]| left.distance(right));
            area += slice.length() * widths.sum::<f64>() / slice.rows.len() as f64;
            length += slice.length();
        }
        middles.dedup_by(|a, b| a.distance(*b) < JOINT);
        (
            Polyline::new(simplify(&middles, |&a, &it, &b| deviation([a, it, b]))),
            (area / length).min(200.0),
        )
    }

    /// The widths of the sidewalks left and right of a piece, along `s`.
    fn sidewalks(&self, id: PieceId) -> [f64; 2] {
        let layout = self.layout;
        let mut widths = [0.0_f64; 2];
        for other in
            layout.slice_of(id).piece_ids().filter(|&it| layout[it].usage == LaneUse::Sidewalk)
        {
            let width = &mut widths[usize::from(other > id)];
            *width = width.max(layout.greatest_width(other));
        }
        widths
    }

    fn add_road_lane(&mut self, index: usize, road: RoadId) -> LaneId {
        let layout = self.layout;
        let strand = &self.strands.all[index];
        let mut samples = self.samples_of(strand);
        let paths = &self.strands.paths[self.strands.paths.partition_point(|it| it.from < index)..];
        let is_short = |path: &Path| {
            path.through.iter().map(|&it| self.strands.all[it].length(layout)).sum::<f64>() < JOINT
        };
        if paths.iter().take_while(|it| it.from == index).any(is_short) {
            self.tails.insert(index, split_off_tail(&mut samples, JOINT));
        }
        let limit = limit_of(layout, strand.first());
        let mut lane =
            lane_along(layout, &samples, LaneKind::Road(road), limit, |id| self.draws(id));
        lane.tapers = layout[strand.first()].tapers;
        self.graph.lanes.push(lane);
        let id = LaneId(self.graph.lanes.len() as u32 - 1);
        self.lanes[index] = Some(id);
        self.take_control(id, strand.last());
        id
    }

    /// Makes what holds at a piece's exit hold at a lane's end, unless something stricter does.
    fn take_control(&mut self, id: LaneId, piece: PieceId) {
        let piece = &self.layout[piece];
        let control = &mut self.graph.lanes[id.index()].control;
        if *control == TrafficControl::None || piece.control == TrafficControl::Stop {
            *control = piece.control;
        }
        if !piece.lights.is_empty() {
            self.lights.entry(id).or_default().extend(&piece.lights);
        }
    }

    fn add_path(&mut self, path: &Path) {
        let strands = self.strands;
        let inner = path.through.iter().flat_map(|&it| self.samples_of(&strands.all[it])).collect();
        let pieces = || path.through.iter().flat_map(|&it| &strands.all[it].pieces).copied();
        let ends = [strands.all[path.from].last(), strands.all[path.to].first()];
        let stated = pieces().filter_map(|id| self.layout[id].speed).reduce(f64::min);
        let limit = stated
            .unwrap_or_else(|| limit_of(self.layout, ends[0]).max(limit_of(self.layout, ends[1])));
        let Some((from, id)) = self.add_connection([path.from, path.to], inner, limit) else {
            return;
        };
        self.graph.lanes[id.index()].tapers = self.layout[ends[0]].tapers;
        pieces().for_each(|piece| self.take_control(from, piece));
        path.through.iter().for_each(|&strand| _ = self.lanes[strand].get_or_insert(id));
    }

    fn add_merge(&mut self, merge: &Merge) {
        let [from, to] = [merge.from, merge.to].map(|id| self.strands.index_of(id));
        let [before, after] = [from, to].map(|it| &self.strands.all[it]);
        if before.is_road_lane
            && after.is_road_lane
            && [before.last(), after.first()] == [merge.from, merge.to]
        {
            self.add_connection(
                [from, to],
                merge.samples.clone(),
                limit_of(self.layout, merge.from),
            );
        }
    }

    /// Adds a connection between two road lanes' strands, and gives the first lane and it.
    fn add_connection(
        &mut self,
        strands: [usize; 2],
        inner: Vec<Sample>,
        limit: f64,
    ) -> Option<(LaneId, LaneId)> {
        let from = self.lanes[strands[0]]?;
        let to = self.lanes[strands[1]]?;
        let mut samples = self.tails.get(&strands[0]).cloned().unwrap_or_default();
        samples.extend(inner);
        let junction = self.junction_at(self.node_of(strands[0], true), samples.first()?.point);
        let kind = LaneKind::Connection(junction, turn_of(&samples));
        let is_first = self.graph[from].next.is_empty();
        let draws = |id: PieceId| {
            let strand = self.strands.index_of(id);
            self.draws(id)
                && if strand == strands[0] { is_first } else { self.lanes[strand].is_none() }
        };
        let lane = lane_along(self.layout, &samples, kind, limit, draws);
        let id = LaneId(self.graph.lanes.len() as u32);
        self.graph.lanes.push(Lane { previous: vec![from], next: vec![to], ..lane });
        self.graph.lanes[from.index()].next.push(id);
        self.graph.lanes[to.index()].previous.push(id);
        self.graph.junctions[junction.index()].connections.push(id);
        Some((from, id))
    }

    fn add_other_lanes(&mut self) {
        let layout = self.layout;
        let strands = self.strands;
        let mut road_of_source = vec![None; layout.file.roads.len()];
        for (run, road) in strands.runs.iter().zip(&self.roads) {
            let known = &mut road_of_source[layout.slices[run.start].road];
            *known = road.or(*known);
        }
        let mut added = Vec::new();
        for (index, strand) in strands.all.iter().enumerate() {
            let first = strand.first();
            let is_there = strand.pieces.iter().any(|&id| layout.greatest_width(id) > NO_WIDTH);
            if layout[first].is_driven() || !is_there || strand.length(layout) < JOINT {
                continue;
            }
            let samples = self.samples_of(strand);
            let kind = match self.roads[strand.run].or(road_of_source[layout.slice_of(first).road])
            {
                Some(road) => LaneKind::Road(road),
                None => {
                    let node = self.junction_node(first).unwrap_or(2 * strand.run);
                    LaneKind::Connection(
                        self.junction_at(node, samples[0].point),
                        turn_of(&samples),
                    )
                }
            };
            let usage = layout[first].usage;
            let limit = if usage.carries_traffic() { limit_of(layout, first) } else { 0.0 };
            let lane = lane_along(layout, &samples, kind, limit, |id| self.draws(id));
            self.lanes[index] = Some(LaneId((self.graph.lanes.len() + added.len()) as u32));
            self.graph.other_lanes.push(Lane { lane_type: type_of(usage), ..lane });
            added.push(strand);
        }
        for (lane, strand) in self.graph.other_lanes.iter_mut().zip(added) {
            let lanes = |pieces: &[PieceId]| {
                pieces.iter().filter_map(|&id| self.lanes[strands.index_of(id)]).collect()
            };
            lane.next = lanes(&layout[strand.last()].next);
            lane.previous = lanes(&layout[strand.first()].previous);
        }
    }

    /// A lane that runs over several strands has the neighbours of the longest.
    fn add_neighbours(&mut self) {
        let layout = self.layout;
        let mut order: Vec<(&Strand, LaneId)> = self
            .strands
            .all
            .iter()
            .zip(&self.lanes)
            .filter_map(|(it, id)| Some((it, (*id)?)))
            .collect();
        order.sort_by_cached_key(|it| it.0.length(layout).to_bits());
        for (strand, id) in order {
            let piece = self.longest_piece(strand);
            for side in Side::BOTH {
                let found = neighbour(layout, piece, side)
                    .and_then(|it| Some((it, self.lanes[self.strands.index_of(it)]?)));
                let Some((other, lane)) = found.filter(|it| it.1 != id) else { continue };
                let oncoming = layout[other].exit != layout[piece].exit;
                let is_plain = |it: PieceId| {
                    self.strands.all[self.strands.index_of(it)].is_road_lane
                        && !layout[it].tapers
                        && layout.lane_of(it).travel != Travel::Both
                };
                let may_change = !oncoming && is_plain(piece) && is_plain(other);
                let driven = self.graph.lanes.len();
                let own = match id.index().checked_sub(driven) {
                    Some(index) => &mut self.graph.other_lanes[index],
                    None => &mut self.graph.lanes[id.index()],
                };
                own.boundaries[side as usize].adjacent = Some(Adjacent { lane, oncoming });
                *(if side == Side::Left { &mut own.left } else { &mut own.right }) =
                    may_change.then_some(lane);
            }
        }
    }

    fn centre_junctions(&mut self) {
        let LaneGraph { junctions, lanes, .. } = &mut self.graph;
        for junction in junctions.iter_mut().filter(|it| !it.connections.is_empty()) {
            let paths = junction.connections.iter().map(|id| &lanes[id.index()].path);
            let sum: DVec3 = paths.map(|path| path.start().midpoint(path.end())).sum();
            junction.centre = sum / junction.connections.len() as f64;
        }
    }
}

fn turn_of(samples: &[Sample]) -> Turn {
    let angle = |from: DVec2, to: DVec2| libm::atan2(from.perp_dot(to), from.dot(to));
    let turned: f64 = samples.array_windows().map(|[a, b]| angle(a.heading, b.heading)).sum();
    match turned.abs() {
        ..TURNING => Turn::Straight,
        TURNING_ROUND.. => Turn::Around,
        _ if turned > 0.0 => Turn::Left,
        _ => Turn::Right,
    }
}

fn type_of(usage: LaneUse) -> LaneType {
    match usage {
        LaneUse::Driving => LaneType::Driving,
        LaneUse::Bus => LaneType::Bus,
        LaneUse::Cycle => LaneType::Cycle,
        LaneUse::Parking => LaneType::Parking,
        LaneUse::Shoulder => LaneType::Shoulder,
        LaneUse::Sidewalk => LaneType::Sidewalk,
        LaneUse::Divider | LaneUse::Closed | LaneUse::Unused => LaneType::Restricted,
    }
}
