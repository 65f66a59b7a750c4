//! Builds one stretch.

use std::sync::Arc;

use autosim_builder::MapOptions;
use autosim_planner::Gate;
use autosim_world::{
    DrivingSide, EndlessSection, Prop, PropKind, TILE_SIZE, Tile, TileKey, TransverseMercator,
    WorldParts,
};
use glam::DVec3;

use crate::chain::{Leg, moved};
use crate::land::{DETAIL, Land};
use crate::{ORIGIN, course};

const COLUMNS: i32 = (EndlessSection::LENGTH / TILE_SIZE) as i32;
/// In metres: from a gate to the sign of the speed limit, and from the road's middle to its pole.
const SIGN_DISTANCE: f64 = 15.0;
const SIGN_OFFSET: f64 = 4.4;

pub fn build(land: &Land, stretch: &EndlessSection) -> (Vec<Arc<Tile>>, Vec<Leg>) {
    let mut parts = build_at_origin(land, stretch);
    move_east(&mut parts, stretch);
    let legs = Leg::along(&parts.graph, stretch);
    let first = stretch.index * COLUMNS;
    parts.tiles.retain(|tile| (-DETAIL..DETAIL).contains(&tile.key.origin().y));
    let parts = autosim_builder::grow_wild(parts, &land.nature);
    let mut tiles = autosim_builder::crop_columns(&parts.tiles, first..first + COLUMNS);
    tiles.iter_mut().for_each(|tile| meet_backdrop(Arc::make_mut(tile), land));
    put_up_signs(&mut tiles, land, stretch);
    (tiles, legs)
}

/// Near the origin, the way through a map's degrees loses nothing however far the road has come.
fn build_at_origin(land: &Land, stretch: &EndlessSection) -> WorldParts {
    let road = course::plan(land, stretch);
    let frame = TransverseMercator::at(ORIGIN);
    let speed_kmh = course::speed_limit_kmh(stretch.character);
    let map = autosim_plan_io::to_osm(&[road], speed_kmh, |place| frame.unproject(place));
    let relief = land.relief(stretch, TILE_SIZE, DETAIL);
    let options = MapOptions { driving_side: Some(DrivingSide::Right), ..MapOptions::default() };
    autosim_builder::build(&map, ORIGIN, Some(&relief), &options, &mut |_| {})
        .expect("a planned road can be built")
}

fn move_east(parts: &mut WorldParts, stretch: &EndlessSection) {
    let shift = DVec3::X * stretch.west();
    parts.backdrop.corner.x += shift.x;
    for tile in parts.tiles.iter_mut().map(Arc::make_mut) {
        tile.key.x += stretch.index * COLUMNS;
        tile.terrain.iter_mut().for_each(|field| field.corner.x += shift.x);
    }
    parts.graph.lanes.iter_mut().for_each(|lane| lane.path = moved(&lane.path, shift));
    parts.graph.roads.iter_mut().for_each(|road| road.centre = moved(&road.centre, shift));
}

/// Straightens a tile's edge where the detailed land ends.
fn meet_backdrop(tile: &mut Tile, land: &Land) {
    let Some(field) = &mut tile.terrain else { return };
    for row in [0, field.rows] {
        let ends = [0, field.columns].map(|column| field.point(column, row).truncate());
        if ends[0].y.abs() == DETAIL {
            let [west, east] = ends.map(|place| land.height_at(place));
            for column in 0..=field.columns {
                let height = west + (east - west) * f64::from(column) / f64::from(field.columns);
                field.heights[(row * (field.columns + 1) + column) as usize] = height as f32;
            }
        }
    }
}

/// The limit may change at each gate.
fn put_up_signs(tiles: &mut [Arc<Tile>], land: &Land, stretch: &EndlessSection) {
    let kind = PropKind::SpeedLimitSign { kmh: course::speed_limit_kmh(stretch.character) as u16 };
    for (gate, way) in land.gates(stretch).into_iter().zip([1.0, -1.0]) {
        let inward = Gate { heading: gate.heading * way, ..gate };
        let aside = (-inward.heading.perp() * SIGN_OFFSET).extend(-0.3);
        let foot = inward.ahead(SIGN_DISTANCE) + aside + DVec3::X * stretch.west();
        let key = TileKey::containing(foot.truncate());
        let position = (foot - key.origin()).as_vec3();
        let yaw = (-inward.heading).to_angle() as f32;
        if let Some(tile) = tiles.iter_mut().find(|tile| tile.key == key) {
            Arc::make_mut(tile).props.push(Prop { kind, position, yaw, scale: 1.0 });
        }
    }
}
