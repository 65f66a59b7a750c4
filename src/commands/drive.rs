//! `autosim drive`: runs programs as a client of a server.

use std::time::{Duration, Instant};

use autosim_client::CONNECT_TIMEOUT;
use autosim_runtime::{DriveOptions, DriveOutcome, drive_plans, find_program};
use autosim_server::ProgramPlan;
use autosim_worldfile::load_robot;
use serde_json::json;

use crate::background::{drive_options, watching};
use crate::failure::{Failure, Result};
use crate::interrupt::on_interrupt;
use crate::output::{Output, note};
use crate::report::{Report, counted, print_log_entry};
use crate::{args, window};

/// The arguments of `autosim drive`.
#[derive(clap::Args)]
// After --robot, which takes several words, a URL would be taken for a robot.
#[command(override_usage = "autosim drive <URL> --robot <NAME>... --program <PROGRAM> [OPTIONS]")]
pub struct Args {
    /// The server's URL for drivers, or a file that holds it
    url: String,
    /// The robots to drive; NAME=TYPE adds one of that type if the world has none of that name
    #[arg(long = "robot", value_name = "NAME", required = true, num_args = 1..)]
    robots: Vec<String>,
    /// A built-in program, a compiled library, a source folder, a .py or a .csv; each robot gets its own
    #[arg(long)]
    program: String,
    /// Give the program an argument, such as speed=10
    #[arg(long = "arg", value_name = "ARGUMENT")]
    arguments: Vec<String>,
    /// Build and load the program again whenever its source changes
    #[arg(long)]
    watch: bool,
    /// After the program fails, stay for the server's next world, such as a test's next case
    #[arg(long)]
    stay: bool,
    /// Open no window
    #[arg(long)]
    headless: bool,
    /// What the server's messages call this client [default: the program's name]
    #[arg(long)]
    name: Option<String>,
    /// Wall seconds to wait for the server to answer
    #[arg(long, value_name = "S", default_value_t = CONNECT_TIMEOUT.as_secs_f64())]
    #[arg(value_parser = args::seconds)]
    connect_timeout: f64,
}

/// Runs `autosim drive`.
pub fn run(args: Args, output: &Output) -> Result {
    let url = args::url(&args.url)?;
    let plans = plans(&args)?;
    let options = DriveOptions {
        connect_timeout: Duration::from_secs_f64(args.connect_timeout),
        on_log: Some(print_log_entry),
        stays: args.stay,
        watch: args.watch.then(|| watching(&args.program)),
        ..drive_options(args.name.as_ref().unwrap_or(&plans[0].0.program.name()))
    };
    let cancel = options.cancel_handle.clone();
    let started = Instant::now();
    on_interrupt(move || cancel.cancel());
    let robot = plans[0].0.entity.clone();
    let cancel = options.cancel_handle.clone();
    let drive = || Ok::<_, Failure>(drive_plans(&url, plans, options)?);
    let driven = match !args.headless && window::has_display() {
        true => window::beside(&url, &robot, drive, |shown| match shown {
            Ok(()) => cancel.cancel(),
            Err(why) => note(format_args!("warning: driving with no window: {why}")),
        }),
        false => drive(),
    }?;
    report(&driven, started.elapsed()).print(output);
    driven.failures.into_iter().next().map_or(Ok(()), |failure| Err(failure.into()))
}

/// Each with the type of robot to add for it, if one is given.
fn plans(args: &Args) -> Result<Vec<(ProgramPlan, Option<Vec<u8>>)>> {
    let program = find_program(&args.program)?;
    let plan = |robot: &String| {
        let (name, kind) =
            robot.split_once('=').map_or((&robot[..], None), |it| (it.0, Some(it.1)));
        let robot = kind.map(load_robot).transpose()?.map(|robot| robot.to_bytes());
        let entity = name.to_owned();
        let arguments = args.arguments.clone();
        Ok((ProgramPlan { entity, program: program.clone(), arguments }, robot))
    };
    args.robots.iter().map(plan).collect()
}

fn report(driven: &DriveOutcome, took: Duration) -> Report {
    let mut report = match &driven.summary {
        Some(summary) => Report::of(summary, took.as_secs_f64()),
        None => Report {
            data: json!({}),
            text: format!("left after {}", counted(driven.ticks, "tick")),
        },
    };
    report.data["ticks_driven"] = driven.ticks.into();
    report
}
