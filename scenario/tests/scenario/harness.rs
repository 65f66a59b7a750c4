use std::sync::LazyLock;

use autosim_scenario::{Case, CaseResult, Choice, Options, Runner, find_cases};
use tempfile::TempDir;

/// Shared, so that each world is built once.
pub static RUNNER: LazyLock<Runner> = LazyLock::new(|| Runner::new(Options::default()));

/// Runs a scenario's one case. Beside it lies `own.csv`, which holds `set_points`.
pub fn run(text: &str, set_points: &str) -> CaseResult {
    let result = try_run(text, set_points);
    assert_eq!(result.error, None);
    result
}

/// As [`run`], for a case that may be refused.
pub fn try_run(text: &str, set_points: &str) -> CaseResult {
    let folder = folder_with(set_points);
    RUNNER.run(&Case::all_of(&folder.path().join("case.toml"), text).unwrap()[0])
}

#[track_caller]
pub fn assert_warns(result: &CaseResult, phrase: &str) {
    let warnings = &result.warnings;
    assert!(warnings.iter().any(|it| it.contains(phrase)), "no `{phrase}` in {warnings:?}");
}

/// Runs bundled scenarios with a program of `set_points` in place of their own.
pub fn run_bundled_with(name: &str, set_points: &str) -> Vec<CaseResult> {
    let folder = folder_with(set_points);
    let value = folder.path().join("own.csv").to_string_lossy().into_owned();
    let programs = vec![Choice { robot: None, value }];
    let runner = Runner::new(Options { programs, ..Options::default() });
    runner.run_all(&find_cases(&[name]).unwrap(), 2, |_| {})
}

/// The kind and the time of each failure.
pub fn failures(result: &CaseResult) -> Vec<(&str, f64)> {
    result.failures.iter().map(|failure| (failure.kind.as_str(), failure.time)).collect()
}

#[track_caller]
pub fn assert_fails_once(result: &CaseResult, kind: &str, time: f64, tolerance: f64) {
    let is_so =
        matches!(failures(result)[..], [it] if it.0 == kind && (it.1 - time).abs() <= tolerance);
    assert!(is_so, "expected `{kind}` at {time} s, and got {:?}", result.problems());
}

fn folder_with(set_points: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("own.csv"), set_points).unwrap();
    folder
}

/// A world of two streets, which `street.osm` describes.
pub const STREET: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/scenario/street.toml");

/// A program that leaves the driving to cruise control.
pub const IDLE: &str = "time,chassis.lights.head\n0,off\n";
