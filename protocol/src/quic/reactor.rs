//! The async runtime under a blocking connection.

use std::io;
use std::ops::Deref;
use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::Duration;

use tokio::runtime::{Builder, Runtime};

/// Well within the keep-alive interval.
const SERVICE_INTERVAL: Duration = Duration::from_millis(400);
const SERVICE_TIME: Duration = Duration::from_millis(2);

/// A runtime that works on the thread which waits on it, so that a message changes no threads.
///
/// While that thread is busy for long, with a slow program or a large world, a helper thread keeps
/// the connections alive.
pub struct Reactor {
    runtime: Arc<Runtime>,
    _keep_alive: Sender<()>,
}

impl Reactor {
    /// Starts the runtime and its keep-alive thread.
    pub fn new() -> io::Result<Self> {
        let runtime = Arc::new(Builder::new_current_thread().enable_all().build()?);
        let (keep_alive, dropped) = channel();
        let weak_runtime = Arc::downgrade(&runtime);
        std::thread::Builder::new().name("keep-alive".into()).spawn(move || {
            while dropped.recv_timeout(SERVICE_INTERVAL) == Err(RecvTimeoutError::Timeout)
                && let Some(runtime) = weak_runtime.upgrade()
            {
                runtime.block_on(async { tokio::time::sleep(SERVICE_TIME).await });
            }
        })?;
        Ok(Self { runtime, _keep_alive: keep_alive })
    }

    /// For a caller that needs its owner too while it waits.
    pub fn shared(&self) -> Arc<Runtime> {
        self.runtime.clone()
    }
}

impl Deref for Reactor {
    type Target = Runtime;

    fn deref(&self) -> &Runtime {
        &self.runtime
    }
}
