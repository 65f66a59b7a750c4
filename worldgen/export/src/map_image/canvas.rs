//! Smooth lines, shapes and text on an image.

use std::io::{self, Write};

use glam::DVec2;
use skrifa::instance::{LocationRef, Size};
use skrifa::outline::OutlinePen;
use skrifa::{FontRef, GlyphId, MetadataProvider};
use tiny_skia::{FillRule, LineCap, LineJoin, PathBuilder, Pixmap, Stroke, StrokeDash, Transform};

use crate::palette::Rgb;

pub(super) const INK: Rgb = [44, 46, 52];
pub(super) const PAPER: Rgb = [255, 255, 255];

/// An image that lines, shapes and text are drawn on.
pub(crate) struct Canvas {
    pixmap: Pixmap,
    font: FontRef<'static>,
    /// It is also written into the file.
    pub attribution: String,
}

/// The style of a line.
#[derive(Clone, Copy)]
pub(super) struct Pen {
    pub colour: Rgb,
    pub opacity: f32,
    /// In pixels, as is the length of a dash.
    pub width: f64,
    pub dash: Option<f32>,
}

impl Pen {
    /// An opaque, solid line.
    pub fn new(colour: Rgb, width: f64) -> Self {
        Self { colour, opacity: 1.0, width, dash: None }
    }

    fn paint(self) -> tiny_skia::Paint<'static> {
        let mut paint = tiny_skia::Paint::default();
        let [red, green, blue] = self.colour;
        paint.set_color_rgba8(red, green, blue, (self.opacity * 255.0) as u8);
        paint
    }
}

impl Canvas {
    /// An image with the given colour at each column and row.
    pub(super) fn from_fn([width, height]: [u32; 2], colour: impl Fn(usize, usize) -> Rgb) -> Self {
        let mut pixmap = Pixmap::new(width, height).expect("an image has at least one pixel");
        for (at, pixel) in pixmap.data_mut().as_chunks_mut().0.iter_mut().enumerate() {
            let [red, green, blue] = colour(at % width as usize, at / width as usize);
            *pixel = [red, green, blue, 255];
        }
        let font = FontRef::new(epaint_default_fonts::UBUNTU_LIGHT).expect("the font is sound");
        Self { pixmap, font, attribution: String::new() }
    }

    /// The same image with this many blank rows below it.
    pub(super) fn with_footer(self, rows: u32) -> Self {
        let width = self.pixmap.width();
        let height = self.pixmap.height();
        Self::from_fn([width, height + rows], |column, row| {
            let pixel = self.pixmap.data().get(4 * (row * width as usize + column)..);
            pixel.and_then(<[u8]>::first_chunk).copied().unwrap_or(PAPER)
        })
    }

    /// Draws a polyline.
    pub(super) fn line(&mut self, points: impl IntoIterator<Item = DVec2>, pen: Pen) {
        if let Some(path) = polyline(points) {
            self.stroke(&path, pen, Transform::identity());
        }
    }

    /// Fills a polygon.
    pub(super) fn fill(
        &mut self,
        points: impl IntoIterator<Item = DVec2>,
        colour: Rgb,
        opacity: f32,
    ) {
        if let Some(path) = polyline(points) {
            let paint = Pen { opacity, ..Pen::new(colour, 0.0) }.paint();
            self.pixmap.fill_path(&path, &paint, FillRule::Winding, Transform::identity(), None);
        }
    }

    /// Fills a rectangle.
    pub(super) fn rectangle(&mut self, min: DVec2, max: DVec2, colour: Rgb, opacity: f32) {
        self.fill([min, min.with_x(max.x), max, max.with_x(min.x)], colour, opacity);
    }

    /// A text's width in pixels; `None` if the font lacks one of its letters.
    pub(super) fn text_width(&self, text: &str, size: f64) -> Option<f64> {
        let letters = self.font.charmap();
        text.chars().map(|letter| Some(f64::from(self.advance(letters.map(letter)?, size)))).sum()
    }

    /// Writes dark text with a light halo, centred on `middle`, along `direction`.
    pub(super) fn text(&mut self, text: &str, size: f64, middle: DVec2, direction: DVec2) {
        let mut letters = Letters { path: PathBuilder::new(), x: 0.0 };
        for glyph in text.chars().filter_map(|letter| self.font.charmap().map(letter)) {
            if let Some(outline) = self.font.outline_glyphs().get(glyph) {
                _ = outline.draw(Size::new(size as f32), &mut letters);
            }
            letters.x += self.advance(glyph, size);
        }
        let start = middle + direction.rotate(DVec2::new(f64::from(-letters.x) / 2.0, 0.35 * size));
        let Some(path) = letters.path.finish() else { return };
        let [x, y] = start.as_vec2().to_array();
        let [cos, sin] = direction.as_vec2().to_array();
        let placed = Transform::from_row(cos, sin, sin, -cos, x, y);
        self.stroke(&path, Pen { opacity: 0.85, ..Pen::new(PAPER, size / 4.0) }, placed);
        let ink = Pen::new(INK, size / 30.0);
        self.pixmap.fill_path(&path, &ink.paint(), FillRule::Winding, placed, None);
        // The only face at hand is a light one, and an outline gives it weight.
        self.stroke(&path, ink, placed);
    }

    fn advance(&self, glyph: GlyphId, size: f64) -> f32 {
        let metrics = self.font.glyph_metrics(Size::new(size as f32), LocationRef::default());
        metrics.advance_width(glyph).unwrap_or(0.0)
    }

    fn stroke(&mut self, path: &tiny_skia::Path, pen: Pen, transform: Transform) {
        let stroke = Stroke {
            width: pen.width as f32,
            line_cap: if pen.dash.is_some() { LineCap::Butt } else { LineCap::Round },
            line_join: LineJoin::Round,
            dash: pen.dash.and_then(|dash| StrokeDash::new(vec![dash, dash * 0.7], 0.0)),
            ..Stroke::default()
        };
        self.pixmap.stroke_path(path, &pen.paint(), &stroke, transform, None);
    }

    /// Its pixels, row by row.
    pub(super) fn into_rgba(self) -> Vec<u8> {
        self.pixmap.take()
    }

    /// Writes it as PNG.
    pub fn write_png(&self, out: &mut dyn Write) -> io::Result<()> {
        let size = [self.pixmap.width(), self.pixmap.height()];
        write_png(size, self.pixmap.data(), &self.attribution, out)
    }
}

/// Writes RGBA pixels as PNG, with `credit` as the copyright.
pub(crate) fn write_png(
    size: [u32; 2],
    rgba: &[u8],
    credit: &str,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut encoder = png::Encoder::new(out, size[0], size[1]);
    encoder.set_color(png::ColorType::Rgba);
    if !credit.is_empty() {
        encoder.add_itxt_chunk("Copyright".into(), credit.into())?;
    }
    let mut writer = encoder.write_header()?;
    writer.write_image_data(rgba)?;
    Ok(writer.finish()?)
}

fn polyline(points: impl IntoIterator<Item = DVec2>) -> Option<tiny_skia::Path> {
    let mut path = PathBuilder::new();
    for point in points.into_iter().map(|point| point.as_vec2()) {
        if path.is_empty() {
            path.move_to(point.x, point.y)
        } else {
            path.line_to(point.x, point.y)
        }
    }
    path.finish()
}

/// Gathers the outlines of a line of letters.
struct Letters {
    path: PathBuilder,
    x: f32,
}

impl OutlinePen for Letters {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(self.x + x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(self.x + x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.path.quad_to(self.x + x1, y1, self.x + x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.path.cubic_to(self.x + x1, y1, self.x + x2, y2, self.x + x, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}
