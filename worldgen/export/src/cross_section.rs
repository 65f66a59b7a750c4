//! A road's cross-section as strips side by side, each of one width, as RoadXML has them.

use autosim_world::{DrivingSide, LaneId, Road, World};
use glam::DVec3;

/// A margin narrower than this, in metres, is not worth a strip.
const MIN_SHOULDER: f64 = 0.05;

/// What a strip of a cross-section is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum StripKind {
    /// A lane, and whether it runs along the road's centre line.
    Lane(LaneId, bool),
    Shoulder,
    /// With the height of its curb.
    Sidewalk(f64),
}

/// One band of a road's cross-section.
#[derive(Clone, Copy)]
pub(crate) struct Strip {
    pub kind: StripKind,
    /// Its left edge, in metres to the left of the centre line.
    pub left: f64,
    pub width: f64,
}

/// The strips from left to right. Lanes that overlap on a narrow road share its width.
pub(crate) fn strips(world: &World, road: &Road) -> Vec<Strip> {
    let graph = world.graph();
    let forward = road.forward.iter().map(|&lane| (lane, true));
    let backward = road.backward.iter().rev().map(|&lane| (lane, false));
    let lanes: Vec<(LaneId, bool)> = match world.info().driving_side {
        DrivingSide::Right => backward.chain(forward).collect(),
        DrivingSide::Left => forward.chain(backward).collect(),
    };
    let wanted: f64 = lanes.iter().map(|it| graph[it.0].width).sum();
    let squeeze = (road.width / wanted).min(1.0);
    let offsets = lanes.iter().map(|it| {
        let lane = &graph[it.0];
        lane.width * road.centre.nearest(lane.path.point_at(lane.path.length() / 2.0)).offset
    });
    let spare = (road.width - wanted * squeeze) / 2.0;
    let middle = (offsets.sum::<f64>() / wanted.max(1e-9)).clamp(-spare.abs(), spare.abs());

    let sidewalk =
        |side: usize| (StripKind::Sidewalk(curb_height(world, road, side)), road.sidewalks[side]);
    let shoulder =
        |width: f64| (StripKind::Shoulder, if width < MIN_SHOULDER { 0.0 } else { width });
    let outer_left = [sidewalk(0), shoulder(spare - middle)];
    let mut left = middle + wanted * squeeze / 2.0 + outer_left[0].1 + outer_left[1].1;
    let driven =
        lanes.iter().map(|&(id, along)| (StripKind::Lane(id, along), graph[id].width * squeeze));
    let all = outer_left.into_iter().chain(driven).chain([shoulder(spare + middle), sidewalk(1)]);
    let strips = all.filter(|(_, width)| *width > 0.0).map(|(kind, width)| {
        left -= width;
        Strip { kind, left: left + width, width }
    });
    strips.collect()
}

fn curb_height(world: &World, road: &Road, side: usize) -> f64 {
    let station = road.centre.length() / 2.0;
    let outward = DVec3::Z.cross(road.centre.direction_at(station)) * [1.0, -1.0][side];
    let height = |offset: f64| {
        let above = road.centre.point_at(station) + outward * offset + DVec3::Z;
        world.probe_ground(above).map(|hit| hit.height)
    };
    let edge = road.width / 2.0;
    let step = height(edge + 0.3).zip(height(edge - 0.3)).map_or(0.0, |(top, foot)| top - foot);
    (step.clamp(0.0, 0.5) * 100.0).round() / 100.0
}
