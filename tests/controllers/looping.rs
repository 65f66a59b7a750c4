//! A `main` loop: a second of throttle, and then the brake.

use autosim_userapi::{Result, Robot, export_main};

fn drive(robot: &mut Robot) -> Result<()> {
    robot.set("chassis.drive.throttle", 0.5)?;
    robot.sleep(1.0)?;
    robot.set("chassis.drive.throttle", 0.0)?;
    robot.set("chassis.drive.brake", 1.0)?;
    loop {
        let time = robot.time();
        robot.log(format_args!("awake at {time:.2}"));
        robot.sleep(0.5)?;
    }
}

export_main!(drive);
