//! PNG and RAW height maps, as game engines use them: bare values from the north-west, whose
//! scale must be stated.

use std::io::Cursor;
use std::path::{Path, PathBuf};

use autosim_files::{FileError, decode_text, parse_toml, write_atomically};
use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::{FileReader, damaged};
use crate::Dem;
use crate::crs::Reference;

/// The size and georeference of a PNG or RAW height map, which its file does not hold.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Scale {
    /// From one pixel to the next: metres, or degrees in a geographic system.
    pub pixel_size: Option<f64>,
    /// From south to north, if that differs.
    pub pixel_size_y: Option<f64>,
    /// The heights of black and of white, in metres.
    pub height_range: Option<[f64; 2]>,
    /// Where the south-west pixel lies. Without it, the middle is at (0, 0).
    pub corner: Option<[f64; 2]>,
    /// The EPSG code of its coordinate system.
    pub epsg: Option<u32>,
    /// Its coordinate system as well-known text, if that has no code.
    pub wkt: Option<String>,
    /// The width of a RAW file that is not square.
    pub columns: Option<usize>,
    /// The bit depth of a RAW file: 8 or 16.
    pub bits: Option<u8>,
    /// The byte order of a 16-bit RAW file. The default is little-endian.
    pub big_endian: Option<bool>,
}

impl Scale {
    /// With what is missing taken from the file beside the height map.
    pub(super) fn completed(&self, path: &Path, files: FileReader) -> Result<Self, FileError> {
        let path = scale_file(path);
        let Ok(bytes) = files(&path) else { return Ok(self.clone()) };
        let stored: Self = parse_toml(&path, &decode_text(&path, &bytes)?)?;
        Ok(Self {
            pixel_size: self.pixel_size.or(stored.pixel_size),
            pixel_size_y: self.pixel_size_y.or(self.pixel_size).or(stored.pixel_size_y),
            height_range: self.height_range.or(stored.height_range),
            corner: self.corner.or(stored.corner),
            epsg: self.epsg.or(stored.epsg),
            wkt: self.wkt.clone().or(stored.wkt),
            columns: self.columns.or(stored.columns),
            bits: self.bits.or(stored.bits),
            big_endian: self.big_endian.or(stored.big_endian),
        })
    }

    /// The grid of `shares`, which run from 0 for black to 1 for white.
    fn apply(&self, size: [usize; 2], shares: impl Iterator<Item = f64>) -> Result<Dem, String> {
        let (Some(pixel), Some([low, high])) = (self.pixel_size, self.height_range) else {
            return Err("a height map has no scale of its own; state it with --pixel-size M and \
                        --height-range LOW,HIGH, or with `pixel_size` and `height_range` in a world \
                        file's [terrain.scale]"
                .into());
        };
        let spacing = DVec2::new(pixel, self.pixel_size_y.unwrap_or(pixel));
        let centred = DVec2::from(size.map(|count| 1.0 - count as f64)) * spacing / 2.0;
        let coded = self.epsg.map(Reference::from_epsg);
        let crs = coded.or(self.wkt.as_deref().map(Reference::from_text)).unwrap_or_default().crs;
        let mut dem = Dem::void(size, self.corner.map_or(centred, DVec2::from), spacing, crs)?;
        dem.fill_from_north(shares.map(|share| (low + (high - low) * share) as f32));
        Ok(dem)
    }
}

fn scale_file(path: &Path) -> PathBuf {
    path.with_added_extension("toml")
}

pub(super) fn decode_png(bytes: &[u8], scale: &Scale) -> Result<Dem, String> {
    let mut decoder = png::Decoder::new(Cursor::new(bytes));
    decoder.set_transformations(png::Transformations::EXPAND);
    let mut reader = decoder.read_info().map_err(damaged)?;
    let size = [reader.info().width as usize, reader.info().height as usize];
    super::check_declared_size(size, bytes)?;
    let mut pixels = vec![0; reader.output_buffer_size().unwrap_or(0)];
    let frame = reader.next_frame(&mut pixels).map_err(damaged)?;
    let depth = frame.bit_depth as usize / 8;
    let channels = frame.color_type.samples();
    let pixels = pixels.chunks_exact(depth * channels);
    if channels >= 3 && pixels.clone().any(|pixel| pixel[..2 * depth] != pixel[depth..3 * depth]) {
        return Err("this picture is in colour; a height map is grey".into());
    }
    scale.apply(size, pixels.map(|pixel| share(&pixel[..depth], true)))
}

pub(super) fn decode_raw(bytes: &[u8], scale: &Scale) -> Result<Dem, String> {
    // Twice a square is never a square, so a square file's length tells its depth.
    let is_square = |count: usize| count.isqrt().pow(2) == count;
    let depth = match scale.bits {
        Some(8) => 1,
        None if scale.columns.is_none() && is_square(bytes.len()) => 1,
        None | Some(16) => 2,
        Some(bits) => return Err(format!("a RAW height map has 8 or 16 bits, not {bits}")),
    };
    let count = bytes.len() / depth;
    let columns = scale.columns.unwrap_or(count.isqrt()).max(1);
    let rows = if scale.columns.is_some() { count / columns } else { columns };
    if columns * rows * depth != bytes.len() {
        let length = bytes.len();
        return Err(format!(
            "{length} bytes do not make a square, or whole rows of the stated width; state the \
             right --columns and --bits"
        ));
    }
    let big_endian = scale.big_endian.unwrap_or(false);
    scale.apply([columns, rows], bytes.chunks_exact(depth).map(|it| share(it, big_endian)))
}

fn share(value: &[u8], big_endian: bool) -> f64 {
    match *value {
        [high, low] if big_endian => f64::from(u16::from_be_bytes([high, low])) / 65535.0,
        [low, high] => f64::from(u16::from_le_bytes([low, high])) / 65535.0,
        _ => f64::from(value[0]) / 255.0,
    }
}

pub(super) fn write_png(dem: &Dem, path: &Path) -> Result<(), FileError> {
    let (pixels, scale) = quantise(dem, u16::to_be_bytes);
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, dem.columns as u32, dem.rows as u32);
    encoder.set_depth(png::BitDepth::Sixteen);
    let encoded = encoder.write_header().and_then(|mut writer| writer.write_image_data(&pixels));
    encoded.map_err(|error| FileError::new(path, error))?;
    write_atomically(path, &bytes)?;
    write_atomically(&scale_file(path), scale.as_bytes())
}

pub(super) fn write_raw(dem: &Dem, path: &Path) -> Result<(), FileError> {
    let (pixels, mut scale) = quantise(dem, u16::to_le_bytes);
    scale += &format!("columns = {}\nbits = 16\nbig_endian = false\n", dem.columns);
    write_atomically(path, &pixels)?;
    write_atomically(&scale_file(path), scale.as_bytes())
}

/// The pixels over the whole 16-bit range, and their [`Scale`] as TOML.
fn quantise(dem: &Dem, to_bytes: fn(u16) -> [u8; 2]) -> (Vec<u8>, String) {
    let mut dem = dem.clone();
    dem.fill_voids();
    let (low, high) = dem.range().unwrap_or_default();
    let level = |&height: &f32| ((f64::from(height) - low) / (high - low) * 65535.0).round() as u16;
    let pixels = dem.rows_from_north().flatten().map(level).flat_map(to_bytes).collect();
    let mut scale = format!(
        "pixel_size = {:?}\npixel_size_y = {:?}\nheight_range = {:?}\ncorner = {:?}\n",
        dem.spacing.x,
        dem.spacing.y,
        [low, high],
        dem.corner.to_array()
    );
    if let Some(code) = dem.crs.epsg() {
        scale += &format!("epsg = {code}\n");
    } else if let Some(text) = dem.crs.to_wkt() {
        scale += &format!("wkt = {}\n", toml::Value::from(text));
    }
    (pixels, scale)
}
