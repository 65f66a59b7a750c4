use std::io;
use std::ops::Deref;
use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::Duration;

use tokio::runtime::{Builder, Runtime};

/// Well within the keep-alive interval.
const TENDING_INTERVAL: Duration = Duration::from_millis(400);
const TENDING_TIME: Duration = Duration::from_millis(2);

/// A runtime that works on the thread which waits on it, so that a message changes no threads.
///
/// While that thread is busy for long, with a slow program or a large world, a helper thread keeps
/// the connections alive.
pub struct Reactor {
    runtime: Arc<Runtime>,
    _keep_tending: Sender<()>,
}

impl Reactor {
    pub fn new() -> io::Result<Self> {
        let runtime = Arc::new(Builder::new_current_thread().enable_all().build()?);
        let (keep_tending, dropped) = channel();
        let tended = Arc::downgrade(&runtime);
        std::thread::Builder::new().name("keep-alive".into()).spawn(move || {
            while dropped.recv_timeout(TENDING_INTERVAL) == Err(RecvTimeoutError::Timeout)
                && let Some(runtime) = tended.upgrade()
            {
                runtime.block_on(async { tokio::time::sleep(TENDING_TIME).await });
            }
        })?;
        Ok(Self { runtime, _keep_tending: keep_tending })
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
