//! Joins footways to each other and to the footpaths along the streets.

use std::collections::{BTreeMap, BTreeSet};

use autosim_world::{CrossingId, Footpath, LaneGraph, Polyline};
use glam::DVec3;

use super::Site;
use super::trace::{OTHER_LEVELS, Stretch};
use crate::geometry::{DisjointSets, Ray, SparseGrid, steps};
use crate::roads::simplified;

/// How far a footpath may be from its footway, in metres.
const TOLERANCE: f64 = 0.15;
/// The longest link to a sidewalk, in metres, and the steepest, in metres per metre.
const LONGEST_LINK: f64 = 6.0;
const STEEPEST_LINK: f64 = 0.35;
/// Places on a footpath that are closer than this, in metres, are one.
const SAME_PLACE: f64 = 0.75;
/// The metres that a link keeps from walls.
const FROM_WALL: f64 = 0.4;

/// A place where footpaths meet.
#[derive(Clone, Copy)]
pub(super) struct Joint {
    pub number: u32,
    pub point: DVec3,
}

/// The end of a footway that no other leads on from.
pub(super) struct LooseEnd {
    joint: Joint,
    pub width: f64,
}

/// A place on a footpath that another could be joined to.
#[derive(Clone, Copy)]
pub(super) struct Anchor {
    footpath: usize,
    station: f64,
    pub point: DVec3,
}

/// The footpaths of a lane graph, while more are joined to them.
pub(super) struct Network<'a> {
    pub graph: &'a mut LaneGraph,
    /// How many footpaths the streets have of their own. They come first.
    street_footpaths: usize,
    /// The footpaths that cross no road.
    grid: SparseGrid<usize>,
    /// Where each footpath is to be cut, with the number of the joint there.
    cuts: BTreeMap<usize, Vec<(f64, u32)>>,
    next_number: u32,
}

impl<'a> Network<'a> {
    pub fn new(graph: &'a mut LaneGraph) -> Self {
        let next_number =
            graph.footpaths.iter().flat_map(|it| it.ends).max().map_or(0, |it| it + 1);
        let street_footpaths = graph.footpaths.len();
        let grid = SparseGrid::new(48.0);
        let mut network =
            Self { graph, street_footpaths, grid, cuts: BTreeMap::new(), next_number };
        (0..street_footpaths).for_each(|index| network.index(index));
        network
    }

    fn index(&mut self, index: usize) {
        let footpath = &self.graph.footpaths[index];
        for pair in footpath.path.points().windows(2).filter(|_| footpath.crossing.is_none()) {
            self.grid.insert_along([pair[0].truncate(), pair[1].truncate()], 0.0, index);
        }
    }

    fn new_number(&mut self) -> u32 {
        self.next_number += 1;
        self.next_number - 1
    }

    /// Adds a footpath for each stretch, and gives the ends that might lead to a sidewalk.
    pub fn add_stretches<'s>(
        &mut self,
        stretches: impl Iterator<Item = &'s Stretch>,
    ) -> Vec<LooseEnd> {
        let mut of_node: BTreeMap<i64, u32> = BTreeMap::new();
        let mut ends: BTreeMap<u32, Vec<LooseEnd>> = BTreeMap::new();
        for stretch in stretches {
            let Some(path) = Polyline::new(simplified(&stretch.points, TOLERANCE)) else {
                continue;
            };
            let numbers = stretch.nodes.map(|node| match node {
                Some(node) => *of_node.entry(node).or_insert_with(|| self.new_number()),
                None => self.new_number(),
            });
            for (number, point) in numbers.into_iter().zip([path.start(), path.end()]) {
                let end = LooseEnd { joint: Joint { number, point }, width: stretch.width };
                ends.entry(number).or_default().push(end);
            }
            self.graph.footpaths.push(Footpath { path, ends: numbers, crossing: None, road: None });
            self.index(self.graph.footpaths.len() - 1);
        }
        // A fork beside a street may have had a way to it that was too short to keep.
        let is_loose = |meeting: &Vec<LooseEnd>| meeting.len() <= 2;
        ends.into_values().filter(is_loose).filter_map(|mut meeting| meeting.pop()).collect()
    }

    /// Joins an end to the nearest sidewalk that can be walked to, and gives the line between them.
    pub fn link_to_sidewalk(&mut self, site: Site, end: &LooseEnd) -> Option<[DVec3; 2]> {
        let anchor = self.anchor_among(site, end.joint.point, self.street_footpaths)?;
        let joint = self.joint_at(anchor);
        self.add([end.joint, joint], &[], None);
        Some([end.joint.point, anchor.point])
    }

    /// The nearest place on any footpath that can be walked to from a point.
    pub fn anchor(&self, site: Site, point: DVec3) -> Option<Anchor> {
        self.anchor_among(site, point, usize::MAX)
    }

    fn anchor_among(&self, site: Site, point: DVec3, count: usize) -> Option<Anchor> {
        let place = point.truncate();
        let near = self.grid.distinct((place - LONGEST_LINK, place + LONGEST_LINK));
        let nearest = near.into_iter().filter(|&index| index < count).map(|footpath| {
            let nearest = self.graph.footpaths[footpath].path.nearest(point);
            (nearest.distance, Anchor { footpath, station: nearest.station, point: nearest.point })
        });
        let reached = nearest.filter(|(distance, it)| {
            *distance < LONGEST_LINK && is_walkable(site, point, it.point)
        });
        reached.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, anchor)| anchor)
    }

    /// The joint at an anchor, which is made if there is none.
    pub fn joint_at(&mut self, anchor: Anchor) -> Joint {
        let Footpath { path, ends, .. } = &self.graph.footpaths[anchor.footpath];
        let cuts = self.cuts.get(&anchor.footpath).into_iter().flatten().copied();
        let mut known = [(0.0, ends[0]), (path.length(), ends[1])].into_iter().chain(cuts);
        if let Some((station, number)) = known.find(|it| (it.0 - anchor.station).abs() < SAME_PLACE)
        {
            return Joint { number, point: path.point_at(station) };
        }
        let number = self.new_number();
        self.cuts.entry(anchor.footpath).or_default().push((anchor.station, number));
        Joint { number, point: anchor.point }
    }

    /// Adds a footpath from one joint to another.
    pub fn add(&mut self, [from, to]: [Joint; 2], by: &[DVec3], crossing: Option<CrossingId>) {
        let path = Polyline::new([&[from.point], by, &[to.point]].concat());
        let ends = [from.number, to.number];
        self.graph.footpaths.extend(path.map(|path| Footpath { path, ends, crossing, road: None }));
    }

    /// Cuts the footpaths at their joints, and drops the footways that no street leads to.
    pub fn finish(mut self) {
        let footpaths = &mut self.graph.footpaths;
        let mut sets = DisjointSets::new(self.next_number as usize);
        for (index, Footpath { ends, .. }) in footpaths.iter().enumerate() {
            let cuts = self.cuts.get(&index).into_iter().flatten().map(|cut| cut.1);
            cuts.chain([ends[1]]).for_each(|other| sets.join(ends[0] as usize, other as usize));
        }
        let of_streets = footpaths.iter().enumerate();
        let of_streets =
            of_streets.filter(|(at, it)| *at < self.street_footpaths || it.crossing.is_some());
        let reached: BTreeSet<usize> =
            of_streets.map(|(_, it)| sets.find(it.ends[0] as usize)).collect();
        for (index, footpath) in std::mem::take(footpaths).into_iter().enumerate() {
            if reached.is_empty() || reached.contains(&sets.find(footpath.ends[0] as usize)) {
                match self.cuts.remove(&index) {
                    Some(cuts) => footpaths.extend(pieces(&footpath, cuts)),
                    None => footpaths.push(footpath),
                }
            }
        }
    }
}

/// Whether the straight way between two points is gentle, and meets no road and no wall.
fn is_walkable(site: Site, from: DVec3, to: DVec3) -> bool {
    let line = (to - from).truncate();
    let length = line.length();
    let ray = Ray { place: from.truncate(), direction: line.normalize_or_zero() };
    (to.z - from.z).abs() < STEEPEST_LINK * length + 2.0 * site.curb_height
        && site.paved.room(ray, length, from.z + OTHER_LEVELS[0]..from.z + OTHER_LEVELS[1])
            >= length
        && steps(0.0, length, 1.0).all(|it| !site.footprints.covers(ray.ahead(it), FROM_WALL))
}

fn pieces(footpath: &Footpath, mut cuts: Vec<(f64, u32)>) -> Vec<Footpath> {
    let Footpath { path, ends, crossing, road } = footpath;
    cuts.extend([(0.0, ends[0]), (path.length(), ends[1])]);
    cuts.sort_by(|a, b| a.0.total_cmp(&b.0));
    let piece = |pair: &[(f64, u32)]| {
        let [(from, first), (to, last)] = [pair[0], pair[1]];
        let inner = path.stations().iter().copied().filter(|&it| from < it && it < to);
        let points = [from].into_iter().chain(inner).chain([to]).map(|it| path.point_at(it));
        let path = Polyline::new(points.collect())?;
        Some(Footpath { path, ends: [first, last], crossing: *crossing, road: *road })
    };
    cuts.windows(2).filter_map(piece).collect()
}
