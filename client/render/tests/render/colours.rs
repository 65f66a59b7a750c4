//! What the colours say: signals, lamps, shadows and motion.

use autosim_render::{Camera, Image};
use autosim_world::{ActorState, Frame, Lamps, Material, SemanticClass, SignalState, TileKey};
use glam::DVec3;

use crate::street::{SIZE, Street, actor, frame, person_look, renderer, strip};

fn draw(street: &Street, frame: &Frame, camera: &Camera) -> Image {
    renderer().color(&street.world, frame, camera).unwrap()
}

pub fn brightness(image: &Image, camera: &Camera, point: DVec3) -> f64 {
    let at = camera.project(point).unwrap();
    image.pixel(at.x as u32, at.y as u32).map(f64::from).iter().sum::<f64>() / 3.0
}

/// How many pixels shine red, amber and green.
fn shining(image: &Image) -> [usize; 3] {
    let tests: [fn(&&[u8; 3]) -> bool; 3] = [
        |it| it[0] > 220 && it[1] < 110 && it[2] < 110,
        |it| it[0] > 220 && (150..240).contains(&it[1]) && it[2] < 110,
        |it| it[1] > 220 && it[0] < 110,
    ];
    tests.map(|test| image.rgb.as_chunks().0.iter().filter(test).count())
}

fn with_lamps(mut car: ActorState, lamps: Lamps) -> Vec<ActorState> {
    car.parts[0].lamps = lamps;
    vec![car]
}

#[test]
fn a_red_signal_is_red_in_the_image_and_each_other_state_has_its_colour() {
    let street = Street::new();
    let camera = Camera::looking(street.at(92.0, -3.0, 1.4), street.at(100.0, -4.0, 2.5), SIZE);
    for hour in [12.0, 23.0] {
        for (state, expected) in [
            (SignalState::Red, [true, false, false]),
            (SignalState::Amber, [false, true, false]),
            (SignalState::Green, [false, false, true]),
            (SignalState::Off, [false; 3]),
        ] {
            let image =
                draw(&street, &Frame { signals: vec![state], ..frame(hour, vec![]) }, &camera);
            assert_eq!(shining(&image).map(|count| count > 15), expected, "{state:?} at {hour}");
        }
    }
}

#[test]
fn brake_lights_shine_and_indicators_flash() {
    let street = Street::new();
    let seen = |lamps, time| {
        let now = Frame { time, ..frame(12.0, with_lamps(street.car(1, 16.0, -1.75), lamps)) };
        let camera =
            Camera::looking(street.at(10.0, -1.75, 1.0), street.at(16.0, -1.75, 0.8), SIZE);
        shining(&draw(&street, &now, &camera)).map(|count| count > 10)
    };
    assert_eq!(seen(Lamps::default(), 0.0), [false; 3]);
    assert_eq!(seen(Lamps::BRAKE, 0.0), [true, false, false]);
    assert_eq!(seen(Lamps::LEFT, 0.1), [false, true, false]);
    assert_eq!(seen(Lamps::LEFT, 0.5), [false; 3]);
}

#[test]
fn at_night_the_road_is_dark_but_for_headlights_and_lamps() {
    let street = Street::new();
    let camera = Camera::looking(street.at(50.0, 0.0, 60.0), street.at(50.0, 0.0, 0.0), SIZE);
    let image =
        draw(&street, &frame(23.0, with_lamps(street.car(1, 25.0, -1.75), Lamps::HEAD)), &camera);
    let [behind, ahead, under_lamp] =
        [15.0, 35.0, 82.0].map(|x| brightness(&image, &camera, street.at(x, -1.75, 0.0)));
    assert!(
        behind < 25.0 && ahead > 3.0 * behind && under_lamp > 3.0 * behind,
        "{behind} {ahead} {under_lamp}"
    );
}

#[test]
fn a_buildings_shadow_falls_away_from_the_sun() {
    let street = Street::new();
    let camera = Camera::looking(street.at(44.0, 14.0, 70.0), street.at(44.0, 14.0, 0.0), SIZE);
    // At noon at 48° north the sun is 51° high, so the shadow of 10 m reaches 8.1 m north.
    let image = draw(&street, &frame(12.0, vec![]), &camera);
    let [shaded, sunny] =
        [27.0, 29.5].map(|left| brightness(&image, &camera, street.at(44.0, left, 0.0)));
    assert!(shaded < 0.7 * sunny, "{shaded} {sunny}");
}

#[test]
fn a_tunnel_is_lit_the_same_by_day_and_night() {
    let street = Street::changed(TileKey::default(), |tile| {
        let mut ceiling = strip(Material::Tunnel, -6.0, 6.0, 5.0);
        ceiling.triangles.iter_mut().for_each(|triangle| triangle.reverse());
        tile.meshes.push(ceiling);
    });
    let camera = street.driver(20.0);
    let [day, night] = [12.0, 23.0].map(|hour| {
        brightness(
            &draw(&street, &frame(hour, vec![]), &camera),
            &camera,
            street.at(28.0, -1.75, 0.0),
        )
    });
    assert!(night > 25.0 && (day - night).abs() < 5.0, "{day} {night}");
}

#[test]
fn lane_lines_the_stop_line_and_the_zebra_are_where_the_lane_graph_says() {
    let street = Street::new();
    let camera = Camera::looking(street.at(95.0, 0.0, 14.0), street.at(95.0, 0.0, 0.0), SIZE);
    let labels = renderer().labels(&street.world, &frame(12.0, vec![]), &camera).unwrap();
    let painted = |x, left| {
        let at = camera.project(street.at(x, left, 0.0)).unwrap();
        labels.class[at.y as usize * 320 + at.x as usize] == SemanticClass::Marking as u8
    };
    assert!(painted(99.8, -1.75) && !painted(99.8, 1.75), "one lane has a stop line");
    assert!(painted(90.0, -3.3) && painted(90.0, 3.3) && !painted(90.0, 1.75), "edge lines");
    let dashed = (0..100).filter(|&step| painted(86.0 + f64::from(step) * 0.14, 0.0)).count();
    assert!((30..55).contains(&dashed), "{dashed}% of the centre line is painted");
    assert!(painted(103.0, 0.0) && !painted(103.0, 0.5) && painted(103.0, 1.0), "zebra stripes");
}

#[test]
fn wheels_steer_spin_and_reach_for_the_ground() {
    let street = Street::new();
    let camera = Camera::looking(street.at(20.0, -5.0, 0.3), street.at(20.0, 0.0, 0.3), SIZE);
    let depth = |change: fn(&mut autosim_world::PartState)| {
        let mut car = street.car(1, 20.0, 0.0);
        change(&mut car.parts[0]);
        renderer().labels(&street.world, &frame(12.0, vec![car]), &camera).unwrap()
    };
    let rest = depth(|_| ());
    let raised = depth(|part| part.pose.position.z += 0.08);
    assert!(depth(|part| part.steer = 0.4) != rest && depth(|part| part.phase = 0.6) != rest);
    assert_eq!(raised.boxes()[0].bottom, rest.boxes()[0].bottom);
    assert!(raised.boxes()[0].top < rest.boxes()[0].top);
}

#[test]
fn a_pedestrian_strides() {
    let street = Street::new();
    let camera = Camera::looking(street.at(20.0, -4.0, 1.0), street.at(20.0, 0.0, 1.0), SIZE);
    let width = |speed, phase| {
        let mut walker = actor(2, person_look(), street.at(20.0, 0.0, 0.875));
        walker.parts[0].speed = speed;
        walker.parts[0].phase = phase;
        let found =
            renderer().labels(&street.world, &frame(12.0, vec![walker]), &camera).unwrap().boxes()
                [0];
        assert_eq!(found.class, SemanticClass::Pedestrian as u8);
        found.right - found.left
    };
    assert!(width(1.4, 1.57) > 2 * width(0.0, 1.57));
}
