//! Falling rain and snow.
//!
//! The air is tiled with one box of drops, which moves with the wind and their fall. So a drop has
//! its place in the world, at each time, whatever camera sees it.

use autosim_world::SemanticClass;
use glam::{DVec2, DVec3};

use super::ListBuilder;
use crate::mesh::{Batch, SQUARE, Shading, Vertex};

/// The sides of the boxes in metres: one for what is near the eye, and a sparser one for further off.
const BOXES: [f64; 2] = [9.0, 30.0];
/// Drops in each box: for the root of each mm/h, and at most.
const DROPS: (f64, f64) = (2200.0, 12_000.0);
/// Nothing falls nearer to the eye, in metres.
const NEAREST: f32 = 0.7;
/// How long a camera's shutter is open, in seconds.
const SHUTTER: f64 = 1.0 / 60.0;

/// The size and motion of a raindrop or a snowflake.
struct Particle {
    /// Its speed of fall, in m/s.
    fall_speed: f64,
    /// Half its width, and how far it sways, in metres.
    radius: f32,
    sway: f64,
    opacity: f32,
}

const RAIN: Particle = Particle { fall_speed: 7.0, radius: 0.0028, sway: 0.0, opacity: 0.5 };
const SNOW: Particle = Particle { fall_speed: 1.1, radius: 0.006, sway: 0.15, opacity: 0.95 };

impl ListBuilder<'_> {
    /// Adds rain and snow. `pixel_angle` is a pixel's width, in radians.
    pub fn add_precipitation(&mut self, pixel_angle: f32) {
        let weather = &self.input.frame.weather;
        // Snow is a tenth as dense as its water, and falls more slowly.
        for (particle, rate) in [(&RAIN, weather.rain_mmh), (&SNOW, weather.snowfall_mmh * 10.0)] {
            let count = (DROPS.0 * rate.sqrt()).min(DROPS.1) as usize;
            BOXES.into_iter().for_each(|side| self.add_box(particle, side, count, pixel_angle));
        }
    }

    fn add_box(&mut self, particle: &Particle, side: f64, count: usize, pixel_angle: f32) {
        let view = self.view;
        let frame = self.input.frame;
        let wind = frame.weather.downwind() * frame.weather.wind_speed;
        let mut rng = fastrand::Rng::with_seed((side * particle.fall_speed).to_bits());
        for _ in 0..count {
            let [x, y, z, own] = [(); 4].map(|()| rng.f64());
            let velocity = wind.extend(-particle.fall_speed * (0.7 + 0.6 * own));
            let in_boxes = DVec3::new(x, y, z) + (velocity * frame.time - view.eye) / side;
            let position = (in_boxes - in_boxes.round()) * side;
            let distance = position.length() as f32;
            let fading = (3.0 - 6.0 * distance / side as f32).min(1.0);
            if distance < NEAREST || fading <= 0.0 || !view.sees_sphere(position.as_vec3(), 0.3) {
                continue;
            }
            if self.world_index.is_in_tunnel(view.eye + position) {
                continue;
            }
            let sway = DVec2::from_angle(frame.time * (1.0 + 2.0 * x) + 40.0 * y) * particle.sway;
            let centre = (position + sway.extend(0.0)).as_vec3();
            // One that is thinner than a pixel keeps a pixel, and fades instead.
            let own_radius =
                particle.radius * (0.6 + 0.8 * own as f32) * (side / BOXES[0]).sqrt() as f32;
            let radius = own_radius.max(0.8 * pixel_angle * distance);
            let sight = centre / distance;
            let streak = (velocity * SHUTTER / 2.0).as_vec3().reject_from(sight);
            let along = streak.normalize_or(view.up);
            let long = streak + along * radius;
            let wide = sight.cross(along) * radius;
            let alpha = particle.opacity * fading * own_radius / radius;
            let drop = Vertex::new(SemanticClass::Nothing, [255; 3]).alpha((alpha * 255.0) as u8);
            let corners = SQUARE.map(|it| drop.at(centre + wide * it.x + long * it.y).uv(it));
            self.list.immediate.polygon(Batch::of(Shading::Flake), &corners);
        }
    }
}
