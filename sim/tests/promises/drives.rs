//! Skid and differential steering, several drives, single wheels, and two-wheelers.

use autosim_protocol::tree::Value;
use autosim_sim::*;
use autosim_world::Surface;

use crate::harness::*;

const SMALL_TYRE: &str = "[tyre]\nradius = 0.08\nwidth = 0.05\ninertia = 0.003\n";

fn sensed(text: &str) -> Sim {
    let sensors =
        ["speedometer", "gyroscope", "encoders"].map(|kind| table("device", kind, "")).concat();
    start(flat(Surface::Asphalt), &[custom("ego", &(text.to_owned() + &sensors), [0.0; 2], 0.0)])
}

/// A robot of 12 kg on these axles.
fn small(axles: &[String], drives: &[&str]) -> Sim {
    let drives = drives.iter().map(|keys| {
        table(
            "device",
            "drive",
            &format!("max_power = 60; max_torque = 4; brake_torque = 5; {keys}"),
        )
    });
    let body = part("chassis", [0.6, 0.4, 0.15], [0.0, 0.0, 0.18], 12.0);
    sensed(&(SMALL_TYRE.to_owned() + &body + &axles.concat() + &drives.collect::<String>()))
}

fn two_driven_axles() -> [String; 2] {
    [0.15, -0.15].map(|x| axle(x, 0.5, 700.0, "driven = true; travel = 0.04"))
}

#[test]
fn the_rover_turns_on_the_spot_as_sliding_wheels_do() {
    let mut sim = alone(flat(Surface::Asphalt), "rover", 0.0);
    sim.set(".drive.yaw_rate", 1.0);
    sim.run(10.0);
    assert_near(sim.get(".gyroscope.z"), 1.0, 0.01);
    assert!(sim.position("ego.chassis").truncate().length() < 0.02);
    // Friction acts against each wheel's sliding, and has no moment about the middle.
    let (half_base, half_track) = (0.256, 0.2854);
    let rim_speed = (half_base * half_base + half_track * half_track) / half_track;
    for (spin, side) in sim.list(".encoders.speeds").into_iter().zip([-1.0, 1.0, -1.0, 1.0]) {
        assert_near(spin * 0.1651, side * rim_speed, 0.05 * rim_speed);
    }
}

#[test]
fn a_robot_with_no_steered_axle_steers_by_skidding() {
    let three = [0.25, 0.0, -0.25].map(|x| axle(x, 0.45, 700.0, "driven = true; travel = 0.04"));
    for mut sim in [alone(flat(Surface::Asphalt), "rover", 0.0), small(&three, &[""])] {
        for (steer, reverse) in [(0.0, false), (0.3, false), (-0.1, false), (0.2, true)] {
            sim.put(".drive.reverse", Value::Bool(reverse));
            sim.set(".drive.target_speed", 1.0);
            sim.set(".drive.steer", steer);
            sim.run(6.0);
            let speed = sim.get(".speedometer.speed");
            assert_near(speed, if reverse { -1.0 } else { 1.0 }, 0.1);
            assert_near(
                sim.get(".gyroscope.z"),
                speed * libm::tan(steer) / sim.get(".drive.wheelbase"),
                0.02,
            );
        }
        sim.set(".drive.target_speed", 0.0);
        sim.run(4.0);
        assert!(sim.get(".gyroscope.z") > 0.1, "left alone, it turns on the spot");
        sim.set(".drive.brake", 1.0);
        sim.run(2.0);
        assert_near(sim.get(".gyroscope.z"), 0.0, 0.005);
    }
}

#[test]
fn a_differential_drive_on_a_caster_turns_by_its_wheels_speeds() {
    let axles = [
        axle(0.08, 0.4, 900.0, "driven = true"),
        axle(-0.25, 0.0, 600.0, "caster = true; tyre = { radius = 0.04 }"),
    ];
    let mut sim = small(&axles, &["steering = 'differential'"]);
    sim.set(".drive.target_speed", 0.5);
    sim.set(".drive.yaw_rate", -0.8);
    sim.run(6.0);
    let spins = sim.list(".encoders.speeds");
    assert_eq!(spins.len(), 3);
    assert_near(spins[0] * 0.08, 0.5 + 0.8 * 0.2, 0.005);
    assert_near(spins[1] * 0.08, 0.5 - 0.8 * 0.2, 0.005);
    assert_near(sim.get(".gyroscope.z"), -0.8, 0.02);
    assert_near(sim.list(".encoders.loads")[2], 12.0 * G * 0.08 / 0.33, 1.0);
}

#[test]
fn drives_add_up_on_shared_wheels_and_turn_a_robot_from_its_sides() {
    let speed_with = |drives: &[&str]| {
        let mut sim = small(&two_driven_axles(), &["", "name = 'second'"]);
        drives.iter().for_each(|drive| sim.set(&format!(".{drive}.throttle"), 0.2));
        sim.run(1.0);
        sim.get(".speedometer.speed")
    };
    let gain = |torque: f64| (torque / 0.08 - 0.012 * 12.0 * G) / (12.0 + 4.0 * 0.003 / 0.0064);
    assert_near(speed_with(&["drive"]), gain(0.8), 0.02);
    assert_near(speed_with(&["second"]), gain(0.8), 0.02);
    assert_near(speed_with(&["drive", "second"]), gain(1.6), 0.03);

    let mut sim = small(&two_driven_axles(), &["side = 'left'", "name = 'right'; side = 'right'"]);
    sim.set(".drive.brake", 1.0);
    sim.set(".right.throttle", 1.0);
    sim.run(2.0);
    assert!(sim.get(".gyroscope.z") > 0.5);
    assert_eq!(sim.list(".encoders.speeds")[0], 0.0);
}

#[test]
fn a_drive_on_a_trailer_pushes_and_one_on_a_fixed_part_steers() {
    let text = part("chassis", [1.5, 1.5, 0.5], [0.0, 0.0, 0.6], 500.0)
        + &axle(-0.3, 1.4, 20000.0, "")
        + &part("front", [1.5, 1.5, 0.5], [1.5, 0.0, 0.6], 500.0)
        + &axle(1.7, 1.4, 20000.0, "steered = true; driven = true")
        + &table("link", "fixed", "parent = 'chassis'; child = 'front'")
        + &table("device", "drive", "part = 'front'");
    let mut sim = sensed(&text);
    sim.set("ego.front.drive.target_speed", 2.0);
    sim.set("ego.front.drive.steer", 0.2);
    sim.run(8.0);
    assert_near(circle(&mut sim, "ego.chassis", -0.3).1, 2.0 / libm::tan(0.2), 0.15);
    assert_near(sim.get(".speedometer.speed"), 2.0, 0.02);
}

#[test]
fn each_wheel_takes_its_own_torque() {
    let mut sim = alone(flat(Surface::Asphalt), "sedan", 0.0);
    let node = node(&sim, ".drive.wheel_torques");
    let refused = sim.apply(&Command::Set(node, Value::Numbers(vec![1.0; 4])));
    assert_eq!(refused, Err(SimError::WheelCount { wanted: 2, given: 4 }));
    sim.put(".drive.wheel_torques", Value::Numbers(vec![100.0, 400.0]));
    sim.run(2.0);
    let force = 500.0 / 0.344 - 0.012 * 1093.3 * G;
    assert_near(
        sim.get(".speedometer.speed"),
        2.0 * force / (1093.3 + 4.0 * 1.7 / (0.344 * 0.344)),
        0.03,
    );
    assert!(sim.get(".gyroscope.z") > 0.001, "the right wheel pushes harder");
}

#[test]
fn an_axle_rolls_on_its_own_tyre() {
    let text = part("chassis", [3.0, 1.5, 0.5], [0.0, 0.0, 0.9], 900.0)
        + &axle(1.0, 0.0, 30000.0, "steered = true; tyre = { radius = 0.25 }")
        + &axle(-0.6, 1.5, 30000.0, "driven = true; tyre = { radius = 0.6 }")
        + &table("device", "drive", "");
    let mut sim = sensed(&text);
    sim.set(".drive.target_speed", 3.0);
    sim.run(10.0);
    for (spin, radius) in sim.list(".encoders.speeds").into_iter().zip([0.25, 0.6, 0.6]) {
        assert_near(spin * radius, 3.0, 0.02);
    }
    assert_near(angles(&mut sim, "ego.chassis")[1], 0.0, 0.003);
}

#[test]
fn a_two_wheeler_leans_for_its_speed_and_radius() {
    let cases = [
        ("bicycle", 2.0, 4.0),
        ("bicycle", 3.0, 6.0),
        ("bicycle", 6.0, 10.0),
        ("motorcycle", 4.0, 6.0),
        ("motorcycle", 12.0, 30.0),
        ("motorcycle", 35.0, 250.0),
    ];
    for (kind, speed, radius) in cases {
        let mut sim = alone(flat(Surface::Asphalt), kind, speed);
        let wheelbase = sim.get(".drive.wheelbase");
        sim.set(".drive.target_speed", speed);
        sim.set(".drive.steer", libm::atan(wheelbase / radius));
        sim.run(10.0);
        let (_, driven) = circle(&mut sim, "ego.chassis", 0.0);
        let speed = sim.get(".speedometer.speed");
        assert_near(driven, radius, 0.08 * radius);
        assert_near(sim.get(".rider.lean"), libm::atan(speed * speed / (G * driven)), 0.02);
    }
}

#[test]
fn a_rider_stays_up_from_rest_through_hard_steering_to_a_stop() {
    for (kind, speed) in [
        ("bicycle", 1.0),
        ("bicycle", 2.5),
        ("bicycle", 4.0),
        ("bicycle", 8.0),
        ("motorcycle", 3.0),
        ("motorcycle", 10.0),
        ("motorcycle", 30.0),
    ] {
        let mut sim = alone(flat(Surface::Asphalt), kind, 0.0);
        sim.set(".drive.target_speed", speed);
        sim.run(12.0);
        for steer in [0.5, -0.5, 0.05, -0.3, 0.0, 0.2] {
            sim.set(".drive.steer", steer);
            sim.run(2.5);
            assert_eq!(sim.get(".rider.fallen"), 0.0, "{kind} at {speed}, steering {steer}");
        }
        sim.set(".drive.brake", 0.4);
        sim.run(14.0);
        assert!(
            sim.get(".rider.lean").abs() < 0.01,
            "{kind} at {speed}: {}",
            sim.get(".rider.lean")
        );
    }
}

#[test]
fn a_two_wheeler_brakes_fully_and_takes_a_low_curb_without_falling() {
    for (kind, speed, least) in [("bicycle", 7.0, 4.5), ("motorcycle", 25.0, 7.0)] {
        let mut sim = alone(flat(Surface::Asphalt), kind, speed);
        sim.set(".drive.brake", 1.0);
        sim.run(6.0);
        assert!(
            sim.position("ego.chassis").x < speed * speed / (2.0 * least) + 0.1 * speed,
            "{kind}"
        );
        let mut over = alone(curb_at(8.0, 0.06), kind, 4.0);
        over.set(".drive.target_speed", 4.0);
        over.run(6.0);
        assert!(over.position("ego.chassis").x > 20.0);
        assert_eq!([sim.get(".rider.fallen"), over.get(".rider.fallen")], [0.0; 2], "{kind}");
    }
}

#[test]
fn a_two_wheeler_falls_on_ice_or_without_its_riders_balance() {
    for (surface, balance) in [(Surface::Ice, true), (Surface::Asphalt, false)] {
        let mut sim = alone(flat(surface), "motorcycle", 15.0);
        sim.put(".rider.balance", Value::Bool(balance));
        sim.set(".drive.steer", 0.04);
        sim.run(6.0);
        assert_eq!(sim.get(".rider.fallen"), 1.0);
        assert_near(sim.position("ego.chassis").z, 0.4, 0.05);
    }
}

#[test]
fn a_rider_is_not_thrown_by_full_throttle_or_brake_in_a_tight_turn() {
    for kind in ["bicycle", "motorcycle"] {
        let mut sim = alone(flat(Surface::Asphalt), kind, 0.0);
        sim.set(".drive.steer", 0.5);
        for (throttle, brake) in [(1.0, 0.0), (0.0, 1.0)] {
            sim.set(".drive.throttle", throttle);
            sim.set(".drive.brake", brake);
            sim.run(12.0);
            assert_eq!(sim.get(".rider.fallen"), 0.0, "{kind} at throttle {throttle}");
        }
    }
}
