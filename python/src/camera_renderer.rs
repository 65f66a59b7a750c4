//! One renderer for the whole process, as starting one takes far longer than starting an episode.

use std::sync::{Mutex, PoisonError};

use autosim_client::{CameraRenderer, CameraShot, LabelImages};

static RENDERER: Mutex<Option<Box<dyn CameraRenderer>>> = Mutex::new(None);

/// A handle on the process's one renderer.
struct SharedRenderer;

/// A handle on the shared renderer, which starts when it first draws.
pub fn new_camera_renderer() -> Result<Box<dyn CameraRenderer>, String> {
    Ok(Box::new(SharedRenderer))
}

impl CameraRenderer for SharedRenderer {
    fn color(&mut self, shot: &CameraShot) -> Result<Vec<u8>, String> {
        with_renderer(|renderer| renderer.color(shot))
    }

    fn labels(&mut self, shot: &CameraShot) -> Result<LabelImages, String> {
        with_renderer(|renderer| renderer.labels(shot))
    }
}

fn with_renderer<T>(
    draw: impl FnOnce(&mut dyn CameraRenderer) -> Result<T, String>,
) -> Result<T, String> {
    match &mut *RENDERER.lock().unwrap_or_else(PoisonError::into_inner) {
        Some(renderer) => draw(renderer.as_mut()),
        none => draw(none.insert(autosim_render::new_camera_renderer()?).as_mut()),
    }
}
