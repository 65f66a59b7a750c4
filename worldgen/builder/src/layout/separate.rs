//! Moves roads sideways where they are mapped closer together than they are wide.

use autosim_world::RoadClass;
use glam::DVec2;

use super::centre_line::redraw;
use super::contacts::{HORIZON, PointGrid};
use super::{Overlap, overlaps};
use crate::street_graph::{Edge, StreetGraph};

/// The strip, in metres, that is opened between two carriageways.
const MEDIAN: f64 = 0.9;
/// How fast, in metres for each metre by road, two roads must part from their common node.
const STREET_SPREAD: f64 = 0.14;
const HIGHWAY_SPREAD: f64 = 0.06;
const HAIRPIN_SPREAD: f64 = 0.4;
/// Roads on different layers that overlap by more than this, in metres, lie one above the other.
const STACKED: f64 = 3.5;
/// The cosine of the widest angle at which roads still run side by side.
const PARALLEL: f64 = 0.8;
const PASSES: usize = 70;
/// How much of its shift a point keeps at each pass, so that shifts fade along a road.
const RETENTION: f64 = 0.995;

/// A constraint that two points of centre lines move apart.
struct Push {
    points: [(usize, usize); 2],
    /// From the second to the first.
    normal: DVec2,
    wanted: f64,
    /// How much of it the first point does.
    share: f64,
}

/// Moves centre lines sideways until neighbouring carriageways no longer overlap.
pub fn push_apart(streets: &mut StreetGraph) {
    let pushes: Vec<Push> = overlaps(streets, &PointGrid::new(streets), MEDIAN + 1.5)
        .iter()
        .flat_map(|it| pushes(streets, it))
        .collect();
    let mut shifts: Vec<Vec<DVec2>> = vec![Vec::new(); streets.edges.len()];
    for push in pushes.iter().filter(|push| push.wanted > 0.0) {
        for (edge, _) in push.points {
            let nodes = streets.edges[edge].nodes.map(|node| &streets.nodes[node]);
            for arm in nodes.iter().flat_map(|node| &node.arms) {
                shifts[arm.edge].resize(streets.edges[arm.edge].curve.points.len(), DVec2::ZERO);
            }
        }
    }
    for _ in 0..PASSES {
        pushes.iter().for_each(|push| push.apply(&mut shifts));
        spread_through_nodes(streets, &mut shifts);
        shifts.iter_mut().zip(&streets.edges).for_each(|(shifts, edge)| spread_along(shifts, edge));
    }
    spread_through_nodes(streets, &mut shifts);
    for (edge, shifts) in
        streets.edges.iter_mut().zip(shifts).filter(|(_, shifts)| !shifts.is_empty())
    {
        let points =
            edge.curve.points.iter().zip(shifts).map(|(point, shift)| point + shift).collect();
        redraw(edge, points);
    }
    for index in 0..streets.nodes.len() {
        streets.nodes[index].place = streets.outward(streets.nodes[index].arms[0], 0.0).place;
    }
}

fn pushes(streets: &StreetGraph, overlap: &Overlap) -> Vec<Push> {
    let [ours, theirs] = overlap.edges.map(|edge| &streets.edges[edge]);
    let touching = ours.cross_section.half_width + theirs.cross_section.half_width;
    // The bridges of two carriageways seldom begin abreast, which does not put one over the other.
    let is_pair = ours.cross_section.rank() == theirs.cross_section.rank()
        && !(ours.cross_section.is_two_way() || theirs.cross_section.is_two_way());
    let depth = if is_pair { STACKED.max(touching / 2.0) } else { STACKED };
    let stacked = overlap.contacts.iter().any(|contact| {
        let [a, b] = [0, 1].map(|at| streets.way_at(overlap.edges[at], contact.stations[at]).layer);
        a != b && contact.distance < touching - depth && contact.by_road > 100.0
    });
    if overlap.crossing.is_some() || stacked {
        return Vec::new();
    }
    let spread = match ours.cross_section.class.max(theirs.cross_section.class) {
        _ if overlap.edges[0] == overlap.edges[1] => HAIRPIN_SPREAD,
        RoadClass::Motorway | RoadClass::Trunk => HIGHWAY_SPREAD,
        _ => STREET_SPREAD,
    };
    let share = match ours.cross_section.rank().cmp(&theirs.cross_section.rank()) {
        std::cmp::Ordering::Less => 0.2,
        std::cmp::Ordering::Equal => 0.5,
        std::cmp::Ordering::Greater => 0.8,
    };
    let beside = overlap.contacts.iter().filter(|it| it.abreast && it.alignment > PARALLEL);
    let push = |contact: &super::Contact| {
        let near = theirs.curve.span_at(contact.stations[1] + super::centre_line::SPACING / 2.0);
        let parting =
            if contact.by_road < HORIZON { spread * contact.by_road } else { f64::INFINITY };
        Some(Push {
            points: [(overlap.edges[0], contact.point), (overlap.edges[1], near)],
            normal: (contact.places[0] - contact.places[1]).try_normalize()?,
            wanted: (touching + MEDIAN).min(parting) - contact.distance,
            share,
        })
    };
    beside.filter_map(push).collect()
}

impl Push {
    fn apply(&self, shifts: &mut [Vec<DVec2>]) {
        let [ours, theirs] =
            self.points.map(|(edge, point)| shifts[edge].get(point).copied().unwrap_or_default());
        let missing = (self.wanted - (ours - theirs).dot(self.normal)).max(0.0);
        for ((edge, point), share) in self.points.into_iter().zip([self.share, self.share - 1.0]) {
            if let Some(shift) = shifts[edge].get_mut(point) {
                *shift += self.normal * missing * share;
            }
        }
    }
}

/// A road moves no farther than keeps its mapped line paved.
fn spread_along(shifts: &mut [DVec2], edge: &Edge) {
    for _ in 0..2 {
        let Some(mut before) = shifts.first().copied() else { return };
        for at in 1..shifts.len() - 1 {
            let mean = (before + 2.0 * shifts[at] + shifts[at + 1]) * (RETENTION / 4.0);
            before = std::mem::replace(
                &mut shifts[at],
                mean.clamp_length_max(edge.cross_section.half_width + 0.5),
            );
        }
    }
}

/// A node moves as the points next to it do, unless one of its roads is to stay where it is.
fn spread_through_nodes(streets: &StreetGraph, shifts: &mut [Vec<DVec2>]) {
    for node in &streets.nodes {
        if node.arms.iter().any(|arm| shifts[arm.edge].is_empty()) {
            continue;
        }
        let index = |shifts: &[DVec2], end: usize, steps: usize| {
            if end == 0 { steps } else { shifts.len() - 1 - steps }
        };
        let next =
            node.arms.iter().map(|arm| shifts[arm.edge][index(&shifts[arm.edge], arm.end, 1)]);
        let mean = next.sum::<DVec2>() / node.arms.len() as f64;
        for arm in &node.arms {
            let at = index(&shifts[arm.edge], arm.end, 0);
            shifts[arm.edge][at] = mean;
        }
    }
}
