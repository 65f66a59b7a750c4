//! Stopping a run from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use tokio::sync::Notify;

/// A handle with which another thread ends a session's run, as `ctl stop` does.
#[derive(Clone, Default)]
pub struct StopHandle(Arc<StopState>);

/// What the clones of a [`StopHandle`] share.
#[derive(Default)]
struct StopState {
    is_stopped: AtomicBool,
    woken: Notify,
}

impl StopHandle {
    /// Ends the run before its next tick.
    pub fn stop(&self) {
        self.0.is_stopped.store(true, Ordering::Release);
        self.0.woken.notify_one();
    }

    /// Whether [`Self::stop`] has been called.
    pub fn is_stopped(&self) -> bool {
        self.0.is_stopped.load(Ordering::Acquire)
    }

    /// Ends once for each [`Self::stop`].
    pub(crate) async fn stopped(&self) {
        self.0.woken.notified().await;
    }
}
