//! Background work.

use std::sync::mpsc::{Receiver, TryRecvError, channel};

use eframe::egui::Context;

/// Slow work on a thread of its own, which wakes the window when it is done.
pub(crate) struct Job<T>(Receiver<Result<T, String>>);

impl<T: Send + 'static> Job<T> {
    pub fn start(
        context: &Context,
        work: impl FnOnce() -> Result<T, String> + Send + 'static,
    ) -> Self {
        let (sender, receiver) = channel();
        let context = context.clone();
        std::thread::spawn(move || {
            // No one may be waiting any more.
            let _ = sender.send(work());
            context.request_repaint();
        });
        Self(receiver)
    }

    /// Its result, once, when it is done.
    pub fn finished(&self) -> Option<Result<T, String>> {
        match self.0.try_recv() {
            Err(TryRecvError::Empty) => None,
            result => Some(result.unwrap_or_else(|_| Err("the work ended unexpectedly".into()))),
        }
    }

    /// Takes the result out of a job that is done, and leaves `None` in its place.
    pub fn take(job: &mut Option<Self>) -> Option<Result<T, String>> {
        job.as_ref()?.finished().inspect(|_| *job = None)
    }
}
