//! From OpenStreetMap data and elevation to a World: lanes, surfaces, terrain and buildings.
//!
//! Building is a pure function of its inputs. This crate knows no files, physics or graphics.

mod areas;
mod buildings;
mod check;
mod closures;
mod crop;
mod furniture;
mod geometry;
mod graph;
mod heights;
mod land;
mod layout;
mod network;
mod options;
mod place;
mod placed;
mod plants;
mod populate;
mod roads;
mod surface;
mod tags;
mod tiles;
mod wild;

use autosim_osm::OsmData;
use autosim_terrain::Relief;
use autosim_world::{GeoPoint, OSM_ATTRIBUTION, TransverseMercator, WorldInfo, WorldParts};
pub use check::check;
pub use crop::crop_columns;
pub use options::{ClassOptions, MapOptions};
pub use place::origin_of;
pub use placed::{Placement, place_models};
pub use populate::{Added, Catalogue, populate};
pub use wild::grow_wild;

use crate::areas::Projected;
use crate::furniture::Furnisher;
use crate::graph::Graph;
use crate::land::Land;
use crate::layout::Layout;
use crate::network::StreetGraph;
use crate::plants::{Footprints, Planter};
use crate::roads::Roads;
use crate::surface::Roadside;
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
    #[error(
        "round way {way}, over {most_km} km of roads lie in a tangle within one city block; remove the repeated ways"
    )]
    Tangled { way: i64, most_km: f64 },
    #[error("{0}")]
    Option(String),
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
    options.validate().map_err(MapError::Option)?;
    let projection = TransverseMercator::at(origin);
    let mut warnings = Vec::new();
    let driving_side = options.driving_side.unwrap_or_else(|| place::driving_side_at(origin));
    let projected = Projected { map, projection: &projection };
    let mut tiles = Tiles::default();

    progress("laying out roads");
    let network = StreetGraph::read(map, &projection, driving_side, options, &mut warnings)?;
    let layout = Layout::new(network, options.tension);
    layout.roads().next().ok_or(MapError::NoRoads)?;
    progress("solving heights");
    let mut roads = Roads::new(layout, relief);
    progress("paving");
    let paved = surface::pave(&roads, &mut tiles);
    closures::close_blocked_lanes(&mut roads, &paved, &mut warnings);
    let rims = surface::rims(&roads, &paved);
    let mut graph = Graph::new(&roads);
    graph.add_walks(&roads, &rims, options.curb_height);
    progress("fitting terrain");
    let sites = projected.areas(tags::is_building);
    let land = Land::fitted(projected, &sites, relief, &paved, &rims, &mut tiles);
    progress("lining roadsides");
    let roadside = Roadside { paved: &paved, land: &land, curb_height: options.curb_height };
    rims.iter().for_each(|rim| roadside.line(rim, &mut tiles));
    roadside.build_structures(&roads, &mut tiles);
    surface::clear_headroom(&paved, &mut tiles);
    progress("raising buildings");
    let outlines =
        buildings::raise_all(&sites, &paved, |it| land.height_at(it), &mut tiles, &mut warnings);
    let footprints = &Footprints::new(outlines);
    progress("placing signs and trees");
    Furnisher { roads: &roads, graph: &graph, paved: &paved, footprints }.furnish(&mut tiles);
    let planter = Planter { land: &land, paved: &paved, footprints };
    planter.plant_mapped(projected, &mut tiles);
    planter.plant_woods(&mut tiles);

    let attribution = OSM_ATTRIBUTION.into();
    let info = WorldInfo {
        origin,
        driving_side,
        ground: options.ground,
        attribution,
        warnings,
        snow: None,
        endless: None,
    };
    let backdrop = land.finish(&mut tiles);
    Ok(WorldParts { info, graph: graph.lanes, backdrop, tiles: tiles.finish(), models: Vec::new() })
}

/// Builds a world of terrain alone.
pub fn build_terrain(relief: &Relief, origin: GeoPoint, options: &MapOptions) -> WorldParts {
    let mut parts = WorldParts::flat(options.ground);
    let mut tiles = Tiles::default();
    parts.info.origin = origin;
    parts.backdrop = Land::bare(relief).finish(&mut tiles);
    parts.tiles = tiles.finish();
    parts
}
