//! Layouts on which traffic is apt to lock up, or to starve someone.

use std::collections::BTreeMap;
use std::sync::Arc;

use autosim_protocol::tree::{Role, Value};
use autosim_world::DrivingSide::Right;
use autosim_world::World;
use glam::{DVec2, DVec3};

use crate::harness::*;
use crate::streets::*;

const RING: [Spot; 9] =
    [(14, 0), (10, 10), (0, 14), (-10, 10), (-14, 0), (-10, -10), (0, -14), (10, -10), (14, 0)];

/// A small roundabout at the origin, with four dead ends.
fn roundabout(arm_length: i32, arm_tags: &str) -> Arc<World> {
    let ways = [(1, 0), (0, 1), (-1, 0), (0, -1)];
    let arms = ways.map(|(x, y)| [14, arm_length].map(|far| (x * far, y * far)));
    let mut ways = vec![(&RING[..], "highway=secondary junction=roundabout")];
    ways.extend(arms.iter().map(|arm| (&arm[..], arm_tags)));
    streets(&ways, &[], Right)
}

#[test]
fn no_one_circles_a_roundabout_whose_exits_have_little_appeal() {
    let mut sim = populated(roundabout(120, "highway=living_street width=6"), 8, 0, &[]);
    let mut driven = BTreeMap::new();
    let mut furthest = 0.0_f64;
    watch(&mut sim, 300, |sim| {
        for (name, motion) in everyone(sim, Role::Traffic) {
            let on_the_ring = DVec3::from(motion.position).length() < 17.0;
            let driven = driven.entry(name).or_insert(0.0);
            *driven = if on_the_ring { *driven + motion.speed } else { 0.0 };
            furthest = furthest.max(*driven);
        }
    });
    let lap = 14.0 * std::f64::consts::TAU;
    assert!((0.5 * lap..2.0 * lap).contains(&furthest), "{furthest}");
}

#[test]
fn queues_that_back_into_a_roundabout_do_not_lock_it() {
    let ways: [(&[Spot], &str); 5] = [
        (&RING, "highway=primary junction=roundabout"),
        (&[(14, 0), (55, 0), (110, 0)], "highway=secondary"),
        (&[(55, 0), (55, -150)], "highway=service width=6"),
        (&[(0, 14), (0, 250)], "highway=primary"),
        (&[(-14, 0), (-250, 0)], "highway=primary"),
    ];
    let mut sim = populated(streets(&ways, &[], Right), 80, 0, &[]);
    let (_, longest_standstill) = watch(&mut sim, 900, |_| {});
    assert!(longest_standstill < 180, "{longest_standstill}");
}

#[test]
fn a_car_gets_past_two_signals_that_are_never_green_together() {
    for apart in [17, 23, 31] {
        let track = [(-130, 0), (-100, 0), (apart - 100, 0), (0, 0), (60, 0)];
        let ways: [(&[Spot], &str); 2] = [
            (&[(-250, 0), (-130, 0)], "highway=residential"),
            (&track, "highway=residential lanes=1 width=3"),
        ];
        let signals = [track[1], track[2]].map(|spot| (spot, "highway=traffic_signals"));
        let world = streets(&ways, &signals, Right);
        let mut sim =
            start(world.clone(), &[car_in_lane(&world, "ego", [-170.0, 0.0], DVec2::X, 5.0)]);
        send_to(&mut sim, "ego", [40.0, 0.0]);
        for turn in 0..12 {
            for signal in 0..world.graph().signals.len() {
                let x = sim.list(&format!("signal_{signal}.position"))[0];
                let is_first = x < f64::from(apart) / 2.0 - 103.0;
                let state = if is_first == (turn % 2 == 1) { "green" } else { "red" };
                sim.put(&format!("signal_{signal}.command"), Value::Text(state.into()));
            }
            for _ in 0..500 {
                follow_the_lane(&mut sim, "ego");
                sim.advance();
            }
        }
        assert!(
            sim.position("ego.chassis").x > 30.0,
            "{apart} m apart: {}",
            sim.position("ego.chassis")
        );
        assert_eq!(sim.take_events(), []);
    }
}

#[test]
fn drivers_keep_out_of_a_dead_end_whose_way_out_is_jammed() {
    let block = [(0, 0), (0, 150), (-150, 150), (-150, -150), (0, -150), (0, 0)];
    let ways: [(&[Spot], &str); 2] =
        [(&block, "highway=residential"), (&[(0, 0), (130, 0)], "highway=primary lanes=2")];
    let world = streets(&ways, &[], Right);
    let parked = car_in_lane(&world, "parked", [50.0, 0.0], DVec2::NEG_X, 0.0);
    let mut sim = populated(world, 40, 0, &[parked]);
    let (_, longest_standstill) = watch(&mut sim, 900, |_| {});
    assert!(longest_standstill < 180, "{longest_standstill}");
}

#[test]
fn traffic_passes_a_car_whose_program_stops_it_on_a_road_of_two_lanes() {
    let road: &[Spot] = &[(-300, 0), (300, 0)];
    let world = streets(&[(road, "highway=primary oneway=yes lanes=2")], &[], Right);
    for x in [-100.0, 0.0] {
        let parked = car_in_lane(&world, "parked", [x, 2.0], DVec2::X, 0.0);
        let mut sim = populated(world.clone(), 12, 0, &[parked]);
        // It is then offered the lane by the curb, and does not take it.
        sim.put("parked.chassis.lane.overtake", Value::Bool(true));
        let (_, longest_standstill) = watch(&mut sim, 300, |_| {});
        assert!(longest_standstill < 90, "{longest_standstill}");
    }
}

#[test]
fn a_car_slows_for_the_lane_change_that_its_destination_needs() {
    let ways: [(&[Spot], &str); 4] = [
        (&[(-300, 0), (0, 0)], "highway=primary oneway=yes lanes=1 maxspeed=70"),
        (
            &[(0, 0), (110, 0)],
            "highway=primary oneway=yes lanes=3 maxspeed=70 turn:lanes=left|through|through",
        ),
        (&[(110, 0), (400, 0)], "highway=primary oneway=yes lanes=2"),
        (&[(110, 0), (110, 200)], "highway=primary oneway=yes lanes=1"),
    ];
    let world = streets(&ways, &[], Right);
    let mut sim =
        start(world.clone(), &[car_in_lane(&world, "ego", [-250.0, 0.0], DVec2::X, 10.0)]);
    sim.put(".lane.overtake", Value::Bool(true));
    send_to(&mut sim, "ego", [110.0, 100.0]);
    for _ in 0..2400 {
        follow_the_lane(&mut sim, "ego");
        sim.advance();
    }
    assert_near(sim.position("ego.chassis").y, 100.0, 3.0);
}

#[test]
fn a_destination_on_a_lane_that_cannot_be_reached_moves_to_the_one_beside_it() {
    let one_way = "highway=tertiary oneway=yes lanes=1";
    let ways: [(&[Spot], &str); 2] =
        [(&[(0, 0), (300, 0)], one_way), (&[(300, 12), (0, 12)], one_way)];
    let world = streets(&ways, &[], Right);
    let mut sim = start(world.clone(), &[car_in_lane(&world, "ego", [30.0, 0.0], DVec2::X, 0.0)]);
    send_to(&mut sim, "ego", [150.0, 11.0]);
    for _ in 0..1200 {
        follow_the_lane(&mut sim, "ego");
        sim.advance();
    }
    assert_near(sim.position("ego.chassis").x, 150.0, 3.0);
    assert_eq!(sim.value(".lane.arrived"), Value::Bool(true));
}
