//! Grows the endless road, stretch by stretch.
//!
//! A stretch is a pure function of the seed, its index and its character. It is planned between
//! two gates that the seed alone decides, built like any map, and cropped at the gates. This crate
//! knows nothing of cars: the simulation says which stretches it wants, and when.

mod chain;
mod course;
mod land;
mod stretch;

use std::sync::Arc;

use autosim_world::{EndlessRoad, EndlessSection, GeoPoint, Surface, World, WorldInfo, WorldParts};

use crate::chain::Leg;
use crate::land::Land;

/// It decides the sun's path, and what a GPS reads.
const ORIGIN: GeoPoint = GeoPoint { lat: 45.0, lon: 0.0 };

/// The World of these stretches, which a simulation can grow on.
pub fn world(wanted: &EndlessRoad) -> World {
    grow(&World::new(WorldParts::flat(Surface::Grass)), wanted)
}

/// Lets an endless World that was read from bytes grow on. Any other is given back as it is.
pub fn revive(world: Arc<World>) -> Arc<World> {
    match world.info().endless {
        Some(_) if world.generator().is_none() => {
            Arc::new(World::new(world.parts().clone()).with_generator(grow))
        }
        _ => world,
    }
}

fn grow(before: &World, wanted: &EndlessRoad) -> World {
    let land = Land::new(wanted.seed, wanted.height);
    let mut tiles = Vec::new();
    let mut legs = Vec::new();
    for stretch in &wanted.stretches {
        if before.info().endless.as_ref().is_some_and(|it| it.shares(wanted, stretch.index)) {
            let holds = |x: f64| EndlessSection::index_at(x) == stretch.index;
            tiles.extend(before.tiles().iter().filter(|it| holds(it.key.origin().x)).cloned());
            legs.extend(Leg::all_in(before.graph(), stretch));
        } else {
            let (own_tiles, own_legs) = stretch::build(&land, stretch);
            tiles.extend(own_tiles);
            legs.extend(own_legs);
        }
    }
    let info = WorldInfo {
        origin: ORIGIN,
        ground: Surface::Grass,
        endless: Some(wanted.clone()),
        ..WorldInfo::default()
    };
    let graph = chain::join(legs);
    let backdrop = land.backdrop(&wanted.stretches);
    World::new(WorldParts { info, graph, backdrop, tiles, models: Vec::new() }).with_generator(grow)
}
