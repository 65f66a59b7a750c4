//! Projections, paths and the ground query, against PROJ and against brute force.

use std::sync::Arc;

use autosim_world::{
    GeoPoint, GroundHint, HeightField, Material, Mesh, Polyline, Surface, TILE_SIZE, Tile, TileKey,
    TransverseMercator, World, WorldParts,
};
use fastrand::Rng;
use glam::{DVec2, DVec3, dvec2};

fn place((lat, lon): (f64, f64)) -> GeoPoint {
    GeoPoint { lat, lon }
}

/// Evenly within `reach` of the origin along each axis.
fn scatter(rng: &mut Rng, reach: f64) -> DVec3 {
    (DVec3::new(rng.f64(), rng.f64(), rng.f64()) * 2.0 - 1.0) * reach
}

#[test]
fn places_project_where_proj_puts_them_and_come_back() {
    let at = |origin| TransverseMercator::at(place(origin));
    // From PROJ 9.5.1.
    for (projection, (lat, lon), expected) in [
        (at((48.41, 15.6)), (48.42, 15.63), dvec2(2220.5287, 1112.4187)),
        (at((-33.9, 151.2)), (-34.1, 150.9), dvec2(-27682.9637, -22225.1092)),
        (at((-16.8, 179.99)), (-16.75, -179.9), dvec2(11728.8664, 5530.0967)),
        (at((69.65, 18.96)), (70.5, 21.0), dvec2(76018.775, 96104.367)),
        (at((0.0, -78.5)), (-0.3, -78.2), dvec2(33395.5461, -33172.7436)),
        (TransverseMercator::utm(11), (34.3, -118.2), dvec2(389570.7218, 3796071.9219)),
        (TransverseMercator::utm(-56), (-33.9, 151.2), dvec2(333568.941, 6247473.3368)),
    ] {
        let projected = projection.project(place((lat, lon)));
        assert!(projected.distance(expected) < 1e-3, "{lat}, {lon} is at {projected}");
        let back = projection.unproject(expected);
        assert!((back.lat - lat).abs().max((back.lon - lon).abs()) < 1e-8, "{back:?}");
    }
}

#[test]
fn no_place_on_a_path_is_nearer_than_its_nearest() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..200 {
        let points = (0..rng.usize(2..12)).map(|_| scatter(&mut rng, 50.0)).collect();
        let path = Polyline::new(points).unwrap();
        let point = scatter(&mut rng, 80.0);
        let nearest = path.nearest(point);
        assert!(path.point_at(nearest.station).distance(nearest.point) < 1e-9);
        assert!((nearest.point.distance(point) - nearest.distance).abs() < 1e-9);
        for step in 0..=300 {
            let other = path.point_at(path.length() * f64::from(step) / 300.0);
            assert!(other.distance(point) > nearest.distance - 1e-9);
        }
    }
}

#[test]
fn a_path_needs_two_distinct_finite_points() {
    for points in [vec![], vec![DVec3::X], vec![DVec3::X; 2], vec![DVec3::X, DVec3::NAN]] {
        assert_eq!(Polyline::new(points), None);
    }
}

/// The height of a triangle at `place`, and how far inside it that is, as its least weight.
fn height_on([a, b, c]: [DVec3; 3], place: DVec2) -> (f64, f64) {
    let area = |p: DVec3, q: DVec3| (p.truncate() - place).perp_dot(q.truncate() - place);
    let areas = DVec3::new(area(b, c), area(c, a), area(a, b));
    let weights = areas / areas.element_sum();
    (weights.dot(DVec3::new(a.z, b.z, c.z)), weights.min_element())
}

#[test]
fn the_ground_is_the_highest_face_below_also_where_faces_hang_over_their_tile() {
    let mut rng = Rng::with_seed(2);
    let key = TileKey { x: 240, y: -3 };
    let mut positions = Vec::new();
    for _ in 0..150 {
        let middle = (scatter(&mut rng, 80.0) + TILE_SIZE / 2.0).with_z(3.0 + 20.0 * rng.f64());
        for corner in [dvec2(-12.0, -9.0), dvec2(12.0, -9.0), dvec2(0.0, 12.0)] {
            let jitter = scatter(&mut rng, 1.0) * DVec3::new(4.0, 4.0, 1.0);
            positions.push((middle + corner.extend(0.0) + jitter).as_vec3());
        }
    }
    let triangles = (0..150).map(|face| [3 * face, 3 * face + 1, 3 * face + 2]).collect();
    let mesh = Mesh { material: Material::Road(Surface::Asphalt), positions, triangles };
    let ground_grid: Vec<_> =
        mesh.corners().map(|it| it.map(|at| key.origin() + at.as_dvec3())).collect();
    let tiles = vec![Arc::new(Tile { key, meshes: vec![mesh], ..Tile::default() })];
    let world = World::new(WorldParts { tiles, ..WorldParts::flat(Surface::Grass) });

    let mut hint = GroundHint::default();
    let mut on_faces = 0;
    for _ in 0..5000 {
        let point = key.origin() + (scatter(&mut rng, 95.0) + 64.0).with_z(25.0 * rng.f64());
        let under: Vec<_> =
            ground_grid.iter().map(|&face| height_on(face, point.truncate())).collect();
        // Faces are grown a little, so that their seams have no cracks.
        if under.iter().any(|(_, inside)| inside.abs() < 1e-3) {
            continue;
        }
        let below = under.iter().filter(|(height, inside)| *inside > 0.0 && *height <= point.z);
        let expected = below.map(|it| it.0).fold(0.0, f64::max);
        let hit = world.ground_below(point, &mut hint).unwrap();
        assert!((hit.height - expected).abs() < 1e-4, "{hit:?} at {point}, not {expected}");
        assert_eq!(hit.surface == Surface::Asphalt, expected > 0.0);
        on_faces += usize::from(expected > 0.0);
    }
    assert!(on_faces > 1000);
}

#[test]
fn a_hint_changes_no_answer_for_a_wheel_that_rolls_among_levels_and_hills() {
    let mut rng = fastrand::Rng::with_seed(5);
    let mut positions = Vec::new();
    for face in 0..300 {
        let middle = (scatter(&mut rng, 70.0) + 64.0).with_z([1.0, 2.0, 6.0][face % 3]);
        positions.extend(
            [0; 3].map(|_| (middle + scatter(&mut rng, 1.0) * DVec3::new(9.0, 9.0, 0.5)).as_vec3()),
        );
    }
    let triangles = (0..300).map(|face| [3 * face, 3 * face + 1, 3 * face + 2]).collect();
    let mesh = Mesh { material: Material::Road(Surface::Asphalt), positions, triangles };
    let heights = (0..17 * 17).map(|_| 1.2 * rng.f32()).collect();
    let level = HeightField::level(DVec2::ZERO, 8.0, 0.0);
    let terrain = Some(HeightField { columns: 16, rows: 16, heights, ..level });
    let tiles = vec![Arc::new(Tile { meshes: vec![mesh], terrain, ..Tile::default() })];
    let world = World::new(WorldParts { tiles, ..WorldParts::flat(Surface::Grass) });
    let mut hint = GroundHint::default();
    for _ in 0..400 {
        let from = (scatter(&mut rng, 70.0) + 64.0).with_z(8.0 * rng.f64());
        let step = scatter(&mut rng, 0.1) * DVec3::new(1.0, 1.0, 0.1);
        for point in (0..300).map(|it| from + step * f64::from(it)) {
            let unhinted = world.ground_below(point, &mut GroundHint::default());
            assert_eq!(world.ground_below(point, &mut hint), unhinted, "at {point}");
        }
    }
}

#[test]
fn a_sliver_of_pavement_ends_near_its_tip() {
    let corners = [[0.2, 1.0, 0.12], [0.2, 1.002, 0.12], [2.2, 1.001, 0.12]];
    let positions = corners.map(Into::into).to_vec();
    let mesh = Mesh { material: Material::Sidewalk, positions, triangles: vec![[0, 2, 1]] };
    let tiles = vec![Arc::new(Tile { meshes: vec![mesh], ..Tile::default() })];
    let world = World::new(WorldParts { tiles, ..WorldParts::flat(Surface::Grass) });
    let height = |x| world.ground_at(dvec2(x, 1.001)).unwrap().height;
    assert!(height(1.0) > 0.1);
    assert_eq!([height(2.6), height(3.5)], [0.0; 2]);
}
