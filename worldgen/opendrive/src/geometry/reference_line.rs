//! The pieces of a reference line, each as a function of the length along it.

use glam::DVec2;

use super::Cubic;

/// Five-point Gauss-Legendre quadrature on 0 to 1: places and weights.
const GAUSS: [(f64, f64); 5] = [
    (0.046_910_077_030_668, 0.118_463_442_528_094_5),
    (0.230_765_344_947_158_45, 0.239_314_335_249_683_23),
    (0.5, 0.284_444_444_444_444_44),
    (0.769_234_655_052_841_6, 0.239_314_335_249_683_23),
    (0.953_089_922_969_332, 0.118_463_442_528_094_5),
];
/// A spiral's points are tabulated after at most this much turning, in radians.
const TURN_PER_KNOT: f64 = 0.5;
/// The most that a spiral may turn at its sharpest curvature, in radians.
const MAX_TURN: f64 = 200.0;
/// A polynomial's length is tabulated at this many values of its parameter.
const LENGTH_KNOTS: usize = 16;
/// In metres.
const LENGTH_TOLERANCE: f64 = 1e-8;

/// The shape that a `<geometry>` names.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Curve {
    /// The curvature at the start and at the end. Lines and arcs are spirals too.
    Spiral([f64; 2]),
    Poly3(Cubic),
    /// Where the range is not stated, it is the one that gives the right length.
    ParamPoly3 {
        u: Cubic,
        v: Cubic,
        is_normalized: Option<bool>,
    },
}

/// One piece of a reference line.
#[derive(Debug)]
pub(crate) struct Geometry {
    start: DVec2,
    direction: DVec2,
    length: f64,
    shape: Shape,
}

/// A curve in the frame of its start, ready to be evaluated.
#[derive(Debug)]
enum Shape {
    Arc { curvature: f64 },
    Spiral(Spiral),
    Polynomial(Polynomial),
}

impl Geometry {
    /// A piece that is no longer than this, in metres, is a point.
    pub const LEAST_LENGTH: f64 = 1e-6;

    pub fn new(start: DVec2, heading: f64, length: f64, curve: Curve) -> Result<Self, String> {
        let shape = match curve {
            _ if length <= Self::LEAST_LENGTH => Shape::Arc { curvature: 0.0 },
            Curve::Spiral([first, last]) if first == last => Shape::Arc { curvature: first },
            Curve::Spiral(curvatures) => Shape::Spiral(Spiral::new(curvatures, length)?),
            Curve::Poly3(v) => Shape::Polynomial(Polynomial::explicit(v, length)),
            Curve::ParamPoly3 { u, v, is_normalized } => {
                Shape::Polynomial(Polynomial::parametric([u, v], is_normalized, length))
            }
        };
        Ok(Self { start, direction: DVec2::from_angle(heading), length, shape })
    }

    pub fn length(&self) -> f64 {
        self.length
    }

    /// The point and the unit tangent at a distance from its start. It goes straight on at its ends.
    pub fn at(&self, distance: f64) -> (DVec2, DVec2) {
        let within = distance.clamp(0.0, self.length);
        let (point, tangent) = match &self.shape {
            Shape::Arc { curvature } => on_arc(*curvature, within),
            Shape::Spiral(spiral) => spiral.at(within),
            Shape::Polynomial(polynomial) => polynomial.at(within),
        };
        let point = point + tangent * (distance - within);
        (self.start + self.direction.rotate(point), self.direction.rotate(tangent))
    }
}

/// By the chord, which stays exact as the curvature goes to 0.
fn on_arc(curvature: f64, distance: f64) -> (DVec2, DVec2) {
    let half_turn = curvature * distance / 2.0;
    if half_turn == 0.0 {
        return (DVec2::X * distance, DVec2::X);
    }
    let along_chord = DVec2::from_angle(half_turn);
    (along_chord * (distance * along_chord.y / half_turn), along_chord.rotate(along_chord))
}

fn integral<T>(from: f64, to: f64, function: impl Fn(f64) -> T) -> T
where
    T: std::iter::Sum + std::ops::Mul<f64, Output = T>,
{
    let span = to - from;
    GAUSS.iter().map(|(place, weight)| function(from + span * place) * (weight * span)).sum()
}

/// A clothoid, with its points at evenly spaced knots.
#[derive(Debug)]
struct Spiral {
    curvature: f64,
    /// The change of curvature per metre.
    rate: f64,
    spacing: f64,
    knots: Vec<DVec2>,
}

impl Spiral {
    fn new([first, last]: [f64; 2], length: f64) -> Result<Self, String> {
        let turn = first.abs().max(last.abs()) * length;
        if turn > MAX_TURN {
            return Err(format!("this spiral's curvature times its length is over {MAX_TURN}"));
        }
        let count = (turn / TURN_PER_KNOT).ceil().max(1.0);
        let rate = (last - first) / length;
        let knots = vec![DVec2::ZERO];
        let mut spiral = Self { curvature: first, rate, spacing: length / count, knots };
        for knot in 1..count as u32 {
            let point = spiral.at(f64::from(knot) * spiral.spacing).0;
            spiral.knots.push(point);
        }
        Ok(spiral)
    }

    fn at(&self, distance: f64) -> (DVec2, DVec2) {
        let tangent = |at: f64| DVec2::from_angle(at * (self.curvature + self.rate * at / 2.0));
        let knot = ((distance / self.spacing) as usize).min(self.knots.len() - 1);
        let rest = integral(knot as f64 * self.spacing, distance, tangent);
        (self.knots[knot] + rest, tangent(distance))
    }
}

/// A cubic curve, with its length at evenly spaced values of its parameter.
#[derive(Debug)]
struct Polynomial {
    axes: [Cubic; 2],
    spacing: f64,
    lengths: Vec<f64>,
    /// The metres of curve for each metre of `s`. It is 1 but for the errors of the file.
    stretch: f64,
}

impl Polynomial {
    fn over(axes: [Cubic; 2], range: f64) -> Self {
        let spacing = range / LENGTH_KNOTS as f64;
        let mut curve = Self { axes, spacing, lengths: vec![0.0], stretch: 1.0 };
        for knot in 0..LENGTH_KNOTS {
            let length = curve.length_to(knot, (knot + 1) as f64 * spacing);
            curve.lengths.push(length);
        }
        curve
    }

    /// The curve v(u), which is at least as long as the range of u.
    fn explicit(v: Cubic, length: f64) -> Self {
        let axes = [Cubic([0.0, 1.0, 0.0, 0.0]), v];
        Self::over(axes, Self::over(axes, length).parameter_at(length))
    }

    fn parametric(axes: [Cubic; 2], is_normalized: Option<bool>, length: f64) -> Self {
        let range = |is_normalized: bool| if is_normalized { 1.0 } else { length };
        let misfit = |range| (Self::over(axes, range).lengths[LENGTH_KNOTS] - length).abs();
        let is_normalized = is_normalized.unwrap_or_else(|| misfit(1.0) <= misfit(length));
        let curve = Self::over(axes, range(is_normalized));
        Self { stretch: curve.lengths[LENGTH_KNOTS] / length, ..curve }
    }

    fn point(&self, parameter: f64) -> DVec2 {
        self.axes.map(|axis| axis.value(parameter)).into()
    }

    fn velocity(&self, parameter: f64) -> DVec2 {
        self.axes.map(|axis| axis.slope(parameter)).into()
    }

    fn length_to(&self, knot: usize, parameter: f64) -> f64 {
        let speed = |at| self.velocity(at).length();
        self.lengths[knot] + integral(knot as f64 * self.spacing, parameter, speed)
    }

    /// By Newton's method, which falls back on halving where the curve all but stands still.
    fn parameter_at(&self, length: f64) -> f64 {
        let knot = self.lengths[1..LENGTH_KNOTS].partition_point(|&it| it <= length);
        let mut low = knot as f64 * self.spacing;
        let mut high = low + self.spacing;
        let between = (self.lengths[knot + 1] - self.lengths[knot]).max(f64::MIN_POSITIVE);
        let share = ((length - self.lengths[knot]) / between).clamp(0.0, 1.0);
        let mut parameter = low + self.spacing * share;
        for _ in 0..30 {
            let excess = self.length_to(knot, parameter) - length;
            if excess.abs() < LENGTH_TOLERANCE {
                break;
            }
            *(if excess > 0.0 { &mut high } else { &mut low }) = parameter;
            let next = parameter - excess / self.velocity(parameter).length();
            parameter = if (low..=high).contains(&next) { next } else { low.midpoint(high) };
        }
        parameter
    }

    fn at(&self, distance: f64) -> (DVec2, DVec2) {
        let parameter = self.parameter_at(distance * self.stretch);
        // Where it stands still, it points the way that it goes just inside its range.
        let inward = if parameter < self.spacing { 1e-3 } else { -1e-3 };
        let velocity = Some(self.velocity(parameter)).filter(|it| it.length() > 1e-6);
        let velocity = velocity.unwrap_or_else(|| self.velocity(parameter + inward * self.spacing));
        (self.point(parameter), velocity.normalize_or(DVec2::X))
    }
}
