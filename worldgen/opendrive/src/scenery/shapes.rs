//! Where the instances of an object are, and their corners in the world frame.

use std::f64::consts::TAU;

use autosim_builder::surveyed::steps;
use glam::{DQuat, DVec2, DVec3, EulerRot};

use crate::file::{Corner, CornerPlace, Object, Placing, Repeat, Road};
use crate::geometry::is_within_reach;

/// The most that an object measures, and that it lies from its road, in metres.
const MAX_SIZE: f64 = 500.0;
const MAX_DISTANCE: f64 = 2000.0;
/// The sides of a round object.
const SIDES: u32 = 8;
/// The longest straight piece of an object that follows its road, in metres.
const FOLLOWING_STEP: f64 = 3.0;

/// One instance of an object.
#[derive(Clone, Copy)]
pub(super) struct Instance<'a> {
    pub road: &'a Road,
    pub object: &'a Object,
    pub placing: Placing,
    pub origin: DVec3,
    rotation: DQuat,
}

/// An upright edge of a solid.
#[derive(Clone, Copy, Debug)]
pub(super) struct Upright {
    pub foot: DVec3,
    pub top: DVec3,
}

impl<'a> Instance<'a> {
    pub fn new(road: &'a Road, object: &'a Object, placing: Placing) -> Self {
        let frame = road.frame(placing.s);
        let heading = frame.tangent.to_angle() + object.heading;
        Self {
            road,
            object,
            placing,
            origin: road.surface_point(&frame, placing.t) + DVec3::Z * placing.z_offset,
            rotation: DQuat::from_euler(EulerRot::ZYX, heading, object.pitch, object.roll),
        }
    }

    /// The instances of a repeat, or the cross sections of a continuous one. None is past the road.
    pub fn along(
        road: &'a Road,
        object: &'a Object,
        repeat: &'a Repeat,
    ) -> impl Iterator<Item = Self> {
        let [first, last] = repeat.ends;
        let length = last.s - first.s;
        let within = length.min(road.length - first.s).max(0.0);
        let spacing = match repeat.distance {
            0.0 => within.max(1e-6) / (within / FOLLOWING_STEP).ceil().max(1.0),
            distance => distance,
        };
        (0..=(within / spacing + 1e-6) as u32).map(move |index| {
            let share = (f64::from(index) * spacing / length.max(1e-6)).min(1.0);
            let instance = Self::new(road, object, first.lerp(last, share));
            if !repeat.is_straight {
                return instance;
            }
            let [from, to] = repeat.ends.map(|end| Self::new(road, object, end).origin);
            Self { origin: from.lerp(to, share), ..instance }
        })
    }

    pub fn facing(&self) -> DVec2 {
        (self.rotation * DVec3::X).truncate().normalize_or(DVec2::X)
    }

    /// A point of its own frame.
    pub fn point(&self, local: DVec3) -> DVec3 {
        self.origin + self.rotation * local
    }

    /// Whether it is of a size and in a place that a World can hold.
    pub fn is_sane(&self) -> bool {
        let Placing { s, t, size, radius, z_offset } = self.placing;
        let corners = self.object.outlines.iter().flat_map(|it| &it.corners);
        let mut points = corners.map(|it| self.corner(it)).flat_map(|it| [it.foot, it.top]);
        let first = points.next().unwrap_or(self.origin);
        is_within_reach(self.origin)
            && t.abs().max(-s).max(s - self.road.length) <= MAX_DISTANCE
            && size.max_element().max(2.0 * radius).max(z_offset.abs()) <= MAX_SIZE
            && first.distance(self.origin) <= self.road.length + MAX_DISTANCE
            && points.all(|it| it.distance(first) <= MAX_SIZE)
    }

    /// A corner in road coordinates moves with the instance, as one in its own frame does.
    pub fn corner(&self, corner: &Corner) -> Upright {
        match corner.place {
            CornerPlace::Local(place) => self.upright(place.extend(corner.z), corner.height),
            CornerPlace::Road(place) => {
                let usual = &self.object.placing;
                let frame = self.road.frame(place.x + self.placing.s - usual.s);
                let foot = self.road.surface_point(&frame, place.y + self.placing.t - usual.t);
                let foot = foot + DVec3::Z * corner.z;
                Upright { foot, top: foot + DVec3::Z * corner.height }
            }
        }
    }

    fn upright(&self, foot: DVec3, height: f64) -> Upright {
        Upright { foot: self.point(foot), top: self.point(foot + DVec3::Z * height) }
    }

    /// The corners of its box or cylinder, anticlockwise; none if it has neither.
    pub fn bounding_corners(&self) -> Vec<Upright> {
        let Placing { size, radius, .. } = self.placing;
        let half = size.truncate() / 2.0;
        let plan: Vec<DVec2> = if half.min_element() > 0.0 {
            vec![half, half.with_x(-half.x), -half, half.with_y(-half.y)]
        } else if radius > 0.0 {
            let angles = steps(0.0, TAU, TAU / f64::from(SIDES)).skip(1);
            angles.map(|angle| DVec2::from_angle(angle) * radius).collect()
        } else {
            Vec::new()
        };
        plan.into_iter().map(|it| self.upright(it.extend(0.0), size.z)).collect()
    }
}
