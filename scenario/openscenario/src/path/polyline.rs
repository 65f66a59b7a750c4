//! Polylines. An entity keeps to their straight lines, and only its heading rounds a corner.

use super::{Anchor, Path, Sample, heading_of};
use crate::roads::wrapped;

/// The heading turns over at most so many metres on either side of a corner.
const CORNER: f64 = 2.0;

impl Path {
    /// With `is_smooth`, the heading turns along the whole of each line. `turn` is added to each
    /// heading that the file does not state.
    pub fn polyline(anchors: &[Anchor], is_smooth: bool, turn: f64) -> Self {
        let chords =
            anchors.array_windows().map(|[a, b]| heading_of(b.sample.point - a.sample.point));
        let mut along = chords.clone().flatten().next();
        let mut vertices = Self::default();
        for (anchor, chord) in anchors.iter().zip(chords.chain([None])) {
            along = chord.or(along);
            let heading = along.filter(|_| !anchor.has_heading).map(|it| it + turn);
            vertices.push(Sample {
                heading: heading.unwrap_or(anchor.sample.heading),
                ..anchor.sample
            });
        }
        let marks = vertices.samples.iter().map(|it| it.station).collect();
        let samples = if is_smooth { vertices.samples } else { with_corners(&vertices.samples) };
        Self { samples, marks, times: None }
    }
}

/// Each line has the heading of its first vertex, but near its ends.
fn with_corners(vertices: &[Sample]) -> Vec<Sample> {
    let mut samples = vec![vertices[0]];
    for (index, &[from, to]) in vertices.array_windows().enumerate() {
        let share = (CORNER / (to.station - from.station)).min(0.5);
        let straight = |share| Sample { heading: from.heading, ..from.toward(to, share) };
        let is_last = index + 2 == vertices.len();
        let turn = wrapped(to.heading - from.heading) * if is_last { 1.0 } else { 0.5 };
        samples.extend([
            straight(share),
            straight(1.0 - share),
            Sample { heading: from.heading + turn, ..to },
        ]);
    }
    samples
}
