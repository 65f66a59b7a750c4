//! A depth buffer that looks straight down.

use glam::{DVec2, DVec3, Vec3};

use super::{Canvas, Viewport};
use crate::palette::Rgb;

/// Samples along each side of a pixel.
const OVERSAMPLING: u32 = 2;
/// Toward the light: the north-west, as on printed maps.
const SUN: Vec3 = Vec3::new(-0.5, 0.5, std::f32::consts::FRAC_1_SQRT_2);
const CONTOUR: Vec3 = Vec3::new(96.0, 72.0, 48.0);
const AMBIENT: f32 = 0.45;
/// Shadows fall as from a higher sun, so that they hide little: metres down for each metre along.
const SHADOW_FALL: f64 = 2.2;
const SHADOW_TINT: Vec3 = Vec3::new(0.74, 0.76, 0.83);
/// A step under this, in metres, casts no shadow.
const MIN_SHADOW: f32 = 0.5;
/// The ground's slope is measured over at least this many metres, which hides its facets.
const SLOPE_BASE: f64 = 4.0;

/// An oversampled image with a height for each sample.
pub(super) struct Raster {
    /// Of the samples, not the pixels.
    viewport: Viewport,
    heights: Vec<f32>,
    colours: Vec<Rgb>,
}

/// A colour's levels as a vector, for blending.
pub(super) fn to_vector(colour: Rgb) -> Vec3 {
    Vec3::from(colour.map(f32::from))
}

/// The nearest colour to a vector of levels.
pub(super) fn to_rgb(colour: Vec3) -> Rgb {
    colour.to_array().map(|level| (level + 0.5) as u8)
}

/// 1 for level ground.
fn light_on(normal: Vec3) -> f32 {
    AMBIENT + (1.0 - AMBIENT) * normal.normalize().dot(SUN).max(0.0) / SUN.z
}

impl Raster {
    /// An empty image of a viewport.
    pub fn new(pixels: Viewport) -> Self {
        let size = pixels.size.map(|side| side * OVERSAMPLING);
        let metres_per_pixel = pixels.metres_per_pixel / f64::from(OVERSAMPLING);
        let count = size[0] as usize * size[1] as usize;
        let viewport = Viewport { metres_per_pixel, size, ..pixels };
        Self { viewport, heights: vec![f32::MIN; count], colours: vec![[0; 3]; count] }
    }

    fn width(&self) -> usize {
        self.viewport.size[0] as usize
    }

    /// Fills the image with hill-shaded ground, from its height and colour at each place.
    pub fn draw_ground(&mut self, mut ground: impl FnMut(DVec2) -> (Option<f64>, Vec3)) {
        for at in 0..self.heights.len() {
            let sample = DVec2::new((at % self.width()) as f64, (at / self.width()) as f64);
            let (height, colour) = ground(self.viewport.to_world(sample + 0.5));
            self.heights[at] = height.map_or(f32::MIN, |height| height as f32);
            self.colours[at] = to_rgb(colour);
        }
        let width = self.width();
        let step = self.viewport.metres_per_pixel;
        let reach = (SLOPE_BASE / step / 2.0).ceil() as usize;
        for at in 0..self.heights.len() {
            let rise = |index: usize, count: usize, stride: usize| {
                let back = reach.min(index);
                let on = reach.min(count - 1 - index);
                let from = self.heights[at - back * stride];
                let to = self.heights[at + on * stride];
                let run = ((back + on) as f64 * step) as f32;
                if from.min(to) > f32::MIN && run > 0.0 { (to - from) / run } else { 0.0 }
            };
            let east = rise(at % width, width, 1);
            let south = rise(at / width, self.heights.len() / width, width);
            let light = light_on(Vec3::new(-east, south, 1.0));
            self.colours[at] = to_rgb(to_vector(self.colours[at]) * light);
        }
    }

    /// Draws a lit triangle wherever it is the highest thing so far.
    pub fn draw_triangle(&mut self, corners: [DVec3; 3], colour: Rgb) {
        let [a, b, c] = corners.map(|corner| self.viewport.to_pixel(corner.truncate()) - 0.5);
        let first = a.min(b).min(c).ceil().max(DVec2::ZERO);
        let last = a.max(b).max(c).floor().min(self.viewport.pixels() - 1.0);
        let area = (b - a).perp_dot(c - a);
        if first.cmpgt(last).any() || area.abs() < 1e-9 {
            return;
        }
        let normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
        let colour = to_rgb(to_vector(colour) * light_on((normal * normal.z.signum()).as_vec3()));
        let heights = DVec3::from(corners.map(|corner| corner.z));
        for row in first.y as usize..=last.y as usize {
            for column in first.x as usize..=last.x as usize {
                let [a, b, c] = [a, b, c].map(|it| it - DVec2::new(column as f64, row as f64));
                let shares = DVec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b)) / area;
                let at = row * self.width() + column;
                let height = shares.dot(heights) as f32;
                // Tiles round their corners differently, so their seams need a little overlap.
                if shares.min_element() >= -1e-4 && height >= self.heights[at] {
                    self.heights[at] = height;
                    self.colours[at] = colour;
                }
            }
        }
    }

    /// Darkens each sample past which the ground crosses a multiple of `interval`; more at each
    /// fifth.
    pub fn draw_contours(&mut self, interval: f32) {
        let width = self.width();
        for at in 0..self.heights.len() - width {
            let levels = [at, at + usize::from(at % width + 1 < width), at + width];
            let [here, east, south] = levels.map(|at| (self.heights[at] / interval).floor() as i32);
            if here != east || here != south {
                let is_index = here.max(east).max(south) % 5 == 0;
                let colour =
                    to_vector(self.colours[at]).lerp(CONTOUR, if is_index { 0.9 } else { 0.4 });
                self.colours[at] = to_rgb(colour);
            }
        }
    }

    /// Carries the top of each shadow down the diagonals, from the north-west.
    pub fn cast_shadows(&mut self) {
        let fall = (SHADOW_FALL * self.viewport.metres_per_pixel * std::f64::consts::SQRT_2) as f32;
        let width = self.width();
        let mut tops = vec![f32::MIN; width];
        for (heights, colours) in self.heights.chunks(width).zip(self.colours.chunks_mut(width)) {
            tops.rotate_right(1);
            tops[0] = f32::MIN;
            for ((top, &height), colour) in tops.iter_mut().zip(heights).zip(colours) {
                *top = (*top - fall).max(height);
                if *top > height + MIN_SHADOW {
                    *colour = to_rgb(to_vector(*colour) * SHADOW_TINT);
                }
            }
        }
    }

    /// Averages the samples into pixels.
    pub fn into_canvas(self) -> Canvas {
        let side = OVERSAMPLING as usize;
        Canvas::from_fn(self.viewport.size.map(|it| it / OVERSAMPLING), |column, row| {
            let rows = (0..side).map(|down| (row * side + down) * self.width() + column * side);
            let samples = rows.flat_map(|start| &self.colours[start..start + side]);
            to_rgb(samples.map(|&colour| to_vector(colour)).sum::<Vec3>() / (side * side) as f32)
        })
    }
}
