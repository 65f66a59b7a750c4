//! The surfaces of the lanes, the curbs between them, and the outlines of the roads.

use std::collections::BTreeMap;
use std::ops::Range;

use autosim_builder::surveyed::{EdgePoint, Patch, Site, Surfaces, bounds, fill_gaps};
use autosim_terrain::Relief;
use autosim_world::{Material, Structure, Surface, TileKey};
use glam::{DVec2, DVec3};

use super::stretch::{OVERPASS_HEIGHT, Stretch, add_curbs};
use crate::OpenDrive;
use crate::error::Fault;
use crate::file::{End, Lane, LaneUse, Link, Road, Section};
use crate::geometry::{CrossSection, LaneCut};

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
        for outlines in junction_outlines(&stretches).values() {
            let material = Material::Road(Surface::Asphalt);
            let filling = fill_gaps(outlines).into_iter();
            paving.patches.extend(filling.map(|corners| Patch {
                corners,
                material,
                structure: Structure::Ground,
            }));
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
        add_curbs(strip, stretch.paved.clone(), structure, &mut add_beside);
    }
}

/// By the id of each junction: the outlines of its roads, and of the mouths of those that meet it.
fn junction_outlines<'a>(stretches: &[Stretch<'a>]) -> BTreeMap<&'a str, Vec<Vec<DVec3>>> {
    /// A mouth reaches this many metres to each side of its road's end, to close any crack there.
    const OVERLAP: f64 = 0.1;
    let mut junctions: BTreeMap<&str, Vec<Vec<DVec3>>> = BTreeMap::new();
    for stretch in stretches.iter().filter(|it| it.structure == Structure::Ground) {
        let sides: Vec<[DVec3; 2]> =
            stretch.rows.iter().map(|row| stretch.outer_edges(row)).collect();
        if let Some(id) = &stretch.road.junction {
            let ring = sides.iter().map(|it| it[1]).chain(sides.iter().rev().map(|it| it[0]));
            junctions.entry(id).or_default().push(ring.collect());
        }
        for (end, at) in [(End::Start, 0), (End::Finish, sides.len() - 1)] {
            let frame = &stretch.rows[at].frame;
            if let Some(Link::Junction(id)) = &stretch.road.links[end as usize]
                && (frame.s - stretch.road.s_of(end)).abs() < 1e-3
            {
                let along = (frame.tangent * OVERLAP).extend(0.0);
                let mouths = stretch.rows[at].lanes[stretch.paved.clone()]
                    .iter()
                    .filter(|it| it.width() > 0.0);
                let mouths = mouths.map(|&LaneCut { edges: [left, right], .. }| {
                    vec![left - along, right - along, right + along, left + along]
                });
                junctions.entry(id).or_default().extend(mouths);
            }
        }
    }
    junctions
}

/// The lanes of a section, less those at its sides that are only room beside the road.
fn paved_lanes(road: &Road, section: &Section) -> Range<usize> {
    let is_paved = |lane: &Lane| {
        lane.usage != LaneUse::Unused
            || !lane.records.surfaces.is_empty()
            || road.junction.is_some()
    };
    let first = section.lanes.iter().position(is_paved).unwrap_or(0);
    first..section.lanes.iter().rposition(is_paved).map_or(0, |last| last + 1)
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
                let paved = paved_lanes(road, section);
                if !paved.is_empty() {
                    stretches.push(Stretch { road, section, structure, paved, rows });
                }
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
