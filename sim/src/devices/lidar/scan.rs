//! Casts a lidar's rays by drawing: each triangle is tried on just the rays that could meet it, a
//! run of neighbours at a time. That beats a search for each ray, and gives the same hits.
//!
//! A ray is (cos azimuth, sin azimuth, tan elevation), so its length is the level distance. On a
//! plane, one over that distance is linear in the ray, which spares a division for each.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::ops::Range;

use glam::{DVec2, DVec3};

/// Well over the error of [`rough_azimuth`], in radians.
const AZIMUTH_SLACK: f64 = 0.0005;
/// A ray this near to an edge, in radians, hits the triangles on both sides, so none slips through.
const EDGE_SLACK: f64 = 3e-7;

/// The directions of a lidar's rays.
pub(super) struct RayPattern {
    first_azimuth: f64,
    azimuth_step: f64,
    pub elevations: Vec<f64>,
    range: f64,
    cosines: Vec<f32>,
    sines: Vec<f32>,
    slopes: Vec<f64>,
}

impl RayPattern {
    /// Evenly spaced columns of rays, at each of these elevations.
    pub fn new(
        first_azimuth: f64,
        azimuth_step: f64,
        columns: usize,
        elevations: Vec<f64>,
        range: f64,
    ) -> Self {
        let azimuths = (0..columns).map(|column| first_azimuth + azimuth_step * column as f64);
        Self {
            first_azimuth,
            azimuth_step,
            range,
            cosines: azimuths.clone().map(|azimuth| libm::cos(azimuth) as f32).collect(),
            sines: azimuths.map(|azimuth| libm::sin(azimuth) as f32).collect(),
            slopes: elevations.iter().map(|&elevation| libm::tan(elevation)).collect(),
            elevations,
        }
    }

    /// The azimuth of each column.
    pub fn azimuths(&self) -> Vec<f64> {
        (0..self.sines.len())
            .map(|column| self.first_azimuth + self.azimuth_step * column as f64)
            .collect()
    }

    /// Whether any beam may meet a box, given by its centre and half size in the lidar's frame.
    #[inline]
    pub fn may_meet(&self, centre: DVec3, half: DVec3) -> bool {
        let across = centre.truncate().abs();
        let half_across = half.truncate();
        let near = (across - half_across).max(DVec2::ZERO).length_squared().sqrt();
        let far = (across + half_across).length_squared().sqrt();
        !self.beams_between((centre.z - half.z, centre.z + half.z), (near, far)).is_empty()
    }

    /// The beams that pass between two heights somewhere between two level distances.
    #[inline]
    fn beams_between(&self, heights: (f64, f64), distances: (f64, f64)) -> Range<usize> {
        let (low, high) = heights;
        let (near, far) = distances;
        let low = low - 1e-4;
        let high = high + 1e-4;
        let for_low = if low < 0.0 { near } else { far };
        let for_high = if high > 0.0 { near } else { far };
        let first = self.slopes.partition_point(|slope| slope * for_low < low);
        first..first + self.slopes[first..].partition_point(|slope| slope * for_high <= high)
    }

    /// The columns from one azimuth leftward to another: two runs, as they may pass behind.
    #[inline]
    fn columns_between(&self, right: f64, left: f64) -> [Range<usize>; 2] {
        let left = if left < right - AZIMUTH_SLACK { left + TAU } else { left };
        let turn = if left > 0.0 { -TAU } else { TAU };
        [0.0, turn].map(|turn| {
            // Adding one rounds up, and a cast stops at zero.
            let column = |azimuth: f64| {
                ((azimuth + turn - self.first_azimuth) / self.azimuth_step + 1.0) as u32 as usize
            };
            let end = column(left + AZIMUTH_SLACK).min(self.sines.len());
            column(right - AZIMUTH_SLACK).min(end)..end
        })
    }

    /// x, y and z of each ray that has a tag.
    pub fn points(&self, ranges: &[f32], tags: &[u32]) -> Vec<f32> {
        let mut points = vec![[0.0; 3]; ranges.len()];
        let mut count = 0;
        let beams = ranges.chunks(self.sines.len()).zip(tags.chunks(self.sines.len()));
        for ((ranges, tags), &elevation) in beams.zip(&self.elevations) {
            let (up, level) = libm::sincos(elevation);
            for (((range, &tag), cos), sin) in
                ranges.iter().zip(tags).zip(&self.cosines).zip(&self.sines)
            {
                let across = range * level as f32;
                points[count] = [across * cos, across * sin, range * up as f32];
                count += usize::from(tag != 0);
            }
        }
        points.truncate(count);
        points.into_flattened()
    }
}

/// The nearest hit of each ray so far.
pub(super) struct Scan<'a> {
    pub pattern: &'a RayPattern,
    /// One over the level distance.
    nearness: Vec<f32>,
    /// What was hit, or 0.
    tags: Vec<u32>,
}

impl<'a> Scan<'a> {
    /// A scan in which nothing is hit yet.
    pub fn new(pattern: &'a RayPattern) -> Self {
        let mut nearness = Vec::with_capacity(pattern.sines.len() * pattern.slopes.len());
        for &elevation in &pattern.elevations {
            let at_range = 1.0 / (pattern.range * libm::cos(elevation));
            nearness.resize(nearness.len() + pattern.sines.len(), at_range as f32);
        }
        Self { pattern, tags: vec![0; nearness.len()], nearness }
    }

    /// Draws a box, whose corner at each combination of signs `corner` gives.
    pub fn draw_box(&mut self, corner: impl Fn(DVec3) -> DVec3, tag: u32) {
        let centre = corner(DVec3::ZERO);
        for axis in 0..3 {
            let [out, u, v] = [0, 1, 2].map(|turn| DVec3::AXES[(axis + turn) % 3]);
            // Only the face that is turned toward the lidar can be seen.
            let out = if (corner(out) - centre).dot(centre) < 0.0 { out } else { -out };
            let [a, b, c, d] = [u + v, u - v, -u - v, v - u].map(|side| corner(out + side));
            self.draw([a, b, c], tag);
            self.draw([a, c, d], tag);
        }
    }

    /// Draws a triangle that is given in the lidar's frame.
    #[inline]
    pub fn draw(&mut self, [a, b, c]: [DVec3; 3], tag: u32) {
        let heights = (a.z.min(b.z).min(c.z), a.z.max(b.z).max(c.z));
        // Most triangles lie wholly below a planar lidar or above it, however far away they are.
        if self.pattern.slopes.len() == 1
            && self.pattern.beams_between(heights, (0.0, self.pattern.range)).is_empty()
        {
            return;
        }
        let flat = [a, b, c].map(DVec3::truncate);
        let turns = DVec3::from([0, 1, 2].map(|at| flat[at].perp_dot(flat[(at + 1) % 3])));
        let surrounds = turns.min_element() >= -1e-9 || turns.max_element() <= 1e-9;
        let edge_distances = [0, 1, 2].map(|at| squared_distance(flat[at], flat[(at + 1) % 3]));
        let near = if surrounds { 0.0 } else { DVec3::from(edge_distances).min_element().sqrt() };
        let far = DVec3::from(flat.map(DVec2::length_squared)).max_element().sqrt();
        let beams = self.pattern.beams_between(heights, (near, far));
        if beams.is_empty() || near > self.pattern.range {
            return;
        }
        let runs = if surrounds {
            [0..self.pattern.sines.len(), 0..0]
        } else {
            let outermost = |side: f64| {
                flat.into_iter().reduce(|p, q| if side * p.perp_dot(q) > 0.0 { q } else { p })
            };
            let [right, left] = [-1.0, 1.0].map(|side| outermost(side).map_or(0.0, rough_azimuth));
            self.pattern.columns_between(right, left)
        };
        let normal = (b - a).cross(c - a);
        let volume = normal.dot(a);
        if volume.abs() > 1e-12 && runs.iter().any(|run| !run.is_empty()) {
            let inward = |from: DVec3, to: DVec3| {
                from.cross(to - from).normalize_or_zero() * volume.signum()
            };
            self.fill(
                [inward(a, b), inward(b, c), inward(c, a), normal / volume],
                beams,
                runs,
                tag,
            );
        }
    }

    /// Tries rays on a triangle, given as its edges' planes through the lidar and then its own.
    #[inline]
    fn fill(&mut self, planes: [DVec3; 4], beams: Range<usize>, runs: [Range<usize>; 2], tag: u32) {
        let xs = planes.map(|plane| plane.x as f32);
        let ys = planes.map(|plane| plane.y as f32);
        for run in runs.into_iter().filter(|run| !run.is_empty()) {
            let cosines = &self.pattern.cosines[run.clone()];
            let sines = &self.pattern.sines[run.clone()];
            for beam in beams.clone() {
                let slacks = [EDGE_SLACK, EDGE_SLACK, EDGE_SLACK, 0.0];
                let zs = [0, 1, 2, 3]
                    .map(|at| (planes[at].z * self.pattern.slopes[beam] + slacks[at]) as f32);
                let start = beam * self.pattern.sines.len() + run.start;
                let nearness = &mut self.nearness[start..start + run.len()];
                let tags = &mut self.tags[start..start + run.len()];
                for (((best, held), cos), sin) in
                    nearness.iter_mut().zip(tags).zip(cosines).zip(sines)
                {
                    let [p, q, r, near] =
                        [0, 1, 2, 3].map(|at| xs[at] * cos + ys[at] * sin + zs[at]);
                    // With no branch, the compiler tries several rays at once.
                    let hit = u32::from((p >= 0.0) & (q >= 0.0) & (r >= 0.0) & (near > *best))
                        .wrapping_neg();
                    *best = f32::from_bits(near.to_bits() & hit | best.to_bits() & !hit);
                    *held = tag & hit | *held & !hit;
                }
            }
        }
    }

    /// Each ray's range and tag.
    pub fn finish(mut self) -> (Vec<f32>, Vec<u32>) {
        let columns = self.pattern.sines.len();
        let range = self.pattern.range as f32;
        let beams = self.nearness.chunks_mut(columns).zip(self.tags.chunks(columns));
        for ((beam, tags), &elevation) in beams.zip(&self.pattern.elevations) {
            let secant = (1.0 / libm::cos(elevation)) as f32;
            for (value, &tag) in beam.iter_mut().zip(tags) {
                *value = if tag == 0 { range } else { secant / *value };
            }
        }
        (self.nearness, self.tags)
    }
}

/// From the origin to a segment.
#[inline]
fn squared_distance(from: DVec2, to: DVec2) -> f64 {
    let edge = to - from;
    let along = (-from.dot(edge) / edge.length_squared().max(1e-18)).clamp(0.0, 1.0);
    (from + edge * along).length_squared()
}

/// `atan2` to about 1e-5, by the polynomial of Abramowitz and Stegun's 4.4.47.
#[inline]
fn rough_azimuth(point: DVec2) -> f64 {
    let size = point.abs();
    let ratio = size.min_element() / size.max_element();
    let squared = ratio * ratio;
    let series = [0.020_835_1, -0.085_133, 0.180_141, -0.330_299_5, 0.999_866];
    let octant = ratio * series.into_iter().fold(0.0, |sum, term| sum * squared + term);
    let quadrant = if size.y > size.x { FRAC_PI_2 - octant } else { octant };
    (if point.x < 0.0 { PI - quadrant } else { quadrant }).copysign(point.y)
}
