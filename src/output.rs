//! All printing: results go to stdout, as text or JSON, and everything else goes to stderr.

use std::fmt::Display;
use std::io::{Write, stderr, stdout};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use serde::Serialize;

use crate::failure::Failure;

/// The printer of a command's result.
pub struct Output {
    json: bool,
    has_result: AtomicBool,
}

impl Output {
    /// A printer of JSON, or else of text.
    pub fn new(json: bool) -> Self {
        Self { json, has_result: AtomicBool::new(false) }
    }

    /// Prints a command's one result: `data` under `--json`, and else `text`.
    pub fn result(&self, data: &impl Serialize, text: impl Display) {
        self.has_result.store(true, Ordering::Relaxed);
        let text = match self.json {
            true => serde_json::to_string(data).expect("results are plain data"),
            false => text.to_string(),
        };
        // A reader that has gone, such as `head`, is no reason to panic.
        let _ = writeln!(stdout(), "{}", text.trim_end());
    }

    /// Prints part of a result as it comes. Under `--json` it is only progress.
    pub fn line(&self, text: impl Display) {
        match self.json {
            true => note(text),
            false => _ = writeln!(stdout(), "{text}"),
        }
    }

    /// Prints an error. Under `--json`, a command that has no result gives `{"error": …}` in its
    /// place.
    pub fn failure(&self, failure: &Failure) {
        note(format_args!("error: {}", failure.message));
        if self.json && !self.has_result.load(Ordering::Relaxed) {
            self.result(&serde_json::json!({ "error": failure.message }), "");
        }
    }
}

/// Prints progress or a warning.
pub fn note(text: impl Display) {
    let _ = stderr().write_all(format!("{text}\n").as_bytes());
}

/// Prints each stage of some work, but none while the work may yet turn out to be quick.
pub fn progress() -> impl FnMut(&str) {
    const QUICK: Duration = Duration::from_millis(150);
    let start = Instant::now();
    move |stage| {
        if start.elapsed() > QUICK {
            note(format_args!("[{:5.1} s] {stage}", start.elapsed().as_secs_f64()));
        }
    }
}
