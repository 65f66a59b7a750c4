//! `autosim completions`: a shell's completion script.

use crate::failure::Result;
use crate::output::Output;

/// The arguments of `autosim completions`.
#[derive(clap::Args)]
pub struct Args {
    shell: clap_complete::Shell,
}

/// Runs `autosim completions`.
pub fn run(args: Args, output: &Output) -> Result {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut crate::Cli::described(), "autosim", &mut script);
    let script = String::from_utf8_lossy(&script);
    output.result(&serde_json::json!({ "script": script }), &script);
    Ok(())
}
