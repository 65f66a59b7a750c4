//! Each expectation and trigger, against times that follow from the speeds and distances.

use autosim_scenario::CaseResult;

use crate::harness::{IDLE, STREET, assert_fails_once, failures, run};

/// `ego` cruises east from x = 100 at 10 m/s, in the middle of three lanes of 3.5 m.
fn cruise(more: &str, set_points: &str) -> CaseResult {
    let ego = "name = 'ego'\nprogram = 'own.csv'\nlane = [100, 0]\nspeed = 10\ncruise = true";
    run(&format!("world = 'track'\nseconds = 8\n[[robot]]\n{ego}\n{more}"), set_points)
}

const STOPPED_CAR: &str = "[[actor]]\nname = 'car'\nahead_of = 'ego'\ngap = 40\n";

#[test]
fn a_steady_drive_meets_every_expectation() {
    let all = "goal = [160, 0]\n[[expect]]\ngoal_within = 6\nmin_score = 100\nstay_in_lane = true\n\
               obey_signals = true\nobey_limits = true\nhold_speed = true\nmin_gap = 1\n\
               max_acceleration = 0.3\nmax_braking = 0.3\nmax_cornering = 0.3\nmax_jerk = 1";
    assert_eq!(failures(&cruise(all, IDLE)), []);
}

#[test]
fn a_gap_and_a_collision_are_told_with_their_time_and_place() {
    let result = cruise(&format!("{STOPPED_CAR}[[expect]]\nmin_gap = 10"), IDLE);
    let [gap, crash] = &result.failures[..] else { panic!("{:?}", result.problems()) };
    assert!(gap.kind == "min_gap" && (gap.time - 3.0).abs() < 0.11, "{gap}");
    assert!((crash.time - 4.0).abs() < 0.11 && (crash.position[0] - 140.0).abs() < 1.0, "{crash}");
    assert!(crash.what.starts_with("`ego` collided with `car` at 3"), "{crash}");
}

#[test]
fn a_late_arrival_fails() {
    assert_fails_once(
        &cruise("goal = [160, 0]\n[[expect]]\ngoal_within = 4", IDLE),
        "goal_within",
        4.05,
        0.01,
    );
    assert_fails_once(&cruise("goal = [400, 0]", IDLE), "goal", 8.0, 0.01);
}

#[test]
fn leaving_the_lane_and_cornering_hard_fail() {
    // At 0.02 rad the car turns at v²·δ/L = 0.78 m/s², and is 0.95 m aside after √(2·0.95/0.78) s.
    let steer = "time,chassis.drive.steer\n0,0.02\n";
    assert_fails_once(&cruise("[[expect]]\nstay_in_lane = true", steer), "stay_in_lane", 1.6, 0.2);
    let until = "[[expect]]\nuntil = { time = 3 }";
    assert_fails_once(
        &cruise(&format!("{until}\nmax_cornering = 0.6"), steer),
        "max_cornering",
        0.6,
        0.2,
    );
    assert_eq!(failures(&cruise(&format!("{until}\nmax_cornering = 0.9"), steer)), []);
}

#[test]
fn harsh_pedals_and_speeding_fail() {
    let brake = "time,chassis.drive.brake\n2,1\n";
    assert_fails_once(&cruise("[[expect]]\nmax_braking = 5", brake), "max_braking", 2.3, 0.1);
    assert_fails_once(&cruise("[[expect]]\nmax_jerk = 5", brake), "max_jerk", 2.2, 0.1);
    let throttle = "time,chassis.drive.throttle\n0,1\n";
    let result = cruise("[[expect]]\nmax_acceleration = 2\nobey_limits = true", throttle);
    assert_eq!(
        failures(&result).iter().map(|it| it.0).collect::<Vec<_>>(),
        ["max_acceleration", "obey_limits"]
    );
    assert!(result.failures[1].what.ends_with("at 103 km/h where the limit is 100"));
}

#[test]
fn slowing_by_cruise_control_is_not_holding_the_speed() {
    let result = cruise("[[expect]]\nhold_speed = true", "time,chassis.drive.target_speed\n1,5\n");
    assert_fails_once(&result, "hold_speed", 1.2, 0.2);
}

#[test]
fn a_bound_holds_for_any_value_between_its_triggers() {
    let bound = "[[expect]]\nvalue = 'ego.chassis.pose.x'";
    assert_fails_once(&cruise(&format!("{bound}\nat_most = 125.2"), IDLE), "value", 2.55, 0.06);
    for passing in ["at_most = 126\nuntil = { time = 2 }", "at_least = 170\nat_end = true"] {
        assert_eq!(failures(&cruise(&format!("{bound}\n{passing}"), IDLE)), []);
    }
}

#[test]
fn an_expectation_that_is_never_checked_fails() {
    let never = "[[expect]]\nfrom = { time = 99 }\nstay_in_lane = true";
    assert_fails_once(&cruise(never, IDLE), "from", 8.0, 0.01);
    let unpublished = "[[expect]]\nvalue = 'ego.program.error'\nat_most = 1";
    assert_fails_once(&cruise(unpublished, IDLE), "value", 8.0, 0.01);
}

#[test]
fn each_trigger_fires_when_it_should() {
    for (when, time) in [
        ("time = 1.5", 1.5),
        ("time = 1, delay = 0.75", 1.75),
        ("near = 'car', within = 15", 2.5),
        // The nose is 2.1 m ahead of the centre of mass.
        ("near = [130, 0], within = 7.9", 2.0),
        ("ttc = 3, to = 'car'", 1.0),
        ("value = 'ego.chassis.speedometer.distance', at_least = 22", 2.2),
        ("after = 'first', delay = 1", 1.5),
    ] {
        let first = "[[event]]\nname = 'first'\nwhen = { time = 0.5 }";
        let result = cruise(
            &format!("{STOPPED_CAR}{first}\n[[event]]\nwhen = {{ {when} }}\nend = true"),
            IDLE,
        );
        assert!((result.sim_seconds - time).abs() < 0.11, "{when}: {}", result.sim_seconds);
    }
}

#[test]
fn an_actor_brakes_and_changes_lanes_as_it_is_told() {
    let event = "[[event]]\nwhen = { time = 1 }\nactor = 'car'\nspeed = 0\nacceleration = 2\nshift = 3.5\nover = 3";
    let result = cruise(&format!("{STOPPED_CAR}speed = 10\n{event}"), IDLE);
    let positions = &result.plot_data.tracks[1].positions;
    let [start, _] = positions[0].unwrap();
    let [end, aside] = positions[positions.len() - 1].unwrap();
    // A second at 10 m/s, and then v²/2a.
    assert!((end - start - 35.0).abs() < 0.7 && (aside - 3.5).abs() < 0.3, "{start} {end} {aside}");
}

#[test]
fn time_to_collision_counts_only_what_is_in_the_way() {
    let expect = "[[expect]]\nmin_ttc = 1.5\nuntil = { time = 3.5 }";
    let end = "[[event]]\nwhen = { time = 3.9 }\nend = true";
    // 40 m at 10 m/s leaves 1.5 s after 2.5 s.
    assert_fails_once(
        &cruise(&format!("{STOPPED_CAR}{expect}\n{end}"), IDLE),
        "min_ttc",
        2.5,
        0.11,
    );
    for harmless in ["left = 3.5", "speed = 10"] {
        assert_eq!(failures(&cruise(&format!("{STOPPED_CAR}{harmless}\n{expect}"), IDLE)), []);
    }
}

#[test]
fn headway_is_the_gap_to_the_leader_over_the_own_speed() {
    let expect = "[[expect]]\nmin_headway = 2";
    // At 3 m/s faster, 40 m become 20 m after 6.7 s.
    let result = cruise(&format!("{STOPPED_CAR}speed = 7\n{expect}"), IDLE);
    assert_fails_once(&result, "min_headway", 6.67, 0.15);
    assert_eq!(
        failures(&cruise(&format!("{STOPPED_CAR}speed = 7\nleft = 3.5\n{expect}"), IDLE)),
        []
    );
}

#[test]
fn staying_on_the_road_allows_the_next_lane_but_not_the_verge_or_the_other_side() {
    let expect = "[[expect]]\nstay_on_road = true";
    // At 5° it crosses the next lane, and its side is at the edge 4.45 m over, after 5.1 s.
    for turn in [5, -5] {
        assert_fails_once(
            &cruise(&format!("turn_deg = {turn}\n{expect}"), IDLE),
            "stay_on_road",
            5.1,
            0.2,
        );
    }
    for (left, fault) in
        [(0.0, None), (1.2, Some("crossed the edge")), (3.0, Some("another direction"))]
    {
        let ego = format!("name = 'ego'\nprogram = 'own.csv'\nlane = [0, -1.5]\nleft = {left}");
        let result =
            run(&format!("world = '{STREET}'\nseconds = 1\n[[robot]]\n{ego}\n{expect}"), IDLE);
        let problems = result.problems().concat();
        assert!(fault.map_or(result.passed(), |it| problems.contains(it)), "{left}: {problems}");
    }
}
