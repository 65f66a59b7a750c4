//! Builds a program again whenever its source changes.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, SystemTime};

use autosim_server::Program;

use crate::{SessionError, find_program, python};

const POLL_INTERVAL: Duration = Duration::from_millis(150);
/// In a folder only these count, as a build or a running controller may write others there.
const SOURCE_EXTENSIONS: [&str; 9] =
    [".rs", ".c", ".h", ".cc", ".cpp", ".cxx", ".hpp", "Cargo.toml", "Makefile"];

/// Each source file, with when it was written and its length.
type Stamp = Vec<(PathBuf, Option<(SystemTime, u64)>)>;

/// A thread that builds a program again whenever its source changes.
///
/// Dropping it ends the watching.
pub struct Rebuilder {
    built: Receiver<Result<Program, SessionError>>,
    _is_wanted: Arc<()>,
}

impl Rebuilder {
    /// `source` is as for [`find_program`]. A built-in program never changes.
    pub fn start(source: &str) -> std::io::Result<Self> {
        let (done, built) = channel();
        let is_wanted = Arc::new(());
        let source = source.to_owned();
        let wanted = Arc::downgrade(&is_wanted);
        let mut known = stamp(Path::new(&source));
        let mut last = known.clone();
        let mut sound = known.clone();
        std::thread::Builder::new().name("watch".into()).spawn(move || {
            while wanted.strong_count() > 0 {
                std::thread::sleep(POLL_INTERVAL);
                let now = stamp(Path::new(&source));
                // An editor or a compiler may be in the middle of writing.
                if now == last && now != known {
                    let changed = now.iter().filter(|it| it.1.is_some() && !sound.contains(it));
                    let mut scripts = changed.map(|it| &it.0).filter(|it| is_python(it));
                    let checked = scripts.try_for_each(|it| python::check_syntax(it));
                    if checked.is_ok() {
                        sound = now.clone();
                    }
                    let _ = done.send(checked.and_then(|()| find_program(&source)));
                    known = now.clone();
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
pub(crate) fn build_message<T>(names: &str, built: &Result<T, SessionError>) -> String {
    match built {
        Ok(_) => format!("reloading the program of {names}"),
        Err(error) => format!("the program of {names} stays as it was: {error}"),
    }
}

fn stamp(source: &Path) -> Stamp {
    let about = |path: &Path| path.metadata().and_then(|it| Ok((it.modified()?, it.len()))).ok();
    files_of(source).into_iter().map(|path| (path.clone(), about(&path))).collect()
}

/// Those that a program is made from, in order.
pub(crate) fn files_of(source: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    if source.is_dir() {
        let is_source = |file: &Path| {
            SOURCE_EXTENSIONS.iter().any(|extension| file.to_string_lossy().ends_with(extension))
        };
        gather(source, &|folder| !folder.ends_with("target"), &is_source, &mut files);
    } else if is_python(source) {
        let beside = Path::new(".").join(source).with_file_name("");
        gather(&beside, &|folder| folder.join("__init__.py").exists(), &is_python, &mut files);
    } else {
        files.push(source.to_owned());
    }
    files.sort();
    files
}

fn is_python(file: &Path) -> bool {
    file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("py"))
}

/// A test of a path.
type Filter<'a> = &'a dyn Fn(&Path) -> bool;

/// It follows no link to a folder, which could lead in a circle.
fn gather(folder: &Path, enters: Filter, takes: Filter, files: &mut Vec<PathBuf>) {
    for entry in folder.read_dir().into_iter().flatten().flatten() {
        let path = entry.path();
        let is_folder = entry.file_type().is_ok_and(|it| it.is_dir());
        if entry.file_name().to_string_lossy().starts_with('.') {
            continue;
        } else if is_folder && enters(&path) {
            gather(&path, enters, takes, files);
        } else if !is_folder && takes(&path) {
            files.push(path);
        }
    }
}
