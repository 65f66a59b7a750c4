//! GeoTIFF with one band of heights, north up.

use std::io::Cursor;

use glam::DVec2;
use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::encoder::{Compression, DeflateLevel, TiffEncoder, colortype};
use tiff::tags::Tag;
use tiff::{ColorType, TiffError};

use crate::{Crs, Datum, Dem};

const MODEL_TYPE: u16 = 1024;
const RASTER_TYPE: u16 = 1025;
const GEOGRAPHIC_CRS: u16 = 2048;
const PROJECTED_CRS: u16 = 3072;
const LINEAR_UNIT: u16 = 3076;
const VERTICAL_UNIT: u16 = 4099;

const PROJECTED: u16 = 1;
const GEOGRAPHIC: u16 = 2;
const PIXEL_IS_AREA: u16 = 1;
const PIXEL_IS_POINT: u16 = 2;
const METRE: u16 = 9001;
const FOOT: u16 = 9002;
const SURVEY_FOOT: u16 = 9003;
const WRITTEN_VOID: f32 = -32767.0;

/// A TIFF decoder over bytes in memory.
type Reader<'a> = Decoder<Cursor<&'a [u8]>>;

pub(super) fn is_format(bytes: &[u8]) -> bool {
    matches!(bytes, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..])
}

pub(super) fn decode(bytes: &[u8]) -> Result<Dem, String> {
    let mut limits = Limits::default();
    limits.decoding_buffer_size = 8 * crate::MAX_SAMPLES;
    limits.intermediate_buffer_size = bytes.len().max(limits.intermediate_buffer_size);
    let mut reader = Decoder::new(Cursor::new(bytes)).map_err(explain)?.with_limits(limits);
    if !matches!(reader.colortype().map_err(explain)?, ColorType::Gray(8 | 16 | 32 | 64)) {
        return Err("this is a picture, not one band of heights".into());
    }
    let keys = GeoKeys(reader.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap_or_default());
    let (columns, rows) = reader.dimensions().map_err(explain)?;
    super::check_declared_size([columns as usize, rows as usize], bytes)?;
    let mut dem = grid(&mut reader, &keys)?;
    let void = reader.get_tag_ascii_string(Tag::GdalNodata).ok();
    let void = void.and_then(|text| text.trim_matches(['\0', ' ']).parse::<f32>().ok());
    let unit = match keys.get(VERTICAL_UNIT) {
        Some(FOOT | SURVEY_FOOT) => 0.3048,
        _ => 1.0,
    };
    let metres = |value: f32| if Some(value) == void { f32::NAN } else { value * unit };
    macro_rules! fill {
        ($($kind:ident)*) => {
            match reader.read_image().map_err(explain)? {
                $(DecodingResult::$kind(it) => {
                    dem.fill_from_north(it.into_iter().map(|value| metres(value as f32)));
                })*
                DecodingResult::F32(it) => dem.fill_from_north(it.into_iter().map(metres)),
                DecodingResult::F16(it) => {
                    dem.fill_from_north(it.into_iter().map(|value| metres(value.into())));
                }
            }
        };
    }
    fill!(U8 U16 U32 U64 I8 I16 I32 I64 F64);
    Ok(dem)
}

fn explain(error: TiffError) -> String {
    match error {
        TiffError::UnsupportedError(detail) => format!(
            "this kind of TIFF is not read ({detail}); rewrite it with `gdal_translate -co \
             COMPRESS=DEFLATE`"
        ),
        other => super::damaged(other),
    }
}

fn grid(reader: &mut Reader, keys: &GeoKeys) -> Result<Dem, String> {
    let (columns, rows) = reader.dimensions().map_err(explain)?;
    let mut numbers = |tag| reader.get_tag_f64_vec(tag).unwrap_or_default();
    let tags = [Tag::ModelPixelScaleTag, Tag::ModelTiepointTag, Tag::ModelTransformationTag];
    let (north_west, spacing) = match tags.map(&mut numbers).each_ref().map(Vec::as_slice) {
        [&[dx, dy, ..], &[column, row, _, x, y, ..], _] => {
            (DVec2::new(x - column * dx, y + row * dy), DVec2::new(dx, dy))
        }
        [_, _, &[dx, 0.0, _, x, 0.0, dy, _, y, ..]] => (DVec2::new(x, y), DVec2::new(dx, -dy)),
        [_, _, []] => return Err("this TIFF does not say where it lies; export a GeoTIFF".into()),
        _ => return Err("its grid is rotated; turn it north up with `gdalwarp`".into()),
    };
    let inset = if keys.get(RASTER_TYPE) == Some(PIXEL_IS_POINT) { 0.0 } else { 0.5 };
    let corner = north_west + spacing * DVec2::new(inset, 1.0 - f64::from(rows) - inset);
    Dem::void([columns as usize, rows as usize], corner, spacing, keys.crs()?)
}

/// The GeoKey directory.
/// A header of four numbers, and then four for each key: its id, where it is kept, a count, a value.
struct GeoKeys(Vec<u16>);

impl GeoKeys {
    fn get(&self, key: u16) -> Option<u16> {
        let mut entries = self.0.as_chunks::<4>().0.iter().skip(1);
        entries.find(|entry| entry[..2] == [key, 0]).map(|entry| entry[3])
    }

    fn crs(&self) -> Result<Crs, String> {
        let named = |key| self.get(key).map(|code| Crs::from_epsg(code.into()));
        if self.get(MODEL_TYPE) == Some(GEOGRAPHIC) {
            let known = named(GEOGRAPHIC_CRS).filter(|crs| crs.is_geographic());
            return Ok(known.unwrap_or(Crs::Geographic(Datum::Wgs84)));
        }
        if self.get(LINEAR_UNIT).is_some_and(|unit| unit != METRE) {
            return Err("its x and y are not metres; use `gdalwarp -t_srs EPSG:4326`".into());
        }
        let projected = self.get(MODEL_TYPE) == Some(PROJECTED);
        Ok(named(PROJECTED_CRS).unwrap_or(if projected { Crs::Unknown } else { Crs::Local }))
    }
}

pub(super) fn encode(dem: &Dem) -> Result<Vec<u8>, String> {
    let mut keys = vec![[RASTER_TYPE, 0, 1, PIXEL_IS_AREA]];
    if let Some(code) = dem.crs.epsg() {
        let (model, key) = match dem.crs {
            Crs::Geographic(_) => (GEOGRAPHIC, GEOGRAPHIC_CRS),
            _ => (PROJECTED, PROJECTED_CRS),
        };
        keys = vec![[MODEL_TYPE, 0, 1, model], keys[0], [key, 0, 1, code as u16]];
    }
    keys.insert(0, [1, 1, 0, keys.len() as u16]);
    let edge = dem.place_of(0, dem.rows - 1) + dem.spacing * DVec2::new(-0.5, 0.5);
    let heights = dem.rows_from_north().flatten();
    let heights: Vec<f32> =
        heights.map(|&it| if it.is_nan() { WRITTEN_VOID } else { it }).collect();
    let mut bytes = Cursor::new(Vec::new());
    let mut write = || {
        let mut file = TiffEncoder::new(&mut bytes)?
            .with_compression(Compression::Deflate(DeflateLevel::Fast));
        let mut image =
            file.new_image::<colortype::Gray32Float>(dem.columns as u32, dem.rows as u32)?;
        let tags = image.encoder();
        tags.write_tag(Tag::ModelPixelScaleTag, &[dem.spacing.x, dem.spacing.y, 0.0][..])?;
        tags.write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, edge.x, edge.y, 0.0][..])?;
        tags.write_tag(Tag::GeoKeyDirectoryTag, keys.as_flattened())?;
        tags.write_tag(Tag::GdalNodata, WRITTEN_VOID.to_string().as_str())?;
        image.write_data(&heights)
    };
    write().map_err(|error| error.to_string())?;
    Ok(bytes.into_inner())
}
