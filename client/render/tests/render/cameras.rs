//! What a camera promises to a program: geometry, labels and repeatability.

use autosim_render::{Camera, Labels, Quality, RenderError, Renderer};
use autosim_world::{Appearance, BodyStyle, PartAppearance, SemanticClass};
use glam::{DVec2, DVec3};

use crate::street::{SIZE, Street, actor, frame, renderer};

fn cube(side: f64) -> Appearance {
    let part =
        PartAppearance { style: BodyStyle::Box, size: DVec3::splat(side), ..Default::default() };
    Appearance { class: SemanticClass::Prop, parts: vec![part], cameras: vec![] }
}

/// The middle of each pixel, with its depth and class.
fn pixels(labels: &Labels) -> impl Iterator<Item = (DVec2, f64, u8)> {
    (0..labels.width * labels.height).map(|at| {
        let middle = DVec2::new((at % labels.width).into(), (at / labels.width).into()) + 0.5;
        (middle, labels.depth[at as usize].into(), labels.class[at as usize])
    })
}

#[test]
fn a_known_point_lands_on_the_pixel_that_the_intrinsics_give() {
    let street = Street::new();
    let camera = Camera { field_of_view: 90_f64.to_radians(), ..street.driver(10.0) };
    // The near face is 8 m ahead, from 1 to 2 m left, and from 0.5 to 1.5 m up. With fx = 160 and
    // the principal point at (160, 90), that is columns 120 to 140 and rows 60 to 80; its far
    // edges, 9 m ahead, reach column 142.2 and row 81.1.
    let marker = actor(7, cube(1.0), camera.pose.position + DVec3::new(8.5, 1.5, 1.0));

    let labels = renderer().labels(&street.world, &frame(12.0, vec![marker]), &camera).unwrap();

    let found = labels.boxes()[0];
    assert_eq!([found.left, found.top, found.right, found.bottom], [120, 60, 142, 81]);
    assert_eq!((found.instance, found.class), (7, SemanticClass::Prop as u8));
    assert!((labels.depth[70 * 320 + 130] - 8.0).abs() < 1e-3);
    let corner = camera.project(camera.pose.position + DVec3::new(8.0, 2.0, 1.5)).unwrap();
    assert!(corner.distance(DVec2::new(120.0, 60.0)) < 1e-9);
}

#[test]
fn depth_puts_the_road_its_paint_and_the_walls_where_they_are() {
    let street = Street::new();
    let camera = street.driver(78.0);
    let labels = renderer().labels(&street.world, &frame(12.0, vec![]), &camera).unwrap();

    for (class, axis, true_place) in [
        (SemanticClass::Road, 2, street.at(0.0, 0.0, 0.0)),
        (SemanticClass::Marking, 2, street.at(0.0, 0.0, 0.0)),
        (SemanticClass::Sidewalk, 2, street.at(0.0, 0.0, 0.1)),
    ] {
        let near: Vec<_> =
            pixels(&labels).filter(|it| it.2 == class as u8 && it.1 < 20.0).collect();
        assert!(near.len() > 50, "{} pixels of {class:?}", near.len());
        for (pixel, depth, _) in near {
            let expected = (true_place - camera.pose.position)[axis] / camera.ray(pixel)[axis];
            assert!((depth - expected).abs() < 0.02, "{class:?}: {depth} m, not {expected}");
        }
    }
    let across = Camera::looking(street.at(44.0, -12.0, 5.0), street.at(44.0, 8.0, 5.0), SIZE);
    let labels = renderer().labels(&street.world, &frame(12.0, vec![]), &across).unwrap();
    assert_eq!(labels.class[90 * 320 + 100], SemanticClass::Building as u8);
    assert!((labels.depth[90 * 320 + 100] - 20.0).abs() < 0.002);
    assert_eq!((labels.depth[0], labels.class[0]), (0.0, SemanticClass::Nothing as u8));
}

#[test]
fn a_moving_cars_box_fits_its_labels_its_colour_and_its_place_in_each_frame() {
    let street = Street::new();
    let camera = Camera::looking(street.at(44.0, -11.0, 1.0), street.at(44.0, 0.0, 1.0), SIZE);
    for x in [40.0, 43.5, 47.0] {
        let now = frame(12.0, vec![street.car(5, x, 1.75)]);
        let labels = renderer().labels(&street.world, &now, &camera).unwrap();
        let image = renderer().color(&street.world, &now, &camera).unwrap();

        let [found] = labels.boxes()[..] else { panic!("one actor has one box") };
        let column = |x, left| camera.project(street.at(x, left, 0.5)).unwrap().x;
        for (edge, end) in [(found.left, x - 2.3), (found.right, x + 2.3)] {
            let a = column(end, 0.85);
            let b = column(end, 2.65);
            assert!((a.min(b) - 2.0..a.max(b) + 2.0).contains(&edge.into()), "{edge}: {a} to {b}");
        }
        let blue = |&(at, ..): &(DVec2, f64, u8)| {
            let [red, green, blue] = image.pixel(at.x as u32, at.y as u32).map(u32::from);
            blue > 2 * red + 30 && blue > green + 40
        };
        let painted: Vec<_> =
            pixels(&labels).filter(|it| it.1 > 0.0 && it.1 < 15.0).filter(blue).collect();
        assert!(painted.len() > 300, "{} painted pixels", painted.len());
        assert!(painted.iter().all(|it| it.2 == SemanticClass::Vehicle as u8));
    }
}

#[test]
fn a_hidden_car_has_no_box() {
    let street = Street::new();
    let camera = Camera::looking(street.at(44.0, 30.0, 1.5), street.at(44.0, 0.0, 1.5), SIZE);
    let now = frame(12.0, vec![street.car(5, 44.0, 0.0), street.car(6, 44.0, 23.0)]);
    let boxes = renderer().labels(&street.world, &now, &camera).unwrap().boxes();
    assert_eq!(boxes.iter().map(|it| it.instance).collect::<Vec<_>>(), [6]);
}

#[test]
fn an_image_does_not_depend_on_the_images_before_it() {
    let street = Street::new();
    let now = frame(17.0, vec![street.car(1, 60.0, -1.75)]);
    let mut fresh = Renderer::new(Some(Quality::Fast)).unwrap();
    let first = fresh.color(&street.world, &now, &street.driver(50.0)).unwrap();

    let mut used = renderer();
    for (hour, x) in [(9.0, 50.0), (17.0, -300.0), (17.0, 45.0)] {
        used.color(&street.world, &frame(hour, vec![]), &street.driver(x)).unwrap();
    }
    assert!(used.color(&street.world, &now, &street.driver(50.0)).unwrap() == first);
}

#[test]
fn an_impossible_camera_is_an_error() {
    let street = Street::new();
    let draw = |camera| renderer().color(&street.world, &frame(12.0, vec![]), &camera).map(|_| ());
    let sound = street.driver(0.0);
    for size in [[0, 10], [10, 100_000]] {
        assert!(matches!(draw(Camera { size, ..sound }), Err(RenderError::Size { .. })));
    }
    assert_eq!(draw(Camera { field_of_view: 3.2, ..sound }), Err(RenderError::Camera));
    for place in [DVec3::NAN, DVec3::X * 1e12] {
        assert_eq!(draw(Camera::looking(place, DVec3::ZERO, SIZE)), Err(RenderError::Camera));
    }
    assert_eq!(draw(Camera { size: [1, 1], ..sound }), Ok(()));
}
