//! Projections that map the ellipsoid to a sphere, and then that sphere about some point of it.

use glam::{DVec2, DVec3};
use libm::{asin, atan, atan2, atanh, cos, cosh, hypot, sin, sincos, tan, tanh};

use super::conic::Conic;
use super::latitudes::{UNIT_SPHERE, from_isometric, from_zone_area};
use super::latitudes::{isometric, parallel_radius, zone_area};
use crate::crs::{Conversion, Ellipsoid, Method};

/// The latitude of the axis of Křovák's cone, and its standard parallel about that axis.
const KROVAK_AXIS_DEG: f64 = 90.0 - 30.288_139_752_777_8;
const KROVAK_PARALLEL_DEG: f64 = 78.5;

/// An oblique projection.
#[derive(Clone, Debug)]
pub(super) struct Oblique {
    ellipsoid: Ellipsoid,
    sphere: Sphere,
    /// Of the sphere, times the scale.
    radius: f64,
    /// The latitude on the sphere about which it is mapped.
    centre: f64,
    aspect: Aspect,
}

/// How the ellipsoid is mapped to the sphere.
#[derive(Clone, Copy, Debug)]
enum Sphere {
    /// Gauss's, which stretches longitudes and isometric latitudes alike.
    Conformal { stretch: f64, offset: f64 },
    /// The authalic one. The field is the zone area of a pole.
    EqualArea(f64),
}

/// How a direction (east, north, up) at the centre is mapped to the plane.
#[derive(Clone, Debug)]
enum Aspect {
    Stereographic,
    /// With the stretch from west to east that makes it true to shape at the centre.
    Azimuthal(f64),
    /// With unit vectors of the azimuth and the grid's angle, and the arc from origin to centre.
    Mercator {
        azimuth: DVec2,
        grid: DVec2,
        arc: f64,
    },
    Conic(Conic),
}

impl Oblique {
    pub fn stereographic(conversion: &Conversion, ellipsoid: Ellipsoid) -> Self {
        let lat = conversion.origin.lat.to_radians();
        let (sin_lat, cos_lat) = sincos(lat);
        let e2 = ellipsoid.eccentricity_squared();
        let cos_squared = cos_lat * cos_lat;
        let stretch = (1.0 + e2 * cos_squared * cos_squared / (1.0 - e2)).sqrt();
        let centre = asin(sin_lat / stretch);
        let offset = isometric(UNIT_SPHERE, centre) - stretch * isometric(ellipsoid, lat);
        let radius = ellipsoid.radius * (1.0 - e2).sqrt() / (1.0 - e2 * sin_lat * sin_lat);
        Self {
            ellipsoid,
            sphere: Sphere::Conformal { stretch, offset },
            radius: radius * conversion.scale,
            centre,
            aspect: Aspect::Stereographic,
        }
    }

    pub fn mercator(conversion: &Conversion, ellipsoid: Ellipsoid) -> Self {
        let gauss = Self::stereographic(conversion, ellipsoid);
        let [azimuth, grid] = [conversion.azimuth, conversion.grid_angle]
            .map(|it| DVec2::from_angle(it.to_radians()));
        let arc = match conversion.method {
            Method::ObliqueMercator => atan(tan(gauss.centre) / azimuth.x),
            _ => 0.0,
        };
        Self { aspect: Aspect::Mercator { azimuth, grid, arc }, ..gauss }
    }

    pub fn krovak(conversion: &Conversion, ellipsoid: Ellipsoid) -> Self {
        let parallel = KROVAK_PARALLEL_DEG.to_radians();
        Self {
            centre: KROVAK_AXIS_DEG.to_radians(),
            aspect: Aspect::Conic(Conic::conformal(UNIT_SPHERE, sin(parallel), parallel, 1.0)),
            ..Self::stereographic(conversion, ellipsoid)
        }
    }

    pub fn azimuthal(conversion: &Conversion, ellipsoid: Ellipsoid) -> Self {
        let lat = conversion.origin.lat.to_radians();
        let pole = zone_area(ellipsoid, 1.0);
        let radius = ellipsoid.radius * (pole / 2.0).sqrt();
        let centre = asin(zone_area(ellipsoid, sin(lat)) / pole);
        let stretch = match conversion.origin.lat.abs() < 89.999 {
            true => parallel_radius(ellipsoid, lat) / (radius * cos(centre)),
            false => 1.0,
        };
        let sphere = Sphere::EqualArea(pole);
        Self { ellipsoid, sphere, radius, centre, aspect: Aspect::Azimuthal(stretch) }
    }

    pub fn project(&self, place: DVec2) -> DVec2 {
        let (lon, lat) = match self.sphere {
            Sphere::Conformal { stretch, offset } => {
                let isometric = stretch * isometric(self.ellipsoid, place.y) + offset;
                (place.x * stretch, from_isometric(UNIT_SPHERE, isometric))
            }
            Sphere::EqualArea(pole) => {
                (place.x, asin(zone_area(self.ellipsoid, sin(place.y)) / pole))
            }
        };
        let meridional = DVec2::new(cos(lat) * cos(lon), sin(lat));
        let [up, north] = DVec2::from_angle(-self.centre).rotate(meridional).to_array();
        self.aspect.project(DVec3::new(cos(lat) * sin(lon), north, up)) * self.radius
    }

    pub fn unproject(&self, point: DVec2) -> DVec2 {
        let [east, north, up] = self.aspect.unproject(point / self.radius).to_array();
        let meridional = DVec2::from_angle(self.centre).rotate(DVec2::new(up, north));
        let lon = atan2(east, meridional.x);
        let lat = atan2(meridional.y, hypot(east, meridional.x));
        match self.sphere {
            Sphere::Conformal { stretch, offset } => {
                let isometric = (isometric(UNIT_SPHERE, lat) - offset) / stretch;
                DVec2::new(lon / stretch, from_isometric(self.ellipsoid, isometric))
            }
            Sphere::EqualArea(pole) => {
                DVec2::new(lon, from_zone_area(self.ellipsoid, sin(lat) * pole))
            }
        }
    }
}

impl Aspect {
    fn project(&self, direction: DVec3) -> DVec2 {
        let level = direction.truncate();
        let up = direction.z;
        match self {
            Self::Stereographic => level * 2.0 / (1.0 + up),
            Self::Azimuthal(stretch) => {
                level * DVec2::new(*stretch, 1.0 / stretch) * (2.0 / (1.0 + up)).sqrt()
            }
            Self::Mercator { azimuth, grid, arc } => {
                let [right, along] = azimuth.rotate(level).to_array();
                grid.with_y(-grid.y).rotate(DVec2::new(atanh(right), atan2(along, up) + arc))
            }
            Self::Conic(cone) => {
                cone.project(DVec2::new(atan2(level.x, -level.y), atan2(up, level.length())))
            }
        }
    }

    fn unproject(&self, point: DVec2) -> DVec3 {
        match self {
            Self::Stereographic => {
                let quarter = point.length_squared() / 4.0;
                point.extend(1.0 - quarter) / (1.0 + quarter)
            }
            Self::Azimuthal(stretch) => {
                let chord = (point * DVec2::new(1.0 / stretch, *stretch)).clamp_length_max(2.0);
                let square = chord.length_squared();
                (chord * (1.0 - square / 4.0).max(0.0).sqrt()).extend(1.0 - square / 2.0)
            }
            Self::Mercator { azimuth, grid, arc } => {
                let skew = grid.rotate(point);
                let [up, along] = (DVec2::from_angle(skew.y - arc) / cosh(skew.x)).to_array();
                azimuth.with_y(-azimuth.y).rotate(DVec2::new(tanh(skew.x), along)).extend(up)
            }
            Self::Conic(cone) => {
                let [lon, lat] = cone.unproject(point).to_array();
                DVec3::new(cos(lat) * sin(lon), -cos(lat) * cos(lon), sin(lat))
            }
        }
    }
}
