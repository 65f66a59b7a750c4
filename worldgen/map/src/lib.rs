//! From OpenStreetMap data and elevation to a World: lanes, surfaces, terrain and buildings.
//!
//! Building is a pure function of its inputs. This crate knows no files, physics or graphics.

mod areas;
mod buildings;
mod geometry;
mod graph;
mod heights;
mod layout;
mod network;
mod options;
mod place;
mod placed;
mod populate;
mod roads;
mod surface;
mod tags;
mod tiles;

use autosim_osm::OsmData;
use autosim_scene::{
    GeoPoint, HeightField, OSM_ATTRIBUTION, TILE_SIZE, TransverseMercator, WorldInfo, WorldParts,
};
use autosim_terrain::Relief;
use glam::DVec2;
pub use options::{ClassOptions, MapOptions};
pub use place::origin_of;
pub use placed::{Placement, place_models};
pub use populate::{Added, Catalogue, populate};

use crate::areas::Projected;
use crate::graph::Graph;
use crate::heights::Heights;
use crate::layout::Layout;
use crate::network::Network;
use crate::roads::Roads;
use crate::tiles::Tiles;

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum MapError {
    #[error(
        "the map has no roads for cars; export an area with ways tagged highway=residential or the like"
    )]
    NoRoads,
    #[error(
        "way {way} lies more than {most_km} km from the middle of the map; crop the map with --bbox"
    )]
    TooWide { way: i64, most_km: f64 },
    #[error(
        "the map has {km:.0} km of road, and the most that can be built is {most_km} km; crop it with --bbox"
    )]
    TooLong { km: f64, most_km: f64 },
    #[error("`{key}` is {value}, but must be from {least} to {most}")]
    Option { key: String, value: f64, least: f64, most: f64 },
}

/// Builds a map with `origin` at x = y = 0. Without a relief, the ground is level.
///
/// `progress` is told the name of each stage as it begins.
pub fn build(
    map: &OsmData,
    origin: GeoPoint,
    relief: Option<&Relief>,
    options: &MapOptions,
    progress: &mut dyn FnMut(&str),
) -> Result<WorldParts, MapError> {
    options.validate()?;
    let (projection, mut warnings) = (TransverseMercator::at(origin), Vec::new());
    let driving_side = options.driving_side.unwrap_or_else(|| place::driving_side_at(origin));
    let projected = Projected { map, projection: &projection };
    let mut tiles = Tiles::default();

    progress("laying out roads");
    let network = Network::read(map, &projection, driving_side, options, &mut warnings)?;
    let layout = Layout::new(network, options.tension);
    layout.roads().next().ok_or(MapError::NoRoads)?;
    progress("solving heights");
    let roads = Roads { heights: Heights::solve(&layout, relief), layout };
    progress("paving");
    let graph = Graph::new(&roads);
    let paved = surface::pave(&roads, &mut tiles);
    progress("raising buildings");
    buildings::raise_all(projected, &paved, |_| 0.0, &mut tiles, &mut warnings);

    let info = WorldInfo {
        origin,
        driving_side,
        ground: options.ground,
        attribution: OSM_ATTRIBUTION.into(),
        warnings,
    };
    let backdrop = HeightField::level(DVec2::ZERO, TILE_SIZE, -0.08);
    Ok(WorldParts { info, graph: graph.lanes, backdrop, tiles: tiles.finish(), models: Vec::new() })
}

/// Builds a world of terrain alone.
pub fn build_terrain(relief: &Relief, origin: GeoPoint, options: &MapOptions) -> WorldParts {
    let (min, max) = relief.extent();
    let corner = (min / TILE_SIZE).floor() * TILE_SIZE;
    let cells = ((max - corner) / TILE_SIZE).ceil().max(DVec2::ONE).as_uvec2();
    let places = (0..=cells.y).flat_map(|row| {
        (0..=cells.x).map(move |column| corner + DVec2::new(column.into(), row.into()) * TILE_SIZE)
    });
    let heights = places.map(|place| relief.height_at(place) as f32).collect();
    let mut parts = WorldParts::flat(options.ground);
    parts.info.origin = origin;
    parts.backdrop =
        HeightField { corner, columns: cells.x, rows: cells.y, heights, ..parts.backdrop };
    parts
}
