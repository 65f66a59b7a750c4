//! Describes a polyline as road formats do: clothoids in plan, and cubics along them.

use autosim_planner::{Clothoid, wrap_angle};
use autosim_world::World;
use glam::{DVec2, DVec3};

use crate::profile::Profile;

/// How far, in metres, the curves may stray from the polyline.
const PLAN_TOLERANCE: f64 = 0.02;
pub(crate) const HEIGHT_TOLERANCE: f64 = 0.01;
/// In radians.
pub(crate) const BANK_TOLERANCE: f64 = 0.002;
/// Longer segments are split, so that the curves are held to them all along.
const LONGEST_STEP: f64 = 4.0;
const SHORTEST_STEP: f64 = 0.02;
/// The spacing of the samples along a reference line, and its least length, in metres.
const SAMPLE_STEP: f64 = 1.5;
const MIN_LENGTH: f64 = 1e-6;
/// The most points under one curve. It keeps the fit's work in proportion to the road.
const LONGEST_SPAN: usize = 128;
/// How far to each side of the line, in metres, the road's bank is felt.
const BANK_REACH: f64 = 1.0;

/// A road's reference line: curves in plan, and heights and banks along them.
pub(crate) struct Alignment {
    pub plan: Vec<Clothoid>,
    /// In plan.
    pub length: f64,
    pub heights: Profile,
    /// The roll of the surface in radians, positive where its left side is higher.
    pub banks: Profile,
}

/// A line in plan: clothoids, each of which starts where and as the one before ends.
#[derive(Clone)]
pub(crate) struct ReferenceLine {
    pub curves: Vec<Clothoid>,
    /// The station at which each curve starts.
    pub starts: Vec<f64>,
    pub length: f64,
}

impl ReferenceLine {
    /// The headings at the two ends of a polyline, as its bends there suggest.
    pub fn end_headings(polyline: &[DVec3]) -> [f64; 2] {
        let headings = headings(&in_plan(&evenly_spaced(polyline)));
        [headings[0], headings[headings.len() - 1]]
    }

    /// Fits curves to a polyline, with the given headings at its start and its end.
    pub fn fit(polyline: &[DVec3], end_headings: [f64; 2]) -> Self {
        let places = in_plan(&evenly_spaced(polyline));
        let mut headings = headings(&places);
        headings[0] = end_headings[0];
        headings[places.len() - 1] = end_headings[1];
        let (curves, _) = fit_plan(&places, &headings);
        let mut starts = Vec::new();
        let mut length = 0.0;
        for curve in &curves {
            starts.push(length);
            length += curve.length;
        }
        Self { curves, starts, length: length.max(MIN_LENGTH) }
    }

    /// The place at a station, and the unit vector along the line there.
    pub fn pose_at(&self, station: f64) -> (DVec2, DVec2) {
        let index = self.starts[1..].partition_point(|&start| start <= station);
        let curve = self.curves[index];
        let along = (station - self.starts[index]).min(curve.length);
        (curve.point_at(along), DVec2::from_angle(curve.heading_at(along)))
    }

    /// Evenly spaced stations from end to end, close enough to fit profiles to.
    pub fn samples(&self) -> Vec<f64> {
        let count = (self.length / SAMPLE_STEP).ceil().max(2.0);
        (0..=count as u32).map(|step| self.length * (f64::from(step) / count)).collect()
    }
}

fn in_plan(points: &[DVec3]) -> Vec<DVec2> {
    points.iter().map(|point| point.truncate()).collect()
}

impl Alignment {
    /// Fits curves to a polyline, and reads its banks from the World's surface.
    pub fn fit(world: &World, polyline: &[DVec3]) -> Self {
        let points = evenly_spaced(polyline);
        let places = in_plan(&points);
        let headings = headings(&places);
        let (plan, stations) = fit_plan(&places, &headings);
        let heights: Vec<f64> = points.iter().map(|point| point.z).collect();
        let banks: Vec<f64> =
            points.iter().zip(headings).map(|it| bank(world, *it.0, it.1)).collect();
        Self {
            length: stations[stations.len() - 1],
            heights: Profile::fit(&stations, &heights, HEIGHT_TOLERANCE),
            banks: Profile::fit(&stations, &banks, BANK_TOLERANCE),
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
pub(crate) fn spans(count: usize, fits: impl Fn(usize, usize) -> bool) -> Vec<(usize, usize)> {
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
