//! Round trips: one client drives one car in lockstep, beside SUMO's TraCI with its ego alone.

use std::process::Command;

use autosim_server::{Program, ProgramPlan};
use autosim_session::spec_of;

use super::process::OneCore;
use super::{Figure, Options, cpu_seconds};
use crate::args::SetupArgs;
use crate::background::{Driving, LocalServer, drive_options};
use crate::failure::Result;
use crate::launch::session_options;
use crate::output::note;

const TICKS: u32 = 40_000;
/// Debian's packages install TraCI for the system's Python only.
const PYTHONS: [&str; 2] = ["python3", "/usr/bin/python3"];

pub fn run(options: &Options) -> Result<Vec<Figure>> {
    let setup = SetupArgs { robots: vec![("ego".into(), "sedan".into())], ..SetupArgs::default() };
    let start = setup.start(&options.world_args())?;
    let mut session = session_options(Some(f64::from(TICKS) * start.sim.config().control_period));
    (session.settings.wait_for, session.on_note) = (1, None);
    let program = Program::BuiltIn("autopilot".into());
    let spec = spec_of(&ProgramPlan { entity: "ego".into(), program, arguments: Vec::new() })?;

    let pinned = OneCore::pin();
    if pinned.is_none() {
        note("`taskset` is missing, so nothing is pinned to one core");
    }
    let server = LocalServer::start(start, session, |_| {})?;
    let (outcome, cpu) = cpu_seconds(|| {
        Driving::start(&server.url, vec![spec], drive_options("bench")).join()?;
        server.join()
    });
    let ticks = |seconds: f64| f64::from(TICKS) / seconds;
    let per_cpu = Figure::new("ticks_per_cpu_second", ticks(cpu), "");
    let per_wall = Figure::new("ticks_per_wall_second", ticks(outcome?.0.wall_seconds), "");
    Ok(match traci() {
        Some([cpu, wall]) => vec![
            per_cpu.at_least(ticks(cpu).round()),
            per_wall.at_least(ticks(wall).round()),
            Figure::new("traci_steps_per_cpu_second", ticks(cpu), ""),
            Figure::new("traci_steps_per_wall_second", ticks(wall), ""),
        ],
        None => {
            note("SUMO and its Python package `traci` are not installed, so there is no peer");
            vec![per_cpu, per_wall]
        }
    })
}

/// The CPU seconds of TraCI's client and server together, and the wall seconds, for as many steps.
fn traci() -> Option<[f64; 2]> {
    PYTHONS.into_iter().find_map(|python| {
        let script = ["-c", include_str!("traci_steps.py"), &TICKS.to_string()];
        serde_json::from_slice(&Command::new(python).args(script).output().ok()?.stdout).ok()
    })
}
