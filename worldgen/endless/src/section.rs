//! Builds one section.

use std::sync::Arc;

use autosim_builder::MapOptions;
use autosim_planner::Gate;
use autosim_world::{
    DrivingSide, EndlessSection, Prop, PropKind, TILE_SIZE, Tile, TileKey, TransverseMercator,
    WorldParts,
};
use glam::DVec3;

use crate::landscape::{DETAIL, Landscape};
use crate::lane_graph::{RoadSegment, moved};
use crate::{ORIGIN, route};

const COLUMNS: i32 = (EndlessSection::LENGTH / TILE_SIZE) as i32;
/// In metres: from a gate to the sign of the speed limit, and from the road's middle to its pole.
const SIGN_DISTANCE: f64 = 15.0;
const SIGN_OFFSET: f64 = 4.4;

/// Builds a section's tiles, and the segments of its lane graph.
pub fn build(
    landscape: &Landscape,
    section: &EndlessSection,
) -> (Vec<Arc<Tile>>, Vec<RoadSegment>) {
    let mut parts = build_at_origin(landscape, section);
    move_east(&mut parts, section);
    let segments = RoadSegment::along(&parts.graph, section);
    let first = section.index * COLUMNS;
    parts.tiles.retain(|tile| (-DETAIL..DETAIL).contains(&tile.key.origin().y));
    let parts = autosim_builder::apply_biomes(parts, &landscape.nature);
    let mut tiles = autosim_builder::crop_columns(&parts.tiles, first..first + COLUMNS);
    tiles.iter_mut().for_each(|tile| meet_backdrop(Arc::make_mut(tile), landscape));
    place_limit_signs(&mut tiles, landscape, section);
    (tiles, segments)
}

/// Builds a section at the origin, where the way through a map's degrees loses no precision.
fn build_at_origin(landscape: &Landscape, section: &EndlessSection) -> WorldParts {
    let road = route::plan(landscape, section);
    let frame = TransverseMercator::at(ORIGIN);
    let map = autosim_plan_io::to_osm(&[road], |place| frame.unproject(place));
    let relief = landscape.relief(section, TILE_SIZE, DETAIL);
    let options = MapOptions { driving_side: Some(DrivingSide::Right), ..MapOptions::default() };
    autosim_builder::build(&map, ORIGIN, Some(&relief), &options, &mut |_| {})
        .expect("a planned road can be built")
}

fn move_east(parts: &mut WorldParts, section: &EndlessSection) {
    let shift = DVec3::X * section.west();
    parts.backdrop.corner.x += shift.x;
    for tile in parts.tiles.iter_mut().map(Arc::make_mut) {
        tile.key.x += section.index * COLUMNS;
        tile.terrain.iter_mut().for_each(|field| field.corner.x += shift.x);
    }
    parts.graph.lanes.iter_mut().for_each(|lane| lane.path = moved(&lane.path, shift));
    parts.graph.roads.iter_mut().for_each(|road| road.centre = moved(&road.centre, shift));
}

/// Straightens a tile's edge where the detailed land ends.
fn meet_backdrop(tile: &mut Tile, landscape: &Landscape) {
    let Some(field) = &mut tile.terrain else { return };
    for row in [0, field.rows] {
        let ends = [0, field.columns].map(|column| field.point(column, row).truncate());
        if ends[0].y.abs() == DETAIL {
            let [west, east] = ends.map(|place| landscape.height_at(place));
            for column in 0..=field.columns {
                let height = west + (east - west) * f64::from(column) / f64::from(field.columns);
                field.heights[(row * (field.columns + 1) + column) as usize] = height as f32;
            }
        }
    }
}

/// Puts a speed limit sign at each gate, where the limit may change.
fn place_limit_signs(tiles: &mut [Arc<Tile>], landscape: &Landscape, section: &EndlessSection) {
    let kind = PropKind::SpeedLimitSign { kmh: route::speed_limit_kmh(section.style) as u16 };
    for (gate, way) in landscape.gates(section).into_iter().zip([1.0, -1.0]) {
        let inward = Gate { heading: gate.heading * way, ..gate };
        let aside = (-inward.heading.perp() * SIGN_OFFSET).extend(-0.3);
        let foot = inward.ahead(SIGN_DISTANCE) + aside + DVec3::X * section.west();
        let key = TileKey::containing(foot.truncate());
        let position = (foot - key.origin()).as_vec3();
        let yaw = (-inward.heading).to_angle() as f32;
        if let Some(tile) = tiles.iter_mut().find(|tile| tile.key == key) {
            Arc::make_mut(tile).props.push(Prop { kind, position, yaw, scale: 1.0 });
        }
    }
}
