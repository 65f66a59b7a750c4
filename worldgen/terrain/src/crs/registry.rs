//! Look-ups in a table derived from the EPSG Geodetic Parameter Dataset, which IOGP owns.
//!
//! `scripts/epsg_table.py` writes it. Each line has a kind, a code and these fields, between tabs:
//!
//! | Kind | Fields |
//! |---|---|
//! | `datum` | Names between bars, the datum whose shifts it has, radius, inverse flattening, meridian |
//! | `shifts` | For each: accuracy, west, south, east, north and seven Helmert parameters |
//! | `geographic` | Name, datum, degrees in a unit, whether current and 2D |
//! | `projected` | Name, base, conversion, metres in a unit, whether north is up, whether current |
//! | `conversion` | Method, and `parameter=value` in degrees and metres |
//! | `vertical` | Metres in a unit, negative for depths |
//! | `compound` | Horizontal system, vertical system |
//! | `unit` | Name, metres |
//! | `ellipsoid` | Radius, inverse flattening |
//! | `spcs27`, `spcs83` | The projected system of the State Plane zone with that FIPS code |

use std::collections::BTreeMap;
use std::str::FromStr;
use std::sync::LazyLock;

use super::datum::{Shift, WGS84_DATUM};
use super::{Conversion, Crs, Datum, Ellipsoid, FOOT, Helmert, Kind, Parameter};
use super::{US_SURVEY_FOOT, simplified};

static TEXT: LazyLock<String> = LazyLock::new(|| {
    let packed = flate2::read::GzDecoder::new(&include_bytes!("epsg.tsv.gz")[..]);
    std::io::read_to_string(packed).expect("the embedded table is text in gzip")
});

static ROWS: LazyLock<BTreeMap<(&str, u32), Row>> = LazyLock::new(|| {
    let parse = |line: &'static str| {
        let (kind, rest) = line.split_once('\t')?;
        let (code, fields) = rest.split_once('\t')?;
        Some(((kind, code.parse().ok()?), Row(fields)))
    };
    TEXT.lines().filter_map(parse).collect()
});

/// The fields of a line that follow its code.
#[derive(Clone, Copy)]
struct Row(&'static str);

impl Row {
    fn of(kind: &'static str, code: u32) -> Option<Self> {
        ROWS.get(&(kind, code)).copied()
    }

    fn all(kind: &'static str) -> impl Iterator<Item = (u32, Self)> {
        ROWS.range((kind, 0)..=(kind, u32::MAX)).map(|(key, row)| (key.1, *row))
    }

    fn fields(self) -> impl Iterator<Item = &'static str> {
        self.0.split('\t')
    }

    fn name(self) -> &'static str {
        self.fields().next().unwrap_or_default()
    }

    fn get<T: FromStr>(self, index: usize) -> Option<T> {
        self.fields().nth(index)?.parse().ok()
    }
}

/// A geographic or projected system.
pub(super) fn crs(code: u32) -> Option<Crs> {
    let crs = match Row::of("projected", code) {
        Some(row) => {
            let conversion = match row.get(4)? {
                0 => conversion(row.get(2)?)?.and(Err(super::conversion::TURNED_AXES.into())),
                _ => conversion(row.get(2)?)?,
            };
            Crs::projected(row.name(), row.get(3)?, datum_of_system(row.get(1)?)?, conversion)
        }
        None => {
            let row = Row::of("geographic", code)?;
            Crs::geographic(row.name(), row.get(2)?, datum_of_system(code)?)
        }
    };
    Some(crs.with_epsg(Some(code)))
}

/// The current system that has the same definition and datum.
pub(super) fn identify(wanted: &Crs) -> Option<Crs> {
    let datum = wanted.datum()?.epsg?;
    let is_same =
        |code| code == datum || Row::of("datum", code).and_then(|it| it.get(1)) == Some(datum);
    let is_on_datum = |code| if datum == WGS84_DATUM { code == datum } else { is_same(code) };
    let on_datum = Row::all("geographic").filter(|(_, row)| row.get(1).is_some_and(is_on_datum));
    let bases: Vec<u32> = on_datum.filter(|it| it.1.get(3) == Some(1)).map(|it| it.0).collect();
    let mut codes = match wanted.kind() {
        Kind::Projected(_, wanted) => {
            let is_same = |row: Row| {
                bases.contains(&row.get(1)?).then_some(())?;
                Some(row.get(5) == Some(1) && conversion(row.get(2)?)?.ok()? == *wanted)
            };
            Row::all("projected").filter(|it| is_same(it.1) == Some(true)).map(|it| it.0).collect()
        }
        _ => bases,
    };
    // EPSG gave its first codes to the usual forms, and later ones to variants of their axes.
    codes.sort_by_key(|code| !matches!(code, 4000..5000 | 20_000..));
    codes.into_iter().filter_map(crs).find(|found| found == wanted)
}

pub(super) fn conversion(code: u32) -> Option<Result<Conversion, String>> {
    let row = Row::of("conversion", code)?;
    let parameters = row.fields().filter_map(|field| {
        let (name, value) = field.split_once('=')?;
        Some((Parameter::named(name)?, value.parse().ok()?))
    });
    Some(Conversion::named(row.name(), &parameters.collect::<Vec<_>>()))
}

pub(super) fn datum_of_system(code: u32) -> Option<Result<Datum, String>> {
    datum(Row::of("geographic", code)?.get(1)?)
}

/// A datum, or why it cannot be shifted.
pub(super) fn datum(code: u32) -> Option<Result<Datum, String>> {
    let row = Row::of("datum", code)?;
    let name = row.name().split('|').next()?.trim_end_matches(" ensemble").to_owned();
    let shifted_as = row.get(1)?;
    if shifted_as == WGS84_DATUM {
        return Some(Ok(Datum { name, epsg: Some(code), ..Datum::wgs84() }));
    }
    let Some(shifts) = Row::of("shifts", shifted_as) else {
        return Some(Err(format!("no shift to WGS 84 is known for its datum, {name}")));
    };
    let shifts = shifts.fields().map(shift).collect::<Option<_>>()?;
    let ellipsoid = ellipsoid_of_datum(code)?;
    Some(Ok(Datum { name, epsg: Some(shifted_as), ellipsoid, meridian: row.get(4)?, shifts }))
}

fn shift(field: &str) -> Option<Shift> {
    let numbers: Vec<f64> = field.split(' ').filter_map(|it| it.parse().ok()).collect();
    let (&[accuracy, west, south, east, north], helmert) = numbers.split_first_chunk()?;
    let helmert = Helmert(helmert.try_into().ok()?);
    Some(Shift { helmert, accuracy: Some(accuracy), area: [west, south, east, north] })
}

/// The codes of the datums with a name, in EPSG's, ESRI's or GDAL's spelling.
pub(super) fn datums_named(name: &str) -> Vec<u32> {
    static NAMES: LazyLock<BTreeMap<String, Vec<u32>>> = LazyLock::new(|| {
        let mut names: BTreeMap<String, Vec<u32>> = BTreeMap::new();
        for (code, row) in Row::all("datum") {
            row.name().split('|').for_each(|name| names.entry(key(name)).or_default().push(code));
        }
        names
    });
    fn key(name: &str) -> String {
        let name = name.trim_start_matches("D_").trim_start_matches("GCS_");
        simplified(name).trim_end_matches("ensemble").to_owned()
    }
    NAMES.get(&key(name)).cloned().unwrap_or_default()
}

pub(super) fn ellipsoid_of_datum(code: u32) -> Option<Ellipsoid> {
    let row = Row::of("datum", code)?;
    Some(Ellipsoid::new(row.get(2)?, row.get(3)?))
}

pub(super) fn ellipsoid(code: u32) -> Option<Ellipsoid> {
    let row = Row::of("ellipsoid", code)?;
    Some(Ellipsoid::new(row.get(0)?, row.get(1)?))
}

/// The codes of a compound system's horizontal and vertical parts.
pub(super) fn compound(code: u32) -> Option<(u32, u32)> {
    let row = Row::of("compound", code)?;
    row.get(0).zip(row.get(1))
}

/// Metres in one unit of a vertical, compound or 3D system. It is negative for depths.
pub(crate) fn vertical_unit(code: u32) -> Option<f64> {
    let code = compound(code).map_or(code, |parts| parts.1);
    let over_ellipsoid = Row::of("geographic", code).map(|_| 1.0);
    Row::of("vertical", code).map_or(over_ellipsoid, |row| row.get(0))
}

/// Metres in the unit of length with a code.
pub(crate) fn length_of_unit(code: u32) -> Option<f64> {
    Row::of("unit", code)?.get(1)
}

/// Metres in a unit of length, by its EPSG name or a usual spelling.
pub(crate) fn length_of_unit_named(name: &str) -> Option<f64> {
    let name = simplified(name).replace("meter", "metre").replace("feet", "foot");
    match name.strip_suffix('s').filter(|_| !name.ends_with("us")).unwrap_or(&name) {
        "m" | "metre" => Some(1.0),
        "dm" | "decimetre" => Some(0.1),
        "cm" => Some(0.01),
        "mm" => Some(0.001),
        "km" => Some(1000.0),
        "ft" | "intlfoot" | "internationalfoot" | "footintl" | "ftintl" => Some(FOOT),
        "ftus" | "usft" | "footus" | "usfoot" | "surveyfoot" | "footsurveyus" => {
            Some(US_SURVEY_FOOT)
        }
        "in" | "inch" | "inche" => Some(FOOT / 12.0),
        "yd" => Some(FOOT * 3.0),
        name => Row::all("unit").find(|it| simplified(it.1.name()) == name)?.1.get(1),
    }
}

/// A State Plane zone of the United States, by its FIPS code and its datum.
pub(crate) fn state_plane(zone: u32, datum: &Datum, unit: f64) -> Crs {
    const NAD27_DATUM: u32 = 6267;
    let is_modern = datum.shifts.is_empty();
    let kind = if is_modern { "spcs83" } else { "spcs27" };
    let row = Row::of(kind, zone).filter(|_| is_modern || datum.epsg == Some(NAD27_DATUM));
    match row.and_then(|row| crs(row.get(0)?)) {
        Some(crs) => crs.with_unit(unit).identified(),
        None => {
            let cause = format!("that zone is not known on the datum {}", datum.name);
            Crs::unplaced(&format!("State Plane zone {zone}"), unit, cause)
        }
    }
}
