//! Gives each lane the signs that stand beside it.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::outermost;
use crate::{Lane, LaneGraph, PropKind, Side, Sign, SignKind, Tile, TileKey, TrafficControl};

/// How far along a lane, in metres, a sign is looked for: before its end, and after its start.
const APPROACH: f64 = 10.0;
const DEPARTURE: f64 = 30.0;
/// How far a post may stand beyond its road's width, and above or below its lane, in metres.
const MAX_SETBACK: f64 = 1.5;
const MAX_RISE: f64 = 2.0;
/// The cosine of the widest angle at which a sign still faces the traffic.
const FACING: f64 = 0.7;

/// A sign that stands in a tile.
struct Post {
    kind: PropKind,
    foot: DVec3,
    facing: DVec2,
}

/// The signs of a world, by tile.
struct Posts(BTreeMap<TileKey, Vec<Post>>);

/// Sets the speed limit, stop and give-way signs of every driving lane.
pub(super) fn assign(graph: &mut LaneGraph, tiles: &[Arc<Tile>], curb_side: Side) {
    let posts = Posts::new(tiles);
    for id in graph.road_ids() {
        let reach = graph[id].width + MAX_SETBACK;
        for lanes in [graph[id].forward.clone(), graph[id].backward.clone()] {
            let Some(outer) = outermost(&lanes, curb_side).map(|id| &graph[id]) else { continue };
            let limit = limit_post(&posts, outer, reach);
            let control = control_sign(&posts, outer, reach, curb_side);
            for id in lanes {
                let lane = graph.lane_mut(id);
                if let Some(position) = limit {
                    let kind = SignKind::SpeedLimit(lane.speed_limit);
                    let station = lane.path.nearest_between(position, 0.0, DEPARTURE).station;
                    lane.signs.push(Sign { kind, station, position });
                }
                if let Some((kind, position)) = control.clone() {
                    lane.signs.push(Sign { kind, station: lane.path.length(), position });
                }
            }
        }
    }
}

fn limit_post(posts: &Posts, lane: &Lane, reach: f64) -> Option<DVec3> {
    let kind = PropKind::SpeedLimitSign { kmh: (lane.speed_limit * 3.6).round() as u16 };
    posts.beside(kind, lane, 0.0..=DEPARTURE.min(lane.path.length()), reach)
}

/// A sign that had no room for its post still applies, and is given a place at the lane's edge.
fn control_sign(
    posts: &Posts,
    lane: &Lane,
    reach: f64,
    curb_side: Side,
) -> Option<(SignKind, DVec3)> {
    let (sign, prop) = match lane.control {
        TrafficControl::Stop => (SignKind::Stop, PropKind::StopSign),
        TrafficControl::GiveWay => (SignKind::GiveWay, PropKind::GiveWaySign),
        TrafficControl::None | TrafficControl::Signal(_) => return None,
    };
    let end = lane.path.length();
    let post = posts.beside(prop, lane, (end - APPROACH).max(0.0)..=end, reach);
    Some((sign, post.unwrap_or_else(|| lane.boundary_point(curb_side, end))))
}

impl Posts {
    fn new(tiles: &[Arc<Tile>]) -> Self {
        let of_tile = |tile: &Arc<Tile>| {
            let signs =
                tile.props.iter().filter(|it| it.kind.class() == crate::SemanticClass::Sign);
            let posts = signs.map(|prop| Post {
                kind: prop.kind,
                foot: tile.key.origin() + prop.position.as_dvec3(),
                facing: DVec2::from_angle(prop.yaw.into()),
            });
            (tile.key, posts.collect())
        };
        Self(tiles.iter().map(of_tile).collect())
    }

    /// The foot of the nearest sign of a kind that faces a part of a lane, up to `reach` beside it.
    fn beside(
        &self,
        kind: PropKind,
        lane: &Lane,
        stations: RangeInclusive<f64>,
        reach: f64,
    ) -> Option<DVec3> {
        let (from, to) = stations.into_inner();
        let start = lane.path.point_at(from).truncate();
        let radius = to - from + reach;
        let near =
            TileKey::covering(start - radius, start + radius).filter_map(|it| self.0.get(&it));
        let candidates = near.flatten().filter(|post| post.kind == kind).filter_map(|post| {
            let nearest = lane.path.nearest_between(post.foot, from, to);
            let away = post.foot - nearest.point;
            let applies = (from..=to).contains(&nearest.station)
                && away.dot(nearest.direction).abs() < MAX_SETBACK
                && away.z.abs() < MAX_RISE
                && nearest.distance < reach
                && post.facing.dot(nearest.direction.truncate()) < -FACING;
            applies.then_some((nearest.distance, post.foot))
        });
        candidates.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, foot)| foot)
    }
}
