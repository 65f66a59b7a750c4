//! The slivers that a junction's overlapping roads leave between them.

use glam::{DVec2, DVec3};

use crate::geometry::polygon::{self, Ring};
use crate::geometry::share_along;

/// A larger gap, in m², is an island.
const LARGEST_GAP: f64 = 30.0;
/// A gap that would be steeper than this lies between roads at different levels.
const STEEPEST: f64 = 0.25;
/// Outlines that differ by this much, in metres, are at one place or height.
const SLACK: f64 = 0.03;
/// The work grows with the square of the outlines' points, so more than these are left as they are.
const MAX_POINTS: usize = 20_000;

/// Triangles, anticlockwise from above, that close the small holes in the union of some outlines.
pub fn fill_gaps(outlines: &[Vec<DVec3>]) -> Vec<[DVec3; 3]> {
    let Some(origin) = outlines.iter().flatten().next().map(|it| it.truncate()) else {
        return Vec::new();
    };
    if outlines.iter().map(Vec::len).sum::<usize>() > MAX_POINTS {
        return Vec::new();
    }
    let in_plan = |outline: &Vec<DVec3>| outline.iter().map(|it| it.truncate() - origin).collect();
    let rings: Vec<Ring> = outlines.iter().map(in_plan).map(polygon::anticlockwise).collect();
    let holes = polygon::union(&rings).into_iter().flat_map(|shape| shape.into_iter().skip(1));
    let mut filling = Vec::new();
    for hole in holes.filter(|it| (1e-3..LARGEST_GAP).contains(&polygon::area(it).abs())) {
        let corners: Vec<DVec3> =
            hole.iter().map(|&it| on_outlines(outlines, origin + it)).collect();
        let is_gentle = |(a, b): (&DVec3, &DVec3)| {
            (a.z - b.z).abs() <= STEEPEST * a.truncate().distance(b.truncate()) + 5.0 * SLACK
        };
        if corners.iter().zip(corners.iter().cycle().skip(1)).all(is_gentle) {
            let raised =
                |place: DVec2| corners[hole.iter().position(|&it| it == place).unwrap_or(0)];
            filling.extend(super::triangulate(&hole).into_iter().map(|it| it.map(raised)));
        }
    }
    filling
}

/// A place at the height of the lowest outline that passes through it.
fn on_outlines(outlines: &[Vec<DVec3>], place: DVec2) -> DVec3 {
    let sides = outlines.iter().flat_map(|it| it.iter().zip(it.iter().cycle().skip(1)));
    let nearest = sides.map(|(a, b)| a.lerp(*b, share_along(a.truncate(), b.truncate(), place)));
    let misfit = |it: &DVec3| (it.truncate().distance(place).max(SLACK), it.z);
    let best = nearest
        .min_by(|a, b| misfit(a).partial_cmp(&misfit(b)).unwrap_or(std::cmp::Ordering::Equal));
    place.extend(best.map_or(0.0, |it| it.z))
}
