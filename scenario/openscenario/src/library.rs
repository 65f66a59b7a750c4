//! Scenario files, catalogs and maps, each read once however many cases use it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use autosim_files::{FileError, read_bytes};
use autosim_opendrive::{MAX_FILE_BYTES, OpenDrive, decode_xml};
use serde::{Deserialize, Serialize};

use crate::Roads;
use crate::xml::Document;

/// The largest scenario, catalog or distribution.
const MAX_DOCUMENT_BYTES: u64 = 64 << 20;
const MAX_CATALOG_FILES: usize = 1000;

/// A cache of files. It never sees a later change to one.
#[derive(Debug, Default)]
pub struct Library {
    /// What it reads in place of the disk.
    bundle: Option<Bundle>,
    documents: Cache<Document>,
    folders: Cache<Vec<PathBuf>>,
    maps: Cache<Roads>,
}

/// The texts of files by their paths, for a machine that does not have them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Bundle(pub BTreeMap<PathBuf, Arc<str>>);

type Cache<T> = Mutex<BTreeMap<PathBuf, Arc<T>>>;

impl Library {
    /// A library that has these files, and no others.
    pub fn of(bundle: Bundle) -> Self {
        Self { bundle: Some(bundle), ..Self::default() }
    }

    /// The texts of these files.
    pub fn bundle(&self, paths: &[PathBuf]) -> Result<Bundle, FileError> {
        let text = |path: &PathBuf| {
            let documents = self.documents.lock().unwrap_or_else(PoisonError::into_inner);
            let known = documents.get(path).map(|document| document.text.clone());
            Ok((path.clone(), known.map_or_else(|| self.text(path, MAX_FILE_BYTES), Ok)?))
        };
        paths.iter().map(text).collect::<Result<_, _>>().map(Bundle)
    }

    pub(crate) fn has(&self, path: &Path) -> bool {
        self.bundle.as_ref().map_or_else(|| path.is_file(), |it| it.0.contains_key(path))
    }

    pub(crate) fn document(&self, path: &Path) -> Result<Arc<Document>, FileError> {
        cached(&self.documents, path, || {
            Document::parse(path, self.text(path, MAX_DOCUMENT_BYTES)?)
        })
    }

    pub(crate) fn map(&self, path: &Path) -> Result<Arc<Roads>, FileError> {
        cached(&self.maps, path, || {
            let text = self.text(path, MAX_FILE_BYTES)?;
            OpenDrive::parse(path, text.as_bytes()).map(Roads::new)
        })
    }

    /// The `.xosc` files in a folder, in order.
    pub(crate) fn files_in(&self, folder: &Path) -> Result<Arc<Vec<PathBuf>>, FileError> {
        cached(&self.folders, folder, || {
            let mut paths: Vec<PathBuf> = match &self.bundle {
                Some(bundle) => {
                    bundle.0.keys().filter(|it| it.parent() == Some(folder)).cloned().collect()
                }
                None => list(folder).map_err(|error| FileError::io(folder, &error))?,
            };
            paths.retain(|path| crate::source::has_extension(path));
            paths.sort();
            if paths.len() > MAX_CATALOG_FILES {
                let cause = format!("this folder of catalogs has over {MAX_CATALOG_FILES} files");
                return Err(FileError::new(folder, cause));
            }
            Ok(paths)
        })
    }

    fn text(&self, path: &Path, limit: u64) -> Result<Arc<str>, FileError> {
        match &self.bundle {
            Some(it) => it.0.get(path).cloned().ok_or_else(|| FileError::new(path, "no such file")),
            None => {
                let text = decode_xml(path, &read_bytes(path, limit)?)?;
                let too_large = format!("larger than the limit of {} MiB", limit >> 20);
                let is_within = text.len() as u64 <= limit;
                is_within.then(|| text.into()).ok_or_else(|| FileError::new(path, too_large))
            }
        }
    }
}

/// The path that a file names, which may have been written on Windows.
pub(crate) fn beside(file: &Path, named: &str) -> PathBuf {
    let folder = file.parent().unwrap_or(Path::new(""));
    folder.join(named.trim().replace('\\', "/")).components().collect()
}

fn list(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let entries = if folder.as_os_str().is_empty() { Path::new(".") } else { folder }.read_dir()?;
    entries.map(|entry| Ok(folder.join(entry?.file_name()))).collect()
}

/// The lock is held while it is made, so that nothing is read twice at once.
fn cached<T>(
    cache: &Cache<T>,
    path: &Path,
    make: impl FnOnce() -> Result<T, FileError>,
) -> Result<Arc<T>, FileError> {
    let mut cache = cache.lock().unwrap_or_else(PoisonError::into_inner);
    match cache.get(path) {
        Some(known) => Ok(known.clone()),
        None => Ok(cache.entry(path.to_owned()).or_insert(Arc::new(make()?)).clone()),
    }
}
