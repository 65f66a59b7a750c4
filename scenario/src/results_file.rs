//! Results as a JSON file, so that those of shards and other machines can be merged.

use std::collections::BTreeMap;
use std::path::Path;

use autosim_files::{FileError, decode_text, read_bytes};
use serde::{Deserialize, Serialize};

use crate::CaseResult;

const VERSION: u32 = 1;
const MAX_BYTES: u64 = 4 << 30;

#[derive(Serialize, Deserialize)]
struct Contents<C> {
    autosim_results: u32,
    cases: C,
}

/// The contents of a file for [`merge_results`].
pub fn results_json(results: &[CaseResult]) -> String {
    let contents = Contents { autosim_results: VERSION, cases: results };
    serde_json::to_string(&contents).expect("results are plain data")
}

/// The results of all the files, in the order that one whole run would have had.
pub fn merge_results(files: &[impl AsRef<Path>]) -> Result<Vec<CaseResult>, FileError> {
    let (mut results, mut homes) = (Vec::new(), BTreeMap::new());
    for path in files.iter().map(AsRef::as_ref) {
        for result in read(path)? {
            let name = result.full_name();
            if let Some(other) = homes.insert(name.clone(), path) {
                return Err(FileError::new(
                    path,
                    format!("`{name}` is also in {}", other.display()),
                ));
            }
            results.push(result);
        }
    }
    results.sort_by_key(|result| result.number);
    Ok(results)
}

fn read(path: &Path) -> Result<Vec<CaseResult>, FileError> {
    let text = decode_text(path, &read_bytes(path, MAX_BYTES)?)?;
    let refused = |why| FileError::new(path, format!("`--results` did not write this: {why}"));
    let head: Contents<serde::de::IgnoredAny> = serde_json::from_str(&text).map_err(refused)?;
    match head.autosim_results {
        VERSION => serde_json::from_str(&text).map(|it: Contents<_>| it.cases).map_err(refused),
        other => Err(FileError::new(path, format!("its format is version {other}, not {VERSION}"))),
    }
}
