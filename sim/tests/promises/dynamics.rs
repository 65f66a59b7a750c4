use std::sync::Arc;

use autosim_protocol::tree::{SetError, Value};
use autosim_sim::*;
use autosim_world::*;
use glam::Vec3;

use crate::harness::*;

const VEHICLES: [&str; 5] = ["sedan", "hatchback", "van", "bus", "car_and_trailer"];

/// From when the brakes have bitten: the speed then, and the metres to a stop.
fn stop(sim: &mut Sim) -> (f64, f64) {
    sim.set(".drive.brake", 1.0);
    sim.run(0.5);
    let speed = sim.get(".speedometer.speed");
    let from = sim.get(".pose.x");
    sim.run(25.0);
    assert_near(sim.get(".speedometer.speed"), 0.0, 1e-3);
    (speed, sim.get(".pose.x") - from)
}

#[test]
fn a_locked_wheel_stop_is_as_long_as_sliding_friction_says_on_each_surface() {
    // The Magic Formula at a slip of 1, with the sedan's coefficients.
    let x = 22.303 / (1.6411 * 1.1739);
    let sliding = 1.1739 * libm::sin(1.6411 * libm::atan(x - 0.46403 * (x - libm::atan(x))));
    use Surface::*;
    for (surface, grip) in
        [(Asphalt, 1.0), (Wet, 0.65), (Gravel, 0.55), (Grass, 0.4), (Snow, 0.25), (Ice, 0.09)]
    {
        let mut sim = alone(flat(surface), "sedan", 20.0 * f64::sqrt(grip));
        sim.set(".drive.abs", 0.0);
        let (speed, distance) = stop(&mut sim);
        assert_near(distance / (speed * speed / (2.0 * grip * sliding * G)), 1.0, 0.05);
    }
}

#[test]
fn abs_stops_sooner_than_locked_wheels_and_keeps_the_steering() {
    let swerve = |abs: f64| {
        let mut sim = alone(flat(Surface::Wet), "sedan", 25.0);
        sim.set(".drive.abs", abs);
        let (speed, distance) = stop(&mut sim);
        let mut sim = alone(flat(Surface::Wet), "sedan", 25.0);
        sim.set(".drive.abs", abs);
        sim.set(".drive.brake", 1.0);
        sim.run(0.5);
        sim.set(".drive.steer", 0.05);
        sim.run(5.0);
        (distance / (speed * speed), sim.get(".pose.y"))
    };
    let with = swerve(1.0);
    let without = swerve(0.0);
    assert!(with.0 < 0.85 * without.0, "{with:?} {without:?}");
    assert!(with.1 > 2.0 && without.1.abs() < 0.5, "{with:?} {without:?}");
}

#[test]
fn every_vehicle_stands_level_drives_turns_and_stops() {
    for kind in VEHICLES {
        let mut sim = alone(flat(Surface::Asphalt), kind, 0.0);
        let height = sim.get(".pose.z");
        sim.run(3.0);
        assert_near(sim.get(".pose.z"), height, 0.01);
        assert_near(sim.get(".pose.pitch"), 0.0, 0.01);
        sim.set(".drive.target_speed", 15.0);
        sim.run(25.0);
        assert_near(sim.get(".speedometer.speed"), 15.0, 0.02);
        sim.set(".drive.steer", 0.03);
        sim.run(6.0);
        let neutral = 15.0 * 0.03 / sim.get(".drive.wheelbase");
        assert_near(sim.get(".gyroscope.z") / neutral, 1.0, 0.12);
        sim.set(".drive.brake", 1.0);
        sim.run(4.0);
        assert_eq!(sim.value(".drive.cruising"), Value::Bool(false));
        sim.run(4.0);
        assert_near(sim.get(".speedometer.speed"), 0.0, 0.002);
        assert_eq!(sim.summary().collisions, 0, "{kind}");
    }
}

#[test]
fn no_vehicle_tips_over_on_level_asphalt_at_full_lock() {
    for kind in VEHICLES {
        let mut sim = alone(flat(Surface::Asphalt), kind, 22.0);
        sim.set(".drive.steer", 1.0);
        for _ in 0..160 {
            sim.advance();
            assert!(sim.get(".pose.roll").abs() < 0.3, "{kind}");
        }
    }
}

#[test]
fn a_left_turn_gives_positive_yaw_rate_and_lateral_acceleration() {
    let mut sim = alone(flat(Surface::Asphalt), "sedan", 15.0);
    sim.set(".drive.target_speed", 15.0);
    sim.set(".drive.steer", 0.03);
    sim.run(5.0);
    let yaw_rate = sim.get(".gyroscope.z");
    let roll = sim.get(".inclinometer.roll");
    assert!(yaw_rate > 0.15 && roll > 0.02 && sim.get(".pose.y") > 10.0);
    // The sensor leans with the body, and so feels some of gravity too.
    assert_near(sim.get(".accelerometer.y"), 15.0 * yaw_rate + G * roll, 0.03);
}

#[test]
fn the_steering_follows_at_its_rate_and_the_inner_wheel_rolls_less() {
    let mut sim = alone(flat(Surface::Asphalt), "sedan", 2.0);
    sim.set(".drive.target_speed", 2.0);
    sim.set(".drive.steer", 0.5);
    sim.run(0.5);
    assert_near(sim.get(".drive.steer_angle"), 0.2, 1e-9);
    sim.run(8.0);
    // With Ackermann's geometry no tyre scrubs, so each wheel's speed is as its turning radius.
    let radius = 2.5789 / libm::tan(0.5);
    let speeds = sim.list(".encoders.speeds");
    assert_near(speeds[2] / speeds[3], (radius - 0.682) / (radius + 0.682), 0.01);
    assert_near(
        speeds[0] / speeds[1],
        libm::hypot(2.5789, radius - 0.693) / libm::hypot(2.5789, radius + 0.693),
        0.01,
    );
}

#[test]
fn the_engine_is_bound_by_torque_and_then_by_power() {
    let mass = 1093.3 + 4.0 * 1.7 / (0.344 * 0.344);
    for (speed, force) in [(8.0, 1800.0 / 0.344), (40.0, 100_000.0 / 40.0)] {
        let mut sim = alone(flat(Surface::Asphalt), "sedan", speed - 1.0);
        sim.set(".drive.throttle", 1.0);
        while sim.get(".speedometer.speed") < speed {
            sim.advance();
        }
        let resistance = 0.5 * 1.204 * 0.62 * speed * speed + 0.012 * 1093.3 * G;
        sim.advance();
        let before = sim.get(".pose.vx");
        sim.run(0.1);
        assert_near(
            (sim.get(".pose.vx") - before) / 0.1 / ((force - resistance) / mass),
            1.0,
            0.06,
        );
    }
}

#[test]
fn the_driven_wheels_are_those_that_spin_on_ice() {
    for (kind, driven, idle) in [("sedan", 2, 0), ("hatchback", 0, 2)] {
        let mut sim = alone(flat(Surface::Ice), kind, 0.0);
        sim.set(".drive.throttle", 1.0);
        sim.run(1.0);
        let speeds = sim.list(".encoders.speeds");
        assert!(speeds[driven] > 10.0 * speeds[idle] && speeds[idle] > 0.0, "{kind}: {speeds:?}");
    }
}

#[test]
fn reverse_backs_up_to_its_own_top_speed() {
    let mut sim = alone(flat(Surface::Asphalt), "sedan", 0.0);
    sim.set(".drive.reverse", 1.0);
    sim.set(".drive.throttle", 0.5);
    sim.run(10.0);
    assert_near(sim.get(".speedometer.speed"), -8.0, 0.1);
    assert_eq!(sim.value(".lights.reverse"), Value::Bool(true));
}

#[test]
fn either_brake_holds_on_a_twenty_percent_slope() {
    for brake in [".drive.brake", ".drive.handbrake"] {
        let mut sim = alone(slope(0.2), "sedan", 0.0);
        sim.set(brake, 1.0);
        sim.run(6.0);
        let parked = sim.position("ego.chassis");
        sim.run(60.0);
        assert!(sim.position("ego.chassis").distance(parked) < 0.001, "{brake}");
    }
}

#[test]
fn cruise_control_holds_its_speed_uphill_and_down() {
    for grade in [0.12, -0.12] {
        let mut sim = alone(slope(grade), "van", 10.0);
        sim.set(".drive.target_speed", 12.0);
        sim.run(20.0);
        assert_near(sim.get(".speedometer.speed"), 12.0, 0.02);
    }
}

#[test]
fn a_straight_run_over_road_seams_pitches_less_than_a_twentieth_of_a_degree() {
    // Short, uneven pieces that share no vertices, in tiles that each have their own origin.
    let tiles = (-1..6).map(|column| {
        let mut mesh = Mesh {
            material: Material::Road(Surface::Asphalt),
            positions: vec![],
            triangles: vec![],
        };
        let cuts: Vec<f32> =
            (0..=100).map(|cut| 1.28 * cut as f32 + 0.4 * (cut % 4 % 3) as f32).collect();
        for piece in cuts.windows(2) {
            let first = mesh.positions.len() as u32;
            let corners = [(piece[0], -3.0), (piece[1], -3.0), (piece[1], 3.0), (piece[0], 3.0)];
            mesh.positions.extend(corners.map(|(x, y)| Vec3::new(x, y, 812.3)));
            mesh.triangles.extend([[0, 1, 2], [0, 2, 3]].map(|it| it.map(|at| first + at)));
        }
        Arc::new(Tile { key: TileKey { x: column, y: 0 }, meshes: vec![mesh], ..Tile::default() })
    });
    let world =
        World::new(WorldParts { tiles: tiles.collect(), ..WorldParts::flat(Surface::Grass) });
    let mut sim = alone(Arc::new(world), "sedan", 25.0);
    sim.set(".drive.target_speed", 25.0);
    sim.run(4.0);
    let level = sim.get(".pose.pitch");
    for _ in 0..400 {
        sim.advance();
        assert_near(sim.get(".pose.pitch").to_degrees(), level.to_degrees(), 0.05);
    }
    assert!(sim.get(".pose.x") > 590.0 && sim.get(".pose.z") > 812.0);
}

#[test]
fn wheels_feel_a_curb_and_it_is_no_collision() {
    let positions =
        [(10.0, 0.3), (100.0, 0.3), (100.0, 5.0), (10.0, 5.0)].map(|(x, y)| Vec3::new(x, y, 0.12));
    let sidewalk = Mesh {
        material: Material::Sidewalk,
        positions: positions.into(),
        triangles: vec![[0, 1, 2], [0, 2, 3]],
    };
    let mut sim =
        alone(with_tile(Tile { meshes: vec![sidewalk], ..Tile::default() }), "sedan", 5.0);
    sim.set(".drive.target_speed", 5.0);
    sim.run(6.0);
    // The tilt shifts weight, and the springs add their roll gradient of 0.16 rad per g.
    assert_near(sim.get(".inclinometer.roll"), 0.12 / 1.375 * 1.16, 0.01);
    assert_eq!(sim.summary().collisions, 0);
}

#[test]
fn a_trailer_follows_a_circle_on_the_radius_that_geometry_gives() {
    let mut sim = alone(flat(Surface::Asphalt), "car_and_trailer", 2.0);
    sim.set(".drive.target_speed", 2.0);
    sim.set(".drive.steer", 0.25);
    sim.run(30.0);
    let speed = libm::hypot(sim.get("ego.trailer.pose.vx"), sim.get("ego.trailer.pose.vy"));
    let rear_axle = 2.7 / libm::tan(0.25);
    // The ball is 1.1 m behind the rear axle, and 2.55 m before the trailer's.
    let squared = rear_axle * rear_axle + 1.1 * 1.1 - 2.55 * 2.55 + 0.15 * 0.15;
    assert_near(speed / sim.get(".gyroscope.z"), squared.sqrt(), 0.05);
}

#[test]
fn a_hinge_swings_with_a_pendulums_period_and_keeps_to_its_axis() {
    let text = r#"
        [[part]]
        name = "frame"
        size = [4, 4, 0.2]
        mass = 5000
        [[part]]
        name = "bob"
        size = [0.1, 0.1, 0.1]
        position = [0.2, 0, 1.01]
        mass = 1
        [[link]]
        kind = "hinge"
        parent = "frame"
        child = "bob"
        position = [0, 0, 3]
        axis = [0, 1, 0]
    "#;
    let setup =
        RobotSetup { robot: Arc::new(parse(text).unwrap()), ..robot("ego", "cone", [0.0; 2], 0.0) };
    let mut sim = start(flat(Surface::Asphalt), &[setup]);
    let half_period = std::f64::consts::PI * (2.0 / G).sqrt();
    sim.run(half_period);
    assert_near(sim.position("ego.bob").x, -0.2, 0.01);
    assert_near(sim.position("ego.bob").y, 0.0, 1e-4);
}

#[test]
fn bad_commands_never_reach_the_physics() {
    let mut sim = alone(flat(Surface::Asphalt), "sedan", 0.0);
    let before = sim.hash();
    for bad in [f64::NAN, f64::INFINITY] {
        let refused = sim.apply(&Command::Set(node(&sim, ".drive.steer"), Value::Number(bad)));
        assert!(matches!(refused, Err(SimError::Set(SetError::NotFinite { .. }))));
    }
    assert!(sim.apply(&Command::Set(node(&sim, ".gps.x"), Value::Number(1.0))).is_err());
    assert_eq!(sim.hash(), before);
    sim.set(".drive.throttle", 7.0);
    sim.set(".drive.steer", -1e300);
    assert_eq!((sim.get(".drive.throttle"), sim.get(".drive.steer")), (1.0, -1.066));
}

#[test]
fn a_halted_car_brakes_to_a_stop_until_it_is_driven_again() {
    let mut sim = alone(flat(Surface::Asphalt), "sedan", 20.0);
    sim.set(".drive.throttle", 1.0);
    sim.apply(&Command::Halt(node(&sim, ".motion").entity)).unwrap();
    sim.run(6.0);
    assert_near(sim.get(".speedometer.speed"), 0.0, 0.01);
    sim.set(".drive.throttle", 0.5);
    sim.run(2.0);
    assert!(sim.get(".speedometer.speed") > 3.0);
}
