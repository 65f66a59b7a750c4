//! One module for each command, with its `Args` and its `run`.

mod bench;
mod populate;
#[cfg(feature = "graphics")]
mod render;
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
    /// Draw a picture of a world, or a sequence of them
    #[cfg(feature = "graphics")]
    Render(render::Args),
    /// Measure speed and memory against their targets
    Bench(bench::Args),
}

impl Command {
    pub fn run(self, output: &Output) -> Result {
        match self {
            Self::World(args) => world::run(args, output),
            Self::Terrain(args) => terrain::run(args, output),
            #[cfg(feature = "graphics")]
            Self::Render(args) => render::run(args, output),
            Self::Bench(args) => bench::run(args, output),
        }
    }
}
