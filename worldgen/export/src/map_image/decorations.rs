//! What every map has at its edges: a scale, a north arrow and the credit for its data.

use glam::DVec2;

use super::Viewport;
use super::canvas::{Canvas, INK, PAPER, Pen};

/// In pixels.
const MARGIN: f64 = 20.0;
pub(super) const TEXT_SIZE: f64 = 16.0;

/// Draws the scale bar, the north arrow and the attribution.
///
/// They keep `inset` pixels more from the top and left edges.
pub(super) fn draw(viewport: Viewport, inset: f64, attribution: &str, canvas: &mut Canvas) {
    scale_bar(viewport, inset, canvas);
    north_arrow(DVec2::new(viewport.pixels().x - 1.5 * MARGIN, 2.2 * MARGIN + inset), canvas);
    if !attribution.is_empty() {
        let width = canvas.text_width(attribution, TEXT_SIZE).unwrap_or(viewport.pixels().x / 2.0);
        let size = DVec2::new(width + TEXT_SIZE, 1.6 * TEXT_SIZE);
        canvas.rectangle(viewport.pixels() - size, viewport.pixels(), PAPER, 0.8);
        canvas.text(attribution, TEXT_SIZE, viewport.pixels() - size / 2.0, DVec2::X);
        attribution.clone_into(&mut canvas.attribution);
    }
}

/// The greatest of 1, 2 or 5 times a power of ten that is at most `limit`.
pub(super) fn round_number(limit: f64) -> f64 {
    let power = libm::pow(10.0, libm::log10(limit).floor());
    [5.0, 2.0].into_iter().map(|it| it * power).find(|&it| it <= limit).unwrap_or(power)
}

/// A distance in metres or kilometres, with its unit.
pub(super) fn distance_text(metres: f64) -> String {
    if metres >= 1000.0 { format!("{} km", metres / 1000.0) } else { format!("{metres} m") }
}

fn scale_bar(viewport: Viewport, inset: f64, canvas: &mut Canvas) {
    let metres = round_number(viewport.pixels().x / 6.0 * viewport.metres_per_pixel);
    let left = DVec2::new(MARGIN + inset, viewport.pixels().y - MARGIN);
    let right = left + DVec2::X * metres / viewport.metres_per_pixel;
    let bar = [left - 7.0 * DVec2::Y, left, right, right - 7.0 * DVec2::Y];
    canvas.line(bar, Pen { opacity: 0.85, ..Pen::new(PAPER, 6.0) });
    canvas.line(bar, Pen::new(INK, 2.0));
    let above = left.midpoint(right) - DVec2::Y * TEXT_SIZE * 0.9;
    canvas.text(&distance_text(metres), TEXT_SIZE, above, DVec2::X);
}

fn north_arrow(tip: DVec2, canvas: &mut Canvas) {
    let outline = [(0.0, 0.0), (8.0, 26.0), (0.0, 20.0), (-8.0, 26.0), (0.0, 0.0)];
    let outline = outline.map(|point| tip + DVec2::from(point));
    canvas.line(outline, Pen { opacity: 0.85, ..Pen::new(PAPER, 4.0) });
    canvas.fill(outline, INK, 1.0);
    canvas.text("N", TEXT_SIZE, tip - DVec2::Y * TEXT_SIZE * 0.8, DVec2::X);
}
