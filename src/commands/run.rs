//! `autosim run`: simulates with no network and no window.

use std::path::PathBuf;

use autosim_runtime::{TraceOptions, TraceOrigin};

use crate::failure::{Failure, Result};
use crate::launch::LaunchArgs;
use crate::output::Output;

const DEFAULT_SECONDS: f64 = 60.0;

/// The arguments of `autosim run`.
#[derive(clap::Args)]
#[command(
    after_help = "Without --seconds, it simulates 60 s, or a scenario to its end. With --watch it keeps to real time, until Ctrl-C."
)]
pub struct Args {
    /// Write time,robot,x,y,z,roll,pitch,yaw,speed for each vehicle at each control tick
    #[arg(long, value_name = "FILE.csv")]
    trace: Option<PathBuf>,
    /// The point whose position the trace gives
    #[arg(long, value_name = "POINT", requires = "trace")]
    trace_origin: Option<Origin>,
    /// Add the values at or below this path of the tree, such as ego.chassis.gps, to the CSV
    #[arg(long, value_name = "PATH")]
    log: Vec<String>,
    /// Put the logged values in this file, a row for each tick, and not in the trace
    #[arg(long, value_name = "FILE.csv", requires = "log")]
    log_file: Option<PathBuf>,
    #[command(flatten)]
    launch: LaunchArgs,
}

/// The values of `--trace-origin`.
#[derive(Clone, Copy, clap::ValueEnum)]
enum Origin {
    /// The centre of mass, which is the default
    Centre,
    /// An OpenSCENARIO entity's reference point, or else the origin of the robot's file
    Reference,
}

/// Runs `autosim run`.
pub fn run(args: Args, output: &Output) -> Result {
    let Args { trace, trace_origin, log, log_file, launch } = args;
    if !log.is_empty() && trace.is_none() && log_file.is_none() {
        return Err(Failure::bad_input("--log needs a file to go in: add --log-file or --trace"));
    }
    let own_files = [("--trace", trace.as_deref()), ("--log-file", log_file.as_deref())];
    let (mut session, stepper) = launch.launch(&own_files, &[], |options, stepper| {
        if launch.watch {
            options.settings.speed = Some(1.0);
        } else if !stepper.has_case() {
            options.settings.seconds.get_or_insert(DEFAULT_SECONDS);
        }
    })?;
    if let Some(path) = &trace {
        let origin = match trace_origin {
            Some(Origin::Reference) => TraceOrigin::Reference,
            Some(Origin::Centre) | None => TraceOrigin::CentreOfMass,
        };
        let options = TraceOptions { names: stepper.traced_names(), origin };
        session.trace_with(path, if log_file.is_some() { &[] } else { &log }, options)?;
    }
    if let Some(path) = &log_file {
        session.log(path, &log)?;
    }
    launch.complete(session, stepper, output)
}
