//! Describes a polyline as road formats do: clothoids in plan, and cubics along them.

use autosim_planner::{Clothoid, wrap_angle};
use autosim_world::World;
use glam::{DVec2, DVec3};

/// How far, in metres, the curves may stray from the polyline.
const PLAN_TOLERANCE: f64 = 0.02;
const HEIGHT_TOLERANCE: f64 = 0.01;
/// In radians.
const BANK_TOLERANCE: f64 = 0.002;
/// Longer segments are split, so that the curves are held to them all along.
const LONGEST_STEP: f64 = 4.0;
const SHORTEST_STEP: f64 = 0.02;
/// The most points under one curve. It keeps the fit's work in proportion to the road.
const LONGEST_SPAN: usize = 128;
/// How far to each side of the line, in metres, the road's bank is felt.
const BANK_REACH: f64 = 1.0;

/// A road's reference line: curves in plan, and heights and banks along them.
pub(crate) struct Alignment {
    pub plan: Vec<Clothoid>,
    /// In plan.
    pub length: f64,
    pub heights: Vec<Cubic>,
    /// The roll of the surface in radians, positive where its left side is higher.
    pub banks: Vec<Cubic>,
}

/// A cubic from one station to another, given by its value and its slope at both.
#[derive(Clone, Copy)]
pub(crate) struct Cubic {
    pub stations: [f64; 2],
    pub values: [f64; 2],
    pub slopes: [f64; 2],
}

impl Cubic {
    /// Its coefficients, for powers of the distance from its start.
    pub fn coefficients(&self) -> [f64; 4] {
        let length = self.stations[1] - self.stations[0];
        let mean = (self.values[1] - self.values[0]) / length;
        let [first, last] = self.slopes;
        let square = (3.0 * mean - 2.0 * first - last) / length;
        [self.values[0], first, square, (first + last - 2.0 * mean) / (length * length)]
    }
}

impl Alignment {
    /// Fits curves to a polyline, and reads its banks from the World's surface.
    pub fn fit(world: &World, polyline: &[DVec3]) -> Self {
        let points = evenly_spaced(polyline);
        let places: Vec<DVec2> = points.iter().map(|point| point.truncate()).collect();
        let headings = headings(&places);
        let (plan, stations) = fit_plan(&places, &headings);
        let heights: Vec<f64> = points.iter().map(|point| point.z).collect();
        let banks: Vec<f64> =
            points.iter().zip(headings).map(|it| bank(world, *it.0, it.1)).collect();
        Self {
            length: stations[stations.len() - 1],
            heights: fit_cubics(&stations, &heights, HEIGHT_TOLERANCE),
            banks: fit_cubics(&stations, &banks, BANK_TOLERANCE),
            plan,
        }
    }
}

/// At least two points, with the same ends, and steps that are neither long nor vanishing.
fn evenly_spaced(polyline: &[DVec3]) -> Vec<DVec3> {
    let start = polyline[0];
    let end = polyline[polyline.len() - 1];
    let apart = |a: DVec3, b: DVec3| (a - b).truncate().length();
    let mut points = vec![start];
    for (index, &point) in polyline.iter().enumerate().skip(1) {
        let last = points[points.len() - 1];
        let crowded = apart(last, point).min(apart(point, end)) < SHORTEST_STEP;
        if !crowded || index == polyline.len() - 1 {
            let steps = (apart(last, point) / LONGEST_STEP).ceil().max(1.0);
            points.extend((1..=steps as u32).map(|step| last.lerp(point, f64::from(step) / steps)));
        }
    }
    points
}

/// The direction at each point, as on a circle through it and its neighbours.
fn headings(places: &[DVec2]) -> Vec<f64> {
    let chords: Vec<DVec2> = places.array_windows().map(|&[a, b]| b - a).collect();
    let inner = chords.array_windows().map(|[before, after]| {
        let share = before.length() / (before.length() + after.length());
        before.to_angle() + share * wrap_angle(after.to_angle() - before.to_angle())
    });
    let inner: Vec<f64> = inner.collect();
    let mirrored = |chord: DVec2, other: Option<&f64>| {
        chord.to_angle() - other.map_or(0.0, |other| wrap_angle(other - chord.to_angle()))
    };
    let ends =
        [mirrored(chords[0], inner.first()), mirrored(chords[chords.len() - 1], inner.last())];
    [&ends[..1], &inner, &ends[1..]].concat()
}

/// Covers `count` points with as few spans as bisection finds, each of which `fits`.
fn spans(count: usize, fits: impl Fn(usize, usize) -> bool) -> Vec<(usize, usize)> {
    let mut spans = Vec::new();
    let mut first = 0;
    while first + 1 < count {
        let mut good = first + 1;
        let mut bad = count.min(first + LONGEST_SPAN);
        let mut tried = bad - 1;
        while good + 1 < bad {
            if fits(first, tried) {
                good = tried;
            } else {
                bad = tried;
            }
            tried = good.midpoint(bad);
        }
        spans.push((first, good));
        first = good;
    }
    spans
}

/// The curves, and the station of each point along them.
fn fit_plan(places: &[DVec2], headings: &[f64]) -> (Vec<Clothoid>, Vec<f64>) {
    let mut run = vec![0.0];
    places
        .array_windows()
        .for_each(|[a, b]| run.push(run[run.len() - 1] + a.distance(*b).max(1e-9)));
    let curve =
        |a: usize, b: usize| Clothoid::between(places[a], headings[a], places[b], headings[b]);
    let share = |at: usize, a: usize, b: usize| (run[at] - run[a]) / (run[b] - run[a]);
    let fits = |a: usize, b: usize| {
        let curve = curve(a, b);
        let miss = |at: usize| curve.point_at(share(at, a, b) * curve.length).distance(places[at]);
        (curve.length / (run[b] - run[a]) - 1.0).abs() < 0.05
            && (a + 1..=b).all(|at| miss(at) < PLAN_TOLERANCE)
    };
    let mut plan = Vec::new();
    let mut stations = vec![0.0];
    for (a, b) in spans(places.len(), fits) {
        let curve = curve(a, b);
        let start = stations[a];
        stations.extend((a + 1..=b).map(|at| start + share(at, a, b) * curve.length.max(1e-6)));
        plan.push(curve);
    }
    (plan, stations)
}

fn fit_cubics(stations: &[f64], values: &[f64], tolerance: f64) -> Vec<Cubic> {
    let slope = |at: usize| {
        let before = at.saturating_sub(1);
        let after = (at + 1).min(values.len() - 1);
        (values[after] - values[before]) / (stations[after] - stations[before])
    };
    let cubic = |a: usize, b: usize| Cubic {
        stations: [stations[a], stations[b]],
        values: [values[a], values[b]],
        slopes: [slope(a), slope(b)],
    };
    let fits = |a: usize, b: usize| {
        let [c0, c1, c2, c3] = cubic(a, b).coefficients();
        (a + 1..b).all(|at| {
            let run = stations[at] - stations[a];
            (c0 + run * (c1 + run * (c2 + run * c3)) - values[at]).abs() < tolerance
        })
    };
    spans(values.len(), fits).into_iter().map(|(a, b)| cubic(a, b)).collect()
}

fn bank(world: &World, point: DVec3, heading: f64) -> f64 {
    let left = DVec2::from_angle(heading).perp() * BANK_REACH;
    let [high, low] = [left, -left].map(|side| {
        let hit = world.probe_ground(point + side.extend(0.5));
        hit.map(|hit| hit.height - point.z).filter(|rise| rise.abs() < 0.3)
    });
    // A bank lifts one side as it lowers the other; a curb or a crown does not.
    let tilted = high.zip(low).filter(|(high, low)| (high + low).abs() < 0.02);
    tilted.map_or(0.0, |(high, low)| libm::atan((high - low) / (2.0 * BANK_REACH)))
}
