//! A case keeps only its commands. If it fails, they are run again to make the recording, so a
//! case that passes writes nothing.

use std::path::{Path, PathBuf};

use autosim_protocol::message::{Level, LogEntry};
use autosim_runtime::{Options, Session, SessionError};
use autosim_server::InitialState;
use autosim_sim::{Command, Sim};
use autosim_world::ContentId;

use crate::CaseResult;

/// The most letters of a case's name that go into its file's.
const MAX_NAME_LENGTH: usize = 120;

/// The commands and messages of each tick.
pub struct CommandLog(Vec<(Vec<Command>, Vec<LogEntry>)>);

impl CommandLog {
    /// An empty log of a session at time 0.
    pub fn start(session: &mut Session) -> Self {
        session.server().take_journal();
        Self(Vec::new())
    }

    /// Adds the tick that has just run.
    pub fn follow(&mut self, session: &mut Session, entries: &[LogEntry]) {
        // Those of the tick that has just begun tell of events, which will take place again.
        let tick = session.sim().tick();
        let entries = entries.iter().filter(|entry| entry.tick < tick).cloned().collect();
        self.0.push((session.server().take_journal().commands, entries));
    }

    /// Runs the commands again into a recording in `folder`. `sim` is the case's simulation at time
    /// 0.
    pub fn record(
        self,
        sim: Sim,
        result: &CaseResult,
        folder: &Path,
    ) -> Result<PathBuf, SessionError> {
        let path = folder.join(file_name(&result.full_name()));
        let mut session = Session::new(InitialState::new(sim, Vec::new()), Options::default())?;
        session.record(&path, &[])?;
        let mut failures = result.failures.iter().peekable();
        for (commands, entries) in self.0 {
            entries.into_iter().for_each(|entry| session.server().log(entry.level, entry.text));
            for command in commands {
                session
                    .server()
                    .apply(command)
                    .map_err(|it| SessionError::Invalid(it.to_string()))?;
            }
            session.step()?;
            while let Some(failure) = failures.next_if(|it| it.time <= session.sim().time()) {
                session.server().log(Level::Warning, format!("the case fails: {}", failure.what));
            }
        }
        session.finish()?;
        Ok(path)
    }
}

/// Safe on every system and in a shell. The hash tells apart names that differ only in what is dropped.
fn file_name(case: &str) -> String {
    let words = case.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
    let mut name = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-");
    name.truncate(MAX_NAME_LENGTH);
    let [a, b, c, ..] = ContentId::of(case.as_bytes()).0;
    format!("{name}-{a:02x}{b:02x}{c:02x}.mcap")
}
