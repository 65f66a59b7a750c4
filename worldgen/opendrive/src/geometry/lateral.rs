//! How a road rises and falls from side to side.

use super::{Cubic, Piecewise, Profile};

/// All of a `<lateralProfile>`. Pairs are left, then right.
#[derive(Debug, Default)]
pub(crate) struct LateralProfile {
    /// The roll about the reference line, in radians; positive where the left side is higher.
    pub superelevation: Profile,
    /// The angle at which each side falls away from the reference line, up to version 1.5.
    pub crossfall: [Profile; 2],
    /// The height as a function of `t`, at some values of `s`.
    pub shapes: Piecewise<Profile>,
    /// The `t` from which the strips start.
    pub strip_offset: Profile,
    /// The inner and the outer strip of each side of a `<crossSectionSurface>`.
    pub strips: [[Option<Strip>; 2]; 2],
}

/// A band of a road whose height is a cubic across it, with coefficients that change along it.
#[derive(Debug)]
pub(crate) struct Strip {
    pub width: Profile,
    pub coefficients: [Profile; 4],
    /// Its heights count from the edge of the inner strip.
    pub is_relative: bool,
}

impl Strip {
    fn height(&self, s: f64, across: f64) -> f64 {
        Cubic(self.coefficients.each_ref().map(|it| it.value(s))).value(across)
    }
}

impl LateralProfile {
    /// Whether every cut across the road is a straight line.
    pub fn is_planar(&self) -> bool {
        self.shapes.is_empty()
            && self.crossfall.iter().all(Profile::is_empty)
            && self.strips.as_flattened().iter().all(Option::is_none)
    }

    /// The height of the surface over the rolled plane of the road.
    pub fn height(&self, s: f64, t: f64) -> f64 {
        if self.is_planar() {
            return 0.0;
        }
        let fall = libm::tan(self.crossfall[usize::from(t < 0.0)].value(s)) * t.abs();
        self.shape_height(s, t) + self.strip_height(s, t) - fall
    }

    /// Linear between the shapes before and after.
    fn shape_height(&self, s: f64, t: f64) -> f64 {
        let Some((start, shape)) = self.shapes.piece_at(s) else { return 0.0 };
        let height = shape.held_value(t);
        match self.shapes.after(s).first() {
            Some((end, next)) => {
                height + (next.held_value(t) - height) * (s - start) / (end - start)
            }
            None => height,
        }
    }

    fn strip_height(&self, s: f64, t: f64) -> f64 {
        let across = t - self.strip_offset.value(s);
        let [Some(inner), outer] = &self.strips[usize::from(across < 0.0)] else { return 0.0 };
        let edge = inner.width.value(s).abs().copysign(across);
        match outer {
            Some(outer) if across.abs() > edge.abs() => {
                let base = if outer.is_relative { inner.height(s, edge) } else { 0.0 };
                base + outer.height(s, across - edge)
            }
            _ => inner.height(s, across),
        }
    }
}
