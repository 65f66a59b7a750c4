//! The process of one program. Whatever the program does there, the server goes on.

use std::io;
use std::process::{self, ExitStatus};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use tokio::io::{AsyncRead, AsyncWrite};

/// How long a program may take to tidy up after the run.
const TIME_TO_END: Duration = Duration::from_secs(5);
/// A process whose pipe has closed is as good as gone.
const TIME_TO_DIE: Duration = Duration::from_millis(200);

/// A program's process.
///
/// Dropping it kills the process.
pub struct Child(process::Child);

/// The threads that give children time to end. Dropping it waits until all have ended.
#[derive(Default)]
pub struct Reaper(Vec<JoinHandle<()>>);

impl Child {
    /// Starts a host with a socket as its stdin, and writes `job_bytes` to it.
    #[cfg(unix)]
    pub fn start(
        mut host: process::Command,
        job_bytes: &[u8],
    ) -> io::Result<(Self, std::os::unix::net::UnixStream)> {
        use std::io::Write;
        use std::os::unix::process::CommandExt;

        let (mut ours, theirs) = std::os::unix::net::UnixStream::pair()?;
        let child = host
            .stdin(std::os::fd::OwnedFd::from(theirs))
            // What the program prints must not get into a command's result.
            .stdout(io::stderr())
            // Ctrl-C is for the server, which then ends its programs in order.
            .process_group(0)
            .spawn()?;
        // It holds the other end, which must close when the child does.
        drop(host);
        // If the child has died, the socket's reader finds that out.
        let _ = ours.write_all(job_bytes);
        Ok((Self(child), ours))
    }

    /// As [`Self::start`], from within a runtime.
    #[cfg(unix)]
    pub fn start_async(
        host: process::Command,
        job_bytes: &[u8],
    ) -> io::Result<(Self, impl AsyncRead + use<>, impl AsyncWrite + use<>)> {
        let (child, socket) = Self::start(host, job_bytes)?;
        socket.set_nonblocking(true)?;
        let (reader, writer) = tokio::net::UnixStream::from_std(socket)?.into_split();
        Ok((child, reader, writer))
    }

    /// Refuses, as a child's socket needs Unix.
    #[cfg(not(unix))]
    pub fn start_async(
        _: process::Command,
        _: &[u8],
    ) -> io::Result<(Self, impl AsyncRead + use<>, impl AsyncWrite + use<>)> {
        Err::<(Self, tokio::io::Empty, tokio::io::Sink), _>(io::ErrorKind::Unsupported.into())
    }

    /// Why its pipe has closed.
    pub fn exit_reason(mut self) -> String {
        match self.wait(TIME_TO_DIE) {
            Some(status) if status.code().is_none() => format!("its process crashed ({status})"),
            Some(status) => format!("its process ended ({status})"),
            None => "its process closed its pipe".into(),
        }
    }

    /// Its exit status, if it ends within `time_limit`.
    pub fn wait(&mut self, time_limit: Duration) -> Option<ExitStatus> {
        let start = Instant::now();
        loop {
            match self.0.try_wait() {
                Ok(None) if start.elapsed() < time_limit => {
                    thread::sleep(Duration::from_micros(200))
                }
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

impl Reaper {
    /// Waits for a child in the background, and kills it if it takes too long.
    pub fn reap(&mut self, mut child: Child) {
        self.0.extend(thread::Builder::new().spawn(move || _ = child.wait(TIME_TO_END)));
    }
}

impl Drop for Reaper {
    fn drop(&mut self) {
        self.0.drain(..).for_each(|thread| _ = thread.join());
    }
}
