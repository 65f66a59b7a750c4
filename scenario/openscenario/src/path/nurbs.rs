//! Non-uniform rational B-splines.

use super::{Anchor, MAX_SAMPLES, Path, Sample, heading_of};
use crate::model::Vertex;

/// The metres of the control polygon for each sample, and the fewest samples for each point.
const SPACING: f64 = 0.25;
const PER_POINT: usize = 16;

impl Path {
    /// `turn` is added to headings that the file does not state.
    ///
    /// A point's time is that at which its basis function peaks. Between two such times, the
    /// curve's parameter grows evenly.
    pub fn nurbs(points: &[(Anchor, &Vertex)], order: usize, knots: &[f64], turn: f64) -> Self {
        let polygon =
            points.array_windows().map(|[a, b]| a.0.sample.point.distance(b.0.sample.point));
        let count = (polygon.sum::<f64>() / SPACING) as usize;
        let count = count.max(PER_POINT * points.len()).min(MAX_SAMPLES);
        let [low, high] = [knots[order - 1], knots[points.len()]];
        let mut path = Self::default();
        let mut peaks = vec![(0, 0.0); points.len()];
        let mut basis = Vec::new();
        for step in 0..=count {
            let at = (low + (high - low) * step as f64 / count as f64).min(high);
            let first = basis_at(&mut basis, order, knots, at, high);
            path.push(blend(&points[first..], &basis));
            path.marks.push(path.length());
            for (peak, &value) in
                peaks[first..].iter_mut().zip(&basis).filter(|(peak, value)| **value > peak.1)
            {
                *peak = (step, value);
            }
        }
        let timed = peaks.iter().zip(points).map(|(peak, it)| (peak.0, it.1.time.unwrap_or(0.0)));
        path.times = Some(times_between(timed.collect(), count));
        if !points.iter().all(|it| it.0.has_heading) {
            path.face_forward(turn);
        }
        path
    }

    fn face_forward(&mut self, turn: f64) {
        let last = self.samples.len() - 1;
        for index in 0..=last {
            let [before, after] =
                [index.saturating_sub(1), (index + 1).min(last)].map(|it| self.samples[it]);
            let heading = heading_of(after.point - before.point).map(|it| it + turn);
            self.samples[index].heading = heading.unwrap_or(before.heading);
        }
    }
}

/// The basis functions that are not 0, by the Cox-de Boor recursion. Gives the first one's index.
fn basis_at(basis: &mut Vec<f64>, order: usize, knots: &[f64], at: f64, high: f64) -> usize {
    let span = knots.partition_point(|&knot| knot <= at && knot < high) - 1;
    basis.clear();
    basis.push(1.0);
    for degree in 1..order {
        let mut carried = 0.0;
        for (index, value) in basis.iter_mut().enumerate() {
            let [left, right] = [knots[span + 1 + index - degree], knots[span + 1 + index]];
            let share = *value / (right - left);
            *value = carried + (right - at) * share;
            carried = (at - left) * share;
        }
        basis.push(carried);
    }
    span + 1 - order
}

/// The weighted mean of the points.
fn blend(points: &[(Anchor, &Vertex)], basis: &[f64]) -> Sample {
    let mut mean = points[0].0.sample;
    let mut total = 0.0;
    for ((anchor, vertex), value) in points.iter().zip(basis).filter(|it| *it.1 > 0.0) {
        total += vertex.weight * value;
        mean = mean.toward(anchor.sample, vertex.weight * value / total);
    }
    mean
}

/// The time of each step up to the last, from those of some steps. The first and the last of those
/// count for the ends.
fn times_between(mut timed: Vec<(usize, f64)>, last: usize) -> Vec<f64> {
    let count = timed.len();
    (timed[0].0, timed[count - 1].0) = (0, last);
    let mut times = vec![timed[0].1];
    for &(step, time) in &timed[1..] {
        let (from, steps) = (times[times.len() - 1], (step + 1).saturating_sub(times.len()));
        times.extend((1..=steps).map(|it| from + (time - from) * it as f64 / steps as f64));
    }
    times
}
