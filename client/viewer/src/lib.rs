//! The window: it shows a server or a recording, and lets the user drive, inspect and control it.
//!
//! It knows nothing of physics or of world files. Its [`Host`] starts servers and programs for it.
//! The window is a row of pages; to add one, implement `Page` and list it in `App::new`.

mod app;
mod camera_controller;
mod drive;
mod host;
mod job;
mod plan;
mod start;
mod theme;
mod tree_view;
mod viewports;

use std::sync::Arc;

use autosim_render::{Quality, RenderError};
use eframe::egui::ViewportBuilder;

pub use host::{Host, Source};

/// The window's first size, in points.
const WINDOW_SIZE: [f32; 2] = [1280.0, 720.0];
const MIN_WINDOW_SIZE: [f32; 2] = [480.0, 300.0];

/// How the window starts.
#[derive(Default)]
pub struct Options {
    /// What to show first, and its name. With none, the window asks.
    pub source: Option<(String, Source)>,
    /// The robot to follow, in place of the first.
    pub robot: Option<String>,
    /// The rendering preset, in place of the one that fits the adapter.
    pub quality: Option<Quality>,
    /// The window closes itself once this says so, as when a run is over.
    pub is_over: Option<Box<dyn Fn() -> bool + Send>>,
}

/// Why the window could not run.
#[derive(Debug, thiserror::Error)]
pub enum ViewerError {
    /// There is no display, or it refused a window.
    #[error("cannot open a window: {0}")]
    Window(String),
    /// The renderer failed.
    #[error(transparent)]
    Render(#[from] RenderError),
}

/// Whether there is a display to ask for a window.
pub fn has_display() -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    cfg!(any(windows, target_os = "macos")) || is_set("DISPLAY") || is_set("WAYLAND_DISPLAY")
}

/// Runs the window until it is closed. It must be called from the main thread.
pub fn show(host: Arc<dyn Host>, options: Options) -> Result<(), ViewerError> {
    let viewport = ViewportBuilder::default()
        .with_app_id("autosim")
        .with_inner_size(WINDOW_SIZE)
        .with_min_inner_size(MIN_WINDOW_SIZE);
    // The image brings its own dither, and egui's is slow on a software driver.
    let window = eframe::NativeOptions { viewport, dithering: false, ..Default::default() };
    let create: eframe::AppCreator =
        Box::new(|start| Ok(Box::new(app::App::new(start, host, options)?)));
    eframe::run_native("AutoSim", window, create).map_err(|error| match error {
        eframe::Error::Wgpu(
            eframe::egui_wgpu::WgpuError::RequestAdapterError(_)
            | eframe::egui_wgpu::WgpuError::CreateSurfaceError(_),
        ) => RenderError::NoDriver.into(),
        eframe::Error::Wgpu(error) => RenderError::Driver(error.to_string()).into(),
        eframe::Error::AppCreation(error) => RenderError::Driver(error.to_string()).into(),
        eframe::Error::WinitEventLoop(winit::error::EventLoopError::Os(_)) => ViewerError::Window(
            "the display does not answer; check DISPLAY or WAYLAND_DISPLAY".into(),
        ),
        error => ViewerError::Window(error.to_string()),
    })
}
