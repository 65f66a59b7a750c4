//! Drives by a gamepad or a wheel, through Linux's joystick device. It needs no system library.
//!
//! One axis steers, and another is the throttle when pushed and the brake when pulled. The
//! arguments are `device=/dev/input/js0`, `steer_axis=0` and `pedal_axis=1`. Give it a world that
//! runs in real time, as `view` and `serve` do.

use std::fs::File;
use std::io::{ErrorKind::WouldBlock, Read};

use autosim_userapi::devices::Drive;
use autosim_userapi::{Controller, Error, ErrorKind, Result, Robot, export_controller};

/// The share of its travel that a stick may be off its middle and do nothing.
const DEAD_ZONE: f64 = 0.05;
/// The road wheels' angle at full travel, in radians.
const FULL_STEER: f64 = 0.5;
/// An event's type has this bit if it tells of an axis.
const AXIS_EVENT: u8 = 2;

struct Joystick {
    drive: Drive,
    device: File,
    steer_axis: u8,
    pedal_axis: u8,
}

impl Controller for Joystick {
    fn new(robot: &mut Robot) -> Result<Self> {
        let path: String = robot.argument("device")?.unwrap_or("/dev/input/js0".into());
        let refused = |why| Error::of_kind(ErrorKind::BadInput, format!("{path}: {why}"));
        Ok(Self {
            drive: Drive::find(robot, "chassis.drive")?,
            device: open_without_waiting(&path).map_err(refused)?,
            steer_axis: robot.argument("steer_axis")?.unwrap_or(0),
            pedal_axis: robot.argument("pedal_axis")?.unwrap_or(1),
        })
    }

    fn step(&mut self, robot: &mut Robot) -> Result<()> {
        while let Some((axis, travel)) = self.next_move()? {
            if axis == self.steer_axis {
                robot.set(self.drive.steer, -travel * FULL_STEER)?;
            } else if axis == self.pedal_axis {
                robot.set(self.drive.throttle, (-travel).max(0.0))?;
                robot.set(self.drive.brake, travel.max(0.0))?;
            }
        }
        Ok(())
    }
}

export_controller!(Joystick);

impl Joystick {
    /// An axis that has moved, and where it is now: from −1, left or forward, to 1.
    fn next_move(&mut self) -> Result<Option<(u8, f64)>> {
        // A time, a value, a type and a number.
        let mut event = [0; 8];
        loop {
            match self.device.read(&mut event) {
                Ok(8) if event[6] & AXIS_EVENT != 0 => break,
                Ok(8) => {}
                Err(error) if error.kind() != WouldBlock => return Err(error.into()),
                _ => return Ok(None),
            }
        }
        let travel = f64::from(i16::from_ne_bytes([event[4], event[5]])) / f64::from(i16::MAX);
        Ok(Some((event[7], if travel.abs() < DEAD_ZONE { 0.0 } else { travel })))
    }
}

#[cfg(target_os = "linux")]
fn open_without_waiting(path: &str) -> std::io::Result<File> {
    use std::os::unix::fs::OpenOptionsExt;

    const O_NONBLOCK: i32 = 0o4000;
    File::options().read(true).custom_flags(O_NONBLOCK).open(path)
}

#[cfg(not(target_os = "linux"))]
fn open_without_waiting(_: &str) -> std::io::Result<File> {
    Err(std::io::Error::other("only Linux has this joystick device"))
}
