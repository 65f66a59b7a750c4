//! Speed limits: from signs, else from the lane, else from the road, else from the lane before.

use std::collections::VecDeque;

use autosim_world::RoadClass;

use super::layout::{Layout, PieceId};
use super::rules::{Rule, Rules};
use crate::file::{End, Meaning, Road};

/// So many signs back are searched for one that is for a lane.
const SIGNS_SEARCHED: usize = 32;

/// Gives a speed to each piece for which the file has one, there or on the way there.
pub(super) fn assign(rules: &Rules, layout: &mut Layout) {
    let is_limit =
        |rule: &&Rule| matches!(rule.meaning, Meaning::SpeedLimit(_) | Meaning::EndOfLimit);
    let signs: Vec<Vec<&Rule>> =
        rules.of_road.iter().map(|it| it.iter().filter(is_limit).collect()).collect();
    for id in layout.piece_ids() {
        let slice = layout.slice_of(id);
        let road = layout.road_of(id);
        let middle = slice.range.start.midpoint(slice.range.end);
        let of_lane = layout.lane_of(id).records.speeds.at(middle).copied().flatten();
        let stated = of_lane.or(road.types.at(middle).and_then(|it| it.speed));
        layout[id].speed = match last_sign(layout, id, &signs[slice.road], middle) {
            Some(Meaning::SpeedLimit(speed)) => Some(speed),
            Some(_) => stated.or(Some(usual_speed(class_at(road, middle)))),
            None => stated,
        };
    }
    let mut known: VecDeque<PieceId> =
        layout.piece_ids().filter(|&id| layout[id].speed.is_some()).collect();
    while let Some(id) = known.pop_front() {
        for next in layout[id].next.clone() {
            // A limit holds until the kind of road changes.
            if layout[next].speed.is_none()
                && class_of(layout, next).is_none_or(|it| Some(it) == class_of(layout, id))
            {
                layout[next].speed = layout[id].speed;
                known.push_back(next);
            }
        }
    }
}

/// What the last sign that a piece's traffic passed on its road says.
fn last_sign(layout: &Layout, id: PieceId, signs: &[&Rule], s: f64) -> Option<Meaning> {
    let (before, after) = signs.split_at(signs.partition_point(|it| it.s <= s));
    let is_for = |rule: &&&Rule| rule.is_for(layout, id);
    let found = match layout[id].exit {
        End::Finish => before.iter().rev().take(SIGNS_SEARCHED).find(is_for),
        End::Start => after.iter().take(SIGNS_SEARCHED).find(is_for),
    };
    found.map(|it| it.meaning)
}

fn class_at(road: &Road, s: f64) -> Option<RoadClass> {
    road.types.nearest(s).and_then(|it| it.1.class)
}

/// The class of a piece's road, if the file gives its type.
pub(super) fn class_of(layout: &Layout, id: PieceId) -> Option<RoadClass> {
    let range = &layout.slice_of(id).range;
    class_at(layout.road_of(id), range.start.midpoint(range.end))
}

/// A piece's limit in m/s, or the usual one of its kind of road.
pub(super) fn limit_of(layout: &Layout, id: PieceId) -> f64 {
    layout[id].speed.unwrap_or_else(|| usual_speed(class_of(layout, id)))
}

fn usual_speed(class: Option<RoadClass>) -> f64 {
    let kmh = match class {
        Some(RoadClass::Motorway) => 120.0,
        Some(RoadClass::Trunk) => 90.0,
        Some(RoadClass::Primary) => 70.0,
        Some(RoadClass::Residential) => 30.0,
        Some(RoadClass::LivingStreet | RoadClass::Service) => 15.0,
        _ => 50.0,
    };
    kmh / 3.6
}
