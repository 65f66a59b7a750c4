//! The robot types that are embedded in the binary.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use autosim_files::FileError;

use super::RobotType;

macro_rules! files {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../../worlds/robots/", $name, ".toml")))),*]
    };
}

const FILES: [(&str, &str); 13] = files!(
    "sedan",
    "hatchback",
    "van",
    "bus",
    "car_and_trailer",
    "cone",
    "pedestrian",
    "child",
    "bicycle",
    "motorcycle",
    "truck",
    "semi",
    "rover"
);

impl RobotType {
    /// The names that [`Self::bundled`] knows.
    pub fn bundled_names() -> impl Iterator<Item = &'static str> {
        FILES.iter().map(|(name, _)| *name)
    }

    /// The bundled type of this name.
    pub fn bundled(name: &str) -> Option<Arc<Self>> {
        static PARSED: [OnceLock<Arc<RobotType>>; FILES.len()] = [const { OnceLock::new() }; _];
        let index = Self::bundled_names().position(|it| it == name)?;
        let parse = || {
            let mut no_models = |model: &str| Err(FileError::new(model, "it is not bundled"));
            let robot = Self::parse(Path::new(name), FILES[index].1, &mut no_models);
            Arc::new(robot.expect("the bundled robots are tested"))
        };
        Some(PARSED[index].get_or_init(parse).clone())
    }
}
