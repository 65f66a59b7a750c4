//! Building a world from an OpenDRIVE map.

use std::path::PathBuf;

use autosim_export::View;
use autosim_worldfile::{WorldOptions, load_world};

use super::{Figure, Options, cpu_seconds};
use crate::failure::{Failure, Result};

const MAX_SECONDS: f64 = 2.0;

/// Runs the benchmark. A world that is not an OpenDRIVE map is exported as one first.
pub fn run(options: &Options) -> Result<Vec<Figure>> {
    let folder = tempfile::tempdir().map_err(Failure::bad_input)?;
    let mut map = PathBuf::from(&options.world);
    if map.extension().is_none_or(|it| !it.eq_ignore_ascii_case("xodr")) {
        map = folder.path().join("map.xodr");
        autosim_export::export(&options.world_args().load()?.world, &map, &View::default())?;
    }
    let name = map.to_string_lossy();
    let (loaded, building) =
        cpu_seconds(|| load_world(&name, &WorldOptions::default(), &mut |_| {}));
    let world = loaded?.world;
    let (_, packing) = cpu_seconds(|| world.to_bytes());
    let metres: f64 = world.graph().lanes.iter().map(|lane| lane.path.length()).sum();
    Ok(vec![
        Figure::new("driving_lanes", metres / 1000.0, "km"),
        Figure::new("read_build_and_pack", building + packing, "CPU s").at_most(MAX_SECONDS),
    ])
}
