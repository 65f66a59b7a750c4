//! Scenario files: their cases, the run of one case, and reports of many.
//!
//! A [`Case`] and a [`CaseResult`] are plain data, so cases can be run anywhere, in any order, and
//! their results merged afterwards:
//!
//! ```
//! use autosim_scenario::{Options, Runner, find_cases, junit};
//!
//! let cases = find_cases(&["ncap/stopped_car"])?;
//! let result = Runner::new(Options::default()).run(&cases[0]);
//! assert!(result.passed());
//! assert!(junit(&[result]).contains(r#"failures="0""#));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! It prints nothing. It reads the simulation and its lane graph directly, but changes a running
//! one only through commands, so that a recording repeats the case.

mod actor;
mod bodies;
mod case;
mod command_log;
mod course;
mod evaluator;
mod expression;
mod file;
mod find;
mod junit;
mod placement;
mod report;
mod result;
mod results_file;
mod route;
mod run;
mod runner;
mod script;
mod sweep;
mod trace;
mod trigger;

pub use case::Case;
pub use find::{find_cases, is_scenario};
pub use junit::junit;
pub use report::html_report;
pub use result::{CaseResult, Failure, Infraction, PlotData, RobotResult, Score, Track};
pub use results_file::{Shard, merge_results, results_json};
pub use runner::{Choice, Options, Remote, Runner};

/// Why a case cannot be run. A case that runs and fails is a [`CaseResult`].
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    File(#[from] autosim_files::FileError),
    #[error(transparent)]
    Session(#[from] autosim_runtime::SessionError),
    /// The options don't fit the scenarios.
    #[error("{0}")]
    Options(String),
    /// A program refused its robot or its arguments.
    #[error("{0}")]
    ProgramSetup(String),
    /// No client claimed these remote robots in time.
    #[error("`{}` had no client within {seconds} s (--wait)", robots.join("` and `"))]
    NoClient { robots: Vec<String>, seconds: f64 },
    /// [`Runner::stop`] was called.
    #[error("interrupted")]
    Interrupted,
}

/// In m/s.
const KMH: f64 = 1.0 / 3.6;
