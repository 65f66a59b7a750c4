//! Polygons with holes: booleans, triangles and measures.

use glam::{DVec2, DVec3};
use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::float::simplify::SimplifyShape;
use i_overlay::float::single::SingleFloatOverlay;

use super::{distance_to_segment, segment_intersection, simplify};

/// A closed line, with no point repeated.
pub type Ring = Vec<DVec2>;
/// An anticlockwise outline, and then its holes, clockwise.
pub type Shape = Vec<Ring>;

/// Each side of a ring.
pub fn sides(ring: &[DVec2]) -> impl Iterator<Item = [DVec2; 2]> {
    let closing = ring.last().zip(ring.first()).map(|(&last, &first)| [last, first]);
    ring.windows(2).map(|pair| [pair[0], pair[1]]).chain(closing)
}

/// A ring's signed area, which is positive if it is anticlockwise.
pub fn area(ring: &[DVec2]) -> f64 {
    sides(ring).map(|[a, b]| (a - ring[0]).perp_dot(b - ring[0])).sum::<f64>() / 2.0
}

/// The same ring, reversed if it is clockwise.
pub fn anticlockwise(mut ring: Ring) -> Ring {
    if area(&ring) < 0.0 {
        ring.reverse();
    }
    ring
}

/// Where a side crosses the line of a given y, if it does.
pub fn x_at([a, b]: [DVec2; 2], y: f64) -> Option<f64> {
    ((a.y > y) != (b.y > y)).then(|| a.x + (y - a.y) / (b.y - a.y) * (b.x - a.x))
}

/// Whether rings enclose a point, by the even-odd rule.
pub fn contains(rings: &[Ring], point: DVec2) -> bool {
    let crossings = rings.iter().flat_map(|ring| sides(ring)).filter_map(|it| x_at(it, point.y));
    crossings.filter(|&x| x > point.x).count() % 2 == 1
}

fn plain(rings: &[Ring]) -> Vec<Vec<[f64; 2]>> {
    rings.iter().map(|ring| ring.iter().map(DVec2::to_array).collect()).collect()
}

fn shapes(plain: Vec<Vec<Vec<[f64; 2]>>>) -> Vec<Shape> {
    let ring = |ring: Vec<[f64; 2]>| ring.into_iter().map(DVec2::from).collect();
    plain.into_iter().map(|shape| shape.into_iter().map(ring).collect()).collect()
}

/// All that some anticlockwise rings cover.
pub fn union(rings: &[Ring]) -> Vec<Shape> {
    shapes(plain(rings).simplify_shape(FillRule::NonZero))
}

/// What rings of any direction enclose by the even-odd rule, even if they cross.
pub fn enclosed(rings: &[Ring]) -> Vec<Shape> {
    shapes(plain(rings).simplify_shape(FillRule::EvenOdd))
}

/// The parts of a shape that are outside all the cutters.
pub fn difference(shape: &[Ring], cutters: &[Ring]) -> Vec<Shape> {
    shapes(plain(shape).overlay(&plain(cutters), OverlayRule::Difference, FillRule::NonZero))
}

/// The parts of a shape that are inside some cutter.
pub fn intersection(shape: &[Ring], cutters: &[Ring]) -> Vec<Shape> {
    shapes(plain(shape).overlay(&plain(cutters), OverlayRule::Intersect, FillRule::NonZero))
}

/// Leaves out the points that change a ring by less than the tolerance at their place.
pub fn simplified(ring: &[DVec2], tolerance: impl Fn(DVec2) -> f64) -> Ring {
    // The point farthest from any other is a true corner, and so a safe place to start.
    let far = |at: &usize| ring[*at].distance_squared(ring[0]);
    let Some(start) = (0..ring.len()).max_by(|a, b| far(a).total_cmp(&far(b))) else {
        return Vec::new();
    };
    let closed: Ring = ring[start..].iter().chain(&ring[..=start]).copied().collect();
    let mut kept =
        simplify(&closed, |&a, &point, &b| distance_to_segment(a, b, point) / tolerance(point));
    kept.pop();
    kept
}

/// Anticlockwise triangles that fill a shape.
pub fn triangulate(shape: &[Ring]) -> Vec<[DVec2; 3]> {
    let points = shape.concat();
    triangle_indices(shape).into_iter().map(|triangle| triangle.map(|at| points[at])).collect()
}

/// The same, as indices that count through all its rings.
pub fn triangle_indices(shape: &[Ring]) -> Vec<[usize; 3]> {
    let points = shape.concat();
    let mut start = 0;
    let ends = shape.iter().map(|ring| {
        start += ring.len() as u32;
        start
    });
    let holes: Vec<u32> = ends.take(shape.len().saturating_sub(1)).collect();
    let mut indices: Vec<u32> = Vec::new();
    let local = points.iter().map(|&point| (point - points[0]).to_array());
    earcut::Earcut::new().earcut(local, &holes, &mut indices);
    let triangle = |indices: &[u32; 3]| {
        let [a, b, c] = indices.map(|index| index as usize);
        if (points[b] - points[a]).perp_dot(points[c] - points[a]) < 0.0 {
            [a, c, b]
        } else {
            [a, b, c]
        }
    };
    indices.as_chunks().0.iter().map(triangle).collect()
}

/// The anticlockwise convex hull, by Andrew's monotone chain.
pub fn hull(mut points: Vec<DVec2>) -> Ring {
    points.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    let mut ring = Ring::new();
    for _ in 0..2 {
        let start = ring.len();
        for &point in &points {
            while let [.., a, b] = ring[start..]
                && (b - a).perp_dot(point - b) <= 0.0
            {
                ring.pop();
            }
            ring.push(point);
        }
        ring.pop();
        points.reverse();
    }
    ring
}

/// Whether a ring is known not to cross itself. One of many sides is not worth the test.
pub fn is_simple(ring: &[DVec2]) -> bool {
    let sides: Vec<_> = sides(ring).collect();
    let apart = |at: usize| at + 2..sides.len() - usize::from(at == 0);
    let cross = |[a, b]: [DVec2; 2], [c, d]: [DVec2; 2]| {
        a.min(b).cmple(c.max(d)).all()
            && c.min(d).cmple(a.max(b)).all()
            && segment_intersection([a, b], [c, d]).is_some()
    };
    (3..100).contains(&ring.len())
        && !(0..sides.len()).any(|at| apart(at).any(|other| cross(sides[at], sides[other])))
}

/// The part of a convex polygon where a linear function is not negative.
pub fn clipped(corners: &[DVec3], inside: impl Fn(DVec3) -> f64) -> Vec<DVec3> {
    let mut kept = Vec::new();
    for (&a, &b) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        let here = inside(a);
        let there = inside(b);
        if here >= 0.0 {
            kept.push(a);
        }
        if here * there < 0.0 {
            kept.push(a.lerp(b, here / (here - there)));
        }
    }
    kept
}
