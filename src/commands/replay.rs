//! `autosim replay`: plays or verifies a recording.

use std::fmt::Write;
use std::path::PathBuf;

use autosim_files::FileError;
use autosim_recording::Integrity;
use autosim_runtime::{Difference, ReplayOptions, ReplayOutcome, replay};
use serde_json::json;

use crate::args;
use crate::failure::{Failure, Result, Status};
use crate::interrupt::on_interrupt;
use crate::output::{Output, note};
use crate::report::{Report, counted, print_log_entry};

/// The arguments of `autosim replay`.
#[derive(clap::Args)]
#[command(after_help = "To watch a recording, use `autosim view FILE.mcap`.")]
pub struct Args {
    #[arg(value_name = "FILE.mcap")]
    file: PathBuf,
    /// Run the recorded commands through the physics, and name the first tick that differs
    #[arg(long)]
    verify: bool,
    /// Verify from the first snapshot at or after this simulated time
    #[arg(long, value_name = "S", requires = "verify", value_parser = args::seconds)]
    from: Option<f64>,
    /// Write the recorded poses as a trace
    #[arg(long, value_name = "FILE.csv")]
    trace: Option<PathBuf>,
}

/// Runs `autosim replay`.
pub fn run(Args { file, verify, from, trace }: Args, output: &Output) -> Result {
    let from = from.unwrap_or_default();
    let on_log = Some(print_log_entry as _);
    let options = ReplayOptions { verify, from, trace, on_log, ..ReplayOptions::default() };
    let stop_handle = options.stop_handle.clone();
    on_interrupt(move || stop_handle.stop());
    let replayed = replay(&file, &options)?;
    report(&replayed, verify).print(output);
    let end = replayed.summary.time;
    match (replayed.difference, replayed.integrity) {
        (Some(Difference { tick, time, what }), _) => {
            let why = format!("the replay first differs at tick {tick} ({time:.2} s): {what}");
            return Err(Failure::new(Status::CheckFailed, why));
        }
        (_, Some(Integrity::Damaged)) => {
            let why = format!("it is damaged after {end:.2} s, and was played up to there");
            return Err(FileError::new(&file, why).into());
        }
        (_, Some(Integrity::CutOff)) => {
            note(format_args!("warning: it is cut off after {end:.2} s"))
        }
        (_, None) => note(format_args!("interrupted at {end:.2} s")),
        (_, Some(Integrity::Whole)) => {}
    }
    Ok(())
}

fn report(replayed: &ReplayOutcome, verify: bool) -> Report {
    let mut report = Report::of(&replayed.summary, replayed.wall_seconds);
    report.data["whole"] = (replayed.integrity == Some(Integrity::Whole)).into();
    if verify {
        report.data["verified_ticks"] = replayed.verified_ticks.into();
        report.data["first_difference"] = json!(replayed.difference.as_ref().map(|it| it.tick));
    }
    if verify && replayed.difference.is_none() {
        let _ = writeln!(report.text, "{} verified", counted(replayed.verified_ticks, "tick"));
    }
    report
}
