//! `autosim serve`: simulates for clients on the network.

use std::path::PathBuf;
use std::time::Duration;

use autosim_files::write_privately;
use autosim_protocol::limits::CLIENTS;
use autosim_protocol::message::{Mode, Permission};
use autosim_runtime::Session;

use crate::args;
use crate::failure::Result;
use crate::launch::LaunchArgs;
use crate::listen::ListenArgs;
use crate::output::{Output, note};
use crate::report::counted;

/// The arguments of `autosim serve`.
#[derive(clap::Args)]
#[command(
    after_help = "Without --seconds, it runs until Ctrl-C, `autosim ctl URL stop` or the end of a scenario."
)]
pub struct Args {
    #[command(flatten)]
    address: ListenArgs,
    /// Write the URL for drivers here, in place of printing it
    #[arg(long, value_name = "FILE")]
    url_file: Option<PathBuf>,
    /// Write the URL for `ctl` here
    #[arg(long, value_name = "FILE")]
    admin_url_file: Option<PathBuf>,
    /// Write the URL that can only watch here
    #[arg(long, value_name = "FILE")]
    spectator_url_file: Option<PathBuf>,
    #[arg(long, value_enum, default_value = "realtime", ignore_case = true)]
    mode: ClockMode,
    /// Simulated seconds for each wall second [default: 1, and no bound in lockstep with drivers]
    #[arg(long, value_name = "FACTOR", value_parser = args::positive)]
    speed: Option<f64>,
    /// Hold the first tick until this many clients have claimed robots
    #[arg(long, value_name = "CLIENTS", default_value = "0")]
    #[arg(value_parser = clap::value_parser!(u16).range(..=CLIENTS as i64))]
    wait_for: u16,
    /// In real time, the wall seconds without a client's commands after which its cars brake
    #[arg(long, value_name = "S", default_value = "0.5", value_parser = crate::args::positive)]
    command_timeout: f64,
    /// Leave this robot to a client in place of its program, and hold the first tick until it is claimed
    #[arg(long, value_name = "NAME", conflicts_with = "resume")]
    remote: Vec<String>,
    /// Start paused, for `ctl` to run or step
    #[arg(long)]
    paused: bool,
    #[command(flatten)]
    launch: LaunchArgs,
}

/// The values of `--mode`.
#[derive(Clone, Copy, clap::ValueEnum)]
enum ClockMode {
    /// Keep to the wall clock, and wait for no one
    Realtime,
    /// Wait for every driving client at each tick, so that the run repeats
    Lockstep,
}

/// Runs `autosim serve`.
pub fn run(args: Args, output: &Output) -> Result {
    let url_files = [
        ("--url-file", args.url_file.as_deref()),
        ("--admin-url-file", args.admin_url_file.as_deref()),
        ("--spectator-url-file", args.spectator_url_file.as_deref()),
    ];
    let (session, stepper) = args.launch.launch(&url_files, &args.remote, |options, _| {
        options.listen = Some(args.address.listen);
        let settings = &mut options.settings;
        settings.mode = match args.mode {
            ClockMode::Realtime => Mode::Realtime,
            ClockMode::Lockstep => Mode::Lockstep,
        };
        settings.speed = args.speed;
        settings.paused = args.paused;
        settings.command_timeout =
            Duration::try_from_secs_f64(args.command_timeout).unwrap_or(Duration::MAX);
        settings.wait_for = args.wait_for.into();
    })?;
    announce(&args, &session)?;
    args.launch.complete(session, stepper, output)
}

/// URLs are secrets, so once any goes to a file, none is printed where a log might keep it.
fn announce(args: &Args, session: &Session) -> Result {
    let url_for =
        |permission| args.address.advertised(session.url(permission).expect("it listens"));
    // The drivers' comes last: a script that waits for it then finds the others too.
    let files = [
        (Permission::Admin, &args.admin_url_file),
        (Permission::Spectator, &args.spectator_url_file),
        (Permission::Driver, &args.url_file),
    ];
    note(format_args!("listening on {}", url_for(Permission::Driver).address()));
    if args.address.listen.ip().is_unspecified() && args.address.advertise.is_none() {
        note("for other machines, put this one's address in the URL, or give it with --advertise");
    }
    let has_files = files.iter().any(|(_, file)| file.is_some());
    for (permission, file) in files {
        match file {
            Some(path) => write_privately(path, format!("{}\n", url_for(permission)).as_bytes())?,
            None if has_files => {}
            None => note(format_args!("  {:<10}{}", permission.to_string(), url_for(permission))),
        }
    }
    for name in &args.remote {
        note(format_args!("waiting for a client to drive {name}"));
    }
    if args.wait_for > 0 {
        note(format_args!("waiting for {}", counted(args.wait_for.into(), "client")));
    }
    Ok(())
}
