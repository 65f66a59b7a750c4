//! The lane graph of a class of vehicles other than cars.
//!
//! Its lanes have the ids of the World's driving lanes, so that routes, signals and right of way
//! work as they do for cars. But each runs where the class does: a cyclist's by the curb or along
//! the cycle lane, and a bus's along the bus lane. What the class may not or cannot drive is closed,
//! and so is all that leads only there.

mod fit;
mod lines;

use std::collections::BTreeMap;

use autosim_roadnet::RoadMap;
use autosim_roadnet::drivable::{is_dead_end, is_undrivable};
use autosim_world::{
    DrivingSide, Lane, LaneGraph, LaneId, LaneKind, LaneType, Polyline, Road, RoadClass, Side,
    Turn, VehicleClass,
};

use self::fit::FitTest;
use super::fleet::{ClassVehicle, is_heavy};

/// A cyclist keeps this many metres from the edge of a lane that cars use too.
const FROM_THE_CURB: f64 = 0.75;
/// The same, from the outer edge of a cycle lane.
const FROM_THE_EDGE: f64 = 0.62;
/// A cycle lane or a bus lane must end within this many metres of where the driving lane does.
const SAME_END: f64 = 2.0;
/// A bus or a truck needs a lane this many metres wider than itself.
const SPARE_WIDTH: f64 = 0.2;

/// The metres each way over which a long vehicle rounds off a bend that it would not fit, at each try.
const CORNER_CUTS: [f64; 4] = [5.0, 8.0, 11.0, 14.0];

/// Builds the graph of one class.
struct Builder<'a> {
    cars: &'a RoadMap,
    vehicle: &'a ClassVehicle,
    fit: FitTest<'a>,
    curb: Side,
    lanes: Vec<Lane>,
    /// For each lane of a road: the lane that the class takes in its place.
    taken: Vec<Option<LaneId>>,
}

/// The graph of the lanes that a class drives, for [`RoadMap::of_class`].
pub(super) fn class_graph(cars: &RoadMap, vehicle: &ClassVehicle) -> LaneGraph {
    let graph = cars.graph();
    let is_left = cars.world().info().driving_side == DrivingSide::Left;
    let closed = |lane: &Lane| Lane {
        control: lane.control,
        tapers: true,
        ..Lane::new(
            lane.kind,
            lane.path.clone(),
            lane.width,
            lane.speed_limit.min(vehicle.top_speed),
        )
    };
    let mut builder = Builder {
        cars,
        vehicle,
        fit: FitTest::new(cars, vehicle),
        curb: if is_left { Side::Left } else { Side::Right },
        lanes: graph.lanes.iter().map(closed).collect(),
        taken: vec![None; graph.lanes.len()],
    };
    for road in &graph.roads {
        builder.open_road(road, &road.forward);
        builder.open_road(road, &road.backward);
    }
    builder.open_connections();
    builder.close_blind_lanes();
    builder.link_neighbours();
    LaneGraph {
        lanes: builder.lanes,
        roads: graph.roads.clone(),
        bans: graph.bans.clone(),
        ..LaneGraph::default()
    }
}

impl Builder<'_> {
    /// Opens one direction of a road. Cyclists and buses keep to one of its lanes.
    fn open_road(&mut self, road: &Road, lanes: &[LaneId]) {
        let graph = self.cars.graph();
        let mut from_the_curb: Vec<_> =
            lanes.iter().copied().filter(|&id| !is_undrivable(&graph[id])).collect();
        if self.curb == Side::Right {
            from_the_curb.reverse();
        }
        let own_types: &[LaneType] = match self.vehicle.class {
            VehicleClass::Bicycle => &[LaneType::Cycle, LaneType::Bus],
            VehicleClass::Bus => &[LaneType::Bus],
            _ => {
                for &id in &from_the_curb {
                    self.taken[id.index()] = self.try_to_open(road, id, id).then_some(id);
                }
                return;
            }
        };
        let outermost = [
            from_the_curb.first().map(|&id| (id, self.curb)),
            from_the_curb.last().map(|&id| (id, self.curb.opposite())),
        ];
        let own_lanes = own_types.iter().flat_map(|&lane_type| {
            let beside = move |(id, side)| Some((id, graph.lane_beside(id, side, lane_type)?));
            outermost.into_iter().flatten().filter_map(beside)
        });
        let mut choices = own_lanes.chain(from_the_curb.iter().map(|&id| (id, id)));
        let chosen = choices.find(|&(id, strip)| self.try_to_open(road, id, strip));
        for id in lanes {
            self.taken[id.index()] = chosen.map(|(id, _)| id);
        }
    }

    /// Opens the driving lane `id` along `strip`, which is that lane or one of the class's own.
    fn try_to_open(&mut self, road: &Road, id: LaneId, strip: LaneId) -> bool {
        let graph = self.cars.graph();
        let lane = &graph[strip];
        if !self.is_allowed(lane) || !self.suits(road, lane) || !ends_abreast(&graph[id], lane) {
            return false;
        }
        let edge = self.edge_kept_to(road, id, strip);
        let by_the_curb = edge.map(|(side, inset)| lines::along_edge(lane, side, inset));
        let cuts = CORNER_CUTS.into_iter().filter(|_| is_heavy(self.vehicle.class));
        let cutting = cuts.filter_map(|reach| {
            lines::cutting_corners(self.cars.world(), &lane.path, self.curb.opposite(), reach)
        });
        let mut paths = by_the_curb.flatten().into_iter().chain([lane.path.clone()]).chain(cutting);
        let Some(path) = paths.find(|path| self.fit.road(id, path)) else { return false };
        let own = &mut self.lanes[id.index()];
        if self.vehicle.class == VehicleClass::Bus {
            own.bus_stops = lane.bus_stops.clone();
        }
        own.path = path;
        own.width = lane.width;
        own.lane_type = lane.lane_type;
        own.tapers = false;
        true
    }

    /// The edge of `strip` that a cyclist keeps to, and by how many metres.
    fn edge_kept_to(&self, road: &Road, id: LaneId, strip: LaneId) -> Option<(Side, f64)> {
        let graph = self.cars.graph();
        if self.vehicle.class != VehicleClass::Bicycle {
            return None;
        } else if graph[strip].lane_type != LaneType::Cycle {
            return (!road.roundabout).then_some((self.curb, FROM_THE_CURB));
        }
        let is_outward = |&side: &Side| graph.lanes_beyond(id, side).any(|it| it.lane == strip);
        let outward = Side::BOTH.into_iter().find(is_outward)?;
        // Beside parked cars it keeps to the middle, clear of their doors.
        let beyond = graph[strip].boundary(outward).adjacent.map(|it| graph[it.lane].lane_type);
        (beyond != Some(LaneType::Parking)).then_some((outward, FROM_THE_EDGE))
    }

    fn is_allowed(&self, lane: &Lane) -> bool {
        lane.access.admits(self.vehicle.class) && lane.access.fits(&self.vehicle.size)
    }

    /// Whether the class has any business in a lane, on a map that says nothing of access too.
    fn suits(&self, road: &Road, lane: &Lane) -> bool {
        let class = self.vehicle.class;
        if !is_heavy(class) {
            return class != VehicleClass::Bicycle || road.class != RoadClass::Motorway;
        }
        let needed = self.vehicle.size.width + SPARE_WIDTH;
        let abreast = (road.forward.len() + road.backward.len()) as f64;
        let is_served = class == VehicleClass::Bus && !lane.bus_stops.is_empty();
        lane.width.min(road.width / abreast) >= needed
            && (road.class < RoadClass::LivingStreet || is_served)
    }

    /// Opens one connection for each pair of open lanes that the World joins, or whose roads it does.
    fn open_connections(&mut self) {
        let graph = self.cars.graph();
        let mut ways = BTreeMap::<_, Vec<_>>::new();
        for id in graph.lane_ids().filter(|&id| graph[id].junction().is_some()) {
            let lane = &graph[id];
            let (Some(&from), Some(&to)) = (lane.previous.first(), lane.next.first()) else {
                continue;
            };
            if let (Some(start), Some(end)) = (self.taken[from.index()], self.taken[to.index()])
                && self.is_allowed(lane)
                && !is_undrivable(lane)
            {
                ways.entry((start, end)).or_default().push((start != from, end != to, id));
            }
        }
        for ((start, end), mut candidates) in ways {
            candidates.sort_unstable();
            let found = candidates.into_iter().find_map(|(other_start, other_end, id)| {
                Some((id, other_start || other_end, self.way_through(start, id, end)?))
            });
            let Some((id, is_relinked, path)) = found else { continue };
            let types = [start, end].map(|it| self.lanes[it.index()].lane_type);
            let shared = if is_relinked { LaneType::Restricted } else { LaneType::Driving };
            let own = &mut self.lanes[id.index()];
            own.lane_type = types.into_iter().find(|&it| it != LaneType::Driving).unwrap_or(shared);
            own.path = path;
            own.previous = vec![start];
            own.next = vec![end];
            own.tapers = false;
            self.lanes[start.index()].next.push(id);
            self.lanes[end.index()].previous.push(id);
        }
    }

    /// A path from one open lane to another, in the manner of a connection, that the vehicle fits.
    fn way_through(&self, start: LaneId, id: LaneId, end: LaneId) -> Option<Polyline> {
        let [before, after] = [start, end].map(|it| &self.lanes[it.index()].path);
        let connection = &self.cars.graph()[id];
        lines::through_junction(self.cars.world(), before, connection, after)
            .find(|path| self.fit.connection(id, [before, path, after]))
    }

    /// Closes each lane that has lost all its ways on, so that none ends in the middle of the map.
    fn close_blind_lanes(&mut self) {
        let graph = self.cars.graph();
        let mut doubtful: Vec<LaneId> = graph.lane_ids().collect();
        while let Some(id) = doubtful.pop() {
            let lane = &mut self.lanes[id.index()];
            if lane.tapers || !lane.next.is_empty() || leaves_the_map(graph, id) {
                continue;
            }
            lane.tapers = true;
            for earlier in std::mem::take(&mut lane.previous) {
                self.lanes[earlier.index()].next.retain(|&next| next != id);
                doubtful.push(earlier);
            }
        }
    }

    /// Allows the changes between lanes that are both open.
    fn link_neighbours(&mut self) {
        for (index, lane) in self.cars.graph().lanes.iter().enumerate() {
            let sides = [lane.left, lane.right];
            let [left, right] = sides.map(|it| it.filter(|id| !self.lanes[id.index()].tapers));
            self.lanes[index].left = left;
            self.lanes[index].right = right;
        }
    }
}

/// Whether a vehicle that cannot go on from a lane may leave the map at its end. A main road that
/// ends in a turning circle is one that the map's edge has cut.
fn leaves_the_map(graph: &LaneGraph, id: LaneId) -> bool {
    is_dead_end(graph, id) || is_cut_off(graph, id, &graph[id].next)
}

/// Whether a lane is of a main road, and the connections at one of its ends only turn round.
pub(super) fn is_cut_off(graph: &LaneGraph, id: LaneId, connections: &[LaneId]) -> bool {
    let turns_round =
        |&it: &LaneId| matches!(graph[it].kind, LaneKind::Connection(_, Turn::Around));
    graph[id].road().is_some_and(|road| graph[road].class <= RoadClass::Tertiary)
        && connections.iter().all(turns_round)
}

/// Whether a lane runs beside another from end to end.
fn ends_abreast(lane: &Lane, other: &Lane) -> bool {
    [(0.0, other.path.start()), (lane.path.length(), other.path.end())].into_iter().all(
        |(station, end)| {
            let (point, direction) = lane.path.place_at(station);
            (end - point).dot(direction).abs() < SAME_END
        },
    )
}
