//! Built worlds, damaged inside their compression and with true hashes, as a server could send them.

use std::sync::Arc;

use autosim_world::World;
use autosim_worldfile::{LoadedWorld, Setup, WorldOptions, load_world};

use super::{fuzz, mutate};
use crate::maps::village;
use crate::sandbox::Sandbox;

fn drive(world: World) {
    let mut setup = Setup::of(LoadedWorld { world: Arc::new(world), file: None }).unwrap();
    setup.config.traffic = 2;
    setup.config.pedestrians = 2;
    if let Ok(mut sim) = setup.start() {
        (0..20).for_each(|_| sim.advance());
    }
}

#[test]
fn damaged_built_worlds_are_refused_or_can_be_driven() {
    let sandbox = Sandbox::new();
    sandbox.write("map.osm", village());
    let path = sandbox.path("map.osm");
    let loaded = load_world(path.to_str().unwrap(), &WorldOptions::default(), &mut |_| {});
    let world = loaded.unwrap().world;
    let file = world.to_bytes();
    let whole = world.to_chunks();
    fuzz("built", 150, |case| {
        let random = &mut case.random;
        _ = World::from_bytes(&mutate::bytes(random, &file));
        let mut pieces: Vec<Vec<u8>> = whole.iter().map(|it| it.bytes.clone()).collect();
        let at = if random.bool() { 0 } else { random.usize(..pieces.len()) };
        let packed = pieces[at].split_off(4);
        let plain = lz4_flex::decompress_size_prepended(&packed).unwrap();
        pieces[at].extend(lz4_flex::compress_prepend_size(&mutate::bytes(random, &plain)));
        let Ok(world) = World::from_chunks(pieces.iter().map(Vec::as_slice)) else { return false };
        case.write("a.world", world.to_bytes());
        case.exercise(&world);
        drive(world);
        true
    });
}
