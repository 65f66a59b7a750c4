//! Indicates left and right in turn. It is a plain loop, which sleeps in simulated time.
//!
//! The argument `seconds=2` is how long each side has.

use autosim_userapi::devices::Lights;
use autosim_userapi::{Result, Robot, export_main};

fn blink(robot: &mut Robot) -> Result<()> {
    let lights = Lights::find(robot, "chassis.lights")?;
    let seconds = robot.argument("seconds")?.unwrap_or(2.0);
    loop {
        for side in [lights.left, lights.right] {
            robot.set(side, true)?;
            robot.sleep(seconds)?;
            robot.set(side, false)?;
        }
    }
}

export_main!(blink);
