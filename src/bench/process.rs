//! What the operating system knows of this process. Only Linux tells; elsewhere there is no figure.

use std::fs::read_to_string;
use std::process::{Command, Stdio};

/// The most memory that this process has held so far.
pub fn peak_megabytes() -> Option<f64> {
    megabytes("VmHWM:")
}

/// The memory that this process holds now.
pub fn resident_megabytes() -> Option<f64> {
    megabytes("VmRSS:")
}

fn megabytes(key: &str) -> Option<f64> {
    let status = read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.split_once(key)?.1.split_whitespace().next()?;
    Some(kibibytes.parse::<f64>().ok()? * 1024.0 / 1e6)
}

/// The CPU seconds that another program takes, if it is installed and succeeds.
pub fn cpu_seconds_of(program: &mut Command) -> Option<f64> {
    let before = children_seconds()?;
    let status = program.stdout(Stdio::null()).stderr(Stdio::null()).status().ok()?;
    status.success().then_some(children_seconds()? - before)
}

fn children_seconds() -> Option<f64> {
    const TICKS_PER_SECOND: f64 = 100.0;
    let stat = read_to_string("/proc/self/stat").ok()?;
    // The 16th and 17th fields are the user and system time of children; the second ends in `)`.
    let fields = stat.rsplit_once(')')?.1.split_whitespace().skip(13).take(2);
    fields.map(|ticks| Some(ticks.parse::<f64>().ok()? / TICKS_PER_SECOND)).sum()
}

/// A guard that pins the main thread, and all that it starts, to one core.
pub struct OneCore {
    allowed: String,
}

impl OneCore {
    /// Pins the thread, if `taskset` is installed.
    pub fn pin() -> Option<Self> {
        let status = read_to_string("/proc/self/status").ok()?;
        let allowed = status.split_once("Cpus_allowed_list:")?.1.split_whitespace().next()?;
        allow_cores(allowed.split([',', '-']).next()?).then(|| Self { allowed: allowed.into() })
    }
}

impl Drop for OneCore {
    fn drop(&mut self) {
        allow_cores(&self.allowed);
    }
}

fn allow_cores(cores: &str) -> bool {
    let taskset =
        Command::new("taskset").args(["-cp", cores, &std::process::id().to_string()]).output();
    taskset.is_ok_and(|done| done.status.success())
}
