use std::path::PathBuf;

use autosim_server::{Program, ProgramPlan};

use crate::failure::Result;
use crate::painter::NEW_PAINTER;

#[derive(clap::Args)]
pub struct Args {
    library: PathBuf,
    #[arg(long)]
    entity: String,
    #[arg(long = "arg")]
    arguments: Vec<String>,
}

pub fn run(Args { library, entity, arguments }: Args) -> Result {
    let plan = ProgramPlan { entity, program: Program::Library(library), arguments };
    Ok(autosim_session::host_for_parent(&plan, NEW_PAINTER)?)
}
