//! From SCENARIO arguments to cases.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use autosim_files::{FileError, did_you_mean, parse_toml};
use autosim_worldfile::Folder;

use crate::Case;

const BUNDLED_SUITES: [&str; 2] = ["ncap", "urban"];
const SCENARIO_KEYS: [&str; 6] = ["world", "seconds", "sweep", "actor", "event", "expect"];

/// The cases of scenario files, of folders and all below them, of bundled suites (`ncap`) and of
/// bundled scenarios (`ncap/stopped_car`). The order is the same on every machine.
pub fn find_cases(names: &[impl AsRef<str>]) -> Result<Vec<Case>, FileError> {
    let mut files = Vec::new();
    for name in names {
        files.extend(files_of(name.as_ref())?);
    }
    let mut seen = BTreeSet::new();
    files.retain(|path| seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())));
    let mut cases = Vec::new();
    let mut file_of_case = BTreeMap::new();
    for path in &files {
        for mut case in Case::all_of(path, &Folder::read_text(path)?)? {
            if let Some(other) = file_of_case.insert(case.full_name(), path) {
                let remedy = match other == path {
                    true => "its sweep lists a value twice".to_owned(),
                    false => format!("give it or {} another `name`", other.display()),
                };
                let cause = format!("there are two cases `{}`; {remedy}", case.full_name());
                return Err(FileError::new(path, cause));
            }
            case.number = cases.len();
            cases.push(case);
        }
    }
    Ok(cases)
}

/// Whether a TOML file is a scenario, and not something else such as a world or a robot.
pub fn is_scenario(path: &Path) -> Result<bool, FileError> {
    let table: toml::Table = parse_toml(path, &Folder::read_text(path)?)?;
    Ok(SCENARIO_KEYS.iter().any(|&it| table.contains_key(it)))
}

fn files_of(name: &str) -> Result<Vec<PathBuf>, FileError> {
    let path = Path::new(name);
    let mut files = Vec::new();
    if path.is_file() {
        return Ok(vec![path.to_owned()]);
    } else if path.is_dir() {
        search(path, &mut files)?;
    }
    // A report's folder may well have the name of the suite that it is of.
    if files.is_empty() {
        files = bundled(name);
    }
    match files.is_empty() {
        false => Ok(files),
        true if path.is_dir() => Err(FileError::new(path, "this folder has no scenario files")),
        true if name.contains("::") => {
            let suite = name.split("::").next().unwrap_or_default();
            let cause =
                format!("this names cases; give their scenarios too: {suite} --case '{name}'");
            Err(FileError::new(path, cause))
        }
        true if path.extension().is_some() => Err(FileError::new(path, "no such file")),
        true => {
            let hint = did_you_mean(name, BUNDLED_SUITES);
            Err(FileError::new(path, format!("no such file, folder or bundled suite{hint}")))
        }
    }
}

fn bundled(name: &str) -> Vec<PathBuf> {
    let (suite, only) = name.split_once('/').unwrap_or((name, ""));
    let folder = Folder::bundled(&format!("scenarios/{suite}"));
    let is_wanted = |it: &&str| BUNDLED_SUITES.contains(&suite) && (only.is_empty() || *it == only);
    let names = folder.bundled_names().into_iter().filter(is_wanted);
    names.map(|name| folder.join(format!("{name}.toml"))).collect()
}

/// It follows no link to a folder, which could lead in a circle.
fn search(folder: &Path, files: &mut Vec<PathBuf>) -> Result<(), FileError> {
    let entries = folder.read_dir().and_then(|it| it.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.map_err(|error| FileError::io(folder, &error))?;
    paths.sort();
    for path in paths {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        if name.starts_with('.') || name == "target" {
            continue;
        } else if path.is_dir() && !path.is_symlink() {
            search(&path, files)?;
        } else if name.ends_with(".toml") {
            files.extend(is_scenario(&path)?.then_some(path));
        }
    }
    Ok(())
}
