//! What pedestrians use: footpaths along the sidewalks, crossings, and their lights.

use std::collections::BTreeMap;

use autosim_builder::surveyed::{DisjointSets, SparseGrid, Surfaces, steps};
use autosim_world::{
    Crossing, CrossingId, Footpath, Lane, LaneGraph, LaneType, Polyline, Signal, SignalId,
    SignalKind,
};
use glam::DVec3;

use super::{Network, SignalIndex, lights};
use crate::OpenDrive;
use crate::error::Warnings;
use crate::file::Meaning;
use crate::scenery::Crosswalk;

/// A sidewalk that is narrower than this, in metres, is a curb.
const NARROWEST: f64 = 0.6;
/// Footpaths whose ends are this many metres apart meet.
const MEETING: f64 = 1.6;
/// A crosswalk's end leads to a sidewalk, and belongs to a light, within this many metres.
const CURB_REACH: f64 = 6.0;
/// A crosswalk's lights change with those for vehicles that stop within this many metres.
const JUNCTION_REACH: f64 = 50.0;
/// The most that a sidewalk over a carriageway bends, as its length over its span, and its longest.
const STRAIGHT: f64 = 1.1;
const LONGEST_CROSSING: f64 = 60.0;
/// The width of a crossing that has only its lights, in metres.
const IMPLIED_WIDTH: f64 = 3.0;
const CELL: f64 = 16.0;
/// No more than so many of the things near to a place are looked at.
const MAX_NEAR: usize = 256;

/// Adds footpaths, crossings and their signals to the graph, and then gives all signals phases.
pub(crate) fn add_walks(
    file: &OpenDrive,
    network: &mut Network,
    crosswalks: &[Crosswalk],
    carriageway: &Surfaces,
    warnings: &mut Warnings,
) {
    let graph = &mut network.graph;
    let is_walkable = |it: &&Lane| it.lane_type == LaneType::Sidewalk && it.width >= NARROWEST;
    let mut unpainted = Vec::new();
    for lane in graph.other_lanes.iter().filter(is_walkable) {
        let path = &lane.path;
        let mut inner =
            steps(0.0, path.length(), 1.0).filter(|&it| it > 0.5 && it < path.length() - 0.5);
        if !inner.any(|station| carriageway.covers(path.point_at(station))) {
            graph.footpaths.push(Footpath {
                path: path.clone(),
                ends: [0; 2],
                crossing: None,
                road: lane.road(),
            });
        } else if path.length() < LONGEST_CROSSING.min(STRAIGHT * path.start().distance(path.end()))
        {
            unpainted.push(Crossing {
                ends: [path.start(), path.end()],
                width: lane.width,
                zebra: false,
                signal: None,
            });
        } else {
            let source = lane.opendrive.first().and_then(|it| file.road_index(&it.road));
            let message = "pedestrians keep off a sidewalk that winds over a driving lane";
            warnings.add(source.map_or(1, |it| file.roads[it].line), message);
        }
    }
    let painted = crosswalks.iter().map(|&Crosswalk { ends, width }| Crossing {
        ends,
        width,
        zebra: true,
        signal: None,
    });
    graph.crossings = painted.chain(unpainted).collect();
    let stated = graph.crossings.len();
    graph.crossings.extend(between_lights(file, &graph.crossings));
    lead_to_crossings(graph);
    number_ends(&mut graph.footpaths);
    add_walk_lights(file, network, stated);
    lights::add_phases(file, &mut network.graph);
}

/// An unpainted crossing between each two pedestrian lights that stand on either side of a road,
/// where the file has no crossing.
fn between_lights(file: &OpenDrive, crossings: &[Crossing]) -> Vec<Crossing> {
    let mut curbs = SparseGrid::new(CELL);
    for (index, end) in crossings.iter().flat_map(|it| it.ends).enumerate() {
        curbs.insert((end.truncate(), end.truncate()), index);
    }
    let is_at_a_crossing = |point: DVec3| {
        let mut near = curbs.around(point.truncate(), CURB_REACH).take(MAX_NEAR);
        near.any(|index| crossings[index / 2].ends[index % 2].distance(point) < CURB_REACH)
    };
    let mut implied = Vec::new();
    for road in &file.roads {
        let lights = road
            .signals
            .iter()
            .filter(|it| it.meaning == Meaning::WalkLight && it.stands_at.is_none());
        let mut places: Vec<[f64; 2]> = lights.map(|it| [it.s, it.t]).collect();
        places.retain(|&[s, t]| {
            (0.0..=road.length).contains(&s) && !is_at_a_crossing(road.point_on_top(s, t))
        });
        places.sort_by(|a, b| a[0].total_cmp(&b[0]));
        for group in places.chunk_by(|a, b| b[0] - a[0] < CURB_REACH) {
            let s = group[0][0].midpoint(group[group.len() - 1][0]);
            let [right, left] = group
                .iter()
                .fold([0.0, 0.0], |[low, high]: [f64; 2], it| [low.min(it[1]), high.max(it[1])]);
            if right < -NARROWEST && left > NARROWEST && left - right < LONGEST_CROSSING {
                let ends = [right, left].map(|t| road.point_on_top(s, t));
                implied.push(Crossing { ends, width: IMPLIED_WIDTH, zebra: false, signal: None });
            }
        }
    }
    implied
}

/// Adds a footpath over each crossing that has a sidewalk at both ends, and splits those there.
fn lead_to_crossings(graph: &mut LaneGraph) {
    let mut grid = SparseGrid::new(CELL);
    for (index, footpath) in graph.footpaths.iter().enumerate() {
        for [from, to] in footpath.path.points().array_windows() {
            grid.insert_along([from.truncate(), to.truncate()], CURB_REACH, index);
        }
    }
    let mut splits = vec![Vec::new(); graph.footpaths.len()];
    let mut over = Vec::new();
    for (id, crossing) in (0..).map(CrossingId).zip(&graph.crossings) {
        let nearest = crossing.ends.map(|end| {
            let near = grid.around(end.truncate(), 0.0).take(MAX_NEAR);
            let near = near.map(|index| (index, graph.footpaths[index].path.nearest(end)));
            near.filter(|it| it.1.distance < CURB_REACH)
                .min_by(|a, b| a.1.distance.total_cmp(&b.1.distance))
        });
        let [Some(from), Some(to)] = nearest else { continue };
        let is_across =
            from.1.point.distance(to.1.point) > crossing.ends[0].distance(crossing.ends[1]) / 2.0;
        if let Some(path) = Polyline::new(vec![from.1.point, to.1.point]).filter(|_| is_across) {
            [from, to].iter().for_each(|(index, nearest)| splits[*index].push(nearest.station));
            over.push(Footpath { path, ends: [0; 2], crossing: Some(id), road: None });
        }
    }
    let whole = std::mem::take(&mut graph.footpaths).into_iter().zip(splits);
    graph.footpaths =
        whole.flat_map(|(footpath, stations)| split(&footpath, stations)).chain(over).collect();
}

/// The parts of a footpath between stations. None is so short that its ends would meet.
fn split(footpath: &Footpath, mut stations: Vec<f64>) -> Vec<Footpath> {
    let path = &footpath.path;
    stations.retain(|&it| it > MEETING && it < path.length() - MEETING);
    stations.extend([0.0, path.length()]);
    stations.sort_by(f64::total_cmp);
    stations.dedup_by(|later, earlier| *later - *earlier < MEETING);
    let parts = stations.array_windows().filter_map(|&[from, to]| {
        let between = &path.points()[path.segment_at(from) + 1..=path.segment_at(to)];
        let points = [path.point_at(from)]
            .into_iter()
            .chain(between.iter().copied())
            .chain([path.point_at(to)]);
        Some(Footpath {
            path: Polyline::new(points.collect())?,
            ends: [0; 2],
            crossing: None,
            road: footpath.road,
        })
    });
    parts.collect()
}

/// Gives one number to all ends that meet.
fn number_ends(footpaths: &mut [Footpath]) {
    let ends: Vec<DVec3> =
        footpaths.iter().flat_map(|it| [it.path.start(), it.path.end()]).collect();
    let mut grid = SparseGrid::new(CELL);
    let mut meetings = DisjointSets::new(ends.len());
    for (index, end) in ends.iter().enumerate() {
        for other in grid.around(end.truncate(), MEETING).take(MAX_NEAR) {
            if end.distance(ends[other]) <= MEETING {
                meetings.join(index, other);
            }
        }
        grid.insert((end.truncate(), end.truncate()), index);
    }
    for (index, footpath) in footpaths.iter_mut().enumerate() {
        footpath.ends = [0, 1].map(|end| meetings.find(2 * index + end) as u32);
    }
}

/// Gives each pedestrian light to the crosswalk at whose end it stands, and along which it faces.
/// The crossings after those that are `stated` lie between their lights.
fn add_walk_lights(file: &OpenDrive, Network { graph, lights }: &mut Network, stated: usize) {
    /// The metres of distance that are as bad as facing square to a crosswalk.
    const CROSSWISE_PENALTY: f64 = 3.0;
    let mut curbs = SparseGrid::new(CELL);
    for (id, crossing) in (0..)
        .map(CrossingId)
        .zip(&graph.crossings)
        .filter(|it| it.1.zebra || it.0.index() >= stated)
    {
        crossing.ends.iter().for_each(|end| curbs.insert((end.truncate(), end.truncate()), id));
    }
    let mut of_crossing: BTreeMap<CrossingId, Vec<SignalIndex>> = BTreeMap::new();
    for index in SignalIndex::all(file).filter(|it| it.signal(file).meaning == Meaning::WalkLight) {
        let Some((point, facing)) = index.pose(file) else { continue };
        let misfits = curbs.around(point.truncate(), CURB_REACH).take(MAX_NEAR).filter_map(|id| {
            let [from, to] = graph[id].ends;
            let distance = point.distance(from).min(point.distance(to));
            let crosswise = (to - from).truncate().normalize_or_zero().perp_dot(facing).abs();
            (distance < CURB_REACH).then_some((distance + CROSSWISE_PENALTY * crosswise, id))
        });
        if let Some((_, id)) = misfits.min_by(|a, b| a.0.total_cmp(&b.0)) {
            of_crossing.entry(id).or_default().push(index);
        }
    }
    let mut stop_lines = SparseGrid::new(JUNCTION_REACH);
    for signal in &graph.signals {
        let SignalKind::Vehicle(lanes) = &signal.kind else { continue };
        for &lane in lanes {
            let end = graph[lane].path.end().truncate();
            stop_lines.insert((end, end), (lane, signal.junction));
        }
    }
    for (crossing, heads) in of_crossing {
        let middle = graph[crossing].ends[0].midpoint(graph[crossing].ends[1]);
        let near = stop_lines.around(middle.truncate(), JUNCTION_REACH).take(MAX_NEAR);
        let near = near.map(|(lane, junction)| (graph[lane].path.end().distance(middle), junction));
        let nearest = near.filter(|it| it.0 < JUNCTION_REACH).min_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, junction)) = nearest else { continue };
        let id = SignalId(graph.signals.len() as u32);
        let opendrive = heads.iter().map(|it| it.signal(file).id.clone()).collect();
        graph
            .signals
            .push(Signal { opendrive, ..Signal::new(junction, SignalKind::Walk(crossing)) });
        graph.crossings[crossing.index()].signal = Some(id);
        lights.extend(heads.into_iter().map(|head| (head, id)));
    }
}
