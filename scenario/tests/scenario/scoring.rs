//! The driving score: completion, times a factor for each infraction.

use autosim_scenario::{CaseResult, Infraction};

use crate::harness::{IDLE, assert_fails_once, failures, run};

fn drive(world: &str, seconds: u32, more: &str, set_points: &str) -> CaseResult {
    let ego = "name = 'ego'\nprogram = 'own.csv'\nspeed = 10\ncruise = true\nmay_collide = true";
    run(&format!("world = '{world}'\nseconds = {seconds}\n[[robot]]\n{ego}\n{more}"), set_points)
}

const ROUTE: &str = "position = [0, 0]\ngoal = [100, 0]";

#[test]
fn each_collision_costs_its_factor() {
    for (kind, left, score) in
        [("pedestrian", 0.6, 50.0), ("sedan", 0.0, 60.0), ("cone", 0.6, 65.0)]
    {
        let actor = format!("name = 'it'\ntype = '{kind}'\nposition = [92, {left}]");
        let result = drive("flat", 20, &format!("{ROUTE}\n[[actor]]\n{actor}"), IDLE);
        assert_eq!((result.driving_score(), result.passed()), (Some(score), true), "{kind}");
    }
}

#[test]
fn a_red_light_and_a_stop_sign_cost_their_factors() {
    let expect = "[[expect]]\nobey_signals = true";
    let red = drive(
        "town",
        20,
        &format!("lane = [-160, -2]\ngoal = [-90, -2]\nsignal = 'red'\n{expect}"),
        IDLE,
    );
    assert_eq!((red.driving_score(), failures(&red)[0].0), (Some(70.0), "obey_signals"));
    let stop = drive("town", 20, "lane = [122, -40]\ngoal = [122, 30]", IDLE);
    assert_eq!(stop.robots[0].infractions, [Infraction::StopSign]);
    assert_eq!(stop.driving_score(), Some(80.0));
}

#[test]
fn a_route_that_is_cut_short_scores_the_share_that_was_driven() {
    let result = drive("flat", 4, ROUTE, IDLE);
    assert!((result.driving_score().unwrap() - 40.0).abs() < 0.5);
}

#[test]
fn a_route_ends_30_metres_off_course() {
    // At 30° to the route, it is 30 m off after 60 m, and 52 m along.
    let result = drive("flat", 20, &format!("{ROUTE}\nyaw_deg = 30"), IDLE);
    assert_fails_once(&result, "goal", 6.0, 0.11);
    assert!((result.driving_score().unwrap() - 52.0).abs() < 0.7);
}

#[test]
fn a_route_ends_after_180_seconds_blocked() {
    let result = drive("flat", 300, ROUTE, "time,chassis.drive.brake\n0,1\n");
    assert_fails_once(&result, "goal", 181.0, 0.5);
    assert_eq!(result.sim_seconds, result.failures[0].time);
}
