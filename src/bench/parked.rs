//! What parked cars add to the time of a run.

use autosim_sim::{Config, Sim};

use super::vehicles::advance_to;
use super::{Figure, Options, cpu_seconds};
use crate::failure::{Failure, Result};

const PARKED: u32 = 5000;
const TRAFFIC: u32 = 300;
const PEDESTRIANS: u32 = 200;
/// Simulated seconds before the clock starts, and those of each turn.
const WARM_UP: f64 = 30.0;
const TURN: f64 = 2.0;
const TURNS: u32 = 90;

/// Two runs that differ in their parked cars alone. They take turns, so that a busy spell of the
/// machine falls on both.
pub fn run(options: &Options) -> Result<Vec<Figure>> {
    let setup = options.setup()?;
    let start = |parked: u32| {
        let config = Config {
            parked,
            traffic: TRAFFIC,
            pedestrians: PEDESTRIANS,
            threads: 1,
            ..setup.config.clone()
        };
        let mut sim = Sim::new(setup.world.clone(), config, &[]).map_err(Failure::bad_input)?;
        advance_to(&mut sim, WARM_UP);
        Ok::<_, Failure>((sim, 0.0))
    };
    let mut runs = [start(0)?, start(PARKED)?];
    for turn in 1..=TURNS {
        for (sim, seconds) in &mut runs {
            *seconds += cpu_seconds(|| advance_to(sim, WARM_UP + TURN * f64::from(turn))).1;
        }
    }
    let [(_, without), (sim, with)] = runs;
    let summary = sim.summary();
    Ok(vec![
        Figure::new("parked_cars", summary.parked as f64, ""),
        Figure::new("slowdown", 100.0 * (with / without - 1.0), "%").at_most(5.0),
        Figure::new("collisions", summary.collisions as f64, "").at_most(0.0),
    ])
}
