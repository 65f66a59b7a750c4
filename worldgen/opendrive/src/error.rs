//! Why a file is refused, and what is said of one that is not.

use std::fmt::Display;

use autosim_world::Defect;

/// The reason for which a file cannot become a World.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{cause}")]
pub(crate) struct Fault {
    /// Counted from 1; `None` if the fault is in no one place.
    pub line: Option<usize>,
    pub cause: String,
}

impl Fault {
    pub fn new(cause: impl Display) -> Self {
        Self { line: None, cause: cause.to_string() }
    }

    pub fn at(line: usize, cause: impl Display) -> Self {
        Self { line: Some(line), cause: cause.to_string() }
    }
}

/// Further kinds are counted together, as a file can make up any number of element names.
const MAX_KINDS: usize = 100;

/// What was skipped or mended: one entry for each kind, with the place of the first and a count.
#[derive(Clone, Debug, Default)]
pub(crate) struct Warnings(Vec<Warning>);

#[derive(Clone, Debug)]
struct Warning {
    message: String,
    line: usize,
    count: usize,
}

impl Warnings {
    /// Warnings with the same message are of one kind.
    pub fn add(&mut self, line: usize, message: &str) {
        let is_new = self.0.iter().all(|it| it.message != message);
        let is_full = self.0.len() >= MAX_KINDS;
        let message = if is_new && is_full { "other things are skipped" } else { message };
        match self.0.iter_mut().find(|it| it.message == message) {
            Some(known) => known.count += 1,
            None => self.0.push(Warning { message: message.into(), line, count: 1 }),
        }
    }

    pub fn into_defects(self) -> Vec<Defect> {
        let defects = self.0.into_iter().map(|Warning { message, line, count }| Defect {
            element: format!("line {line}"),
            message: if count > 1 { format!("{message} ({count} times)") } else { message },
        });
        defects.collect()
    }
}
