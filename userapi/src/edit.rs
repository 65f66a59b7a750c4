//! Spawning, placing and removing entities.

use crate::{Result, Robot};

/// Where an entity is set down, and how fast it then moves.
///
/// ```
/// # use autosim_userapi::Placement;
/// let oncoming = Placement::at(120.0, 3.5).yaw(std::f64::consts::PI).speed(14.0);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Placement(AutosimPlacement);

/// Where an entity is set down. All zeros is at rest at a free place in a lane.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct AutosimPlacement {
    /// Of its centre of mass, in the world frame. z is the height of the road that is meant.
    pub position: [f64; 3],
    pub yaw: f64,
    /// Forward, in m/s.
    pub speed: f64,
    /// Whether x and y are given.
    pub has_position: u8,
    /// Without z, it stands in the lane there, or else on the topmost ground.
    pub has_z: u8,
    /// Without a yaw, it faces along its lane, or else east.
    pub has_yaw: u8,
}

impl Placement {
    /// At rest at a free place in a lane.
    pub fn anywhere() -> Self {
        Self::default()
    }

    /// At rest with its centre of mass here, facing along the lane, or else east.
    pub fn at(x: f64, y: f64) -> Self {
        Self(AutosimPlacement { position: [x, y, 0.0], has_position: 1, ..Default::default() })
    }

    /// On the road at this height, where there are several above each other.
    pub fn height(mut self, z: f64) -> Self {
        self.0.position[2] = z;
        self.0.has_z = 1;
        self
    }

    /// Facing this way: 0 is east, and it grows to the left.
    pub fn yaw(self, yaw: f64) -> Self {
        Self(AutosimPlacement { yaw, has_yaw: 1, ..self.0 })
    }

    /// Moving forward at this many m/s.
    pub fn speed(self, speed: f64) -> Self {
        Self(AutosimPlacement { speed, ..self.0 })
    }
}

impl Robot<'_> {
    /// Adds a robot of a bundled type, or of one that the world has. The program then holds it, as
    /// if it had claimed it.
    ///
    /// Spawning, placing and removing are checked against the present tick, and show from the next
    /// on. A name or a place that is taken gives [`crate::ErrorKind::Refused`].
    pub fn spawn(&mut self, name: &str, robot_type: &str, placement: Placement) -> Result<()> {
        self.host.spawn(name, robot_type, false, placement.0)
    }

    /// As [`Self::spawn`], but it drives as traffic does, or walks as pedestrians do.
    pub fn spawn_traffic(
        &mut self,
        name: &str,
        robot_type: &str,
        placement: Placement,
    ) -> Result<()> {
        self.host.spawn(name, robot_type, true, placement.0)
    }

    /// Sets this robot, or an entity that it holds, down elsewhere. Actuators stay as they are.
    ///
    /// A robot under test that places itself fails its case.
    pub fn place(&mut self, entity: &str, placement: Placement) -> Result<()> {
        self.host.place(entity, placement.0)
    }

    /// Takes an entity that it holds out of the world. Removing its own robot ends the program.
    pub fn remove(&mut self, entity: &str) -> Result<()> {
        self.host.remove(entity)
    }
}
