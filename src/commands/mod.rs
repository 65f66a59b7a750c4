//! One module for each command, with its `Args` and its `run`.

mod bench;
mod terrain;
mod world;

use crate::failure::Result;
use crate::output::Output;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Build, inspect and export worlds; fetch and populate maps
    World(world::Args),
    /// Inspect, convert and generate elevation files
    Terrain(terrain::Args),
    /// Measure speed and memory against their targets
    Bench(bench::Args),
}

impl Command {
    pub fn run(self, output: &Output) -> Result {
        match self {
            Self::World(args) => world::run(args, output),
            Self::Terrain(args) => terrain::run(args, output),
            Self::Bench(args) => bench::run(args, output),
        }
    }
}
