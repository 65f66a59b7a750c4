//! A storm of a million particles over 512 by 512 cells of generated land, from the wind to the
//! last slide.

use std::time::Instant;

use autosim_snow::Storm;
use autosim_terrain::{Generator, Preset};

use super::{Figure, Options, cpu_seconds};
use crate::failure::{Failure, Result};

const SAMPLES: f64 = 512.0;
/// In metres.
const CELL: f64 = 8.0;

/// Runs the benchmark.
pub fn run(_: &Options) -> Result<Vec<Figure>> {
    let mut figures = Vec::new();
    for preset in [Preset::Hills, Preset::Mountains] {
        let size = (SAMPLES - 1.0) * CELL;
        let generator = Generator { preset, seed: 1, size, cell: CELL, ..Generator::default() };
        let terrain = generator.generate().map_err(Failure::bad_input)?;
        let storm = Storm { particles: 1_000_000, ..Storm::default() };
        let started = Instant::now();
        let (snow, cpu) = cpu_seconds(|| storm.over(&terrain, &mut |_| {}));
        let wall = started.elapsed().as_secs_f64();
        let name = format!("{}_512", preset.name());
        snow.map_err(Failure::bad_input)?;
        figures.push(Figure::new(&name, wall, "s").at_most(10.0));
        figures.push(Figure::new(name + "_cpu", cpu, "CPU s"));
    }
    Ok(figures)
}
