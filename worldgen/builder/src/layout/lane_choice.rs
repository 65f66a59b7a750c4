//! Which lanes each movement leaves from and arrives in, so that no two from one arm cross.

use std::ops::Range;

use autosim_world::{Side, Turn};

use super::Layout;
use super::movements::{Movement, STRAIGHT};
use crate::street_graph::StreetGraph;
use crate::tags::Arrows;

/// The road ahead may bend by this many radians and still be the one that most lanes follow.
const AHEAD: f64 = 0.9;

/// Fills in the lanes of all the movements of one junction.
pub fn assign(layout: &Layout, movements: &mut [Movement]) {
    let mut sources = Vec::new();
    for approach in movements.chunk_by_mut(|a, b| a.from == b.from) {
        approach.sort_by(|a, b| b.angle.total_cmp(&a.angle));
        sources.extend(source_lanes(&layout.streets, approach));
    }
    for (at, lanes) in sources.into_iter().enumerate() {
        let shift = shift(layout, movements, &movements[at], lanes.clone());
        let last = layout.streets.lanes_out(movements[at].to) as isize - 1;
        let target = |lane: usize| ((lane - lanes.start) as isize + shift).clamp(0, last) as usize;
        movements[at].lanes = lanes.clone().map(|lane| (lane, target(lane))).collect();
        if let Some(merged) = by_merge_arrows(&layout.streets, &movements[at], lanes) {
            movements[at].lanes = merged;
        }
        if movements[at].from == movements[at].to {
            // Outer lanes turn round outside inner ones.
            movements[at].lanes.iter_mut().for_each(|(from, to)| *to = (*from).min(last as usize));
        }
    }
    feed_every_exit_lane(&layout.streets, movements);
}

/// The lanes that a movement joins, if arrows say which of them end.
fn by_merge_arrows(
    streets: &StreetGraph,
    movement: &Movement,
    lanes: Range<usize>,
) -> Option<Vec<(usize, usize)>> {
    let arrows = &streets.end(movement.from).arrows;
    let merge = |lane: usize| arrows.get(lane).and_then(|it| it.merge);
    let staying = lanes.clone().filter(|&lane| merge(lane).is_none());
    let count = staying.clone().count();
    let target = |lane: usize| {
        let to_the_left = staying.clone().filter(|&it| it < lane).count();
        let target = to_the_left.saturating_sub(usize::from(merge(lane) == Some(Side::Left)));
        (lane, target.min(count - 1))
    };
    let applies = count < lanes.len() && count == streets.lanes_out(movement.to);
    applies.then(|| lanes.clone().map(target).collect())
}

/// For each of an approach's movements, from left to right, the lanes that it may be made from.
fn source_lanes(streets: &StreetGraph, approach: &[Movement]) -> Vec<Range<usize>> {
    let from = approach[0].from;
    let ahead = (0..approach.len())
        .filter(|&at| approach[at].angle.abs() < AHEAD || approach[at].turn == Turn::Straight);
    let penalty = |at: usize| {
        let ours = streets.cross_section(from);
        let theirs = streets.cross_section(approach[at].to);
        approach[at].angle.abs() + if ours.rank() == theirs.rank() { 0.0 } else { STRAIGHT }
            - 0.1 * streets.lanes_out(approach[at].to) as f64
    };
    let main = ahead.min_by(|&a, &b| penalty(a).total_cmp(&penalty(b)));
    by_arrows(&streets.end(from).arrows, approach, main)
        .filter(|_| streets.end(from).arrows.len() == streets.lanes_in(from))
        .unwrap_or_else(|| by_default(streets, approach, main))
}

/// The source lanes by the painted arrows.
/// `None` unless they serve every lane and every movement, without crossing.
fn by_arrows(
    arrows: &[Arrows],
    approach: &[Movement],
    main: Option<usize>,
) -> Option<Vec<Range<usize>>> {
    let is_left = |at: usize| main.map_or(approach[at].angle > 0.0, |main| at < main);
    let is_right = |at: usize| main != Some(at) && !is_left(at);
    let has_left = is_left(0);
    let has_right = is_right(approach.len() - 1);
    let lanes_for = |at: usize| {
        // An arrow for a turn that comes later goes straight on here.
        let serves = |it: &Arrows| match at {
            _ if is_left(at) => it.left || (it.reverse && arrows.first() == Some(it)),
            _ if is_right(at) => it.right || (it.reverse && arrows.last() == Some(it)),
            _ => it.through || (it.left && !has_left) || (it.right && !has_right),
        };
        match (arrows.iter().position(serves), arrows.iter().rposition(serves)) {
            (Some(first), Some(last)) => Some(first..last + 1),
            _ if is_left(at) => Some(0..1),
            _ if is_right(at) => Some(arrows.len().checked_sub(1)?..arrows.len()),
            _ => None,
        }
    };
    let ranges: Vec<Range<usize>> = (0..approach.len()).map(lanes_for).collect::<Option<_>>()?;
    let in_order =
        ranges.windows(2).all(|pair| (pair[0].end - 1..=pair[0].end).contains(&pair[1].start));
    (in_order && ranges[0].start == 0 && ranges[ranges.len() - 1].end == arrows.len())
        .then_some(ranges)
}

/// The source lanes where no arrows are mapped.
/// Turns are made from the outer lanes, which are theirs alone if the road ahead has fewer.
fn by_default(
    streets: &StreetGraph,
    approach: &[Movement],
    main: Option<usize>,
) -> Vec<Range<usize>> {
    let lanes = streets.lanes_in(approach[0].from);
    let count = approach.len();
    let Some(main) = main else {
        return (0..count)
            .map(|at| at * lanes / count..((at + 1) * lanes).div_ceil(count))
            .collect();
    };
    let mut surplus = lanes.saturating_sub(streets.lanes_out(approach[main].to));
    let mut own = [0, 0];
    let sides = [main.checked_sub(1), Some(main + 1).filter(|&at| at < count)];
    // The turn across oncoming traffic is the first to get a lane.
    let first = usize::from(streets.side_sign() < 0.0);
    for side in [first, 1 - first].into_iter().cycle().take(2 * lanes) {
        if surplus > 0
            && sides[side].is_some_and(|at| own[side] < streets.lanes_out(approach[at].to))
        {
            own[side] += 1;
            surplus -= 1;
        }
    }
    let lanes_for = |at: usize| match at {
        _ if at == main => own[0]..lanes - own[1],
        _ if Some(at) == sides[0] => 0..own[0].max(1),
        _ if Some(at) == sides[1] => lanes - own[1].max(1)..lanes,
        _ if at < main => 0..1,
        _ => lanes - 1..lanes,
    };
    (0..count).map(lanes_for).collect()
}

/// The exit lane, which may not exist, that the leftmost of a movement's lanes lines up with.
fn shift(layout: &Layout, all: &[Movement], movement: &Movement, lanes: Range<usize>) -> isize {
    let spare = layout.streets.lanes_out(movement.to) as isize - lanes.len() as isize;
    let exit = layout.mouth(movement.to);
    let aside = |it: &Movement| {
        exit.direction.perp_dot(layout.streets.outward(it.from, 30.0).place - exit.place)
    };
    let merging = all
        .iter()
        .find(|it| it.to == movement.to && it.from != movement.from && it.angle.abs() < STRAIGHT);
    match merging {
        _ if movement.turn != Turn::Straight => {
            if movement.angle > 0.0 {
                0
            } else {
                spare
            }
        }
        Some(other) if spare >= 0 => {
            if aside(movement) > aside(other) {
                0
            } else {
                spare
            }
        }
        _ => {
            let entry = layout.entry(movement.from, lanes.start);
            let across = (entry.direction + exit.direction).normalize_or_zero().perp();
            let first = (layout.exit(movement.to, 0).place - entry.place).dot(across);
            // Where two fit equally, the lanes beside the middle of the road carry on.
            let lanes_over = first / layout.streets.cross_section(movement.to).lane_width
                - 0.2 * layout.streets.side_sign() * spare.signum() as f64;
            (lanes_over.round() as isize).clamp(spare.min(0), spare.max(0))
        }
    }
}

/// A lane that begins at a junction is entered from its neighbour, by the straightest movement.
fn feed_every_exit_lane(streets: &StreetGraph, movements: &mut [Movement]) {
    let mut order: Vec<usize> = (0..movements.len()).collect();
    order.sort_by(|&a, &b| movements[a].angle.abs().total_cmp(&movements[b].angle.abs()));
    let mut done = Vec::new();
    for at in order {
        let to = movements[at].to;
        if done.contains(&to) {
            continue;
        }
        done.push(to);
        for lane in 0..streets.lanes_out(to) {
            let is_fed = movements
                .iter()
                .any(|it| it.to == to && it.lanes.iter().any(|pair| pair.1 == lane));
            let nearest = movements[at].lanes.iter().min_by_key(|pair| pair.1.abs_diff(lane));
            if let Some(&(from, _)) = nearest.filter(|_| !is_fed) {
                movements[at].lanes.push((from, lane));
            }
        }
    }
}
