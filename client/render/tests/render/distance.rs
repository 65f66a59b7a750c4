//! Far from the eye, and far from the origin.

use std::sync::Arc;

use autosim_render::Camera;
use autosim_world::{HeightField, Surface, TILE_SIZE, Tile, TileKey, World, WorldParts};
use glam::{DVec2, DVec3};

use crate::street::{SIZE, Street, frame, renderer};

#[test]
fn a_street_thirty_kilometres_from_the_origin_has_the_same_image() {
    let [home, away] = [TileKey::default(), TileKey { x: 240, y: -240 }].map(|key| {
        let street = Street::changed(key, |_| ());
        let now = frame(12.0, vec![street.car(1, 58.003, -1.75)]);
        renderer().labels(&street.world, &now, &street.driver(50.001)).unwrap()
    });
    assert!(home.class == away.class);
    assert!(home.depth.iter().zip(&away.depth).all(|(a, b)| (a - b).abs() <= a * 1e-5));
}

fn hills(corner: DVec2, cell: f64, cells: u32, height: impl Fn(DVec2) -> f64) -> HeightField {
    let place =
        |at: u32| corner + DVec2::new((at % (cells + 1)).into(), (at / (cells + 1)).into()) * cell;
    let heights = (0..(cells + 1).pow(2)).map(|at| height(place(at)) as f32).collect();
    HeightField { corner, cell, columns: cells, rows: cells, heights, cover: vec![], holes: vec![] }
}

/// Rolling country, with rougher tiles round the origin that meet it at their edges.
fn country() -> Arc<World> {
    let mut parts = WorldParts::flat(Surface::Grass);
    let rolling = |at: DVec2| 90.0 * libm::sin(at.x / 310.0) * libm::cos(at.y / 420.0);
    parts.backdrop = hills(DVec2::splat(-64.0 * TILE_SIZE), TILE_SIZE, 128, rolling);
    for key in TileKey::covering(DVec2::splat(-500.0), DVec2::splat(500.0)) {
        let rough = |at: DVec2| {
            let wave = at * std::f64::consts::TAU / TILE_SIZE;
            parts.backdrop.sample(at).unwrap().0 + 5.0 * libm::sin(wave.x) * libm::sin(2.0 * wave.y)
        };
        let terrain = Some(hills(key.origin().truncate(), 4.0, 32, rough));
        parts.tiles.push(Arc::new(Tile { key, terrain, ..Tile::default() }));
    }
    Arc::new(World::new(parts))
}

#[test]
fn terrain_has_no_cracks_out_to_the_horizon_and_stays_within_two_pixels_of_its_place() {
    let world = country();
    let mut rng = fastrand::Rng::with_seed(3);
    for _ in 0..6 {
        let place = DVec2::new(rng.f64(), rng.f64()) * 800.0 - 400.0;
        let from =
            place.extend(world.ground_at(place).unwrap().height + 3.0 + 300.0 * rng.f64().powi(2));
        let sight = DVec2::from_angle(rng.f64() * 6.3).extend(0.0);
        let camera = Camera::looking(from, from + sight, SIZE);
        let labels = renderer().labels(&world, &frame(12.0, vec![]), &camera).unwrap();

        for x in 0..SIZE[0] {
            let column = (0..SIZE[1]).map(|y| (y, labels.depth[(y * SIZE[0] + x) as usize]));
            let ground: Vec<_> = column.skip_while(|(_, depth)| *depth == 0.0).collect();
            assert!(ground[0].0 <= 92, "the ground stops short of the horizon");
            for (y, depth) in ground {
                assert!(depth > 0.0, "a crack at {x},{y}");
                let point: DVec3 =
                    from + camera.ray(DVec2::new(x.into(), y.into()) + 0.5) * f64::from(depth);
                let off = (point.z - world.ground_at(point.truncate()).unwrap().height).abs();
                let pixel = point.distance(from) / camera.focal_length();
                assert!(off < 2.0 * pixel + 0.01 || depth > 1000.0, "{off} m off at {depth} m");
            }
        }
    }
}
