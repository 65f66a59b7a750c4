//! Kinds of robot: their parts, links and devices, read from a robot file and checked.

mod bundled;
mod describe;
mod file;
pub(crate) mod limits;
mod link;
mod read;
mod running_gear;
mod statics;

use std::path::Path;
use std::sync::Arc;

use autosim_files::FileError;
use autosim_protocol::tree::Layout;
use autosim_world::{BodyStyle, Model, SemanticClass};
use glam::DVec3;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub(crate) use self::file::AxleFile;
pub(crate) use self::link::{Joint, JointKind, MotorSpec, Spring};
pub(crate) use self::read::{MAX_AXLES, Source, is_name};
use crate::devices::MountedDevice;
use crate::state::Revision;
use crate::vehicle::{Axle, AxlePair, Drive, DriveSpec, RiderSpec, Totals, Tyre};

/// The most bytes that a robot with its models may take when it is sent or stored.
const MAX_ENCODED_BYTES: usize = 256 << 20;

/// A kind of robot, ready to be put in a world any number of times.
pub struct RobotType {
    pub(crate) parts: Vec<PartType>,
    pub(crate) joints: Vec<Joint>,
    pub(crate) devices: Vec<MountedDevice>,
    pub(crate) drives: Vec<Drive>,
    pub(crate) rider: Option<RiderSpec>,
    /// That of all axles that have none of their own.
    pub(crate) tyre: Arc<Tyre>,
    pub(crate) totals: Totals,
    /// Its wheels can be worked out four at a time.
    pub(crate) is_plain: bool,
    /// Its wheels meet steps and other bodies, and not only the ground under them.
    pub(crate) has_rims: bool,
    pub(crate) class: SemanticClass,
    pub(crate) paint: Option<[u8; 3]>,
    pub(crate) layout: Arc<Layout>,
    /// For each slot after the motions: its device, and its place among that device's values.
    pub(crate) slots: Vec<(usize, usize)>,
    stored: StoredRobot,
}

/// The stored form of a robot type: its file, which later releases can always read.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct StoredRobot {
    name: String,
    text: String,
    models: Vec<(String, Model)>,
}

/// A rigid box. Its frame is at its centre of mass.
pub(crate) struct PartType {
    pub name: String,
    pub style: BodyStyle,
    /// Where its centre of mass is, in the robot file's frame.
    pub rest_position: DVec3,
    pub box_centre: DVec3,
    pub half_size: DVec3,
    pub mass: f64,
    pub inertia: DVec3,
    pub drag_area: f64,
    pub axles: Vec<Axle>,
    /// The same axles, two at a time.
    pub axle_pairs: Vec<AxlePair>,
    pivot: f64,
    wheelbase: f64,
    pub wheel_reach: WheelReach,
    /// An index into the stored models.
    model: Option<usize>,
}

/// How many metres a part's wheels can reach out of its box.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct WheelReach {
    pub aside: f32,
    pub under: f32,
}

/// The rules that a robot file is read by.
#[derive(Clone, Copy, PartialEq)]
enum Rules {
    /// A user's file, which must stand and make sense.
    NewFile,
    /// One in a save or a recording, which must open even if it would now be refused.
    Stored,
    /// As `Stored`, and with the behaviour of [`Revision::First`].
    FirstRevision,
}

impl RobotType {
    /// Reads the text of the robot file at `path`. `load_model` is given each `model` that it
    /// names.
    pub fn parse(
        path: &Path,
        text: &str,
        load_model: &mut dyn FnMut(&str) -> Result<Model, FileError>,
    ) -> Result<Self, FileError> {
        read::robot(&Source { path, text }, Rules::NewFile, load_model)
    }

    /// The name of its file, such as `sedan`.
    pub fn name(&self) -> &str {
        &self.stored.name
    }

    /// The values that each robot of this type has in the node tree.
    pub fn layout(&self) -> &Arc<Layout> {
        &self.layout
    }

    /// Its stored form.
    pub fn to_bytes(&self) -> Vec<u8> {
        crate::snapshot::encode(self)
    }

    /// Reads its stored form. It checks that as [`Self::parse`] does, since it may come from
    /// anyone.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, FileError> {
        let config = bincode::config::standard().with_limit::<MAX_ENCODED_BYTES>();
        let (stored, _) = bincode::serde::decode_from_slice(bytes, config)
            .map_err(|_| FileError::new("robot", "its description is damaged"))?;
        Self::from_stored(&stored, Rules::Stored)
    }

    /// The same robot, as it behaves in a run that was started under `revision`.
    pub(crate) fn under(self: &Arc<Self>, revision: Revision) -> Arc<Self> {
        let is_outdated = revision == Revision::First && self.has_rims && self.is_plain_enough();
        let again = is_outdated.then(|| Self::from_stored(&self.stored, Rules::FirstRevision).ok());
        again.flatten().map_or_else(|| self.clone(), Arc::new)
    }

    /// Whether the first revision could have had it, but for its want of steered wheels.
    fn is_plain_enough(&self) -> bool {
        let axles = || self.parts.iter().flat_map(|part| &part.axles);
        self.drives.len() <= 1
            && self.first_drive().is_none_or(|drive| drive.steering.is_none())
            && axles().all(|axle| !axle.is_single && !axle.is_caster)
    }

    /// Finds how far each part's wheels reach out of its box.
    fn find_wheel_reach(&mut self) {
        for part in self.parts.iter_mut().filter(|_| self.has_rims) {
            for axle in &part.axles {
                let tyre = &axle.tyre.spec;
                let half = DVec3::new(
                    tyre.radius,
                    tyre.width / 2.0,
                    tyre.radius + axle.droop.min(axle.travel),
                );
                for hub in axle.hubs {
                    let from_box = hub - part.box_centre;
                    let aside = (from_box.abs() + half - part.half_size).truncate().max_element();
                    let under = half.z - from_box.z - part.half_size.z;
                    part.wheel_reach.aside = part.wheel_reach.aside.max(aside as f32);
                    part.wheel_reach.under = part.wheel_reach.under.max(under as f32);
                }
            }
        }
    }

    fn from_stored(stored: &StoredRobot, rules: Rules) -> Result<Self, FileError> {
        let path = format!("{}.toml", stored.name);
        let source = Source { path: Path::new(&path), text: &stored.text };
        read::robot(&source, rules, &mut |wanted| {
            let found =
                stored.models.iter().find(|(name, model)| name == wanted && model.is_valid());
            let model =
                found.ok_or_else(|| FileError::new(wanted, "the model is missing or damaged"))?;
            Ok(model.1.clone())
        })
    }

    /// Whether it has a drive.
    pub(crate) fn is_vehicle(&self) -> bool {
        !self.drives.is_empty()
    }

    /// The keys of its first drive, which is the one that a driver works.
    #[inline]
    pub(crate) fn first_drive(&self) -> Option<&DriveSpec> {
        self.drives.first().map(|drive| &drive.spec)
    }

    /// The least and greatest corner of its boxes, from its first part's centre of mass.
    pub(crate) fn extent(&self) -> (DVec3, DVec3) {
        self.parts.iter().fold((DVec3::INFINITY, DVec3::NEG_INFINITY), |(min, max), part| {
            let centre = part.rest_position + part.box_centre - self.parts[0].rest_position;
            (min.min(centre - part.half_size), max.max(centre + part.half_size))
        })
    }
}

impl PartType {
    /// The x that it turns about, and the distance from there to its steered wheels.
    #[inline]
    pub fn steering(&self) -> (f64, f64) {
        (self.pivot, self.wheelbase)
    }

    /// The least and greatest corner of its box, in the robot file's frame.
    fn bounds(&self) -> (DVec3, DVec3) {
        let centre = self.rest_position + self.box_centre;
        (centre - self.half_size, centre + self.half_size)
    }
}

impl PartialEq for RobotType {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other) || self.stored == other.stored
    }
}

impl std::fmt::Debug for RobotType {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "RobotType({})", self.name())
    }
}

impl Serialize for RobotType {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for RobotType {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_stored(&StoredRobot::deserialize(deserializer)?, Rules::Stored)
            .map_err(serde::de::Error::custom)
    }
}
