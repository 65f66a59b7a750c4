//! Non-uniform rational B-splines.

use super::{Anchor, MAX_SAMPLES, Path, Sample, heading_of};

/// The metres of the control polygon for each sample, and the fewest samples for each point.
const SPACING: f64 = 0.25;
const PER_POINT: usize = 16;

impl Path {
    /// Each control point has its weight. `turn` is added to headings that the file does not state.
    ///
    /// A point's time is that of the place on the curve at which its basis function peaks.
    pub fn nurbs(points: &[(Anchor, f64)], order: usize, knots: &[f64], turn: f64) -> Self {
        let polygon =
            points.array_windows().map(|[a, b]| a.0.sample.point.distance(b.0.sample.point));
        let count = (polygon.sum::<f64>() / SPACING) as usize;
        let count = count.max(PER_POINT * points.len()).min(MAX_SAMPLES);
        let [low, high] = [knots[order - 1], knots[points.len()]];
        let mut path = Self { marks: vec![0.0; points.len()], ..Self::default() };
        let mut peaks = vec![0.0; points.len()];
        let mut basis = Vec::new();
        for step in 0..=count {
            let at = (low + (high - low) * step as f64 / count as f64).min(high);
            let first = basis_at(&mut basis, order, knots, at, high);
            path.push(blend(&points[first..], &basis));
            for (index, &value) in (first..).zip(&basis) {
                if value > peaks[index] {
                    peaks[index] = value;
                    path.marks[index] = path.length();
                }
            }
        }
        path.marks[0] = 0.0;
        path.marks[points.len() - 1] = path.length();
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
fn blend(points: &[(Anchor, f64)], basis: &[f64]) -> Sample {
    let mut mean = points[0].0.sample;
    let mut total = 0.0;
    for ((anchor, weight), value) in points.iter().zip(basis).filter(|it| *it.1 > 0.0) {
        total += weight * value;
        mean = mean.toward(anchor.sample, weight * value / total);
    }
    mean
}
