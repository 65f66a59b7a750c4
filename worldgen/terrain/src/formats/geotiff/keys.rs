//! The GeoKey directory, which holds a GeoTIFF's coordinate system.

use tiff::tags::Tag;

use super::Reader;
use crate::crs::{Conversion, Datum, DatumName, Ellipsoid, Helmert, Method, Parameter, Reference};
use crate::crs::{Crs, length_of_unit, vertical_unit};

const MODEL_TYPE: u16 = 1024;
const RASTER_TYPE: u16 = 1025;
const CITATION: u16 = 1026;
const GEOGRAPHIC_CRS: u16 = 2048;
const GEOGRAPHIC_CITATION: u16 = 2049;
const DATUM: u16 = 2050;
const PRIME_MERIDIAN: u16 = 2051;
const ANGULAR_UNIT: u16 = 2054;
const ANGULAR_UNIT_SIZE: u16 = 2055;
const ELLIPSOID: u16 = 2056;
const SEMI_MAJOR_AXIS: u16 = 2057;
const SEMI_MINOR_AXIS: u16 = 2058;
const INVERSE_FLATTENING: u16 = 2059;
const PRIME_MERIDIAN_LONGITUDE: u16 = 2061;
const TO_WGS84: u16 = 2062;
const PROJECTED_CRS: u16 = 3072;
const PROJECTED_CITATION: u16 = 3073;
const CONVERSION: u16 = 3074;
const METHOD: u16 = 3075;
const LINEAR_UNIT: u16 = 3076;
const LINEAR_UNIT_SIZE: u16 = 3077;
const VERTICAL_CRS: u16 = 4096;
const VERTICAL_UNIT: u16 = 4099;

/// The keys of each parameter. Which of them a method takes differs from writer to writer.
const PARAMETERS: [(Parameter, &[u16]); 9] = [
    (Parameter::FirstParallel, &[3078]),
    (Parameter::SecondParallel, &[3079]),
    (Parameter::Longitude, &[3095, 3080, 3084, 3088]),
    (Parameter::Latitude, &[3081, 3085, 3089]),
    (Parameter::Easting, &[3082, 3086, 3090]),
    (Parameter::Northing, &[3083, 3087, 3091]),
    (Parameter::Scale, &[3092, 3093]),
    (Parameter::Azimuth, &[3094]),
    (Parameter::GridAngle, &[3096]),
];

const USER_DEFINED: u16 = 32767;
const PROJECTED: u16 = 1;
const GEOGRAPHIC: u16 = 2;
const GEOCENTRIC: u16 = 3;
const PIXEL_IS_AREA: u16 = 1;
const PIXEL_IS_POINT: u16 = 2;
const GREENWICH: u32 = 8901;
const METRE: u16 = 9001;
/// A citation that starts so holds well-known text, for what the keys cannot say.
const WKT_CITATION: &str = "ESRI PE String = ";
const IN_NUMBERS: u16 = Tag::GeoDoubleParamsTag.to_u16();
const IN_TEXT: u16 = Tag::GeoAsciiParamsTag.to_u16();

/// The three tags of the directory.
#[derive(Default)]
pub(super) struct GeoKeys {
    /// A header of four numbers, and then four for each key: its id, the tag that holds its
    /// value, a count, and the value or its index in that tag.
    pub directory: Vec<u16>,
    numbers: Vec<f64>,
    pub text: Vec<u8>,
}

impl GeoKeys {
    pub fn read(reader: &mut Reader) -> Self {
        Self {
            directory: reader.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap_or_default(),
            numbers: super::numbers(reader, Tag::GeoDoubleParamsTag),
            text: super::text(reader, Tag::GeoAsciiParamsTag),
        }
    }

    /// The keys that say `crs`, with heights in metres.
    pub fn of(crs: &Crs) -> Self {
        let mut entries = vec![[RASTER_TYPE, 0, 1, PIXEL_IS_AREA]];
        let mut text = String::new();
        let code = crs.epsg().and_then(|it| u16::try_from(it).ok()).filter(|it| *it < USER_DEFINED);
        if let Some(code) = code {
            let (model, key) = match crs.is_geographic() {
                true => (GEOGRAPHIC, GEOGRAPHIC_CRS),
                false => (PROJECTED, PROJECTED_CRS),
            };
            entries.extend([[MODEL_TYPE, 0, 1, model], [key, 0, 1, code]]);
        } else if let Some(wkt) = crs.to_wkt() {
            text = format!("{WKT_CITATION}{wkt}|").replace(|it: char| !it.is_ascii(), "?");
            entries.push([MODEL_TYPE, 0, 1, USER_DEFINED]);
            entries.push([PROJECTED_CITATION, IN_TEXT, text.len() as u16, 0]);
        }
        if crs.has_odd_length_unit() {
            entries.push([VERTICAL_UNIT, 0, 1, METRE]);
        }
        entries.sort_unstable();
        entries.insert(0, [1, 1, 0, entries.len() as u16]);
        Self { directory: entries.concat(), text: text.into(), ..Self::default() }
    }

    /// The count, and the value or its index, of a key that is kept in a tag.
    fn entry(&self, key: u16, tag: u16) -> Option<(usize, u16)> {
        let mut entries = self.directory.as_chunks::<4>().0.iter().skip(1);
        entries.find(|entry| entry[..2] == [key, tag]).map(|entry| (entry[2].into(), entry[3]))
    }

    fn get(&self, key: u16) -> Option<u16> {
        self.entry(key, 0).map(|it| it.1).filter(|it| *it != 0)
    }

    /// The EPSG code in a key, unless other keys define the thing.
    fn code(&self, key: u16) -> Option<u32> {
        self.get(key).filter(|it| *it != USER_DEFINED).map(u32::from)
    }

    fn numbers(&self, key: u16) -> Option<&[f64]> {
        let (count, start) = self.entry(key, IN_NUMBERS)?;
        self.numbers.get(start.into()..)?.get(..count)
    }

    fn number(&self, key: u16) -> Option<f64> {
        self.numbers(key)?.first().copied()
    }

    fn citation(&self, key: u16) -> Option<String> {
        let (count, start) = self.entry(key, IN_TEXT)?;
        let bytes = self.text.get(start.into()..)?;
        let text = String::from_utf8_lossy(&bytes[..count.min(bytes.len())]);
        Some(text.trim_end_matches(['|', '\0']).to_owned())
    }

    pub fn is_pixel_a_point(&self) -> bool {
        self.get(RASTER_TYPE) == Some(PIXEL_IS_POINT)
    }

    pub fn has_vertical_crs(&self) -> bool {
        self.get(VERTICAL_CRS).is_some()
    }

    /// It fails, with the cause, if a unit is not known.
    pub fn reference(&self) -> Result<Reference, String> {
        let Reference { crs, height_unit } = self.horizontal()?;
        Ok(Reference { crs, height_unit: self.height_unit()?.or(height_unit) })
    }

    fn horizontal(&self) -> Result<Reference, String> {
        let model = self.get(MODEL_TYPE);
        let has_plane =
            [PROJECTED_CRS, CONVERSION, METHOD].iter().any(|it| self.get(*it).is_some());
        let has_globe = [GEOGRAPHIC_CRS, DATUM].iter().any(|it| self.get(*it).is_some());
        let is_geographic = model == Some(GEOGRAPHIC) || model.is_none() && has_globe && !has_plane;
        let unit = if is_geographic { None } else { self.linear_unit()? };
        if let Some(code) = self.code(if is_geographic { GEOGRAPHIC_CRS } else { PROJECTED_CRS }) {
            let coded = Reference::from_epsg(code);
            let crs = match unit.filter(|it| (it / coded.crs.unit() - 1.0).abs() > 1e-9) {
                Some(unit) => coded.crs.with_unit(unit).identified(),
                None => coded.crs,
            };
            if let Some(refusal) = crs.refusal().filter(|_| is_geographic) {
                return Err(refusal);
            }
            return Ok(Reference { crs, ..coded });
        }
        let citations =
            [PROJECTED_CITATION, CITATION, GEOGRAPHIC_CITATION].map(|it| self.citation(it));
        let citations = || citations.iter().flatten();
        let cited =
            citations().find_map(|it| Some(Reference::from_text(it.split_once(WKT_CITATION)?.1)));
        let name = citations().find(|it| !it.contains(WKT_CITATION));
        let name = name.map_or("unnamed", |it| first_name(it));
        let unit = unit.unwrap_or(1.0);
        let crs = match model {
            _ if is_geographic => Crs::geographic(name, self.angular_unit()?, self.datum()),
            Some(GEOCENTRIC) => Crs::unplaced(name, unit, "it is geocentric".into()),
            _ if has_plane || model == Some(PROJECTED) => {
                Crs::projected(name, unit, self.datum(), self.conversion(unit))
            }
            _ => Crs::local(unit),
        };
        let is_placed = |it: &Reference| it.crs.projection().is_some();
        let from_keys = Reference::from(crs.identified());
        Ok(cited.filter(|it| is_placed(it) || !is_placed(&from_keys)).unwrap_or(from_keys))
    }

    fn linear_unit(&self) -> Result<Option<f64>, String> {
        let Some(code) = self.code(LINEAR_UNIT) else {
            return Ok(self.number(LINEAR_UNIT_SIZE).filter(|it| it.is_normal() && *it > 0.0));
        };
        let unknown = || format!("the unit of its x and y, EPSG:{code}, is not a known length");
        length_of_unit(code).map(Some).ok_or_else(unknown)
    }

    /// Degrees in the unit of angles.
    fn angular_unit(&self) -> Result<f64, String> {
        match self.code(ANGULAR_UNIT) {
            None => Ok(self.number(ANGULAR_UNIT_SIZE).map_or(1.0, |radians| radians.to_degrees())),
            Some(9101) => Ok(1.0_f64.to_degrees()),
            Some(9102 | 9122) => Ok(1.0),
            Some(9103) => Ok(1.0 / 60.0),
            Some(9104) => Ok(1.0 / 3600.0),
            Some(9105 | 9106) => Ok(0.9),
            Some(code) => Err(format!("the unit of its angles, EPSG:{code}, is not known")),
        }
    }

    /// Where the system and the unit disagree, the one that is not the metre was set on purpose.
    fn height_unit(&self) -> Result<Option<f64>, String> {
        let unknown = |what, code| {
            format!(
                "its vertical {what}, EPSG:{code}, is not known; give it a known one with \
                 `gdal_translate -a_srs`"
            )
        };
        let stated = self.code(VERTICAL_UNIT);
        let stated = stated.map(|it| length_of_unit(it).ok_or(unknown("unit", it))).transpose()?;
        let of_system = match self.code(VERTICAL_CRS) {
            // GeoTIFF 1.0's own codes name an ellipsoid or a datum, and no unit.
            None | Some(5001..=5033 | 5101..=5215) => None,
            Some(code) => Some(vertical_unit(code).or(stated).ok_or(unknown("system", code))?),
        };
        Ok(match (of_system, stated) {
            (Some(system), Some(unit)) if unit != 1.0 => Some(unit.copysign(system)),
            (system, unit) => system.or(unit),
        })
    }

    fn datum(&self) -> Result<Datum, String> {
        let to_wgs84 = self.numbers(TO_WGS84).and_then(Helmert::new);
        let coded = self.code(GEOGRAPHIC_CRS).map(Datum::of_system);
        let citation = self.citation(GEOGRAPHIC_CITATION).unwrap_or_default();
        let datum_name = citation.split('|').find_map(|it| it.strip_prefix("Datum = "));
        let names =
            datum_name.into_iter().chain([first_name(&citation)]).filter(|it| !it.is_empty());
        let meridian = match (self.number(PRIME_MERIDIAN_LONGITUDE), self.code(PRIME_MERIDIAN)) {
            (Some(longitude), _) => Some(longitude * self.angular_unit()?),
            (None, Some(GREENWICH)) => Some(0.0),
            (None, None) => None,
            (None, Some(code)) => {
                return Err(format!("its prime meridian, EPSG:{code}, is not known"));
            }
        };
        let stated = DatumName {
            epsg: self.code(DATUM),
            names: names.collect(),
            ellipsoid: self.ellipsoid(),
            meridian,
            to_wgs84,
        };
        match coded {
            Some(coded) => coded.or_else(|cause| stated.resolve().map_err(|_| cause)),
            // Degrees with nothing more said are those of GPS.
            None if stated.epsg.is_none()
                && stated.ellipsoid.is_none()
                && stated.names.is_empty() =>
            {
                Ok(Datum::wgs84())
            }
            None => stated.resolve(),
        }
    }

    fn ellipsoid(&self) -> Option<Ellipsoid> {
        self.code(ELLIPSOID).and_then(Ellipsoid::from_epsg).or_else(|| {
            let radius = self.number(SEMI_MAJOR_AXIS)?;
            Some(match self.number(INVERSE_FLATTENING) {
                Some(inverse) => Ellipsoid::new(radius, inverse),
                None => {
                    Ellipsoid { radius, flattening: 1.0 - self.number(SEMI_MINOR_AXIS)? / radius }
                }
            })
        })
    }

    fn conversion(&self, unit: f64) -> Result<Conversion, String> {
        if let Some(code) = self.code(CONVERSION) {
            return Conversion::from_epsg(code);
        }
        let method = match self.code(METHOD).ok_or("it names no projection")? {
            1 => Method::TransverseMercator,
            3 => Method::ObliqueMercator,
            7 => Method::Mercator,
            8 | 9 => Method::LambertConic,
            10 => Method::LambertAzimuthal,
            11 => Method::Albers,
            15 => Method::PolarStereographic,
            16 => Method::ObliqueStereographic,
            9815 => Method::CentredObliqueMercator,
            other => {
                return Err(format!("its projection, GeoTIFF's method {other}, is not supported"));
            }
        };
        if (self.angular_unit()? - 1.0).abs() > 1e-6 {
            // The standard has them in that unit, and GDAL has long written degrees.
            return Err("the unit of its projection's angles is uncertain".into());
        }
        let parameters = PARAMETERS.iter().filter_map(|&(parameter, keys)| {
            let value = keys.iter().find_map(|key| self.number(*key))?;
            Some((parameter, if parameter.is_length() { value * unit } else { value }))
        });
        Conversion::new(method, &parameters.collect::<Vec<_>>())
    }
}

/// The name in a citation, which GDAL may write as `GCS Name = A|Datum = B`.
fn first_name(citation: &str) -> &str {
    let first = citation.split('|').next().unwrap_or_default();
    first.split_once("Name = ").map_or(first, |it| it.1)
}
