//! SRTM `.hgt`: big-endian 16-bit metres with no header. Only its name says where it lies.

use std::path::Path;

use glam::DVec2;

use crate::{Crs, Dem};

/// Columns and rows at 3 and 1 arc seconds, and of the tiles that are thinned beyond 50°.
const SIZES: [[usize; 2]; 4] = [[1201, 1201], [3601, 3601], [601, 1201], [1801, 3601]];

pub(super) fn is_format(path: &Path) -> bool {
    name_of(path).contains(".HGT") || (path.extension().is_none() && corner_of(path).is_some())
}

pub(super) fn decode(path: &Path, bytes: &[u8]) -> Result<Dem, String> {
    let corner = corner_of(path).ok_or(
        "an SRTM tile's name says where it lies; give it back its name, such as N42E001.hgt",
    )?;
    let size = SIZES.into_iter().find(|[columns, rows]| 2 * columns * rows == bytes.len());
    let size = size.ok_or_else(|| super::damaged("its length is not that of an SRTM tile"))?;
    let spacing = DVec2::from(size.map(|count| 1.0 / (count - 1) as f64));
    let mut dem = Dem::void(size, corner, spacing, Crs::wgs84())?;
    dem.fill_from_north(bytes.as_chunks().0.iter().map(|&pair| i16::from_be_bytes(pair).into()));
    Ok(dem)
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_uppercase()
}

/// The south-west corner, from the likes of `N42E001` anywhere in the name.
fn corner_of(path: &Path) -> Option<DVec2> {
    let degrees = |text: &[u8], [plus, minus]: [u8; 2], limit: u8| {
        let value: u8 = str::from_utf8(&text[1..]).ok()?.parse().ok().filter(|it| *it <= limit)?;
        let sign = [(plus, 1.0), (minus, -1.0)].into_iter().find(|it| it.0 == text[0])?.1;
        Some(sign * f64::from(value))
    };
    name_of(path).as_bytes().windows(7).find_map(|text| {
        Some(DVec2::new(degrees(&text[3..], *b"EW", 180)?, degrees(&text[..3], *b"NS", 90)?))
    })
}
