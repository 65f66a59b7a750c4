//! The coordinate reference systems that elevation models come in.

mod arc_info;
mod conversion;
mod datum;
mod projection;
mod registry;
mod wkt;

use std::fmt;
use std::sync::Arc;

use autosim_world::Georeference;
use glam::DVec2;

pub(crate) use conversion::{Conversion, Method, Parameter};
pub(crate) use datum::{Datum, DatumName, Ellipsoid, Helmert};
pub use projection::Projection;
pub(crate) use registry::{length_of_unit, length_of_unit_named, state_plane, vertical_unit};

pub(crate) const FOOT: f64 = 0.3048;
pub(crate) const US_SURVEY_FOOT: f64 = 1200.0 / 3937.0;
const WGS84: u32 = 4326;
const WEB_MERCATOR: u32 = 3857;

/// A coordinate reference system. Two are equal if they put the same x and y in the same place.
#[derive(Clone, Debug, Default)]
pub enum Crs {
    /// Metres that are nowhere in particular: they are the world's own x and y.
    #[default]
    Local,
    /// Any that a file names or defines.
    Defined(Arc<Definition>),
}

/// What a [`Crs`] consists of.
#[derive(Clone, Debug)]
pub struct Definition {
    name: String,
    epsg: Option<u32>,
    /// Metres in one unit of x and y, or degrees if it is geographic.
    unit: f64,
    kind: Kind,
}

#[derive(Clone, Debug, PartialEq)]
enum Kind {
    /// As [`Crs::Local`], in another unit.
    Local,
    Geographic(Datum),
    Projected(Datum, Conversion),
    /// Somewhere on Earth, by a datum or projection that is not known here.
    Unplaced {
        cause: String,
        is_geographic: bool,
    },
}

/// What a file says of its coordinates.
#[derive(Clone, Debug, Default)]
pub(crate) struct Reference {
    pub crs: Crs,
    /// Metres in one unit of height, if that is stated. It is negative for depths.
    pub height_unit: Option<f64>,
}

impl Reference {
    /// From an EPSG code, which may be that of a compound system.
    pub fn from_epsg(code: u32) -> Self {
        let (plane, height_unit) = match registry::compound(code) {
            Some((plane, vertical)) => (plane, vertical_unit(vertical)),
            None => (code, None),
        };
        let crs = match plane {
            WGS84 => Some(Crs::wgs84()),
            // Web Mercator's older and unofficial codes.
            3785 | 102_100 | 102_113 | 900_913 => registry::crs(WEB_MERCATOR),
            _ => registry::crs(plane),
        };
        let unknown = || {
            let cause = "that is not the code of a geographic or projected system".into();
            Crs::unplaced(&format!("EPSG:{code}"), 1.0, cause).with_epsg(Some(code))
        };
        Self { crs: crs.unwrap_or_else(unknown), height_unit }
    }

    /// From the text of a `.prj` file: WKT 1 or 2, ArcInfo's keywords, or `EPSG:CODE`.
    pub fn from_text(text: &str) -> Self {
        let text = text.trim();
        let code = text.to_lowercase().strip_prefix("epsg:").and_then(|it| it.parse().ok());
        let read = code.map(Self::from_epsg).or_else(|| wkt::read(text));
        read.or_else(|| arc_info::read(text)).unwrap_or_else(|| {
            let cause = "its definition is damaged, or not well-known text".into();
            Crs::unplaced(&format!("`{}`", shortened(text)), 1.0, cause).into()
        })
    }
}

impl From<Crs> for Reference {
    fn from(crs: Crs) -> Self {
        Self { crs, height_unit: None }
    }
}

impl Crs {
    /// Longitude and latitude on WGS 84.
    pub fn wgs84() -> Self {
        Self::new("WGS 84", 1.0, Kind::Geographic(Datum::wgs84())).with_epsg(Some(WGS84))
    }

    /// The system that an EPSG code names.
    pub fn from_epsg(code: u32) -> Self {
        Reference::from_epsg(code).crs
    }

    fn new(name: &str, unit: f64, kind: Kind) -> Self {
        Self::Defined(Arc::new(Definition { name: shortened(name), epsg: None, unit, kind }))
    }

    pub(crate) fn local(unit: f64) -> Self {
        if unit == 1.0 { Self::Local } else { Self::new("local x and y", unit, Kind::Local) }
    }

    pub(crate) fn geographic(name: &str, unit: f64, datum: Result<Datum, String>) -> Self {
        let unplaced = |cause| Kind::Unplaced { cause, is_geographic: true };
        Self::new(name, unit, datum.map_or_else(unplaced, Kind::Geographic))
    }

    pub(crate) fn projected(
        name: &str,
        unit: f64,
        datum: Result<Datum, String>,
        conversion: Result<Conversion, String>,
    ) -> Self {
        match (datum, conversion) {
            // Web Mercator is often given a sphere for a datum, but its latitudes are of WGS 84.
            (Err(_), Ok(conversion)) if conversion.method == Method::WebMercator => {
                Self::new(name, unit, Kind::Projected(Datum::wgs84(), conversion))
            }
            (Ok(datum), Ok(conversion)) => {
                Self::new(name, unit, Kind::Projected(datum, conversion))
            }
            (_, Err(cause)) | (Err(cause), _) => Self::unplaced(name, unit, cause),
        }
    }

    pub(crate) fn unplaced(name: &str, unit: f64, cause: String) -> Self {
        Self::new(name, unit, Kind::Unplaced { cause, is_geographic: false })
    }

    fn definition(&self) -> Option<&Definition> {
        match self {
            Self::Local => None,
            Self::Defined(definition) => Some(definition),
        }
    }

    fn kind(&self) -> &Kind {
        self.definition().map_or(&Kind::Local, |it| &it.kind)
    }

    fn datum(&self) -> Option<&Datum> {
        match self.kind() {
            Kind::Geographic(datum) | Kind::Projected(datum, _) => Some(datum),
            Kind::Local | Kind::Unplaced { .. } => None,
        }
    }

    fn changed(mut self, change: impl FnOnce(&mut Definition)) -> Self {
        if let Self::Defined(definition) = &mut self {
            change(Arc::make_mut(definition));
        }
        self
    }

    fn with_epsg(self, epsg: Option<u32>) -> Self {
        self.changed(|it| it.epsg = epsg)
    }

    /// The same plane, with x and y in a unit of this many metres.
    pub(crate) fn with_unit(self, unit: f64) -> Self {
        match self.kind() {
            _ if self.is_geographic() || is_near(unit / self.unit(), 1.0, 1e-9) => self,
            Kind::Local => Self::local(unit),
            _ => self.with_epsg(None).changed(|it| it.unit = unit),
        }
    }

    /// With the name and code that EPSG has for the same system, if it has any.
    pub(crate) fn identified(self) -> Self {
        registry::identify(&self).unwrap_or(self)
    }

    /// With only that shift of its datum which is the best at a point, so that all parts of one
    /// file are moved alike.
    pub(crate) fn for_use_at(self, point: DVec2) -> Self {
        let projection = self.datum().filter(|it| it.has_choice()).and(self.projection());
        let Some(place) = projection.map(|it| it.to_earth(point)) else { return self };
        self.changed(|it| {
            if let Kind::Geographic(datum) | Kind::Projected(datum, _) = &mut it.kind {
                datum.choose_shift(place);
            }
        })
    }

    /// Its EPSG code, if it has one.
    pub fn epsg(&self) -> Option<u32> {
        self.definition()?.epsg
    }

    /// Metres in one unit of x and y, or degrees if it is geographic.
    pub fn unit(&self) -> f64 {
        self.definition().map_or(1.0, |it| it.unit)
    }

    /// Whether its coordinates are longitude and latitude.
    pub fn is_geographic(&self) -> bool {
        matches!(self.kind(), Kind::Geographic(_) | Kind::Unplaced { is_geographic: true, .. })
    }

    /// Whether x and y are lengths, but not metres.
    pub(crate) fn has_odd_length_unit(&self) -> bool {
        !self.is_geographic() && self.unit() != 1.0
    }

    /// Whether lengths in it are those on the ground, as in a national grid and not in Mercator's.
    pub fn is_true_to_scale(&self) -> bool {
        match self.kind() {
            Kind::Projected(_, it) => !matches!(it.method, Method::Mercator | Method::WebMercator),
            _ => !self.is_geographic(),
        }
    }

    /// Its projection; `None` if it is not known where on Earth its coordinates are.
    pub fn projection(&self) -> Option<Projection> {
        match self.kind() {
            Kind::Geographic(datum) => Some(Projection::new(datum, None, self.unit())),
            Kind::Projected(datum, it) => Some(Projection::new(datum, Some(it), self.unit())),
            Kind::Local | Kind::Unplaced { .. } => None,
        }
    }

    /// As the frame of a world, if it is a transverse Mercator in metres with no datum shift.
    pub fn georeference(&self) -> Option<Georeference> {
        let Kind::Projected(datum, conversion) = self.kind() else { return None };
        let fits = conversion.method == Method::TransverseMercator && self.unit() == 1.0;
        (fits && *datum == Datum::wgs84()).then(|| conversion.georeference(datum.ellipsoid))
    }

    /// How its datum is brought to WGS 84, in words, unless it is taken for WGS 84.
    pub fn describe_shift(&self) -> Option<String> {
        self.datum()?.describe_shift()
    }

    /// Whether the shift of its datum is meant for some other part of the world than a point.
    pub(crate) fn is_astray(&self, point: DVec2) -> bool {
        let placed = self.datum().zip(self.projection());
        placed.is_some_and(|(datum, projection)| datum.is_astray(projection.to_earth(point)))
    }

    /// Why it cannot be placed on Earth and what to do, if it is meant to lie there.
    pub fn refusal(&self) -> Option<String> {
        let Kind::Unplaced { cause, .. } = self.kind() else { return None };
        Some(format!(
            "its coordinate system, {self}, cannot be placed on Earth: {cause}; convert the file \
             with `gdalwarp -t_srs EPSG:4326`"
        ))
    }

    /// As WKT 1; `None` for [`Self::Local`].
    pub(crate) fn to_wkt(&self) -> Option<String> {
        self.definition().map(wkt::write)
    }
}

impl PartialEq for Crs {
    fn eq(&self, other: &Self) -> bool {
        let name = |crs: &Self| crs.definition().map(|it| it.name.clone());
        let is_same_kind = match (self.kind(), other.kind()) {
            (Kind::Unplaced { .. }, Kind::Unplaced { .. }) => name(self) == name(other),
            (ours, theirs) => ours == theirs,
        };
        is_same_kind && is_near(self.unit() / other.unit(), 1.0, 1e-9)
    }
}

impl fmt::Display for Crs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(Definition { name, epsg, unit, .. }) = self.definition() else {
            return write!(f, "local metres");
        };
        match (self.is_geographic(), *epsg) {
            (_, Some(WGS84)) => return write!(f, "longitude and latitude"),
            (true, _) => write!(f, "longitude and latitude on {name}")?,
            (false, _) => write!(f, "{name}")?,
        }
        if let Some(code) = epsg.filter(|_| !name.starts_with("EPSG:")) {
            write!(f, " (EPSG:{code})")?;
        }
        match self.is_geographic() {
            _ if is_near(*unit, 1.0, 1e-9) => Ok(()),
            true => write!(f, " in units of {unit:.6}°"),
            false if is_near(*unit, FOOT, 1e-9) => write!(f, " in feet"),
            false if is_near(*unit, US_SURVEY_FOOT, 1e-9) => write!(f, " in US survey feet"),
            false => write!(f, " in units of {unit} m"),
        }
    }
}

fn is_near(a: f64, b: f64, tolerance: f64) -> bool {
    (a - b).abs() <= tolerance
}

/// A name as it is compared: its letters, digits and plus signs, in lower case.
fn simplified(name: &str) -> String {
    let kept = name.chars().filter(|it| it.is_ascii_alphanumeric() || *it == '+');
    kept.map(|it| it.to_ascii_lowercase()).collect()
}

/// A file's text, made fit for one line of a message.
pub(crate) fn shortened(text: &str) -> String {
    text.chars().map(|it| if it.is_control() || it == '"' { ' ' } else { it }).take(100).collect()
}
