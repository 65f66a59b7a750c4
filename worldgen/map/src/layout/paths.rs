//! The line that a car drives for each movement.

use autosim_scene::Turn;
use glam::DVec2;

use super::cluster::SHORTEST_ROAD;
use super::movements::Movement;
use super::{Connection, LEAST_RADIUS, Layout, TURNING_RADIUS};
use crate::geometry::link::{self, Link};
use crate::geometry::{Ray, steps};
use crate::network::Arm;

/// The sideways acceleration, in m/s², that going straight on at the speed limit should stay under.
const COMFORT: f64 = 2.5;
/// Junctions grow by this many metres at a time, this many times, to widen a tight path.
const GROWTH: f64 = 1.5;
const MOST_GROWTHS: usize = 10;
/// A path this tight, in metres, is still better than one that swings out.
const PASSABLE_RADIUS: f64 = 4.8;
/// How far, in metres, a path may stray from a ring, and from any other mapped route.
const RING_TOLERANCE: f64 = 1.0;
const ROUTE_TOLERANCE: f64 = 7.0;

/// Moves the mouths of a junction back, as far as its roads can spare, while that eases its paths.
pub fn widen_tight_turns(layout: &mut Layout, movements: &[Movement]) {
    for movement in movements.iter().filter(|it| it.from != it.to) {
        let speed =
            [movement.from, movement.to].map(|arm| layout.network.profile(arm).speeds[arm.end]);
        let on_ring = layout.network.profile(movement.from).roundabout
            || layout.network.profile(movement.to).roundabout;
        let flowing = movement.turn == Turn::Straight && !on_ring && movement.angle.abs() < 0.3;
        let wanted =
            if flowing { speed[0].min(speed[1]).powi(2) / COMFORT } else { 0.0 }.max(LEAST_RADIUS);
        let mut radius = tightest(layout, movement);
        for _ in 0..MOST_GROWTHS {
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
                Some((arms, gain, _)) if gain > 0.03 * radius => {
                    grow(layout, arms);
                    radius += gain;
                }
                _ => break,
            }
        }
    }
}

fn can_spare(layout: &Layout, arm: Arm) -> bool {
    let [from, to] = layout.stretch(arm.edge);
    to - from > SHORTEST_ROAD + 2.0 * GROWTH
        && layout.trim(arm) < layout.network.edges[arm.edge].curve.length() / 2.0
}

fn grow(layout: &mut Layout, arms: &[Arm]) {
    arms.iter().for_each(|arm| layout.trims[arm.edge][arm.end] += GROWTH);
}

fn tightest(layout: &Layout, movement: &Movement) -> f64 {
    let radius = |&(from, to): &(usize, usize)| {
        link::direct(layout.entry((movement.from, from)), layout.exit((movement.to, to))).radius
    };
    movement.lanes.iter().map(radius).fold(f64::INFINITY, f64::min)
}

pub fn connections(layout: &Layout, movements: &[Movement]) -> Vec<Connection> {
    let mut all = Vec::new();
    for movement in movements {
        let (guide, tolerance) = guide(layout, movement);
        for &(from, to) in &movement.lanes {
            let (from, to) = ((movement.from, from), (movement.to, to));
            let (entry, exit) = (layout.entry(from), layout.exit(to));
            let mut link = following(entry, exit, &guide, tolerance);
            if link.radius < PASSABLE_RADIUS {
                let radius =
                    if movement.from == movement.to { TURNING_RADIUS } else { LEAST_RADIUS };
                let mut wider =
                    [radius, PASSABLE_RADIUS, 4.2].into_iter().filter(|&it| it > link.radius);
                link = wider
                    .find_map(|it| link::swinging(entry, exit, it, layout.network.hand()))
                    .unwrap_or(link);
            }
            all.push(Connection { from, to, turn: movement.turn, points: link.points });
        }
    }
    all
}

/// The mapped route between a movement's nodes, on its own side of the road, and how closely to
/// follow it. A roundabout that is all inside one junction is driven straight over.
fn guide(layout: &Layout, movement: &Movement) -> (Vec<Ray>, f64) {
    let network = &layout.network;
    let along = |&arm: &Arm| {
        let profile = network.profile(arm);
        let offset = profile.lane_offset(arm.end, profile.lanes[arm.end] / 2, network.side);
        let offset = if profile.is_two_way() { offset } else { 0.0 };
        steps(0.0, network.edges[arm.edge].curve.length(), 2.0)
            .map(move |it| network.outward(arm, it).beside(offset))
    };
    let on_ring = movement.route.iter().any(|&arm| network.profile(arm).roundabout);
    (
        movement.route.iter().flat_map(along).collect(),
        if on_ring { RING_TOLERANCE } else { ROUTE_TOLERANCE },
    )
}

/// The direct path, or where that strays from the guide, paths to and from the guide's middle.
fn following(entry: Ray, exit: Ray, guide: &[Ray], tolerance: f64) -> Link {
    let direct = link::direct(entry, exit);
    let (before, rest) = guide.split_at(guide.len() / 2);
    let Some((&via, after)) = rest.split_first() else { return direct };
    let is_near = |point: &DVec2| point.distance(via.place) < tolerance;
    if direct.radius >= PASSABLE_RADIUS && direct.points.iter().any(is_near) {
        return direct;
    }
    let (mut first, second) =
        (following(entry, via, before, tolerance), following(via, exit, after, tolerance));
    first.radius = first.radius.min(second.radius);
    first.points.extend(&second.points[1..]);
    if first.radius >= PASSABLE_RADIUS { first } else { direct }
}
