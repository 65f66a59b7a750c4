//! Which building each `building:part` belongs to, and what the parts leave of its outline.

use crate::areas::Area;
use crate::geometry::polygon::{self, Ring, Shape};
use crate::geometry::{SparseGrid, bounds};

/// Parts that cover this share of an outline replace it.
const WHOLLY_COVERED: f64 = 0.9;
/// What is left between parts is a flaw of the drawing if it is thinner than this, in metres.
const THINNEST: f64 = 0.4;

/// The indices of the parts in each building, and last of those that are in none.
pub fn by_building(buildings: &[Area], parts: &[Area]) -> Vec<Vec<usize>> {
    let mut owned = vec![Vec::new(); buildings.len() + 1];
    if parts.is_empty() {
        return owned;
    }
    let mut grid = SparseGrid::new(64.0);
    for (index, building) in buildings.iter().enumerate() {
        if building.width() <= super::WIDEST_BUILDING {
            grid.insert(bounds(building.rings.iter().flatten().copied()), index);
        }
    }
    for (index, part) in parts.iter().enumerate() {
        let triangles = polygon::triangulate(&part.rings[..1]);
        let largest =
            triangles.iter().max_by(|a, b| polygon::area(*a).total_cmp(&polygon::area(*b)));
        let Some(inside) = largest.map(|[a, b, c]| (a + b + c) / 3.0) else { continue };
        let round =
            grid.around(inside, 0.0).filter(|&it| polygon::contains(&buildings[it].rings, inside));
        let owner = round.min_by(|&a, &b| buildings[a].width().total_cmp(&buildings[b].width()));
        owned[owner.unwrap_or(buildings.len())].push(index);
    }
    owned
}

/// What is still to be built of an outline, beside its parts: those that stand on the ground, and
/// those that are raised.
pub fn remainder(outline: &Shape, standing: &[Ring], raised: &[Ring]) -> Vec<Shape> {
    let area = |shape: &Shape| shape.iter().map(|ring| polygon::area(ring)).sum::<f64>();
    let uncovered = polygon::difference(outline, &[standing, raised].concat());
    if uncovered.iter().map(area).sum::<f64>() < (1.0 - WHOLLY_COVERED) * area(outline) {
        return Vec::new();
    }
    let perimeter = |shape: &Shape| {
        shape.iter().flat_map(|ring| polygon::sides(ring)).map(|[a, b]| a.distance(b)).sum::<f64>()
    };
    let mut rest = polygon::difference(outline, standing);
    rest.retain(|shape| 2.0 * area(shape) / perimeter(shape) > THINNEST);
    rest
}
