//! Finds the places in a built World that a car cannot drive, as its wheels and body would.

use std::collections::BTreeSet;

use autosim_world::{Defect, Lane, LaneId, LaneKind, Layer, Road, RoadId, SemanticClass, World};
use glam::{DVec2, DVec3};

use crate::geometry::{ConvexVolume, SparseGrid, bounds, curvature, steps};

/// What a car can do: its least turning radius and half its width, in metres, and its steepest
/// climb.
const MIN_RADIUS: f64 = 4.0;
const HALF_WIDTH: f64 = 0.9;
const STEEPEST: f64 = 0.25;
/// Half the length and half the width of a large car, in metres.
const CAR: DVec2 = DVec2::new(2.6, 1.0);
/// The height of a tall car, in metres.
const CAR_HEIGHT: f64 = 2.3;
/// The heights above a lane, in metres, between which it must be clear.
const FLOOR: f64 = 0.4;
const HEADROOM: f64 = 4.5;
/// How far the ground may be from a lane's own height, under its middle and under a wheel, in
/// metres.
const GROUND_TOLERANCE: f64 = 0.05;
const WHEEL_TOLERANCE: f64 = 0.09;
/// Lanes of two roads that are closer than this, in metres, overlap.
const MIN_SPACING: f64 = 2.1;
/// The cosine of the sharpest kink where one lane leads into the next.
const SHARPEST_JOINT: f64 = 0.95;
/// The spacing of the places that are tested along a lane, in metres.
const STEP: f64 = 1.0;

/// The outcome of one test of a lane: a place and what is wrong there, or `None`.
type Fault = Option<(DVec3, String)>;

/// Lists a World's defects: at most one of each kind for each road and junction, in lane order.
pub fn check(world: &World) -> Vec<Defect> {
    let graph = world.graph();
    let index = lane_index(world);
    let frame = world.info().projection();
    let mut defects = Vec::new();
    let mut reported = BTreeSet::new();
    for lane in graph.lanes.iter().filter(|lane| !lane.tapers) {
        let faults = [
            tight_bend(lane),
            steep_grade(lane),
            bad_joint(world, lane),
            bad_ground(world, lane),
            obstacle(world, lane),
            overlap(world, &index, lane),
        ];
        for (kind, (place, what)) in
            faults.into_iter().enumerate().filter_map(|(kind, it)| Some((kind, it?)))
        {
            if reported.insert((lane.road(), lane.junction(), kind)) {
                let DVec3 { x, y, .. } = place;
                let on_earth = frame.unproject(place.truncate());
                let lat = on_earth.lat;
                let lon = on_earth.lon;
                let message = format!("{what}, at {x:.0},{y:.0} (lat {lat:.5}, lon {lon:.5})");
                defects.push(Defect { element: element(world, lane), message });
            }
        }
    }
    defects
}

fn element(world: &World, lane: &Lane) -> String {
    let graph = world.graph();
    let way = |road: RoadId| graph[road].osm_ways.first().map(|id| format!("way {id}"));
    match lane.kind {
        LaneKind::Road(road) => way(road),
        // A junction that the builder has added has no node of the map's.
        LaneKind::Connection(junction, _) => match graph[junction].osm_nodes.first() {
            Some(id) => Some(format!("node {id}")),
            None => graph[junction].roads.iter().copied().find_map(way),
        },
    }
    .or_else(|| lane.opendrive.last().map(|span| format!("road {}", span.road)))
    .unwrap_or_default()
}

fn stations(lane: &Lane) -> impl Iterator<Item = f64> {
    steps(0.0, lane.path.length(), STEP)
}

fn tight_bend(lane: &Lane) -> Fault {
    const CHORD: f64 = 1.5;
    let bend = |station: f64| {
        let [a, b, c] = [-CHORD, 0.0, CHORD].map(|it| lane.path.point_at(station + it).truncate());
        (station, if (b - a).dot(c - b) > 0.0 { 1.0 / curvature(a, b, c).abs() } else { 0.0 })
    };
    let (station, radius) = stations(lane).map(bend).min_by(|a, b| a.1.total_cmp(&b.1))?;
    (radius < MIN_RADIUS).then(|| {
        (lane.path.point_at(station), format!("a bend has a radius of only {radius:.1} m"))
    })
}

fn steep_grade(lane: &Lane) -> Fault {
    let grade = |pair: &[DVec3]| {
        (pair[0], (pair[1].z - pair[0].z).abs() / (pair[1] - pair[0]).truncate().length().max(0.2))
    };
    let (place, grade) =
        lane.path.points().windows(2).map(grade).max_by(|a, b| a.1.total_cmp(&b.1))?;
    (grade > STEEPEST).then(|| (place, format!("a lane climbs at {:.0}%", 100.0 * grade)))
}

fn bad_joint(world: &World, lane: &Lane) -> Fault {
    let end = lane.path.end();
    let heading = lane.path.direction_at(lane.path.length());
    let mut next = lane.next.iter().map(|&next| &world.graph()[next].path);
    next.any(|next| {
        next.start().distance(end) > 0.05 || next.direction_at(0.0).dot(heading) < SHARPEST_JOINT
    })
    .then(|| (end, "a lane does not run smoothly into the next".into()))
}

fn left_of(lane: &Lane, station: f64) -> DVec3 {
    lane.path.direction_at(station).truncate().normalize_or_zero().perp().extend(0.0)
}

fn bad_ground(world: &World, lane: &Lane) -> Fault {
    stations(lane).find_map(|station| {
        let middle = lane.path.point_at(station);
        let left = left_of(lane, station) * HALF_WIDTH;
        let ground = |point: DVec3| world.probe_ground(point + DVec3::Z * 1.5);
        let slope = ground(middle).map_or(DVec2::ZERO, |hit| hit.slope);
        let probes =
            [(DVec3::ZERO, GROUND_TOLERANCE), (left, WHEEL_TOLERANCE), (-left, WHEEL_TOLERANCE)];
        probes.into_iter().find_map(|(aside, tolerance)| {
            let point = middle + aside;
            let expected = middle.z + slope.dot(aside.truncate());
            let what = match ground(point).map(|hit| hit.height - expected) {
                Some(rise) if rise.abs() <= tolerance => return None,
                Some(rise) if rise > 0.0 => format!("a step of {rise:.2} m"),
                _ => "a hole".into(),
            };
            Some((point, format!("the road's surface has {what}")))
        })
    })
}

/// Slides a car along the lane, and over its middle the headroom that a lorry needs.
fn obstacle(world: &World, lane: &Lane) -> Fault {
    let body = (CAR, [FLOOR, CAR_HEIGHT]);
    let tall = (DVec2::new(1.0, HALF_WIDTH), [CAR_HEIGHT, HEADROOM]);
    stations(lane).step_by(2).find_map(|station| {
        let [behind, ahead] =
            [-1.3, 1.3].map(|it| lane.path.point_at((station + it).clamp(0.0, lane.path.length())));
        let middle = lane.path.point_at(station);
        let along = (ahead - behind).truncate();
        let forward = along.try_normalize()?;
        let slope = along * (ahead.z - behind.z) / along.length_squared();
        // Past the end of a lane that leads nowhere, there is nothing to be clear.
        let room =
            |lanes: &[LaneId], left: f64| if lanes.is_empty() { left } else { f64::INFINITY };
        let room =
            room(&lane.previous, station).min(room(&lane.next, lane.path.length() - station));
        [body, tall].into_iter().filter(|it| it.0.x < room).find_map(|(half, heights)| {
            let outline = [(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0)]
                .map(|it| middle.truncate() + forward.rotate(half * DVec2::from(it)));
            let (place, class) = solid_in(world, &outline, middle, slope, heights)?;
            let height = place.z - middle.z - slope.dot((place - middle).truncate());
            Some((
                place,
                format!("something solid ({}) is {height:.1} m over a lane", class.name()),
            ))
        })
    })
}

fn solid_in(
    world: &World,
    outline: &[DVec2],
    point: DVec3,
    slope: DVec2,
    heights: [f64; 2],
) -> Option<(DVec3, SemanticClass)> {
    let volume = ConvexVolume::prism(outline, point, slope, heights);
    let (min, max) = bounds(outline.iter().copied());
    let tilt = slope.length() * min.distance(max) / 2.0;
    let low = min.extend(point.z + heights[0] - tilt);
    let high = max.extend(point.z + heights[1] + tilt);
    let mut found = None;
    for layer in [Layer::Obstacles, Layer::Ground] {
        world.visit_solids(
            layer,
            (min, max),
            |from, to| from.cmple(high).all() && to.cmpge(low).all(),
            |triangle| {
                found = found
                    .or_else(|| Some((volume.inside(&triangle.corners, 0.0)?[0], triangle.class)));
            },
        );
    }
    found
}

/// The segments of every road's lanes.
fn lane_index(world: &World) -> SparseGrid<(LaneId, usize)> {
    let mut grid = SparseGrid::new(16.0);
    let is_driven = |lane: &Lane| lane.road().is_some() && !lane.tapers;
    for id in world.graph().lane_ids().filter(|&id| is_driven(&world.graph()[id])) {
        for (at, pair) in world.graph()[id].path.points().windows(2).enumerate() {
            grid.insert_along([pair[0].truncate(), pair[1].truncate()], MIN_SPACING, (id, at));
        }
    }
    grid
}

/// Whether a lane is a connection that may lead across to `other`, beside which a lane tapers.
fn is_merging(world: &World, lane: &Lane, other: &Lane) -> bool {
    let graph = world.graph();
    let has_taper =
        |road: &Road| road.forward.iter().chain(&road.backward).any(|&id| graph[id].tapers);
    lane.junction().is_some() && other.road().is_some_and(|road| has_taper(&graph[road]))
}

fn overlap(world: &World, index: &SparseGrid<(LaneId, usize)>, lane: &Lane) -> Fault {
    let inner = stations(lane).filter(|&it| it > 0.5 && it < lane.path.length() - 0.5);
    inner.step_by(2).map(|station| lane.path.point_at(station)).find_map(|point| {
        let mut others =
            index.within(bounds([point.truncate()])).map(|(id, at)| (&world.graph()[id], at));
        let (other, _) = others.find(|&(other, at)| {
            let station = other.path.stations()[at];
            let beside = || {
                let nearest = other.path.nearest_between(point, station, station);
                nearest.distance < MIN_SPACING
                    && (point - nearest.point).dot(nearest.direction).abs() < 0.1
            };
            other.road() != lane.road() && beside() && !is_merging(world, lane, other)
        })?;
        Some((point, format!("a lane overlaps one of {}", element(world, other))))
    })
}
