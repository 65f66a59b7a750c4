//! Images of the seconds before a failure, from behind and above the robot.

use std::sync::Arc;

use autosim_client::{CameraRenderer, CameraShot};
use autosim_runtime::Session;
use autosim_world::{CameraMount, Frame, Pose, World};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use glam::DVec3;
use jpeg_encoder::{ColorType, Encoder};

use crate::context::ROUNDING;
use crate::{Failure, Image};

/// How long before the failure each image is, in seconds.
const LEAD_TIMES: [f64; 4] = [3.0, 2.0, 1.0, 0.0];
/// In pixels.
const WIDTH: u16 = 480;
const HEIGHT: u16 = 288;
const FIELD_OF_VIEW: f64 = 70_f64.to_radians();
const JPEG_QUALITY: u8 = 80;
/// From the robot's tail and roof to the camera, and from its centre to what that looks at, in metres.
const CAMERA_OFFSET: DVec3 = DVec3::new(-4.0, 1.5, 2.0);
const CAMERA_TARGET: DVec3 = DVec3::new(8.0, 0.0, 0.0);

/// The frames that a failure's images are drawn from, as a case is replayed.
pub struct FrameCollector {
    robot: String,
    /// The times still to come, the next one last.
    due: Vec<f64>,
    frames: Vec<(Arc<World>, Frame, u32)>,
}

impl FrameCollector {
    /// A collector of the frames before `failure`.
    pub fn new(failure: &Failure) -> Self {
        // A failure in the first seconds gets as many images, closer together.
        let scale = (failure.time / LEAD_TIMES[0]).min(1.0);
        let due = LEAD_TIMES.iter().rev().map(|lead| failure.time - lead * scale).collect();
        Self { robot: failure.robot.clone(), due, frames: Vec::new() }
    }

    /// Keeps the present frame, if one is due.
    pub fn observe(&mut self, session: &Session) {
        let sim = session.sim();
        let later = self.due.partition_point(|&time| time > sim.time() + ROUNDING);
        if later < self.due.len() {
            self.due.truncate(later);
            let robot = sim.schema().named(&self.robot);
            self.frames.extend(robot.map(|it| (sim.world().clone(), session.frame(), it.id.0)));
        }
    }

    /// Draws the frames.
    pub fn draw(&self, renderer: &mut dyn CameraRenderer) -> Result<Vec<Image>, String> {
        let mut images = Vec::new();
        for (world, frame, instance) in &self.frames {
            let Some(actor) = frame.actors.iter().find(|it| it.instance == *instance) else {
                continue;
            };
            let sizes = actor.appearance.parts.iter().map(|part| part.size);
            let length: f64 = sizes.clone().map(|size| size.x).sum();
            let height = sizes.map(|size| size.z).fold(0.0, f64::max);
            let mount = CameraMount {
                path: String::new(),
                part: 0,
                pose: Pose::looking_at(
                    DVec3::new(-length, 0.0, height) + CAMERA_OFFSET,
                    CAMERA_TARGET,
                ),
                chase: true,
                width: WIDTH.into(),
                height: HEIGHT.into(),
                field_of_view: FIELD_OF_VIEW,
            };
            let rgb = renderer.color(&CameraShot { world, frame, mount: &mount, actor })?;
            let mut jpeg = Vec::new();
            let encoded =
                Encoder::new(&mut jpeg, JPEG_QUALITY).encode(&rgb, WIDTH, HEIGHT, ColorType::Rgb);
            encoded.map_err(|error| error.to_string())?;
            images.push(Image { time: frame.time, jpeg: BASE64_STANDARD.encode(jpeg) });
        }
        Ok(images)
    }
}
