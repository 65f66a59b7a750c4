//! Values that are given piece by piece along a line.

/// The coefficients of a + b·x + c·x² + d·x³.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Cubic(pub [f64; 4]);

impl Cubic {
    pub fn value(self, x: f64) -> f64 {
        let [a, b, c, d] = self.0;
        a + x * (b + x * (c + x * d))
    }

    pub fn slope(self, x: f64) -> f64 {
        let [_, b, c, d] = self.0;
        b + x * (2.0 * c + x * 3.0 * d)
    }
}

/// Records that each hold from their start to the next one's.
#[derive(Clone, Debug)]
pub(crate) struct Piecewise<T>(Vec<(f64, T)>);

/// A function in cubic pieces, each of the distance from its own start.
pub(crate) type Profile = Piecewise<Cubic>;

/// A record counts from this many metres before its start, as files round their numbers.
const ROUNDING: f64 = 1e-9;

impl<T> Default for Piecewise<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Piecewise<T> {
    /// Of two records with one start, the later holds.
    pub fn new(mut pieces: Vec<(f64, T)>) -> Self {
        pieces.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self(pieces)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn last(&self) -> Option<&(f64, T)> {
        self.0.last()
    }

    fn begun_by(&self, at: f64) -> usize {
        self.0.partition_point(|piece| piece.0 <= at + ROUNDING)
    }

    /// The record that holds at a place, with its start; `None` before the first.
    pub fn piece_at(&self, at: f64) -> Option<&(f64, T)> {
        self.0[..self.begun_by(at)].last()
    }

    pub fn at(&self, at: f64) -> Option<&T> {
        self.piece_at(at).map(|piece| &piece.1)
    }

    /// As [`Self::piece_at`], but the first record also holds before its start.
    pub fn nearest(&self, at: f64) -> Option<&(f64, T)> {
        self.piece_at(at).or(self.0.first())
    }

    /// The records that start after a place.
    pub fn after(&self, at: f64) -> &[(f64, T)] {
        &self.0[self.begun_by(at)..]
    }

    /// The starts of records that lie between two places.
    pub fn starts_between(&self, from: f64, to: f64) -> impl Iterator<Item = f64> {
        self.after(from).iter().map(|piece| piece.0).take_while(move |&start| start < to)
    }
}

impl Profile {
    /// It is 0 before its first record.
    pub fn value(&self, at: f64) -> f64 {
        self.piece_at(at).map_or(0.0, |(start, cubic)| cubic.value(at - start))
    }

    /// Before its first record, it has the value with which that starts.
    pub fn held_value(&self, at: f64) -> f64 {
        self.nearest(at).map_or(0.0, |(start, cubic)| cubic.value((at - start).max(0.0)))
    }
}
