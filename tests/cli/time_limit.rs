//! Runs processes with a time limit, so that a hang fails its test.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::process::{Command, ExitStatus, Output, Stdio};
use std::time::{Duration, Instant};

/// The longest that a test waits for anything. Only a hang takes this long, even under load.
pub const TIME_LIMIT: Duration = Duration::from_secs(600);
/// The longest pause between two checks of a process.
const MAX_POLL_INTERVAL: Duration = Duration::from_millis(20);

/// [`Command`]'s ways to run to the end, which kill the process and panic at [`TIME_LIMIT`].
pub trait TimeLimited {
    /// As [`Command::status`].
    fn status_in_time(&mut self) -> io::Result<ExitStatus>;
    /// As [`Command::output`].
    fn output_in_time(&mut self) -> io::Result<Output>;
}

impl TimeLimited for Command {
    fn status_in_time(&mut self) -> io::Result<ExitStatus> {
        let mut child = self.stdin(Stdio::null()).spawn()?;
        let started = Instant::now();
        while started.elapsed() < TIME_LIMIT {
            if let Some(status) = child.try_wait()? {
                return Ok(status);
            }
            std::thread::sleep((started.elapsed() / 8).min(MAX_POLL_INTERVAL));
        }
        child.kill()?;
        child.wait()?;
        panic!("{self:?} was still running after {TIME_LIMIT:?}");
    }

    fn output_in_time(&mut self) -> io::Result<Output> {
        // Unlike a pipe, a file never fills, and no surviving grandchild can hold its reader up.
        let stdout = tempfile::tempfile()?;
        let stderr = tempfile::tempfile()?;
        let status =
            self.stdout(stdout.try_clone()?).stderr(stderr.try_clone()?).status_in_time()?;
        Ok(Output { status, stdout: contents(stdout)?, stderr: contents(stderr)? })
    }
}

fn contents(mut file: File) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}
