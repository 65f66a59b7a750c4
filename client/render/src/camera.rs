//! The pinhole camera, and the usual ways to place one.

use std::f64::consts::PI;

use autosim_world::{ActorState, CameraMount, Pose, World};
use glam::{DVec2, DVec3};

/// The default horizontal field of view, in radians.
const FIELD_OF_VIEW: f64 = 70.0 * PI / 180.0;
/// No world reaches this far from its origin, in metres.
const MAX_DISTANCE: f64 = 1e7;
/// The most of a large map that an overview shows each way, in metres.
const OVERVIEW_RADIUS: f64 = 1200.0;
/// How far above the ground a chasing camera stays, in metres.
const CHASE_CLEARANCE: f64 = 1.2;

/// A pinhole camera with square pixels. It looks along its pose's x, with y to the image's left.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    /// The camera's position and rotation in the world frame.
    pub pose: Pose,
    /// Width and height, in pixels.
    pub size: [u32; 2],
    /// The horizontal field of view, in radians.
    pub field_of_view: f64,
}

impl Camera {
    /// An upright camera at `from` that looks at `to`. Looking straight down, north is up.
    pub fn looking(from: DVec3, to: DVec3, size: [u32; 2]) -> Self {
        let pose = if from.truncate() == to.truncate() && from.z > to.z {
            Pose::from_angles(from, [0.0, PI / 2.0, PI / 2.0])
        } else {
            Pose::looking_at(from, to)
        };
        Self { pose, size, field_of_view: FIELD_OF_VIEW }
    }

    /// One of an actor's own cameras.
    pub fn mounted(mount: &CameraMount, actor: &ActorState) -> Self {
        let part = actor.parts.get(mount.part as usize).map(|part| part.pose);
        Self {
            pose: mount.pose_on(&part.unwrap_or_default()),
            size: [mount.width, mount.height],
            field_of_view: mount.field_of_view,
        }
    }

    /// A chase camera: behind and above an actor, far enough back for all its parts.
    pub fn chasing(world: &World, actor: &ActorState, size: [u32; 2]) -> Self {
        let pose = actor.parts.first().map(|part| part.pose).unwrap_or_default();
        let length: f64 = actor.appearance.parts.iter().map(|part| part.size.x).sum();
        let height = actor.appearance.parts.iter().map(|part| part.size.z).fold(0.0, f64::max);
        let [_, pitch, yaw] = pose.angles();
        // Following half of the pitch keeps the road ahead in view on a hill.
        let level = Pose::from_angles(pose.position, [0.0, pitch / 2.0, yaw]);
        let mut from = level.to_world(DVec3::new(-3.8 - 0.95 * length, 0.0, 1.0 + 0.9 * height));
        if let Some(ground) = world.probe_ground(from + DVec3::Z) {
            from.z = from.z.max(ground.height + CHASE_CLEARANCE);
        }
        Self::looking(from, level.to_world(DVec3::new(4.0, 0.0, 0.35 * height)), size)
    }

    /// An overview camera: in the air to the south, with the middle of the roads in view.
    pub fn surveying(world: &World, size: [u32; 2]) -> Self {
        let starts: Vec<_> = world.graph().lanes.iter().map(|lane| lane.path.start()).collect();
        // Quartiles, as a few long roads often run far out of a map.
        let [low, middle, high] = [1, 2, 3].map(|quartile| {
            DVec2::from([0, 1].map(|axis| {
                let mut positions: Vec<f64> = starts.iter().map(|start| start[axis]).collect();
                positions.sort_by(f64::total_cmp);
                positions.get(positions.len() * quartile / 4).copied().unwrap_or_default()
            }))
        });
        let reach = (high - low).max_element().clamp(20.0, OVERVIEW_RADIUS);
        let positions = starts.iter().map(|start| start.truncate());
        let middle = positions
            .min_by(|a, b| a.distance(middle).total_cmp(&b.distance(middle)))
            .unwrap_or(middle);
        let above = |position: DVec2, height: f64| {
            position.extend(world.ground_at(position).map_or(0.0, |ground| ground.height) + height)
        };
        let to = above(middle, 0.0);
        let from = above(middle - DVec2::Y * 1.3 * reach, 0.8 * reach);
        Self::looking(from.with_z(from.z.max(to.z + 0.8 * reach)), to, size)
    }

    /// The focal length, in pixels.
    pub fn focal_length(&self) -> f64 {
        f64::from(self.size[0]) / 2.0 / libm::tan(self.field_of_view / 2.0)
    }

    /// Where a point appears, in pixels from the top left corner; `None` if it is behind.
    pub fn project(&self, point: DVec3) -> Option<DVec2> {
        let local = self.pose.to_local(point);
        let offset = DVec2::new(local.y, local.z) * self.focal_length() / local.x;
        (local.x > 0.0).then(|| self.centre() - offset)
    }

    /// The line of sight through a place in the image, scaled to one metre along the view axis.
    pub fn ray(&self, pixel: DVec2) -> DVec3 {
        let offset = (self.centre() - pixel) / self.focal_length();
        self.pose.rotation * DVec3::new(1.0, offset.x, offset.y)
    }

    fn centre(&self) -> DVec2 {
        DVec2::from(self.size.map(f64::from)) / 2.0
    }

    pub(crate) fn is_valid(&self) -> bool {
        self.pose.position.length() <= MAX_DISTANCE
            && self.pose.rotation.is_finite()
            && self.field_of_view > 0.0
            && self.field_of_view < PI
    }
}
