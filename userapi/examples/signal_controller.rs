//! Runs a whole junction's signals on a fixed plan. Give it to any one of them, on the server's
//! side: `autosim serve town --program signal_0=FOLDER`.
//!
//! The argument `green=10` is how many seconds of green each phase gets.

use autosim_userapi::{Controller, Handle, Result, Robot, export_controller};

/// In seconds. After the amber, all is red while the junction clears.
const AMBER: f64 = 3.0;
const CLEARING: f64 = 2.0;

struct FixedPlan {
    /// Each signal's phase, and what holds it in a state.
    signals: Vec<(i64, Handle<String>)>,
    phases: i64,
    green: f64,
}

impl Controller for FixedPlan {
    fn new(robot: &mut Robot) -> Result<Self> {
        let junction: i64 = robot.get("junction")?;
        let mut signals = Vec::new();
        for name in robot.list("")?.iter().filter(|name| name.starts_with("signal_")) {
            if robot.get::<i64>(&format!("{name}.junction"))? == junction {
                robot.claim(name)?;
                let phase: i64 = robot.get(&format!("{name}.phase"))?;
                signals.push((phase, robot.handle(&format!("{name}.command"))?));
            }
        }
        let phases = signals.iter().map(|(phase, _)| phase + 1).max().unwrap_or(1);
        Ok(Self { signals, phases, green: robot.argument("green")?.unwrap_or(10.0) })
    }

    /// The plan follows from the time alone, so there is nothing to save.
    fn step(&mut self, robot: &mut Robot) -> Result<()> {
        let length = self.green + AMBER + CLEARING;
        let turn = (robot.time() / length) as i64 % self.phases;
        let state = match robot.time() % length {
            seconds if seconds < self.green => "green",
            seconds if seconds < self.green + AMBER => "amber",
            _ => "red",
        };
        for &(phase, command) in &self.signals {
            robot.set(command, if phase == turn { state } else { "red" })?;
        }
        Ok(())
    }
}

export_controller!(FixedPlan);
