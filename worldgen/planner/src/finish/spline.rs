//! A curve through the chain's points, sampled at each metre.

use glam::DVec2;

use crate::{Clothoid, Settings, Spline, wrap_angle};

const SWEEPS: usize = 24;
/// A cubic's length is measured over this many chords.
const CHORDS: usize = 16;

/// One sample of the spline.
#[derive(Clone, Copy)]
pub(super) struct SplineSample {
    pub station: f64,
    pub place: DVec2,
    pub heading: f64,
    pub curvature: f64,
    /// Where it is among the chain's points: 2.5 is halfway from the third to the fourth.
    pub knot: f64,
}

/// The spline between two knots.
enum SplineSegment {
    Clothoid(Clothoid),
    /// The coefficients of the powers of t, and the length up to each chord's end.
    Cubic([DVec2; 4], Vec<f64>),
}

/// How many times as tight as a circle through its points a spline bends.
pub(super) fn overshoot(settings: &Settings) -> f64 {
    let speed = 1.0 - tension(settings);
    (3.0 - 2.0 * speed) / (speed * speed)
}

fn tension(settings: &Settings) -> f64 {
    if settings.spline == Spline::Cardinal { settings.tension } else { 0.0 }
}

/// A spot at each whole metre, and one at the end. The first and last `overlap` knots only shape it.
pub(super) fn sample(knots: &[DVec2], overlap: usize, settings: &Settings) -> Vec<SplineSample> {
    let segments = match settings.spline {
        Spline::Clothoid => clothoids(knots),
        Spline::Cardinal | Spline::CatmullRom => cubics(knots, tension(settings)),
    };
    let mut samples = Vec::new();
    let mut start = 0.0;
    for (index, segment) in segments.iter().enumerate().take(segments.len() - overlap).skip(overlap)
    {
        let end = start + segment.length();
        let is_last = index + 1 + overlap == segments.len();
        let sample = |station: f64| {
            let (place, heading, curvature) = segment.at(station - start);
            SplineSample {
                station,
                place,
                heading,
                curvature,
                knot: index as f64 + (station - start) / segment.length(),
            }
        };
        while (samples.len() as f64) < end - if is_last { 0.05 } else { 0.0 } {
            samples.push(sample(samples.len() as f64));
        }
        samples.extend(is_last.then(|| sample(end)));
        start = end;
    }
    samples
}

/// One clothoid from each knot to the next, with headings that make the curvature continuous.
fn clothoids(knots: &[DVec2]) -> Vec<SplineSegment> {
    let chords: Vec<(f64, f64)> =
        knots.array_windows().map(|&[a, b]| ((b - a).to_angle(), a.distance(b))).collect();
    let mut headings: Vec<f64> = chords.iter().chain(chords.last()).map(|chord| chord.0).collect();
    for at in (0..SWEEPS).flat_map(|_| 0..knots.len()) {
        // For small angles a and b from its chord, a clothoid's end curvature is ±(4a + 2b) / length.
        let before = at.checked_sub(1).map(|it| (chords[it], headings[it]));
        let after = chords.get(at).map(|&chord| (chord, headings[at + 1]));
        let mut jump = 0.0;
        let mut stiffness = 0.0;
        for ((direction, length), other) in before.into_iter().chain(after) {
            jump += (4.0 * wrap_angle(headings[at] - direction)
                + 2.0 * wrap_angle(other - direction))
                / length;
            stiffness += 4.0 / length;
        }
        headings[at] -= jump / stiffness;
    }
    let segment =
        |at: usize| Clothoid::between(knots[at], headings[at], knots[at + 1], headings[at + 1]);
    (0..chords.len()).map(|at| SplineSegment::Clothoid(segment(at))).collect()
}

fn cubics(knots: &[DVec2], tension: f64) -> Vec<SplineSegment> {
    let tangent = |at: usize| {
        let before = at.saturating_sub(1);
        let after = (at + 1).min(knots.len() - 1);
        (knots[after] - knots[before]) * ((1.0 - tension) / (after - before) as f64)
    };
    let segment = |at: usize| {
        let chord = knots[at + 1] - knots[at];
        let first = tangent(at);
        let last = tangent(at + 1);
        let terms =
            [knots[at], first, 3.0 * chord - 2.0 * first - last, first + last - 2.0 * chord];
        let mut lengths = vec![0.0];
        for chord in 0..CHORDS {
            let [a, b] = [chord, chord + 1].map(|it| cubic_at(&terms, it as f64 / CHORDS as f64));
            lengths.push(lengths[chord] + a.distance(b));
        }
        SplineSegment::Cubic(terms, lengths)
    };
    (0..knots.len() - 1).map(segment).collect()
}

fn cubic_at([a, b, c, d]: &[DVec2; 4], t: f64) -> DVec2 {
    a + t * (b + t * (c + t * d))
}

impl SplineSegment {
    fn length(&self) -> f64 {
        match self {
            Self::Clothoid(curve) => curve.length,
            Self::Cubic(_, lengths) => lengths[CHORDS],
        }
    }

    /// The place, the heading and the curvature.
    fn at(&self, station: f64) -> (DVec2, f64, f64) {
        match self {
            Self::Clothoid(it) => {
                (it.point_at(station), it.heading_at(station), it.curvature_at(station))
            }
            Self::Cubic(terms @ [_, b, c, d], lengths) => {
                let chord = lengths[1..CHORDS].partition_point(|&it| it <= station);
                let within = (station - lengths[chord]) / (lengths[chord + 1] - lengths[chord]);
                let t = (chord as f64 + within) / CHORDS as f64;
                let velocity = b + t * (2.0 * c + 3.0 * t * d);
                let acceleration = 2.0 * c + 6.0 * t * d;
                (
                    cubic_at(terms, t),
                    velocity.to_angle(),
                    velocity.perp_dot(acceleration) / velocity.length().powi(3),
                )
            }
        }
    }
}
