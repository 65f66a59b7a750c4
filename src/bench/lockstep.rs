//! Round trips: one client drives one car in lockstep, beside SUMO's TraCI with its ego alone.

use std::process::Command;

use autosim_runtime::spec_of;
use autosim_server::{Program, ProgramPlan};
use glam::DVec2;

use super::process::OneCore;
use super::{Figure, Options, cpu_seconds};
use crate::args::SetupArgs;
use crate::background::{DrivingClient, LocalServer, drive_options};
use crate::failure::Result;
use crate::launch::session_options;
use crate::output::note;

/// The two take turns, so that a busy spell of the machine falls on both.
const ROUNDS: u32 = 5;
const TICKS: u32 = 15_000;
/// Debian's packages install TraCI for the system's Python only.
const PYTHONS: [&str; 2] = ["python3", "/usr/bin/python3"];

/// Runs the benchmark.
pub fn run(options: &Options) -> Result<Vec<Figure>> {
    let pinned = OneCore::pin();
    if pinned.is_none() {
        note("`taskset` is missing, so nothing is pinned to one core");
    }
    let mut own = DVec2::ZERO;
    let mut peer = Some(DVec2::ZERO);
    for _ in 0..ROUNDS {
        own += DVec2::from(autosim(options)?);
        peer = peer.and_then(|sum| Some(sum + DVec2::from(traci()?)));
    }
    let rates = |seconds: DVec2| (f64::from(ROUNDS * TICKS) / seconds).round().to_array();
    let [cpu, wall] = rates(own);
    let per_cpu = Figure::new("ticks_per_cpu_second", cpu, "");
    let per_wall = Figure::new("ticks_per_wall_second", wall, "");
    Ok(match peer.map(rates) {
        Some([cpu, wall]) => vec![
            per_cpu.at_least(cpu),
            per_wall.at_least(wall),
            Figure::new("traci_steps_per_cpu_second", cpu, ""),
            Figure::new("traci_steps_per_wall_second", wall, ""),
        ],
        None => {
            note("SUMO and its Python package `traci` are not installed, so there is no peer");
            vec![per_cpu, per_wall]
        }
    })
}

/// The CPU seconds of the client and the server together, and the wall seconds.
fn autosim(options: &Options) -> Result<[f64; 2]> {
    let setup = SetupArgs { robots: vec![("ego".into(), "sedan".into())], ..SetupArgs::default() };
    let start = setup.start(&options.world_args())?;
    let mut session = session_options(Some(f64::from(TICKS) * start.sim.config().control_period));
    session.settings.wait_for = 1;
    session.on_log = None;
    let program = Program::BuiltIn("autopilot".into());
    let spec = spec_of(&ProgramPlan { entity: "ego".into(), program, arguments: Vec::new() })?;
    let server = LocalServer::start(start, session, |_| {})?;
    let (outcome, cpu) = cpu_seconds(|| {
        DrivingClient::start(&server.url, vec![spec], drive_options("bench")).join()?;
        server.join()
    });
    Ok([cpu, outcome?.0.wall_seconds])
}

/// The same of TraCI, for as many steps.
fn traci() -> Option<[f64; 2]> {
    PYTHONS.into_iter().find_map(|python| {
        let script = ["-c", include_str!("traci_steps.py"), &TICKS.to_string()];
        serde_json::from_slice(&Command::new(python).args(script).output().ok()?.stdout).ok()
    })
}
