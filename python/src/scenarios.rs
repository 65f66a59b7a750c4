//! Scenario cases that are found on one machine, and run on others that have none of its files.
//!
//! Cases and results cross into Python as JSON.

use std::path::PathBuf;
use std::time::Duration;

use autosim_files::{cache_folder, write_atomically};
use autosim_scenario::{self as scenario, Case, CaseResult, Choice, Options, Recordings, Runner};
use pyo3::prelude::*;

use crate::camera_renderer::new_camera_renderer;
use crate::error::{Failure, Result};
use crate::waiting::on_a_thread;
use crate::world::World;

/// A robot's name, or `None` for all under test, and what is chosen for it.
type Choices = Vec<(Option<String>, String)>;
/// A case's whole name, its problems and its driving score.
type Verdict = (String, Vec<String>, Option<f64>);

/// Each case, with its world as it is at the start, or else why it cannot start.
#[pyfunction]
pub fn find_cases(
    py: Python<'_>,
    names: Vec<String>,
    programs: Choices,
    arguments: Choices,
    types: Choices,
) -> Result<Vec<(String, Option<World>, String)>> {
    on_a_thread(py, move || {
        let [programs, arguments, types] = [programs, arguments, types].map(|choices| {
            choices.into_iter().map(|(robot, value)| Choice { robot, value }).collect()
        });
        let cache = cache_folder();
        let runner =
            Runner::new(Options { programs, arguments, types, cache, ..Options::default() });
        let cases = scenario::find_cases(&names)?;
        runner.check(&cases).map_err(Failure::input)?;
        let found = |case: &Case| {
            let json = serde_json::to_string(&runner.cast(case)).map_err(Failure::other)?;
            Ok(match runner.resolve(case) {
                Ok((setup, plans)) => (json, Some(World::new(setup, plans)), String::new()),
                Err(error) => (json, None, error.to_string()),
            })
        };
        cases.iter().map(found).collect()
    })
}

/// Runs one case in `world`, and gives its result as JSON. With `images`, a failure is drawn.
#[pyfunction]
pub fn run_case(
    py: Python<'_>,
    case: &str,
    world: World,
    recordings: Option<PathBuf>,
    timeout: f64,
    images: bool,
) -> Result<String> {
    let case: Case = serde_json::from_str(case).map_err(Failure::input)?;
    let timeout = Some(Duration::try_from_secs_f64(timeout).unwrap_or(Duration::MAX));
    on_a_thread(py, move || {
        let recordings = recordings.map(|folder| Recordings { folder, ..Recordings::default() });
        let options = Options { recordings, timeout, images, ..Options::default() };
        let runner =
            Runner::new(Options { new_camera_renderer: Some(new_camera_renderer), ..options });
        let result = runner.run_resolved(&case, world.setup, world.plans);
        serde_json::to_string(&result).map_err(Failure::other)
    })
}

/// The result of a case that could not be run.
#[pyfunction]
pub fn fail_case(case: &str, why: &str) -> Result<String> {
    let case: Case = serde_json::from_str(case).map_err(Failure::input)?;
    serde_json::to_string(&CaseResult::of_error(&case, why)).map_err(Failure::other)
}

/// Writes the JUnit file, the report's page and the results file, where each is wanted.
#[pyfunction]
pub fn report(py: Python<'_>, results: &str, paths: [Option<PathBuf>; 3]) -> Result<Vec<Verdict>> {
    py.detach(|| {
        let results: Vec<CaseResult> = serde_json::from_str(results).map_err(Failure::input)?;
        let writers = [scenario::junit, scenario::html_report, |results: &[CaseResult]| {
            scenario::results_json(results, None)
        }];
        for (path, contents) in paths.iter().zip(writers) {
            path.iter().try_for_each(|it| write_atomically(it, contents(&results).as_bytes()))?;
        }
        Ok(results.iter().map(|it| (it.full_name(), it.problems(), it.driving_score())).collect())
    })
}

/// Writes a file whole or not at all. With no contents, it only checks that it could.
#[pyfunction]
pub fn write_file(path: PathBuf, contents: Option<&[u8]>) -> Result {
    match contents {
        Some(contents) => Ok(write_atomically(&path, contents)?),
        None => Ok(autosim_files::AtomicFile::create(&path).map(drop)?),
    }
}
