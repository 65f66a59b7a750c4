use std::env::var_os;
use std::path::PathBuf;

/// The folder for what can be made again: `AUTOSIM_CACHE`, or else the user's own cache folder.
///
/// There is none if `AUTOSIM_CACHE` is set but empty, or the user has no home.
pub fn cache_folder() -> Option<PathBuf> {
    if let Some(chosen) = var_os("AUTOSIM_CACHE") {
        return (!chosen.is_empty()).then(|| chosen.into());
    }
    let named = |name| var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let caches = named("XDG_CACHE_HOME").or_else(|| named("LOCALAPPDATA"));
    Some(caches.or_else(|| Some(named("HOME")?.join(".cache")))?.join("autosim"))
}
