//! Geometry that knows nothing of roads.

mod curve;
mod grid;
pub mod polygon;
mod sets;
pub mod steering;
mod volume;

pub use curve::{Curve, Ray};
use glam::DVec2;
pub use grid::SparseGrid;
pub use sets::{DisjointSets, strong_components};
pub use volume::ConvexVolume;

/// The anticlockwise angle from one direction to another, in −π to π.
pub fn angle_between(from: DVec2, to: DVec2) -> f64 {
    libm::atan2(from.perp_dot(to), from.dot(to))
}

/// The anticlockwise angle of a direction from east.
pub fn heading(direction: DVec2) -> f64 {
    libm::atan2(direction.y, direction.x)
}

/// How far from `a` to `b`, in 0 to 1, the nearest place to `point` is.
pub fn share_along(a: DVec2, b: DVec2, point: DVec2) -> f64 {
    ((point - a).dot(b - a) / a.distance_squared(b).max(1e-18)).clamp(0.0, 1.0)
}

/// The distance from `point` to the segment from `a` to `b`.
pub fn distance_to_segment(a: DVec2, b: DVec2, point: DVec2) -> f64 {
    a.lerp(b, share_along(a, b, point)).distance(point)
}

/// How far along each of two segments, in 0 to 1, they cross.
pub fn segment_intersection([a, b]: [DVec2; 2], [c, d]: [DVec2; 2]) -> Option<[f64; 2]> {
    let shares = Ray { place: a, direction: b - a }.meets(Ray { place: c, direction: d - c })?;
    shares.iter().all(|share| (0.0..=1.0).contains(share)).then_some(shares)
}

/// The length of a polyline.
pub fn length_of(points: &[DVec2]) -> f64 {
    points.windows(2).map(|pair| pair[0].distance(pair[1])).sum()
}

/// The distance along a polyline to each of its points.
pub fn stations_of(points: &[DVec2]) -> Vec<f64> {
    let mut length = 0.0;
    let steps = points.windows(2).map(|pair| {
        length += pair[0].distance(pair[1]);
        length
    });
    std::iter::once(0.0).chain(steps).collect()
}

/// The least and greatest corner of the box round some points.
pub fn bounds(points: impl IntoIterator<Item = DVec2>) -> (DVec2, DVec2) {
    let empty = (DVec2::INFINITY, DVec2::NEG_INFINITY);
    points.into_iter().fold(empty, |(min, max), point| (min.min(point), max.max(point)))
}

/// The signed curvature of the circle through three points; positive to the left.
pub fn curvature(a: DVec2, b: DVec2, c: DVec2) -> f64 {
    let sides = a.distance_squared(b) * b.distance_squared(c) * a.distance_squared(c);
    2.0 * (b - a).perp_dot(c - b) / sides.sqrt().max(1e-12)
}

/// The cubic from `a` to `b` with the given derivatives, at `t` in 0 to 1.
pub fn hermite(a: DVec2, leaving: DVec2, b: DVec2, arriving: DVec2, t: f64) -> DVec2 {
    a + (b - a) * smoothstep(t) + (leaving * (1.0 - t) - arriving * t) * (t * (1.0 - t))
}

/// The cubic that rises from 0 to 1 with no slope at either end.
pub fn smoothstep(t: f64) -> f64 {
    let t = t.clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

/// Evenly spaced values from `from` to `to`, both included, no more than `step` apart.
pub fn steps(from: f64, to: f64, step: f64) -> impl DoubleEndedIterator<Item = f64> + Clone {
    let count = ((to - from).abs() / step).ceil().max(1.0) as u32;
    (0..=count).map(move |at| from + (to - from) * f64::from(at) / f64::from(count))
}

/// Douglas-Peucker: the items to keep so that `error(first, between, last)` is nowhere above 1.
pub fn simplify<T: Copy>(items: &[T], error: impl Fn(&T, &T, &T) -> f64) -> Vec<T> {
    /// Longer runs are halved unseen, which keeps the worst case from being quadratic.
    const LONGEST_RUN: usize = 512;
    let mut kept: Vec<T> = items.first().copied().into_iter().collect();
    let mut runs = if items.len() > 1 { vec![(0, items.len() - 1)] } else { Vec::new() };
    while let Some((first, last)) = runs.pop() {
        let mut worst = (1.0, (last - first > LONGEST_RUN).then_some((first + last) / 2));
        if worst.1.is_none() {
            for at in first + 1..last {
                let error = error(&items[first], &items[at], &items[last]);
                if error > worst.0 {
                    worst = (error, Some(at));
                }
            }
        }
        match worst.1 {
            Some(at) => runs.extend([(at, last), (first, at)]),
            None => kept.push(items[last]),
        }
    }
    kept
}
