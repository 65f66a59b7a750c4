//! The lane sensor sees a vehicle that moves toward its lane, and none that keeps to its own.

use autosim_sim::Sim;
use autosim_world::DrivingSide;
use glam::DVec2;

use crate::harness::*;
use crate::streets::*;

const ROAD: &str = "highway=primary oneway=yes lanes=3";

/// `ego` in the middle lane of a straight road, and `other` 25 m ahead in the lane to one side.
fn side_by_side(side: f64) -> Sim {
    let world = streets(&[(&[(0, 0), (600, 0)], ROAD)], &[], DrivingSide::Right);
    let ego = car_in_lane(&world, "ego", [50.0, 0.0], DVec2::X, 12.0);
    let other = car_in_lane(&world, "other", [75.0, 3.5 * side], DVec2::X, 12.0);
    let mut sim = start(world, &[ego, other]);
    sim.run(0.5);
    sim
}

#[test]
fn a_car_is_the_leader_as_soon_as_it_moves_toward_the_lane() {
    for side in [1.0, -1.0] {
        let mut sim = side_by_side(side);
        assert_eq!(sim.get(".lane.gap"), 1000.0);
        let start = sim.get("other.chassis.pose.y");
        sim.set("other.chassis.drive.steer", -0.02 * side);
        while (sim.get("other.chassis.pose.y") - start).abs() < 0.2 {
            sim.advance();
        }
        let apart = sim.get("other.chassis.pose.x") - sim.get(".pose.x");
        assert_near(sim.get(".lane.gap"), apart - 4.5, 0.3);
        assert_near(sim.get(".lane.leader_speed"), sim.get("other.chassis.pose.vx"), 0.1);
    }
}

#[test]
fn a_car_that_moves_away_is_no_leader() {
    let mut sim = side_by_side(1.0);
    sim.set("other.chassis.drive.steer", 0.02);
    sim.run(0.8);
    assert_eq!(sim.get(".lane.gap"), 1000.0);
}

#[test]
fn a_car_that_keeps_the_next_lane_through_bends_is_no_leader() {
    let bends = [(0, 0), (70, 0), (120, 20), (170, 20), (220, -10), (300, -10)];
    let world = streets(&[(&bends, ROAD)], &[], DrivingSide::Right);
    let ego = car_in_lane(&world, "ego", [10.0, 0.0], DVec2::X, 10.0);
    let other = car_in_lane(&world, "other", [25.0, 3.5], DVec2::X, 10.0);
    let mut sim = start(world, &[ego, other]);
    while sim.get("other.chassis.pose.x") < 250.0 {
        follow_the_lane(&mut sim, "ego");
        follow_the_lane(&mut sim, "other");
        sim.advance();
        assert_eq!(sim.get(".lane.gap"), 1000.0, "at {} s", sim.time());
    }
}
