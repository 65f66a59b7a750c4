//! Building a world from its files, beside SUMO's netconvert making a 2D network of the same map.

use std::path::Path;
use std::process::Command;

use autosim_osm::Document;
use autosim_world::World;
use autosim_worldfile::{WorldOptions, load_world};

use super::process::{cpu_seconds_of, peak_megabytes};
use super::{Figure, Options, cpu_seconds};
use crate::failure::Result;

const MAX_SECONDS: f64 = 10.0;
const MAX_MEGABYTES: f64 = 1000.0;

/// Runs the benchmark.
pub fn run(options: &Options) -> Result<Vec<Figure>> {
    let uncached = WorldOptions { dem: options.dem.clone(), ..WorldOptions::default() };
    let (loaded, building) = cpu_seconds(|| load_world(&options.world, &uncached, &mut |_| {}));
    let world = loaded?.world;
    let (bytes, packing) = cpu_seconds(|| world.to_bytes());
    let memory = peak_megabytes().filter(|_| !options.follows_another);
    let (_, loading) = cpu_seconds(|| World::from_bytes(&bytes));
    let metres: f64 = world.graph().roads.iter().map(|road| road.centre.length()).sum();
    let mut figures = vec![
        Figure::new("roads", metres / 1000.0, "km"),
        Figure::new("read_build_and_pack", building + packing, "CPU s").at_most(MAX_SECONDS),
        Figure::new("load_when_built", loading, "CPU s"),
        Figure::new("file_size", bytes.len() as f64 / 1e6, "MB"),
    ];
    figures.extend(memory.map(|it| Figure::new("peak_memory", it, "MB").at_most(MAX_MEGABYTES)));
    if let Some(peer) = netconvert_seconds(Path::new(&options.world)) {
        figures.push(Figure::new("netconvert", peer, "CPU s"));
        let ratio = (building + packing) / peer;
        figures.push(Figure::new("time_over_netconvert", ratio, "times").at_most(1.0));
    }
    Ok(figures)
}

/// `None` unless the world is a bare map and netconvert is installed.
fn netconvert_seconds(map: &Path) -> Option<f64> {
    let folder = tempfile::tempdir().ok()?;
    Document::read(map).ok()?.save(&folder.path().join("map.osm")).ok()?;
    let arguments = "--xml-validation never --osm-files map.osm --output-file map.net.xml";
    cpu_seconds_of(Command::new("netconvert").args(arguments.split(' ')).current_dir(&folder))
}
