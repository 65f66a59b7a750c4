//! From which arm to which a car may cross each junction.

use std::collections::VecDeque;

use autosim_world::Turn;

use super::{Cluster, Layout, arrows, lane_choice};
use crate::geometry::angle_between;
use crate::street_graph::{Arm, NodeTurn, TurnDifficulty, admits_cars, keep_needed};

/// A way through a junction is a turn if it bends by more than this many radians.
pub const STRAIGHT: f64 = 0.6;
/// Beyond this many radians it goes back the way that it came.
const AROUND: f64 = 2.75;
/// A route inside a junction that is this many metres longer than the direct line is a loophole.
const DETOUR: f64 = 25.0;

/// A legal way through a junction, from one arm to another.
#[derive(Clone, Debug)]
pub struct Movement {
    pub from: Arm,
    pub to: Arm,
    /// The edges inside the junction that the map leads it along, each by the end that it enters.
    pub route: Vec<Arm>,
    /// In radians, positive to the left.
    pub angle: f64,
    pub turn: Turn,
    /// The lanes that it joins.
    pub lanes: Vec<(usize, usize)>,
    /// Whether the arrows of its approach leave it out.
    pub is_unmarked: bool,
}

/// The turns at each node of a way through a junction.
pub fn turns_along(from: Arm, route: &[Arm], to: Arm) -> Vec<NodeTurn> {
    let arrivals = std::iter::once(from).chain(route.iter().map(|arm| arm.opposite()));
    arrivals.zip(route.iter().copied().chain([to])).collect()
}

/// The movements of each cluster, in order of the arm that they come from.
pub fn find_all(layout: &Layout) -> Vec<Vec<Movement>> {
    let streets = &layout.streets;
    let mut candidates = Vec::new();
    for cluster in &layout.clusters {
        for &from in cluster.arms.iter().filter(|&&arm| streets.lanes_in(arm) > 0) {
            let routes = routes(layout, cluster, from);
            let movement = |(to, route)| movement(layout, cluster, from, to, route);
            let (approach, difficulties): (Vec<_>, Vec<_>) =
                routes.into_iter().map(movement).unzip();
            for (movement, difficulty) in approach.iter().zip(difficulties) {
                let is_unmarked = arrows::is_unmarked(layout, &approach, movement);
                let least = if is_unmarked { TurnDifficulty::Unmarked } else { difficulty };
                candidates
                    .push((Movement { is_unmarked, ..movement.clone() }, difficulty.max(least)));
            }
        }
    }
    let mut all = vec![Vec::new(); layout.clusters.len()];
    for (movement, _) in keep_needed(streets.edges.len(), candidates, |(it, difficulty)| {
        (it.from, it.to, *difficulty)
    }) {
        all[layout.cluster_of(movement.from)].push(movement);
    }
    all.iter_mut().for_each(|movements| lane_choice::assign(layout, movements));
    all
}

/// Each exit that legal turns lead to from an arm, and by which inner edges.
fn routes(layout: &Layout, cluster: &Cluster, from: Arm) -> Vec<(Arm, Vec<Arm>)> {
    let streets = &layout.streets;
    let mut found = Vec::new();
    let mut seen = Vec::new();
    let mut queue = VecDeque::from([(from, Vec::new())]);
    let mut is_restricted = cluster.nodes.iter().any(|&node| streets.nodes[node].is_restricted);
    while let Some((arriving, route)) = queue.pop_front() {
        let turns = streets.nodes[streets.node_of(arriving)].turns.iter();
        for &(_, to) in turns.filter(|turn| turn.0 == arriving && turn.1 != arriving) {
            if !admits_cars(&streets.access_through(&turns_along(from, &route, to))) {
                is_restricted = true;
            } else if !seen.contains(&to) {
                seen.push(to);
                if layout.internal[to.edge] {
                    queue.push_back((to.opposite(), [&route[..], &[to]].concat()));
                } else {
                    found.push((to, route.clone()));
                }
            }
        }
    }
    let exits = cluster.arms.iter().filter(|&&to| to != from && streets.lanes_out(to) > 0);
    // One-way edges inside the junction may lead nowhere, though nothing bans its exits.
    if found.iter().all(|it| it.0 == from) && !is_restricted {
        found.extend(exits.clone().map(|&to| (to, Vec::new())));
    }
    // A turning circle never lies across a road that others drive through.
    if found.is_empty() && exits.count() == 0 && streets.lanes_out(from) > 0 {
        found.push((from, Vec::new()));
    }
    found
}

fn movement(
    layout: &Layout,
    cluster: &Cluster,
    from: Arm,
    to: Arm,
    route: Vec<Arm>,
) -> (Movement, TurnDifficulty) {
    let streets = &layout.streets;
    let entry = layout.mouth(from).reversed();
    let exit = layout.mouth(to);
    let mut angle = angle_between(entry.direction, exit.direction);
    if angle.abs() > AROUND {
        let side = if from == to {
            streets.side_sign()
        } else {
            entry.direction.perp_dot(exit.place - entry.place)
        };
        angle = angle.abs().copysign(side);
    }
    let on_ring = |arm: &Arm| streets.cross_section(*arm).roundabout;
    let turn = match angle.abs() {
        _ if from == to => Turn::Around,
        _ if (on_ring(&from) && on_ring(&to))
            || (cluster.arms.len() == 2 && angle.abs() < AROUND) =>
        {
            Turn::Straight
        }
        _ if on_ring(&from) => {
            if streets.side_sign() > 0.0 {
                Turn::Right
            } else {
                Turn::Left
            }
        }
        bend if bend < STRAIGHT => Turn::Straight,
        bend if bend > AROUND => Turn::Around,
        _ if angle > 0.0 => Turn::Left,
        _ => Turn::Right,
    };
    let inside: f64 = route.iter().map(|arm| streets.edges[arm.edge].curve.length()).sum();
    let [start, end] = [from, to].map(|arm| streets.nodes[streets.node_of(arm)].place);
    let difficulty = match TurnDifficulty::of(from, to, angle) {
        TurnDifficulty::Easy
            if inside > start.distance(end) + DETOUR && !route.iter().any(on_ring) =>
        {
            TurnDifficulty::Sharp
        }
        TurnDifficulty::Sharp if on_ring(&from) || on_ring(&to) => TurnDifficulty::Easy,
        difficulty => difficulty,
    };
    (Movement { from, to, route, angle, turn, lanes: Vec::new(), is_unmarked: false }, difficulty)
}
