//! The cases of an OpenSCENARIO file: one for each permutation within its constraints.

use std::path::Path;
use std::sync::Arc;

use autosim_files::FileError;
use autosim_openscenario::{Library, Source};

use crate::Case;

/// All of them: at least one.
pub fn cases_of(library: &Arc<Library>, path: &Path) -> Result<Vec<Case>, FileError> {
    let source = Arc::new(Source::open(library, path)?);
    let first = Case::of_source(path, source.clone());
    let mut cases = Vec::new();
    let mut broken = None;
    for permutation in 0..source.permutations() {
        let values = source.assignments(permutation);
        match source.broken_constraint(&values)? {
            None => cases.push(first.permuted(permutation, values)),
            found => broken = broken.or(found),
        }
    }
    match broken.filter(|_| cases.is_empty()) {
        Some(why) if source.is_distribution() => {
            Err(FileError::new(path, format!("no permutation is within the constraints: {why}")))
        }
        Some(why) => Err(why),
        None => Ok(cases),
    }
}

/// The case of one permutation. They count from 0, within the constraints or not.
pub fn permutation_of(path: &Path, permutation: usize) -> Result<Case, FileError> {
    let source = Arc::new(Source::open(&Arc::default(), path)?);
    let last = source.permutations() - 1;
    if permutation > last {
        let cause = format!("there is no permutation {permutation}; the last is {last}");
        return Err(FileError::new(path, cause));
    }
    let values = source.assignments(permutation);
    match source.broken_constraint(&values)? {
        Some(why) => Err(FileError::new(
            path,
            format!("permutation {permutation} breaks a constraint: {why}"),
        )),
        None => Ok(Case::of_source(path, source).permuted(permutation, values)),
    }
}
