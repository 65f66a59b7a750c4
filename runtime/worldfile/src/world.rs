//! From a WORLD argument to a World.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use autosim_files::{FileError, did_you_mean, read_bytes, read_head};
use autosim_osm::{Bbox, looks_like_osm};
use autosim_world::World;

use crate::recipe::Recipe;
use crate::{Folder, WorldFile, cache};

pub(crate) const MAX_WORLD_BYTES: u64 = 4 << 30;
/// A file with one of these endings is never taken for a world file, even if it is empty.
const MAP_ENDINGS: [&str; 6] = ["osm", "pbf", "gz", "bz2", "json", "zip"];

#[derive(Clone, Debug, Default)]
pub struct WorldOptions {
    /// Elevation tiles. They replace those that a world file names.
    pub dem: Vec<PathBuf>,
    /// Crops the map. It replaces a world file's box.
    pub bbox: Option<Bbox>,
    /// The folder in which built worlds are kept. With none, the world is always built.
    pub cache: Option<PathBuf>,
}

#[derive(Clone, Debug)]
pub struct LoadedWorld {
    pub world: Arc<World>,
    /// `None` for a bare map or a built world.
    pub file: Option<WorldFile>,
}

pub fn bundled_worlds() -> Vec<&'static str> {
    Folder::bundled("").bundled_names()
}

/// Loads a bundled world by its name, or else a world file, a built world or a bare map, told apart
/// by their content. `progress` hears of each stage.
pub fn load_world(
    world: &str,
    options: &WorldOptions,
    progress: &mut dyn FnMut(&str),
) -> Result<LoadedWorld, FileError> {
    let (recipe, file) = match identify(world)? {
        Kind::Built(path) => {
            let world = Arc::new(read_built(&path, options)?);
            return Ok(LoadedWorld { world, file: None });
        }
        Kind::Map(path) => (Recipe::of_map(&path, options), None),
        Kind::WorldFile(path) => {
            let file = WorldFile::read(&path)?;
            (Recipe::of_file(&file, options)?, Some(file))
        }
    };
    let world = cache::get_or_build(&recipe, options.cache.as_deref(), progress)?;
    Ok(LoadedWorld { world: Arc::new(world), file })
}

enum Kind {
    WorldFile(PathBuf),
    Built(PathBuf),
    Map(PathBuf),
}

fn identify(world: &str) -> Result<Kind, FileError> {
    let path = PathBuf::from(world);
    if bundled_worlds().contains(&world) {
        return Ok(Kind::WorldFile(Folder::bundled("").join(format!("{world}.toml"))));
    }
    if !path.exists() && !world.contains(['.', '/', '\\']) {
        let hint = did_you_mean(world, bundled_worlds());
        return Err(FileError::new(path, format!("no such file or bundled world{hint}")));
    }
    let head = read_head(&path)?;
    let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    if World::is_world_file(&head) {
        Ok(Kind::Built(path))
    } else if looks_like_osm(&head) || MAP_ENDINGS.contains(&ending.as_str()) {
        Ok(Kind::Map(path))
    } else if ending == "toml" || head.contains(&b'=') && !head.contains(&0) {
        Ok(Kind::WorldFile(path))
    } else {
        let cause = "this is not a world file, a built world or an OpenStreetMap file";
        Err(FileError::new(path, if head.is_empty() { "the file is empty" } else { cause }))
    }
}

fn read_built(path: &Path, options: &WorldOptions) -> Result<World, FileError> {
    if !options.dem.is_empty() || options.bbox.is_some() {
        let cause = "this world is built already; give --dem and --bbox when building it";
        return Err(FileError::new(path, cause));
    }
    World::from_bytes(&read_bytes(path, MAX_WORLD_BYTES)?)
        .map_err(|error| FileError::new(path, error))
}
