//! A server and its drivers on threads of this process, joined by real QUIC on loopback.

use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use autosim_client::{CancelHandle, ProgramSpec};
use autosim_files::cache_folder;
use autosim_protocol::message::Permission;
use autosim_protocol::url::Url;
use autosim_runtime::{
    DriveOptions, DriveOutcome, Options, Outcome, Session, StopHandle, WatchedSource, drive,
};
use autosim_server::InitialState;
use autosim_world::{Frame, World};

use crate::camera_renderer::CAMERA_RENDERER;
use crate::failure::{Failure, Result, Status};
use crate::output::note;
use crate::stepper::Stepper;

/// The loopback address, with a port that the system picks.
pub const ANY_LOOPBACK_PORT: SocketAddr =
    SocketAddr::new(std::net::IpAddr::V4(Ipv4Addr::LOCALHOST), 0);

/// A server on a thread of this process. Dropping it stops the server.
pub struct LocalServer {
    /// The admin's.
    pub url: Url,
    pub stop_handle: StopHandle,
    worker: Worker<(Outcome, FinalState)>,
}

/// The world and the frame of a run's last tick.
pub type FinalState = (Arc<World>, Frame);

/// A client that runs programs. Dropping it leaves the server, and the cars brake.
pub struct DrivingClient {
    cancel: CancelHandle,
    worker: Worker<DriveOutcome>,
}

/// A thread that gives a result. Dropping it waits for the thread.
struct Worker<T>(Option<JoinHandle<Result<T>>>);

impl LocalServer {
    /// Starts the server. `after_tick` is called on the server's thread.
    pub fn start(
        start: InitialState,
        options: Options,
        after_tick: impl FnMut(&Session) + Send + 'static,
    ) -> Result<Self> {
        Self::start_with(start, options, Stepper::default(), after_tick)
    }

    /// As [`Self::start`], with a stepper that may have a scenario.
    pub fn start_with(
        start: InitialState,
        options: Options,
        mut stepper: Stepper,
        mut after_tick: impl FnMut(&Session) + Send + 'static,
    ) -> Result<Self> {
        let stop_handle = options.stop_handle.clone();
        let mut session =
            Session::new(start, Options { listen: Some(ANY_LOOPBACK_PORT), ..options })?;
        let url = session.url(Permission::Admin).expect("it listens");
        let worker = Worker::spawn(move || {
            stepper.begin(&mut session);
            while stepper.step(&mut session)?.is_none() {
                after_tick(&session);
            }
            let final_state = (session.sim().world().clone(), session.frame());
            Ok((session.finish()?, final_state))
        });
        Ok(Self { url, stop_handle, worker })
    }

    /// Waits for the run to end.
    pub fn join(mut self) -> Result<(Outcome, FinalState)> {
        self.worker.join()
    }
}

impl Drop for LocalServer {
    fn drop(&mut self) {
        self.stop_handle.stop();
    }
}

impl DrivingClient {
    /// Connects to `url`, and runs the programs.
    pub fn start(url: &Url, specs: Vec<ProgramSpec>, options: DriveOptions) -> Self {
        let url = url.clone();
        let cancel = options.cancel_handle.clone();
        Self { cancel, worker: Worker::spawn(move || Ok(drive(&url, specs, options)?)) }
    }

    /// Waits until the run ends, or no program is left.
    pub fn join(mut self) -> Result<DriveOutcome> {
        self.worker.join()
    }
}

impl Drop for DrivingClient {
    fn drop(&mut self) {
        self.cancel.cancel();
    }
}

/// A client as the command runs it: with the user's cache, and with cameras.
pub fn drive_options(name: &str) -> DriveOptions {
    let name = name.to_owned();
    let cache = cache_folder();
    DriveOptions { name, cache, new_camera_renderer: CAMERA_RENDERER, ..DriveOptions::default() }
}

/// The options that load the program at `source` again whenever it changes.
pub fn watching(source: &str) -> WatchedSource {
    WatchedSource { source: source.to_owned(), say: |text| note(text) }
}

impl<T: Send + 'static> Worker<T> {
    fn spawn(work: impl FnOnce() -> Result<T> + Send + 'static) -> Self {
        Self(Some(thread::spawn(work)))
    }

    fn join(&mut self) -> Result<T> {
        let ended = self.0.take().and_then(|thread| thread.join().ok());
        ended.unwrap_or_else(|| Err(Failure::new(Status::Lost, "a thread has panicked")))
    }
}

impl<T> Drop for Worker<T> {
    fn drop(&mut self) {
        let _ = self.0.take().map(JoinHandle::join);
    }
}
