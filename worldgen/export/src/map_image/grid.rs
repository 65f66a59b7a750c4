//! The grid of the world frame, and its axes along the top and left edges.

use glam::DVec2;

use super::Viewport;
use super::canvas::{Canvas, INK, PAPER, Pen};
use super::decorations::round_number;

/// The width of each axis's band, in pixels.
pub(super) const BAND: f64 = 22.0;
const TEXT_SIZE: f64 = 14.0;
/// The greatest spacing of the grid, in pixels. The least is 0.4 times this.
const MAX_SPACING: f64 = 260.0;
/// The room that an axis's name takes at the end of its band, in pixels.
const NAME_ROOM: f64 = 56.0;
/// An image that is narrower or lower than this, in pixels, has no room for axes.
const MIN_SIDE: f64 = 160.0;

/// Whether an image is large enough for a grid and axes.
pub(super) fn fits(viewport: Viewport) -> bool {
    viewport.pixels().min_element() >= MIN_SIDE
}

/// The grid lines of x (`axis` 0) or y that are in view: each one's value, and its pixel.
fn lines(viewport: Viewport, axis: usize) -> impl Iterator<Item = (f64, f64)> {
    let pixels = MAX_SPACING.min(viewport.pixels().max_element() / 2.0);
    let spacing = round_number(pixels * viewport.metres_per_pixel);
    let (min, max) = viewport.bounds();
    let first = (min[axis] / spacing).ceil();
    let values = (0..viewport.size[axis]).map(move |step| (first + f64::from(step)) * spacing);
    values.take_while(move |&value| value <= max[axis]).map(move |value| {
        let pixel = viewport.to_pixel(DVec2::splat(value))[axis];
        // Adding zero turns a negative zero into a plain one.
        ((value * 1e6).round() / 1e6 + 0.0, pixel.floor() + 0.5)
    })
}

/// The point that is `along` an axis and `inward` from its edge of the image.
fn point(axis: usize, along: f64, inward: f64) -> DVec2 {
    if axis == 0 { DVec2::new(along, inward) } else { DVec2::new(inward, along) }
}

/// Draws the grid, with stronger lines at x = 0 and y = 0.
pub(super) fn draw_lines(viewport: Viewport, canvas: &mut Canvas) {
    for axis in [0, 1] {
        for (value, pixel) in lines(viewport, axis) {
            let ends = [0.0, viewport.pixels()[1 - axis]].map(|inward| point(axis, pixel, inward));
            let opacity = if value == 0.0 { 0.5 } else { 0.2 };
            canvas.line(ends, Pen { opacity, ..Pen::new(INK, 1.0) });
        }
    }
}

/// Draws both axes, with the value of each grid line in metres.
pub(super) fn draw_axes(viewport: Viewport, canvas: &mut Canvas) {
    let size = viewport.pixels();
    canvas.rectangle(DVec2::ZERO, DVec2::new(size.x, BAND), PAPER, 0.88);
    canvas.rectangle(DVec2::new(0.0, BAND), DVec2::new(BAND, size.y), PAPER, 0.88);
    for (axis, name, direction) in [(0, "x, m", DVec2::X), (1, "y, m", DVec2::NEG_Y)] {
        let text_at = |along: f64| point(axis, along, BAND / 2.0 - 2.0);
        canvas.text(name, TEXT_SIZE, text_at(size[axis] - NAME_ROOM / 2.0), direction);
        let mut taken: Option<f64> = None;
        for (value, pixel) in lines(viewport, axis).filter(|&(_, pixel)| pixel > BAND) {
            let tick = [BAND - 4.0, BAND].map(|inward| point(axis, pixel, inward));
            canvas.line(tick, Pen::new(INK, 1.0));
            let text = value.to_string();
            let half = canvas.text_width(&text, TEXT_SIZE).unwrap_or(0.0) / 2.0;
            let is_free = taken.is_none_or(|last| (pixel - last).abs() > 2.0 * half + TEXT_SIZE);
            if is_free && pixel - half > BAND && pixel + half < size[axis] - NAME_ROOM {
                canvas.text(&text, TEXT_SIZE, text_at(pixel), direction);
                taken = Some(pixel);
            }
        }
    }
}
