//! The USGS ASCII DEM and its Canadian twin, CDED.
//!
//! An A record of fixed fields describes the quadrangle. Each B record is then one profile from
//! south to north, with a start and a length of its own.

use std::ops::Range;

use glam::DVec2;

use super::damaged;
use crate::crs::{Conversion, Datum, FOOT, US_SURVEY_FOOT, state_plane};
use crate::dem::height_or_void;
use crate::{Crs, Dem};

const RECORD_BYTES: usize = 1024;
/// The A record of the oldest files ends here.
const SHORT_RECORD_BYTES: usize = 864;
const REFERENCE_SYSTEM: Range<usize> = 156..162;
const ZONE: Range<usize> = 162..168;
const GROUND_UNIT: Range<usize> = 528..534;
const HEIGHT_UNIT: Range<usize> = 534..540;
/// Four pairs of numbers, each 24 bytes wide.
const CORNERS: usize = 546;
/// Three numbers, each 12 bytes wide.
const RESOLUTION: usize = 816;
const PROFILES: Range<usize> = 858..864;
const HORIZONTAL_DATUM: Range<usize> = 890..892;

const VOID: f64 = -32767.0;
/// The EPSG codes of the datums 1 to 6: NAD27, WGS 72, WGS 84, NAD83, Old Hawaiian and Puerto Rico.
const DATUMS: [u32; 6] = [4267, 4322, 4326, 4269, 4135, 4139];

pub(super) fn is_format(bytes: &[u8]) -> bool {
    let code =
        |range, last| field(bytes, range).is_some_and(|it| (0..=last).any(|n| it == f64::from(n)));
    code(REFERENCE_SYSTEM, 20) && code(GROUND_UNIT, 3) && code(HEIGHT_UNIT, 3)
}

pub(super) fn decode(bytes: &[u8]) -> Result<Dem, String> {
    let header = Header::read(bytes).ok_or_else(|| damaged("its A record is incomplete"))?;
    let crs = header.crs?;
    let mut numbers = Numbers(&bytes[first_profile(bytes)..]);
    let mut profiles = Vec::new();
    for number in 1..=header.profiles {
        let profile = Profile::read(&mut numbers, header.resolution[2], header.height_unit);
        let cause = || damaged(format!("profile {number} of {} is incomplete", header.profiles));
        profiles.push(profile.ok_or_else(cause)?);
    }
    let step = DVec2::new(header.resolution[0], header.resolution[1]);
    // Samples lie on whole multiples of the spacing; the quadrangle's corners need not.
    let south = (header.south / step.y + 1e-6).floor();
    let rows = (header.north / step.y - 1e-6).ceil() - south + 1.0;
    let corner = DVec2::new(profiles.first().map_or(0.0, |it| it.start.x), south * step.y);
    let unit = header.ground_unit;
    let size = [profiles.len(), rows as usize];
    super::check_declared_size(size, bytes)?;
    let mut dem = Dem::void(size, corner * unit, step * unit, crs)?;
    for (column, profile) in profiles.iter().enumerate() {
        let first = ((profile.start.y - corner.y) / step.y).round();
        if !(first >= 0.0 && first + profile.heights.len() as f64 <= rows) {
            return Err(damaged(format!("profile {} leaves the quadrangle", column + 1)));
        }
        for (row, &height) in (first as usize..).zip(&profile.heights) {
            dem.heights[row * dem.columns + column] = height;
        }
    }
    Ok(dem)
}

/// The A record.
struct Header {
    crs: Result<Crs, String>,
    /// In the unit of `crs`.
    ground_unit: f64,
    height_unit: f64,
    south: f64,
    north: f64,
    resolution: [f64; 3],
    profiles: usize,
}

impl Header {
    fn read(bytes: &[u8]) -> Option<Self> {
        let record = &bytes[..first_profile(bytes)];
        let code = |range| field(record, range).map(|it| it as i32);
        let nth =
            |start, width, n: usize| field(record, start + n * width..start + (n + 1) * width);
        let northings = [1, 3, 5, 7].map(|n| nth(CORNERS, 24, n));
        let northings: Vec<f64> = northings.into_iter().collect::<Option<_>>()?;
        let (ground_unit, metres) = match code(GROUND_UNIT)? {
            0 => (1.0_f64.to_degrees(), 1.0),
            1 => (1.0, US_SURVEY_FOOT),
            2 => (1.0, 1.0),
            _ => (1.0 / 3600.0, 1.0),
        };
        let zone = code(ZONE).unwrap_or(0);
        Some(Self {
            crs: crs(code(REFERENCE_SYSTEM)?, zone, code(HORIZONTAL_DATUM), metres),
            ground_unit,
            height_unit: if code(HEIGHT_UNIT)? == 1 { FOOT } else { 1.0 },
            south: northings.iter().copied().reduce(f64::min)?,
            north: northings.iter().copied().reduce(f64::max)?,
            resolution: [nth(RESOLUTION, 12, 0)?, nth(RESOLUTION, 12, 1)?, nth(RESOLUTION, 12, 2)?],
            profiles: code(PROFILES)?.try_into().ok()?,
        })
    }
}

/// `unit` is the metres in one unit of x and y, unless those are angles.
fn crs(system: i32, zone: i32, datum: Option<i32>, unit: f64) -> Result<Crs, String> {
    let base = match datum.unwrap_or(0) {
        // The oldest files have no such field.
        0 => DATUMS[0],
        number @ 1..=6 => DATUMS[number as usize - 1],
        number => return Err(format!("its horizontal datum, number {number}, is not known")),
    };
    let datum = Datum::of_system(base)?;
    Ok(match system {
        0 => Crs::from_epsg(base),
        1 => {
            let conversion = Conversion::utm(zone)?;
            Crs::projected(&format!("UTM zone {zone}"), unit, Ok(datum), Ok(conversion))
                .identified()
        }
        2 => state_plane(zone.unsigned_abs(), &datum, unit),
        _ => {
            let name = format!("USGS reference system {system}");
            Crs::unplaced(&name, unit, "its projection is not supported".into())
        }
    })
}

/// Records are padded to their full length, or else end with a line break.
fn first_profile(bytes: &[u8]) -> usize {
    let record = &bytes[..bytes.len().min(RECORD_BYTES)];
    let rest = record.get(SHORT_RECORD_BYTES..).unwrap_or_default();
    if rest.starts_with(b"     1     1") {
        return SHORT_RECORD_BYTES;
    }
    let line_end = rest.iter().position(|byte| b"\r\n".contains(byte));
    line_end.map_or(record.len(), |at| SHORT_RECORD_BYTES + at)
}

/// A B record: one column of heights.
struct Profile {
    start: DVec2,
    heights: Vec<f32>,
}

impl Profile {
    fn read(numbers: &mut Numbers, step: f64, unit: f64) -> Option<Self> {
        let head: Vec<f64> = numbers.take(9).collect();
        let [_row, _column, count, _width, x, y, base, _least, _greatest] = head.try_into().ok()?;
        let metres = |it| {
            if it <= VOID { f32::NAN } else { height_or_void(((base + it * step) * unit) as f32) }
        };
        let heights: Vec<f32> = numbers.take(count as usize).map(metres).collect();
        (heights.len() == count as usize).then_some(Self { start: DVec2::new(x, y), heights })
    }
}

fn field(bytes: &[u8], range: Range<usize>) -> Option<f64> {
    Numbers(bytes.get(range)?).next()
}

/// An iterator over the numbers in a record.
/// Fortran's numbers: an exponent may follow a `D`, and a minus sign may be all that parts two.
struct Numbers<'a>(&'a [u8]);

impl Iterator for Numbers<'_> {
    type Item = f64;

    fn next(&mut self) -> Option<f64> {
        let bytes = self.0.trim_ascii_start();
        let ends_here = |&at: &usize| match bytes[at] {
            b'-' | b'+' => !bytes[at - 1].is_ascii_alphabetic(),
            byte => byte.is_ascii_whitespace(),
        };
        let word;
        (word, self.0) = bytes.split_at((1..bytes.len()).find(ends_here).unwrap_or(bytes.len()));
        let word = str::from_utf8(word).ok()?;
        let number = word.parse().or_else(|_| word.replace(['D', 'd'], "e").parse());
        number.ok().filter(|it: &f64| it.is_finite())
    }
}
