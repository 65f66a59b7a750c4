//! The whole `ncap` suite, from finding its files to its report.

use std::time::Instant;

use autosim_scenario::{Runner, find_cases, html_report, junit};

use super::{Figure, Options, cpu_seconds};
use crate::failure::Result;

const THREADS: usize = 2;
const MAX_SECONDS: f64 = 3.0;

/// Runs the benchmark.
pub fn run(_: &Options) -> Result<Vec<Figure>> {
    let started = Instant::now();
    let (results, cpu) = cpu_seconds(|| -> Result<_> {
        let cases = find_cases(&["ncap"])?;
        let runner = Runner::new(Default::default());
        runner.check(&cases)?;
        let results = runner.run_all(&cases, THREADS, |_| {});
        std::hint::black_box((junit(&results), html_report(&results)));
        Ok(results)
    });
    let results = results?;
    let wall = started.elapsed().as_secs_f64();
    let passed = results.iter().filter(|result| result.passed()).count();
    Ok(vec![
        Figure::new("passed", passed as f64, "cases").at_least(results.len() as f64),
        Figure::new("simulated", results.iter().map(|it| it.sim_seconds).sum(), "s"),
        Figure::new("wall_time", wall, "s").at_most(MAX_SECONDS),
        Figure::new("cpu_time", cpu, "CPU s"),
    ])
}
