//! A window beside a command's own work, if this build has one.

#[cfg(feature = "graphics")]
mod backend;

use autosim_protocol::url::Url;
#[cfg(feature = "graphics")]
pub use {autosim_viewer::has_display, backend::ViewerBackend};

/// Does `work` while a window follows `robot`, and closes the window when it is done.
///
/// `after_window` hears when the window has closed, or why it could not open.
#[cfg(feature = "graphics")]
pub fn beside<T: Send>(
    url: &Url,
    robot: &str,
    work: impl FnOnce() -> T + Send,
    after_window: impl FnOnce(Result<(), String>),
) -> T {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering};

    use autosim_viewer::{Options, Source};

    let is_done = Arc::new(AtomicBool::new(false));
    let seen = is_done.clone();
    let options = Options {
        source: Some((url.address(), Source::at(url.clone()))),
        robot: Some(robot.to_owned()),
        quality: None,
        is_over: Some(Box::new(move || seen.load(Ordering::Relaxed))),
    };
    std::thread::scope(|scope| {
        let worker = scope.spawn(|| {
            let result = work();
            is_done.store(true, Ordering::Relaxed);
            result
        });
        let backend = Arc::new(ViewerBackend::new(Default::default()));
        after_window(autosim_viewer::show(backend, options).map_err(|error| error.to_string()));
        worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// Whether a window can open: never, in this build.
#[cfg(not(feature = "graphics"))]
pub fn has_display() -> bool {
    false
}

/// Does `work` with no window, and tells `after_window` why.
#[cfg(not(feature = "graphics"))]
pub fn beside<T>(
    _: &Url,
    _: &str,
    work: impl FnOnce() -> T,
    after_window: impl FnOnce(Result<(), String>),
) -> T {
    after_window(Err("this AutoSim was built without graphics".into()));
    work()
}
