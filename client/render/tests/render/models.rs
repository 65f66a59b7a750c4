//! Users' own models.

use std::sync::Arc;

use autosim_render::Camera;
use autosim_world::*;
use glam::{DVec3, Vec2, Vec3};

use crate::street::{SIZE, actor, frame, renderer};

/// An upright square of 2 m that faces south: red on the left, and clear on the right.
fn banner() -> Model {
    let uvs = vec![Vec2::Y, Vec2::ONE, Vec2::X, Vec2::ZERO];
    let mesh = ModelMesh {
        positions: uvs
            .iter()
            .map(|uv| Vec3::new(2.0 * uv.x - 1.0, 0.0, 1.0 - 2.0 * uv.y))
            .collect(),
        normals: vec![Vec3::NEG_Y; 4],
        uvs,
        triangles: vec![[0, 1, 2], [0, 2, 3]],
        colour: [1.0; 4],
        texture: Some(0),
    };
    let rgba = [[220, 0, 0, 255].repeat(3), [0; 4].repeat(3)].concat();
    Model {
        name: "banner".into(),
        meshes: vec![mesh],
        textures: vec![Texture { width: 6, height: 1, rgba }],
    }
}

#[test]
fn a_model_shows_its_texture_and_its_holes_as_a_prop_and_as_a_robot() {
    let place = DVec3::new(10.0, 10.0, 3.0);
    let mut parts = WorldParts::flat(Surface::Grass);
    parts.info.origin.lat = 48.0;
    let empty = Arc::new(World::new(parts.clone()));
    let prop =
        Prop { kind: PropKind::Model(ModelId(0)), position: place.as_vec3(), yaw: 0.0, scale: 1.0 };
    parts.tiles = vec![Arc::new(Tile { props: vec![prop], ..Tile::default() })];
    parts.models = vec![banner()];
    let part = PartAppearance {
        size: DVec3::splat(2.0),
        model: Some(banner()),
        ..PartAppearance::default()
    };
    let robot = actor(
        4,
        Appearance { class: SemanticClass::Vehicle, parts: vec![part], cameras: vec![] },
        place,
    );
    let camera = Camera::looking(place - DVec3::Y * 6.0, place, SIZE);

    for (world, actors, class) in [
        (Arc::new(World::new(parts)), vec![], SemanticClass::Prop),
        (empty, vec![robot], SemanticClass::Vehicle),
    ] {
        let now = frame(12.0, actors);
        let image = renderer().color(&world, &now, &camera).unwrap();
        let labels = renderer().labels(&world, &now, &camera).unwrap();
        let [red, green, blue] = image.pixel(140, 70);
        assert!(red > 180 && green < 40 && blue < 40, "{red} {green} {blue}");
        assert_eq!([140, 180].map(|x| labels.class[70 * 320 + x]), [class as u8, 0]);
    }
}
