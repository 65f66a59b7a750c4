//! One stretch of road as triangles and outlines.

use std::ops::Range;

use autosim_builder::surveyed::{EdgePoint, Patch, Surfaces, steps};
use autosim_world::{Material, Structure, Surface};
use glam::{DVec2, DVec3};

use crate::file::{LaneUse, Road, Section};
use crate::geometry::{CrossSection, LaneCut};

/// The greatest spacing of the points of an outline, in metres.
const OUTLINE_STEP: f64 = 2.5;
/// The longest strip, in metres, on a map where one road may pass over another.
const SHORT_STRIP: f64 = 8.0;
/// The widest band, in metres, of a lane whose surface curves from side to side.
const BAND: f64 = 0.5;
/// A lane that is raised by more than this, in metres, is behind a curb.
const CURB: f64 = 0.04;
/// A road this many metres above another, and this near to it in plan, is on a bridge.
pub(super) const OVERPASS_HEIGHT: f64 = 3.0;
const OVERPASS_REACH: f64 = 4.0;

/// A section, or its part on one side of the end of a bridge or tunnel.
pub(super) struct Stretch<'a> {
    pub road: &'a Road,
    pub section: &'a Section,
    pub structure: Structure,
    /// The indices of the lanes that have a surface. Never empty.
    pub paved: Range<usize>,
    pub rows: Vec<CrossSection>,
}

/// The upright faces between lanes of different heights.
pub(super) fn add_curbs(
    strip: &[CrossSection; 2],
    paved: Range<usize>,
    structure: Structure,
    add: &mut dyn FnMut(Patch),
) {
    let is_there = |&lane: &usize| strip.iter().any(|row| row.lanes[lane].width() > 0.0);
    let lanes: Vec<usize> = paved.filter(is_there).collect();
    for &[left, right] in lanes.array_windows() {
        let [near, far] =
            strip.each_ref().map(|it| [it.lanes[left].edges[1], it.lanes[right].edges[0]]);
        if near[0].distance(near[1]).max(far[0].distance(far[1])) > 0.002 {
            for corners in triangles(near, far) {
                add(Patch { corners, material: Material::Curb, structure });
            }
        }
    }
}

/// The two triangles between a left and a right point, and the same further along.
fn triangles(near: [DVec3; 2], far: [DVec3; 2]) -> [[DVec3; 3]; 2] {
    [[near[0], near[1], far[1]], [near[0], far[1], far[0]]]
}

impl Stretch<'_> {
    pub fn shorten_strips(&mut self) {
        let mut rows = self.rows[..1].to_vec();
        for [row, next] in self.rows.array_windows() {
            let stations = steps(row.frame.s, next.frame.s, SHORT_STRIP).skip(1);
            rows.extend(stations.map(|s| self.road.cross_section(self.section, s)));
        }
        self.rows = rows;
    }

    /// Gives the triangles of the lanes that cars drive in, or of all the others.
    pub fn pave(
        &self,
        strip: &[CrossSection; 2],
        structure: Structure,
        is_driven: bool,
        add: &mut dyn FnMut(Patch),
    ) {
        for (index, lane) in self.section.lanes.iter().enumerate() {
            let width = strip[0].lanes[index].width().max(strip[1].lanes[index].width());
            if width < 1e-4
                || !self.paved.contains(&index)
                || (lane.usage == LaneUse::Driving) != is_driven
            {
                continue;
            }
            let material = self.material(index, &strip[0]);
            let is_flat = lane.is_level || self.road.lateral.is_planar();
            let shares: Vec<f64> =
                steps(0.0, 1.0, if is_flat { 1.0 } else { BAND / width }).collect();
            for band in shares.array_windows::<2>() {
                let [near, far] = strip.each_ref().map(|row| {
                    band.map(|share| {
                        self.road.point_in_lane(&row.frame, lane, &row.lanes[index], share)
                    })
                });
                for [a, b, c] in triangles(near, far) {
                    // Inside a bend that is tighter than the road is wide, a lane folds over.
                    let corners = if (b - a).cross(c - a).z < 0.0 { [a, c, b] } else { [a, b, c] };
                    add(Patch { corners, material, structure });
                }
            }
        }
    }

    fn material(&self, index: usize, row: &CrossSection) -> Material {
        let lane = &self.section.lanes[index];
        let surface = lane.records.surfaces.at(row.frame.s).copied();
        let is_raised = row.lanes[index].lift.iter().any(|&it| it > CURB);
        match lane.usage {
            LaneUse::Driving => Material::Road(surface.unwrap_or_default()),
            _ if surface == Some(Surface::Grass) => Material::Verge,
            LaneUse::Sidewalk | LaneUse::Divider => Material::Sidewalk,
            _ if is_raised => Material::Sidewalk,
            _ => Material::Road(surface.unwrap_or_default()),
        }
    }

    /// For each strip: what the file says, or a bridge where it passes over a carriageway.
    pub fn structures(&self, carriageway: Option<&Surfaces>) -> Vec<Structure> {
        let is_over = |row: &CrossSection| {
            let points = row.lanes[self.paved.clone()].iter().flat_map(|cut| cut.edges);
            let below = f64::NEG_INFINITY..-OVERPASS_HEIGHT;
            carriageway.is_some_and(|all| {
                points.into_iter().any(|point| all.is_near(point, OVERPASS_REACH, below.clone()))
            })
        };
        let over: Vec<bool> = self.rows.iter().map(is_over).collect();
        let structures = over.array_windows().map(|[near, far]| match self.structure {
            Structure::Ground if *near || *far => Structure::Bridge,
            stated => stated,
        });
        structures.collect()
    }

    /// Its two sides, and those of its ends that are the road's.
    pub fn outlines(&self, structures: &[Structure]) -> Vec<Vec<EdgePoint>> {
        let sides = self.rows.iter().map(|row| self.outer_edges(row));
        let sides: Vec<[DVec3; 2]> = sides.collect();
        let mut outlines = Vec::new();
        for (side, sign) in [(0, 1.0), (1, -1.0)] {
            let mut strips: Vec<_> =
                structures.iter().enumerate().map(|(at, &it)| ([at, at + 1], it)).collect();
            if side == 0 {
                strips.reverse();
                strips.iter_mut().for_each(|(rows, _)| rows.reverse());
            }
            let mut outline = Vec::new();
            for (rows, structure) in strips {
                let outward = rows.map(|at| self.rows[at].frame.tangent.perp() * sign);
                outline.pop();
                outline.extend(edge_points(rows.map(|at| sides[at][side]), outward, structure));
            }
            outlines.push(outline);
        }
        let last = self.rows.len() - 1;
        for (at, strip, sign) in [(0, 0, -1.0), (last, last - 1, 1.0)] {
            let frame = &self.rows[at].frame;
            let is_road_end = (frame.s - self.road.length * f64::midpoint(sign, 1.0)).abs() < 1e-3;
            if is_road_end && structures[strip] != Structure::Tunnel {
                let lanes =
                    self.rows[at].lanes[self.paved.clone()].iter().filter(|cut| cut.width() > 0.0);
                outlines.extend(lanes.map(|&LaneCut { edges: [left, right], .. }| {
                    let ends = if sign < 0.0 { [left, right] } else { [right, left] };
                    edge_points(ends, [frame.tangent * sign; 2], structures[strip]).collect()
                }));
            }
        }
        outlines
    }

    /// The leftmost and the rightmost point of the paved lanes that have any width.
    pub fn outer_edges(&self, row: &CrossSection) -> [DVec3; 2] {
        let lanes = &row.lanes[self.paved.clone()];
        let is_there = |cut: &&LaneCut| cut.width() > 0.0;
        let left = lanes.iter().find(is_there).unwrap_or(&lanes[0]);
        let right = lanes.iter().rfind(is_there).unwrap_or(&lanes[0]);
        [left.edges[0], right.edges[1]]
    }
}

fn edge_points(
    [from, to]: [DVec3; 2],
    outward: [DVec2; 2],
    structure: Structure,
) -> impl Iterator<Item = EdgePoint> {
    steps(0.0, 1.0, OUTLINE_STEP / from.distance(to).max(OUTLINE_STEP)).map(move |share| {
        EdgePoint {
            point: from.lerp(to, share),
            outward: outward[0].lerp(outward[1], share).normalize_or(outward[0]),
            structure,
        }
    })
}
