//! Between places on Earth and metres on a map.

use glam::DVec2;
use libm::{asinh, atan, atan2, atanh, cos, cosh, hypot, sin, sinh, tan};
use serde::{Deserialize, Serialize};

const WGS84_RADIUS: f64 = 6_378_137.0;
const WGS84_FLATTENING: f64 = 1.0 / 298.257_223_563;

/// A place on Earth, in degrees.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct GeoPoint {
    pub lat: f64,
    pub lon: f64,
}

/// How a world frame lies on Earth: a transverse Mercator projection, shifted and turned.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Georeference {
    /// The place on the central meridian from which the projection counts.
    pub natural_origin: GeoPoint,
    /// On the central meridian.
    pub scale: f64,
    /// The ellipsoid's equatorial radius, in metres, and its flattening.
    pub radius: f64,
    pub flattening: f64,
    /// Where x = y = 0 is, in metres east and north of the natural origin.
    pub offset: DVec2,
    /// The angle from the projection's east to the x axis.
    pub heading: f64,
}

impl Georeference {
    /// WGS 84, true to scale at `origin`, which is at (0, 0).
    pub fn at(origin: GeoPoint) -> Self {
        Self {
            natural_origin: origin,
            scale: 1.0,
            radius: WGS84_RADIUS,
            flattening: WGS84_FLATTENING,
            offset: DVec2::ZERO,
            heading: 0.0,
        }
    }

    /// A UTM zone on WGS 84. A negative zone is in the southern hemisphere.
    pub fn utm(zone: i32) -> Self {
        let origin = GeoPoint { lat: 0.0, lon: f64::from(zone.abs()) * 6.0 - 183.0 };
        let false_origin = DVec2::new(500_000.0, if zone < 0 { 10_000_000.0 } else { 0.0 });
        Self { scale: 0.9996, offset: -false_origin, ..Self::at(origin) }
    }

    /// Whether its numbers are those of some place on Earth.
    pub fn is_valid(&self) -> bool {
        self.natural_origin.lat.abs() <= 90.0
            && self.natural_origin.lon.abs() <= 360.0
            && (0.5..2.0).contains(&self.scale)
            && (6e6..7e6).contains(&self.radius)
            && (0.0..0.01).contains(&self.flattening)
            && self.offset.abs().cmple(DVec2::splat(1e8)).all()
            && self.heading.is_finite()
    }

    /// Between places on Earth and the world frame.
    pub fn projection(&self) -> TransverseMercator {
        let Self { natural_origin, scale, radius, flattening, offset, heading } = *self;
        let mut projection =
            TransverseMercator::on_ellipsoid(radius, flattening, natural_origin.lon, scale);
        projection.offset = -projection.project(natural_origin) - offset;
        projection.x_axis = (heading != 0.0).then(|| DVec2::from_angle(heading));
        projection
    }
}

/// The transverse Mercator projection, by Krüger's series to the fourth order.
///
/// Within 1,000 km of the central meridian it is true to well under a millimetre.
#[derive(Clone, Debug)]
pub struct TransverseMercator {
    central_lon: f64,
    eccentricity: f64,
    /// The rectifying radius times the scale on the central meridian.
    radius: f64,
    to_map: [f64; 4],
    to_sphere: [f64; 4],
    to_latitude: [f64; 4],
    offset: DVec2,
    /// The direction of the map's x, unless that is east.
    x_axis: Option<DVec2>,
}

impl TransverseMercator {
    /// The world frame: WGS 84, true to scale at `origin`, which is at (0, 0).
    pub fn at(origin: GeoPoint) -> Self {
        let mut projection = Self::on_ellipsoid(WGS84_RADIUS, WGS84_FLATTENING, origin.lon, 1.0);
        projection.offset = -projection.project(origin);
        projection
    }

    /// A UTM zone on WGS 84. A negative zone is in the southern hemisphere.
    pub fn utm(zone: i32) -> Self {
        Self::utm_on(WGS84_RADIUS, WGS84_FLATTENING, zone)
    }

    /// A UTM zone on another ellipsoid. Latitudes and longitudes are then those of its datum.
    pub fn utm_on(radius: f64, flattening: f64, zone: i32) -> Self {
        let central_lon = f64::from(zone.abs()) * 6.0 - 183.0;
        let offset = DVec2::new(500_000.0, if zone < 0 { 10_000_000.0 } else { 0.0 });
        Self { offset, ..Self::on_ellipsoid(radius, flattening, central_lon, 0.9996) }
    }

    fn on_ellipsoid(radius: f64, flattening: f64, central_lon: f64, scale: f64) -> Self {
        let n = flattening / (2.0 - flattening);
        let series = |c: [f64; 4]| n * (c[0] + n * (c[1] + n * (c[2] + n * c[3])));
        Self {
            central_lon,
            eccentricity: (flattening * (2.0 - flattening)).sqrt(),
            radius: scale * radius / (1.0 + n) * (1.0 + series([0.0, 1.0 / 4.0, 0.0, 1.0 / 64.0])),
            to_map: [
                series([1.0 / 2.0, -2.0 / 3.0, 5.0 / 16.0, 41.0 / 180.0]),
                series([0.0, 13.0 / 48.0, -3.0 / 5.0, 557.0 / 1440.0]),
                series([0.0, 0.0, 61.0 / 240.0, -103.0 / 140.0]),
                series([0.0, 0.0, 0.0, 49561.0 / 161_280.0]),
            ],
            to_sphere: [
                -series([1.0 / 2.0, -2.0 / 3.0, 37.0 / 96.0, -1.0 / 360.0]),
                -series([0.0, 1.0 / 48.0, 1.0 / 15.0, -437.0 / 1440.0]),
                -series([0.0, 0.0, 17.0 / 480.0, -37.0 / 840.0]),
                -series([0.0, 0.0, 0.0, 4397.0 / 161_280.0]),
            ],
            to_latitude: [
                series([2.0, -2.0 / 3.0, -2.0, 116.0 / 45.0]),
                series([0.0, 7.0 / 3.0, -8.0 / 5.0, -227.0 / 45.0]),
                series([0.0, 0.0, 56.0 / 15.0, -136.0 / 35.0]),
                series([0.0, 0.0, 0.0, 4279.0 / 630.0]),
            ],
            offset: DVec2::ZERO,
            x_axis: None,
        }
    }

    /// East and north, in metres.
    pub fn project(&self, place: GeoPoint) -> DVec2 {
        let lat = place.lat.to_radians();
        let lon = (place.lon - self.central_lon).to_radians();
        let e = self.eccentricity;
        let conformal_tan = sinh(asinh(tan(lat)) - e * atanh(e * sin(lat)));
        let north = atan2(conformal_tan, cos(lon));
        let east = asinh(sin(lon) / hypot(conformal_tan, cos(lon)));
        let point =
            with_harmonics(DVec2::new(east, north), &self.to_map) * self.radius + self.offset;
        self.x_axis.map_or(point, |axis| axis.with_y(-axis.y).rotate(point))
    }

    /// The place at a map point, with its longitude in −180° to 180°.
    pub fn unproject(&self, point: DVec2) -> GeoPoint {
        let point = self.x_axis.map_or(point, |axis| axis.rotate(point));
        let sphere = with_harmonics((point - self.offset) / self.radius, &self.to_sphere);
        let conformal = atan(sin(sphere.y) / hypot(sinh(sphere.x), cos(sphere.y)));
        let lat = with_harmonics(DVec2::new(0.0, conformal), &self.to_latitude).y;
        let lon = self.central_lon + atan2(sinh(sphere.x), cos(sphere.y)).to_degrees();
        GeoPoint { lat: lat.to_degrees(), lon: lon - 360.0 * (lon / 360.0).round() }
    }
}

/// ζ + Σ cₖ sin 2kζ for the complex ζ = north + i·east, summed by Clenshaw's recurrence.
fn with_harmonics(point: DVec2, coefficients: &[f64; 4]) -> DVec2 {
    let (sin_north, cos_north) = libm::sincos(2.0 * point.y);
    let sinh_east = sinh(2.0 * point.x);
    let cosh_east = cosh(2.0 * point.x);
    let twice_cos = 2.0 * DVec2::new(cos_north * cosh_east, -sin_north * sinh_east);
    let mut sum = DVec2::ZERO;
    let mut earlier = DVec2::ZERO;
    for coefficient in coefficients.iter().rev() {
        (sum, earlier) = (twice_cos.rotate(sum) - earlier + DVec2::X * coefficient, sum);
    }
    let shift = DVec2::new(sin_north * cosh_east, cos_north * sinh_east).rotate(sum);
    point + DVec2::new(shift.y, shift.x)
}
