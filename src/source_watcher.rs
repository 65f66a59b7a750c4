//! Notices changes to a scenario's or a world's file, and to its programs' sources.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use autosim_runtime::Rebuilder;

use crate::failure::{Failure, Result};

/// How often the file is looked at.
pub const POLL_INTERVAL: Duration = Duration::from_millis(150);

/// When a file was written, and its length.
type Stamp = Option<(SystemTime, u64)>;

/// A watcher of one file and some programs.
pub struct SourceWatcher {
    file: PathBuf,
    /// Of the file as it was last reported, and as it was last seen.
    reported: Stamp,
    seen: Stamp,
    seen_at: Instant,
    programs: Vec<Rebuilder>,
}

impl SourceWatcher {
    /// Starts to watch. A bundled file and a built-in program never change.
    pub fn start(file: PathBuf, programs: impl Iterator<Item = PathBuf>) -> Result<Self> {
        let programs = programs.map(|source| Rebuilder::start(&source.to_string_lossy()));
        let programs = programs.collect::<std::io::Result<_>>().map_err(Failure::bad_input)?;
        let seen = stamp(&file);
        Ok(Self { file, reported: seen, seen, seen_at: Instant::now(), programs })
    }

    /// Whether anything has changed since it last said so.
    pub fn has_changed(&mut self) -> bool {
        if self.seen_at.elapsed() < POLL_INTERVAL {
            return false;
        }
        self.seen_at = Instant::now();
        let before = std::mem::replace(&mut self.seen, stamp(&self.file));
        // An editor may be in the middle of writing, so the file must have come to rest.
        let is_edited = self.seen == before && self.seen != self.reported;
        if is_edited {
            self.reported = self.seen;
        }
        let rebuilt = self.programs.iter().filter_map(Rebuilder::take).count();
        is_edited || rebuilt > 0
    }
}

fn stamp(file: &Path) -> Stamp {
    let metadata = file.metadata().ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}
