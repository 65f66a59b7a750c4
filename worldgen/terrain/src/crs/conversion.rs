//! Map projections as files define them: a method and its parameters, under their many names.

use autosim_world::{GeoPoint, Georeference};
use glam::DVec2;

use super::{Ellipsoid, is_near, registry, shortened, simplified};

pub(super) const TURNED_AXES: &str = "its axes do not run east and north";

/// A method of projection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    TransverseMercator,
    LambertConic,
    Albers,
    LambertAzimuthal,
    Mercator,
    WebMercator,
    PolarStereographic,
    /// The double projection, by way of a sphere.
    ObliqueStereographic,
    /// Hotine's, counted from where its middle line crosses the equator.
    ObliqueMercator,
    /// Hotine's, counted from its centre.
    CentredObliqueMercator,
    Krovak,
}

/// The names of each method, as [`simplified`]: in EPSG and WKT 2, GDAL's WKT 1, and ESRI's.
const METHODS: [(Method, &str); 11] = [
    (Method::TransverseMercator, "transversemercator transversemercator3d gausskruger"),
    (
        Method::LambertConic,
        "lambertconicconformal1sp lambertconicconformal2sp lambertconformalconic1sp \
         lambertconformalconic2sp lambertconformalconic",
    ),
    (Method::Albers, "albersequalarea albersconicequalarea albers"),
    (Method::LambertAzimuthal, "lambertazimuthalequalarea"),
    (Method::Mercator, "mercatorvarianta mercatorvariantb mercator1sp mercator2sp mercator"),
    (Method::WebMercator, "popularvisualisationpseudomercator mercatorauxiliarysphere"),
    (
        Method::PolarStereographic,
        "polarstereographicvarianta polarstereographicvariantb polarstereographic \
         stereographicnorthpole stereographicsouthpole",
    ),
    (Method::ObliqueStereographic, "obliquestereographic doublestereographic"),
    (
        Method::ObliqueMercator,
        "hotineobliquemercatorvarianta hotineobliquemercator \
         hotineobliquemercatorazimuthnaturalorigin rectifiedskeworthomorphicnaturalorigin",
    ),
    (
        Method::CentredObliqueMercator,
        "hotineobliquemercatorvariantb hotineobliquemercatorazimuthcenter \
         rectifiedskeworthomorphiccenter",
    ),
    (Method::Krovak, "krovaknorthorientated krovak"),
];

/// A parameter of a projection, in degrees or metres.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Parameter {
    Latitude,
    Longitude,
    FirstParallel,
    SecondParallel,
    Scale,
    Easting,
    Northing,
    Azimuth,
    GridAngle,
}

/// The names of each parameter, as [`simplified`].
const PARAMETERS: [(Parameter, &str); 9] = [
    (
        Parameter::Latitude,
        "latitudeofnaturalorigin latitudeoffalseorigin latitudeofprojectioncentre \
         latitudeoforigin latitudeofcenter",
    ),
    (
        Parameter::Longitude,
        "longitudeofnaturalorigin longitudeoffalseorigin longitudeofprojectioncentre \
         longitudeoforigin longitudeofcenter centralmeridian",
    ),
    (
        Parameter::FirstParallel,
        "latitudeof1ststandardparallel latitudeofstandardparallel standardparallel1",
    ),
    (Parameter::SecondParallel, "latitudeof2ndstandardparallel standardparallel2"),
    (
        Parameter::Scale,
        "scalefactoratnaturalorigin scalefactoratprojectioncentre scalefactoroninitialline \
         scalefactoronpseudostandardparallel scalefactor",
    ),
    (Parameter::Easting, "falseeasting eastingatfalseorigin eastingatprojectioncentre"),
    (Parameter::Northing, "falsenorthing northingatfalseorigin northingatprojectioncentre"),
    (Parameter::Azimuth, "azimuthatprojectioncentre azimuthofinitialline azimuth"),
    (Parameter::GridAngle, "anglefromrectifiedtoskewgrid rectifiedgridangle xyplanerotation"),
];

fn find_named<T: Copy>(table: &[(T, &str)], name: &str) -> Option<T> {
    let name = simplified(name);
    table.iter().find(|it| it.1.split(' ').any(|known| known == name)).map(|it| it.0)
}

impl Parameter {
    pub(super) fn named(name: &str) -> Option<Self> {
        find_named(&PARAMETERS, name)
    }

    pub fn is_length(self) -> bool {
        matches!(self, Self::Easting | Self::Northing)
    }
}

/// A method with its parameters. Angles are in degrees, and those that it has no use for are 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conversion {
    pub method: Method,
    pub(super) origin: GeoPoint,
    /// The standard parallels, along which `scale` holds.
    pub(super) parallels: [f64; 2],
    pub(super) scale: f64,
    /// The coordinates of the origin, in metres.
    pub(super) false_origin: DVec2,
    pub(super) azimuth: f64,
    pub(super) grid_angle: f64,
}

impl Conversion {
    /// It fails, with the cause, if the parameters make no map of the Earth.
    pub fn new(method: Method, parameters: &[(Parameter, f64)]) -> Result<Self, String> {
        let get = |wanted| parameters.iter().find(|it| it.0 == wanted).map(|it| it.1);
        let or_zero = |wanted| get(wanted).unwrap_or(0.0);
        let lat = or_zero(Parameter::Latitude);
        let first = get(Parameter::FirstParallel).unwrap_or(lat);
        let second = get(Parameter::SecondParallel).unwrap_or(first);
        let (lat, parallels) = match method {
            Method::LambertConic | Method::Albers => (lat, [first.min(second), first.max(second)]),
            Method::Mercator => (0.0, [first; 2]),
            Method::PolarStereographic => (90.0_f64.copysign(first), [first; 2]),
            _ => (lat, [0.0; 2]),
        };
        let is_skew = matches!(method, Method::ObliqueMercator | Method::CentredObliqueMercator);
        let azimuth = or_zero(Parameter::Azimuth);
        let grid_angle = get(Parameter::GridAngle).unwrap_or(azimuth);
        let conversion = Self {
            method,
            origin: GeoPoint { lat, lon: or_zero(Parameter::Longitude) },
            parallels,
            scale: get(Parameter::Scale).unwrap_or(1.0),
            false_origin: DVec2::new(or_zero(Parameter::Easting), or_zero(Parameter::Northing)),
            azimuth: if is_skew { libm::remainder(azimuth, 360.0) } else { 0.0 },
            grid_angle: if is_skew { libm::remainder(grid_angle, 360.0) } else { 0.0 },
        };
        match conversion.is_sound() {
            true => Ok(conversion),
            false => Err("the parameters of its projection are out of range".into()),
        }
    }

    pub(super) fn named(method: &str, parameters: &[(Parameter, f64)]) -> Result<Self, String> {
        let is_at_pole = |it: &(Parameter, f64)| it.0 == Parameter::Latitude && it.1.abs() == 90.0;
        let is_polar = simplified(method) == "stereographic" && parameters.iter().any(is_at_pole);
        match find_named(&METHODS, method).or(is_polar.then_some(Method::PolarStereographic)) {
            Some(method) => Self::new(method, parameters),
            None => Err(format!("its projection, {}, is not supported", shortened(method))),
        }
    }

    pub fn from_epsg(code: u32) -> Result<Self, String> {
        let unknown = || Err(format!("its projection, EPSG:{code}, is not known"));
        registry::conversion(code).unwrap_or_else(unknown)
    }

    /// A UTM zone, which is negative in the southern hemisphere.
    pub fn utm(zone: i32) -> Result<Self, String> {
        match zone {
            1..=60 => Self::from_epsg(16_000 + zone.unsigned_abs()),
            -60..=-1 => Self::from_epsg(16_100 + zone.unsigned_abs()),
            _ => Err(format!("there is no UTM zone {zone}")),
        }
    }

    fn is_sound(&self) -> bool {
        let [first, second] = self.parallels;
        let has_cone = (first + second).abs() > 0.01 && first.abs().max(second.abs()) < 90.0;
        (has_cone || !matches!(self.method, Method::LambertConic | Method::Albers))
            && [self.origin.lat, first, second].iter().all(|it| it.abs() <= 90.0)
            && [self.origin.lon, self.azimuth, self.grid_angle].iter().all(|it| it.abs() <= 360.0)
            && (0.5..2.0).contains(&self.scale)
            && self.false_origin.abs().cmple(DVec2::splat(1e8)).all()
    }

    /// Its numbers as those of a transverse Mercator projection.
    pub(super) fn georeference(&self, ellipsoid: Ellipsoid) -> Georeference {
        Georeference {
            natural_origin: self.origin,
            scale: self.scale,
            radius: ellipsoid.radius,
            flattening: ellipsoid.flattening,
            offset: -self.false_origin,
            heading: 0.0,
        }
    }
}

/// Equal to within a centimetre or so, as files round the numbers.
impl PartialEq for Conversion {
    fn eq(&self, other: &Self) -> bool {
        let angles = |it: &Self| {
            let [first, second] = it.parallels;
            [it.origin.lat, it.origin.lon, first, second, it.azimuth, it.grid_angle]
        };
        self.method == other.method
            && angles(self).into_iter().zip(angles(other)).all(|(a, b)| is_near(a, b, 1e-7))
            && is_near(self.scale, other.scale, 1e-9)
            && self.false_origin.abs_diff_eq(other.false_origin, 0.01)
    }
}
