//! Clothoids, one after another.

use glam::DVec2;

use super::{MAX_SAMPLES, Path, Sample};
use crate::model::Clothoid;

/// How far a chord may be from its curve, in metres.
const TOLERANCE: f64 = 0.0002;

impl Path {
    /// Each starts at its own start, or else at the end of the one before, or else at `first`.
    /// `turn` is added to each heading.
    pub fn clothoids(segments: &[(&Clothoid, Option<Sample>)], first: Sample, turn: f64) -> Self {
        let mut path = Self::default();
        let mut end = first;
        for &(segment, start) in segments {
            let start = start.unwrap_or(end);
            let start =
                Sample { station: path.length(), heading: start.heading + segment.turn, ..start };
            path.marks.push(start.station);
            end = path.add_clothoid(segment, start, MAX_SAMPLES / segments.len());
        }
        path.marks.push(path.length());
        path.samples.iter_mut().for_each(|sample| sample.heading += turn);
        path
    }

    /// Gives the last sample.
    fn add_clothoid(&mut self, segment: &Clothoid, start: Sample, most: usize) -> Sample {
        let Clothoid { curvature: [first, last], length, .. } = *segment;
        let rate = (last - first) / length.max(f64::MIN_POSITIVE);
        let heading = |at: f64| start.heading + at * (first + rate * at / 2.0);
        let direction = |at: f64| DVec2::from_angle(heading(at));
        let sharpest = first.abs().max(last.abs());
        let count =
            (length * (sharpest / (8.0 * TOLERANCE)).sqrt()).ceil().min(most as f64).max(1.0);
        let step = length / count;
        let mut sample = start;
        self.samples.push(sample);
        for index in (1..=count as u32).filter(|_| length > 0.0) {
            let at = step * f64::from(index);
            // Simpson's rule.
            let sum = direction(at - step) + 4.0 * direction(at - step / 2.0) + direction(at);
            let point = sample.point + sum * (step / 6.0);
            sample = Sample { station: start.station + at, point, heading: heading(at), ..start };
            self.samples.push(sample);
        }
        sample
    }
}
