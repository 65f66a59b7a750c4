//! Where roads come close to each other in plan, away from the nodes that they share.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use glam::DVec2;

use super::centre_line::SPACING;
use crate::geometry::{SparseGrid, segment_intersection};
use crate::street_graph::StreetGraph;

/// Distances by road are followed this far, in metres.
pub const HORIZON: f64 = 150.0;

/// A point of one edge's centre line, and the nearest place on another's.
#[derive(Clone, Copy, Debug)]
pub struct Contact {
    pub point: usize,
    pub stations: [f64; 2],
    pub places: [DVec2; 2],
    pub distance: f64,
    /// How far apart the two are by road, up to [`HORIZON`].
    pub by_road: f64,
    /// The cosine of the angle between the two lines, without its sign.
    pub alignment: f64,
    /// Whether the point is beside the other edge, not beyond its end.
    pub abreast: bool,
}

/// An unbroken run of contacts from one edge to another, or to a later part of itself.
#[derive(Clone, Debug)]
pub struct Overlap {
    pub edges: [usize; 2],
    pub contacts: Vec<Contact>,
    /// Where on each the centre lines cross, if they do.
    pub crossing: Option<[f64; 2]>,
}

/// Every place where the gap between two carriageways is less than `margin`, from both sides.
pub fn overlaps(streets: &StreetGraph, grid: &PointGrid, margin: f64) -> Vec<Overlap> {
    let mut distances = RoadDistances { streets, from_node: vec![None; streets.nodes.len()] };
    let mut all = Vec::new();
    for (index, edge) in streets.edges.iter().enumerate() {
        let mut runs: BTreeMap<usize, Vec<Vec<Contact>>> = BTreeMap::new();
        for point in 0..edge.curve.points.len() {
            for (other, near) in nearest_points(streets, grid, index, point, margin) {
                let Some(contact) = contact(&mut distances, [index, other], [point, near]) else {
                    continue;
                };
                let runs = runs.entry(other).or_default();
                match runs.last_mut().filter(|run| run[run.len() - 1].point + 1 == point) {
                    Some(run) => run.push(contact),
                    None => runs.push(vec![contact]),
                }
            }
        }
        for (other, runs) in runs {
            all.extend(runs.into_iter().map(|contacts| {
                let crossing =
                    contacts.iter().find_map(|it| crossing_at(streets, [index, other], it));
                Overlap { edges: [index, other], contacts, crossing }
            }));
        }
    }
    all
}

/// A spatial index of every centre line's points, each as an edge and an index.
pub struct PointGrid(SparseGrid<(u32, u32)>);

impl PointGrid {
    /// Enters each point in the cells that its road's half width reaches.
    pub fn new(streets: &StreetGraph) -> Self {
        let mut grid = SparseGrid::new(16.0);
        for (index, edge) in (0..).zip(&streets.edges) {
            let reach = edge.cross_section.half_width;
            for (point, &place) in (0..).zip(&edge.curve.points) {
                grid.insert((place - reach, place + reach), (index, point));
            }
        }
        Self(grid)
    }

    /// The edges, and their points, whose carriageways may come within `radius` of a place.
    pub fn around(&self, place: DVec2, radius: f64) -> impl Iterator<Item = (usize, usize)> {
        self.0.around(place, radius).map(|(edge, point)| (edge as usize, point as usize))
    }

    /// How far a disc reaches over the carriageways, at those edges and stations that count.
    pub fn intrusion(
        &self,
        streets: &StreetGraph,
        centre: DVec2,
        radius: f64,
        counts: impl Fn(usize, f64) -> bool,
    ) -> f64 {
        self.around(centre, radius).fold(0.0, |deepest, (index, point)| {
            let edge = &streets.edges[index];
            let gap = centre - edge.curve.points[point];
            // Each point stands for its own slice of the road, not for a disc.
            let local = DVec2::new(
                gap.dot(edge.curve.tangents[point]),
                gap.perp_dot(edge.curve.tangents[point]),
            );
            let depth = radius
                - (local.abs() - DVec2::new(SPACING / 2.0, edge.cross_section.half_width))
                    .max(DVec2::ZERO)
                    .length();
            if depth > deepest && counts(index, edge.curve.stations[point]) {
                depth
            } else {
                deepest
            }
        })
    }
}

/// For each edge that is close to a point, its nearest point.
fn nearest_points(
    streets: &StreetGraph,
    grid: &PointGrid,
    index: usize,
    point: usize,
    margin: f64,
) -> Vec<(usize, usize)> {
    let edge = &streets.edges[index];
    let place = edge.curve.points[point];
    let half_width = edge.cross_section.half_width;
    let mut nearest: Vec<(usize, usize, f64)> = Vec::new();
    for (other, near) in grid.around(place, half_width + margin) {
        if other == index && near.abs_diff(point) < 4 {
            continue;
        }
        let theirs = &streets.edges[other];
        let squared = theirs.curve.points[near].distance_squared(place);
        let reach = half_width + theirs.cross_section.half_width + margin;
        let along = (near as f64 - point as f64) * SPACING;
        if squared > reach * reach || (other == index && along * along < 3.0 * squared) {
            continue;
        }
        match nearest.iter_mut().find(|it| it.0 == other) {
            Some(known) if squared < known.2 => *known = (other, near, squared),
            Some(_) => {}
            None => nearest.push((other, near, squared)),
        }
    }
    nearest.into_iter().map(|(other, near, _)| (other, near)).collect()
}

fn contact(
    distances: &mut RoadDistances,
    edges: [usize; 2],
    [point, near]: [usize; 2],
) -> Option<Contact> {
    let [ours, theirs] = edges.map(|edge| &distances.streets.edges[edge].curve);
    let place = ours.points[point];
    let around = theirs.stations[near];
    let (station, distance) = theirs.nearest(place, around - 0.1, around + 0.1);
    let stations = [ours.stations[point], station];
    let by_road = distances.between(edges, stations);
    // Two roads that leave one node at a right angle or more are simply next to each other.
    (by_road > 1.5 * distance + 0.5).then(|| {
        let ray = theirs.at(station);
        Contact {
            point,
            stations,
            places: [place, ray.place],
            distance,
            by_road,
            alignment: ours.tangents[point].dot(ray.direction).abs(),
            abreast: (place - ray.place).dot(ray.direction).abs() < SPACING / 2.0,
        }
    })
}

fn crossing_at(streets: &StreetGraph, edges: [usize; 2], contact: &Contact) -> Option<[f64; 2]> {
    if contact.distance > SPACING || contact.by_road < 4.0 * SPACING {
        return None;
    }
    let chord = |at: usize| {
        [-SPACING, SPACING]
            .map(|it| streets.edges[edges[at]].curve.at(contact.stations[at] + it).place)
    };
    segment_intersection(chord(0), chord(1)).map(|_| contact.stations)
}

/// A cache of distances along the roads.
struct RoadDistances<'a> {
    streets: &'a StreetGraph,
    /// For each node that has been asked about, the distances to those within the horizon.
    from_node: Vec<Option<BTreeMap<usize, f64>>>,
}

impl RoadDistances<'_> {
    fn between(&mut self, edges: [usize; 2], stations: [f64; 2]) -> f64 {
        let streets = self.streets;
        let ends = |at: usize| {
            let edge = &streets.edges[edges[at]];
            [0, 1].map(|end| (edge.nodes[end], edge.station_from(end, stations[at])))
        };
        let mut best = if edges[0] == edges[1] {
            (stations[0] - stations[1]).abs().min(HORIZON)
        } else {
            HORIZON
        };
        for (start, out) in ends(0) {
            for (goal, back) in ends(1) {
                if start == goal {
                    best = best.min(out + back);
                }
            }
        }
        for (start, out) in ends(0) {
            for (goal, back) in ends(1) {
                if out + back < best {
                    let reached =
                        self.from_node[start].get_or_insert_with(|| flood(streets, start));
                    best =
                        reached.get(&goal).map_or(best, |between| best.min(out + between + back));
                }
            }
        }
        best
    }
}

fn flood(streets: &StreetGraph, start: usize) -> BTreeMap<usize, f64> {
    let mut reached = BTreeMap::new();
    // The bits of a float that is not negative sort as it does.
    let mut queue = BinaryHeap::from([Reverse((0.0_f64.to_bits(), start))]);
    while let Some(Reverse((bits, node))) = queue.pop() {
        if reached.contains_key(&node) {
            continue;
        }
        reached.insert(node, f64::from_bits(bits));
        for arm in &streets.nodes[node].arms {
            let onward = f64::from_bits(bits) + streets.edges[arm.edge].curve.length();
            if onward < HORIZON {
                queue.push(Reverse((onward.to_bits(), streets.node_of(arm.opposite()))));
            }
        }
    }
    reached
}
