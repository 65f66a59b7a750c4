//! One line of text as a mask, for attribution and road signs.

use ab_glyph::{Font, FontRef, ScaleFont, point};

/// One line of text, rasterised as coverage.
pub(crate) struct TextMask {
    pub width: u32,
    pub height: u32,
    coverage: Vec<f32>,
}

impl TextMask {
    /// Text that is `size` pixels high, or less if it would be wider than `room`. Its strokes are
    /// thickened by `weight` pixels.
    pub fn fitted(text: &str, size: f32, room: u32, weight: f32) -> Self {
        let font = FontRef::try_from_slice(epaint_default_fonts::UBUNTU_LIGHT)
            .expect("the bundled font is sound");
        let advance =
            |size: f32, letter| font.as_scaled(size).h_advance(font.glyph_id(letter)) + weight;
        let length = |size| text.chars().map(|letter| advance(size, letter)).sum::<f32>();
        let size = size * (room as f32 / length(size)).min(1.0);
        let width = length(size).ceil() as u32 + 1;
        let height = (size + weight).ceil() as u32;
        let mut coverage = vec![0.0_f32; (width * height) as usize];
        let mut pen = point(0.0, font.as_scaled(size).ascent().round());
        for letter in text.chars() {
            for (right, down) in [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0), (1.0, 1.0), (0.5, 0.5)] {
                let position = pen + point(right * weight, down * weight);
                let glyph = font.glyph_id(letter).with_scale_and_position(size, position);
                let Some(outline) = font.outline_glyph(glyph) else { continue };
                let corner = outline.px_bounds().min;
                outline.draw(|x, y, cover| {
                    let x = (x as f32 + corner.x) as u32;
                    let y = (y as f32 + corner.y) as u32;
                    if x < width && y < height {
                        let texel = &mut coverage[(y * width + x) as usize];
                        *texel = texel.max(cover.min(1.0));
                    }
                });
            }
            pen.x += advance(size, letter);
        }
        Self { width, height, coverage }
    }

    /// A pixel's coverage from 0 to 1, and 0 outside.
    pub fn coverage(&self, x: i64, y: i64) -> f32 {
        let inside = (0..self.width.into()).contains(&x) && (0..self.height.into()).contains(&y);
        if inside { self.coverage[(y * i64::from(self.width) + x) as usize] } else { 0.0 }
    }
}
