//! `autosim bench`: runs benchmarks, and prints their figures.

use std::fmt::Write;

use autosim_files::did_you_mean;

use crate::bench::{BENCHMARKS, Benchmark, Options};
use crate::failure::{Failure, Result};
use crate::output::{Output, note};

/// The arguments of `autosim bench`.
#[derive(clap::Args)]
#[command(after_help = list())]
pub struct Args {
    /// The benchmarks to run [default: all]
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    #[command(flatten)]
    options: Options,
}

/// Runs `autosim bench`.
pub fn run(mut args: Args, output: &Output) -> Result {
    let chosen: Vec<&Benchmark> = match args.names.is_empty() {
        true => BENCHMARKS.iter().collect(),
        false => args.names.iter().map(|name| find(name)).collect::<Result<_>>()?,
    };
    let mut data = serde_json::Map::new();
    let mut text = String::new();
    for benchmark in chosen {
        note(format_args!("measuring {}", benchmark.name));
        let figures = (benchmark.run)(&args.options)?;
        args.options.follows_another = true;
        let _ = writeln!(text, "{}: {}", benchmark.name, benchmark.about);
        for figure in &figures {
            let _ = writeln!(text, "  {figure}");
        }
        let figures = figures.iter().map(|figure| (figure.name.clone(), figure.to_json()));
        data.insert(benchmark.name.into(), figures.collect());
    }
    output.result(&data, text);
    Ok(())
}

fn find(name: &str) -> Result<&'static Benchmark> {
    BENCHMARKS.iter().find(|benchmark| benchmark.name == name).ok_or_else(|| {
        let hint = did_you_mean(name, BENCHMARKS.iter().map(|benchmark| benchmark.name));
        Failure::bad_input(format!("there is no benchmark `{name}`{hint}"))
    })
}

fn list() -> String {
    let lines = BENCHMARKS.iter().map(|it| format!("\n  {:<12}{}", it.name, it.about));
    format!("Benchmarks:{}", lines.collect::<String>())
}
