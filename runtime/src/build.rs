//! From a controller's source folder to its library. Compilers speak for themselves on stderr.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use autosim_files::FileError;

const CPP_EXTENSIONS: [&str; 3] = [".cc", ".cpp", ".cxx"];

/// By Cargo, by a Makefile, or else from all the C or C++ files at the folder's top.
pub fn build(folder: &Path) -> Result<PathBuf, FileError> {
    tracing::info!("building the controller in {}", folder.display());
    let built = if folder.join("Cargo.toml").is_file() {
        with_cargo(folder)
    } else if folder.join("Makefile").is_file() {
        with_make(folder)
    } else {
        with_compiler(folder)
    };
    built.map_err(|cause| FileError::new(folder, cause))
}

fn with_cargo(folder: &Path) -> Result<PathBuf, String> {
    let arguments = ["build", "--release", "--quiet", "--message-format=json-render-diagnostics"];
    let said = run(Command::new("cargo").args(arguments), folder)?;
    let messages = serde_json::Deserializer::from_slice(&said).into_iter().flatten();
    let libraries = messages.filter_map(|message: serde_json::Value| {
        message["target"]["crate_types"].as_array()?.iter().find(|kind| *kind == "cdylib")?;
        let mut files = message["filenames"].as_array()?.iter().filter_map(|file| file.as_str());
        files.find(|file| file.ends_with(DLL_SUFFIX)).map(PathBuf::from)
    });
    let hint = "it builds no library; put `crate-type = [\"cdylib\"]` under `[lib]` in Cargo.toml";
    libraries.last().ok_or(hint.into())
}

fn with_make(folder: &Path) -> Result<PathBuf, String> {
    run(Command::new("make").stdout(std::io::stderr()).arg("--silent"), folder)?;
    match &files_with_suffix(folder, &[DLL_SUFFIX])[..] {
        [library] => Ok(folder.join(library)),
        _ => Err(format!("its Makefile must leave exactly one {DLL_SUFFIX} file beside it")),
    }
}

fn with_compiler(folder: &Path) -> Result<PathBuf, String> {
    let c = files_with_suffix(folder, &[".c"]);
    let cpp = files_with_suffix(folder, &CPP_EXTENSIONS);
    let (variable, usual) = if cpp.is_empty() { ("CC", "cc") } else { ("CXX", "c++") };
    if c.is_empty() && cpp.is_empty() {
        return Err("this folder has no Cargo.toml, Makefile or C file, so it is no controller's \
                    source; `autosim new` writes one"
            .into());
    }
    let failed = |error: std::io::Error| format!("its library cannot be written: {error}");
    let whole = folder.canonicalize().map_err(failed)?;
    let target = whole.join("target");
    let name = whole.file_name().unwrap_or_default().display();
    let library = target.join(format!("{DLL_PREFIX}{name}{DLL_SUFFIX}"));
    std::fs::create_dir_all(&target).map_err(failed)?;
    // A process that has the old library loaded must not see it change.
    let fresh = tempfile::NamedTempFile::new_in(&target).map_err(failed)?.into_temp_path();
    let named = std::env::var(variable).unwrap_or_default();
    let mut words = named.split_whitespace();
    let mut compiler = Command::new(words.next().unwrap_or(usual));
    // Fused multiplications would make a run differ from one processor to another.
    compiler.args(words).args(["-shared", "-fPIC", "-O2", "-g", "-Wall", "-ffp-contract=off"]);
    if cpp.is_empty() {
        // Else a misspelt function shows only when it is first called, as a crash.
        compiler.arg("-Werror=implicit-function-declaration");
    }
    run(compiler.args(c).args(cpp).arg("-lm").arg("-o").arg(&fresh), folder)?;
    fresh.persist(&library).map_err(|error| failed(error.error))?;
    Ok(library)
}

/// In order, as paths from the folder that no tool takes for options.
fn files_with_suffix(folder: &Path, suffixes: &[&str]) -> Vec<PathBuf> {
    let names = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.file_name());
    let is_wanted =
        |name: &str| !name.starts_with('.') && suffixes.iter().any(|it| name.ends_with(it));
    let wanted = names.filter(|name| is_wanted(&name.to_string_lossy()));
    let mut files: Vec<_> = wanted.map(|name| Path::new(".").join(name)).collect();
    files.sort();
    files
}

/// Gives what the tool wrote on stdout.
fn run(tool: &mut Command, folder: &Path) -> Result<Vec<u8>, String> {
    tracing::debug!("running {tool:?}");
    let ended = tool.current_dir(folder).stderr(Stdio::inherit()).output().map_err(|_| {
        let name = tool.get_program().display();
        format!("building it needs `{name}`; install that, or give a compiled library")
    })?;
    if ended.status.success() {
        Ok(ended.stdout)
    } else {
        Err("the controller does not build".into())
    }
}
