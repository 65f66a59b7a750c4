//! Robot files, bundled and on disk, and a world file's `[[robot]]` tables.

use std::path::Path;
use std::sync::Arc;

use autosim_files::{FileError, did_you_mean};
use autosim_mesh_import::Up;
use autosim_sim::{Placement, RobotSetup, RobotType};
use serde::Deserialize;
use toml::Spanned;

use crate::{Folder, WorldFile};

/// The most that one file of a robot's model may hold.
const MAX_MODEL_BYTES: u64 = 128 << 20;

/// Loads a bundled robot by its name, or else a robot file.
pub fn load_robot(name_or_path: &str) -> Result<Arc<RobotType>, FileError> {
    load_robot_from(&Folder::default(), name_or_path)
}

/// As [`load_robot`], for a path that is named from within `folder`.
pub fn load_robot_from(folder: &Folder, name_or_path: &str) -> Result<Arc<RobotType>, FileError> {
    if let Some(robot) = RobotType::bundled(&name_or_path.to_lowercase()) {
        return Ok(robot);
    }
    let path = folder.join(name_or_path);
    if Path::new(name_or_path).extension().is_none() && !path.is_file() {
        let hint = did_you_mean(name_or_path, RobotType::bundled_names());
        return Err(FileError::new(name_or_path, format!("no such bundled robot or file{hint}")));
    }
    let beside = Folder::of(&path);
    let robot = RobotType::parse(&path, &Folder::read_text(&path)?, &mut |model| {
        let read = |path: &Path| Folder::read(path, MAX_MODEL_BYTES).map(Into::into);
        Ok(autosim_mesh_import::read(&beside.join(model), Up::default(), &read)?.model)
    });
    robot.map(Arc::new)
}

/// A world file's `[[robot]]`.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct RobotTable {
    pub name: Spanned<String>,
    #[serde(rename = "type")]
    kind: Spanned<String>,
    position: Option<Spanned<Vec<f64>>>,
    yaw_deg: Option<f64>,
    #[serde(default)]
    roll_deg: f64,
    #[serde(default)]
    speed: f64,
    pub program: Option<String>,
    #[serde(default)]
    pub args: Vec<String>,
}

impl RobotTable {
    /// Loads the robot's type, and checks its placement.
    pub fn load(&self, file: &WorldFile) -> Result<RobotSetup, FileError> {
        // A fault within the robot's file has a line of its own.
        let robot = load_robot_from(&file.folder(), self.kind.get_ref()).map_err(|error| {
            if error.line.is_some() { error } else { file.error_at(&self.kind, error) }
        })?;
        let yaw = self.yaw_deg.map(f64::to_radians);
        let roll = self.roll_deg.to_radians();
        let mut placement = Placement { yaw, roll, speed: self.speed, ..Placement::default() };
        if let Some(position) = &self.position {
            placement =
                placement.at(position.get_ref()).map_err(|it| file.error_at(position, it))?;
        }
        let setup = RobotSetup { name: self.name.get_ref().clone(), robot, placement };
        setup.validate().map_err(|error| file.error_at(&self.name, error))?;
        Ok(setup)
    }
}
