//! The auxiliary latitudes from which projections of an ellipsoid are built, in radians.

use libm::{asin, asinh, atan, atanh, cos, sin, sinh, tan};

use crate::crs::Ellipsoid;

pub(super) const UNIT_SPHERE: Ellipsoid = Ellipsoid { radius: 1.0, flattening: 0.0 };
/// Each round gains two digits.
const ROUNDS: usize = 7;

/// The radius of a circle of latitude, in metres.
pub(super) fn parallel_radius(ellipsoid: Ellipsoid, lat: f64) -> f64 {
    ellipsoid.normal_radius(sin(lat)) * cos(lat)
}

/// The isometric latitude, which is Mercator's northing.
pub(super) fn isometric(ellipsoid: Ellipsoid, lat: f64) -> f64 {
    let e = ellipsoid.eccentricity_squared().sqrt();
    asinh(tan(lat)) - e * atanh(e * sin(lat))
}

pub(super) fn from_isometric(ellipsoid: Ellipsoid, isometric: f64) -> f64 {
    let e = ellipsoid.eccentricity_squared().sqrt();
    let rounds = if e == 0.0 { 1 } else { ROUNDS };
    (0..rounds).fold(0.0, |lat, _| atan(sinh(isometric + e * atanh(e * sin(lat)))))
}

/// The area between the equator and a latitude with this sine, over π times the radius squared.
pub(super) fn zone_area(ellipsoid: Ellipsoid, sin_lat: f64) -> f64 {
    let e2 = ellipsoid.eccentricity_squared();
    let e = e2.sqrt();
    let stretched = if e == 0.0 { sin_lat } else { atanh(e * sin_lat) / e };
    (1.0 - e2) * (sin_lat / (1.0 - e2 * sin_lat * sin_lat) + stretched)
}

/// The latitude with this [`zone_area`].
pub(super) fn from_zone_area(ellipsoid: Ellipsoid, area: f64) -> f64 {
    let refine = |sin_lat: f64| sin_lat + (area - zone_area(ellipsoid, sin_lat)) / 2.0;
    asin((0..ROUNDS).fold(area / 2.0, |sin_lat, _| refine(sin_lat).clamp(-1.0, 1.0)))
}
