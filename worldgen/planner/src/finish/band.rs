//! Least squares for a chain of points, in which each residual ties only four neighbours.

use std::ops::{Add, Mul, Sub};

use glam::DVec3;

/// The coordinates of four points.
const WINDOW: usize = 12;

/// A dual number: a value, with its derivatives by the coordinates of four points in a row.
#[derive(Clone, Copy, Default)]
pub(super) struct Dual {
    pub value: f64,
    derivatives: [f64; WINDOW],
}

impl Dual {
    /// From its gradient by each of the first few points.
    pub fn new(value: f64, gradients: &[DVec3]) -> Self {
        let mut derivatives = [0.0; WINDOW];
        derivatives
            .as_chunks_mut()
            .0
            .iter_mut()
            .zip(gradients)
            .for_each(|(slot, it)| *slot = it.to_array());
        Self { value, derivatives }
    }

    /// The same quantity, seen from a window that starts one point earlier.
    pub fn shifted(self) -> Self {
        Self {
            derivatives: std::array::from_fn(|at| {
                at.checked_sub(3).map_or(0.0, |at| self.derivatives[at])
            }),
            ..self
        }
    }

    pub fn over(self, divisor: Self) -> Self {
        let value = self.value / divisor.value;
        Self { value, ..(self - divisor * value) * (1.0 / divisor.value) }
    }

    /// By how much its size is over `limit`, as a share of that.
    pub fn excess(self, limit: f64) -> Self {
        match self.value.abs() / limit - 1.0 {
            value @ 0.0.. => Self { value, ..self * (self.value.signum() / limit) },
            _ => Self::default(),
        }
    }
}

impl Add for Dual {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let derivatives = std::array::from_fn(|at| self.derivatives[at] + other.derivatives[at]);
        Self { value: self.value + other.value, derivatives }
    }
}

impl Sub for Dual {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl Mul<f64> for Dual {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self {
            value: self.value * factor,
            derivatives: self.derivatives.map(|derivative| derivative * factor),
        }
    }
}

/// The normal equations of a Gauss-Newton step. A row holds the diagonal and what is right of it.
pub(super) struct Equations {
    rows: Vec<[f64; WINDOW]>,
    targets: Vec<f64>,
    /// The sum of the squares of the residuals.
    pub energy: f64,
}

impl Equations {
    pub fn new(points: usize) -> Self {
        let unknowns = 3 * points + WINDOW;
        Self { rows: vec![[0.0; WINDOW]; unknowns], targets: vec![0.0; unknowns], energy: 0.0 }
    }

    /// Adds a residual of the window that starts at `point`.
    pub fn add(&mut self, point: usize, residual: Dual) {
        self.energy += residual.value * residual.value;
        for (at, &derivative) in residual.derivatives.iter().enumerate().filter(|it| *it.1 != 0.0) {
            self.targets[3 * point + at] -= derivative * residual.value;
            let row = self.rows[3 * point + at].iter_mut();
            row.zip(&residual.derivatives[at..])
                .for_each(|(sum, other)| *sum += derivative * other);
        }
    }

    /// The move of each point, by Gaussian elimination within the band.
    pub fn solve(&self, damping: f64) -> Vec<DVec3> {
        let mut rows = self.rows.clone();
        let mut moves = self.targets.clone();
        let count = rows.len() - WINDOW;
        for at in 0..count {
            rows[at][0] += damping;
            let pivot = rows[at];
            let target = moves[at];
            for ahead in 1..WINDOW {
                let factor = pivot[ahead] / pivot[0];
                moves[at + ahead] -= factor * target;
                let row = rows[at + ahead].iter_mut();
                row.zip(&pivot[ahead..]).for_each(|(entry, above)| *entry -= factor * above);
            }
        }
        for at in (0..count).rev() {
            let known: f64 = (1..WINDOW).map(|ahead| rows[at][ahead] * moves[at + ahead]).sum();
            moves[at] = (moves[at] - known) / rows[at][0];
        }
        moves[..count].as_chunks().0.iter().map(|&it| DVec3::from_array(it)).collect()
    }
}
