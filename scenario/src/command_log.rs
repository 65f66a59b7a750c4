//! A case keeps only what was done to its simulation. That is run again to make its recording and
//! its images, so a case that needs neither writes nothing.

use autosim_protocol::message::{Level, LogEntry};
use autosim_runtime::{Session, SessionError};
use autosim_server::Journal;
use autosim_world::ContentId;

use crate::Failure;

/// The most letters of a case's name that go into its file's.
const MAX_NAME_LENGTH: usize = 120;

/// The commands and log entries of a whole case.
#[derive(Default)]
pub struct CommandLog {
    /// What came before each tick.
    ticks: Vec<Input>,
    /// What came after the last.
    end: Input,
}

/// What was done and said between two ticks.
#[derive(Default)]
struct Input {
    journal: Journal,
    entries: Vec<LogEntry>,
}

impl CommandLog {
    /// Adds what led up to `tick`, which has just run.
    pub fn push_tick(&mut self, journal: Journal, mut entries: Vec<LogEntry>, tick: u64) {
        // The entries of the new tick tell of the simulation's events, which will happen again.
        entries.retain(|entry| entry.tick < tick);
        self.ticks.push(Input { journal, entries });
    }

    /// Adds what the event that ended the case did.
    pub fn push_end(&mut self, journal: Journal, entries: Vec<LogEntry>) {
        self.end = Input { journal, entries };
    }

    /// Repeats the case in a session that is at its start and has no programs.
    ///
    /// `observe` sees the start, and the end of each tick.
    pub fn replay(
        self,
        session: &mut Session,
        failures: &[Failure],
        mut observe: impl FnMut(&Session),
    ) -> Result<(), SessionError> {
        let mut failures = failures.iter().peekable();
        observe(session);
        for input in self.ticks {
            input.apply(session)?;
            session.step()?;
            while let Some(failure) = failures.next_if(|it| it.time <= session.sim().time()) {
                session.server().log(Level::Warning, failure.log_text());
            }
            observe(session);
        }
        failures.for_each(|failure| session.server().log(Level::Warning, failure.log_text()));
        self.end.apply(session)
    }
}

impl Input {
    fn apply(self, session: &mut Session) -> Result<(), SessionError> {
        let server = session.server();
        self.entries.into_iter().for_each(|entry| server.log(entry.level, entry.text));
        server.apply_journal(self.journal).map_err(|error| SessionError::Invalid(error.to_string()))
    }
}

/// The name of a case's recording, which is safe on every system and in a shell.
///
/// Its hash tells apart cases whose names differ only in what is dropped.
pub fn recording_name(case: &str) -> String {
    let words = case.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
    let mut name = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-");
    name.truncate(MAX_NAME_LENGTH);
    let [a, b, c, ..] = ContentId::of(case.as_bytes()).0;
    format!("{name}-{a:02x}{b:02x}{c:02x}.mcap")
}
