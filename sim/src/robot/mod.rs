//! Kinds of robot: their parts, links and devices, read from a robot file and checked.

mod bundled;
mod describe;
mod file;
pub(crate) mod limits;
mod read;

use std::path::Path;
use std::sync::Arc;

use autosim_files::FileError;
use autosim_protocol::tree::Layout;
use autosim_world::{BodyStyle, Model, SemanticClass};
use glam::DVec3;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub(crate) use self::file::AxleFile;
pub(crate) use self::read::{Source, is_name};
use crate::devices::MountedDevice;
use crate::vehicle::{Axle, DriveSpec, Tyre};

/// The most bytes that a robot with its models may take when it is sent or stored.
const MAX_ENCODED_BYTES: usize = 256 << 20;

/// A kind of robot, ready to be put in a world any number of times.
pub struct RobotType {
    pub(crate) parts: Vec<PartType>,
    pub(crate) joints: Vec<Joint>,
    pub(crate) devices: Vec<MountedDevice>,
    pub(crate) drive: Option<DriveSpec>,
    pub(crate) tyre: Tyre,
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
    /// An index into the stored models.
    model: Option<usize>,
}

/// A joint between two parts.
pub(crate) struct Joint {
    pub parts: [usize; 2],
    /// In the robot file's frame.
    pub position: DVec3,
    /// `None` for a ball.
    pub axis: Option<DVec3>,
    pub limits: Option<[f64; 2]>,
}

impl RobotType {
    /// Reads the text of the robot file at `path`. `load_model` is given each `model` that it
    /// names.
    pub fn parse(
        path: &Path,
        text: &str,
        load_model: &mut dyn FnMut(&str) -> Result<Model, FileError>,
    ) -> Result<Self, FileError> {
        read::robot(&Source { path, text }, load_model)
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
        Self::from_stored(&stored)
    }

    fn from_stored(stored: &StoredRobot) -> Result<Self, FileError> {
        let path = format!("{}.toml", stored.name);
        Self::parse(Path::new(&path), &stored.text, &mut |wanted| {
            let found =
                stored.models.iter().find(|(name, model)| name == wanted && model.is_valid());
            let model =
                found.ok_or_else(|| FileError::new(wanted, "the model is missing or damaged"))?;
            Ok(model.1.clone())
        })
    }

    /// Whether it has a drive.
    pub(crate) fn is_vehicle(&self) -> bool {
        self.drive.is_some()
    }

    /// The least and greatest corner of its boxes, from its first part's centre of mass.
    pub(crate) fn extent(&self) -> (DVec3, DVec3) {
        self.parts.iter().fold((DVec3::INFINITY, DVec3::NEG_INFINITY), |(min, max), part| {
            let centre = part.rest_position + part.box_centre - self.parts[0].rest_position;
            (min.min(centre - part.half_size), max.max(centre + part.half_size))
        })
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
        Self::from_stored(&StoredRobot::deserialize(deserializer)?)
            .map_err(serde::de::Error::custom)
    }
}
