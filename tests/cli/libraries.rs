//! Compiles the example and the test controllers, each at most once.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;

use crate::sandbox::Sandbox;
use crate::time_limit::TimeLimited;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

impl Sandbox {
    /// Compiles a Rust file of the repository against the API, to `NAME.so` here.
    pub fn compile(&self, source: &str) {
        self.compile_as(
            &format!("{}.so", Path::new(source).file_stem().unwrap().display()),
            source,
        );
    }

    /// As [`Self::compile`], to `name` here.
    pub fn compile_as(&self, name: &str, source: &str) {
        let api = built(
            "libautosim_userapi.rlib",
            "userapi/src/lib.rs",
            &["--crate-type=rlib", "--crate-name=autosim_userapi"],
        );

        let api = format!("--extern=autosim_userapi={}", api.display());
        self.copy_in(name, &built(name, source, &["--crate-type=cdylib", &api]));
    }

    /// Compiles the C controller to `name` here, with this ABI version and entry point.
    pub fn compile_c(&self, name: &str, version: u32, entry: &str) {
        let mut cc = Command::new("cc");
        cc.args(["-shared", "-fPIC", &format!("-DVERSION={version}"), &format!("-DENTRY={entry}")]);
        cc.arg(Path::new(ROOT).join("tests/controllers/careless.c")).arg("-o").arg(self.path(name));
        assert!(cc.status_in_time().unwrap().success());
    }
}

fn built(name: &str, source: &str, flags: &[&str]) -> PathBuf {
    static BUILT: Mutex<BTreeMap<String, PathBuf>> = Mutex::new(BTreeMap::new());
    let build = || {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
        rustc.args(["--edition=2024", source]).args(flags);
        assert!(rustc.arg("-o").arg(&path).current_dir(ROOT).status_in_time().unwrap().success());
        path
    };
    BUILT.lock().unwrap().entry(name.into()).or_insert_with(build).clone()
}
