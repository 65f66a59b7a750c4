//! A `main` loop that spawns a van, draws a green line once, and sleeps.

use autosim_userapi::{Placement, Result, Robot, Shape, export_main};

fn direct(robot: &mut Robot) -> Result<()> {
    let y = robot.argument("lane")?.unwrap_or(0.0);
    robot.spawn("van", "van", Placement::at(40.0, y).yaw(1.0))?;
    robot.draw(Shape::line(&[[3.0, 0.0, 0.5], [20.0, 3.0, 0.5]]).color([0, 255, 0]))?;
    robot.sleep(1000.0)
}

export_main!(direct);
