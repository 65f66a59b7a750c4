//! Draws the cameras that programs read.

use autosim_client::{CameraRenderer, CameraShot, LabelImages};

use crate::{Camera, Labels, Quality, Renderer};

/// The renderer behind a program's cameras.
struct ProgramCamera(Renderer);

/// Opens a renderer for a program's cameras.
/// The quality is the same on every adapter, so that a program sees the same kind of image.
pub fn new_camera_renderer() -> Result<Box<dyn CameraRenderer>, String> {
    Ok(Box::new(ProgramCamera(
        Renderer::new(Some(Quality::Fast)).map_err(|error| error.to_string())?,
    )))
}

impl CameraRenderer for ProgramCamera {
    fn color(&mut self, shot: &CameraShot) -> Result<Vec<u8>, String> {
        let image = self.0.color(shot.world, shot.frame, &Camera::mounted(shot.mount, shot.actor));
        image.map(|image| image.rgb).map_err(|error| error.to_string())
    }

    fn labels(&mut self, shot: &CameraShot) -> Result<LabelImages, String> {
        let labels =
            self.0.labels(shot.world, shot.frame, &Camera::mounted(shot.mount, shot.actor));
        let labels = labels.map_err(|error| error.to_string())?;
        let boxes = labels.boxes().into_iter().flat_map(|it| {
            [it.instance, it.class.into(), it.left, it.top, it.right, it.bottom].map(f64::from)
        });
        let boxes = boxes.collect();
        let Labels { depth, class, instance, .. } = labels;
        Ok(LabelImages { depth, class, instance, boxes })
    }
}
