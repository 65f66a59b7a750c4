//! Where a file's relative paths lead: a folder on disk, or one that is embedded in the binary.

use std::borrow::Cow;
use std::path::{Component, Path, PathBuf};

use autosim_files::{FileError, MAX_TEXT_BYTES, decode_text, read_bytes};
use include_dir::{Dir, include_dir};

static BUNDLED: Dir = include_dir!("$CARGO_MANIFEST_DIR/../../worlds");
/// What bundled files' paths start with, so that messages tell them from a user's.
const BUNDLED_ROOT: &str = "(bundled)";

/// The folder that a file's relative paths start from, on disk or bundled.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Folder(PathBuf);

impl Folder {
    /// A folder under the embedded `worlds/`; `""` for its top.
    pub fn bundled(subfolder: &str) -> Self {
        Self(Path::new(BUNDLED_ROOT).join(subfolder))
    }

    /// The folder that holds a file, bundled or not.
    pub fn of(file: &Path) -> Self {
        Self(file.parent().unwrap_or(Path::new("")).to_owned())
    }

    /// The path of a file that is named from within this folder.
    pub fn join(&self, path: impl AsRef<Path>) -> PathBuf {
        self.0.join(path)
    }

    /// Whether it is embedded in the binary.
    pub(crate) fn is_bundled(&self) -> bool {
        self.0.starts_with(BUNDLED_ROOT)
    }

    /// The names, without `.toml`, of the TOML files in a bundled folder, in order.
    pub fn bundled_names(&self) -> Vec<&'static str> {
        let inner = bundled_path(&self.0);
        let folder = match &inner {
            Some(inner) if inner.as_os_str().is_empty() => Some(&BUNDLED),
            _ => inner.and_then(|inner| BUNDLED.get_dir(inner)),
        };
        let files = folder.into_iter().flat_map(Dir::files);
        let mut names: Vec<_> =
            files.filter_map(|it| it.path().file_name()?.to_str()?.strip_suffix(".toml")).collect();
        names.sort_unstable();
        names
    }

    /// Reads a path from [`Self::join`], and refuses a file of more than `limit` bytes.
    pub fn read(path: &Path, limit: u64) -> Result<Cow<'static, [u8]>, FileError> {
        match bundled_path(path) {
            None => read_bytes(path, limit).map(Cow::Owned),
            Some(inner) => match BUNDLED.get_file(inner) {
                Some(file) => Ok(Cow::Borrowed(file.contents())),
                None => Err(FileError::new(path, "no such file is bundled")),
            },
        }
    }

    /// Reads a path from [`Self::join`] as text.
    pub fn read_text(path: &Path) -> Result<String, FileError> {
        decode_text(path, &Self::read(path, MAX_TEXT_BYTES)?)
    }

    /// The inverse of [`Self::join`].
    pub(crate) fn relative<'a>(&self, path: &'a Path) -> &'a Path {
        path.strip_prefix(&self.0).unwrap_or(path)
    }
}

/// A path within the embedded files, with `.` and `..` resolved.
fn bundled_path(path: &Path) -> Option<PathBuf> {
    let mut inner = PathBuf::new();
    for part in path.strip_prefix(BUNDLED_ROOT).ok()?.components() {
        match part {
            Component::ParentDir => _ = inner.pop(),
            Component::Normal(name) => inner.push(name),
            _ => {}
        }
    }
    Some(inner)
}
