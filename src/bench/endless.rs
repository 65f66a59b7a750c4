//! The endless road: memory over a long drive, and the clock while the road grows.

use std::sync::mpsc;
use std::time::Instant;

use autosim_client::Monitor;
use autosim_protocol::message::Mode;
use autosim_protocol::tree::Value;
use autosim_runtime::Session;
use autosim_server::InitialState;

use super::process::resident_megabytes;
use super::{Figure, Options, cpu_seconds};
use crate::args::{SetupArgs, WorldArgs};
use crate::background::LocalServer;
use crate::failure::Result;
use crate::launch::session_options;

/// In metres. Memory is compared between the first and the last quarter of the drive.
const LONG_DRIVE: f64 = 200_000.0;
/// Simulated seconds, after which a car that has not come that far is given up.
const MAX_DRIVE_SECONDS: f64 = 30_000.0;
const REAL_SECONDS: f64 = 120.0;
const TRAFFIC: u32 = 20;

/// Runs the benchmark.
pub fn run(_: &Options) -> Result<Vec<Figure>> {
    let mut figures = long_drive()?;
    figures.extend(in_real_time()?);
    Ok(figures)
}

fn start(traffic: u32, values: Vec<(String, Value)>) -> Result<InitialState> {
    let ego = |what: &str| vec![("ego".into(), what.into())];
    let robots = ego("sedan");
    let programs = ego("autopilot");
    let traffic = Some(traffic);
    let args = SetupArgs { robots, programs, traffic, ..SetupArgs::default() };
    let mut setup =
        args.setup(&WorldArgs { world: "endless".into(), dem: Vec::new(), bbox: None })?;
    setup.config.values = values;
    args.start_from(setup)
}

fn quiet(seconds: f64) -> autosim_runtime::Options {
    autosim_runtime::Options { on_log: None, ..session_options(Some(seconds)) }
}

fn long_drive() -> Result<Vec<Figure>> {
    let mut session = Session::new(start(0, Vec::new())?, quiet(MAX_DRIVE_SECONDS))?;
    let mut distance = 0.0;
    let mut sections = 0.0;
    let mut memory = [0.0_f64; 4];
    let (driven, cpu) = cpu_seconds(|| -> Result {
        while distance < LONG_DRIVE && session.step()?.is_none() {
            if session.server().has_world_update() {
                let quarter = &mut memory[(4.0 * distance / LONG_DRIVE) as usize];
                *quarter = quarter.max(resident_megabytes().unwrap_or(f64::NAN));
                sections += 1.0;
            }
            distance = session.sim().summary().distances[0].1;
        }
        Ok(())
    });
    driven?;
    let mut figures = vec![
        Figure::new("driven", distance / 1000.0, "km").at_least(LONG_DRIVE / 1000.0),
        Figure::new("collisions", session.sim().summary().collisions as f64, "").at_most(0.0),
        Figure::new("growing_and_driving_a_stretch", 1000.0 * cpu / sections, "CPU ms"),
    ];
    if memory[0] > 0.0 {
        figures.push(Figure::new("memory_in_the_first_quarter", memory[0], "MB"));
        let flat = (1.15 * memory[0]).round();
        figures.push(Figure::new("memory_in_the_last_quarter", memory[3], "MB").at_most(flat));
    }
    Ok(figures)
}

/// With traffic, and a spectator who fetches each new World. A tick is late if it ends after the
/// next one should have begun.
fn in_real_time() -> Result<[Figure; 3]> {
    let start = start(TRAFFIC, vec![("road.speed".into(), Value::Number(1.0))])?;
    let period = start.sim.config().control_period;
    let mut options = quiet(REAL_SECONDS);
    options.settings.mode = Mode::Realtime;
    let (sender, ticks) = mpsc::channel();
    let server = LocalServer::start(start, options, move |session| {
        _ = sender.send((Instant::now(), session.sim().world().info().endless.clone()));
    })?;
    let _spectator = Monitor::connect(server.url.clone(), None, || ());
    server.join()?;
    let ticks: Vec<_> = ticks.into_iter().collect();
    let behind = ticks.iter().zip(0..).map(|((ended, _), number)| {
        (*ended - ticks[0].0).as_secs_f64() - f64::from(number) * period
    });
    let growths = ticks.array_windows().filter(|[a, b]| a.1 != b.1).count();
    let late = behind.clone().filter(|&seconds| seconds > period).count();
    Ok([
        Figure::new("real_time_growths", growths as f64, "").at_least(1.0),
        Figure::new("late_ticks", late as f64, "").at_most(0.0),
        Figure::new("latest_tick_ends_after", 1000.0 * behind.fold(0.0, f64::max), "ms")
            .at_most(1000.0 * period),
    ])
}
