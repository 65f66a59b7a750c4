//! Keeps a value's changes over time, in bounded room and without losing its peaks.

use autosim_protocol::tree::Value;

use crate::Series;

/// A series with more points than this is thinned to about half.
const MAX_POINTS: usize = 1200;
/// Thinning keeps the least, the greatest and the last value of each of this many spans of time.
const SPANS: f32 = 200.0;
/// The most texts that a series tells apart; any further ones share the last label.
const MAX_LABELS: usize = 8;
const OTHER_LABEL: &str = "(others)";

impl Series {
    /// Notes the value from `time` on. A list, or a number that is not finite, is passed over.
    pub(crate) fn push(&mut self, time: f64, value: &Value) {
        let number = match value {
            Value::Text(text) => Some(self.label_index(text) as f32),
            other => other.as_number().map(|it| it as f32).filter(|it| it.is_finite()),
        };
        let Some(number) = number else { return };
        let time = time as f32;
        self.points.pop_if(|last| last[0] == time);
        if self.points.last().is_none_or(|last| last[1] != number) {
            self.points.push([time, number]);
        }
        if self.points.len() > MAX_POINTS {
            self.thin(time / SPANS);
        }
    }

    fn label_index(&mut self, text: &str) -> usize {
        if let Some(index) = self.labels.iter().position(|label| label == text) {
            return index;
        }
        if self.labels.len() < MAX_LABELS {
            let has_room = self.labels.len() + 1 < MAX_LABELS;
            self.labels.push(if has_room { text } else { OTHER_LABEL }.to_owned());
        }
        self.labels.len() - 1
    }

    fn thin(&mut self, span: f32) {
        let mut kept = Vec::new();
        for points in self.points.chunk_by(|a, b| (a[0] / span).floor() == (b[0] / span).floor()) {
            let by_value = |a: &usize, b: &usize| points[*a][1].total_cmp(&points[*b][1]);
            let all = 0..points.len();
            let chosen = [all.clone().min_by(by_value), all.clone().max_by(by_value), all.last()];
            kept.extend(
                (0..points.len()).filter(|&it| chosen.contains(&Some(it))).map(|it| points[it]),
            );
        }
        self.points = kept;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spike_of_one_tick_survives_a_long_run() {
        let mut series = Series::default();
        let mut rng = fastrand::Rng::with_seed(1);
        for tick in 0..100_000 {
            let value = if tick == 777 { 9.0 } else { rng.f64() };
            series.push(f64::from(tick) / 20.0, &Value::Number(value));
        }
        assert!(series.points.len() <= MAX_POINTS);
        assert!(series.points.contains(&[38.85, 9.0]));
        assert!(series.points.is_sorted_by_key(|point| point[0]));
    }
}
