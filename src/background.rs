//! A server and its drivers on threads of this process, joined by real QUIC on loopback.

use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use autosim_client::{Bell, ProgramSpec};
use autosim_files::cache_folder;
use autosim_protocol::message::Permission;
use autosim_protocol::url::Url;
use autosim_scene::{Frame, World};
use autosim_server::Start;
use autosim_session::{DriveOptions, Driven, Options, Outcome, Session, Stopper, Watching, drive};

use crate::failure::{Failure, Result, Status};
use crate::output::note;
use crate::painter::NEW_PAINTER;

pub const ANY_LOOPBACK_PORT: SocketAddr =
    SocketAddr::new(std::net::IpAddr::V4(Ipv4Addr::LOCALHOST), 0);

/// Dropping it stops the server.
pub struct LocalServer {
    /// The admin's.
    pub url: Url,
    pub stopper: Stopper,
    worker: Worker<(Outcome, Finale)>,
}

/// What a run's last tick looks like.
pub type Finale = (Arc<World>, Frame);

/// A client that runs programs. Dropping it leaves the server, and the cars brake.
pub struct Driving {
    bell: Bell,
    worker: Worker<Driven>,
}

/// Dropping it waits for the thread.
struct Worker<T>(Option<JoinHandle<Result<T>>>);

impl LocalServer {
    /// `after_tick` is called on the server's thread.
    pub fn start(
        start: Start,
        options: Options,
        mut after_tick: impl FnMut(&Session) + Send + 'static,
    ) -> Result<Self> {
        let stopper = options.stopper.clone();
        let mut session =
            Session::new(start, Options { listen: Some(ANY_LOOPBACK_PORT), ..options })?;
        let url = session.url(Permission::Admin).expect("it listens");
        let worker = Worker::spawn(move || {
            while session.step()?.is_none() {
                after_tick(&session);
            }
            let finale = (session.sim().world().clone(), session.frame());
            Ok((session.finish()?, finale))
        });
        Ok(Self { url, stopper, worker })
    }

    /// Waits for the run to end.
    pub fn join(mut self) -> Result<(Outcome, Finale)> {
        self.worker.join()
    }
}

impl Drop for LocalServer {
    fn drop(&mut self) {
        self.stopper.stop();
    }
}

impl Driving {
    pub fn start(url: &Url, specs: Vec<ProgramSpec>, options: DriveOptions) -> Self {
        let (url, bell) = (url.clone(), options.bell.clone());
        Self { bell, worker: Worker::spawn(move || Ok(drive(&url, specs, options)?)) }
    }

    /// Waits until the run ends, or no program is left.
    pub fn join(mut self) -> Result<Driven> {
        self.worker.join()
    }
}

impl Drop for Driving {
    fn drop(&mut self) {
        self.bell.hang_up();
    }
}

/// A client as the command runs it: with the user's cache, and with cameras.
pub fn drive_options(name: &str) -> DriveOptions {
    let (name, cache) = (name.to_owned(), cache_folder());
    DriveOptions { name, cache, new_painter: NEW_PAINTER, ..DriveOptions::default() }
}

pub fn watching(source: &str) -> Watching {
    Watching { source: source.to_owned(), say: |text| note(text) }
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
