//! One renderer for the whole process, as starting one takes far longer than starting an episode.

use std::sync::{Mutex, PoisonError};

use autosim_client::{LabelImages, Painter, Shot};

static RENDERER: Mutex<Option<Box<dyn Painter>>> = Mutex::new(None);

struct SharedPainter;

pub fn new_painter() -> Result<Box<dyn Painter>, String> {
    Ok(Box::new(SharedPainter))
}

impl Painter for SharedPainter {
    fn color(&mut self, shot: &Shot) -> Result<Vec<u8>, String> {
        with_renderer(|renderer| renderer.color(shot))
    }

    fn labels(&mut self, shot: &Shot) -> Result<LabelImages, String> {
        with_renderer(|renderer| renderer.labels(shot))
    }
}

fn with_renderer<T>(draw: impl FnOnce(&mut dyn Painter) -> Result<T, String>) -> Result<T, String> {
    match &mut *RENDERER.lock().unwrap_or_else(PoisonError::into_inner) {
        Some(renderer) => draw(renderer.as_mut()),
        none => draw(none.insert(autosim_painter::new_painter()?).as_mut()),
    }
}
