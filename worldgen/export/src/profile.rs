//! A value along a road, as road formats give it: a chain of cubics.

use crate::alignment::spans;

/// Two cubics whose values and slopes differ by less than this are one.
const SAME: f64 = 1e-7;

/// A cubic from one station to another, given by its value and its slope at both.
#[derive(Clone, Copy)]
pub(crate) struct Cubic {
    pub stations: [f64; 2],
    pub values: [f64; 2],
    pub slopes: [f64; 2],
}

/// At least one cubic, each of which starts where the one before ends.
#[derive(Clone)]
pub(crate) struct Profile(pub Vec<Cubic>);

impl Cubic {
    /// Its coefficients, for powers of the distance from its start.
    pub fn coefficients(&self) -> [f64; 4] {
        let length = self.stations[1] - self.stations[0];
        let mean = (self.values[1] - self.values[0]) / length;
        let [first, last] = self.slopes;
        let square = (3.0 * mean - 2.0 * first - last) / length;
        [self.values[0], first, square, (first + last - 2.0 * mean) / (length * length)]
    }

    fn at(&self, station: f64) -> f64 {
        let [c0, c1, c2, c3] = self.coefficients();
        let run = station - self.stations[0];
        c0 + run * (c1 + run * (c2 + run * c3))
    }

    /// With slopes that keep it between the values at its ends, by Fritsch and Carlson's bound.
    fn monotone(self) -> Self {
        let most = 3.0 * (self.values[1] - self.values[0]) / (self.stations[1] - self.stations[0]);
        Self { slopes: self.slopes.map(|slope| slope.clamp(most.min(0.0), most.max(0.0))), ..self }
    }
}

impl Profile {
    /// One value from station 0 to `length`.
    pub fn constant(value: f64, length: f64) -> Self {
        Self(vec![Cubic { stations: [0.0, length], values: [value; 2], slopes: [0.0; 2] }])
    }

    /// Few cubics that pass through the first and the last value, and near all others.
    pub fn fit(stations: &[f64], values: &[f64], tolerance: f64) -> Self {
        Self::fit_with(stations, values, tolerance, |cubic| cubic)
    }

    /// As [`Self::fit`], but it never overshoots, so that a width stays above zero.
    pub fn fit_monotone(stations: &[f64], values: &[f64], tolerance: f64) -> Self {
        Self::fit_with(stations, values, tolerance, Cubic::monotone)
    }

    fn fit_with(
        stations: &[f64],
        values: &[f64],
        tolerance: f64,
        adjust: fn(Cubic) -> Cubic,
    ) -> Self {
        let slope = |at: usize| {
            let before = at.saturating_sub(1);
            let after = (at + 1).min(values.len() - 1);
            (values[after] - values[before]) / (stations[after] - stations[before])
        };
        let cubic = |a: usize, b: usize| {
            adjust(Cubic {
                stations: [stations[a], stations[b]],
                values: [values[a], values[b]],
                slopes: [slope(a), slope(b)],
            })
        };
        let fits = |a: usize, b: usize| {
            let cubic = cubic(a, b);
            (a + 1..b).all(|at| (cubic.at(stations[at]) - values[at]).abs() < tolerance)
        };
        let mut cubics: Vec<Cubic> =
            spans(values.len(), fits).into_iter().map(|(a, b)| cubic(a, b)).collect();
        cubics.dedup_by(|next, kept| {
            let stations = [kept.stations[0], next.stations[1]];
            let values = [kept.values[0], next.values[1]];
            let joined = Cubic { stations, values, slopes: [kept.slopes[0], next.slopes[1]] };
            let mut pairs = joined.coefficients().into_iter().zip(kept.coefficients());
            let is_same = pairs.all(|(a, b)| (a - b).abs() < SAME)
                && (joined.at(next.stations[0]) - next.values[0]).abs() < tolerance / 10.0;
            if is_same {
                *kept = joined;
            }
            is_same
        });
        Self(cubics)
    }

    /// Its value at a station.
    pub fn at(&self, station: f64) -> f64 {
        self.0[self.0[1..].partition_point(|cubic| cubic.stations[0] <= station)].at(station)
    }
}
