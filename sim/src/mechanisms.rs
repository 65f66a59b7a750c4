//! The state of what only some robots have: more drives, a rider, and joints with devices.

use serde::{Deserialize, Serialize};

use crate::RobotType;
use crate::actor::Actor;
use crate::physics::JointState;
use crate::vehicle::{DriveState, RiderState};

/// What a plain car lacks. It is kept apart so that traffic stays small in memory.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Mechanisms {
    /// All drives but the first.
    pub drives: Vec<DriveState>,
    pub rider: Option<RiderState>,
    /// One for each link, if any has a device.
    pub joints: Vec<JointState>,
}

impl Mechanisms {
    /// Those of a new robot, if it has any.
    pub fn of(robot: &RobotType) -> Option<Box<Self>> {
        let has_devices = robot.joints.iter().any(|joint| joint.has_devices);
        let mechanisms = Self {
            drives: robot.drives.iter().skip(1).map(|drive| DriveState::of(&drive.spec)).collect(),
            rider: robot.rider.as_ref().map(|_| RiderState::default()),
            joints: robot.joints.iter().filter(|_| has_devices).map(JointState::of).collect(),
        };
        (has_devices || robot.drives.len() > 1 || robot.rider.is_some()).then(|| mechanisms.into())
    }

    /// Whether these are of the right number for a robot.
    pub fn suit(own: Option<&Self>, robot: &RobotType) -> bool {
        let counts = |it: &Self| (it.drives.len(), it.rider.is_some(), it.joints.len());
        own.map(counts) == Self::of(robot).as_deref().map(counts)
    }

    /// Brings them to the pose that the robot was drawn in, as they are told to be set.
    pub fn reassemble(&mut self) {
        if let Some(rider) = &mut self.rider {
            rider.has_fallen = false;
        }
        for joint in &mut self.joints {
            joint.position = 0.0;
            joint.speed = 0.0;
        }
    }

    /// What the state's hash covers of them.
    pub fn numbers(&self) -> Vec<f64> {
        let drives = self.drives.iter().flat_map(|drive| {
            let target = drive.target_speed.unwrap_or(-1.0);
            let commands = [drive.throttle, drive.brake, drive.steer, drive.handbrake, target];
            commands.into_iter().chain(drive.by_wheel.iter().flat_map(|it| it.numbers()))
        });
        let rider = self.rider.iter().flat_map(|it| [it.handlebar, it.is_passive.into()]);
        drives.chain(rider).chain(self.joints.iter().flat_map(JointState::numbers)).collect()
    }
}

impl Actor {
    /// The state of one of its drives.
    #[inline]
    pub fn drive_at(&self, index: usize) -> &DriveState {
        match self.mechanisms.as_ref().filter(|_| index > 0) {
            Some(mechanisms) => &mechanisms.drives[index - 1],
            None => &self.drive,
        }
    }

    /// As [`Self::drive_at`], to change it.
    #[inline]
    pub fn drive_mut(&mut self, index: usize) -> &mut DriveState {
        match self.mechanisms.as_mut().filter(|_| index > 0) {
            Some(mechanisms) => &mut mechanisms.drives[index - 1],
            None => &mut self.drive,
        }
    }

    /// The states of its joints; none if no joint has a device.
    pub fn joints(&self) -> &[JointState] {
        self.mechanisms.as_ref().map_or(&[], |it| &it.joints)
    }

    /// As [`Self::joints`], to change them.
    pub fn joints_mut(&mut self) -> &mut [JointState] {
        self.mechanisms.as_mut().map_or(&mut [], |it| &mut it.joints)
    }
}
