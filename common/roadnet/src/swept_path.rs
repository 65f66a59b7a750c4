//! The space that a vehicle takes as it drives a lane.

use std::ops::Range;

use autosim_world::{LaneGraph, LaneId};
use glam::{DVec2, DVec3, Vec2, Vec3};

use crate::footprint::Footprint;

/// So many samples are ruled out at once.
const BLOCK: usize = 8;
/// Metres between the samples at which a vehicle is tried.
pub(crate) const SPACING: f64 = 0.75;
/// A tail that is within this many metres of where another lane would leave it needs no sample.
const SAME_TAIL: f64 = 0.1;

/// The box that stands for a class of vehicles, with room for its driver's errors, in metres.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DesignVehicle {
    /// Half its length, width and height.
    pub half: DVec3,
    /// How far its middle is ahead of the point that keeps to the lane.
    pub ahead: f64,
    /// It points along the chord from this far behind that point.
    pub trail: f64,
}

impl DesignVehicle {
    /// The largest traffic car.
    pub const VAN: Self = Self { half: DVec3::new(2.75, 1.12, 1.3), ahead: 0.0, trail: 3.0 };

    /// How far it reaches ahead of the point that keeps to the lane.
    #[inline]
    pub fn front(&self) -> f64 {
        self.half.x + self.ahead
    }

    /// How far it reaches behind that point.
    #[inline]
    pub fn rear(&self) -> f64 {
        self.half.x - self.ahead
    }

    /// The whole metres from its middle within which all of it lies.
    pub(crate) fn reach(&self) -> f64 {
        self.half.truncate().length_squared().sqrt().ceil()
    }
}

/// A design vehicle's poses along a lane, in order of station.
pub(crate) struct SweptPath {
    origin: DVec3,
    design: DesignVehicle,
    samples: Vec<Sample>,
    /// A box round the vehicles of each [`BLOCK`] of samples.
    blocks: Vec<Footprint>,
}

#[derive(Clone, Copy)]
struct Sample {
    station: f32,
    /// Of the vehicle's middle, from the path's origin.
    place: Vec3,
    direction: Vec2,
}

impl SweptPath {
    pub fn along(graph: &LaneGraph, id: LaneId, design: DesignVehicle) -> Self {
        let path = &graph[id].path;
        let trail = design.trail;
        let tails = tail_offsets(graph, id, design);
        let mut samples = Vec::new();
        for step in 0..=(path.length() / SPACING).ceil() as u32 {
            let nominal = f64::from(step) * SPACING;
            let station = nominal.min(path.length());
            let point = path.point_at(station);
            let lagging = (1.0 - station / trail).max(0.0);
            for tail in &tails[..if lagging > 0.0 { tails.len() } else { 1 }] {
                let chord = point - path.point_at(station - trail) - *tail * lagging * lagging;
                let direction = chord.truncate().normalize_or(DVec2::X);
                let middle = point + (direction * design.ahead).extend(0.0);
                samples.push(Sample {
                    station: nominal as f32,
                    place: (middle - path.start()).as_vec3(),
                    direction: direction.as_vec2(),
                });
            }
        }
        let mut this = Self { origin: path.start(), design, samples, blocks: Vec::new() };
        this.blocks =
            (0..this.samples.len().div_ceil(BLOCK)).map(|block| this.box_round(block)).collect();
        this
    }

    pub fn samples(&self) -> Range<usize> {
        0..self.samples.len()
    }

    pub fn blocks(&self) -> Range<usize> {
        0..self.blocks.len()
    }

    pub fn samples_of(&self, block: usize) -> Range<usize> {
        block * BLOCK..(block * BLOCK + BLOCK).min(self.samples.len())
    }

    fn box_round(&self, block: usize) -> Footprint {
        let samples = self.samples_of(block);
        let middle = self.vehicle_at(samples.start.midpoint(samples.end - 1));
        let extents = samples.map(|sample| middle.extent_of(&self.vehicle_at(sample)));
        Footprint { half: extents.fold(DVec3::ZERO, DVec3::max) + 0.01, ..middle }
    }

    /// The runs of another lane that come near to one of its own.
    pub fn blocks_near(&self, block: usize, other: &Self) -> Vec<usize> {
        let own = &self.blocks[block];
        let reach = self.design.reach() + other.design.reach();
        let mut near = Vec::new();
        let mut at = 0;
        let length = BLOCK as f64 * SPACING;
        while let Some(theirs) = other.blocks.get(at) {
            let apart = (own.centre - theirs.centre).truncate().length_squared().sqrt();
            let spare = apart - reach - 2.0 * length;
            near.extend((spare < 0.0 && own.overlaps(theirs)).then_some(at));
            at += 1 + (spare / length) as usize;
        }
        near
    }

    #[inline]
    pub fn station_of(&self, sample: usize) -> f64 {
        self.samples[sample].station.into()
    }

    #[inline]
    pub fn vehicle_at(&self, sample: usize) -> Footprint {
        let Sample { place, direction, .. } = self.samples[sample];
        Footprint {
            centre: self.origin + place.as_dvec3(),
            axis: direction.as_dvec2(),
            half: self.design.half,
        }
    }
}

/// How far from straight behind it a vehicle's tail can be as it enters a lane, the furthest first.
/// A car's margins cover all but the sharpest of the turns that lead there.
fn tail_offsets(graph: &LaneGraph, id: LaneId, design: DesignVehicle) -> Vec<DVec3> {
    let straight_back = graph[id].path.point_at(-design.trail);
    let earlier = graph[id].previous.iter().map(|&it| &graph[it].path);
    let mut tails: Vec<_> =
        earlier.map(|it| it.point_at(it.length() - design.trail) - straight_back).collect();
    tails.sort_by(|a, b| a.length().total_cmp(&b.length()));
    tails.reverse();
    tails.dedup_by(|a, b| a.distance(*b) < SAME_TAIL);
    if design.half.x <= DesignVehicle::VAN.half.x {
        tails.truncate(1);
    }
    if tails.is_empty() {
        tails.push(DVec3::ZERO);
    }
    tails
}
