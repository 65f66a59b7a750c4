//! Finds the place on a road of a point in the world.

use autosim_opendrive::OpenDrive;
use glam::DVec2;

use super::{Place, Roads};

/// The longest stretch of road in a chunk, and the spacing of its samples, in metres.
const CHUNK: f64 = 32.0;
const SPACING: f64 = 2.0;
/// A point this many metres beside a road, or beyond its end, is still on it.
const EDGE: f64 = 1e-3;
/// Where roads overlap, as in a junction, these choose: metres of distance for each radian that
/// an entity is turned from a lane, and for each metre that it is from its centre or its level.
const PER_RADIAN: f64 = 0.02;
const PER_OFFSET: f64 = 0.002;
const PER_HEIGHT: f64 = 0.05;

/// A short stretch of a reference line.
#[derive(Debug)]
pub(super) struct Chunk {
    road: usize,
    /// Each `s` with its point.
    samples: Vec<(f64, DVec2)>,
    /// Of a circle round its lanes.
    centre: DVec2,
    radius: f64,
}

impl Chunk {
    pub fn all_of(map: &OpenDrive) -> Vec<Self> {
        let of_road = |road: usize| {
            let length = map.road(road).length();
            let count = (length / CHUNK).ceil().max(1.0);
            let metres = length / count;
            (0..count as u32).map(move |it| Self::new(map, road, f64::from(it) * metres, metres))
        };
        (0..map.road_count()).flat_map(of_road).collect()
    }

    fn new(map: &OpenDrive, road: usize, start: f64, metres: f64) -> Self {
        let view = map.road(road);
        let count = (metres / SPACING).ceil().max(1.0);
        let stations = (0..=count as u32).map(|it| start + metres * f64::from(it) / count);
        let lanes = stations.clone().flat_map(|s| view.lanes(view.section_at(s), s));
        let reach = lanes.map(|it| it.centre.abs() + it.width / 2.0).fold(0.0, f64::max);
        let samples = stations.map(|s| (s, view.reference(s).0)).collect();
        let centre = view.reference(start + metres / 2.0).0;
        Self { road, samples, centre, radius: metres / 2.0 + reach }
    }
}

impl Roads {
    /// The place on the nearest road, if there is any. A heading and a height choose among several.
    pub(crate) fn locate(
        &self,
        point: DVec2,
        heading: Option<f64>,
        z: Option<f64>,
    ) -> Option<Place> {
        let at_least = |chunk: &Chunk| chunk.centre.distance(point) - chunk.radius;
        let rated = |chunk: &Chunk| {
            let distance = |sample: &&(f64, DVec2)| sample.1.distance_squared(point);
            let nearest = chunk.samples.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
            let (place, beyond) = self.project(chunk.road, nearest.map_or(0.0, |it| it.0), point);
            let along = self.tangent(place) * super::sign(self.runs_with_s(place));
            let turn = heading.map_or(0.0, |it| 1.0 - along.dot(DVec2::from_angle(it)));
            let height = z.map_or(0.0, |z| (self.point(place).z - z).abs());
            let misfit = turn * PER_RADIAN + place.offset.abs() * PER_OFFSET + height * PER_HEIGHT;
            (place, DVec2::new(self.beside(place), beyond).length() + misfit)
        };
        let mut best =
            rated(self.chunks.iter().min_by(|a, b| at_least(a).total_cmp(&at_least(b)))?);
        for chunk in &self.chunks {
            if at_least(chunk) < best.1 {
                best = Some(rated(chunk)).filter(|it| it.1 < best.1).unwrap_or(best);
            }
        }
        Some(best.0)
    }

    /// The place of a point that was near `before`. It keeps to that road while it is on it.
    pub(crate) fn follow(
        &self,
        before: Option<Place>,
        point: DVec2,
        heading: f64,
    ) -> Option<Place> {
        let Some(before) = before else { return self.locate(point, Some(heading), None) };
        let (place, beyond) = self.project(before.road, before.s, point);
        match beyond < EDGE && self.beside(place) < EDGE && !self.road(place.road).is_in_junction()
        {
            true => Some(place),
            false => self.locate(point, Some(heading), Some(self.point(before).z)),
        }
    }

    /// The foot of a point on a road near `s`, and how far along the road the point is from that.
    pub(crate) fn project(&self, road: usize, mut s: f64, point: DVec2) -> (Place, f64) {
        let view = self.road(road);
        let local = |s: f64| {
            let (origin, tangent) = view.reference(s);
            DVec2::new(tangent.dot(point - origin), tangent.perp_dot(point - origin))
        };
        let mut here = local(s);
        let mut slope = 1.0;
        for _ in 0..16 {
            let next = (s + here.x / slope).clamp(0.0, view.length());
            if (next - s).abs() < 1e-7 {
                break;
            }
            let there = local(next);
            slope = ((here.x - there.x) / (next - s)).clamp(0.2, 5.0);
            (s, here) = (next, there);
        }
        (self.at(road, s, here.y / libm::cos(view.bank(s)).max(0.1)), here.x.abs())
    }
}
