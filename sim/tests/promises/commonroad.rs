//! The sedan against the multi-body BMW 320i of CommonRoad's vehicle models 3.0.2.
//!
//! The expected figures are that model's outputs. `docs/dynamics.md` plots the same manoeuvres.

use autosim_sim::Sim;
use autosim_world::Surface;

use crate::harness::*;

fn cruising_at(speed: f64) -> Sim {
    let mut sim = alone(flat(Surface::Asphalt), "sedan", speed);
    sim.set(".drive.target_speed", speed);
    sim.run(2.0);
    sim
}

#[track_caller]
fn assert_within_percent(got: f64, reference: f64, percent: f64) {
    assert_near(got, reference, reference * percent / 100.0);
}

#[test]
fn a_step_of_the_steering_gives_the_yaw_rate_and_roll_of_the_reference() {
    // Steering angle, speed, yaw rate after 0.3 s, and the steady yaw rate and roll.
    let cases = [(0.02, 20.0, 0.1463, 0.1573, 0.0498), (0.04, 15.0, 0.2244, 0.2346, 0.0557)];
    for (steer, speed, early_yaw_rate, yaw_rate, roll) in cases {
        let mut sim = cruising_at(speed);
        sim.set(".drive.steer", steer);
        sim.run(0.3);
        assert_within_percent(sim.get(".gyroscope.z"), early_yaw_rate, 5.0);
        sim.run(3.0);
        assert_within_percent(sim.get(".gyroscope.z"), yaw_rate, 5.0);
        assert_within_percent(sim.get(".pose.roll"), roll, 10.0);
    }
}

#[test]
fn a_steering_ramp_gives_the_lateral_acceleration_of_the_reference() {
    let mut sim = cruising_at(15.0);
    let start = sim.time();
    for (seconds, reference) in [(2.0, 1.720), (5.0, 4.326), (8.0, 6.815)] {
        while sim.time() - start < seconds - 1e-6 {
            sim.set(".drive.steer", 0.01 * (sim.time() - start));
            sim.advance();
        }
        // The sensor leans with the body, and so feels some of gravity too.
        let lateral = sim.get(".accelerometer.y") - G * sim.get(".pose.roll");
        assert_within_percent(lateral, reference, 5.0);
    }
}

#[test]
fn braking_gives_the_deceleration_and_pitch_of_the_reference() {
    let mut sim = cruising_at(25.0);
    // The reference's brake torque is its mass, times its wheels' radius, times 6 m/s².
    sim.set(".drive.brake", 1093.3 * 0.344 * 6.0 / 7200.0);
    sim.run(2.0);
    let speed = sim.get(".speedometer.speed");
    sim.run(1.0);
    assert_within_percent(speed - sim.get(".speedometer.speed"), 5.709, 5.0);
    assert_within_percent(sim.get(".pose.pitch"), 0.0304, 15.0);
}
