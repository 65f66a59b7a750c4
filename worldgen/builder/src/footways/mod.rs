//! Mapped footways: paved where they leave the streets, and joined to the sidewalks and crossings.

mod crossings;
mod network;
mod paving;
mod trace;

use autosim_world::LaneGraph;

use self::network::Network;
use self::trace::Footway;
use crate::areas::Projected;
use crate::land::Land;
use crate::roads::Roads;
use crate::surface::PavedArea;
use crate::tiles::Tiles;
use crate::vegetation::Footprints;

/// What footways are built on and between.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub roads: &'a Roads,
    pub paved: &'a PavedArea,
    pub land: &'a Land,
    pub footprints: &'a Footprints,
    pub curb_height: f64,
}

/// Paves the map's footways, clears them of plants, and adds them to the graph's footpaths.
pub fn build(site: Site, map: Projected, graph: &mut LaneGraph, tiles: &mut Tiles) {
    let footways = Footway::all_in(map.map);
    let stretches = trace::stretches(site, map, &footways);
    let mut network = Network::new(graph);
    let walked = stretches.iter().filter(|it| it.is_walked);
    let loose_ends = network.add_stretches(walked);
    for stretch in &stretches {
        paving::pave(site, &stretch.points, stretch.width, tiles);
    }
    for end in loose_ends {
        if let Some(link) = network.link_to_sidewalk(site, &end) {
            paving::pave_link(link, end.width, tiles);
        }
    }
    crossings::add_unmarked(site, map.map, &footways, &mut network);
    network.finish();
    paving::clear_plants(&stretches, tiles);
}
