//! Geodetic datums, and the Helmert transformations that bring them to WGS 84.

use autosim_world::GeoPoint;
use glam::{DVec2, DVec3};
use libm::{atan2, hypot, sincos};

use super::{is_near, registry, shortened};

pub(super) const WGS84_DATUM: u32 = 6326;

/// The figure of the Earth that a datum measures on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ellipsoid {
    /// At the equator, in metres.
    pub radius: f64,
    pub flattening: f64,
}

impl Ellipsoid {
    pub const WGS84: Self = Self { radius: 6_378_137.0, flattening: 1.0 / 298.257_223_563 };

    /// An inverse flattening of 0 stands for a sphere.
    pub fn new(radius: f64, inverse_flattening: f64) -> Self {
        let flattening = if inverse_flattening == 0.0 { 0.0 } else { 1.0 / inverse_flattening };
        Self { radius, flattening }
    }

    pub fn from_epsg(code: u32) -> Option<Self> {
        registry::ellipsoid(code)
    }

    pub(super) fn eccentricity_squared(self) -> f64 {
        self.flattening * (2.0 - self.flattening)
    }

    /// The radius of curvature from east to west, at a latitude with this sine.
    pub(super) fn normal_radius(self, sin_lat: f64) -> f64 {
        self.radius / (1.0 - self.eccentricity_squared() * sin_lat * sin_lat).sqrt()
    }

    fn to_geocentric(self, place: GeoPoint) -> DVec3 {
        let (sin_lat, cos_lat) = sincos(place.lat.to_radians());
        let (sin_lon, cos_lon) = sincos(place.lon.to_radians());
        let z = (1.0 - self.eccentricity_squared()) * sin_lat;
        DVec3::new(cos_lat * cos_lon, cos_lat * sin_lon, z) * self.normal_radius(sin_lat)
    }

    /// By Bowring's formula, which is exact enough anywhere near the surface.
    fn to_geographic(self, point: DVec3) -> GeoPoint {
        let from_axis = hypot(point.x, point.y);
        let squash = 1.0 - self.flattening;
        let (sin, cos) = sincos(atan2(point.z, from_axis * squash));
        let reach = self.eccentricity_squared() * self.radius;
        let north = point.z + reach / squash * sin * sin * sin;
        let out = from_axis - reach * cos * cos * cos;
        GeoPoint { lat: atan2(north, out).to_degrees(), lon: atan2(point.y, point.x).to_degrees() }
    }
}

/// Equal to within half a metre, as files round the numbers.
impl PartialEq for Ellipsoid {
    fn eq(&self, other: &Self) -> bool {
        is_near(self.radius, other.radius, 0.5) && is_near(self.flattening, other.flattening, 8e-8)
    }
}

/// Seven parameters as WKT's `TOWGS84` has them: a translation in metres, a rotation of the
/// position vector in arc seconds, and a change of scale in parts per million.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Helmert(pub [f64; 7]);

impl Helmert {
    /// From three or seven numbers of a believable size.
    pub fn new(numbers: &[f64]) -> Option<Self> {
        let is_sound = matches!(numbers.len(), 3 | 7) && numbers.iter().all(|it| it.abs() < 1e4);
        is_sound.then(|| Self(std::array::from_fn(|at| numbers.get(at).copied().unwrap_or(0.0))))
    }

    fn parts(self) -> (DVec3, DVec3, f64) {
        let [x, y, z, rx, ry, rz, scale] = self.0;
        let rotation = DVec3::new(rx, ry, rz) * (1.0_f64 / 3600.0).to_radians();
        (DVec3::new(x, y, z), rotation, 1.0 + scale * 1e-6)
    }

    fn apply(self, point: DVec3) -> DVec3 {
        let (translation, rotation, scale) = self.parts();
        (point + rotation.cross(point)) * scale + translation
    }

    fn undo(self, point: DVec3) -> DVec3 {
        let (translation, rotation, scale) = self.parts();
        let turned = (point - translation) / scale;
        let along_axis = rotation * rotation.dot(turned);
        (turned - rotation.cross(turned) + along_axis) / (1.0 + rotation.length_squared())
    }
}

/// A transformation to WGS 84, with the area that it is meant for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Shift {
    pub helmert: Helmert,
    /// In metres. That of a file's own parameters is not known.
    pub accuracy: Option<f64>,
    /// West, south, east and north, in degrees. It may cross the antimeridian.
    pub area: [f64; 4],
}

impl Shift {
    fn size(&self) -> DVec2 {
        let [west, south, east, north] = self.area;
        DVec2::new(east - west + if east < west { 360.0 } else { 0.0 }, north - south)
    }

    /// Degrees from its area to a place.
    fn distance(&self, place: GeoPoint) -> f64 {
        let half = self.size() / 2.0;
        let east = libm::remainder(place.lon - self.area[0] - half.x, 360.0);
        let from_middle = DVec2::new(east, place.lat - self.area[1] - half.y);
        (from_middle.abs() - half).max(DVec2::ZERO).length()
    }
}

/// A geodetic datum whose place against WGS 84 is known.
#[derive(Clone, Debug)]
pub(crate) struct Datum {
    pub(super) name: String,
    /// The EPSG code of the datum itself, not of a system on it.
    pub(super) epsg: Option<u32>,
    pub(super) ellipsoid: Ellipsoid,
    /// Degrees east of Greenwich from which longitudes count.
    pub(super) meridian: f64,
    /// The first is used. With none, it is taken for WGS 84.
    pub(super) shifts: Vec<Shift>,
}

/// What a file says of its datum.
#[derive(Clone, Debug, Default)]
pub(crate) struct DatumName<'a> {
    pub epsg: Option<u32>,
    /// Of the datum, and of the geographic system.
    pub names: Vec<&'a str>,
    pub ellipsoid: Option<Ellipsoid>,
    pub meridian: Option<f64>,
    pub to_wgs84: Option<Helmert>,
}

impl DatumName<'_> {
    /// The datum, or why it is not known.
    pub fn resolve(&self) -> Result<Datum, String> {
        let fits = |code: &u32| {
            let known = registry::ellipsoid_of_datum(*code);
            known.is_some() && self.ellipsoid.is_none_or(|it| Some(it) == known)
        };
        let named = self.names.iter().flat_map(|name| registry::datums_named(name));
        let code = self.epsg.into_iter().chain(named).find(fits);
        let listed = code.and_then(registry::datum);
        let name = shortened(self.names.first().unwrap_or(&"unnamed"));
        let ellipsoid = self.ellipsoid.or(code.and_then(registry::ellipsoid_of_datum));
        let is_earth = |it: &Ellipsoid| {
            (6e6..7e6).contains(&it.radius) && (0.0..0.01).contains(&it.flattening)
        };
        // Writers put zeros where they know of no shift.
        let stated = self.to_wgs84.filter(|it| *it != Helmert::default());
        let datum = match (stated, ellipsoid.filter(is_earth), listed) {
            (Some(helmert), Some(ellipsoid), _) => {
                let shift = Shift { helmert, accuracy: None, area: [-180.0, -90.0, 180.0, 90.0] };
                Datum { name, epsg: None, ellipsoid, meridian: 0.0, shifts: vec![shift] }
            }
            (_, _, Some(listed)) => listed?,
            (_, Some(ellipsoid), None) if ellipsoid == Ellipsoid::WGS84 => {
                Datum { name, epsg: None, ..Datum::wgs84() }
            }
            _ => return Err(format!("its datum, {name}, is not known")),
        };
        let meridian = self.meridian.unwrap_or(datum.meridian);
        match meridian.abs() <= 180.0 {
            true => Ok(Datum { meridian, ..datum }),
            false => Err("its prime meridian is not a longitude".into()),
        }
    }
}

impl Datum {
    pub fn wgs84() -> Self {
        Self {
            name: "World Geodetic System 1984".into(),
            epsg: Some(WGS84_DATUM),
            ellipsoid: Ellipsoid::WGS84,
            meridian: 0.0,
            shifts: Vec::new(),
        }
    }

    /// That of the geographic system with an EPSG code, or why it is not known.
    pub fn of_system(code: u32) -> Result<Self, String> {
        let unknown = || Err(format!("its base system, EPSG:{code}, is not known"));
        registry::datum_of_system(code).unwrap_or_else(unknown)
    }

    pub(super) fn has_choice(&self) -> bool {
        self.shifts.len() > 1
    }

    /// Keeps the most accurate of the shifts for a place, and of equals the most local one.
    pub(super) fn choose_shift(&mut self, place: GeoPoint) {
        let rank = |it: &Shift| (it.distance(place), it.accuracy, it.size().element_product());
        let better = |best, other| if rank(&other) < rank(&best) { other } else { best };
        self.shifts = self.shifts.iter().copied().reduce(better).into_iter().collect();
    }

    /// Whether its shift is meant for some other part of the world than this place.
    pub(super) fn is_astray(&self, place: GeoPoint) -> bool {
        self.shifts.first().is_some_and(|it| it.distance(place) > 0.5)
    }

    pub(super) fn describe_shift(&self) -> Option<String> {
        let how = match self.shifts.first()?.accuracy {
            Some(metres) => format!("to within {metres} m"),
            None => "by the file's own parameters".into(),
        };
        Some(format!("{}, shifted to WGS 84 {how}", self.name))
    }

    pub(super) fn shift_to_wgs84(&self, place: GeoPoint) -> GeoPoint {
        let place = GeoPoint { lon: place.lon + self.meridian, ..place };
        let Some(shift) = self.shifts.first() else { return place };
        Ellipsoid::WGS84.to_geographic(shift.helmert.apply(self.ellipsoid.to_geocentric(place)))
    }

    pub(super) fn shift_from_wgs84(&self, place: GeoPoint) -> GeoPoint {
        let place = self.shifts.first().map_or(place, |shift| {
            self.ellipsoid.to_geographic(shift.helmert.undo(Ellipsoid::WGS84.to_geocentric(place)))
        });
        GeoPoint { lon: place.lon - self.meridian, ..place }
    }
}

/// One datum stays the same, whichever of its shifts has been chosen.
impl PartialEq for Datum {
    fn eq(&self, other: &Self) -> bool {
        let is_same_code = self.epsg.is_some() && self.epsg == other.epsg;
        (is_same_code || self.shifts == other.shifts)
            && self.ellipsoid == other.ellipsoid
            && is_near(self.meridian, other.meridian, 1e-7)
    }
}
