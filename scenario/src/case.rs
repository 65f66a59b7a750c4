//! One case of a scenario file's sweep.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use autosim_files::{FileError, parse_toml};
use serde::{Deserialize, Serialize};

use crate::model::Scenario;
use crate::toml_reader::{self, Parameters, SweepTables, plain};

/// A scenario, with one value for each parameter of its sweep.
///
/// It holds the file's text, but only the paths of the worlds, robots and programs named there.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Case {
    /// The name of the folder that the file is in.
    pub suite: String,
    pub scenario: String,
    pub parameters: Parameters,
    /// Its place among all the cases that were asked for, from 0.
    pub number: usize,
    pub path: PathBuf,
    text: Arc<str>,
}

impl Case {
    /// The cases of a scenario file's text. Its relative paths lead from beside `path`.
    pub fn all_of(path: &Path, text: &str) -> Result<Vec<Self>, FileError> {
        let head: SweepTables = parse_toml(path, text)?;
        let whole = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let suite = whole.parent().and_then(Path::file_name).unwrap_or_default().to_string_lossy();
        let stem = || path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let first = Self {
            suite: suite.into_owned(),
            scenario: head.name.clone().unwrap_or_else(stem),
            parameters: Vec::new(),
            number: 0,
            path: path.to_owned(),
            text: text.into(),
        };
        let combinations = head.combinations(path, text)?.into_iter();
        Ok(combinations.map(|parameters| Self { parameters, ..first.clone() }).collect())
    }

    /// Within its suite, such as `stopped_car[speed=10]`.
    pub fn name(&self) -> String {
        let pairs = self.parameters.iter().map(|(name, value)| format!("{name}={}", plain(value)));
        match pairs.collect::<Vec<_>>().join(",") {
            pairs if pairs.is_empty() => self.scenario.clone(),
            pairs => format!("{}[{pairs}]", self.scenario),
        }
    }

    /// Such as `ncap::stopped_car[speed=10]`.
    pub fn full_name(&self) -> String {
        format!("{}::{}", self.suite, self.name())
    }

    /// Reads the file, with this case's parameters, into the model.
    pub fn read(&self) -> Result<Scenario, FileError> {
        toml_reader::read(&self.path, &self.text, &self.parameters)
    }
}
