//! Vectors and boxes, seen from above.
//!
//! The standard library's `sin` and `atan` differ in their last bits between machines, and so would
//! a run that used them. The two here use arithmetic alone.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::ops::{Add, Mul, Sub};

/// A point or a vector: east and north in the world frame.
#[derive(Clone, Copy, Debug, Default)]
pub struct Vec2 {
    pub x: f64,
    pub y: f64,
}

/// A rectangle that may be turned.
#[derive(Clone, Copy, Debug)]
pub struct Rectangle {
    pub centre: Vec2,
    /// The unit vector along its length.
    pub axis: Vec2,
    pub half_length: f64,
    pub half_width: f64,
}

impl Vec2 {
    /// The first two of x, y and z.
    pub fn of([x, y, _]: [f64; 3]) -> Self {
        Self { x, y }
    }

    /// The cosine and sine of an angle, by their Taylor series.
    pub fn from_angle(angle: f64) -> Self {
        let angle = angle - TAU * (angle / TAU).round();
        let mut term = Self { x: 1.0, y: 0.0 };
        let mut sum = term;
        for power in 1..24 {
            term = term.left() * (angle / f64::from(power));
            sum = sum + term;
        }
        sum
    }

    /// The same vector, turned a quarter to the left.
    pub fn left(self) -> Self {
        Self { x: -self.y, y: self.x }
    }

    /// The same vector, turned by the angle of the unit vector `by`.
    pub fn turned(self, by: Self) -> Self {
        by * self.x + by.left() * self.y
    }

    pub fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    /// Positive if `other` points to its left.
    pub fn cross(self, other: Self) -> f64 {
        self.left().dot(other)
    }

    pub fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    pub fn unit(self) -> Self {
        self * (1.0 / self.length().max(f64::MIN_POSITIVE))
    }

    /// The point that is `share` of the way to `other`.
    pub fn toward(self, other: Self, share: f64) -> Self {
        self + (other - self) * share
    }
}

impl Rectangle {
    /// Half its extent along a unit vector.
    pub fn reach(&self, direction: Vec2) -> f64 {
        self.half_length * self.axis.dot(direction).abs()
            + self.half_width * self.axis.cross(direction).abs()
    }

    /// Whether the two come within `margin` metres, by the separating axis theorem.
    pub fn touches(&self, other: &Self, margin: f64) -> bool {
        let between = other.centre - self.centre;
        let axes = [self.axis, self.axis.left(), other.axis, other.axis.left()];
        axes.iter().all(|&it| between.dot(it).abs() < self.reach(it) + other.reach(it) + margin)
    }

    /// A rectangle that holds this one all through a move.
    pub fn swept(&self, by: Vec2) -> Self {
        let axis = if by.length() > 0.0 { by.unit() } else { self.axis };
        Self {
            centre: self.centre + by * 0.5,
            axis,
            half_length: self.reach(axis) + by.length() / 2.0,
            half_width: self.reach(axis.left()),
        }
    }
}

/// The arc tangent, to within 0.005.
pub fn atan(tangent: f64) -> f64 {
    if tangent.abs() > 1.0 {
        return FRAC_PI_2.copysign(tangent) - atan(1.0 / tangent);
    }
    tangent / (1.0 + 0.28 * tangent * tangent)
}

impl Add for Vec2 {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y }
    }
}

impl Sub for Vec2 {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { x: self.x - other.x, y: self.y - other.y }
    }
}

impl Mul<f64> for Vec2 {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { x: self.x * factor, y: self.y * factor }
    }
}
