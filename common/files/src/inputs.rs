//! Keeps a command from writing over what it has read, however many files away that was named.

use std::collections::BTreeSet;
use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::FileError;

/// `None` in a library or a window, whose user may well save what was opened.
static LEDGER: Mutex<Option<Ledger>> = Mutex::new(None);

/// Of canonical paths.
#[derive(Default)]
struct Ledger {
    read: BTreeSet<PathBuf>,
    replaceable: BTreeSet<PathBuf>,
}

/// From now on, this process replaces no file that it has read, unless it wrote that file too.
pub fn protect_inputs() {
    ledger().get_or_insert_default();
}

/// Counts a file as read, where something else reads it.
pub fn note_input(path: &Path) {
    ledger().iter_mut().for_each(|ledger| ledger.read.extend(path.canonicalize()));
}

/// For a file that is read so as to be written anew.
pub fn allow_replacing(path: &Path) {
    ledger().iter_mut().for_each(|ledger| ledger.replaceable.extend(path.canonicalize()));
}

pub fn open_input(path: &Path) -> Result<File, FileError> {
    note_input(path);
    File::open(path).map_err(|error| FileError::io(path, &error))
}

/// Keeps other runs from replacing a file that is written in place, until it is unlocked or closed.
pub fn reserve(file: &File) {
    // Elsewhere a lock would keep readers out too. A disk that has no locks goes without.
    if cfg!(unix) {
        let _ = file.try_lock();
    }
}

pub(crate) fn check_replaceable(path: &Path) -> Result<(), FileError> {
    let Some(target) = path.canonicalize().ok().filter(|it| it.is_file()) else { return Ok(()) };
    let is_locked = |file: File| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock));
    let is_input = |it: &Ledger| it.read.contains(&target) && !it.replaceable.contains(&target);
    if ledger().as_ref().is_some_and(is_input) {
        Err(FileError::new(path, "this file is also an input; give the output a name of its own"))
    } else if File::open(&target).is_ok_and(is_locked) {
        Err(FileError::new(path, "another run is writing this file; give each its own"))
    } else {
        Ok(())
    }
}

fn ledger() -> MutexGuard<'static, Option<Ledger>> {
    LEDGER.lock().unwrap_or_else(PoisonError::into_inner)
}
