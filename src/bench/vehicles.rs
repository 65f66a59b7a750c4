//! Stepping vehicles: users' robots with their programs, and the simulation's own traffic.

use std::time::Instant;

use autosim_server::{Program, ProgramPlan, Start};
use autosim_session::Session;
use autosim_setup::{Setup, load_robot};
use autosim_sim::{Config, Sim};

use super::{Figure, Options, cpu_seconds};
use crate::failure::{Failure, Result};

/// Simulated seconds before the clock starts, in which cars get going, and those that are timed.
const WARM_UP: f64 = 20.0;
const TIMED: f64 = 30.0;
const ROBOTS: usize = 100;
const RATE: &str = "vehicle steps per CPU s";

/// Sedans, each with an `autopilot` of its own behind the user API, as under `run`.
pub fn robots(options: &Options) -> Result<Vec<Figure>> {
    let mut setup = options.setup()?;
    let names = (0..ROBOTS).map(|number| format!("car{number}"));
    let sedan = load_robot("sedan")?;
    names.clone().for_each(|name| setup.set_robot(&name, sedan.clone()));
    let plans = names.map(|entity| ProgramPlan {
        entity,
        program: Program::BuiltIn("autopilot".into()),
        arguments: Vec::new(),
    });
    let start = Start::new(setup.start().map_err(Failure::bad_input)?, plans.collect());
    let mut session = Session::new(start, autosim_session::Options::default())?;
    let mut run_to = |time: f64| -> Result<f64> {
        while session.sim().time() < time && session.step()?.is_none() {}
        Ok(session.sim().summary().distances.iter().map(|(_, metres)| metres).sum())
    };
    let before = run_to(WARM_UP)?;
    let (after, seconds) = cpu_seconds(|| run_to(WARM_UP + TIMED));
    Ok(vec![
        Figure::new("100_autopilots", steps(session.sim()) / seconds, RATE).at_least(300_000.0),
        Figure::new("mean_speed", (after? - before) / TIMED / ROBOTS as f64, "m/s"),
        Figure::new("collisions", session.sim().summary().collisions as f64, "").at_most(0.0),
    ])
}

/// Traffic with its drivers, at each size that the map holds.
pub fn traffic(options: &Options) -> Result<Vec<Figure>> {
    let setup = options.setup()?;
    let (mut figures, mut rates) = (Vec::new(), Vec::new());
    for cars in [100, 500, 1000, 5000] {
        let Some(run) = time_traffic(&setup, cars, 1) else { break };
        let figure = Figure::new(format!("{cars}_cars"), run.rate, RATE);
        figures.push(if cars == 1000 { figure.at_least(400_000.0) } else { figure });
        rates.push(run.rate);
        // The first run has indexed the land that the cars reach, so only later ones are compared.
        let later = || Some((time_traffic(&setup, cars, 1)?, time_traffic(&setup, cars, 2)?));
        if let Some((again, shared)) = (cars == 1000).then(later).flatten() {
            figures.extend([
                Figure::new("1000_cars_again", again.rate, RATE),
                Figure::new("1000_cars_mean_speed", run.mean_speed, "m/s"),
                Figure::new(
                    "1000_cars_on_two_threads",
                    again.wall_seconds / shared.wall_seconds,
                    "times as fast",
                )
                .at_least(1.5),
                Figure::new("hashes_that_differ", f64::from(run.hash != shared.hash), "")
                    .at_most(0.0),
            ]);
        }
    }
    if let [_, few, _, many] = rates[..] {
        figures.push(Figure::new("cost_each_at_5000_over_500", few / many, "times").at_most(1.5));
    }
    Ok(figures)
}

struct Timing {
    rate: f64,
    wall_seconds: f64,
    mean_speed: f64,
    hash: u64,
}

/// `None` if the map does not hold so many.
fn time_traffic(setup: &Setup, traffic: u32, threads: usize) -> Option<Timing> {
    let config = Config { traffic, threads, ..setup.config.clone() };
    let mut sim = Sim::new(setup.world.clone(), config, &[]).ok()?;
    advance_to(&mut sim, WARM_UP);
    let started = Instant::now();
    let ((), seconds) = cpu_seconds(|| advance_to(&mut sim, WARM_UP + TIMED));
    let (wall_seconds, mut speeds) = (started.elapsed().as_secs_f64(), 0.0);
    sim.motions(|_, _, motion| speeds += motion.speed.abs());
    Some(Timing {
        rate: steps(&sim) / seconds,
        wall_seconds,
        mean_speed: speeds / f64::from(traffic),
        hash: sim.hash(),
    })
}

pub fn advance_to(sim: &mut Sim, time: f64) {
    while sim.time() < time {
        sim.advance();
    }
}

fn steps(sim: &Sim) -> f64 {
    sim.summary().vehicles as f64 * TIMED / sim.config().step
}
