use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::FileError;
use crate::inputs::{allow_replacing, check_replaceable};

/// A file that takes its name only once it is whole. Dropping it leaves any earlier file as it was.
pub struct AtomicFile {
    path: PathBuf,
    writer: BufWriter<NamedTempFile>,
}

impl AtomicFile {
    /// Starts the file, and makes its folder if need be.
    pub fn create(path: &Path) -> Result<Self, FileError> {
        let failed = |error| FileError::io(path, &error);
        // Writing through a link changes its target and keeps the link.
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if target.metadata().is_ok_and(|about| !about.is_file()) {
            return Err(FileError::new(path, "this is a folder or a device, not a file"));
        }
        check_replaceable(path)?;
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty());
        let folder = folder.unwrap_or(Path::new("."));
        std::fs::create_dir_all(folder).map_err(failed)?;
        let mut builder = tempfile::Builder::new();
        builder.prefix(".autosim-").suffix(".part");
        #[cfg(unix)]
        builder.permissions(match target.metadata() {
            Ok(earlier) => earlier.permissions(),
            Err(_) => std::os::unix::fs::PermissionsExt::from_mode(0o666),
        });
        let writer =
            BufWriter::with_capacity(1 << 16, builder.tempfile_in(folder).map_err(failed)?);
        Ok(Self { path: target, writer })
    }

    /// Puts the finished file in its place.
    pub fn commit(self) -> Result<(), FileError> {
        let failed = |error: &io::Error| FileError::io(&self.path, error);
        let file = self.writer.into_inner().map_err(|error| failed(error.error()))?;
        file.as_file().sync_all().map_err(|error| failed(&error))?;
        check_replaceable(&self.path)?;
        file.persist(&self.path).map_err(|error| failed(&error.error))?;
        allow_replacing(&self.path);
        Ok(())
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

/// Writes `bytes` as an [`AtomicFile`].
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<(), FileError> {
    let mut file = AtomicFile::create(path)?;
    file.write_all(bytes).map_err(|error| FileError::io(path, &error))?;
    file.commit()
}

/// Writes a secret as an [`AtomicFile`] that only its owner can read.
pub fn write_privately(path: &Path, bytes: &[u8]) -> Result<(), FileError> {
    let failed = |error| FileError::io(path, &error);
    let mut file = AtomicFile::create(path)?;
    #[cfg(unix)]
    {
        let owner_only = std::os::unix::fs::PermissionsExt::from_mode(0o600);
        file.writer.get_ref().as_file().set_permissions(owner_only).map_err(failed)?;
    }
    file.write_all(bytes).map_err(failed)?;
    file.commit()
}

/// Where an earlier file waits while a new one is written in its place, bit by bit.
pub struct Backup(Option<PathBuf>);

impl Backup {
    /// Renames any file at `path` to `NAME.earlier`, with a number if that is taken.
    pub fn new(path: &Path) -> Result<Self, FileError> {
        let Some(target) = path.canonicalize().ok().filter(|target| target.is_file()) else {
            return Ok(Self(None));
        };
        check_replaceable(path)?;
        let mut aside = target.with_added_extension("earlier");
        let mut number = 1;
        while aside.exists() {
            number += 1;
            aside = target.with_added_extension(format!("earlier{number}"));
        }
        std::fs::rename(&target, &aside).map_err(|error| FileError::io(path, &error))?;
        Ok(Self(Some(aside)))
    }

    /// Deletes the earlier file, once the new one is whole.
    pub fn discard(self) -> Result<(), FileError> {
        let Some(path) = self.0 else { return Ok(()) };
        std::fs::remove_file(&path).map_err(|error| FileError::io(&path, &error))
    }
}
