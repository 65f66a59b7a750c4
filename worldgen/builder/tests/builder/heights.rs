//! Roads follow the ground, pass over and under each other, and have terrain fitted to them.

use autosim_builder::{MapOptions, build_terrain};
use autosim_terrain::Relief;
use autosim_world::{GroundHint, SemanticClass, TILE_SIZE, World};
use glam::{DVec2, DVec3};

use crate::sketch::{ORIGIN, Sketch, height_of, road};

/// A road from the west, and one from the south whose middle has more tags. Returns both ways.
fn overpass(sketch: &mut Sketch, words: &str) -> [i64; 2] {
    sketch.street(&[(0.0, -300.0), (0.0, -25.0)]);
    sketch.street(&[(0.0, 25.0), (0.0, 300.0)]);
    [
        sketch.street(&[(-300.0, 0.0), (300.0, 0.0)]),
        sketch.way(&format!("highway=residential {words}"), &[(0.0, -25.0), (0.0, 25.0)]),
    ]
}

fn rough_ground(place: DVec2) -> f64 {
    0.12 * place.x + 9.0 * libm::sin(place.x / 37.0) * libm::cos(place.y / 29.0)
}

#[test]
fn on_level_ground_a_bridge_rises_and_a_tunnel_dives() {
    for (words, sign) in [("bridge=yes layer=1", 1.0), ("layer=1", 1.0), ("tunnel=yes", -1.0)] {
        let mut sketch = Sketch::default();
        let ways = overpass(&mut sketch, words);
        let world = sketch.build();
        let [plain, other] = ways.map(|way| height_of(&world, way, (0.0, 0.0)));
        assert!((5.0..7.5).contains(&(sign * (other - plain))), "{words}: {plain} and {other}");
        assert!(plain.abs() < 1.0, "{words}: {plain}");
        assert!(height_of(&world, 1, (0.0, -280.0)).abs() < 0.02, "{words}");
    }
}

#[test]
fn three_layers_stack_in_order() {
    let mut sketch = Sketch::default();
    let [ground, first] = overpass(&mut sketch, "bridge=yes layer=1");
    let second =
        sketch.way("highway=motorway bridge=yes layer=2", &[(-300.0, -300.0), (300.0, 300.0)]);
    let world = sketch.build();
    let heights = [ground, first, second].map(|way| height_of(&world, way, (0.0, 0.0)));
    assert!(heights[1] - heights[0] > 5.0 && heights[2] - heights[1] > 5.0, "{heights:?}");
}

#[test]
fn a_tunnel_goes_through_a_hill_that_stays_whole() {
    let mut sketch = Sketch::with_hills(|place| 60.0 * libm::exp(-place.length_squared() / 8000.0));
    sketch.street(&[(-300.0, 0.0), (-150.0, 0.0)]);
    sketch.street(&[(150.0, 0.0), (300.0, 0.0)]);
    let tunnel = sketch.way("highway=residential tunnel=yes", &[(-150.0, 0.0), (150.0, 0.0)]);
    let world = sketch.build();
    let floor = height_of(&world, tunnel, (0.0, 0.0));
    assert!(floor < 10.0 && world.ground_at(DVec2::ZERO).unwrap().height > 59.0);
    for direction in [DVec3::Z, DVec3::Y, DVec3::NEG_Y] {
        assert_eq!(
            world.cast_ray(DVec3::Z * (floor + 1.0), direction, 5.0).map(|it| it.1),
            Some(SemanticClass::Structure)
        );
    }
    // Whatever was cut out round the portals, there is no hole to look down through.
    for (x, y) in
        (100..200).flat_map(|x| (-12..12).map(move |y| (f64::from(x) + 0.3, f64::from(y) + 0.4)))
    {
        assert!(world.cast_ray(DVec3::new(x, y, 100.0), DVec3::NEG_Z, 120.0).is_some(), "{x} {y}");
    }
}

#[test]
fn a_road_on_an_even_slope_keeps_to_it() {
    let mut sketch = Sketch::with_hills(|place| 100.0 + 0.06 * place.x);
    let way = sketch.street(&[(-300.0, 0.0), (300.0, 0.0)]);
    let world = sketch.build();
    assert!(
        road(&world, way)
            .centre
            .points()
            .iter()
            .all(|it| (it.z - 100.0 - 0.06 * it.x).abs() < 0.02)
    );
}

#[test]
fn streets_keep_their_grade_over_crags_that_they_cannot_follow() {
    let mut sketch = Sketch::with_hills(|it| {
        0.6 * it.x + 120.0 * libm::sin(it.x / 110.0) * libm::cos(it.y / 110.0)
    });
    let across = [-500.0, -250.0, 0.0, 250.0, 500.0];
    for x in [-500.0, 0.0, 500.0] {
        sketch.street(&across.map(|y| (x, y)));
    }
    for y in [-500.0, 500.0] {
        sketch.street(&across.map(|x| (x, y)));
    }
    for lane in &sketch.build().graph().lanes {
        let mut rises = lane.path.points().windows(2).map(|pair| pair[1] - pair[0]);
        assert!(rises.all(|it| it.z.abs() < 0.25 * it.truncate().length().max(0.2)));
    }
}

#[test]
fn on_rough_ground_terrain_stays_under_the_roads_and_has_no_cracks() {
    let mut sketch = Sketch::with_hills(rough_ground);
    sketch.crossroads();
    let world = sketch.build();
    for road in &world.graph().roads {
        for station in (0..road.centre.length() as u32).map(f64::from) {
            for offset in [-0.49, 0.0, 0.49].map(|share| share * road.width) {
                let place = road.centre.point_at(station).truncate()
                    + road.centre.direction_at(station).truncate().perp() * offset;
                let terrain = world
                    .terrain_of(autosim_world::TileKey::containing(place))
                    .sample(place)
                    .unwrap()
                    .0;
                let depth = world.ground_at(place).unwrap().height - terrain;
                assert!((0.05..2.5).contains(&depth), "{depth} at {place}");
            }
        }
    }
    for tile in world.tiles() {
        for (along, across) in [(DVec2::X, DVec2::Y), (DVec2::Y, DVec2::X)] {
            for place in (0..128).map(|it| {
                tile.key.origin().truncate() + along * (f64::from(it) + 0.5) * TILE_SIZE / 128.0
            }) {
                let [near, far] = [1e-6, -1e-6].map(|it| {
                    let place = place + across * it;
                    world
                        .terrain_of(autosim_world::TileKey::containing(place))
                        .sample(place)
                        .unwrap()
                        .0
                });
                assert!((near - far).abs() < 0.005, "{near} and {far} at {place}");
            }
        }
    }
}

#[test]
fn planned_heights_and_banks_are_kept() {
    let mut sketch = Sketch::with_hills(rough_ground);
    let places: Vec<_> = (-30..=30).map(|at| (f64::from(at) * 10.0, 0.0)).collect();
    let way = sketch.street(&places);
    for (x, y) in places {
        sketch.node((x, y), &format!("autosim:height={} autosim:bank=0.05", 3.0 + 0.08 * x));
    }
    let world = sketch.build();
    assert!(
        road(&world, way).centre.points().iter().all(|it| (it.z - 3.0 - 0.08 * it.x).abs() < 0.02)
    );
    let slope =
        world.ground_below(DVec3::new(0.0, 1.0, 4.0), &mut GroundHint::default()).unwrap().slope;
    assert!(slope.distance(DVec2::new(0.08, 0.05)) < 1e-3, "{slope}");
}

#[test]
fn bare_terrain_keeps_a_plane_exact_and_fine_detail_too() {
    let extent = (DVec2::new(-333.0, -90.0), DVec2::new(267.0, 410.0));
    let plane: fn(DVec2) -> f64 = |place| 0.2 * place.x - 0.1 * place.y;
    for (resolution, ground, tolerance) in
        [(100.0, plane, 1e-4), (5.0, plane, 1e-4), (2.0, rough_ground, 0.05)]
    {
        let relief = Relief::from_fn(extent, resolution, ground);
        let world = World::new(build_terrain(&relief, ORIGIN, &MapOptions::default()));
        for place in (1..100).map(|it| extent.0.lerp(extent.1, f64::from(it) / 100.0)) {
            assert!(
                (world.ground_at(place).unwrap().height - ground(place)).abs() < tolerance,
                "{resolution} at {place}"
            );
        }
    }
}
