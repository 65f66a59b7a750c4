//! The ESRI ASCII grid, `.asc`.

use std::io::{self, Write};
use std::path::Path;

use autosim_files::{AtomicFile, FileError, line_of, write_atomically};
use glam::DVec2;

use super::Metadata;
use crate::crs::Reference;
use crate::{Crs, Dem};

const KEYS: [&str; 10] = [
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
];
const HEIGHTS_IN_METRES: &str =
    r#"VERT_CS["unknown",VERT_DATUM["unknown",2005],UNIT["metre",1],AXIS["Up",UP]]"#;
const DEFAULT_VOID: f64 = -9999.0;
/// With no `.prj`, cells under this size on coordinates that fit the globe are degrees.
const LARGEST_CELL_IN_DEGREES: f64 = 0.02;

pub(super) fn is_format(bytes: &[u8]) -> bool {
    // Dropping all but letters also drops a byte-order mark and the zeros of UTF-16.
    let letters = bytes.iter().take(256).filter(|byte| byte.is_ascii_alphabetic());
    let head: String = letters.map(|&byte| char::from(byte.to_ascii_lowercase())).collect();
    KEYS.iter().any(|key| head.starts_with(key)) && head.contains("ncols")
}

pub(super) fn parse(path: &Path, text: &str, mut metadata: Metadata) -> Result<Dem, FileError> {
    let failed = |cause| FileError::new(path, cause);
    let number = |word: &str| {
        // A grid has no thousands separators, so a comma is the decimal sign of its locale.
        word.parse::<f64>().or_else(|_| word.replace(',', ".").parse()).map_err(|_| {
            let line = line_of(text, word.as_ptr().addr() - text.as_ptr().addr());
            FileError::at_line(path, line, format!("`{word:.40}` is not a number"))
        })
    };
    let mut words = text.split_whitespace().peekable();
    let mut header = Header([None; KEYS.len()]);
    let key_of = |word: &&str| KEYS.iter().position(|key| key.eq_ignore_ascii_case(word));
    while let Some(key) = words.peek().and_then(key_of) {
        header.0[key] = words.nth(1).map(number).transpose()?;
    }
    metadata.void = header.get("nodata_value").or(metadata.void).or(Some(DEFAULT_VOID));
    let band =
        metadata.band(metadata.reference.as_ref().and_then(|it| it.height_unit)).map_err(failed)?;
    let heights = words.map(|word| number(word).map(|it| band.metres(it)));
    let heights: Vec<f32> = heights.collect::<Result<_, _>>()?;
    let mut dem =
        header.grid(heights.len(), metadata.reference.map(|it| it.crs)).map_err(failed)?;
    dem.has_height_unit = band.unit.is_some();
    dem.fill_from_north(heights.into_iter());
    Ok(dem)
}

/// The header's values, in the order of [`KEYS`].
struct Header([Option<f64>; KEYS.len()]);

impl Header {
    fn get(&self, key: &str) -> Option<f64> {
        self.0[KEYS.iter().position(|it| *it == key)?]
    }

    fn need(&self, key: &str) -> Result<f64, String> {
        self.get(key).ok_or_else(|| format!("its header has no `{key}`"))
    }

    fn grid(&self, samples: usize, stated: Option<Crs>) -> Result<Dem, String> {
        let columns = self.need("ncols")?;
        let rows = self.need("nrows")?;
        if columns * rows != samples as f64 || columns.fract() != 0.0 {
            return Err(format!(
                "its header promises {columns} by {rows} heights, but it holds {samples}"
            ));
        }
        let step = |key| self.get(key).map_or_else(|| self.need("cellsize"), Ok);
        let spacing = DVec2::new(step("dx")?, step("dy")?);
        let first = |centre, corner, step: f64| {
            self.get(centre).map_or_else(|| Ok::<_, String>(self.need(corner)? + step / 2.0), Ok)
        };
        let corner = DVec2::new(
            first("xllcenter", "xllcorner", spacing.x)?,
            first("yllcenter", "yllcorner", spacing.y)?,
        );
        let in_degrees = spacing.max_element() < LARGEST_CELL_IN_DEGREES
            && corner.abs().cmple(DVec2::new(360.0, 90.0)).all();
        let crs = match stated {
            Some(crs) => crs,
            None if in_degrees => Crs::wgs84(),
            None => Crs::Local,
        };
        Dem::void([columns as usize, rows as usize], corner, spacing, crs)
    }
}

pub(super) fn write(dem: &Dem, path: &Path) -> Result<(), FileError> {
    let beside = path.with_extension("prj");
    let mut projection = dem.crs.to_wkt();
    if let Some(text) = projection.as_mut().filter(|_| dem.crs.has_odd_length_unit()) {
        *text = format!(r#"COMPD_CS["with heights in metres",{text},{HEIGHTS_IN_METRES}]"#);
    }
    if projection.is_none() && beside.exists() {
        let cause = "it would put the new grid in the wrong place; remove it, or use another name";
        return Err(FileError::new(beside, cause));
    }
    let mut file = AtomicFile::create(path)?;
    print(dem, &mut file).map_err(|error| FileError::io(path, &error))?;
    // It may well be that of the grid that is being converted.
    let is_there = || {
        let text = std::fs::read(&beside).unwrap_or_default();
        let there = Reference::from_text(&String::from_utf8_lossy(&text));
        there.crs == dem.crs && there.height_unit.is_none_or(|it| it == 1.0)
    };
    if let Some(text) = projection.filter(|_| !is_there()) {
        write_atomically(&beside, text.as_bytes())?;
    }
    file.commit()
}

fn print(dem: &Dem, out: &mut impl Write) -> io::Result<()> {
    let corner = dem.corner - dem.spacing / 2.0;
    let spacing = dem.spacing;
    writeln!(out, "ncols {}\nnrows {}", dem.columns, dem.rows)?;
    writeln!(out, "xllcorner {}\nyllcorner {}", corner.x, corner.y)?;
    if (spacing.x / spacing.y - 1.0).abs() < 1e-9 {
        writeln!(out, "cellsize {}", spacing.x)?;
    } else {
        writeln!(out, "dx {}\ndy {}", spacing.x, spacing.y)?;
    }
    writeln!(out, "NODATA_value {DEFAULT_VOID}")?;
    for row in dem.rows_from_north() {
        for &height in row {
            write!(out, " {}", if height.is_nan() { DEFAULT_VOID as f32 } else { height })?;
        }
        writeln!(out)?;
    }
    Ok(())
}
