//! Projections whose parallels are arcs about an apex: Lambert's, Albers's and the polar one.

use glam::DVec2;
use libm::{atan2, atanh, exp, log, sin, sincos};

use super::latitudes::{from_isometric, from_zone_area, isometric, parallel_radius, zone_area};
use crate::crs::{Conversion, Ellipsoid};

/// A conic projection. Its radii have the sign of `opening`.
#[derive(Clone, Debug)]
pub(super) struct Conic {
    ellipsoid: Ellipsoid,
    /// The angle between two meridians on the map, over that on the globe.
    opening: f64,
    spacing: Spacing,
    /// From the apex to the origin.
    origin_radius: f64,
}

/// How far apart the parallels lie.
#[derive(Clone, Copy, Debug)]
enum Spacing {
    Conformal {
        equator_radius: f64,
    },
    /// With the zone area that the apex stands for.
    EqualArea {
        apex: f64,
    },
}

impl Conic {
    pub fn lambert(conversion: &Conversion, ellipsoid: Ellipsoid) -> Self {
        let parallels = conversion.parallels.map(f64::to_radians);
        let radii = parallels.map(|lat| parallel_radius(ellipsoid, lat));
        let [south, north] = parallels.map(|lat| isometric(ellipsoid, lat));
        let opening = match north - south > 1e-9 {
            true => log(radii[0] / radii[1]) / (north - south),
            false => sin(parallels[0]),
        };
        Self::conformal(ellipsoid, opening, parallels[0], conversion.scale)
            .with_origin(conversion.origin.lat)
    }

    /// A conformal cone that has `scale` along a parallel, with its origin at the apex.
    pub fn conformal(ellipsoid: Ellipsoid, opening: f64, parallel: f64, scale: f64) -> Self {
        let radius = scale * parallel_radius(ellipsoid, parallel) / opening;
        let equator_radius = radius * exp(opening * isometric(ellipsoid, parallel));
        Self {
            ellipsoid,
            opening,
            spacing: Spacing::Conformal { equator_radius },
            origin_radius: 0.0,
        }
    }

    /// The polar stereographic projection is a cone opened out flat.
    pub fn polar(conversion: &Conversion, ellipsoid: Ellipsoid) -> Self {
        let opening = conversion.origin.lat.signum();
        let parallel = conversion.parallels[0];
        if parallel.abs() < 90.0 - 1e-6 {
            return Self::conformal(ellipsoid, opening, parallel.to_radians(), conversion.scale);
        }
        let e = ellipsoid.eccentricity_squared().sqrt();
        let radius = 2.0 * ellipsoid.normal_radius(1.0) * exp(-e * atanh(e));
        let spacing = Spacing::Conformal { equator_radius: opening * conversion.scale * radius };
        Self { ellipsoid, opening, spacing, origin_radius: 0.0 }
    }

    pub fn albers(conversion: &Conversion, ellipsoid: Ellipsoid) -> Self {
        let parallels = conversion.parallels.map(f64::to_radians);
        let radii = parallels.map(|lat| parallel_radius(ellipsoid, lat) / ellipsoid.radius);
        let squares = radii.map(|radius| radius * radius);
        let [south, north] = parallels.map(|lat| zone_area(ellipsoid, sin(lat)));
        let opening = match north - south > 1e-9 {
            true => (squares[0] - squares[1]) / (north - south),
            false => sin(parallels[0]),
        };
        let spacing = Spacing::EqualArea { apex: south + squares[0] / opening };
        Self { ellipsoid, opening, spacing, origin_radius: 0.0 }.with_origin(conversion.origin.lat)
    }

    fn with_origin(self, degrees: f64) -> Self {
        let is_apex = matches!(self.spacing, Spacing::Conformal { .. }) && degrees.abs() == 90.0;
        let origin_radius = if is_apex { 0.0 } else { self.radius_at(degrees.to_radians()) };
        Self { origin_radius, ..self }
    }

    fn radius_at(&self, lat: f64) -> f64 {
        match self.spacing {
            Spacing::Conformal { equator_radius } => {
                equator_radius * exp(-self.opening * isometric(self.ellipsoid, lat))
            }
            Spacing::EqualArea { apex } => {
                let square = (apex - zone_area(self.ellipsoid, sin(lat))) / self.opening;
                (self.ellipsoid.radius * square.max(0.0).sqrt()).copysign(self.opening)
            }
        }
    }

    pub fn project(&self, place: DVec2) -> DVec2 {
        let radius = self.radius_at(place.y);
        let (sin, cos) = sincos(self.opening * place.x);
        DVec2::new(radius * sin, self.origin_radius - radius * cos)
    }

    pub fn unproject(&self, point: DVec2) -> DVec2 {
        let from_apex = point.with_y(self.origin_radius - point.y) * self.opening.signum();
        let lat = match self.spacing {
            Spacing::Conformal { equator_radius } => {
                let isometric = log(equator_radius.abs() / from_apex.length()) / self.opening;
                from_isometric(self.ellipsoid, isometric)
            }
            Spacing::EqualArea { apex } => {
                let square = (from_apex / self.ellipsoid.radius).length_squared();
                from_zone_area(self.ellipsoid, apex - square * self.opening)
            }
        };
        DVec2::new(atan2(from_apex.x, from_apex.y) / self.opening, lat)
    }
}
