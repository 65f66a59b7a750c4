//! Stepping vehicles: users' robots with their programs, and the simulation's own traffic.

use std::time::Instant;

use autosim_runtime::Session;
use autosim_server::{InitialState, Program, ProgramPlan};
use autosim_sim::{Config, PhysicsMode, Sim};
use autosim_worldfile::{Setup, load_robot};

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
    let start = InitialState::new(setup.start().map_err(Failure::bad_input)?, plans.collect());
    let mut session = Session::new(start, autosim_runtime::Options::default())?;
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
    let rate = |run: &Timing| Figure::new(format!("{}_cars", run.cars), run.rate(), RATE);
    let mut figures = Vec::from_iter(time_traffic(&setup, &[(100, 1)]).iter().map(rate));
    // The first run also indexes the land that the cars reach, so only later ones are compared.
    figures
        .extend(time_traffic(&setup, &[(1000, 1)]).iter().map(|it| rate(it).at_least(400_000.0)));
    if let [alone, shared] = &time_traffic(&setup, &[(1000, 1), (1000, 2)])[..] {
        let gain = alone.wall_seconds / shared.wall_seconds;
        let differ = alone.sim.hash() != shared.sim.hash();
        figures.extend([
            Figure::new("1000_cars_again", alone.rate(), RATE),
            Figure::new("1000_cars_mean_speed", alone.mean_speed(), "m/s"),
            Figure::new("1000_cars_on_two_threads", gain, "times as fast").at_least(1.5),
            Figure::new("hashes_that_differ", f64::from(differ), "").at_most(0.0),
        ]);
    }
    let sizes = time_traffic(&setup, &[(500, 1), (5000, 1)]);
    figures.extend(sizes.iter().map(rate));
    if let [few, many] = &sizes[..] {
        let growth = few.rate() / many.rate();
        figures.push(Figure::new("cost_each_at_5000_over_500", growth, "times").at_most(1.5));
    }
    Ok(figures)
}

/// Traffic with rapier only where it is needed, and with rapier in every step.
pub fn physics(options: &Options) -> Result<Vec<Figure>> {
    let setup = options.setup()?;
    let configs = [PhysicsMode::Auto, PhysicsMode::Rapier].map(|physics| Config {
        traffic: 100,
        physics,
        ..setup.config.clone()
    });
    let [auto, rapier] = &time_in_turns(&setup, &configs)[..] else { return Ok(Vec::new()) };
    Ok(vec![
        Figure::new("auto", auto.rate(), RATE),
        Figure::new("auto_steps_in_rapier", 100.0 * auto.sim.solver_share(), "%"),
        Figure::new("rapier", rapier.rate(), RATE),
        Figure::new("cost_of_rapier", auto.rate() / rapier.rate(), "times"),
        Figure::new("collisions", rapier.sim.summary().collisions as f64, "").at_most(0.0),
    ])
}

/// A simulation, and the time that stepping it has taken.
struct Timing {
    sim: Sim,
    cars: u32,
    cpu_seconds: f64,
    wall_seconds: f64,
}

impl Timing {
    fn rate(&self) -> f64 {
        steps(&self.sim) / self.cpu_seconds
    }

    fn mean_speed(&self) -> f64 {
        let mut speeds = 0.0;
        self.sim.motions(|_, _, motion| speeds += motion.speed.abs());
        speeds / f64::from(self.cars)
    }
}

/// Times each number of cars and threads that the map holds.
fn time_traffic(setup: &Setup, cases: &[(u32, usize)]) -> Vec<Timing> {
    let config =
        |&(traffic, threads): &(u32, usize)| Config { traffic, threads, ..setup.config.clone() };
    time_in_turns(setup, &cases.iter().map(config).collect::<Vec<_>>())
}

/// Times each setting that the map holds. They take turns, so that a busy spell of the machine
/// falls on all.
fn time_in_turns(setup: &Setup, cases: &[Config]) -> Vec<Timing> {
    const TURNS: u32 = 15;
    let start = |config: &Config| {
        let mut sim = Sim::new(setup.world.clone(), config.clone(), &[]).ok()?;
        advance_to(&mut sim, WARM_UP);
        Some(Timing { sim, cars: config.traffic, cpu_seconds: 0.0, wall_seconds: 0.0 })
    };
    let mut runs: Vec<_> = cases.iter().filter_map(start).collect();
    for turn in 1..=TURNS {
        let until = WARM_UP + TIMED * f64::from(turn) / f64::from(TURNS);
        for run in &mut runs {
            let started = Instant::now();
            run.cpu_seconds += cpu_seconds(|| advance_to(&mut run.sim, until)).1;
            run.wall_seconds += started.elapsed().as_secs_f64();
        }
    }
    runs
}

/// Steps the simulation until `time`.
pub fn advance_to(sim: &mut Sim, time: f64) {
    while sim.time() < time {
        sim.advance();
    }
}

fn steps(sim: &Sim) -> f64 {
    sim.summary().vehicles as f64 * TIMED / sim.config().step
}
