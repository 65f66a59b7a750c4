//! A robot stays where it is put until it is driven.

use autosim_protocol::tree::Value;

use crate::harness::*;

#[test]
fn a_robot_is_parked_on_a_hill_until_it_is_driven() {
    for (kind, grade) in [("sedan", 0.25), ("van", -0.2), ("bus", 0.15)] {
        let mut sim = alone(slope(grade), kind, 0.0);
        sim.put(".lights.head", Value::Bool(true));
        sim.run(5.0);
        assert_near(sim.get(".pose.x"), 0.0, 0.1);
        assert_eq!(sim.value(".drive.parked"), Value::Bool(true));

        sim.set(".drive.throttle", 0.0);
        sim.run(2.0);
        let downhill = G * f64::from(grade) / f64::from(1.0 + grade * grade).sqrt();
        assert_near(sim.get(".speedometer.speed") / (-2.0 * downhill), 0.9, 0.1);
    }
}

#[test]
fn a_robot_that_is_given_a_speed_rolls() {
    let mut sim = alone(slope(-0.1), "sedan", 0.5);
    sim.run(3.0);
    assert!(sim.get(".speedometer.speed") > 2.5);
}
