//! Which movements the arrows on an approach leave out.

use autosim_world::Turn;

use super::Layout;
use super::movements::Movement;
use crate::tags::Arrows;

/// Arrows that are repeated on a road shorter than this, in metres, are for the junction at its end.
const SAME_APPROACH: f64 = 100.0;

/// Whether every lane of a movement's approach is marked for other turns.
pub fn is_unmarked(layout: &Layout, approach: &[Movement], movement: &Movement) -> bool {
    let streets = &layout.streets;
    let arrows = &streets.end(movement.from).arrows;
    let (Some(leftmost), Some(rightmost)) = (arrows.first(), arrows.last()) else { return false };
    let inner = movement.route.iter().flat_map(|arm| &streets.end(arm.opposite()).arrows);
    let shows = |arrow: fn(&Arrows) -> bool| arrows.iter().chain(inner.clone()).any(arrow);
    let count = |turn: Turn| approach.iter().filter(|it| it.turn == turn).count();
    let is_fork = count(Turn::Straight) > 1;
    let lacks_left = shows(|it| it.left) && count(Turn::Left) == 0;
    let lacks_right = shows(|it| it.right) && count(Turn::Right) == 0;
    let is_repeated = |it: &Movement| {
        it.turn == Turn::Straight
            && streets.end(it.to.opposite()).arrows == *arrows
            && streets.edges[it.to.edge].curve.length() < SAME_APPROACH
    };
    let is_for_later =
        ((lacks_left || lacks_right) && !is_fork) || approach.iter().any(is_repeated);
    let is_straightest = approach.iter().all(|it| it.angle.abs() >= movement.angle.abs());
    let is_marked = match movement.turn {
        _ if is_straightest && shows(|it| it.through) => true,
        Turn::Straight => shows(|it| it.through) || lacks_left || lacks_right,
        _ if movement.angle > 0.0 => leftmost.unmarked || shows(|it| it.left),
        _ => rightmost.unmarked || shows(|it| it.right),
    };
    let turns_back = movement.angle.abs() > 2.0 && shows(|it| it.reverse);
    // On a roundabout, arrows point to its exits.
    let is_at_ring = approach.iter().any(|it| {
        let mut arms = it.route.iter().chain([&it.to]);
        arms.any(|&arm| streets.cross_section(arm).roundabout)
    });
    !(is_marked || turns_back || is_for_later || is_at_ring)
}
