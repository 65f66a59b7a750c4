//! The USGS ASCII DEM and its Canadian twin, CDED.
//!
//! An A record of fixed fields describes the quadrangle. Each B record is then one profile from
//! south to north, with a start and a length of its own.

use std::ops::Range;

use glam::DVec2;

use super::damaged;
use crate::dem::height_or_void;
use crate::{Crs, Datum, Dem};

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
const FOOT: f64 = 0.3048;

pub(super) fn is_format(bytes: &[u8]) -> bool {
    let code = |range| field(bytes, range).is_some_and(|it| [0.0, 1.0, 2.0, 3.0].contains(&it));
    code(REFERENCE_SYSTEM) && code(GROUND_UNIT) && code(HEIGHT_UNIT)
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
    /// In degrees or metres.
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
        let datum = match code(HORIZONTAL_DATUM) {
            Some(2..=4) => Datum::Wgs84,
            _ => Datum::Nad27,
        };
        let crs = match (code(REFERENCE_SYSTEM)?, code(ZONE).unwrap_or(0)) {
            (0, _) => Ok(Crs::Geographic(datum)),
            (1, zone) if (1..=60).contains(&zone.abs()) => Ok(Crs::Utm { zone, datum }),
            (1, zone) => Err(format!("there is no UTM zone {zone}")),
            _ => Ok(Crs::Unknown),
        };
        Some(Self {
            crs,
            ground_unit: match code(GROUND_UNIT)? {
                0 => 1.0_f64.to_degrees(),
                1 => FOOT,
                2 => 1.0,
                _ => 1.0 / 3600.0,
            },
            height_unit: if code(HEIGHT_UNIT)? == 1 { FOOT } else { 1.0 },
            south: northings.iter().copied().reduce(f64::min)?,
            north: northings.iter().copied().reduce(f64::max)?,
            resolution: [nth(RESOLUTION, 12, 0)?, nth(RESOLUTION, 12, 1)?, nth(RESOLUTION, 12, 2)?],
            profiles: code(PROFILES)?.try_into().ok()?,
        })
    }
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
