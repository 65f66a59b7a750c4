//! Keeping to a path: the curve's own steering angle, and a correction for being off it.

use glam::DVec2;

/// A tyre's cornering stiffness for its load, times g, in m/s² per radian.
const CORNERING: f64 = 215.0;
/// An error fades over this many metres at a crawl.
const SETTLING_DISTANCE: f64 = 2.6;
/// The steepest angle at which a car heads back to its path, in radians.
const STEEPEST_RETURN: f64 = 0.7;
/// The path's direction and curvature are measured over this many seconds of travel.
const CHORD_TIME: f64 = 0.3;
/// They are measured over at least this many metres.
const SHORTEST_CHORD: f64 = 1.6;

/// How quickly a vehicle answers its steering, and so how firmly it can be steered.
#[derive(Clone, Copy, Debug)]
pub struct Handling {
    /// The seconds from turning the wheel until it turns.
    pub lag: f64,
    /// An error fades over this many seconds at speed.
    pub settling_time: f64,
    /// The acceleration that its driver accepts, in m/s², sideways and over crests and dips alike.
    pub cornering: f64,
}

impl Handling {
    pub const CAR: Self = Self { lag: 0.2, settling_time: 0.65, cornering: 2.4 };
    /// It must lean before it can turn.
    const TWO_WHEELER: Self = Self { lag: 0.18, settling_time: 1.1, cornering: 1.8 };

    /// That of a vehicle that leans into its turns, or does not.
    #[inline]
    pub fn of(leans: bool) -> Self {
        if leans { Self::TWO_WHEELER } else { Self::CAR }
    }
}

/// What steering depends on. Lengths are in metres.
#[derive(Clone, Copy, Debug)]
pub struct Chassis {
    pub wheelbase: f64,
    /// From the centre of mass back to the axle that it turns about.
    pub rear_axle: f64,
    pub handling: Handling,
}

/// The road-wheel angle that keeps the centre of mass on a path.
///
/// `path` gives the point so many metres along it from the car, in the car's own frame.
#[inline]
pub fn steer(chassis: Chassis, speed: f64, mut path: impl FnMut(f64) -> DVec2) -> f64 {
    // The body points the way that the path did where its rear tyres would not be slipping.
    let trail = chassis.rear_axle - speed * speed / CORNERING;
    // Chords grow with speed, so that the corners of a polyline are not felt.
    let chord = (CHORD_TIME * speed).max(SHORTEST_CHORD);
    let near = path(0.0);
    let middle = -trail + chassis.handling.lag * speed;
    let facing = (path(-trail + chord) - path(-trail - chord)).normalize_or(DVec2::X);
    let [before, at, after] = [middle - chord, middle, middle + chord].map(path);
    let lengths =
        (before.distance_squared(at) * at.distance_squared(after) * before.distance_squared(after))
            .sqrt();
    let curvature = 2.0 * (at - before).perp_dot(after - at) / lengths.max(1e-6);

    let settling = (chassis.handling.settling_time * speed).max(SETTLING_DISTANCE);
    let approach =
        (facing.perp_dot(near) / (2.0 * settling)).clamp(-STEEPEST_RETURN, STEEPEST_RETURN);
    let heading_error = if facing.x > 0.0 { facing.y } else { 1.0_f64.copysign(facing.y) };
    // The rear axle runs inside the path that the centre takes.
    let inside =
        (1.0 - (chassis.rear_axle * curvature) * (chassis.rear_axle * curvature)).max(0.3).sqrt();
    libm::atan(
        chassis.wheelbase * (curvature / inside + 2.0 * (heading_error + approach) / settling),
    )
}

/// The most speed, in m/s, while the wheels still have `lag` radians to turn to where they should
/// be. The steering's rate is limited, so a driver who is behind with it slows down.
#[inline]
pub fn speed_while_steering(lag: f64) -> f64 {
    /// In radians, m/s times radians, and m/s.
    const HARMLESS_LAG: f64 = 0.06;
    const ALLOWANCE: f64 = 0.2;
    const CRAWL: f64 = 0.5;
    (ALLOWANCE / (lag.abs() - HARMLESS_LAG).max(0.0)).max(CRAWL)
}
