//! Commands that run alongside the test: servers and clients.

use std::ffi::c_int;
use std::fs::File;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command};
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

use crate::sandbox::{Ended, Sandbox};
use crate::time_limit::{TIME_LIMIT, TimeLimited};

/// A running `autosim`. Dropping it kills the process.
pub struct Process {
    child: Child,
    stdout: PathBuf,
    stderr: PathBuf,
}

impl Sandbox {
    /// Starts `autosim` with the words of `line`.
    pub fn start(&self, line: &str) -> Process {
        static COUNT: AtomicU32 = AtomicU32::new(0);
        let number = COUNT.fetch_add(1, Ordering::Relaxed);
        let [stdout, stderr] = ["out", "err"].map(|it| self.path(&format!("{number}.{it}")));
        let mut command = self.command(line);
        command.stdout(File::create(&stdout).unwrap()).stderr(File::create(&stderr).unwrap());
        restore_interrupt(&mut command);
        Process { child: command.spawn().unwrap(), stdout, stderr }
    }

    /// Starts a server on loopback, and waits for its URLs in `url`, `admin` and `spectator`.
    pub fn serve(&self, line: &str) -> Process {
        let _ = std::fs::remove_file(self.path("url"));
        let files = "--url-file url --admin-url-file admin --spectator-url-file spectator";
        let mut server = self.start(&format!("serve {line} --listen 127.0.0.1:0 {files} --json"));
        eventually(|| self.path("url").exists() || server.child.try_wait().unwrap().is_some());
        assert!(self.path("url").exists(), "it said: {}", server.end().stderr);
        server
    }
}

/// Gives the process the default action for Ctrl-C, which a shell's background jobs ignore.
#[expect(unsafe_code)]
fn restore_interrupt(command: &mut Command) {
    const SIGINT: c_int = 2;
    const SIG_DFL: usize = 0;
    unsafe extern "C" {
        fn signal(number: c_int, handler: usize) -> usize;
    }
    // SAFETY: `signal` is async-signal-safe, so it may be called between `fork` and `exec`.
    unsafe {
        command.pre_exec(|| {
            signal(SIGINT, SIG_DFL);
            Ok(())
        });
    }
}

impl Process {
    /// Sends a signal such as `INT` or `KILL`.
    pub fn signal(&self, name: &str) {
        let script = format!("kill -s {name} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &script]).status_in_time().unwrap().success());
    }

    /// Waits until it has printed `phrase`.
    pub fn wait_for_stderr(&self, phrase: &str) {
        eventually(|| std::fs::read_to_string(&self.stderr).unwrap().contains(phrase));
    }

    /// Waits for it to exit.
    pub fn end(&mut self) -> Ended {
        eventually(|| self.child.try_wait().unwrap().is_some());
        let [stdout, stderr] =
            [&self.stdout, &self.stderr].map(|it| std::fs::read_to_string(it).unwrap());
        Ended { status: self.child.wait().unwrap().code(), stdout, stderr }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let ended = self.child.wait();
        // A test that fails at one process is often explained by another.
        if std::thread::panicking() {
            let said = std::fs::read_to_string(&self.stderr).unwrap_or_default();
            eprintln!("a process ended with {ended:?}, and had said: {said}");
        }
    }
}

/// Waits until a condition holds, and panics at the time limit.
#[track_caller]
pub fn eventually(mut is_so: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_so() {
        assert!(start.elapsed() < TIME_LIMIT, "it never happened");
        std::thread::sleep(Duration::from_millis(20));
    }
}
