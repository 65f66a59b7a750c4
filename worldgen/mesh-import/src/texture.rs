//! PNG and JPEG images as textures.

use std::io::Cursor;

use autosim_world::Texture;
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

/// Every graphics driver takes a texture of this many pixels each way.
const MAX_SIDE: u32 = 8192;

/// Decodes a PNG or a JPEG. `max_bytes` is the most bytes that the texture may take.
pub(crate) fn decode(bytes: &[u8], max_bytes: usize) -> Result<Texture, String> {
    match bytes {
        [0x89, b'P', b'N', b'G', ..] => png(bytes, max_bytes),
        [0xff, 0xd8, ..] => jpeg(bytes, max_bytes),
        _ => Err("a texture must be a PNG or a JPEG".into()),
    }
}

fn check_size(width: u32, height: u32, max_bytes: usize) -> Result<(), String> {
    if width.max(height) > MAX_SIDE || 4 * width as usize * height as usize > max_bytes {
        return Err(format!(
            "at {width} by {height} pixels it is too large; the limits are {MAX_SIDE} pixels a side \
             and 256 MiB of pixels for a model"
        ));
    }
    Ok(())
}

fn damaged(error: impl std::fmt::Display) -> String {
    format!("the picture is damaged ({error})")
}

fn png(bytes: &[u8], max_bytes: usize) -> Result<Texture, String> {
    let mut decoder = png::Decoder::new(Cursor::new(bytes));
    decoder.set_transformations(png::Transformations::normalize_to_color8());
    let mut reader = decoder.read_info().map_err(damaged)?;
    let (width, height) = reader.info().size();
    check_size(width, height, max_bytes)?;
    let mut pixels = vec![0; reader.output_buffer_size().unwrap_or(0)];
    let channels = reader.next_frame(&mut pixels).map_err(damaged)?.color_type.samples();
    Ok(Texture { width, height, rgba: to_rgba(&pixels, channels) })
}

fn jpeg(bytes: &[u8], max_bytes: usize) -> Result<Texture, String> {
    let options = DecoderOptions::default().jpeg_set_out_colorspace(ColorSpace::RGB);
    let mut decoder = JpegDecoder::new_with_options(Cursor::new(bytes), options);
    decoder.decode_headers().map_err(damaged)?;
    let info = decoder.info().ok_or_else(|| damaged("it has no size"))?;
    let width = u32::from(info.width);
    let height = u32::from(info.height);
    check_size(width, height, max_bytes)?;
    Ok(Texture { width, height, rgba: to_rgba(&decoder.decode().map_err(damaged)?, 3) })
}

fn to_rgba(pixels: &[u8], channels: usize) -> Vec<u8> {
    let widen = |pixel: &[u8]| match *pixel {
        [red, green, blue, alpha] => [red, green, blue, alpha],
        [red, green, blue] => [red, green, blue, 255],
        [grey, alpha] => [grey, grey, grey, alpha],
        _ => [pixel[0], pixel[0], pixel[0], 255],
    };
    pixels.chunks_exact(channels).flat_map(widen).collect()
}
