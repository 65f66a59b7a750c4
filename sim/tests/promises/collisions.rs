use autosim_protocol::tree::Value;
use autosim_sim::*;
use autosim_world::Surface;

use crate::harness::*;

#[test]
fn a_car_at_sixty_metres_a_second_does_not_pass_through_a_wall() {
    for start_x in [0.0, 0.7, 1.4, 2.1] {
        for yaw in [0.0, 0.6] {
            let mut setup = robot("ego", "sedan", [start_x, 0.0], 60.0);
            setup.placement.yaw = Some(yaw);
            let mut sim = start(wall_at(40.0), &[setup]);
            for _ in 0..25 {
                sim.advance();
                assert!(sim.get(".pose.x") < 39.6, "from {start_x} at {yaw}");
            }
            assert_eq!(sim.text(".collision.other"), "building");
            assert_eq!(sim.summary().collisions, 1);
        }
    }
}

#[test]
fn a_rolled_car_rests_on_its_roof() {
    let mut setup = robot("ego", "sedan", [3.0, 4.0], 5.0);
    setup.placement.roll = 2.7;
    let mut sim = start(flat(Surface::Asphalt), &[setup]);
    sim.run(6.0);
    assert_near(sim.get(".pose.roll").abs(), std::f64::consts::PI, 0.01);
    assert_near(sim.get(".pose.z"), 1.4 - 0.5749, 0.01);
    assert_near(sim.get(".speedometer.speed"), 0.0, 0.001);
    assert_eq!(sim.summary().collisions, 0);
}

#[test]
fn a_crash_keeps_momentum_and_is_told_to_both() {
    let robots = [robot("ego", "sedan", [0.0; 2], 10.0), robot("van", "van", [8.0, 0.0], 0.0)];
    let mut sim = start(flat(Surface::Ice), &robots);
    sim.set("van.chassis.drive.brake", 0.0);
    assert_eq!(sim.text(".collision.other"), "");
    while sim.value(".collision.touching") == Value::Bool(false) {
        sim.advance();
    }
    sim.run(0.1);
    let car = sim.get(".pose.vx");
    let van = sim.get("van.chassis.pose.vx");
    assert_near(1093.3 * car + 2100.0 * van, 1093.3 * 10.0, 300.0);
    assert_eq!(
        (sim.text(".collision.other"), sim.text("van.chassis.collision.other")),
        ("van".into(), "ego".into())
    );
    assert_near(sim.get(".collision.speed"), 10.0, 0.15);
    assert_near(sim.get(".collision.impulse") / (2100.0 * van), 1.0, 0.1);
    sim.run(3.0);
    assert_eq!(sim.summary().collisions, 1);
    assert!(
        matches!(&sim.take_events()[..], [Event { kind: EventKind::Collision { other, .. }, .. }] if other == "van")
    );
}

#[test]
fn a_cone_stands_until_it_is_knocked_away() {
    let robots = [robot("ego", "sedan", [0.0; 2], 10.0), robot("cone", "cone", [40.0, 0.3], 0.0)];
    let mut sim = start(flat(Surface::Asphalt), &robots);
    let stood = sim.position("cone.body");
    sim.run(3.0);
    assert!(sim.position("cone.body").distance(stood) < 0.01);
    sim.run(2.0);
    assert!(sim.position("cone.body").distance(stood) > 3.0 && sim.position("cone.body").z > 0.0);
    assert_eq!(sim.text(".collision.class"), "prop");
    assert_eq!(sim.summary().vehicles, 1);
}

#[test]
fn a_pedestrian_walks_as_told_and_is_knocked_down() {
    let robots =
        [robot("ego", "sedan", [0.0; 2], 10.0), robot("ann", "pedestrian", [42.0, -6.0], 0.0)];
    let mut sim = start(flat(Surface::Asphalt), &robots);
    sim.set(".drive.target_speed", 10.0);
    sim.set("ann.body.walk.yaw", std::f64::consts::FRAC_PI_2);
    sim.set("ann.body.walk.speed", 1.5);
    sim.run(2.0);
    assert!(sim.position("ann.body").distance([42.0, -3.0, 0.97].into()) < 0.01);
    sim.run(2.2);
    sim.set(".drive.brake", 1.0);
    sim.run(5.0);
    assert_eq!(sim.text(".collision.class"), "pedestrian");
    assert_eq!(sim.value("ann.body.walk.fallen"), Value::Bool(true));
    assert!(sim.position("ann.body").x > 46.0 && sim.position("ann.body").z > 0.1);
}

/// The text of the first collision between `ego`, at the origin and facing east, and `b`; and what
/// each one's sensor says of who ran into whom.
fn first_collision(ego_speed: f64, position: [f64; 2], yaw_deg: f64, speed: f64) -> [String; 3] {
    let mut other = robot("b", "sedan", position, speed);
    other.placement.yaw = Some(yaw_deg.to_radians());
    let mut sim =
        start(flat(Surface::Asphalt), &[robot("ego", "sedan", [0.0; 2], ego_speed), other]);
    sim.run(3.0);
    let event = sim.take_events().remove(0);
    let text = format!("{} {}", event.name, event.kind);
    let who = text.split(" at ").next().unwrap().to_owned();
    [who, sim.text(".collision.striker"), sim.text("b.chassis.collision.striker")]
}

#[test]
fn a_collision_says_who_ran_into_whom() {
    let by_ego = ["ego hit b", "this", "other"];
    let by_other = ["b hit ego", "other", "this"];
    assert_eq!(first_collision(0.0, [-12.0, 0.0], 0.0, 8.0), by_other, "standing, from behind");
    assert_eq!(first_collision(20.0, [-7.0, 0.5], 0.0, 23.0), by_other, "moving, from behind");
    assert_eq!(first_collision(15.0, [10.0, 0.0], 0.0, 9.0), by_ego, "catching up");
    assert_eq!(first_collision(0.0, [6.0, 0.0], 0.0, -2.0), by_other, "reversed into");
    assert_eq!(first_collision(10.0, [10.0, -8.1], 90.0, 5.0), by_other, "in the side");
    assert_eq!(
        first_collision(10.0, [20.0, 0.3], 180.0, 6.0),
        ["ego and b hit each other", "both", "both"]
    );
    assert_eq!(
        first_collision(15.0, [0.5, 2.5], -3.0, 15.0),
        ["ego and b touched", "neither", "neither"]
    );
}

#[test]
fn a_car_that_scrapes_a_wall_has_hit_it() {
    let mut setup = robot("ego", "sedan", [37.0, 0.0], 15.0);
    setup.placement.yaw = Some(82_f64.to_radians());
    let mut sim = start(wall_at(40.0), &[setup]);
    sim.run(2.0);
    assert_eq!(sim.text(".collision.striker"), "this");
}
