//! How a run is printed: its log as it comes, and its summary at the end.

use std::fmt::Write;

use autosim_protocol::message::{Level, LogEntry, Summary};
use autosim_runtime::Outcome;
use autosim_server::Ending;
use serde_json::{Value, json};

use crate::failure::Result;
use crate::output::{Output, note};

/// More robots than this are only in the JSON.
const LISTED_ROBOTS: usize = 12;

/// A result, as JSON and as text. A command may add to both.
pub struct Report {
    pub data: Value,
    pub text: String,
}

/// Prints a run's log entry. The session traces those of the lowest level, for `-v`.
pub fn print_log_entry(entry: &LogEntry) {
    if entry.level > Level::Detail {
        note(entry);
    }
}

impl Report {
    /// The report of a run's summary.
    pub fn of(summary: &Summary, wall_seconds: f64) -> Self {
        let Summary { sim_seconds, vehicles, collisions, distances, .. } = summary;
        let hash = format!("{:016x}", summary.hash);
        let robots = distances.iter().map(|(name, it)| (name.clone(), json!({ "distance": it })));
        let data = json!({
            "sim_seconds": sim_seconds,
            "wall_seconds": wall_seconds,
            "vehicles": vehicles,
            "collisions": collisions,
            "hash": hash,
            "robots": robots.collect::<Value>(),
            "tick": summary.tick,
            "time": summary.time,
        });
        let mut text = format!("simulated {sim_seconds} s");
        if wall_seconds > 0.0 {
            let speed = sim_seconds / wall_seconds;
            let decimals = usize::from(speed < 10.0);
            let _ = write!(text, " in {wall_seconds:.2} s, {speed:.decimals$} times real time");
        }
        let vehicles = counted(*vehicles, "vehicle");
        let collisions = counted(*collisions, "collision");
        let _ = writeln!(text, "\n{vehicles}, {collisions}, hash {hash}");
        for (name, distance) in distances.iter().take(LISTED_ROBOTS) {
            let _ = writeln!(text, "  {name} drove {distance:.1} m");
        }
        if let more @ 1.. = distances.len().saturating_sub(LISTED_ROBOTS) {
            let _ = writeln!(text, "  and {more} more; --json lists them all");
        }
        Self { data, text }
    }

    /// The report of a finished run, with its lost programs.
    pub fn of_outcome(outcome: &Outcome) -> Self {
        let mut report = Self::of(&outcome.summary, outcome.wall_seconds);
        let losses = outcome.losses.iter().map(|loss| {
            json!({ "robots": loss.entities, "tick": loss.tick, "cause": loss.cause.to_string() })
        });
        report.data["lost"] = losses.collect();
        report
    }

    /// Prints it as the command's result.
    pub fn print(&self, output: &Output) {
        output.result(&self.data, &self.text);
    }
}

/// The exit status of a run. A run has failed if a loss ended it, or if one of its own programs was
/// lost.
pub fn verdict(outcome: &Outcome) -> Result {
    match (&outcome.ending, outcome.losses.iter().find(|loss| loss.is_local)) {
        (Ending::Lost(cause), _) => Err(cause.clone().into()),
        (_, Some(loss)) => Err(loss.cause.clone().into()),
        (_, None) => Ok(()),
    }
}

/// A count with its noun, such as `2 cases`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
