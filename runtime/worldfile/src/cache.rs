//! Keeps built worlds by what they were built from.
//!
//! An entry's name is a hash of the builder, the settings and the map. It lists the other files
//! that the build read, each with its hash, and is used only while they all still match.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use autosim_files::{FileError, allow_replacing, open_input, read_bytes, write_atomically};
use autosim_world::World;

use crate::Folder;
use crate::recipe::{Inputs, Recipe};
use crate::world::MAX_WORLD_BYTES;

/// Beyond this, the entries that have gone unused the longest are removed.
const MAX_CACHE_BYTES: u64 = 2 << 30;
const ENDING: &str = "built";

/// A cache that cannot be read or written only costs time, so its faults are not errors.
pub(crate) fn get_or_build(
    recipe: &Recipe,
    cache: Option<&Path>,
    progress: &mut dyn FnMut(&str),
) -> Result<World, FileError> {
    let inputs = Inputs::default();
    let Some(folder) = cache.filter(|_| !recipe.is_flat()).map(|cache| cache.join("worlds")) else {
        return recipe.build(&inputs, progress);
    };
    let entry = folder.join(key(recipe)?).with_extension(ENDING);
    if let Some(world) = load(&entry, &recipe.folder) {
        return Ok(world);
    }
    let world = recipe.build(&inputs, progress)?;
    let mut bytes = listing(inputs, &recipe.folder).into_bytes();
    bytes.push(0);
    bytes.extend(world.to_bytes());
    allow_replacing(&entry);
    match write_atomically(&entry, &bytes) {
        Ok(()) => evict(&folder, &entry),
        Err(error) => progress(&format!("the world is not cached: {error}")),
    }
    Ok(world)
}

fn key(recipe: &Recipe) -> Result<String, FileError> {
    let mut hasher = blake3::Hasher::new();
    hasher.update(format!("{} {:?}", env!("BUILDER_VERSION"), recipe.settings).as_bytes());
    if let Some(map) = &recipe.settings.map {
        let path = recipe.folder.join(&map.osm);
        if recipe.folder.is_bundled() {
            hasher.update(&Folder::read(&path, u64::MAX)?);
        } else {
            let hashed = hasher.update_reader(open_input(&path)?);
            hashed.map_err(|error| FileError::io(&path, &error))?;
        }
    }
    Ok(hasher.finalize().to_hex().to_string())
}

/// A line for each input: its hash, or a dash if it was absent, and its path.
fn listing(inputs: Inputs, folder: &Folder) -> String {
    let lines = inputs.into_list().into_iter().map(|(path, id)| {
        let id = id.map_or("-".into(), |id| id.to_string());
        format!("{id} {}\n", folder.relative(&path).display())
    });
    lines.collect()
}

fn load(entry: &Path, folder: &Folder) -> Option<World> {
    let bytes = read_bytes(entry, MAX_WORLD_BYTES).ok()?;
    let end = bytes.iter().position(|&byte| byte == 0)?;
    let stored = str::from_utf8(&bytes[..end]).ok()?;
    let inputs = Inputs::default();
    for line in stored.lines() {
        _ = inputs.read(&folder.join(line.split_once(' ')?.1));
    }
    if listing(inputs, folder) != stored {
        return None;
    }
    _ = File::open(entry).and_then(|file| file.set_modified(SystemTime::now()));
    World::from_bytes(&bytes[end + 1..]).ok()
}

fn evict(folder: &Path, newest: &Path) {
    let entries = folder.read_dir().into_iter().flatten().filter_map(|entry| {
        let (path, about) = entry.and_then(|it| Ok((it.path(), it.metadata()?))).ok()?;
        (path.extension()? == ENDING).then_some((about.modified().ok()?, about.len(), path))
    });
    let mut entries: Vec<(SystemTime, u64, PathBuf)> = entries.collect();
    entries.sort();
    let mut total = 0;
    for (_, size, path) in entries.into_iter().rev() {
        total += size;
        if total > MAX_CACHE_BYTES && path != newest {
            _ = std::fs::remove_file(path);
        }
    }
}
