//! Saves a camera's pictures as numbered PPM files. It drives nothing, so it can sit on any entity
//! and film through the camera of a car that another program drives.
//!
//! Its arguments are `camera=chassis.front`, `folder=frames` and `every=0.5`, in seconds.

use std::path::PathBuf;

use autosim_userapi::devices::Camera;
use autosim_userapi::{Controller, Error, Result, Robot, export_controller};

struct Recorder {
    camera: Camera,
    folder: PathBuf,
    ticks_between: u64,
}

impl Controller for Recorder {
    fn new(robot: &mut Robot) -> Result<Self> {
        let camera: String = robot.argument("camera")?.unwrap_or("chassis.front".into());
        let folder: PathBuf = robot.argument("folder")?.unwrap_or("frames".into());
        let every: f64 = robot.argument("every")?.unwrap_or(0.5);
        std::fs::create_dir_all(&folder)
            .map_err(|why| Error::new(format!("{}: {why}", folder.display())))?;
        let ticks_between = (every / robot.period()).round().max(1.0) as u64;
        Ok(Self { camera: Camera::find(robot, &camera)?, folder, ticks_between })
    }

    fn step(&mut self, robot: &mut Robot) -> Result<()> {
        // A picture is drawn only when it is read, so the ticks between cost nothing.
        if !robot.tick().is_multiple_of(self.ticks_between) {
            return Ok(());
        }
        let image = self.camera.color(robot)?;
        let header = format!("P6\n{} {}\n255\n", image.width, image.height);
        let path = self.folder.join(format!("{:06}.ppm", robot.tick() / self.ticks_between));
        Ok(std::fs::write(path, [header.as_bytes(), image.pixels.as_flattened()].concat())?)
    }
}

export_controller!(Recorder);
