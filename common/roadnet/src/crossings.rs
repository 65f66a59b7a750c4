//! Where pedestrian crossings lie on lanes.

use autosim_world::{CrossingId, LaneId};

use crate::RoadMap;

/// A lane further than this many metres above or below a crossing is on another level.
const SAME_LEVEL: f64 = 2.0;

/// The place where a crossing's middle line cuts a lane's centre.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LaneCrossing {
    pub lane: LaneId,
    pub station: f64,
    pub crossing: CrossingId,
}

impl RoadMap {
    /// The crossings over a lane, in order of station.
    pub fn crossings_of(&self, lane: LaneId) -> &[LaneCrossing] {
        let all = self.crossings.get_or_init(|| find_all(self));
        &all[all.partition_point(|it| it.lane < lane)..all.partition_point(|it| it.lane <= lane)]
    }
}

/// In order of lane, and then of station.
fn find_all(map: &RoadMap) -> Vec<LaneCrossing> {
    let mut found = Vec::new();
    for (id, crossing) in (0..).map(CrossingId).zip(&map.graph().crossings) {
        let [from, to] = crossing.ends;
        let across = (to - from).truncate();
        let radius = across.length() / 2.0;
        for tree in [map.driving_tree(), map.other_tree()] {
            tree.search(from.midpoint(to).truncate(), radius, |segment, _, _| {
                let span = segment.span.truncate();
                let between = (from - segment.start).truncate();
                let on_lane = between.perp_dot(across) / span.perp_dot(across);
                let on_crossing = between.perp_dot(span) / span.perp_dot(across);
                let rise =
                    (segment.start + segment.span * on_lane).z - from.lerp(to, on_crossing).z;
                let is_within = |share: f64| (0.0..=1.0).contains(&share);
                if is_within(on_lane) && is_within(on_crossing) && rise.abs() < SAME_LEVEL {
                    let station = segment.station + segment.span.length() * on_lane;
                    found.push(LaneCrossing { lane: segment.lane, station, crossing: id });
                }
                radius
            });
        }
    }
    found.sort_by(|a, b| {
        a.lane.cmp(&b.lane).then(a.station.total_cmp(&b.station)).then(a.crossing.cmp(&b.crossing))
    });
    found.dedup_by_key(|it| (it.lane, it.crossing));
    found
}
