//! Wheels on models, curbs, props and other robots.

use autosim_sim::*;
use autosim_world::Surface;

use crate::harness::*;

const RAMP: [[f32; 2]; 4] = [[10.0, 0.0], [25.0, 2.0], [35.0, 2.0], [50.0, 0.0]];

/// The greatest of a value over the coming seconds.
fn greatest(sim: &mut Sim, seconds: f64, mut value: impl FnMut(&mut Sim) -> f64) -> f64 {
    let ticks = (0..(seconds * 20.0) as u32).map(|_| {
        sim.advance();
        value(sim)
    });
    ticks.fold(f64::MIN, f64::max)
}

#[test]
fn every_vehicle_drives_up_over_and_down_a_ramp_with_no_collision() {
    for kind in ["sedan", "van", "truck", "car_and_trailer", "motorcycle", "bicycle", "rover"] {
        let mut sim = alone(with_model(extruded(&RAMP), Surface::Asphalt), kind, 4.0);
        let rest = sim.position("ego.chassis").z;
        sim.set(".drive.target_speed", 4.0);
        let top = greatest(&mut sim, 22.0, |sim| sim.position("ego.chassis").z);
        let end = sim.position("ego.chassis");
        assert!((top - rest - 2.0).abs() < 0.12, "{kind} rose {}", top - rest);
        assert!(end.x > 65.0 && end.y.abs() < 0.5 && (end.z - rest).abs() < 0.02, "{kind}: {end}");
        assert_eq!(sim.summary().collisions, 0, "{kind}");
    }
}

#[test]
fn a_model_grips_as_its_surface_does() {
    let stop = |world| {
        let mut sim = alone(world, "sedan", 10.0);
        sim.set(".drive.brake", 1.0);
        sim.run(20.0);
        sim.position("ego.chassis").x
    };
    for surface in [Surface::Asphalt, Surface::Ice] {
        let deck = extruded(&[[-10.0, 3.0], [120.0, 3.0]]);
        assert_near(stop(with_model(deck, surface)), stop(flat(surface)), 0.01);
    }
}

#[test]
fn a_robot_starts_on_a_track_but_under_a_roof() {
    let closed =
        |low, high| extruded(&[[-9.0, low], [-9.0, high], [9.0, high], [9.0, low], [-9.0, low]]);
    for (low, high, floor) in [(0.0, 4.0, 4.0), (3.0, 3.3, 0.0), (0.5, 0.8, 0.8)] {
        let mut sim = alone(with_model(closed(low, high), Surface::Asphalt), "sedan", 0.0);
        sim.run(2.0);
        assert_near(sim.position("ego.chassis").z, floor + 0.5749, 0.002);
    }
}

#[test]
fn a_bump_lifts_one_axle_and_then_the_other() {
    let bump = extruded(&[[5.0, 0.0], [6.0, 0.1], [7.0, 0.0]]);
    let mut sim = alone(with_model(bump, Surface::Asphalt), "sedan", 0.5);
    sim.set(".drive.target_speed", 0.5);
    // At a crawl, the body follows the ground: 0.1 m over the wheelbase.
    let pitch = 0.1 / 2.5789;
    assert_near(greatest(&mut sim, 12.0, |sim| -angles(sim, "ego.chassis")[1]), pitch, 0.006);
    assert_near(greatest(&mut sim, 8.0, |sim| angles(sim, "ego.chassis")[1]), pitch, 0.006);
}

#[test]
fn a_wheel_climbs_a_curb_only_with_the_push_that_its_rim_needs() {
    // A rigid wheel needs its load times the tangent of the angle at which it meets the edge.
    let (radius, height, front_load) = (0.344_f64, 0.06, 1093.3 * G * 1.4227 / 2.5789);
    let needed = front_load * (2.0 * radius * height - height * height).sqrt() / (radius - height);
    for (share, climbs) in [(0.7, false), (1.15, true)] {
        let mut sim = alone(curb_at(1.42, height as f32), "sedan", 0.0);
        for step in 1..=100 {
            sim.set(".drive.throttle", f64::from(step) / 100.0 * share * needed * radius / 1800.0);
            sim.run(0.1);
        }
        sim.run(1.0);
        assert_eq!(sim.position("ego.chassis").x > 0.4, climbs, "{share}");
    }
}

#[test]
fn a_step_that_is_too_high_stops_the_wheel() {
    // Its box is high enough to pass over the step.
    let text = part("chassis", [2.0, 1.4, 0.5], [0.0, 0.0, 1.0], 900.0)
        + &axle(1.2, 1.8, 25000.0, "steered = true")
        + &axle(-1.2, 1.8, 25000.0, "driven = true")
        + &table("device", "drive", "")
        + &table("device", "speedometer", "");
    for world in [
        curb_at(6.0, 0.4),
        with_model(extruded(&[[6.0, 0.0], [6.0, 0.4], [60.0, 0.4]]), Surface::Asphalt),
    ] {
        for speed in [1.0, 4.0] {
            let mut sim = start(world.clone(), &[custom("ego", &text, [0.0; 2], speed)]);
            sim.set(".drive.target_speed", speed);
            sim.run(12.0);
            assert_near(sim.position("ego.chassis").x, 6.0 - 1.2 - 0.344, 0.03);
            assert_near(sim.get(".speedometer.speed"), 0.0, 0.02);
        }
    }
}

#[test]
fn a_curb_is_a_blow_from_the_front_that_gives_no_energy() {
    for speed in [3.0, 8.0, 20.0] {
        let after = |world| {
            let mut sim = alone(world, "sedan", speed);
            let top = greatest(&mut sim, 4.0, |sim| sim.position("ego.chassis").z);
            assert!(top < 0.5749 + 0.12 + 0.08, "it flew to {top} at {speed}");
            sim.get(".speedometer.speed")
        };
        let [level, curb] = [flat(Surface::Asphalt), curb_at(3.0, 0.12)].map(after);
        assert!(
            curb * curb + 2.0 * G * 0.12 < level * level && curb > level - 2.0,
            "{curb} {level}"
        );
    }
}

#[test]
fn wheels_ride_over_a_loose_plank_and_push_it() {
    for mass in [2.0, 20.0, 200.0] {
        let plank = part("body", [0.5, 4.0, 0.1], [0.0, 0.0, 0.05], mass);
        let robots =
            [robot("ego", "sedan", [0.0; 2], 5.0), custom("plank", &plank, [15.0, 0.0], 0.0)];
        let mut sim = start(flat(Surface::Asphalt), &robots);
        sim.set(".drive.target_speed", 5.0);
        let mut moved = 0.0_f64;
        let top = greatest(&mut sim, 8.0, |sim| {
            moved = moved.max((sim.position("plank.body").x - 15.0).abs());
            sim.position("ego.chassis").z
        });
        assert!((0.595..0.75).contains(&top), "{mass}: {top}");
        assert!((0.001..6.0).contains(&moved), "{mass}: {moved}");
        assert!(sim.position("ego.chassis").x > 35.0);
        assert_eq!(sim.summary().collisions, 0, "{mass}");
    }
}

#[test]
fn a_car_on_a_flatbed_weighs_on_it_and_rides_along() {
    let flatbed = part("chassis", [7.0, 2.4, 0.3], [0.0, 0.0, 0.85], 3000.0)
        + &axle(2.4, 2.0, 90000.0, "steered = true")
        + &axle(-2.4, 2.0, 90000.0, "driven = true")
        + &table("device", "drive", "max_torque = 4000")
        + &table("device", "encoders", "");
    let mut car = robot("car", "sedan", [0.0; 2], 0.0);
    car.placement = car.placement.at(&[0.0, 0.0, 1.0]).unwrap();
    let mut sim = start(flat(Surface::Asphalt), &[custom("ego", &flatbed, [0.0; 2], 0.0), car]);
    sim.run(5.0);
    assert_near(sim.list(".encoders.loads").iter().sum(), (3000.0 + 1093.3) * G, 50.0);
    sim.set(".drive.target_speed", 8.0);
    sim.set(".drive.steer", 0.08);
    sim.run(15.0);
    let between = sim.position("car.chassis") - sim.position("ego.chassis");
    assert!(sim.summary().distances[1].1 > 90.0 && between.truncate().length() < 0.1, "{between}");
    assert_near(between.z, 0.15 + 0.5749, 0.01);
    assert_eq!(sim.summary().collisions, 0);
}

#[test]
fn a_wheel_that_runs_into_someone_is_a_collision() {
    // The child is lower than the trailer, and in the way of its wheels.
    let robots = [robot("ego", "semi", [0.0; 2], 3.0), robot("child", "child", [-5.5, 1.0], 0.0)];
    let mut sim = start(flat(Surface::Asphalt), &robots);
    sim.run(2.0);
    assert_eq!((sim.summary().collisions, sim.get("child.body.walk.fallen")), (1, 1.0));
}

#[test]
fn rapier_in_every_step_drives_as_the_default_does() {
    let worlds = [
        flat(Surface::Asphalt),
        slope(0.15),
        curb_at(12.0, 0.12),
        with_model(extruded(&RAMP), Surface::Gravel),
    ];
    for (index, world) in worlds.into_iter().enumerate() {
        for kind in ["sedan", "bus", "motorcycle"] {
            let [auto, rapier] = [PhysicsMode::Auto, PhysicsMode::Rapier].map(|physics| {
                let config = Config { physics, ..Config::default() };
                let mut sim =
                    Sim::new(world.clone(), config, &[robot("ego", kind, [0.0; 2], 4.0)]).unwrap();
                // Over what is ahead, and then a minute of weaving at changing speeds.
                sim.set(".drive.target_speed", 4.0);
                sim.run(15.0);
                for second in (0..60).map(f64::from) {
                    sim.set(".drive.target_speed", 8.0 + 3.0 * libm::sin(second / 5.0));
                    sim.set(".drive.steer", 0.02 * libm::cos(second / 2.0));
                    sim.run(1.0);
                }
                (sim.position("ego.chassis"), sim.summary().distances[0].1, sim.solver_share())
            });
            let apart = auto.0.distance(rapier.0);
            assert!(
                auto.1 > 250.0 && apart < 1e-3 * auto.1,
                "{kind} in {index}: {auto:?} {rapier:?}"
            );
            assert!(auto.2 < 0.2 && rapier.2 == 1.0, "{kind} in {index}: {auto:?} {rapier:?}");
        }
    }
}

#[test]
fn a_curb_turns_a_glancing_car_back_and_is_mounted_at_a_steeper_angle() {
    for (degrees, speed, mounts) in
        [(4.0_f64, 5.0, false), (20.0, 3.0, true), (15.0, 10.0, true), (10.0, 25.0, true)]
    {
        let mut ego = robot("ego", "sedan", [-2.0, -90.0], speed);
        ego.placement.yaw = Some((90.0 - degrees).to_radians());
        let mut sim = start(curb_at(0.0, 0.13), &[ego]);
        sim.set(".drive.target_speed", speed);
        let roll = greatest(&mut sim, 60.0 / speed, |sim| angles(sim, "ego.chassis")[0].abs());
        assert_eq!(sim.position("ego.chassis").x > 1.0, mounts, "{degrees}° at {speed}");
        assert!(roll < 0.3 && sim.get(".speedometer.speed") > 0.9 * speed, "{degrees}° at {speed}");
    }
}
