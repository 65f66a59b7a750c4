//! OpenSCENARIO cases of Euro NCAP's kind with `aeb`, from finding their files to their verdicts.

use autosim_files::FileError;
use autosim_scenario::{Choice, Runner, find_cases};

use super::{Figure, Options, cpu_seconds};
use crate::failure::Result;

const MAX_CASE_MILLISECONDS: f64 = 25.0;
/// The distribution comes first.
const FILES: [(&str, &str); 3] = [
    ("rear_end_sweep.xosc", include_str!("rear_end_sweep.xosc")),
    ("rear_end.xosc", include_str!("rear_end.xosc")),
    ("rear_end.xodr", include_str!("rear_end.xodr")),
];

/// Runs the benchmark, on `--world` if that is an OpenSCENARIO file.
pub fn run(options: &Options) -> Result<Vec<Figure>> {
    let folder = tempfile::tempdir().map_err(|it| FileError::io(std::env::temp_dir(), &it))?;
    for (name, text) in FILES {
        let path = folder.path().join(name);
        std::fs::write(&path, text).map_err(|error| FileError::io(&path, &error))?;
    }
    let file = match options.world.to_lowercase().ends_with(".xosc") {
        true => options.world.clone(),
        false => folder.path().join(FILES[0].0).to_string_lossy().into_owned(),
    };
    let (results, cpu) = cpu_seconds(|| -> Result<_> {
        let cases = find_cases(&[file])?;
        let programs = vec![Choice { robot: None, value: "aeb".into() }];
        let runner = Runner::new(autosim_scenario::Options { programs, ..Default::default() });
        runner.check(&cases)?;
        Ok(runner.run_all(&cases, 1, |_| {}))
    });
    let results = results?;
    let count = results.len() as f64;
    let passed = results.iter().filter(|result| result.passed()).count();
    let simulated: f64 = results.iter().map(|result| result.sim_seconds).sum();
    Ok(vec![
        Figure::new("passed", passed as f64, "cases").at_least(count),
        Figure::new("simulated_per_case", simulated / count, "s"),
        Figure::new("cpu_per_case", 1000.0 * cpu / count, "CPU ms").at_most(MAX_CASE_MILLISECONDS),
    ])
}
