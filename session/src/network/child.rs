//! The process of one library. Whatever the library does there, the server goes on.

use std::io;
use std::path::Path;
use std::process::{self, ExitStatus};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use autosim_server::ProgramPlan;
use tokio::io::{AsyncRead, AsyncWrite};

/// How long a program may take to tidy up after the run.
const TIME_TO_END: Duration = Duration::from_secs(5);
/// A process whose pipe has closed is as good as gone.
const TIME_TO_DIE: Duration = Duration::from_millis(200);

/// Dropping it kills the process.
pub struct Child(process::Child);

/// Gives children the time to end by themselves. Dropping it waits until they all have ended.
#[derive(Default)]
pub struct Undertaker(Vec<JoinHandle<()>>);

impl Child {
    /// Starts `autosim host`, with a socket as its stdin. Call it within a runtime.
    #[cfg(unix)]
    pub fn start(
        binary: &Path,
        plan: &ProgramPlan,
        library: &Path,
    ) -> io::Result<(Self, impl AsyncRead + use<>, impl AsyncWrite + use<>)> {
        use std::os::unix::process::CommandExt;

        let (ours, theirs) = std::os::unix::net::UnixStream::pair()?;
        ours.set_nonblocking(true)?;
        let (reader, writer) = tokio::net::UnixStream::from_std(ours)?.into_split();
        let child = process::Command::new(binary)
            .args(["host", &format!("--entity={}", plan.entity)])
            .args(plan.arguments.iter().map(|argument| format!("--arg={argument}")))
            .arg(library)
            .stdin(std::os::fd::OwnedFd::from(theirs))
            // What the library prints must not get into a command's result.
            .stdout(io::stderr())
            // Ctrl-C is for the server, which then ends its programs in order.
            .process_group(0)
            .spawn()?;
        Ok((Self(child), reader, writer))
    }

    #[cfg(not(unix))]
    pub fn start(
        _: &Path,
        _: &ProgramPlan,
        _: &Path,
    ) -> io::Result<(Self, impl AsyncRead + use<>, impl AsyncWrite + use<>)> {
        Err::<(Self, tokio::io::Empty, tokio::io::Sink), _>(io::ErrorKind::Unsupported.into())
    }

    /// Why its pipe has closed.
    pub fn fate(mut self) -> String {
        match self.wait(TIME_TO_DIE) {
            Some(status) if status.code().is_none() => format!("its process crashed ({status})"),
            Some(status) => format!("its process ended ({status})"),
            None => "its process closed its pipe".into(),
        }
    }

    fn wait(&mut self, patience: Duration) -> Option<ExitStatus> {
        let start = Instant::now();
        loop {
            match self.0.try_wait() {
                Ok(None) if start.elapsed() < patience => thread::sleep(Duration::from_micros(200)),
                ended => return ended.ok().flatten(),
            }
        }
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        // These fail only if it has already ended.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

impl Undertaker {
    pub fn see_off(&mut self, mut child: Child) {
        self.0.extend(thread::Builder::new().spawn(move || _ = child.wait(TIME_TO_END)));
    }
}

impl Drop for Undertaker {
    fn drop(&mut self) {
        self.0.drain(..).for_each(|thread| _ = thread.join());
    }
}
