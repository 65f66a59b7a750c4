//! Work that leaves the interpreter to other threads, and that Ctrl-C can end.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, TryLockError};
use std::time::Duration;

use pyo3::prelude::*;

use crate::error::{Failure, Result};

/// How long Python's signal handlers may have to wait.
pub const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);
/// As much as a process's main thread usually has.
const STACK_BYTES: usize = 8 << 20;

/// Runs Python's signal handlers, from work that has let go of the interpreter.
pub fn check_signals() -> PyResult<()> {
    Python::attach(|py| py.check_signals())
}

/// For long work that cannot be cut short: after an interrupt, it runs to its end unheeded.
pub fn on_a_thread<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let (done, result) = channel();
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
    thread.spawn(move || _ = done.send(work())).map_err(Failure::other)?;
    py.detach(move || {
        loop {
            match result.recv_timeout(SIGNAL_INTERVAL) {
                Ok(result) => return result,
                Err(RecvTimeoutError::Timeout) => check_signals()?,
                Err(RecvTimeoutError::Disconnected) => return Err(Failure::other("it panicked")),
            }
        }
    })
}

/// Something that one thread at a time works on, until it is closed.
pub struct Exclusive<T>(Mutex<Option<T>>);

impl<T: Send> Exclusive<T> {
    /// Wraps something that is open.
    pub fn new(inner: T) -> Self {
        Self(Mutex::new(Some(inner)))
    }

    /// Works on it without the interpreter lock.
    pub fn with<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut T) -> Result<R> + Send,
    ) -> Result<R> {
        self.lock(py, |inner| work(inner.as_mut().ok_or_else(|| Failure::other("it is closed"))?))
    }

    /// Only the first call does anything.
    pub fn close(&self, py: Python<'_>, end: impl FnOnce(T) -> Result + Send) -> Result {
        self.lock(py, |inner| inner.take().map_or(Ok(()), end))
    }

    /// It never waits, as the holder may be the very call that a signal handler has interrupted.
    fn lock<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut Option<T>) -> Result<R> + Send,
    ) -> Result<R> {
        py.detach(|| match self.0.try_lock() {
            Ok(mut inner) => work(&mut inner),
            Err(TryLockError::WouldBlock) => Err(Failure::other("another call is using it")),
            Err(TryLockError::Poisoned(_)) => Err(Failure::other("a panic has left it unusable")),
        })
    }
}
