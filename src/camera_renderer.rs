//! Draws programs' cameras with the renderer, if this build has one.

use autosim_client::CameraRendererFactory;

#[cfg(not(feature = "graphics"))]
pub const CAMERA_RENDERER: Option<CameraRendererFactory> = None;
#[cfg(feature = "graphics")]
pub const CAMERA_RENDERER: Option<CameraRendererFactory> =
    Some(autosim_render::new_camera_renderer);
