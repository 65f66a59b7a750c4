//! The check finds each kind of defect that is put into a sound World.

use std::sync::Arc;

use autosim_builder::check;
use autosim_world::{Material, Polyline, Prop, PropKind, TileKey, World, WorldParts};
use glam::{DVec3, Vec3};

use crate::sketch::Sketch;

#[track_caller]
fn finds(words: &str, damage: impl FnOnce(&mut WorldParts)) {
    let mut sketch = Sketch::default();
    sketch.way("highway=primary oneway=yes", &[(10.0, 10.0), (110.0, 10.0)]);
    sketch.street(&[(10.0, 40.0), (110.0, 40.0)]);
    let mut parts = sketch.build().into_parts();
    damage(&mut parts);
    let defects = check(&World::new(parts));
    assert!(
        defects.iter().any(|it| it.element == "way 1" && it.message.contains(words)),
        "{defects:?}"
    );
}

fn redraw(parts: &mut WorldParts, points: &[[f64; 3]]) {
    let road = parts.graph.roads.iter().find(|road| road.osm_ways == [1]).unwrap();
    parts.graph.lanes[road.forward[0].index()].path =
        Polyline::new(points.iter().map(|&it| DVec3::from(it)).collect()).unwrap();
}

fn tile(parts: &mut WorldParts) -> &mut autosim_world::Tile {
    Arc::make_mut(parts.tiles.iter_mut().find(|tile| tile.key == TileKey::default()).unwrap())
}

#[test]
fn bends_grades_and_overlaps_are_found() {
    finds("radius", |parts| {
        redraw(parts, &[[20.0, 10.0, 0.0], [30.0, 10.0, 0.0], [30.0, 20.0, 0.0]])
    });
    finds("climbs at 30%", |parts| redraw(parts, &[[20.0, 10.0, 0.0], [30.0, 10.0, 3.0]]));
    finds("overlaps one of way 2", |parts| redraw(parts, &[[40.0, 40.0, 0.0], [60.0, 40.0, 0.0]]));
}

#[test]
fn holes_and_obstacles_are_found() {
    finds("hole", |parts| {
        tile(parts).meshes.retain(|mesh| !matches!(mesh.material, Material::Road(_)))
    });
    let tree = Prop {
        kind: PropKind::Conifer,
        position: Vec3::new(50.0, 10.0, 0.0),
        yaw: 0.0,
        scale: 1.0,
    };
    finds("vegetation", |parts| tile(parts).props.push(tree));
}
