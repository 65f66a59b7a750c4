//! Numbers and vectors for four wheels at once.
//!
//! Each wheel's result comes from plain IEEE operations in one order, with no fused multiply-add,
//! so it is the same whichever instructions the processor has.

use std::ops::{Add, Mul, Sub};

use fearless_simd::prelude::*;
use fearless_simd::{f64x4, mask64x4};
use glam::{DMat3, DVec3};

/// A number for each of four wheels: left and right of one axle, and then of the next.
pub(super) type Quad<S> = f64x4<S>;

/// Gathers a number from each wheel.
#[inline(always)]
pub(super) fn quad<S: Simd>(simd: S, of_wheel: impl Fn(usize) -> f64) -> Quad<S> {
    Quad::simd_from(simd, [of_wheel(0), of_wheel(1), of_wheel(2), of_wheel(3)])
}

/// A vector for each of four wheels.
#[derive(Clone, Copy)]
pub(super) struct Vectors<S: Simd> {
    pub x: Quad<S>,
    pub y: Quad<S>,
    pub z: Quad<S>,
}

impl<S: Simd> Vectors<S> {
    #[inline(always)]
    pub fn splat(simd: S, DVec3 { x, y, z }: DVec3) -> Self {
        Self { x: Quad::splat(simd, x), y: Quad::splat(simd, y), z: Quad::splat(simd, z) }
    }

    #[inline(always)]
    pub fn of_wheel(self, wheel: usize) -> DVec3 {
        DVec3::new(self.x[wheel], self.y[wheel], self.z[wheel])
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> Quad<S> {
        self.x * other.x + self.y * other.y + self.z * other.z
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        Self {
            x: self.y * other.z - self.z * other.y,
            y: self.z * other.x - self.x * other.z,
            z: self.x * other.y - self.y * other.x,
        }
    }

    #[inline(always)]
    pub fn turned_by(self, axes: &DMat3) -> Self {
        let simd = self.x.simd;
        let Self { x, y, z } = self;
        Self::splat(simd, axes.x_axis) * x
            + Self::splat(simd, axes.y_axis) * y
            + Self::splat(simd, axes.z_axis) * z
    }

    /// These for the wheels that are `chosen`, and `others` for the rest.
    #[inline(always)]
    pub fn only_for(self, chosen: mask64x4<S>, others: Self) -> Self {
        Self {
            x: chosen.select(self.x, others.x),
            y: chosen.select(self.y, others.y),
            z: chosen.select(self.z, others.z),
        }
    }
}

impl<S: Simd> Add for Vectors<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y, z: self.z + other.z }
    }
}

impl<S: Simd> Sub for Vectors<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { x: self.x - other.x, y: self.y - other.y, z: self.z - other.z }
    }
}

impl<S: Simd> Mul<Quad<S>> for Vectors<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, by: Quad<S>) -> Self {
        Self { x: self.x * by, y: self.y * by, z: self.z * by }
    }
}
