//! The benchmarks: one file for each subject, and one line for each in [`BENCHMARKS`].

mod figure;
#[cfg(feature = "graphics")]
mod pictures;
mod process;
mod world;

use cpu_time::ProcessTime;

pub use self::figure::Figure;
use crate::failure::Result;

pub struct Benchmark {
    pub name: &'static str,
    pub about: &'static str,
    pub run: fn(&Options) -> Result<Vec<Figure>>,
}

pub const BENCHMARKS: &[Benchmark] = &[
    Benchmark {
        name: "world",
        about: "Building a world from its files, beside netconvert",
        run: world::run,
    },
    #[cfg(feature = "graphics")]
    Benchmark {
        name: "pictures",
        about: "Drawing and reading back cameras among 100 cars",
        run: pictures::run,
    },
];

#[derive(clap::Args)]
pub struct Options {
    /// The world to measure in: a bundled name, a world .toml, a .world or an OSM file
    #[arg(long, default_value = "town")]
    pub world: String,
    /// Elevation for a bare OSM file, once for each tile
    #[arg(long, value_name = "FILE")]
    pub dem: Vec<std::path::PathBuf>,
}

/// Does `work`, and also gives the CPU seconds that all of this process's threads spent meanwhile.
pub fn cpu_seconds<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = ProcessTime::now();
    let result = work();
    (result, start.elapsed().as_secs_f64())
}
