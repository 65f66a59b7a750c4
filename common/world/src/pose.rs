use glam::{DQuat, DVec3, EulerRot};
use serde::{Deserialize, Serialize};

/// A position and an orientation. Its own axes are x forward, y left and z up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Pose {
    pub position: DVec3,
    pub rotation: DQuat,
}

impl Pose {
    /// From roll, pitch and yaw, each right-handed about x, y and z, and applied in that order.
    pub fn from_angles(position: DVec3, [roll, pitch, yaw]: [f64; 3]) -> Self {
        Self { position, rotation: DQuat::from_euler(EulerRot::ZYX, yaw, pitch, roll) }
    }

    /// Upright at `position`, and facing `target`.
    pub fn looking_at(position: DVec3, target: DVec3) -> Self {
        let sight = target - position;
        let pitch = -libm::atan2(sight.z, sight.truncate().length());
        Self::from_angles(position, [0.0, pitch, libm::atan2(sight.y, sight.x)])
    }

    /// Roll, pitch and yaw.
    pub fn angles(&self) -> [f64; 3] {
        let (yaw, pitch, roll) = self.rotation.to_euler(EulerRot::ZYX);
        [roll, pitch, yaw]
    }

    /// Its x axis in the world frame.
    #[inline]
    pub fn forward(&self) -> DVec3 {
        self.rotation * DVec3::X
    }

    /// Moves a point from its own frame into the world frame.
    #[inline]
    pub fn to_world(&self, local: DVec3) -> DVec3 {
        self.position + self.rotation * local
    }

    /// Moves a point from the world frame into its own.
    #[inline]
    pub fn to_local(&self, point: DVec3) -> DVec3 {
        self.rotation.conjugate() * (point - self.position)
    }

    /// The pose of something that is mounted on this one at `mount`.
    #[inline]
    pub fn then(&self, mount: &Pose) -> Pose {
        Pose { position: self.to_world(mount.position), rotation: self.rotation * mount.rotation }
    }
}
