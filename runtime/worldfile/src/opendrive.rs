//! Builds the World of a spec whose map is in OpenDRIVE.

use autosim_builder::MapOptions;
use autosim_files::FileError;
use autosim_opendrive::{BuildOptions, MAX_FILE_BYTES, OpenDrive};
use autosim_world::WorldParts;

use crate::Folder;
use crate::build_world::SCENERY_MARGIN;
use crate::spec::{InputFiles, WorldSpec};
use crate::world_file::MapTable;

impl WorldSpec {
    pub(crate) fn build_opendrive(
        &self,
        table: &MapTable,
        options: &MapOptions,
        inputs: &InputFiles,
        progress: &mut dyn FnMut(&str),
    ) -> Result<WorldParts, FileError> {
        if table.bbox.is_some() {
            return Err(FileError::new(&self.path, "an OpenDRIVE map cannot be cropped to a box"));
        }
        if *options != (MapOptions { ground: options.ground, ..MapOptions::default() }) {
            let cause = "an OpenDRIVE map has its own roads, and takes only `ground` in [roads]";
            return Err(FileError::new(&self.path, cause));
        }
        progress("reading the map");
        let path = self.folder.join(&table.file);
        let map = OpenDrive::parse(&path, &Folder::read(&path, MAX_FILE_BYTES)?)?;
        let origin = table.origin.map(|it| it.0);
        let tiles = self.read_placed_tiles(inputs, progress)?;
        let relief = self.relief(tiles, &map.place_on_earth(origin), || {
            let (min, max) = map.extent();
            Some((min - SCENERY_MARGIN, max + SCENERY_MARGIN))
        })?;
        let options = BuildOptions { origin, relief: relief.as_ref(), ground: options.ground };
        self.finish_map(map.build(options, progress)?, table, relief.as_ref())
    }
}
