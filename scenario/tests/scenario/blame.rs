//! A verdict blames the driver only for the driver's faults, and a wrong scenario is told of.

use autosim_scenario::CaseResult;

use crate::harness::{IDLE, assert_fails_once, assert_warns, failures, run, try_run};

const BRAKE: &str = "time,chassis.drive.brake\n0,1\n";

fn scenario(more: &str) -> String {
    let ego = "name = 'ego'\nprogram = 'own.csv'\nlane = [100, 0]";
    format!("world = 'track'\nseconds = 6\n[[robot]]\n{ego}\n{more}")
}

/// `ego` stands at x = 100, facing east.
fn standing(more: &str) -> CaseResult {
    run(&scenario(more), BRAKE)
}

#[test]
fn a_collision_says_who_ran_into_whom() {
    let ahead = "speed = 10\ncruise = true\n[[actor]]\nname = 'van'\nlane = [120, 0]";
    assert!(run(&scenario(ahead), IDLE).failures[0].what.ends_with("(`ego` ran into `van`)"));
    let behind = standing("[[actor]]\nname = 'van'\nlane = [80, 0]\nspeed = 10");
    assert!(behind.failures[0].what.ends_with("(`van` ran into `ego`)"), "{:?}", behind.problems());
    assert_warns(&behind, "the actor `van` ran into the back of `ego`, which stood");
}

#[test]
fn a_pedestrian_who_walks_into_a_standing_car_is_no_failure() {
    let result = standing(
        "[[actor]]\nname = 'it'\ntype = 'pedestrian'\nposition = [100, -4]\nyaw_deg = 90\nspeed = 1.4",
    );
    assert_eq!((failures(&result), &result.robots[0].infractions), (vec![], &vec![]));
    assert_warns(&result, "it stood, so this does not count");
}

#[test]
fn actors_that_crash_are_warned_of_unless_they_may() {
    let actors = "[[actor]]\nname = 'a'\nlane = [200, 0]\nspeed = 8\n\
                  [[actor]]\nname = 'b'\ntype = 'van'\nlane = [220, 0]\n";
    let result = standing(actors);
    assert!(result.passed());
    assert_warns(&result, "the actor `a` collided with `b`");
    let meant = standing(&format!("{actors}may_collide = true"));
    assert!(meant.warnings.iter().all(|it| !it.contains("collided")), "{:?}", meant.warnings);
}

#[test]
fn a_script_that_no_car_could_follow_is_warned_of() {
    let actor =
        "[[actor]]\nname = 'a'\nlane = [200, 0]\n[[event]]\nwhen = { time = 0 }\nactor = 'a'";
    assert_warns(
        &standing(&format!("{actor}\nspeed = 30\nacceleration = 20")),
        "`a` could not keep",
    );
    assert_eq!(standing(&format!("{actor}\nspeed = 10\nacceleration = 2")).warnings, [""; 0]);
}

#[test]
fn what_nothing_reads_or_tests_is_warned_of() {
    for (more, warning) in [
        (
            "[sweep]\ngapp = [1]",
            "case.toml:8: nothing reads the parameter `gapp`; did you mean to write `gap`",
        ),
        ("along = '${offset}'\n[define]\noffset = 1\nofset = 2", "`ofset`; did you mean `offset`?"),
        ("[[actor]]\nname = 'a'\nargs = ['speed=3']", "`args` is ignored"),
        ("[[expect]]\nmin_ttc = 2", "`min_ttc` tested nothing, as `ego` was alone"),
        ("[[event]]\nwhen = { time = 0 }\nend = true", "ended before its first tick"),
        ("turn_deg = 180\ngoal = [50, 0]", "its route is a straight line"),
    ] {
        assert_warns(&standing(more), warning);
    }
    let used = "along = '${2*a}'\n[sweep]\nb = [1]\nworld.hour = [9]\n'world.weather.rain_mmh' = [0]\n[define]\na = '${b}'";
    assert_eq!(standing(used).warnings, [""; 0]);
}

#[test]
fn what_could_never_hold_or_always_would_is_refused() {
    for (more, cause) in [
        ("[[expect]]\nvalue = 'world.hour'\nat_least = 3\nat_most = 2", "no number lies"),
        ("[[expect]]\nvalue = 'world.hour'\nequals = 'noon'", "is no text"),
        ("goal = [200, 0]\n[[expect]]\nmin_score = 101", "no score is above 100"),
        ("[[event]]\nwhen = { near = 'ego' }\nend = true", "from `ego` to itself"),
        ("[[event]]\nwhen = { time = 1 }\nremove = 'ego'", "is under test"),
        ("goal = { road = 1, lane = -1, s = 5 }", "need an OpenDRIVE map"),
    ] {
        let error = try_run(&scenario(more), IDLE).error.unwrap_or_default();
        assert!(error.contains("case.toml:") && error.contains(cause), "{more}: {error}");
    }
}

#[test]
fn a_car_that_overturns_fails() {
    let van = include_str!("../../../worlds/robots/van.toml");
    let tall = tempfile::Builder::new().suffix(".toml").tempfile().unwrap();
    std::fs::write(&tall, van.replace("mass = [0, 0, 0.75]", "mass = [0, 0, 1.8]")).unwrap();
    let ego = "name = 'ego'\nprogram = 'own.csv'\nposition = [0, 0]\nspeed = 25";
    let ego = format!("{ego}\ntype = '{}'", tall.path().display());
    let result = run(
        &format!("world = 'flat'\nseconds = 8\n[[robot]]\n{ego}"),
        "time,chassis.drive.steer\n0,0.5\n",
    );
    assert_fails_once(&result, "overturned", 2.0, 2.0);
    assert!(result.sim_seconds < 5.1);
}
