//! The paint of objects: parking bays, stop lines and arrows.

use autosim_builder::surveyed::{Site, steps, triangulate};
use autosim_world::Material;
use glam::{DVec2, DVec3};

use super::shapes::Instance;
use crate::file::Marking;

/// How far paint lies over the road, in metres.
const THICKNESS: f64 = 0.008;
/// The longest flat piece of a line, in metres.
const LONGEST_PIECE: f64 = 3.0;
/// A box that is wider than this, in metres, is no line but only holds some symbol.
const WIDEST_LINE: f64 = 0.7;
const MAX_WIDTH: f64 = 20.0;

/// Lays a convex polygon, anticlockwise from above, on the ground.
pub(super) fn lay(site: &mut Site, corners: &[DVec3]) {
    let laid: Vec<DVec3> =
        corners.iter().map(|&it| site.on_ground(it) + DVec3::Z * THICKNESS).collect();
    site.add_face(Material::Paint, &laid);
}

/// Paints the inside of an object's outlines, or its box if that is a line. False if it has neither.
pub(super) fn fill(site: &mut Site, instance: &Instance) -> bool {
    let outlines = instance.object.outlines.iter();
    let mut rings: Vec<Vec<_>> =
        outlines.map(|it| it.corners.iter().map(|it| instance.corner(it)).collect()).collect();
    if rings.is_empty() && instance.placing.size.truncate().min_element() <= WIDEST_LINE {
        rings.push(instance.bounding_corners());
    }
    rings.retain(|ring| ring.len() >= 3);
    for ring in &rings {
        let plan: Vec<DVec2> = ring.iter().map(|it| it.foot.truncate()).collect();
        for triangle in triangulate(&plan) {
            lay(site, &triangle.map(|it| it.extend(ring[0].foot.z)));
        }
    }
    !rings.is_empty()
}

/// Paints a marking, unless that takes more than `most` pieces, and says how many it takes.
pub(super) fn add_marking(
    site: &mut Site,
    instance: &Instance,
    marking: &Marking,
    most: f64,
) -> f64 {
    let line = line_of(instance, marking);
    let is_solid = marking.gap == 0.0 || marking.dash == 0.0;
    let period = if is_solid { f64::INFINITY } else { marking.dash + marking.gap };
    let length: f64 = line.array_windows().map(|[a, b]| a.distance(*b)).sum();
    let corners: usize = instance.object.outlines.iter().map(|it| it.corners.len()).sum();
    let pieces =
        length / period.min(LONGEST_PIECE) + (corners * marking.corners.len()) as f64 / 100.0;
    if pieces > most {
        return pieces;
    }
    for &[from, to] in line.array_windows() {
        let along = (to - from).normalize_or_zero();
        let aside = (along.truncate().perp() * marking.width.min(MAX_WIDTH) / 2.0).extend(0.0);
        let end = from.distance(to) - marking.margins[1];
        let mut start = marking.margins[0];
        while start < end {
            let stop = if is_solid { end } else { end.min(start + marking.dash) };
            let points: Vec<DVec3> =
                steps(start, stop, LONGEST_PIECE).map(|it| from + along * it).collect();
            for [near, far] in points.array_windows() {
                lay(site, &[near + aside, near - aside, far - aside, far + aside]);
            }
            start += period;
        }
    }
    pieces
}

/// The points that a marking runs through.
fn line_of(instance: &Instance, marking: &Marking) -> Vec<DVec3> {
    if let Some(side) = marking.side.filter(|_| marking.corners.is_empty()) {
        let half = instance.placing.size.truncate() / 2.0;
        let ends = [side - side.perp(), side + side.perp()];
        return ends.map(|it| instance.point((it * half).extend(0.0))).to_vec();
    }
    let corners = || instance.object.outlines.iter().flat_map(|it| &it.corners);
    let named =
        marking.corners.iter().filter_map(|id| corners().find(|it| it.id.as_ref() == Some(id)));
    named.map(|it| instance.corner(it).foot).collect()
}
