//! The surfaces of the lanes, the curbs between them, and the outlines of the roads.

use std::collections::BTreeMap;

use autosim_builder::surveyed::{EdgePoint, Patch, Site, Surfaces, bounds, steps};
use autosim_terrain::Relief;
use autosim_world::{Material, Structure, Surface, TileKey};
use glam::{DVec2, DVec3};

use crate::OpenDrive;
use crate::error::Fault;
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
const OVERPASS_HEIGHT: f64 = 3.0;
const OVERPASS_REACH: f64 = 4.0;
/// The most metres of lanes in one tile, and across a whole map. Work grows with their squares.
const MAX_METRES_IN_TILE: f64 = 60e3;
const MAX_EXTENT: f64 = 400e3;
const MAX_TRIANGLES: usize = 20_000_000;

/// The triangles and outlines of all roads.
pub(crate) struct Paving {
    /// The lanes that cars drive in.
    pub carriageway: Surfaces,
    patches: Vec<Patch>,
    outlines: Vec<Vec<EdgePoint>>,
}

/// A section, or its part on one side of the end of a bridge or tunnel.
struct Stretch<'a> {
    road: &'a Road,
    section: &'a Section,
    structure: Structure,
    rows: Vec<CrossSection>,
}

impl Paving {
    pub fn new(file: &OpenDrive) -> Result<Self, Fault> {
        let mut stretches = stretches_of(file)?;
        let rows = || stretches.iter().flat_map(|it| &it.rows);
        let heights = bounds(rows().map(|row| DVec2::splat(row.frame.origin.z)));
        let has_levels = heights.1.x - heights.0.x > OVERPASS_HEIGHT;
        if has_levels {
            stretches.iter_mut().for_each(Stretch::shorten_strips);
        }
        let mut driven = Vec::new();
        for stretch in &stretches {
            for strip in stretch.rows.array_windows() {
                stretch.pave(strip, stretch.structure, true, &mut |patch| driven.push(patch));
            }
            check_count(driven.len(), stretch.road)?;
        }
        let carriageway = Surfaces::new(driven);
        let mut paving = Self { carriageway, patches: Vec::new(), outlines: Vec::new() };
        for stretch in &stretches {
            let structures = stretch.structures(has_levels.then_some(&paving.carriageway));
            for (strip, &structure) in stretch.rows.array_windows().zip(&structures) {
                paving.add_strip(stretch, strip, structure);
            }
            paving.outlines.extend(stretch.outlines(&structures));
            check_count(paving.patches.len(), stretch.road)?;
        }
        Ok(paving)
    }

    pub fn site(&self, relief: Option<&Relief>) -> Site {
        Site::new(&self.patches, &self.outlines, relief)
    }

    /// What is not asphalt gives way to the carriageway of any road that it overlaps.
    fn add_strip(&mut self, stretch: &Stretch, strip: &[CrossSection; 2], structure: Structure) {
        stretch.pave(strip, structure, true, &mut |patch| self.patches.push(patch));
        let mut add_beside = |patch: Patch| {
            let is_flush = patch.material == Material::Road(Surface::Asphalt);
            if is_flush || stretch.road.junction.is_none() {
                return self.patches.push(patch);
            }
            for piece in self.carriageway.outside(patch.corners) {
                let fan = piece[1..].array_windows().map(|&[b, c]| [piece[0], b, c]);
                self.patches.extend(fan.map(|corners| Patch { corners, ..patch }));
            }
        };
        stretch.pave(strip, structure, false, &mut add_beside);
        add_curbs(strip, structure, &mut add_beside);
    }
}

fn check_count(triangles: usize, road: &Road) -> Result<(), Fault> {
    match triangles > MAX_TRIANGLES {
        true => Err(Fault::at(road.line, format!("the roads need over {MAX_TRIANGLES} triangles"))),
        false => Ok(()),
    }
}

fn stretches_of(file: &OpenDrive) -> Result<Vec<Stretch<'_>>, Fault> {
    let mut stretches = Vec::new();
    let mut metres_in_tiles: BTreeMap<TileKey, f64> = BTreeMap::new();
    let mut extent = bounds([]);
    for road in &file.roads {
        for section in road.sections.iter().filter(|it| it.end > it.start && !it.lanes.is_empty()) {
            let ends = road.structures.iter().flat_map(|(range, _)| [range.start, range.end]);
            let mut cuts: Vec<f64> =
                ends.filter(|&s| section.start < s && s < section.end).collect();
            cuts.extend([section.start, section.end]);
            cuts.sort_by(f64::total_cmp);
            for &[from, to] in cuts.array_windows() {
                let rows = road.sample(section, from..to)?;
                for [row, next] in rows.array_windows() {
                    let place = row.frame.origin.truncate();
                    let metres = metres_in_tiles.entry(TileKey::containing(place)).or_default();
                    *metres += (next.frame.s - row.frame.s).max(0.2) * row.lanes.len() as f64;
                    extent = (extent.0.min(place), extent.1.max(place));
                    check_spread(*metres, extent, road)?;
                }
                let structure = road.structure_at(from.midpoint(to));
                stretches.push(Stretch { road, section, structure, rows });
            }
        }
    }
    Ok(stretches)
}

fn check_spread(metres_in_tile: f64, (min, max): (DVec2, DVec2), road: &Road) -> Result<(), Fault> {
    let cause = if metres_in_tile > MAX_METRES_IN_TILE {
        let km = MAX_METRES_IN_TILE / 1000.0;
        format!("round this road, over {km} km of lanes lie in a tangle within one city block")
    } else if (max - min).max_element() > MAX_EXTENT {
        format!("with this road, the map is over {} km across", MAX_EXTENT / 1000.0)
    } else {
        return Ok(());
    };
    Err(Fault::at(road.line, cause))
}

/// The upright faces between lanes of different heights.
fn add_curbs(strip: &[CrossSection; 2], structure: Structure, add: &mut dyn FnMut(Patch)) {
    let is_there = |&lane: &usize| strip.iter().any(|row| row.lanes[lane].width() > 0.0);
    let lanes: Vec<usize> = (0..strip[0].lanes.len()).filter(is_there).collect();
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
    fn shorten_strips(&mut self) {
        let mut rows = self.rows[..1].to_vec();
        for [row, next] in self.rows.array_windows() {
            let stations = steps(row.frame.s, next.frame.s, SHORT_STRIP).skip(1);
            rows.extend(stations.map(|s| self.road.cross_section(self.section, s)));
        }
        self.rows = rows;
    }

    /// Gives the triangles of the lanes that cars drive in, or of all the others.
    fn pave(
        &self,
        strip: &[CrossSection; 2],
        structure: Structure,
        is_driven: bool,
        add: &mut dyn FnMut(Patch),
    ) {
        for (index, lane) in self.section.lanes.iter().enumerate() {
            let width = strip[0].lanes[index].width().max(strip[1].lanes[index].width());
            if width < 1e-4 || (lane.usage == LaneUse::Driving) != is_driven {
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
        let lanes = &self.section.lanes;
        let lane = &lanes[index];
        let surface = lane.records.surfaces.at(row.frame.s).copied();
        let is_raised = row.lanes[index].lift.iter().any(|&it| it > CURB);
        let is_unused =
            |others: &[crate::file::Lane]| others.iter().all(|it| it.usage == LaneUse::Unused);
        let is_outside = is_unused(&lanes[..=index]) || is_unused(&lanes[index..]);
        match lane.usage {
            LaneUse::Driving => Material::Road(surface.unwrap_or_default()),
            _ if surface == Some(Surface::Grass) => Material::Verge,
            _ if is_outside && surface.is_none() && self.road.junction.is_none() => Material::Verge,
            LaneUse::Sidewalk | LaneUse::Divider => Material::Sidewalk,
            _ if is_raised => Material::Sidewalk,
            _ => Material::Road(surface.unwrap_or_default()),
        }
    }

    /// For each strip: what the file says, or a bridge where it passes over a carriageway.
    fn structures(&self, carriageway: Option<&Surfaces>) -> Vec<Structure> {
        let is_over = |row: &CrossSection| {
            let points = row.lanes.iter().flat_map(|cut| cut.edges);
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
    fn outlines(&self, structures: &[Structure]) -> Vec<Vec<EdgePoint>> {
        let sides = self.rows.iter().map(outer_edges);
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
                let lanes = self.rows[at].lanes.iter().filter(|cut| cut.width() > 0.0);
                outlines.extend(lanes.map(|&LaneCut { edges: [left, right], .. }| {
                    let ends = if sign < 0.0 { [left, right] } else { [right, left] };
                    edge_points(ends, [frame.tangent * sign; 2], structures[strip]).collect()
                }));
            }
        }
        outlines
    }
}

/// The leftmost and the rightmost point of the lanes that have any width.
fn outer_edges(row: &CrossSection) -> [DVec3; 2] {
    let is_there = |cut: &&LaneCut| cut.width() > 0.0;
    let left = row.lanes.iter().find(is_there).unwrap_or(&row.lanes[0]);
    let right = row.lanes.iter().rfind(is_there).unwrap_or(&row.lanes[0]);
    [left.edges[0], right.edges[1]]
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
