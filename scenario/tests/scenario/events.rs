//! Events that reverse, spawn, place and remove.

use autosim_scenario::{CaseResult, Track};

use crate::harness::{IDLE, assert_fails_once, assert_warns, failures, run};

/// `ego` cruises east from x = 100 at 10 m/s.
fn cruise(more: &str) -> CaseResult {
    let ego = "name = 'ego'\nprogram = 'own.csv'\nlane = [100, 0]\nspeed = 10\ncruise = true";
    run(&format!("world = 'track'\nseconds = 8\n[[robot]]\n{ego}\n{more}"), IDLE)
}

fn track<'a>(result: &'a CaseResult, name: &str) -> &'a Track {
    result.plot_data.tracks.iter().find(|track| track.name == name).unwrap()
}

/// Where an entity was at a time, which is one tick of 0.05 s for each sample.
fn position(result: &CaseResult, name: &str, time: f64) -> Option<[f32; 2]> {
    track(result, name).positions[(time * 20.0).round() as usize]
}

#[test]
fn an_actor_stops_and_reverses_into_the_next_lane() {
    let actor = "[[actor]]\nname = 'car'\nlane = [300, 0]\nspeed = 2";
    let events = "[[event]]\nwhen = { time = 0 }\nactor = 'car'\nspeed = -4\nacceleration = 2\n\
                  [[event]]\nwhen = { time = 2 }\nactor = 'car'\nshift = 3.5\nover = 4";
    let result = cruise(&format!("{actor}\n{events}"));
    let [x, y] = position(&result, "car", 8.0).unwrap();
    // 3 s from 2 to -4 m/s, and then 5 s at that.
    assert!((x - 277.0).abs() < 1.0 && (y - 3.5).abs() < 0.3, "{x} {y}");
    assert_eq!(result.warnings, [""; 0]);
}

#[test]
fn an_actor_that_reverses_keeps_to_its_lane_round_a_bend() {
    // The first straight ends at x = 1000, so it backs out of the bend and onto that.
    let actor = "[[actor]]\nname = 'car'\nlane = [990, 0]\nalong = 50\nspeed = -7";
    let [x, y] = position(&cruise(actor), "car", 8.0).unwrap();
    assert!((x - 984.0).abs() < 1.0 && y.abs() < 0.3, "{x} {y}");
}

#[test]
fn a_spawned_actor_is_placed_by_where_the_robot_is_then() {
    let actor = "[[actor]]\nname = 'box'\nahead_of = 'ego'\ngap = 20";
    let result =
        cruise(&format!("{actor}\n[[event]]\nname = 'drop'\nwhen = {{ time = 3 }}\nspawn = 'box'"));
    assert_eq!(position(&result, "box", 2.95), None);
    assert_fails_once(&result, "collision", 5.0, 0.11);
    assert_eq!(result.events[0].to_string(), "(drop): `box` is spawned");
}

#[test]
fn a_spawned_actor_takes_its_script_or_its_program() {
    for driver in ["speed = 10", "speed = 10\nprogram = 'autopilot'\nargs = ['speed=10']"] {
        let actor = format!("[[actor]]\nname = 'car'\nlane = [300, 0]\n{driver}");
        let expect = "[[expect]]\nvalue = 'car.chassis.pose.x'\nat_least = 299";
        let result =
            cruise(&format!("{actor}\n[[event]]\nwhen = {{ time = 2 }}\nspawn = 'car'\n{expect}"));
        let [x, _] = position(&result, "car", 8.0).unwrap();
        assert!(result.passed() && (x - 360.0).abs() < 1.5, "{driver}: {x}");
    }
}

#[test]
fn an_actor_that_is_removed_or_placed_elsewhere_is_not_hit() {
    let actor =
        "[[actor]]\nname = 'car'\nahead_of = 'ego'\ngap = 40\n[[event]]\nwhen = { near = 'car' }";
    let removed = cruise(&format!("{actor}\nremove = 'car'"));
    assert_eq!((failures(&removed), position(&removed, "car", 4.0)), (vec![], None));
    let placed =
        cruise(&format!("{actor}\nplace = {{ name = 'car', lane = [300, 3.5], speed = 5 }}"));
    let [x, y] = position(&placed, "car", 7.7).unwrap();
    assert!(placed.passed() && (x - 320.0).abs() < 0.6 && (y - 3.5).abs() < 0.1, "{x} {y}");
}

#[test]
fn an_actor_that_is_placed_while_it_reverses_drives_forward_again() {
    let actor = "[[actor]]\nname = 'car'\nlane = [300, 0]\nspeed = -2";
    let event =
        "[[event]]\nwhen = { time = 1 }\nplace = { name = 'car', lane = [400, 0], speed = 5 }";
    let [x, _] = position(&cruise(&format!("{actor}\n{event}")), "car", 8.0).unwrap();
    assert!((x - 435.0).abs() < 0.6, "{x}");
}

#[test]
fn a_scenario_may_place_the_robot_under_test_whose_route_goes_on_from_there() {
    let event =
        "[[event]]\nwhen = { time = 1 }\nplace = { name = 'ego', lane = [500, 0], speed = 10 }";
    let result = cruise(&format!("goal = [545, 0]\n{event}\n[[expect]]\nmax_jerk = 2"));
    assert_eq!(failures(&result), []);
    assert!((result.sim_seconds - 5.0).abs() < 0.11, "{}", result.sim_seconds);
}

#[test]
fn an_event_that_cannot_take_place_is_warned_of() {
    let actor = "[[actor]]\nname = 'car'\nlane = [110, 0]";
    let result = cruise(&format!("{actor}\n[[event]]\nwhen = {{ time = 1 }}\nspawn = 'car'"));
    assert!(result.passed());
    assert_warns(&result, "at 1.00 s, this event failed");
}
