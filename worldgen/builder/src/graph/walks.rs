//! Where pedestrians go: along pavements, round corners and over crossings.

use autosim_world::{Crossing, CrossingId, Footpath, Polyline, RoadClass, SignalKind};
use glam::DVec3;

use super::Graph;
use crate::geometry::{polygon, steps};
use crate::network::{Arm, CrossingKind};
use crate::roads::{Roads, thinned};
use crate::surface::{Post, Rim, corner_number};

/// The narrowest pavement, in metres, that is walked along.
const LEAST_WALK: f64 = 0.9;
/// Pedestrians keep no farther than this from the curb, in metres, and so clear of buildings.
const FARTHEST_WALK: f64 = 0.95;
/// The rim round the nose of an island is walked, paved or not, if it has no more posts than this.
const NOSE_POSTS: usize = 6;
const CROSSING_WIDTH: f64 = 3.0;
/// How far before the stop line a crossing's middle lies, in metres.
const CROSSING_DEPTH: f64 = 2.2;
/// How much wider than its road, in metres each side, a crossing can be where the corners flare.
const FLARE: f64 = 2.5;

impl Graph {
    pub fn add_walks(&mut self, roads: &Roads, rims: &[Rim], curb_height: f64) {
        let mut corners: Vec<Option<DVec3>> = vec![None; 4 * roads.layout.network.edges.len()];
        let tread = |post: &Post| {
            post.at(
                (post.sidewalk / 2.0).min(FARTHEST_WALK),
                if post.sidewalk > 0.0 { curb_height } else { 0.0 },
            )
        };
        for rim in rims {
            let Some(ends) = rim.walk else { continue };
            let is_nose = rim.edge.is_none() && rim.posts.len() <= NOSE_POSTS;
            if !is_nose && rim.posts.iter().any(|post| post.sidewalk < LEAST_WALK) {
                continue;
            }
            let mut points: Vec<DVec3> = rim.posts.iter().map(tread).collect();
            let last = points.len() - 1;
            for (end, at) in ends.into_iter().zip([0, last]) {
                points[at] = *corners[end as usize].get_or_insert(points[at]);
            }
            let road = rim.edge.and_then(|edge| self.road_of_edge[edge]);
            self.lanes.footpaths.extend(
                Polyline::new(thinned(&points, 0.1)).map(|path| Footpath {
                    path,
                    ends,
                    crossing: None,
                    road,
                }),
            );
        }
        for index in 0..roads.layout.clusters.len() {
            for (arm, kind) in crossings(roads, index, &corners) {
                self.add_crossing(roads, index, (arm, kind), &corners, curb_height);
            }
        }
    }

    fn add_crossing(
        &mut self,
        roads: &Roads,
        index: usize,
        (arm, kind): (Arm, CrossingKind),
        corners: &[Option<DVec3>],
        curb_height: f64,
    ) {
        let layout = &roads.layout;
        let cluster = &roads.layout.clusters[index];
        let mut line = layout.mouth(arm);
        let half_width = layout.network.profile(arm).half_width;
        line.place = line.ahead(-if cluster.arms.len() == 2 {
            layout.trim(arm).min(1.5 * CROSSING_DEPTH)
        } else {
            CROSSING_DEPTH
        });
        let ends = [1.0, -1.0].map(|side| {
            let mut offsets = steps(half_width - 0.5, half_width + FLARE, 0.1);
            let curb = offsets
                .find(|it| !polygon::contains(&cluster.outlines, line.beside(side * it).place));
            roads.heights.in_junction(index, line.beside(side * curb.unwrap_or(half_width)).place)
        });
        let id = CrossingId(self.lanes.crossings.len() as u32);
        let signal = cluster.signalled.then(|| self.add_signal(index, SignalKind::Walk(id)));
        self.lanes.crossings.push(Crossing {
            ends,
            width: CROSSING_WIDTH,
            zebra: kind == CrossingKind::Zebra,
            signal,
        });
        let numbers = [0, 1].map(|side| corner_number(arm, side));
        if let [Some(left), Some(right)] = numbers.map(|it| corners[it as usize]) {
            let step_back = (ends[0] - ends[1]).normalize_or_zero() * 0.4;
            let up = DVec3::Z * curb_height;
            let path = Polyline::new(vec![
                left,
                ends[0] + step_back + up,
                ends[0],
                ends[1],
                ends[1] - step_back + up,
                right,
            ]);
            self.lanes.footpaths.extend(path.map(|path| Footpath {
                path,
                ends: numbers,
                crossing: Some(id),
                road: None,
            }));
        }
    }
}

/// The mapped crossings of a junction's arms, and unmarked ones wherever else pavements meet it.
fn crossings(roads: &Roads, index: usize, corners: &[Option<DVec3>]) -> Vec<(Arm, CrossingKind)> {
    let network = &roads.layout.network;
    let cluster = &roads.layout.clusters[index];
    let kind = |arm: Arm| {
        let profile = network.profile(arm);
        let walked =
            [0, 1].iter().all(|&side| corners[corner_number(arm, side) as usize].is_some());
        let usual = walked
            && cluster.arms.len() > 2
            && profile.class > RoadClass::Trunk
            && !profile.roundabout;
        let mid_block =
            (cluster.signalled && cluster.arms.len() == 2).then_some(CrossingKind::Zebra);
        cluster.crossing(network, arm).or(mid_block).or(usual.then_some(CrossingKind::Unmarked))
    };
    let mut all: Vec<_> = cluster.arms.iter().filter_map(|&arm| Some((arm, kind(arm)?))).collect();
    all.truncate(if cluster.arms.len() > 2 {
        all.len()
    } else {
        cluster.arms.len().saturating_sub(1)
    });
    all
}
