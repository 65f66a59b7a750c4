//! Between a file's own coordinates and WGS 84.
//!
//! Within this module a place is a vector in radians: the longitude from the central meridian, and
//! the latitude.

mod conic;
mod latitudes;
mod oblique;

use autosim_world::{GeoPoint, TransverseMercator};
use glam::DVec2;

use super::{Conversion, Datum, Ellipsoid, Method};
use conic::Conic;
use latitudes::{from_isometric, isometric, parallel_radius};
use oblique::Oblique;

/// The conversion between a file's own coordinates and WGS 84.
#[derive(Clone, Debug)]
pub struct Projection {
    plane: Plane,
    datum: Datum,
    unit: f64,
}

#[derive(Clone, Debug)]
enum Plane {
    Degrees,
    TransverseMercator(TransverseMercator),
    Other { formulas: Formulas, central_lon: f64, false_origin: DVec2 },
}

/// Between radians and metres from the origin.
#[derive(Clone, Debug)]
enum Formulas {
    Mercator { ellipsoid: Ellipsoid, radius: f64 },
    Conic(Conic),
    Oblique(Oblique),
}

impl Projection {
    pub(super) fn new(datum: &Datum, conversion: Option<&Conversion>, unit: f64) -> Self {
        let plane = conversion.map_or(Plane::Degrees, |it| Plane::new(it, datum.ellipsoid));
        Self { plane, datum: datum.clone(), unit }
    }

    /// From the file's coordinates to WGS 84.
    pub fn to_earth(&self, point: DVec2) -> GeoPoint {
        let point = point * self.unit;
        self.datum.shift_to_wgs84(match &self.plane {
            Plane::Degrees => GeoPoint { lat: point.y, lon: point.x },
            Plane::TransverseMercator(projection) => projection.unproject(point),
            Plane::Other { formulas, central_lon, false_origin } => {
                let place = formulas.unproject(point - false_origin);
                let lon = libm::remainder(central_lon + place.x.to_degrees(), 360.0);
                GeoPoint { lat: place.y.to_degrees(), lon }
            }
        })
    }

    /// From WGS 84 to the file's coordinates.
    /// A longitude is given within half a turn of `near`'s, so that a grid may span 180°.
    pub fn to_file(&self, place: GeoPoint, near: DVec2) -> DVec2 {
        let place = self.datum.shift_from_wgs84(place);
        let point = match &self.plane {
            Plane::Degrees => {
                let turns = ((place.lon - near.x * self.unit) / 360.0).round();
                DVec2::new(place.lon - 360.0 * turns, place.lat)
            }
            Plane::TransverseMercator(projection) => projection.project(place),
            Plane::Other { formulas, central_lon, false_origin } => {
                let lon = libm::remainder(place.lon - central_lon, 360.0);
                formulas.project(DVec2::new(lon.to_radians(), place.lat.to_radians()))
                    + false_origin
            }
        };
        point / self.unit
    }

    /// Metres on the ground for each metre of a Mercator map at a point, and otherwise 1.
    pub(crate) fn mercator_shrink(&self, point: DVec2) -> f64 {
        let Plane::Other { formulas: Formulas::Mercator { ellipsoid, radius }, .. } = self.plane
        else {
            return 1.0;
        };
        parallel_radius(ellipsoid, self.to_earth(point).lat.to_radians()) / radius
    }
}

impl Plane {
    fn new(conversion: &Conversion, ellipsoid: Ellipsoid) -> Self {
        let formulas = match conversion.method {
            Method::TransverseMercator => {
                return Self::TransverseMercator(conversion.georeference(ellipsoid).projection());
            }
            Method::Mercator => {
                let radius = parallel_radius(ellipsoid, conversion.parallels[0].to_radians());
                Formulas::Mercator { ellipsoid, radius: radius * conversion.scale }
            }
            Method::WebMercator => {
                let radius = ellipsoid.radius;
                Formulas::Mercator { ellipsoid: Ellipsoid::new(radius, 0.0), radius }
            }
            Method::LambertConic => Formulas::Conic(Conic::lambert(conversion, ellipsoid)),
            Method::PolarStereographic => Formulas::Conic(Conic::polar(conversion, ellipsoid)),
            Method::Albers => Formulas::Conic(Conic::albers(conversion, ellipsoid)),
            Method::LambertAzimuthal => {
                Formulas::Oblique(Oblique::azimuthal(conversion, ellipsoid))
            }
            Method::ObliqueStereographic => {
                Formulas::Oblique(Oblique::stereographic(conversion, ellipsoid))
            }
            Method::ObliqueMercator | Method::CentredObliqueMercator => {
                Formulas::Oblique(Oblique::mercator(conversion, ellipsoid))
            }
            Method::Krovak => Formulas::Oblique(Oblique::krovak(conversion, ellipsoid)),
        };
        let Conversion { origin, false_origin, .. } = *conversion;
        Self::Other { formulas, central_lon: origin.lon, false_origin }
    }
}

impl Formulas {
    fn project(&self, place: DVec2) -> DVec2 {
        match self {
            Self::Mercator { ellipsoid, radius } => {
                place.with_y(isometric(*ellipsoid, place.y)) * radius
            }
            Self::Conic(conic) => conic.project(place),
            Self::Oblique(oblique) => oblique.project(place),
        }
    }

    fn unproject(&self, point: DVec2) -> DVec2 {
        match self {
            Self::Mercator { ellipsoid, radius } => {
                DVec2::new(point.x / radius, from_isometric(*ellipsoid, point.y / radius))
            }
            Self::Conic(conic) => conic.unproject(point),
            Self::Oblique(oblique) => oblique.unproject(point),
        }
    }
}
