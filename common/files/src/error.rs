use std::fmt;
use std::io;
use std::path::{Path, PathBuf};

/// A file that cannot be used. It prints as `file:line: cause`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct FileError {
    pub path: PathBuf,
    /// Counted from 1.
    pub line: Option<usize>,
    pub cause: String,
}

impl FileError {
    pub fn new(path: impl AsRef<Path>, cause: impl fmt::Display) -> Self {
        Self { path: path.as_ref().to_owned(), line: None, cause: cause.to_string() }
    }

    pub fn at_line(path: impl AsRef<Path>, line: usize, cause: impl fmt::Display) -> Self {
        Self { line: Some(line), ..Self::new(path, cause) }
    }

    pub fn io(path: impl AsRef<Path>, error: &io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => Self::new(path, "no such file or folder"),
            io::ErrorKind::IsADirectory => Self::new(path, "this is a folder, not a file"),
            io::ErrorKind::PermissionDenied => Self::new(path, "permission denied"),
            io::ErrorKind::StorageFull => Self::new(path, "the disk is full"),
            _ => Self::new(path, error),
        }
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}:{line}: {}", self.path.display(), self.cause),
            None => write!(f, "{}: {}", self.path.display(), self.cause),
        }
    }
}
