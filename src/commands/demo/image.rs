//! The demo's image: each car from behind, over the town from the air with the cars' tracks.

use std::sync::Arc;

use autosim_render::{Camera, Image, Quality, RenderError, Renderer};
use autosim_world::{Frame, World};
use glam::{DVec2, DVec3};

use super::Track;

const WIDTH: u32 = 1600;
const CHASE_HEIGHT: u32 = 450;
const OVERVIEW_HEIGHT: u32 = 800;
/// In pixels.
const GAP: u32 = 4;
const TRACK_RADIUS: f64 = 2.0;
const MARK_RADIUS: f64 = 7.0;
const OUTLINE: f64 = 1.5;
const WHITE: [u8; 3] = [255; 3];

/// Draws the image, as a PNG.
pub fn draw(world: &Arc<World>, frame: &Frame, tracks: &[Track]) -> Result<Vec<u8>, RenderError> {
    let mut renderer = Renderer::new(Some(Quality::High))?;
    let height = CHASE_HEIGHT + GAP + OVERVIEW_HEIGHT;
    let mut sheet = Image { width: WIDTH, height, rgb: WHITE.repeat((WIDTH * height) as usize) };
    let from_the_air = Camera::surveying(world, [WIDTH, OVERVIEW_HEIGHT]);
    let mut overview = renderer.color(world, frame, &from_the_air)?;
    let chase_size = [(WIDTH - GAP) / 2, CHASE_HEIGHT];
    for (track, left) in tracks.iter().zip([0, chase_size[0] + GAP]) {
        let Some(car) = frame.actors.iter().find(|it| it.instance == track.entity.0) else {
            continue;
        };
        let chase = renderer.color(world, frame, &Camera::chasing(world, car, chase_size))?;
        paste(&mut sheet, &chase, left, 0);
        let places = track.points.iter().copied().chain([car.parts[0].pose.position]);
        draw_track(&mut overview, &from_the_air, places, car.paint);
    }
    paste(&mut sheet, &overview, 0, CHASE_HEIGHT + GAP);
    sheet.credit(&world.info().attribution);
    Ok(sheet.to_png())
}

fn draw_track(
    image: &mut Image,
    camera: &Camera,
    places: impl Iterator<Item = DVec3>,
    colour: [u8; 3],
) {
    let size = DVec2::new(image.width.into(), image.height.into());
    let is_near = |pixel: &DVec2| pixel.cmpgt(-size).all() && pixel.cmplt(2.0 * size).all();
    let pixels: Vec<DVec2> = places.filter_map(|it| camera.project(it)).filter(is_near).collect();
    for (radius, colour) in [(TRACK_RADIUS + OUTLINE, WHITE), (TRACK_RADIUS, colour)] {
        for pair in pixels.windows(2) {
            let dots = pair[0].distance(pair[1]).ceil();
            for dot in 0..dots as u32 {
                disc(image, pair[0].lerp(pair[1], f64::from(dot) / dots), radius, colour);
            }
        }
    }
    if let Some(&car) = pixels.last() {
        disc(image, car, MARK_RADIUS + OUTLINE, WHITE);
        disc(image, car, MARK_RADIUS, colour);
    }
}

fn disc(image: &mut Image, centre: DVec2, radius: f64, colour: [u8; 3]) {
    let first = (centre - radius - 1.0).as_uvec2();
    let last = (centre + radius + 1.0).as_uvec2();
    for y in first.y..=last.y.min(image.height - 1) {
        for x in first.x..=last.x.min(image.width - 1) {
            let from_centre = centre.distance(DVec2::new(x.into(), y.into()) + 0.5);
            let cover = (radius + 0.5 - from_centre).clamp(0.0, 1.0);
            let pixel = &mut image.rgb[3 * (y * image.width + x) as usize..][..3];
            for (channel, ink) in pixel.iter_mut().zip(colour) {
                *channel = (f64::from(*channel) * (1.0 - cover) + f64::from(ink) * cover) as u8;
            }
        }
    }
}

fn paste(sheet: &mut Image, image: &Image, left: u32, top: u32) {
    for (y, row) in (top..).zip(image.rgb.chunks(3 * image.width as usize)) {
        sheet.rgb[3 * (y * sheet.width + left) as usize..][..row.len()].copy_from_slice(row);
    }
}
