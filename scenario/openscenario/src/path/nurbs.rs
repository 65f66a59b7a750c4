//! Non-uniform rational B-splines.

use super::{Anchor, MAX_SAMPLES, Path, Sample, heading_of};
use crate::model::Vertex;

/// The metres of the control polygon for each sample, and the fewest samples for each point.
const SPACING: f64 = 0.25;
const PER_POINT: usize = 16;

impl Path {
    /// `turn` is added to headings that the file does not state.
    ///
    /// Time is one more coordinate of the curve.
    pub fn nurbs(points: &[(Anchor, &Vertex)], order: usize, knots: &[f64], turn: f64) -> Self {
        let polygon =
            points.array_windows().map(|[a, b]| a.0.sample.point.distance(b.0.sample.point));
        let count = (polygon.sum::<f64>() / SPACING) as usize;
        let count = count.max(PER_POINT * points.len()).min(MAX_SAMPLES);
        let [low, high] = [knots[order - 1], knots[points.len()]];
        let mut path = Self::default();
        let mut times: Vec<f64> = Vec::new();
        let mut basis = Vec::new();
        for step in 0..=count {
            let at = (low + (high - low) * step as f64 / count as f64).min(high);
            let first = basis_at(&mut basis, order, knots, at, high);
            let (sample, time) = blend(&points[first..], &basis);
            path.push(sample);
            path.marks.push(path.length());
            times.push(times.last().map_or(time, |last| last.max(time)));
        }
        path.times = Some(times);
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

/// The weighted mean of the points, and of their times.
fn blend(points: &[(Anchor, &Vertex)], basis: &[f64]) -> (Sample, f64) {
    let mut mean = points[0].0.sample;
    let [mut time, mut total] = [0.0; 2];
    for ((anchor, vertex), value) in points.iter().zip(basis).filter(|it| *it.1 > 0.0) {
        total += vertex.weight * value;
        let share = vertex.weight * value / total;
        mean = mean.toward(anchor.sample, share);
        time += (vertex.time.unwrap_or(0.0) - time) * share;
    }
    (mean, time)
}
