//! The styles of robots, their wheels and their lamps.

use std::sync::Arc;

use autosim_render::{Camera, Image};
use autosim_world::*;
use glam::{DVec2, DVec3, Vec3};

use crate::street::{SIZE, actor, frame, renderer};

/// An axle's x, track, radius and width.
type Axle = [f64; 4];

/// Each style in a usual box that stands on the ground.
#[rustfmt::skip]
const STYLES: [(BodyStyle, [f64; 3], &[Axle]); 24] = [
    (BodyStyle::Bicycle, [1.78, 0.6, 1.72], &[[0.54, 0.0, 0.34, 0.04], [-0.54, 0.0, 0.34, 0.04]]),
    (BodyStyle::Bicycle, [1.89, 0.5, 1.2], &[[0.6, 0.0, 0.34, 0.04], [-0.6, 0.0, 0.34, 0.04]]),
    (BodyStyle::Motorcycle, [2.08, 0.8, 1.55], &[[0.72, 0.0, 0.3, 0.12], [-0.7, 0.0, 0.31, 0.17]]),
    (BodyStyle::Motorcycle, [2.08, 0.79, 1.06], &[[0.73, 0.0, 0.3, 0.13], [-0.68, 0.0, 0.3, 0.13]]),
    (BodyStyle::Truck, [8.5, 2.5, 3.6], &[[2.85, 2.05, 0.5, 0.3], [-2.0, 1.82, 0.5, 0.62]]),
    (BodyStyle::Tractor, [5.9, 2.5, 3.7], &[[1.55, 2.05, 0.5, 0.3], [-2.1, 1.82, 0.5, 0.62]]),
    (BodyStyle::Semitrailer, [13.6, 2.55, 4.0], &[[-1.3, 2.04, 0.5, 0.38], [-2.6, 2.04, 0.5, 0.38], [-3.9, 2.04, 0.5, 0.38]]),
    (BodyStyle::Flatbed, [5.0, 2.2, 0.7], &[[0.1, 1.9, 0.26, 0.2], [-0.6, 1.9, 0.26, 0.2]]),
    (BodyStyle::Rover, [0.99, 0.67, 0.42], &[[0.26, 0.55, 0.165, 0.12], [-0.26, 0.55, 0.165, 0.12]]),
    (BodyStyle::Tram, [14.0, 2.4, 3.4], &[[4.0, 1.5, 0.33, 0.15], [-4.0, 1.5, 0.33, 0.15]]),
    (BodyStyle::Sedan, [5.0, 2.0, 1.5], &[[1.58, 1.68, 0.4, 0.24], [-1.4, 1.68, 0.4, 0.24]]),
    (BodyStyle::Person, [0.4, 0.33, 1.15], &[]),
    (BodyStyle::Wheelchair, [1.1, 0.7, 1.3], &[]),
    (BodyStyle::Animal, [2.4, 0.6, 1.9], &[]),
    (BodyStyle::Barrier, [6.0, 0.6, 0.9], &[]),
    (BodyStyle::Railing, [0.2, 5.0, 1.1], &[]),
    (BodyStyle::Wall, [12.0, 0.4, 3.0], &[]),
    (BodyStyle::Pole, [0.15, 0.15, 1.2], &[]),
    (BodyStyle::StreetLamp, [0.4, 2.0, 7.0], &[]),
    (BodyStyle::Gantry, [0.6, 12.0, 6.5], &[]),
    (BodyStyle::Tree, [5.0, 5.0, 8.0], &[]),
    (BodyStyle::Bush, [2.0, 2.0, 1.4], &[]),
    (BodyStyle::Building, [12.0, 8.0, 9.0], &[]),
    (BodyStyle::Slab, [5.0, 1.6, 0.15], &[]),
];

fn flat() -> Arc<World> {
    Arc::new(World::new(WorldParts::flat(Surface::Asphalt)))
}

/// A part whose frame is on the ground under the middle of its box.
fn part((style, size, axles): (BodyStyle, [f64; 3], &[Axle])) -> PartAppearance {
    let wheels = axles.iter().flat_map(|&[x, track, radius, width]| {
        let sides: &[f64] = if track == 0.0 { &[0.0] } else { &[0.5, -0.5] };
        sides.iter().map(move |side| WheelAppearance {
            centre: DVec3::new(x, side * track, radius),
            radius,
            width,
            travel: 0.15,
            steered: false,
            model: None,
        })
    });
    let box_centre = DVec3::Z * size[2] / 2.0;
    PartAppearance {
        style,
        size: size.into(),
        box_centre,
        wheels: wheels.collect(),
        ..Default::default()
    }
}

fn usual(style: BodyStyle) -> PartAppearance {
    part(STYLES.into_iter().find(|it| it.0 == style).unwrap())
}

fn robot(instance: u32, part: PartAppearance, position: DVec3) -> ActorState {
    let appearance = Appearance { class: SemanticClass::Rover, parts: vec![part], cameras: vec![] };
    actor(instance, appearance, position)
}

/// A view of the box of a part at the origin, from a direction.
fn view_of(part: &PartAppearance, from: DVec3) -> Camera {
    let eye = part.box_centre + from.normalize() * 2.8 * part.size.length();
    Camera { field_of_view: 0.7, ..Camera::looking(eye, part.box_centre, SIZE) }
}

/// Where the pixels of instance 1 are in the world.
fn surface(actors: Vec<ActorState>, camera: &Camera) -> Vec<DVec3> {
    let labels = renderer().labels(&flat(), &frame(12.0, actors), camera).unwrap();
    let point = |at: u32| {
        assert_eq!(labels.class[at as usize], SemanticClass::Rover as u8);
        let ray = camera.ray(DVec2::new((at % SIZE[0]).into(), (at / SIZE[0]).into()) + 0.5);
        let depth = f64::from(labels.depth[at as usize]);
        camera.pose.position + ray * depth / ray.dot(camera.pose.forward())
    };
    (0..SIZE[0] * SIZE[1]).filter(|&at| labels.instance[at as usize] == 1).map(point).collect()
}

fn lowest(points: &[DVec3]) -> f64 {
    points.iter().map(|point| point.z).fold(f64::INFINITY, f64::min)
}

fn differing_pixels(a: &Image, b: &Image) -> usize {
    a.rgb.chunks(3).zip(b.rgb.chunks(3)).filter(|(a, b)| a != b).count()
}

#[test]
fn every_style_fills_its_box_at_any_size_and_has_its_robots_label() {
    for (style, size, axles) in STYLES {
        for scale in [0.5, 1.0, 1.6] {
            let axles: Vec<Axle> = axles.iter().map(|axle| axle.map(|it| it * scale)).collect();
            let part = part((style, size.map(|it| it * scale), &axles));
            let mut moving = robot(1, part.clone(), DVec3::ZERO);
            moving.parts[0].speed = 1.0;
            let seen_from = |from| surface(vec![moving.clone()], &view_of(&part, from));
            let points =
                [DVec3::new(1.0, 0.8, 0.3), DVec3::new(-0.8, -1.0, 0.3)].map(seen_from).concat();
            let min = points.iter().fold(DVec3::INFINITY, |min, &it| min.min(it));
            let max = points.iter().fold(DVec3::NEG_INFINITY, |max, &it| max.max(it));

            // Mirrors, elbows and leaves stand out a little.
            let spare =
                if matches!(style, BodyStyle::Tree | BodyStyle::Bush) { 0.15 } else { 0.05 };
            let reach = (max - part.box_centre).max(part.box_centre - min) - part.size / 2.0;
            let what = format!("{style:?} of {}: {min} to {max}", part.size);
            assert!(reach.max_element() < spare * part.size.length(), "{what}");
            let lack = part.size - (max - min);
            assert!(lack.max_element() < 0.12 * part.size.length(), "{what}");
        }
    }
}

#[test]
fn a_child_has_a_larger_head_for_its_height_than_an_adult() {
    let [child, adult] = [1.15, 1.8].map(|height| {
        let part = part((BodyStyle::Person, [0.3, 0.4, height], &[]));
        let points = surface(vec![robot(1, part.clone(), DVec3::ZERO)], &view_of(&part, DVec3::X));
        let head = points.iter().filter(|point| point.z > 0.9 * height);
        head.map(|point| point.y.abs()).fold(0.0, f64::max) / height
    });
    assert!(child > 1.2 * adult, "{child} and {adult}");
}

#[test]
fn a_cyclist_pedals_while_moving_and_puts_a_foot_down_to_stand() {
    let part = usual(BodyStyle::Bicycle);
    let camera = view_of(&part, DVec3::NEG_Y);
    let cyclist = |speed| {
        let mut cyclist = robot(1, part.clone(), DVec3::ZERO);
        cyclist.parts[0].speed = speed;
        cyclist
    };
    let change_at = |speed| {
        let [first, second] = [0.0, 0.2].map(|time| {
            let frame = Frame { time, ..frame(12.0, vec![cyclist(speed)]) };
            renderer().labels(&flat(), &frame, &camera).unwrap().class_image()
        });
        differing_pixels(&first, &second)
    };
    assert!(change_at(5.0) > 30);
    assert_eq!(change_at(0.0), 0);
    let beside = |speed| {
        let points = surface(vec![cyclist(speed)], &camera);
        lowest(&Vec::from_iter(points.into_iter().filter(|point| point.y < -0.1)))
    };
    assert!(beside(0.0) < 0.03 && beside(5.0) > 0.08);
}

#[test]
fn wheels_stand_on_another_robot_and_hang_without_it() {
    let deck = robot(2, usual(BodyStyle::Flatbed), DVec3::ZERO);
    let rover = robot(1, usual(BodyStyle::Rover), DVec3::Z * 0.76);
    let camera = Camera::looking(DVec3::new(0.0, -2.0, 0.75), DVec3::Z * 0.75, SIZE);
    let hub_over = |actors| {
        let points = surface(actors, &camera);
        let tyre = points.iter().filter(|it| it.y < -0.3 && (it.x - 0.26).abs() < 0.03);
        tyre.map(|it| it.z).fold(0.0, f64::max) - 0.165
    };

    assert!((hub_over(vec![rover.clone(), deck]) - (0.7 + 0.165)).abs() < 0.025);
    assert!((hub_over(vec![rover]) - (0.76 + 0.165 - 0.15)).abs() < 0.025);
}

#[test]
fn the_wheels_of_a_leaning_two_wheeler_lean_with_it_and_touch_the_road() {
    let lean: f64 = 0.7;
    let mut bicycle = robot(1, usual(BodyStyle::Bicycle), DVec3::ZERO);
    bicycle.parts[0].pose = Pose::from_angles(DVec3::Z * 0.03, [-lean, 0.0, 0.0]);
    let camera = Camera::looking(DVec3::new(0.6, -1.5, 0.3), DVec3::new(0.6, 0.0, 0.3), SIZE);

    let points = surface(vec![bicycle], &camera);

    let wheel = Vec::from_iter(points.into_iter().filter(|point| point.x > 0.56));
    let top = wheel.iter().max_by(|a, b| a.z.total_cmp(&b.z)).unwrap();
    assert!(lowest(&wheel) < 0.012);
    assert!((top.z - 0.68 * libm::cos(lean)).abs() < 0.03, "{top}");
}

#[test]
fn a_wide_wheel_is_two_tyres_with_a_gap() {
    let has_gap = |width| {
        let part = part((BodyStyle::Box, [0.05; 3], &[[0.0, 3.0, 0.5, width]]));
        let part = PartAppearance { size: DVec3::new(1.0, 0.1, 1.0), ..part };
        let camera = Camera::looking(DVec3::new(1.8, 1.5, 0.5), DVec3::new(0.0, 1.5, 0.5), SIZE);
        let points = surface(vec![robot(1, part, DVec3::Z * 0.01)], &camera);
        assert!(points.iter().any(|it| (it.y - 1.6).abs() < 0.01 && it.x > 0.45));
        !points.iter().any(|it| (it.y - 1.5).abs() < 0.01 && it.x > 0.45)
    };
    assert!(has_gap(0.62) && !has_gap(0.4));
}

#[test]
fn a_wheels_model_takes_its_place_and_faces_outward_on_both_sides() {
    let positions = vec![Vec3::new(0.0, 0.5, -0.2), Vec3::new(0.0, 0.5, 0.2), Vec3::ZERO];
    let fin = ModelMesh {
        normals: vec![Vec3::X; 3],
        positions,
        triangles: vec![[0, 1, 2]],
        colour: [1.0; 4],
        ..Default::default()
    };
    let mut part = part((BodyStyle::Box, [0.2, 0.2, 0.6], &[[0.0, 1.0, 0.3, 0.2]]));
    part.wheel_models = vec![Model { meshes: vec![fin], ..Default::default() }];
    part.wheels.iter_mut().for_each(|wheel| wheel.model = Some(0));
    let camera = Camera::looking(DVec3::new(3.0, 0.0, 0.3), DVec3::Z * 0.3, SIZE);

    let points = surface(vec![robot(1, part, DVec3::ZERO)], &camera);

    for side in [1.0, -1.0] {
        let wheel = Vec::from_iter(points.iter().filter(|it| it.y * side > 0.15));
        assert!(wheel.iter().any(|it| it.y * side > 0.95));
        assert!(wheel.iter().all(|it| it.x.abs() < 0.01 && it.y * side > 0.49));
    }
}

#[test]
fn placed_lamps_light_where_they_are_and_replace_those_of_the_style() {
    let spot = DVec3::new(-2.6, 0.0, 1.4);
    let pose = Pose::from_angles(spot, [0.0, 0.0, std::f64::consts::PI]);
    let camera = Camera::looking(DVec3::new(-9.0, 0.0, 1.0), DVec3::Z, SIZE);
    for style in [BodyStyle::Sedan, BodyStyle::Flatbed] {
        let reddened = |lamps: Vec<PlacedLamp>| {
            let [off, on] = [Lamps::default(), Lamps::BRAKE].map(|lit| {
                let mut car =
                    robot(1, PartAppearance { lamps: lamps.clone(), ..usual(style) }, DVec3::ZERO);
                car.parts[0].lamps = lit;
                renderer().color(&flat(), &frame(12.0, vec![car]), &camera).unwrap()
            });
            let pixels = (0..SIZE[0]).flat_map(|x| (0..SIZE[1]).map(move |y| (x, y)));
            let redder =
                |&(x, y): &(u32, u32)| on.pixel(x, y)[0].saturating_sub(off.pixel(x, y)[0]) > 80;
            Vec::from_iter(pixels.filter(redder).map(|(x, y)| DVec2::new(x.into(), y.into())))
        };
        let is_at_spot = |pixel: &DVec2| pixel.distance(camera.project(spot).unwrap()) < 12.0;

        let own = reddened(Vec::new());
        let placed =
            reddened(vec![PlacedLamp { kind: LampKind::Brake, pose, size: DVec2::new(0.3, 0.1) }]);

        assert!(!own.is_empty() && !own.iter().any(is_at_spot), "{style:?}");
        assert!(placed.len() > 20 && placed.iter().all(is_at_spot), "{style:?}");
    }
}
