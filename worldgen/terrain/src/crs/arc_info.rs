//! The older `.prj` of ArcInfo: a keyword and a value on each line, and then bare parameters.

use super::Parameter::{
    Easting, FirstParallel, Latitude, Longitude, Northing, Scale, SecondParallel,
};
use super::{Conversion, Crs, Datum, DatumName, Method, Parameter, Reference};
use super::{US_SURVEY_FOOT, length_of_unit_named, state_plane};

/// `None` if the text is not of this kind.
pub(super) fn read(text: &str) -> Option<Reference> {
    let text = text.to_uppercase();
    let file = File(&text);
    let projection = file.get("PROJECTION")?;
    let name = format!("{projection} {}", file.get("ZONE").unwrap_or_default());
    let name = name.trim();
    let unit = match projection {
        "GEOGRAPHIC" => Some(if file.get("UNITS") == Some("DS") { 1.0 / 3600.0 } else { 1.0 }),
        _ => file.get("UNITS").map_or(Some(1.0), length),
    };
    let crs = match (projection, unit, file.datum()) {
        (_, None, _) => Crs::unplaced(name, 1.0, "its unit is not known".into()),
        ("UNKNOWN", Some(unit), _) => Crs::local(unit),
        ("GEOGRAPHIC", Some(unit), datum) => {
            Crs::geographic(file.get("DATUM").unwrap_or("an unnamed datum"), unit, datum)
        }
        ("STATEPLANE", Some(unit), Ok(datum)) => match file.number("FIPSZONE") {
            Some(zone) => state_plane(zone as u32, &datum, unit),
            None => Crs::unplaced(name, unit, "it has no `Fipszone`".into()),
        },
        (_, Some(unit), datum) => {
            Crs::projected(name, unit, datum, file.conversion(projection, unit))
        }
    };
    Some(Reference { crs: crs.identified(), height_unit: file.get("ZUNITS").and_then(length) })
}

/// Metres in a unit, which is named or given as its number in a metre.
fn length(unit: &str) -> Option<f64> {
    match unit.parse::<f64>() {
        Ok(count) => Some(1.0 / count).filter(|it| it.is_finite() && *it > 0.0),
        Err(_) if unit == "FEET" => Some(US_SURVEY_FOOT),
        Err(_) => length_of_unit_named(unit),
    }
}

/// The text, in upper case.
struct File<'a>(&'a str);

impl File<'_> {
    fn get(&self, keyword: &str) -> Option<&str> {
        let mut lines = self.0.lines().map(str::split_whitespace);
        lines.find_map(|mut words| (words.next()? == keyword).then(|| words.next())?)
    }

    fn number(&self, keyword: &str) -> Option<f64> {
        self.get(keyword)?.parse().ok()
    }

    fn datum(&self) -> Result<Datum, String> {
        let name = match (self.get("DATUM"), self.get("SPHEROID")) {
            (Some("NAR_C" | "HPGN"), _) => "NAD83",
            (Some("NAS_C"), _) => "NAD27",
            (Some("EUR" | "EUR_M"), _) => "ED50",
            (Some(name), _) => name,
            (None, None | Some("WGS84" | "GRS80" | "GRS1980")) => "WGS84",
            (None, Some(other)) => {
                return Err(format!("it names no datum for the spheroid {other:.40}"));
            }
        };
        DatumName { names: vec![name], ..DatumName::default() }.resolve()
    }

    fn conversion(&self, projection: &str, unit: f64) -> Result<Conversion, String> {
        let conic = [FirstParallel, SecondParallel, Longitude, Latitude, Easting, Northing];
        let mut conversion = match projection {
            "UTM" => Conversion::utm(self.number("ZONE").unwrap_or(0.0) as i32),
            "ALBERS" => self.listed(Method::Albers, &conic),
            "LAMBERT" => self.listed(Method::LambertConic, &conic),
            "TRANSVERSE" => {
                let order = [Scale, Longitude, Latitude, Easting, Northing];
                self.listed(Method::TransverseMercator, &order)
            }
            _ => Err(format!("its projection, {projection:.40}, is not supported")),
        }?;
        // A southern UTM zone may be written as a northern one, shifted by 10,000 km.
        let shift = ["XSHIFT", "YSHIFT"].map(|it| self.number(it).filter(|it| it.abs() <= 1e8));
        conversion.false_origin += glam::DVec2::from(shift.map(|it| it.unwrap_or(0.0))) * unit;
        Ok(conversion)
    }

    /// Each parameter has a line: a number, or degrees, minutes and seconds, and then a comment.
    fn listed(&self, method: Method, order: &[Parameter]) -> Result<Conversion, String> {
        let (_, lines) = self.0.split_once("PARAMETERS").unwrap_or_default();
        let values = lines.lines().filter_map(|line| {
            let words = line.split("/*").next()?.split_whitespace();
            match words.map(|it| it.parse().ok()).collect::<Option<Vec<f64>>>()?[..] {
                [value] => Some(value),
                [degrees, minutes, seconds] => {
                    Some(degrees + (minutes / 60.0 + seconds / 3600.0).copysign(degrees))
                }
                _ => None,
            }
        });
        let parameters: Vec<_> = order.iter().copied().zip(values).collect();
        if parameters.len() < order.len() {
            return Err("some parameters of its projection are missing".into());
        }
        Conversion::new(method, &parameters)
    }
}
