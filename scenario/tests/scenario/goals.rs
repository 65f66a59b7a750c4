//! A goal counts where it was written, and a route that misleads is refused or warned of.

use autosim_scenario::CaseResult;

use crate::harness::{IDLE, STREET, assert_fails_once, assert_warns, failures, run, try_run};

/// `ego` cruises at 10 m/s. On `track`, it is in the middle of three lanes along y = 0.
fn cruise(world: &str, seconds: u32, more: &str, set_points: &str) -> CaseResult {
    run(&scenario(world, seconds, more), set_points)
}

fn scenario(world: &str, seconds: u32, more: &str) -> String {
    let ego = "name = 'ego'\nprogram = 'own.csv'\nspeed = 10\ncruise = true";
    format!("world = '{world}'\nseconds = {seconds}\n[[robot]]\n{ego}\n{more}")
}

#[test]
fn a_goal_counts_within_five_metres_of_its_own_place_and_the_score_agrees() {
    for (left, goal_y) in
        [(3.5, 0.0), (-3.5, 0.0), (0.0, 4.8), (3.5, 8.0), (-3.5, 3.5), (0.0, -5.3), (-9.0, -3.5)]
    {
        let route = format!("lane = [100, 0]\nleft = {left}\ngoal = [180, {goal_y}]");
        let result = cruise("track", 14, &route, IDLE);
        let miss = f64::abs(left - goal_y);
        let score = result.robots[0].score.unwrap();
        assert_eq!(result.passed(), miss < 5.0, "{left} {goal_y}: {:?}", result.problems());
        assert_eq!(score.completion == 100.0, result.passed(), "{left} {goal_y}");
        if let Some(failure) = result.failures.first() {
            assert!(failure.what.contains(&format!("no nearer than {miss:.1}")), "{failure}");
        }
    }
}

#[test]
fn autopilot_reaches_a_goal_in_any_lane_and_one_in_a_junction() {
    for (world, start, goal) in [
        ("track", "100, -3.5", "400, 3.5"),
        ("track", "100, 3.5", "400, -3.5"),
        ("town", "-200, -2", "-120, -2"),
        ("town", "-200, -2", "-84, -2"),
    ] {
        let robot = format!("name = 'ego'\nprogram = 'autopilot'\nlane = [{start}]");
        let goal = format!("goal = {{ at = [{goal}], tolerance = 2 }}");
        let expect = "[[expect]]\nstay_on_road = true";
        let result = run(
            &format!("world = '{world}'\nseconds = 90\n[[robot]]\n{robot}\n{goal}\n{expect}"),
            IDLE,
        );
        assert_eq!((failures(&result), result.driving_score()), (vec![], Some(100.0)), "{goal}");
    }
}

#[test]
fn a_place_far_from_every_lane_is_refused() {
    for route in ["goal = [300, -59.5]", "via = [[200, -59.5]]\ngoal = [300, 0]"] {
        let error =
            try_run(&scenario("track", 5, &format!("lane = [100, 0]\n{route}")), IDLE).error;
        assert!(error.unwrap().contains("-59.5 is 56 m from the nearest lane"), "{route}");
    }
    let beside = cruise("track", 1, "lane = [100, 0]\ngoal = [300, -15.5]", IDLE);
    assert_warns(&beside, "its goal is 12.0 m from the nearest lane");
}

#[test]
fn a_goal_just_over_the_centre_line_is_reached_the_near_way_unless_it_has_a_heading() {
    let near = cruise(STREET, 12, "lane = [-80, -1.5]\ngoal = [0, 0.4]", IDLE);
    assert_eq!((near.passed(), near.driving_score()), (true, Some(100.0)));
    assert_warns(&near, "passes its goal after 80 m");
    let goal = "goal = { at = [0, 0.4], yaw_deg = 180, stop = false }";
    let far = cruise(STREET, 12, &format!("lane = [-80, -1.5]\n{goal}"), IDLE);
    assert_fails_once(&far, "goal", 12.0, 0.01);
    assert_eq!(far.warnings, [""; 0]);
    let other_lane = cruise(STREET, 12, "lane = [-80, -1.5]\ngoal = [0, 1.5]", IDLE);
    assert_fails_once(&other_lane, "goal", 12.0, 0.01);
    assert_warns(&other_lane, "though 80 m would take it past its goal");
    let via = cruise(STREET, 1, "lane = [-80, -1.5]\nvia = [[0, 0.3]]\ngoal = [50, -1.5]", IDLE);
    assert_warns(&via, "but 80 m by another lane");
}

#[test]
fn a_goal_on_a_street_apart_from_the_rest_is_reached() {
    let result = cruise(STREET, 12, "lane = [-40, 109]\ngoal = [30, 109]", IDLE);
    assert_eq!((failures(&result), result.driving_score()), (vec![], Some(100.0)));
}

#[test]
fn a_route_that_starts_at_its_goal_must_be_driven() {
    let lap = cruise(STREET, 2, "lane = [0, -1.5]\ngoal = [-2, -1.5]", IDLE);
    assert_fails_once(&lap, "goal", 2.0, 0.01);
    assert_warns(&cruise("flat", 2, "position = [0, 0]\ngoal = [3, 0]", IDLE), "starts within");
}

#[test]
fn distance_in_the_oncoming_lane_or_beside_the_road_earns_no_score() {
    for (left, score) in [(0.0, 100.0), (3.0, 0.0), (-3.0, 0.0)] {
        let route = format!("lane = [-80, -1.5]\nleft = {left}\ngoal = [20, -1.5]");
        let result = cruise(STREET, 14, &route, IDLE);
        assert!(
            (result.driving_score().unwrap() - score).abs() < 1.0,
            "{left}: {:?}",
            result.robots
        );
        assert_eq!(result.warnings.len(), usize::from(score == 0.0), "{:?}", result.warnings);
    }
    // Heading across the road, it is 2 m from its lane's centre after 45 m of the 96 that it drives.
    let drifting = "lane = [-80, -1.5]\nturn_deg = 2.55\ngoal = [20, -0.1]";
    let outside = cruise(STREET, 14, drifting, IDLE).robots[0].score.unwrap().outside_lanes;
    assert!((outside - 53.0).abs() < 5.0, "{outside}");
}

#[test]
fn parking_needs_the_place_the_heading_and_a_stop() {
    // Full braking from 10 m/s at the 2nd second ends near x = 25.6.
    let brake = "time,chassis.drive.brake\n2,1\n";
    let park = |goal: &str, set_points| {
        cruise("flat", 6, &format!("position = [0, 0]\ngoal = {{ {goal} }}"), set_points)
    };
    let parked = park("at = [25.6, 0], tolerance = 1.5, yaw_deg = 3, tolerance_deg = 5", brake);
    assert!(parked.passed() && parked.sim_seconds > 2.9, "{:?}", parked.problems());
    for (goal, set_points, cause) in [
        ("at = [25.6, 2], tolerance = 1.5, yaw_deg = 0", brake, "counts within 1.5 m"),
        ("at = [25.6, 0], tolerance = 1.5, yaw_deg = 20", brake, "was 20° from its goal's heading"),
        ("at = [25.6, 0], tolerance = 1.5, yaw_deg = 0", IDLE, "did not stop"),
    ] {
        let problems = park(goal, set_points).problems();
        assert!(problems.len() == 1 && problems[0].contains(cause), "{goal}: {problems:?}");
    }
    // Each tick is 0.5 m long, so none need end within this tolerance.
    assert!(park("at = [25.25, 0], tolerance = 0.05", IDLE).passed());
}

#[test]
fn places_on_an_opendrive_map_are_named_by_road_lane_and_s() {
    let map =
        concat!(env!("CARGO_MANIFEST_DIR"), "/../worldgen/opendrive/tests/opendrive/village.xodr");
    // The road `west` runs east from x = -110, and `east` from x = 10. Their lanes are 3.5 m wide.
    let route =
        "lane = { road = 'west', lane = -1, s = 20 }\ngoal = { road = 'east', lane = -1, s = 25 }";
    let walker = "[[actor]]\nname = 'it'\ntype = 'pedestrian'\nposition = { road = 'west', lane = 2, s = 70 }";
    let result = cruise(map, 20, &format!("{route}\n{walker}"), IDLE);
    for (track, [x, y]) in result.plot_data.tracks.iter().zip([[-90.0, -1.75], [-40.0, 4.5]]) {
        let start = track.positions[0].unwrap();
        assert!((start[0] - x).abs() < 0.05 && (start[1] - y).abs() < 0.05, "{start:?}");
    }
    assert!(result.passed() && (result.sim_seconds - 12.0).abs() < 0.11, "{}", result.sim_seconds);
    for (right, wrong, cause) in [
        ("'west'", "'wets'", "no road `wets`"),
        ("lane = -1, s = 20", "lane = -7, s = 20", "road west has no lane -7"),
        ("s = 20", "s = 101", "between 0.0 and 100.0"),
    ] {
        let error = try_run(&scenario(map, 1, &route.replace(right, wrong)), IDLE).error.unwrap();
        assert!(error.contains(cause), "{error}");
    }
}
