//! The coordinate systems that elevation models come in.

use autosim_world::{GeoPoint, TransverseMercator};
use glam::DVec2;
use libm::{atan, log, sincos, sinh, tan};

const WGS84_RADIUS: f64 = 6_378_137.0;
const WGS84_FLATTENING: f64 = 1.0 / 298.257_223_563;
const CLARKE_1866_RADIUS: f64 = 6_378_206.4;
const CLARKE_1866_FLATTENING: f64 = 1.0 / 294.978_698_2;
/// From the centre of NAD27 to that of WGS 84, in metres: the mean for the contiguous States.
const NAD27_SHIFT: [f64; 3] = [-8.0, 160.0, 176.0];

/// A coordinate reference system.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Crs {
    /// Metres that are nowhere in particular: they are the world's own x and y.
    #[default]
    Local,
    /// Longitude and latitude in degrees.
    Geographic(Datum),
    /// Universal Transverse Mercator. A negative zone is in the southern hemisphere.
    Utm { zone: i32, datum: Datum },
    /// The spherical Mercator of web maps, EPSG:3857.
    WebMercator,
    /// Metres in a projection that AutoSim cannot place on Earth.
    Unknown,
}

/// A geodetic datum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Datum {
    /// WGS 84, and those within a few metres of it: NAD83, ETRS89, GDA, WGS 72.
    Wgs84,
    /// The North American Datum of 1927.
    Nad27,
}

/// Runs of EPSG codes for UTM: the first code, its zone, the number of zones, and the datum.
const UTM_CODES: [(u32, i32, u32, Datum); 10] = [
    (32601, 1, 60, Datum::Wgs84),
    (32701, -1, 60, Datum::Wgs84),
    (26701, 1, 22, Datum::Nad27),
    (32201, 1, 60, Datum::Wgs84),   // WGS 72
    (32301, -1, 60, Datum::Wgs84),  // WGS 72
    (26901, 1, 23, Datum::Wgs84),   // NAD83
    (6330, 1, 19, Datum::Wgs84),    // NAD83(2011)
    (25828, 28, 11, Datum::Wgs84),  // ETRS89
    (28348, -48, 11, Datum::Wgs84), // GDA94
    (7846, -46, 14, Datum::Wgs84),  // GDA2020
];

impl Crs {
    /// The system that an EPSG code names.
    pub fn from_epsg(code: u32) -> Self {
        let utm = UTM_CODES.iter().find_map(|&(first, zone, count, datum)| {
            let step = code.checked_sub(first).filter(|&step| step < count)? as i32;
            Some(Self::Utm { zone: zone + zone.signum() * step, datum })
        });
        utm.unwrap_or(match code {
            4267 => Self::Geographic(Datum::Nad27),
            4326 | 4269 | 4258 | 4283 | 4322 | 4979 => Self::Geographic(Datum::Wgs84),
            3857 => Self::WebMercator,
            _ => Self::Unknown,
        })
    }

    /// Its EPSG code, if it has one.
    pub fn epsg(self) -> Option<u32> {
        match self {
            Self::Local | Self::Unknown => None,
            Self::Geographic(Datum::Wgs84) => Some(4326),
            Self::Geographic(Datum::Nad27) => Some(4267),
            Self::Utm { zone, datum: Datum::Nad27 } => Some(26700 + zone.unsigned_abs()),
            Self::Utm { zone: zone @ ..0, .. } => Some(32700 + zone.unsigned_abs()),
            Self::Utm { zone, .. } => Some(32600 + zone.unsigned_abs()),
            Self::WebMercator => Some(3857),
        }
    }

    /// Whether its coordinates are degrees.
    pub fn is_geographic(self) -> bool {
        matches!(self, Self::Geographic(_))
    }

    /// Its projection; `None` if it is not known where on Earth its coordinates are.
    pub fn projection(self) -> Option<Projection> {
        let (plane, datum) = match self {
            Self::Local | Self::Unknown => return None,
            Self::Geographic(datum) => (MapProjection::Degrees, datum),
            Self::WebMercator => (MapProjection::WebMercator, Datum::Wgs84),
            Self::Utm { zone, datum } => {
                let (radius, flattening) = datum.ellipsoid();
                (MapProjection::Utm(TransverseMercator::utm_on(radius, flattening, zone)), datum)
            }
        };
        Some(Projection { plane, datum })
    }

    /// From the well-known text of a `.prj` file.
    pub(crate) fn from_wkt(text: &str) -> Self {
        let text = text.to_lowercase().replace('_', " ");
        let datum = if text.contains("1927") || text.contains("nad27") {
            Datum::Nad27
        } else {
            Datum::Wgs84
        };
        if text.trim_start().starts_with("geog") {
            return Self::Geographic(datum);
        }
        let name = text.split('"').nth(1).unwrap_or_default();
        let zone = name.split_once("utm zone ").and_then(|(_, rest)| {
            let digits = rest.find(|it: char| !it.is_ascii_digit()).unwrap_or(rest.len());
            let zone = rest[..digits].parse().ok().filter(|zone| (1..=60).contains(zone))?;
            Some(if rest[digits..].starts_with('s') { 0 - zone } else { zone })
        });
        match zone {
            Some(zone) => Self::Utm { zone, datum },
            None if name.contains("web mercator") || name.contains("pseudo") => Self::WebMercator,
            None => Self::Unknown,
        }
    }

    pub(crate) fn to_wkt(self) -> Option<String> {
        let globe = |datum: Datum| {
            let (radius, flattening) = datum.ellipsoid();
            let (name, ellipsoid) = match datum {
                Datum::Wgs84 => ("WGS_1984", "WGS_1984"),
                Datum::Nad27 => ("North_American_1927", "Clarke_1866"),
            };
            let spheroid = format!(r#"SPHEROID["{ellipsoid}",{radius},{:.9}]"#, 1.0 / flattening);
            let units = r#"PRIMEM["Greenwich",0],UNIT["Degree",0.0174532925199433]"#;
            format!(r#"GEOGCS["GCS_{name}",DATUM["D_{name}",{spheroid}],{units}]"#)
        };
        let plane = |name: &str, datum, method: &str, values: &[(&str, f64)]| {
            let values: String = values
                .iter()
                .map(|(key, value)| format!(r#"PARAMETER["{key}",{value}],"#))
                .collect();
            let globe = globe(datum);
            format!(r#"PROJCS["{name}",{globe},PROJECTION["{method}"],{values}UNIT["Meter",1]]"#)
        };
        match self {
            Self::Local | Self::Unknown => None,
            Self::Geographic(datum) => Some(globe(datum)),
            Self::WebMercator => {
                let name = "WGS_1984_Web_Mercator_Auxiliary_Sphere";
                Some(plane(name, Datum::Wgs84, "Mercator_Auxiliary_Sphere", &[]))
            }
            Self::Utm { zone, datum } => {
                let name = format!("UTM_Zone_{}{}", zone.abs(), if zone < 0 { 'S' } else { 'N' });
                let values = [
                    ("False_Easting", 500_000.0),
                    ("False_Northing", if zone < 0 { 10_000_000.0 } else { 0.0 }),
                    ("Central_Meridian", f64::from(zone.abs()) * 6.0 - 183.0),
                    ("Scale_Factor", 0.9996),
                    ("Latitude_Of_Origin", 0.0),
                ];
                Some(plane(&name, datum, "Transverse_Mercator", &values))
            }
        }
    }
}

impl std::fmt::Display for Crs {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let on = |datum| if datum == Datum::Nad27 { " on NAD27" } else { "" };
        match *self {
            Self::Local => write!(f, "local metres"),
            Self::Unknown => write!(f, "metres in an unknown projection"),
            Self::WebMercator => write!(f, "Web Mercator"),
            Self::Geographic(datum) => write!(f, "longitude and latitude{}", on(datum)),
            Self::Utm { zone, datum } => {
                write!(
                    f,
                    "UTM zone {}{}{}",
                    zone.abs(),
                    if zone < 0 { 'S' } else { 'N' },
                    on(datum)
                )
            }
        }
    }
}

impl Datum {
    fn ellipsoid(self) -> (f64, f64) {
        match self {
            Self::Wgs84 => (WGS84_RADIUS, WGS84_FLATTENING),
            Self::Nad27 => (CLARKE_1866_RADIUS, CLARKE_1866_FLATTENING),
        }
    }

    /// Moves a place to WGS 84 (`sign` 1) or from it (-1), by the abridged Molodensky formulas.
    fn shift(self, place: GeoPoint, sign: f64) -> GeoPoint {
        if self == Self::Wgs84 {
            return place;
        }
        let (radius, flattening) = self.ellipsoid();
        let [dx, dy, dz] = NAD27_SHIFT;
        let (sin_lat, cos_lat) = sincos(place.lat.to_radians());
        let (sin_lon, cos_lon) = sincos(place.lon.to_radians());
        let shape = radius * (WGS84_FLATTENING - flattening) + flattening * (WGS84_RADIUS - radius);
        let north = -(dx * cos_lon + dy * sin_lon) * sin_lat
            + dz * cos_lat
            + shape * 2.0 * sin_lat * cos_lat;
        let east = -dx * sin_lon + dy * cos_lon;
        GeoPoint {
            lat: place.lat + sign * (north / radius).to_degrees(),
            lon: place.lon + sign * (east / (radius * cos_lat)).to_degrees(),
        }
    }
}

/// The conversion between a file's own coordinates and WGS 84.
#[derive(Clone, Debug)]
pub struct Projection {
    plane: MapProjection,
    datum: Datum,
}

/// A map projection.
#[derive(Clone, Debug)]
enum MapProjection {
    Degrees,
    Utm(TransverseMercator),
    WebMercator,
}

impl Projection {
    /// From the file's coordinates to WGS 84.
    pub fn to_earth(&self, point: DVec2) -> GeoPoint {
        let place = match &self.plane {
            MapProjection::Degrees => GeoPoint { lat: point.y, lon: point.x },
            MapProjection::Utm(zone) => zone.unproject(point),
            MapProjection::WebMercator => GeoPoint {
                lat: atan(sinh(point.y / WGS84_RADIUS)).to_degrees(),
                lon: (point.x / WGS84_RADIUS).to_degrees(),
            },
        };
        self.datum.shift(place, 1.0)
    }

    /// From WGS 84 to the file's coordinates.
    /// A longitude is given within half a turn of `near`'s, so that a grid may span 180°.
    pub fn to_file(&self, place: GeoPoint, near: DVec2) -> DVec2 {
        let place = self.datum.shift(place, -1.0);
        match &self.plane {
            MapProjection::Degrees => {
                DVec2::new(place.lon - 360.0 * ((place.lon - near.x) / 360.0).round(), place.lat)
            }
            MapProjection::Utm(zone) => zone.project(place),
            MapProjection::WebMercator => {
                let north = log(tan((45.0 + place.lat / 2.0).to_radians()));
                DVec2::new(place.lon.to_radians(), north) * WGS84_RADIUS
            }
        }
    }
}
