//! The `autosim` command: arguments, wiring and printing. The logic is in the other crates.

mod args;
mod bench;
mod commands;
mod failure;
mod output;

use std::process::ExitCode;

use clap::Parser;

use crate::commands::Command;
use crate::output::Output;

#[derive(Parser)]
#[command(version, about, after_help = "Start with `autosim demo`.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print the result as one JSON object
    #[arg(long, global = true, display_order = 1000)]
    json: bool,
}

fn main() -> ExitCode {
    let cli = Cli::parse_from(args::attach_negative_values(std::env::args_os()));
    let output = Output::new(cli.json);
    match cli.command.run(&output) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            output.failure(&failure);
            ExitCode::from(failure.status as u8)
        }
    }
}
