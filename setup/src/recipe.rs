//! What a World is built from, and the building of it.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use autosim_files::FileError;
use autosim_scene::{ContentId, Surface, World, WorldParts};

use crate::world_file::{MapTable, TerrainTable};
use crate::{Folder, WorldFile, WorldOptions};

const MAX_INPUT_BYTES: u64 = 2 << 30;

pub(crate) struct Recipe {
    /// Where the settings' paths lead from.
    pub folder: Folder,
    pub settings: Settings,
}

/// All that decides a World, besides the content of the files that it names.
#[derive(Debug, Default)]
pub(crate) struct Settings {
    pub map: Option<MapTable>,
    pub terrain: TerrainTable,
}

impl Recipe {
    pub fn of_map(path: &Path, options: &WorldOptions) -> Self {
        let folder = Folder::of(path);
        let map = MapTable { osm: folder.relative(path).to_owned(), ..MapTable::default() };
        Self { folder, settings: Settings { map: Some(map), ..Settings::default() } }.with(options)
    }

    pub fn of_file(file: &WorldFile, options: &WorldOptions) -> Result<Self, FileError> {
        let tables = &file.tables;
        if tables.map.is_none() && options.bbox.is_some() {
            return Err(FileError::new(&file.path, "it has no map for --bbox to crop"));
        }
        let settings = Settings { map: tables.map.clone(), terrain: tables.terrain.clone() };
        Ok(Self { folder: file.folder(), settings }.with(options))
    }

    fn with(mut self, options: &WorldOptions) -> Self {
        if let Some(map) = &mut self.settings.map {
            map.bbox = options.bbox.or(map.bbox);
        }
        if !options.dem.is_empty() {
            let absolute = |path: &PathBuf| std::path::absolute(path).unwrap_or(path.clone());
            self.settings.terrain.file.0 = options.dem.iter().map(absolute).collect();
        }
        self
    }

    /// Whether there is no ground to build but the endless plane.
    pub fn is_flat(&self) -> bool {
        self.settings.map.is_none() && self.settings.terrain.file.0.is_empty()
    }

    pub fn build(
        &self,
        inputs: &Inputs,
        _progress: &mut dyn FnMut(&str),
    ) -> Result<World, FileError> {
        if let Some(path) =
            self.settings.map.iter().map(|it| &it.osm).chain(&self.settings.terrain.file.0).next()
        {
            inputs.read(&self.folder.join(path))?;
            let _ = (
                &self.settings.terrain.scale,
                self.settings.map.as_ref().map(|it| it.origin.map(|it| it.0)),
            );
            return Err(FileError::new(path, "this build has no road builder"));
        }
        Ok(World::new(WorldParts::flat(self.settings.terrain.surface.unwrap_or(Surface::Asphalt))))
    }
}

/// Reads the files besides the map that a World is built from, and remembers what they held.
#[derive(Default)]
pub(crate) struct Inputs(RefCell<Vec<(PathBuf, Option<ContentId>)>>);

impl Inputs {
    pub fn read(&self, path: &Path) -> Result<Vec<u8>, FileError> {
        let bytes = Folder::read(path, MAX_INPUT_BYTES).map(Vec::from);
        self.0.borrow_mut().push((path.to_owned(), bytes.as_deref().ok().map(ContentId::of)));
        bytes
    }

    /// Each file that was asked for, with its hash if it was there.
    pub fn into_list(self) -> Vec<(PathBuf, Option<ContentId>)> {
        self.0.into_inner()
    }
}
