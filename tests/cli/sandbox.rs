//! Runs the binary in a folder and with a cache of its own.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use tempfile::TempDir;

use crate::time_limit::TimeLimited;

/// A temporary folder in which commands run.
pub struct Sandbox(TempDir);

/// A command that has ended.
pub struct Ended {
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    /// An empty sandbox.
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// The path of a file in it.
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file in it.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    /// Reads a text file in it.
    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Replaces text in a file, which must have it.
    #[track_caller]
    pub fn edit(&self, name: &str, old: &str, new: &str) {
        let text = self.read(name);
        assert!(text.contains(old), "{name} has no `{old}`");
        self.write(name, text.replacen(old, new, 1));
    }

    /// Copies a file of the repository, or of the shared folder, to `name`.
    pub fn copy_in(&self, name: &str, original: &Path) {
        std::fs::copy(original, self.path(name)).unwrap();
    }

    /// `autosim` with the words of `line`, with no display, and not yet started.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_autosim"));
        command.args(line.split_whitespace()).current_dir(self.0.path());
        command.env("AUTOSIM_CACHE", self.path("cache"));
        command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").env_remove("RUST_LOG");
        command
    }

    /// Runs `autosim` with the words of `line`, to its end.
    pub fn run(&self, line: &str) -> Ended {
        self.command(line).output_in_time().unwrap().into()
    }

    /// The result of a command that must succeed.
    #[track_caller]
    pub fn json(&self, line: &str) -> serde_json::Value {
        self.run(&format!("{line} --json")).succeeds().json()
    }
}

impl Ended {
    /// Checks that the exit status is 0.
    #[track_caller]
    pub fn succeeds(self) -> Self {
        assert_eq!(self.status, Some(0), "it said: {}", self.stderr);
        self
    }

    /// Checks the exit status, and that stderr has each of `phrases`.
    #[track_caller]
    pub fn fails(self, status: i32, phrases: &[&str]) -> Self {
        assert_eq!(self.status, Some(status), "it said: {}", self.stderr);
        self.says(phrases)
    }

    /// Checks that stderr has each of `phrases`.
    #[track_caller]
    pub fn says(self, phrases: &[&str]) -> Self {
        for phrase in phrases {
            assert!(self.stderr.contains(phrase), "no `{phrase}` in: {}", self.stderr);
        }
        self
    }

    /// Its stdout, as JSON.
    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).expect("stdout should be one JSON object")
    }
}

impl From<Output> for Ended {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            status: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }
}

/// A file of the folder `shared` beside the repository, for tests that are ignored without it.
#[track_caller]
pub fn shared(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared").join(name);
    // With `..` in its path, xmllint takes a schema that includes itself for two.
    path.canonicalize().unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}
