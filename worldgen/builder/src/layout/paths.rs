//! The line that a car drives for each movement.

use autosim_world::Turn;
use glam::DVec2;

use super::cluster::SHORTEST_ROAD;
use super::movements::{Movement, turns_along};
use super::{ArmLane, Connection, Layout, MIN_RADIUS, flaws, turning};
use crate::geometry::steering::{self, SteeringPath};
use crate::geometry::{Ray, steps};
use crate::street_graph::Arm;

/// The sideways acceleration, in m/s², that going straight on at the speed limit should stay under.
const LATERAL_ACCELERATION: f64 = 2.5;
/// Junctions grow by this many metres at a time, this many times, to widen a tight path.
const GROWTH: f64 = 1.5;
const MAX_GROWTHS: usize = 10;
/// A path this tight, in metres, is still better than one that swings out.
const PASSABLE_RADIUS: f64 = 4.8;
/// The tightest path that is tried where nothing wider fits, in metres.
const TIGHTEST_RADIUS: f64 = 4.3;
/// A movement that bends by less than this many radians is driven at the speed limit.
const FLOWING_ANGLE: f64 = 0.3;
/// A junction stops growing once that widens a path by less than this share.
const MIN_GAIN: f64 = 0.03;
/// Half the width that a turning car needs, and the most that a path may fall short by, in metres.
const SWEPT_HALF_WIDTH: f64 = 1.5;
const MAX_SHORTFALL: f64 = 1.0;
const MAX_TURNING_SHORTFALL: f64 = 0.05;
/// How far, in metres, a path may stray from a ring, and from any other mapped route.
const RING_TOLERANCE: f64 = 1.0;
const ROUTE_TOLERANCE: f64 = 7.0;

/// Moves the mouths of a junction back, as far as its roads can spare, while that widens its paths.
pub fn widen_tight_turns(layout: &mut Layout, movements: &[Movement]) {
    for movement in movements.iter().filter(|it| it.from != it.to) {
        let speed = [movement.from, movement.to]
            .map(|arm| layout.streets.cross_section(arm).speeds[arm.end]);
        let on_ring = layout.streets.cross_section(movement.from).roundabout
            || layout.streets.cross_section(movement.to).roundabout;
        let flowing =
            movement.turn == Turn::Straight && !on_ring && movement.angle.abs() < FLOWING_ANGLE;
        let wanted =
            if flowing { speed[0].min(speed[1]).powi(2) / LATERAL_ACCELERATION } else { 0.0 }
                .max(MIN_RADIUS);
        let mut radius = tightest(layout, movement);
        for _ in 0..MAX_GROWTHS {
            if radius >= wanted {
                break;
            }
            let choices = [&[movement.from][..], &[movement.to], &[movement.from, movement.to]];
            let open = choices.map(|arms| arms.iter().all(|&arm| can_spare(layout, arm)));
            let tried = choices.into_iter().zip(open).filter(|it| it.1).map(|(arms, _)| {
                let before: Vec<f64> = arms.iter().map(|&arm| layout.trim(arm)).collect();
                grow(layout, arms);
                let gain = tightest(layout, movement) - radius;
                arms.iter()
                    .zip(before)
                    .for_each(|(arm, trim)| layout.trims[arm.edge][arm.end] = trim);
                (arms, gain, gain / (arms.len() as f64).sqrt())
            });
            match tried.max_by(|a, b| a.2.total_cmp(&b.2)) {
                Some((arms, gain, _)) if gain > MIN_GAIN * radius => {
                    grow(layout, arms);
                    radius += gain;
                }
                _ => break,
            }
        }
    }
}

/// Moves a mouth back, if its road can spare it, from any path that would cut across that road.
pub fn clear_mouths(layout: &mut Layout, cluster: usize, movements: &[Movement]) {
    let arms = layout.clusters[cluster].arms.clone();
    for movement in movements.iter().filter(|it| it.from != it.to && arms.len() > 2) {
        for &(from, to) in &movement.lanes {
            let path =
                steering::direct(layout.entry(movement.from, from), layout.exit(movement.to, to));
            for &arm in arms.iter().filter(|&&arm| arm != movement.from && arm != movement.to) {
                let reach = layout.streets.cross_section(arm).half_width + SWEPT_HALF_WIDTH / 2.0;
                let is_cut = |mouth: Ray| {
                    path.points.iter().any(|&point| {
                        let ahead = mouth.direction.dot(point - mouth.place);
                        let aside = mouth.direction.perp_dot(point - mouth.place);
                        (0.0..2.0 * GROWTH).contains(&ahead) && aside.abs() < reach
                    })
                };
                while can_spare(layout, arm) && is_cut(layout.mouth(arm)) {
                    grow(layout, &[arm]);
                }
            }
        }
    }
}

fn can_spare(layout: &Layout, arm: Arm) -> bool {
    let [from, to] = layout.road_range(arm.edge);
    to - from > SHORTEST_ROAD + 2.0 * GROWTH
        && layout.trim(arm) < layout.streets.edges[arm.edge].curve.length() / 2.0
}

fn grow(layout: &mut Layout, arms: &[Arm]) {
    arms.iter().for_each(|arm| layout.trims[arm.edge][arm.end] += GROWTH);
}

fn tightest(layout: &Layout, movement: &Movement) -> f64 {
    let radius = |&(from, to): &(usize, usize)| {
        steering::direct(layout.entry(movement.from, from), layout.exit(movement.to, to)).radius
    };
    movement.lanes.iter().map(radius).fold(f64::INFINITY, f64::min)
}

/// The paths of a junction's movements, one for each pair of lanes.
/// A path that no car could drive is left out, unless it is its lane's only one.
pub fn connections(layout: &Layout, cluster: usize, movements: &[Movement]) -> Vec<Connection> {
    let mut all = Vec::new();
    for movement in movements {
        let (guide, tolerance) = guide(layout, movement);
        for &(from, to) in &movement.lanes {
            let from = ArmLane { arm: movement.from, lane: from };
            let to = ArmLane { arm: movement.to, lane: to };
            let ends = [layout.entry(from.arm, from.lane), layout.exit(to.arm, to.lane)];
            let mut direct = following(ends[0], ends[1], &guide, tolerance);
            if !guide.is_empty() && flaws::road_under(layout, from.arm, &direct.points).is_some() {
                direct = following(ends[0], ends[1], &guide, RING_TOLERANCE);
            }
            let (path, shortfall) = match direct.radius >= PASSABLE_RADIUS {
                true => (direct, 0.0),
                false => best_alternative(layout, cluster, movement, ends, direct),
            };
            // With no room to turn round, the lane leads off the map.
            if from.arm == to.arm && shortfall > MAX_TURNING_SHORTFALL {
                continue;
            }
            let Movement { turn, is_unmarked, .. } = *movement;
            let turns = turns_along(from.arm, &movement.route, to.arm);
            let connection = Connection { from, to, turn, turns, is_unmarked, points: path.points };
            all.push((connection, shortfall));
        }
    }
    let best_from = |from| {
        all.iter().filter(|it| it.0.from == from).map(|it| it.1).fold(f64::INFINITY, f64::min)
    };
    all.iter()
        .filter(|(it, shortfall)| *shortfall <= MAX_SHORTFALL.max(best_from(it.from)))
        .map(|it| it.0.clone())
        .collect()
}

/// The best of a tight path and those that swing out in its place, and by how many metres it is
/// still too tight or reaches over other roads.
fn best_alternative(
    layout: &Layout,
    cluster: usize,
    movement: &Movement,
    ends: [Ray; 2],
    direct: SteeringPath,
) -> (SteeringPath, f64) {
    let streets = &layout.streets;
    let layer = streets.way_of(movement.from).layer;
    let counts = |edge: usize, station: f64| {
        // The slices of road at a mouth reach a little way into the junction.
        let slack =
            if movement.from == movement.to && edge == movement.from.edge { 3.0 } else { 1.5 };
        let is_ours =
            [-slack, slack].iter().any(|it| layout.cluster_at(edge, station + it) == Some(cluster));
        !is_ours && streets.way_at(edge, station).layer.abs_diff(layer) < 2
    };
    let shortfall = |path: &SteeringPath| {
        let reach = path
            .points
            .iter()
            .step_by(2)
            .map(|&it| layout.points.intrusion(streets, it, SWEPT_HALF_WIDTH, counts));
        let is_obstructed = movement.from == movement.to
            && (!turning::is_unobstructed(
                streets,
                movement.from,
                layout.mouth(movement.from),
                path,
            ) || flaws::road_under(layout, movement.from, &path.points).is_some());
        reach.fold(f64::from(is_obstructed), f64::max)
            + 1.5 * (PASSABLE_RADIUS - path.radius).max(0.0)
    };
    let circles =
        turning::circles(streets, movement.from, ends).filter(|_| movement.from == movement.to);
    let swings = [MIN_RADIUS, PASSABLE_RADIUS, TIGHTEST_RADIUS]
        .into_iter()
        .filter_map(|it| steering::dubins(ends[0], ends[1], it, streets.side_sign()));
    let mut best = (shortfall(&direct), direct);
    for path in circles.chain(swings) {
        let shortfall = shortfall(&path);
        if shortfall < best.0 {
            best = (shortfall, path);
        }
        if shortfall == 0.0 {
            break;
        }
    }
    (best.1, best.0)
}

/// The mapped route between a movement's nodes, on its own side of the road, and how closely to
/// follow it. A roundabout that is all inside one junction is driven straight over.
fn guide(layout: &Layout, movement: &Movement) -> (Vec<Ray>, f64) {
    let streets = &layout.streets;
    let along = |&arm: &Arm| {
        let cross_section = streets.cross_section(arm);
        let offset =
            cross_section.lane_offset(arm.end, cross_section.lanes[arm.end] / 2, streets.side);
        let offset = if cross_section.is_two_way() { offset } else { 0.0 };
        steps(0.0, streets.edges[arm.edge].curve.length(), 2.0)
            .map(move |it| streets.outward(arm, it).beside(offset))
    };
    let is_ring = |arm: &Arm| streets.cross_section(*arm).roundabout;
    let on_ring = movement.route.iter().any(is_ring);
    if on_ring && !layout.clusters[layout.cluster_of(movement.from)].arms.iter().any(is_ring) {
        return (Vec::new(), 0.0);
    }
    (
        movement.route.iter().flat_map(along).collect(),
        if on_ring { RING_TOLERANCE } else { ROUTE_TOLERANCE },
    )
}

/// The direct path, or where that strays from the guide, paths to and from the guide's middle.
fn following(entry: Ray, exit: Ray, guide: &[Ray], tolerance: f64) -> SteeringPath {
    let direct = steering::direct(entry, exit);
    let (before, rest) = guide.split_at(guide.len() / 2);
    let Some((&via, after)) = rest.split_first() else { return direct };
    let is_near = |point: &DVec2| point.distance(via.place) < tolerance;
    if direct.radius >= PASSABLE_RADIUS && direct.points.iter().any(is_near) {
        return direct;
    }
    let guided =
        following(entry, via, before, tolerance).then(following(via, exit, after, tolerance));
    if guided.radius >= PASSABLE_RADIUS { guided } else { direct }
}
