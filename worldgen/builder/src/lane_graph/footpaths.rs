//! Where pedestrians go: along sidewalks, round corners and over crossings.

use autosim_world::{Crossing, CrossingId, Footpath, Polyline, RoadClass, SignalKind};
use glam::DVec3;

use super::LaneGraphBuilder;
use crate::geometry::{polygon, steps};
use crate::roads::{Roads, simplified};
use crate::street_graph::{Arm, CrossingKind};
use crate::surface::{CurbLine, CurbPoint, corner_number};

/// The narrowest sidewalk, in metres, that is walked along.
const MIN_WALKED_WIDTH: f64 = 0.9;
/// Pedestrians keep no farther than this from the curb, in metres, and so clear of buildings.
const MAX_FOOTPATH_OFFSET: f64 = 0.95;
/// The curb line round the nose of an island is walked, paved or not, if it has no more curb points
/// than this.
const NOSE_POINTS: usize = 6;
const CROSSING_WIDTH: f64 = 3.0;
/// How far before the stop line a crossing's middle lies, in metres.
const CROSSING_DEPTH: f64 = 2.2;
/// How much wider than its road, in metres each side, a crossing can be where the corners flare.
const FLARE: f64 = 2.5;

impl LaneGraphBuilder {
    /// Adds the footpaths along sidewalks, and the pedestrian crossings.
    pub fn add_footpaths(&mut self, roads: &Roads, curb_lines: &[CurbLine], curb_height: f64) {
        let mut corners: Vec<Option<DVec3>> = vec![None; 4 * roads.layout.streets.edges.len()];
        let on_footpath = |curb: &CurbPoint| {
            curb.at(
                (curb.sidewalk / 2.0).min(MAX_FOOTPATH_OFFSET),
                if curb.sidewalk > 0.0 { curb_height } else { 0.0 },
            )
        };
        for curb_line in curb_lines {
            let Some(ends) = curb_line.footpath_ends else { continue };
            let is_nose = curb_line.edge.is_none() && curb_line.curb_points.len() <= NOSE_POINTS;
            if !is_nose && curb_line.curb_points.iter().any(|curb| curb.sidewalk < MIN_WALKED_WIDTH)
            {
                continue;
            }
            let mut points: Vec<DVec3> = curb_line.curb_points.iter().map(on_footpath).collect();
            let last = points.len() - 1;
            for (end, at) in ends.into_iter().zip([0, last]) {
                points[at] = *corners[end as usize].get_or_insert(points[at]);
            }
            let road = curb_line.edge.and_then(|edge| self.road_of_edge[edge]);
            self.graph.footpaths.extend(
                Polyline::new(simplified(&points, 0.1)).map(|path| Footpath {
                    path,
                    ends,
                    crossing: None,
                    road,
                }),
            );
        }
        for index in 0..roads.layout.clusters.len() {
            for (arm, kind) in crossings(roads, index, &corners) {
                self.add_crossing(roads, index, arm, kind, &corners, curb_height);
            }
        }
    }

    fn add_crossing(
        &mut self,
        roads: &Roads,
        index: usize,
        arm: Arm,
        kind: CrossingKind,
        corners: &[Option<DVec3>],
        curb_height: f64,
    ) {
        let layout = &roads.layout;
        let cluster = &roads.layout.clusters[index];
        let mut line = layout.mouth(arm);
        let half_width = layout.streets.cross_section(arm).half_width;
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
        let id = CrossingId(self.graph.crossings.len() as u32);
        let signal = cluster.signalled.then(|| self.add_signal(index, SignalKind::Walk(id)));
        self.graph.crossings.push(Crossing {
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
            self.graph.footpaths.extend(path.map(|path| Footpath {
                path,
                ends: numbers,
                crossing: Some(id),
                road: None,
            }));
        }
    }
}

/// The mapped crossings of a junction's arms, and unmarked ones wherever else sidewalks meet it.
fn crossings(roads: &Roads, index: usize, corners: &[Option<DVec3>]) -> Vec<(Arm, CrossingKind)> {
    let streets = &roads.layout.streets;
    let cluster = &roads.layout.clusters[index];
    let kind = |arm: Arm| {
        let cross_section = streets.cross_section(arm);
        let walked =
            [0, 1].iter().all(|&side| corners[corner_number(arm, side) as usize].is_some());
        let usual = walked
            && cluster.arms.len() > 2
            && cross_section.class > RoadClass::Trunk
            && !cross_section.roundabout;
        let mid_block =
            (cluster.signalled && cluster.arms.len() == 2).then_some(CrossingKind::Zebra);
        cluster.crossing(streets, arm).or(mid_block).or(usual.then_some(CrossingKind::Unmarked))
    };
    let mut all: Vec<_> = cluster.arms.iter().filter_map(|&arm| Some((arm, kind(arm)?))).collect();
    all.truncate(if cluster.arms.len() > 2 {
        all.len()
    } else {
        cluster.arms.len().saturating_sub(1)
    });
    all
}
