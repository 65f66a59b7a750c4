//! The map API's nearest-lane query, as a controller in C sees it from its own process.

use autosim_files::{FileError, write_atomically};
use autosim_runtime::Session;

use super::{Figure, Options};
use crate::args::SetupArgs;
use crate::commands::new::C_HEADERS;
use crate::failure::{Failure, Result};
use crate::launch::session_options;

const CONTROLLER: &str = include_str!("map.c");
const MAX_MICROSECONDS: f64 = 2.0;

/// Runs the benchmark.
pub fn run(options: &Options) -> Result<Vec<Figure>> {
    let folder =
        tempfile::tempdir().map_err(|error| FileError::new(std::env::temp_dir(), error))?;
    for (name, text) in C_HEADERS.into_iter().chain([("controller.c", CONTROLLER)]) {
        write_atomically(&folder.path().join(name), text.as_bytes())?;
    }
    let out = folder.path().join("figures.txt");
    let of_ego = |what: String| vec![("ego".to_owned(), what)];
    let setup = SetupArgs {
        robots: of_ego("sedan".into()),
        programs: of_ego(folder.path().display().to_string()),
        arguments: of_ego(format!("out={}", out.display())),
        ..SetupArgs::default()
    };
    Session::new(setup.start(&options.world_args())?, session_options(Some(0.1)))?.run()?;

    let text = std::fs::read_to_string(&out).unwrap_or_default();
    let numbers: Vec<f64> = text.split(' ').filter_map(|word| word.parse().ok()).collect();
    let &[plain, with_pose, indexing] = &numbers[..] else {
        return Err(Failure::bad_input("this benchmark needs a world with lanes"));
    };
    Ok(vec![
        Figure::new("nearest_lane", plain, "µs").at_most(MAX_MICROSECONDS),
        Figure::new("nearest_lane_with_z_and_yaw", with_pose, "µs").at_most(MAX_MICROSECONDS),
        Figure::new("first_query", indexing, "ms"),
    ])
}
