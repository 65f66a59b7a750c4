//! Cycle lanes and tracks, from the `cycleway` keys.

use autosim_world::Side;

use super::{Flow, Strip, StripKind, side_word, sided, tagged_width};
use crate::tags::access::one_way;
use crate::tags::{TagReader, subkey};

/// In metres: the usual widths, the bounds on a tagged one, and the least for one direction.
const LANE_WIDTH: f64 = 1.6;
const TRACK_WIDTH: f64 = 2.0;
const TWO_WAY_WIDTH: f64 = 2.8;
const WIDTHS: [f64; 2] = [0.5, 6.0];
const NARROWEST: f64 = 1.0;
const BUFFER_WIDTH: f64 = 0.6;

/// The strips for cyclists on one side of a way.
pub(super) fn read(reader: &mut TagReader, side: Side, flow: Flow) -> Vec<Strip> {
    let tags = reader.tags;
    let Some(value) = value_at(reader, side, flow) else { return Vec::new() };
    let (kind, usual_width) = match value.trim_start_matches("opposite_") {
        "lane" | "buffered_lane" | "soft_lane" => (StripKind::CycleLane, LANE_WIDTH),
        "track" => (StripKind::CycleTrack, TRACK_WIDTH),
        // Cyclists share the road, a bus lane or the sidewalk, or have a way of their own.
        _ => return Vec::new(),
    };
    let beside = flow.is_forward_at(side);
    let is_two_way_for_bicycles =
        tags.get("oneway:bicycle").and_then(one_way).is_some_and(|it| it != flow.sign);
    let is_opposite = flow.sign != 0 && value.starts_with("opposite");
    let directions = match sided(tags, "cycleway", side, "oneway").and_then(one_way) {
        // Of two directions, the outer is the one that has this curb on its own side.
        Some(0) => vec![side != flow.curb_side(), side == flow.curb_side()],
        _ if is_opposite => vec![!beside],
        // On a two-way road, mappers write `yes` for the way of the traffic beside.
        Some(sign) if flow.sign != 0 || sign < 0 => vec![sign > 0],
        _ if flow.is_off_side(side) && is_two_way_for_bicycles => vec![!beside],
        _ => vec![beside],
    };
    let usual_width = if directions.len() == 2 { TWO_WAY_WIDTH } else { usual_width };
    let width = tagged_width(reader, "cycleway", side, WIDTHS).unwrap_or(usual_width);
    let each = (width / directions.len() as f64).max(NARROWEST);
    let buffer = Strip::new(StripKind::Buffer, BUFFER_WIDTH, beside);
    let lanes = directions.into_iter().map(|forward| Strip::new(kind, each, forward));
    lanes.chain((kind == StripKind::CycleTrack).then_some(buffer)).collect()
}

/// On a one-way road, a key with no side is for the side on which its cyclists would ride.
fn value_at<'a>(reader: &TagReader<'a>, side: Side, flow: Flow) -> Option<&'a str> {
    let tags = reader.tags;
    let is_here =
        |value: &&str| flow.sign == 0 || value.starts_with("opposite") == flow.is_off_side(side);
    subkey(tags, &["cycleway", side_word(side)])
        .or_else(|| tags.get("cycleway:both"))
        .or_else(|| tags.get("cycleway")?.split(';').map(str::trim).find(is_here))
}
