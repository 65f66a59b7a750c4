//! What `run` costs around the physics: the server, the program host and the programs.

use autosim_runtime::Session;

use super::{Figure, Options, cpu_seconds};
use crate::args::SetupArgs;
use crate::failure::Result;
use crate::launch::session_options;

const SECONDS: f64 = 300.0;

/// Runs the benchmark.
pub fn run(options: &Options) -> Result<Vec<Figure>> {
    let cases =
        [("one_program_alone", 1, 0), ("one_program_among_36_cars", 1, 36), ("37_programs", 37, 0)];
    let figures = cases.into_iter().map(|(name, programs, traffic)| {
        let each = |what: &str| (0..programs).map(|at| (format!("car{at}"), what.into())).collect();
        let robots = each("sedan");
        let programs = each("autopilot");
        let traffic = Some(traffic);
        let setup = SetupArgs { robots, programs, traffic, ..SetupArgs::default() };
        let quiet = autosim_runtime::Options { on_log: None, ..session_options(Some(SECONDS)) };
        let mut session = Session::new(setup.start(&options.world_args())?, quiet)?;
        let (ending, cpu) = cpu_seconds(|| session.run());
        ending?;
        Ok(Figure::new(name, SECONDS / cpu, "simulated seconds a CPU second"))
    });
    figures.collect()
}
