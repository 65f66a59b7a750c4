//! `autosim host`: the hidden command that runs one library in a process of its own.

use std::path::PathBuf;

use autosim_server::{Program, ProgramPlan};

use crate::camera_renderer::CAMERA_RENDERER;
use crate::failure::Result;

/// The arguments of `autosim host`.
#[derive(clap::Args)]
pub struct Args {
    library: PathBuf,
    #[arg(long)]
    entity: String,
    #[arg(long = "arg")]
    arguments: Vec<String>,
}

/// Runs `autosim host`.
pub fn run(Args { library, entity, arguments }: Args) -> Result {
    let plan = ProgramPlan { entity, program: Program::Library(library), arguments };
    Ok(autosim_runtime::host_for_parent(&plan, CAMERA_RENDERER)?)
}
