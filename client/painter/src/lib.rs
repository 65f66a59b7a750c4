//! Draws programs' cameras with the renderer.
//!
//! It joins the client, which knows no graphics, to the renderer, which knows no programs.

use autosim_client::{LabelImages, Painter, Shot};
use autosim_render::{Camera, Labels, Quality, Renderer};

struct Lens(Renderer);

/// The quality is the same on every adapter, so that a program sees the same kind of picture.
pub fn new_painter() -> Result<Box<dyn Painter>, String> {
    Ok(Box::new(Lens(Renderer::new(Some(Quality::Fast)).map_err(|error| error.to_string())?)))
}

impl Painter for Lens {
    fn color(&mut self, shot: &Shot) -> Result<Vec<u8>, String> {
        let image = self.0.color(shot.world, shot.frame, &Camera::mounted(shot.mount, shot.actor));
        image.map(|image| image.rgb).map_err(|error| error.to_string())
    }

    fn labels(&mut self, shot: &Shot) -> Result<LabelImages, String> {
        let labels =
            self.0.labels(shot.world, shot.frame, &Camera::mounted(shot.mount, shot.actor));
        let labels = labels.map_err(|error| error.to_string())?;
        let boxes = labels.boxes().into_iter().flat_map(|it| {
            [it.instance, it.class.into(), it.left, it.top, it.right, it.bottom].map(f64::from)
        });
        let (boxes, Labels { depth, class, instance, .. }) = (boxes.collect(), labels);
        Ok(LabelImages { depth, class, instance, boxes })
    }
}
