//! One module for each command, with its `Args` and its `run`.

mod bench;

use crate::failure::Result;
use crate::output::Output;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Measure speed and memory against their targets
    Bench(bench::Args),
}

impl Command {
    pub fn run(self, output: &Output) -> Result {
        match self {
            Self::Bench(args) => bench::run(args, output),
        }
    }
}
