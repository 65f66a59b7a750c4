//! The bus, cycle and parking lanes of the lane graph, with their links and their paint.

use autosim_world::{
    Access, Adjacent, BusStop, DrivingSide, Lane, LaneGraph, LaneId, LaneKind, LaneType, Marking,
    MarkingColor, MarkingSpan, MarkingStyle, Parking, Polyline, RoadId, Side, Symbol, SymbolKind,
    Turn,
};
use glam::DVec3;

use super::{cross_slopes, path};
use crate::geometry::steps;
use crate::roads::{Roads, Slice};
use crate::tags::strips::{Strip, StripKind};

/// The lines along a bus lane, a cycle lane and a parking lane, and those that guide cyclists.
const BUS_LINE: Marking = Marking { width: 0.25, ..CYCLE_LINE };
const CYCLE_LINE: Marking = Marking {
    style: MarkingStyle::Solid,
    color: MarkingColor::White,
    width: 0.16,
    dashes: [1.0, 1.0],
    crossable: false,
};
const PARKING_LINE: Marking =
    Marking { style: MarkingStyle::Broken, width: 0.1, crossable: true, ..CYCLE_LINE };
const GUIDE_LINE: Marking = Marking { width: 0.16, dashes: [0.5, 0.5], ..PARKING_LINE };
/// In metres: where a lane's first picture is, and how far it is to the next at most.
const FIRST_PICTURE: f64 = 4.0;
const PICTURE_SPACING: f64 = 45.0;
/// Metres between the stripes of a hatched strip.
const HATCH_SPACING: f64 = 2.5;

/// Adds the lanes of all strips beside the driving lanes, which already have their own paint.
pub fn add_special_lanes(graph: &mut LaneGraph, roads: &Roads) {
    let curb_side =
        if roads.layout.streets.side == DrivingSide::Right { Side::Right } else { Side::Left };
    for (road, edge) in (0..).map(RoadId).zip(roads.layout.roads()) {
        let cross_section = &roads.layout.streets.edges[edge].cross_section;
        if cross_section.strips.total_width() > 0.0 {
            let slices = roads.slices(edge);
            let side_of_road = |side| SideOfRoad { roads, edge, road, slices: &slices, side };
            Side::BOTH.into_iter().for_each(|side| side_of_road(side).add_lanes(graph, curb_side));
        }
    }
    for id in graph.lane_ids() {
        match graph[id].kind {
            LaneKind::Road(_) => mark_bus_stops(graph, id, curb_side),
            LaneKind::Connection(..) => Side::BOTH.into_iter().for_each(|it| link(graph, id, it)),
        }
    }
}

/// One side of a road, left or right of its line.
struct SideOfRoad<'a> {
    roads: &'a Roads,
    edge: usize,
    road: RoadId,
    slices: &'a [Slice],
    side: Side,
}

impl SideOfRoad<'_> {
    fn add_lanes(&self, graph: &mut LaneGraph, curb_side: Side) {
        let cross_section = &self.roads.layout.streets.edges[self.edge].cross_section;
        let road = &graph[self.road];
        let mut inner_is_forward =
            road.backward.is_empty() || (self.side == curb_side && !road.forward.is_empty());
        let lanes = if inner_is_forward { &road.forward } else { &road.backward };
        let mut inner = match self.outward(inner_is_forward) {
            Side::Left => lanes[0],
            Side::Right => lanes[lanes.len() - 1],
        };
        let speed_limit = graph[inner].speed_limit;
        let driven = inner;
        let driven_is_forward = inner_is_forward;
        let mut out = cross_section.edge_of_car_lanes(self.side);
        for strip in cross_section.strips.on(self.side) {
            let lane = self.lane(strip, self.side.sign() * (out + strip.width / 2.0), speed_limit);
            let id = push(graph, lane);
            let oncoming = strip.forward != inner_is_forward;
            let marking = line_between(graph[inner].lane_type, graph[id].lane_type);
            let inward = self.outward(strip.forward).opposite();
            set_boundary(graph, id, inward, Adjacent { lane: inner, oncoming }, marking, true);
            let outward = self.outward(inner_is_forward);
            set_boundary(graph, inner, outward, Adjacent { lane: id, oncoming }, marking, false);
            graph.lane_mut(id).symbols = symbols(graph, id, strip, inward);
            if strip.forward == driven_is_forward {
                extend_stop_line(graph, driven, id);
            }
            out += strip.width;
            inner = id;
            inner_is_forward = strip.forward;
        }
    }

    /// The side toward the curb, for a lane that runs along the road's line or against it.
    fn outward(&self, is_forward: bool) -> Side {
        if is_forward { self.side } else { self.side.opposite() }
    }

    fn lane(&self, strip: &Strip, offset: f64, speed_limit: f64) -> Lane {
        let last = self.slices.len() - 1;
        let slice = |at: usize| &self.slices[if strip.forward { at } else { last - at }];
        let points: Vec<DVec3> = (0..=last).map(|at| slice(at).point(offset)).collect();
        let mut lane =
            Lane::new(LaneKind::Road(self.road), path(&points), strip.width, speed_limit);
        let sign = if strip.forward { 1.0 } else { -1.0 };
        lane.cross_slopes = cross_slopes(&lane.path, &points, |at| sign * slice(at).elevation.bank);
        lane.lane_type = strip.kind.lane_type();
        lane.parking = strip.parking;
        lane.access = Access::only(strip.kind.users());
        lane
    }
}

fn push(graph: &mut LaneGraph, lane: Lane) -> LaneId {
    graph.other_lanes.push(lane);
    LaneId((graph.lanes.len() + graph.other_lanes.len() - 1) as u32)
}

fn whole(lane: &Lane, marking: Marking, drawn: bool) -> Vec<MarkingSpan> {
    vec![MarkingSpan { from: 0.0, to: lane.path.length(), marking, inset: 0.0, drawn }]
}

fn set_boundary(
    graph: &mut LaneGraph,
    id: LaneId,
    side: Side,
    adjacent: Adjacent,
    marking: Marking,
    drawn: bool,
) {
    let markings = whole(&graph[id], marking, drawn);
    let boundary = &mut graph.lane_mut(id).boundaries[side as usize];
    boundary.adjacent = Some(adjacent);
    boundary.markings = markings;
}

fn line_between(inner: LaneType, outer: LaneType) -> Marking {
    match (inner, outer) {
        (_, LaneType::Parking) | (LaneType::Cycle, LaneType::Cycle) => PARKING_LINE,
        (LaneType::Driving, LaneType::Bus | LaneType::Restricted) => BUS_LINE,
        _ => CYCLE_LINE,
    }
}

/// Carries a driving lane's stop or give-way line across a bus or cycle lane beside it.
fn extend_stop_line(graph: &mut LaneGraph, driven: LaneId, id: LaneId) {
    let line = graph[driven].symbols.iter().map(|it| it.kind).find(|&kind| is_line(kind));
    let lane = graph.lane_mut(id);
    if matches!(lane.lane_type, LaneType::Bus | LaneType::Cycle) {
        let station = lane.path.length();
        lane.symbols.extend(line.map(|kind| Symbol { kind, station }));
    }
}

fn is_line(kind: SymbolKind) -> bool {
    matches!(kind, SymbolKind::StopLine | SymbolKind::GiveWayLine)
}

/// The pictures of a bus or cycle lane, the lines between bays, or the hatching of a buffer.
fn symbols(graph: &LaneGraph, id: LaneId, strip: &Strip, inward: Side) -> Vec<Symbol> {
    let length = graph[id].path.length();
    let spaced = |kind, margin: f64, spacing: f64| {
        let stations = steps(margin, length - margin, spacing).filter(|_| length > 3.0 * margin);
        stations.map(|station| Symbol { kind, station }).collect::<Vec<_>>()
    };
    let pictures = |kind| {
        let mut all = spaced(kind, FIRST_PICTURE, PICTURE_SPACING);
        all.pop();
        all
    };
    let slant = -inward.sign() as i8;
    match strip.kind {
        StripKind::Closed => Vec::new(),
        StripKind::Bus => pictures(SymbolKind::Bus),
        StripKind::CycleLane | StripKind::CycleTrack => pictures(SymbolKind::Bicycle),
        StripKind::Buffer => spaced(SymbolKind::BayLine { slant }, 1.0, HATCH_SPACING),
        StripKind::Parking => {
            let slant = if strip.parking == Parking::Diagonal { slant } else { 0 };
            let half = strip.parking.pitch() / 2.0;
            let bays = graph.parking_bays(id);
            let mut ends: Vec<f64> = bays.iter().flat_map(|bay| [bay - half, bay + half]).collect();
            ends.dedup_by(|a, b| (*a - *b).abs() < half);
            let line = |station| Symbol { kind: SymbolKind::BayLine { slant }, station };
            ends.into_iter().map(line).collect()
        }
    }
}

/// Paints a lane's bus stops. A bus lane at its curb gets them too, and the paint.
fn mark_bus_stops(graph: &mut LaneGraph, id: LaneId, curb_side: Side) {
    if graph[id].bus_stops.is_empty() {
        return;
    }
    let bus_lane = graph.lane_beside(id, curb_side, LaneType::Bus);
    if let Some(bus_lane) = bus_lane {
        let moved = |stop: &BusStop| BusStop {
            station: graph[bus_lane].path.nearest(graph[id].path.point_at(stop.station)).station,
            ..stop.clone()
        };
        graph.lane_mut(bus_lane).bus_stops = graph[id].bus_stops.iter().map(moved).collect();
    }
    let Lane { bus_stops, symbols, .. } = graph.lane_mut(bus_lane.unwrap_or(id));
    for &BusStop { station, .. } in &*bus_stops {
        let covered = station - BusStop::LENGTH - 5.0..station;
        symbols.retain(|it| is_line(it.kind) || !covered.contains(&it.station));
        let kind = SymbolKind::BusStop { on_left: curb_side == Side::Left };
        symbols.push(Symbol { kind, station });
    }
    symbols.sort_by(|a, b| a.station.total_cmp(&b.station));
}

/// Carries the bus and cycle lanes to one side of a connection straight on through its junction.
fn link(graph: &mut LaneGraph, id: LaneId, side: Side) {
    let connection = &graph[id];
    let [before, after] = [connection.previous[0], connection.next[0]].map(|lane| {
        let beyond = graph.lanes_beyond(lane, side);
        beyond.take_while(|it| graph[it.lane].lane_type != LaneType::Driving).collect::<Vec<_>>()
    });
    if before.is_empty() && after.is_empty() {
        return;
    }
    let LaneKind::Connection(junction, turn) = connection.kind else { return };
    let goes_on =
        turn == Turn::Straight || (turn != Turn::Around && graph[junction].roads.len() == 2);
    // The edge line of a through road would run down the middle of the carriageway.
    graph.lane_mut(id).boundaries[side as usize].markings.clear();
    for from in before.into_iter().filter(|_| goes_on) {
        let lane_type = graph[from.lane].lane_type;
        let is_like =
            |it: &&Adjacent| it.oncoming == from.oncoming && graph[it.lane].lane_type == lane_type;
        let Some(to) = after.iter().find(is_like) else { continue };
        let ends = if from.oncoming { [to.lane, from.lane] } else { [from.lane, to.lane] };
        if matches!(lane_type, LaneType::Bus | LaneType::Cycle)
            && graph[ends[0]].next.is_empty()
            && let Some(lane) = lane_through(graph, id, ends, from.oncoming)
        {
            let through = push(graph, lane);
            graph.lane_mut(ends[0]).next.push(through);
            graph.lane_mut(ends[1]).previous.push(through);
        }
    }
}

/// The connection from one lane to another that keeps beside a connection for cars.
fn lane_through(graph: &LaneGraph, id: LaneId, ends: [LaneId; 2], oncoming: bool) -> Option<Lane> {
    let beside = &graph[id];
    let [from, to] = ends.map(|end| &graph[end]);
    let mut joints = [from.path.end(), to.path.start()];
    if oncoming {
        joints.reverse();
    }
    let offsets = joints.map(|joint| beside.path.nearest(joint).offset);
    let length = beside.path.length();
    let point = |share: f64| {
        let offset = offsets[0] + (offsets[1] - offsets[0]) * crate::geometry::smoothstep(share);
        beside.point_beside(share * length, offset)
    };
    let mut points: Vec<DVec3> = steps(0.0, 1.0, 2.0 / length).map(point).collect();
    let last = points.len() - 1;
    [points[0], points[last]] = joints;
    if oncoming {
        points.reverse();
    }
    let width = from.width.min(to.width);
    let mut lane = Lane::new(beside.kind, Polyline::new(points)?, width, beside.speed_limit);
    lane.lane_type = from.lane_type;
    lane.access = from.access;
    lane.previous = vec![ends[0]];
    lane.next = vec![ends[1]];
    if lane.lane_type == LaneType::Cycle {
        let guide = whole(&lane, GUIDE_LINE, true);
        lane.boundaries.iter_mut().for_each(|boundary| boundary.markings.clone_from(&guide));
    }
    Some(lane)
}
