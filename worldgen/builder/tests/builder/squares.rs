//! Drivable areas, building parts and raised buildings.

use autosim_builder::MapError;
use autosim_world::{Building, Structure, Surface, World};
use glam::DVec2;

use crate::sketch::{Sketch, is_one_circuit, rectangle, road};

const SQUARE: &str = "highway=residential area=yes surface=sett";

fn is_paved(world: &World, place: (f64, f64)) -> bool {
    world.ground_at(place.into()).unwrap().surface == Surface::Cobbles
}

fn buildings(world: &World) -> Vec<&Building> {
    world.tiles().iter().flat_map(|tile| &tile.buildings).collect()
}

#[test]
fn a_square_on_a_hill_is_paved_and_joins_its_streets() {
    let mut sketch = Sketch::with_hills(|place| 0.05 * place.x + 0.03 * place.y);
    let entries = [(-30.0, 0.0), (30.0, 5.0), (0.0, 25.0)];
    let outline = [
        (-30.0, -20.0),
        (30.0, -20.0),
        entries[1],
        (30.0, 25.0),
        entries[2],
        (-30.0, 25.0),
        entries[0],
    ];
    sketch.way(SQUARE, &[&outline[..], &outline[..1]].concat());
    for (x, y) in entries {
        sketch.street(&[(x, y), (5.0 * x, 5.0 * y)]);
    }
    sketch.way("building=yes", &rectangle((10.0, -16.0), (20.0, -10.0)));
    let world = sketch.build();
    assert!(is_one_circuit(&world));
    for place in [(-25.0, -15.0), (25.0, 20.0), (-25.0, 20.0), (0.0, -15.0), (0.0, 5.0)] {
        assert!(is_paved(&world, place), "{place:?}");
        let height = world.ground_at(place.into()).unwrap().height;
        assert!((height - 0.05 * place.0 - 0.03 * place.1).abs() < 0.4, "{place:?}");
    }
    assert!(!is_paved(&world, (0.0, -25.0)));
    assert_eq!(buildings(&world)[0].rings[0].len(), 4);
}

#[test]
fn the_way_across_a_square_goes_round_its_corner() {
    let mut sketch = Sketch::default();
    let outline = [
        (0.0, 0.0),
        (80.0, 0.0),
        (80.0, 80.0),
        (70.0, 80.0),
        (60.0, 80.0),
        (60.0, 20.0),
        (0.0, 20.0),
        (0.0, 10.0),
    ];
    sketch.way(SQUARE, &[&outline[..], &outline[..1]].concat());
    sketch.street(&[(-100.0, 10.0), (0.0, 10.0)]);
    sketch.street(&[(70.0, 80.0), (70.0, 180.0)]);
    let world = sketch.build();
    assert!(is_one_circuit(&world));
    let mut points = world.graph().lanes.iter().flat_map(|lane| lane.path.points());
    assert!(!points.any(|point| point.x < 60.0 && (20.0..80.0).contains(&point.y)));
}

fn beside_a_street() -> Sketch {
    let mut sketch = Sketch::default();
    sketch.street(&[(-100.0, -20.0), (100.0, -20.0)]);
    sketch
}

/// The heights of the bottom and the eaves of each piece, in whole metres over its ground floor.
fn pieces(world: &World) -> Vec<[i32; 2]> {
    let of = |it: &Building| {
        [it.bottom.max(it.ground_floor), it.eaves].map(|z| (z - it.ground_floor).round() as i32)
    };
    let mut pieces: Vec<_> = buildings(world).into_iter().map(of).collect();
    pieces.sort_unstable();
    pieces
}

#[test]
fn a_part_rises_from_what_is_left_of_its_building() {
    let mut sketch = beside_a_street();
    sketch.way("building=office height=10", &rectangle((0.0, 0.0), (40.0, 40.0)));
    sketch.way("building:part=yes height=90", &rectangle((10.0, 10.0), (30.0, 30.0)));
    assert_eq!(pieces(&sketch.build()), [[0, 10], [0, 90]]);
}

#[test]
fn parts_that_fill_an_outline_replace_it() {
    let mut sketch = beside_a_street();
    sketch.way("building=office height=60", &rectangle((0.0, 0.0), (60.0, 20.0)));
    sketch.way("building:part=yes", &rectangle((0.0, 0.0), (20.0, 20.0)));
    sketch.way(
        "building:part=yes building:min_level=4 building:levels=6",
        &rectangle((20.0, 0.0), (40.0, 20.0)),
    );
    sketch.way("building:part=yes height=30", &rectangle((40.0, 0.0), (60.0, 20.0)));
    assert_eq!(pieces(&sketch.build()), [[0, 30], [0, 60], [12, 18]]);
}

#[test]
fn a_tunnel_through_a_building_is_a_passage_on_the_ground() {
    let mut sketch = Sketch::default();
    sketch.street(&[(-100.0, 0.0), (-15.0, 0.0)]);
    let way = sketch.way("highway=residential tunnel=yes", &[(-15.0, 0.0), (15.0, 0.0)]);
    sketch.street(&[(15.0, 0.0), (100.0, 0.0)]);
    sketch.way("building=office min_height=6 height=20", &rectangle((-15.0, -25.0), (15.0, 25.0)));
    let world = sketch.build();
    assert_eq!(road(&world, way).structure, Structure::Ground);
    assert_eq!(pieces(&world), [[6, 20]]);
    for y in [0.0, 8.0, -12.0] {
        assert!(world.ground_at(DVec2::new(0.0, y)).unwrap().height.abs() < 0.15, "{y}");
    }
}

#[test]
fn a_building_on_a_higher_layer_spans_the_road() {
    let mut sketch = beside_a_street();
    sketch.way("building=office layer=1 height=20", &rectangle((0.0, -50.0), (20.0, 10.0)));
    assert_eq!(pieces(&sketch.build()), [[0, 20], [0, 20], [5, 20]]);
}

#[test]
fn ways_that_lack_their_nodes_are_refused_as_such() {
    let mut sketch = beside_a_street();
    sketch.map.nodes.clear();
    assert_eq!(sketch.try_build().unwrap_err(), MapError::NoNodes { way: 1 });
}
