//! Draws programs' cameras with the renderer, if this build has one.

use autosim_client::CameraRendererFactory;

/// The factory of camera renderers: none, in a build without graphics.
#[cfg(not(feature = "graphics"))]
pub const CAMERA_RENDERER: Option<CameraRendererFactory> = None;
/// The factory of camera renderers.
#[cfg(feature = "graphics")]
pub const CAMERA_RENDERER: Option<CameraRendererFactory> =
    Some(autosim_render::new_camera_renderer);
