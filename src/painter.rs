//! Draws programs' cameras with the renderer, if this build has one.

use autosim_client::NewPainter;

#[cfg(not(feature = "graphics"))]
pub const NEW_PAINTER: Option<NewPainter> = None;
#[cfg(feature = "graphics")]
pub const NEW_PAINTER: Option<NewPainter> = Some(autosim_painter::new_painter);
