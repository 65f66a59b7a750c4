//! Robots of several parts: their weight, and their joints.

use std::f64::consts::TAU;

use autosim_sim::*;
use autosim_world::Surface;

use crate::harness::*;

/// A heavy base on the ground, and a bar of 1 m and 6 kg that reaches forward from a link over it.
fn arm(kind: &str, keys: &str, devices: &[(&str, &str)]) -> Sim {
    let mut text = part("base", [3.0, 3.0, 0.2], [0.0, 0.0, 0.1], 2000.0)
        + &part("arm", [1.0, 0.1, 0.1], [0.5, 0.0, 2.0], 6.0)
        + &table(
            "link",
            kind,
            &format!("parent = 'base'; child = 'arm'; position = [0, 0, 2]; {keys}"),
        );
    for (kind, keys) in devices {
        text += &table("device", kind, &format!("part = 'arm'; {keys}"));
    }
    start(flat(Surface::Asphalt), &[custom("ego", &text, [0.0; 2], 0.0)])
}

/// The mean time between the encoder's rises through a level, over 20 s.
fn period(sim: &mut Sim, level: f64) -> f64 {
    let mut rises = Vec::new();
    let mut before = sim.get("ego.arm.encoder.position") - level;
    for _ in 0..400 {
        sim.advance();
        let now = sim.get("ego.arm.encoder.position") - level;
        rises
            .extend((before < 0.0 && now >= 0.0).then(|| sim.time() - 0.05 * now / (now - before)));
        before = now;
    }
    (rises[rises.len() - 1] - rises[0]) / (rises.len() - 1) as f64
}

fn axle_loads(sim: &mut Sim, part: &str) -> Vec<f64> {
    sim.list(&format!("ego.{part}.encoders.loads")).chunks(2).map(|it| it.iter().sum()).collect()
}

#[test]
fn a_trailer_stands_level_and_its_hitch_load_is_on_the_tractor() {
    let text = part("chassis", [5.0, 2.4, 0.5], [0.0, 0.0, 0.75], 6000.0)
        + &axle(1.5, 2.0, 200_000.0, "steered = true")
        + &axle(-2.0, 2.0, 300_000.0, "driven = true")
        + &part("trailer", [12.0, 2.5, 2.0], [-6.0, 0.0, 2.3], 20_000.0)
        + &axle(-9.0, 2.0, 900_000.0, "tyre = { vertical_rate = 2e6 }")
        + &table(
            "link",
            "ball",
            "parent = 'chassis'; child = 'trailer'; position = [-1.5, 0, 1.2]",
        )
        + &table("device", "drive", "")
        + &table("device", "encoders", "")
        + &table("device", "encoders", "part = 'trailer'");
    let mut sim = start(flat(Surface::Asphalt), &[custom("ego", &text, [0.0; 2], 0.0)]);
    sim.run(10.0);
    // By moments about the trailer's axle, and then about the tractor's rear one.
    let hitch = 20_000.0 * G * 3.0 / 7.5;
    let front = (6000.0 * G * 2.0 + hitch * 0.5) / 3.5;
    let tractor = axle_loads(&mut sim, "chassis");
    assert_near(tractor[0], front, 200.0);
    assert_near(tractor[0] + tractor[1] - 6000.0 * G, hitch, 200.0);
    assert_near(axle_loads(&mut sim, "trailer")[0], 20_000.0 * G - hitch, 200.0);
    for (part, height) in [("ego.chassis", 0.75), ("ego.trailer", 2.3)] {
        assert_near(sim.position(part).z, height, 0.002);
        assert_near(angles(&mut sim, part)[1], 0.0, 0.001);
    }
}

#[test]
fn every_bundled_robot_stands_as_it_is_drawn() {
    for kind in RobotType::bundled_names() {
        let mut sim = alone(flat(Surface::Asphalt), kind, 0.0);
        let poses = |sim: &Sim| {
            let mut all = Vec::new();
            sim.motions(|_, _, motion| {
                all.extend(motion.position.into_iter().chain(motion.rotation))
            });
            all
        };
        let drawn = poses(&sim);
        sim.run(10.0);
        assert!(
            drawn.iter().zip(poses(&sim)).all(|(a, b)| (a - b).abs() < 0.002),
            "{kind}: {:?}",
            poses(&sim)
        );
    }
}

#[test]
fn the_semi_keeps_within_the_legal_axle_loads() {
    let mut sim = alone(flat(Surface::Asphalt), "semi", 0.0);
    sim.run(3.0);
    assert!(
        axle_loads(&mut sim, "chassis").iter().all(|load| (5000.0..11_500.0).contains(&(load / G)))
    );
    assert!(
        axle_loads(&mut sim, "trailer").iter().all(|load| (5000.0..8000.0).contains(&(load / G)))
    );
}

#[test]
fn a_semitrailer_tracks_inside_its_tractor() {
    for steer in [0.1, 0.15, 0.25] {
        let mut sim = alone(flat(Surface::Asphalt), "semi", 1.5);
        sim.set(".drive.target_speed", 1.5);
        sim.set(".drive.steer", steer);
        sim.run(60.0);
        let (_, hitch) = circle(&mut sim, "ego.chassis", -2.5);
        let (_, trailer) = circle(&mut sim, "ego.trailer", -2.6);
        // Its three axles scrub, which lengthens its 8.1 m by their spread squared over that.
        let wheelbase = 8.1 + 2.0 / 3.0 * 1.31 * 1.31 / 8.1;
        let off_tracking = hitch - (hitch * hitch - wheelbase * wheelbase).sqrt();
        assert_near(hitch - trailer, off_tracking, 0.05 * off_tracking);
    }
}

#[test]
fn a_load_that_is_fixed_hung_or_loose_bears_on_the_wheels() {
    let links = [
        table("link", "fixed", "parent = 'chassis'; child = 'load'"),
        table("link", "slider", "parent = 'chassis'; child = 'load'; axis = [0, 1, 0]"),
        table(
            "link",
            "hinge",
            "parent = 'chassis'; child = 'load'; position = [-0.5, 0, 1]; axis = [0, 0, 1]",
        ),
        String::new(),
    ];
    for link in links {
        let text = part("chassis", [4.0, 1.6, 0.4], [0.0, 0.0, 0.6], 400.0)
            + &axle(1.5, 1.5, 20000.0, "")
            + &axle(-1.5, 1.5, 20000.0, "")
            + &part("load", [1.0, 1.0, 0.5], [-1.0, 0.0, 1.05], 600.0)
            + &link
            + &table("device", "encoders", "");
        let mut sim = start(flat(Surface::Asphalt), &[custom("ego", &text, [0.0; 2], 0.0)]);
        sim.run(5.0);
        let loads = axle_loads(&mut sim, "chassis");
        assert_near(loads[0], (200.0 + 100.0) * G, 15.0);
        assert_near(loads[1], (200.0 + 500.0) * G, 15.0);
        assert_near(sim.position("ego.chassis").z, 0.6, 0.002);
    }
}

#[test]
fn a_sprung_hinge_and_a_sprung_slider_swing_with_their_periods() {
    let inertia = 6.0 * (1.0 + 0.01) / 12.0 + 6.0 * 0.25;
    for stiffness in [5.0_f64, 80.0] {
        let spring = format!("stiffness = {stiffness:?}; rest = 0.3");
        let devices = [("spring", spring.as_str()), ("encoder", "")];
        let hinge = period(&mut arm("hinge", "axis = [0, 0, 1]", &devices), 0.3);
        assert_near(hinge, TAU * (inertia / stiffness).sqrt(), 0.005 * hinge);
        let slider = period(&mut arm("slider", "axis = [1, 0, 0]", &devices), 0.3);
        assert_near(slider, TAU * (6.0 / stiffness).sqrt(), 0.005 * slider);
    }
}

#[test]
fn a_spring_sags_under_its_load_and_can_be_stiffened() {
    let mut sim = arm(
        "slider",
        "axis = [0, 0, 1]",
        &[("spring", "stiffness = 600; damping = 80"), ("encoder", "")],
    );
    for stiffness in [600.0, 3000.0] {
        sim.set("ego.arm.spring.stiffness", stiffness);
        sim.run(5.0);
        assert_near(sim.get("ego.arm.encoder.position"), -6.0 * G / stiffness, 0.001);
        assert_near(sim.get("ego.arm.spring.force"), 6.0 * G, 1.0);
    }
}

#[test]
fn a_motor_holds_a_position_a_speed_or_a_force() {
    let devices = [("motor", "max_force = 100; max_speed = 2"), ("encoder", "")];
    let mut sim = arm("hinge", "axis = [0, -1, 0]", &devices);
    for angle in [0.0, 1.0, -0.5] {
        sim.set("ego.arm.motor.position", angle);
        sim.run(3.0);
        assert_near(sim.get("ego.arm.encoder.position"), angle, 0.002);
        assert_near(sim.get("ego.arm.motor.effort"), 6.0 * G * 0.5 * libm::cos(angle), 1.0);
    }
    sim.set("ego.arm.motor.speed", 1.5);
    sim.run(10.0);
    assert_near(sim.get("ego.arm.encoder.position"), -0.5 + 15.0, 0.1);
    assert_eq!(sim.text("ego.arm.motor.mode"), "speed");

    let mut sim = arm("slider", "axis = [1, 0, 0]; limits = [0, 1.5]", &devices);
    sim.set("ego.arm.motor.force", 3.0);
    sim.run(2.0);
    assert_near(sim.get("ego.arm.encoder.speed"), 3.0 / 6.0 * 2.0, 0.01);
    sim.run(2.0);
    assert_near(sim.get("ego.arm.encoder.position"), 1.5, 0.005);
}

#[test]
fn a_motor_that_is_too_weak_gives_way() {
    let mut sim = arm(
        "slider",
        "axis = [0, 0, 1]; limits = [-1.5, 0]",
        &[("motor", "max_force = 50"), ("encoder", "")],
    );
    sim.run(1.0);
    assert_near(sim.get("ego.arm.encoder.speed"), 50.0 / 6.0 - G, 0.03);
}

#[test]
fn a_robot_with_joints_goes_on_from_a_snapshot_bit_for_bit() {
    let mut sim = arm(
        "hinge",
        "axis = [0, 1, 0]",
        &[("motor", ""), ("spring", "stiffness = 9"), ("encoder", "")],
    );
    sim.set("ego.arm.motor.speed", 1.0);
    sim.run(1.0);
    let mut restored = Sim::restore(sim.world().clone(), &sim.snapshot()).unwrap();
    sim.run(2.0);
    restored.run(2.0);
    assert_eq!(sim.hash(), restored.hash());
}

#[test]
fn what_cannot_stand_or_makes_no_sense_is_refused_with_its_line() {
    let cart = |x: f64| {
        part("a", [3.0, 1.5, 0.5], [0.0, 0.0, 0.8], 300.0)
            + &axle(1.0, 1.4, 9000.0, "")
            + &axle(x, 1.4, 9000.0, "")
    };
    let second = |x: f64| cart(-1.0) + &part("b", [2.0, 1.0, 0.5], [x, 0.0, 0.8], 100.0);
    let link =
        |kind, keys: &str| table("link", kind, &format!("parent = 'a'; child = 'b'; {keys}"));
    let bike = part("a", [2.0, 0.5, 1.0], [0.0, 0.0, 0.9], 90.0)
        + &axle(0.6, 0.0, 9000.0, "")
        + &axle(-0.6, 0.0, 9000.0, "");
    let cases = [
        (cart(0.4), "[[part]]\nname = 'a'", "`a` would tip backward"),
        (second(-3.0), "[[part]]\nname = 'b'", "`b` would fall"),
        (
            second(-3.0) + &axle(-3.6, 1.0, 9000.0, ""),
            "[[part]]\nname = 'b'",
            "`b` would tip forward",
        ),
        (second(-9.0) + &link("fixed", ""), "[[part]]", "would tip backward"),
        (bike, "[[part]]", "no `rider`"),
        (cart(-1.0) + &table("device", "rider", ""), "[[device]]", "single wheel"),
        (second(-1.0) + &link("ball", "position = [-1, 0, 1]"), "[[link]]", "overlap"),
        (
            second(-1.0) + &link("hinge", "position = [90, 0, 1]; axis = [0, 0, 1]"),
            "[[link]]",
            "from both",
        ),
        (second(-1.0) + &link("slider", ""), "[[link]]", "needs an `axis`"),
        (second(-1.0) + &link("slider", "axis = [1, 0, 0]; limits = [1, 2]"), "[[link]]", "from 0"),
        (second(-1.0) + &link("fixed", "axis = [1, 0, 0]"), "[[link]]", "a fixed link has no"),
        (
            second(-1.0) + &link("fixed", "") + &link("slider", "axis = [1, 0, 0]"),
            "[[link]]\nkind = 'slider'",
            "fight",
        ),
        (
            second(-1.0) + &link("fixed", "") + &table("device", "motor", "part = 'b'"),
            "[[device]]",
            "hinge or a slider",
        ),
        (
            cart(-1.0) + &axle(0.0, 1.0, 900.0, "caster = true; driven = true"),
            "[[part.axle]]\nx = 0.0",
            "swivels",
        ),
        (cart(-1.0) + &table("device", "drive", "axles = [3]"), "[[device]]", "no axle 3"),
    ];
    for (text, culprit, cause) in cases {
        let message = parse(&text).unwrap_err().to_string();
        let mut lines = text.match_indices(culprit).map(|(at, _)| text[..at].lines().count() + 1);
        assert!(message.contains(cause), "{message} lacks {cause}");
        assert!(
            lines.any(|line| message.contains(&format!("robot.toml:{line}:"))
                || message.contains(&format!("line {line}"))),
            "{message}"
        );
    }
}
