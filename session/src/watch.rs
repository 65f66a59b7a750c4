//! Builds a program again whenever its source changes.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, SystemTime};

use autosim_server::Program;

use crate::{SessionError, find_program};

const LOOK_INTERVAL: Duration = Duration::from_millis(150);
/// In a folder only these count, as a build or a running controller may write others there.
const SOURCE_ENDINGS: [&str; 9] =
    [".rs", ".c", ".h", ".cc", ".cpp", ".cxx", ".hpp", "Cargo.toml", "Makefile"];

/// Each source file, with when it was written and its length.
type Stamp = Vec<(PathBuf, Option<(SystemTime, u64)>)>;

/// Dropping it ends the watching.
pub(crate) struct Rebuilder {
    built: Receiver<Result<Program, SessionError>>,
    _is_wanted: Arc<()>,
}

impl Rebuilder {
    /// `source` is as for [`find_program`]. A built-in program never changes.
    pub fn start(source: &str) -> std::io::Result<Self> {
        let ((done, built), is_wanted) = (channel(), Arc::new(()));
        let (source, wanted) = (source.to_owned(), Arc::downgrade(&is_wanted));
        let mut known = stamp(Path::new(&source));
        let mut last = known.clone();
        std::thread::Builder::new().name("watch".into()).spawn(move || {
            while wanted.strong_count() > 0 {
                std::thread::sleep(LOOK_INTERVAL);
                let now = stamp(Path::new(&source));
                // An editor or a compiler may be in the middle of writing.
                if now == last && now != known {
                    known = now.clone();
                    let _ = done.send(find_program(&source));
                }
                last = now;
            }
        })?;
        Ok(Self { built, _is_wanted: is_wanted })
    }

    /// The newest build since this was last asked, or why it failed.
    pub fn take(&self) -> Option<Result<Program, SessionError>> {
        self.built.try_iter().last()
    }
}

/// What to say of a build, for the program of `names`.
pub(crate) fn news<T>(names: &str, built: &Result<T, SessionError>) -> String {
    match built {
        Ok(_) => format!("reloading the program of {names}"),
        Err(error) => format!("the program of {names} stays as it was: {error}"),
    }
}

fn stamp(source: &Path) -> Stamp {
    let about = |path: &Path| path.metadata().and_then(|it| Ok((it.modified()?, it.len()))).ok();
    let mut files = Vec::new();
    if source.is_dir() {
        gather(source, &mut files);
    } else {
        files.push(source.to_owned());
    }
    files.sort();
    files.into_iter().map(|path| (path.clone(), about(&path))).collect()
}

/// It follows no link to a folder, which could lead in a circle.
fn gather(folder: &Path, files: &mut Vec<PathBuf>) {
    for entry in folder.read_dir().into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        if name.starts_with('.') || name == "target" {
            continue;
        } else if entry.file_type().is_ok_and(|it| it.is_dir()) {
            gather(&entry.path(), files);
        } else if SOURCE_ENDINGS.iter().any(|ending| name.ends_with(ending)) {
            files.push(entry.path());
        }
    }
}
