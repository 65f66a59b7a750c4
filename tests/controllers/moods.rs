//! A controller that drives, and does what its argument `mood` says at tick 10.

use std::sync::atomic::{AtomicI64, Ordering};

use autosim_userapi::devices::Camera;
use autosim_userapi::{Controller, Result, Robot, export_controller};

static STEPS_IN_THIS_LIBRARY: AtomicI64 = AtomicI64::new(0);

struct Moody {
    mood: String,
    steps: u8,
}

impl Controller for Moody {
    fn new(robot: &mut Robot) -> Result<Self> {
        Ok(Self { mood: robot.argument("mood")?.unwrap_or_default(), steps: 0 })
    }

    fn step(&mut self, robot: &mut Robot) -> Result<()> {
        self.steps = self.steps.wrapping_add(1);
        robot.publish("statics", STEPS_IN_THIS_LIBRARY.fetch_add(1, Ordering::Relaxed) + 1)?;
        robot.set("chassis.drive.throttle", 0.3 + f64::from(self.steps) / 1000.0)?;
        match self.mood.as_str() {
            _ if robot.tick() != 10 => Ok(()),
            "panic" => panic!("in a mood"),
            "crash" => std::process::abort(),
            "hang" => loop {
                std::thread::park();
            },
            "nan" => robot.set("chassis.drive.steer", f64::NAN),
            "chatter" => Ok(println!("on stdout")),
            "look" => steer_by_sight(robot),
            _ => Ok(()),
        }
    }

    fn save(&mut self) -> Result<Vec<u8>> {
        Ok(vec![self.steps])
    }

    fn restore(&mut self, state: &[u8]) -> Result<()> {
        [self.steps] = state.try_into()?;
        Ok(())
    }
}

/// Every pixel reaches the steering, and so the hash.
fn steer_by_sight(robot: &mut Robot) -> Result<()> {
    let camera = Camera::find(robot, "chassis.front")?;
    let light: f64 = camera.color(robot)?.pixels.iter().flatten().map(|&it| f64::from(it)).sum();
    let ground = camera.depth(robot)?.at(camera.width / 2, camera.height - 1).unwrap_or_default();
    assert!(light > 0.0 && (1.0..10.0).contains(&ground), "it saw {light} and {ground}");
    robot.set("chassis.drive.steer", (light + f64::from(ground)) % 1000.0 / 10_000.0)
}

export_controller!(Moody);
