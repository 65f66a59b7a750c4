//! The depth of snow on shaded land with contours, over a legend.

use autosim_terrain::Relief;
use glam::{DVec2, Vec3};

use super::canvas::{Canvas, INK, PAPER, Pen};
use super::decorations::{self, TEXT_SIZE, round_number};
use super::raster::{Raster, to_rgb, to_vector};
use super::{View, Viewport};
use crate::palette::Rgb;

/// In pixels.
const MAP_SIDE: f64 = 1400.0;
const MIN_SIDE: f64 = 800.0;
const LEGEND_HEIGHT: u32 = 76;
const SWATCH: DVec2 = DVec2::new(78.0, 16.0);
/// About so many contours span the heights.
const CONTOURS: f64 = 12.0;
/// Colours by depth, against that on level ground: bare earth, white, and ever deeper blue.
const RAMP: [(f64, Rgb); 6] = [
    (0.0, [150, 122, 90]),
    (0.5, [214, 200, 176]),
    (1.0, [240, 242, 244]),
    (1.5, [160, 204, 236]),
    (3.0, [58, 122, 204]),
    (8.0, [62, 30, 130]),
];

/// Draws a map of snow depths. `level` is the depth on level ground, and `wind` is in m/s.
pub(crate) fn draw_snow(ground: &Relief, depths: &Relief, level: f64, wind: DVec2) -> Canvas {
    let (min, max) = ground.extent();
    let metres_per_pixel = (max - min).max_element() / MAP_SIDE;
    let pixels = ((max - min) / metres_per_pixel).max(DVec2::new(MIN_SIDE, 200.0)).round();
    let span = pixels.x * metres_per_pixel;
    let [width, height] = pixels.as_uvec2().to_array();
    let view = View { span: Some(span), size: Some([width, height]), ..View::default() };
    let viewport = Viewport::new(&view, (min, max));
    let mut raster = Raster::new(viewport);
    let mut range = (f64::MAX, f64::MIN);
    raster.draw_ground(|place| {
        if !ground.covers(place) {
            return (None, to_vector(PAPER));
        }
        let height = ground.height_at(place);
        range = (range.0.min(height), range.1.max(height));
        (Some(height), colour_of(depths.height_at(place) / level))
    });
    let interval = round_number(((range.1 - range.0) / CONTOURS).max(1.0));
    raster.draw_contours(interval as f32);
    let mut canvas = raster.into_canvas().with_footer(LEGEND_HEIGHT);
    decorations::draw(viewport, 0.0, &format!("Contours every {interval} m"), &mut canvas);
    canvas.attribution.clear();
    let middle = pixels.y + f64::from(LEGEND_HEIGHT) / 2.0;
    draw_legend(level, DVec2::new(200.0, middle), &mut canvas);
    draw_wind(wind, DVec2::new(pixels.x - 40.0, middle), &mut canvas);
    canvas
}

fn colour_of(share: f64) -> Vec3 {
    let above = RAMP.partition_point(|stop| stop.0 < share).clamp(1, RAMP.len() - 1);
    let low = RAMP[above - 1];
    let high = RAMP[above];
    to_vector(low.1).lerp(to_vector(high.1), ((share - low.0) / (high.0 - low.0)).min(1.0) as f32)
}

fn draw_legend(level: f64, left: DVec2, canvas: &mut Canvas) {
    canvas.text("Snow depth in metres", TEXT_SIZE, left - DVec2::new(100.0, 9.0), DVec2::X);
    for (pair, index) in RAMP.windows(2).zip(0..) {
        for column in 0..SWATCH.x as u32 {
            let share = pair[0].0 + (pair[1].0 - pair[0].0) * f64::from(column) / SWATCH.x;
            let foot = left + DVec2::X * (f64::from(index) * SWATCH.x + f64::from(column));
            canvas.rectangle(
                foot - DVec2::Y * SWATCH.y,
                foot + DVec2::X,
                to_rgb(colour_of(share)),
                1.0,
            );
        }
    }
    for ((share, _), index) in RAMP.into_iter().zip(0..) {
        let depth = (share * level * 1e4).round() / 1e4;
        let below = DVec2::new(f64::from(index) * SWATCH.x, 14.0);
        canvas.text(&depth.to_string(), 14.0, left + below, DVec2::X);
    }
}

fn draw_wind(wind: DVec2, middle: DVec2, canvas: &mut Canvas) {
    let text = format!("Wind {:.0} m/s", wind.length());
    canvas.text(&text, TEXT_SIZE, middle - DVec2::X * 82.0, DVec2::X);
    let along = (wind * DVec2::new(1.0, -1.0)).normalize_or_zero();
    let at = |x: f64, y: f64| middle + along.rotate(DVec2::new(x, y));
    canvas.line([at(-22.0, 0.0), at(12.0, 0.0)], Pen::new(INK, 3.0));
    canvas.fill([at(22.0, 0.0), at(8.0, 7.0), at(8.0, -7.0)], INK, 1.0);
}
