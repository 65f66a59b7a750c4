//! World files and catalogues, through the readers and on to what they describe.

use autosim_builder::{Catalogue, MapOptions, origin_of, populate};
use autosim_files::parse_toml;
use autosim_world::World;
use autosim_worldfile::{WorldOptions, load_world};

use super::{fuzz, models, mutate};
use crate::maps::village;

const WORLD: &str = r#"[map]
osm = "map.osm"
bbox = [14.9, 47.9, 15.1, 48.1]
origin = [48.0, 15.0]
[terrain]
surface = "gravel"
[terrain.generate]
preset = "coast"
seed = 7
size = 200.0
cell = 20.0
height = 9.0
octaves = 2
[terrain.nature]
water_level = -2.0
tree_line = 2100.0
[roads]
driving_side = "left"
curb_height = 0.12
tension = 0.3
[roads.classes.residential]
lanes = 1
lane_width = 2.9
pavement = 1.8
speed_kmh = 30
[[model]]
file = "a.obj"
position = [12.0, -40.0]
yaw_deg = 90.0
lift = 0.5
scale = 1.0
"#;

#[test]
fn damaged_world_files_are_refused_or_build() {
    fuzz("world_files", 60, |case| {
        case.write("map.osm", village());
        case.write("a.obj", models::OBJ);
        let text = mutate::text(&mut case.random, WORLD);
        let path = case.write("world.toml", text);
        let loaded = load_world(path.to_str().unwrap(), &WorldOptions::default(), &mut |_| {});
        loaded.map(|it| case.exercise(&it.world)).is_ok()
    });
}

#[test]
fn damaged_catalogues_are_refused_or_populate() {
    let map = autosim_osm::read_bytes("map".as_ref(), village().as_bytes(), None).unwrap();
    let parts =
        autosim_builder::build(&map, origin_of(&map), None, &MapOptions::default(), &mut |_| {});
    let world = World::new(parts.unwrap());
    let lines = Catalogue::BUNDLED.lines().filter_map(|line| line.split('#').next());
    let residential: Vec<&str> = lines.take_while(|line| !line.contains("retail")).collect();
    fuzz("catalogues", 200, |case| {
        let text = mutate::text(&mut case.random, &residential.join("\n"));
        let catalogue = parse_toml(&case.write("catalogue.toml", &text), &text);
        catalogue.is_ok_and(|it| populate(&mut map.clone(), &world, &it, 0, -1).is_ok())
    });
}
