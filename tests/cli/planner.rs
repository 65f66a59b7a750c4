//! The `planner` example, which drives from the map alone.

use crate::map_api::crossroads;
use crate::sandbox::Sandbox;

const IN_TOWN: &str = "town --robot ego=sedan --traffic 10 --pedestrians 10 --timeout 100";

/// A sandbox with the crossroads and `planner.so`.
fn with_planner() -> Sandbox {
    let sandbox = crossroads();
    sandbox.compile_as("planner.so", "userapi/examples/planner/lib.rs");
    sandbox
}

/// Runs a scenario, which must pass, and gives the time at which `ego` arrived.
#[track_caller]
fn arrival(sandbox: &Sandbox, scenario: &str) -> f64 {
    sandbox.write("case.toml", scenario);
    let ended = sandbox.run("test case.toml --program planner.so --no-recordings --json");
    assert_eq!(ended.status, Some(0), "{}", ended.stdout);
    ended.json()["cases"][0]["robots"][0]["score"]["arrived_at"].as_f64().unwrap()
}

#[test]
fn it_changes_lanes_for_a_turn_and_waits_for_green_with_no_lane_sensor() {
    let sandbox = with_planner();
    let sedan = include_str!("../../worlds/robots/sedan.toml");
    sandbox.write(
        "blind.toml",
        sedan.replace("kind = \"lane\"", "kind = \"clock\"\nname = \"spare\""),
    );
    let count = sandbox.json("world info crossroads.osm")["signals"].as_u64().unwrap();
    let release: Vec<_> = (0..count).map(|it| format!("'signal_{it}.command' = 'auto'")).collect();
    let scenario = format!(
        "world = 'crossroads.osm'\nseconds = 120\n\
         [[robot]]\nname = 'ego'\ntype = 'blind.toml'\nlane = [-150, -5]\ngoal = [2, 150]\n\
         args = ['to=2,150']\nsignal = 'red'\n\
         [[event]]\nwhen = {{ time = 40 }}\nset = {{ {} }}\n\
         [[expect]]\nmax_braking = 3.5",
        release.join(", ")
    );
    // The light turns green at 40 s, with 160 m still to go at 30 km/h.
    assert!(arrival(&sandbox, &scenario) > 55.0);
}

#[test]
fn it_overtakes_in_the_next_lane_and_goes_round_a_parked_car() {
    let scenario = "world = 'crossroads.osm'\nseconds = 150\n\
         [[robot]]\nname = 'ego'\nlane = [-175, -5]\ngoal = [-2, -160]\n\
         [[actor]]\nname = 'broken'\nlane = [-130, -5]\n\
         [[actor]]\nname = 'parked'\ntype = 'van'\nlane = [-2, -70]\n\
         [[expect]]\nmin_gap = 0.3\nobey_signals = true";
    arrival(&with_planner(), scenario);
}

#[test]
fn it_yields_to_a_car_from_the_right_that_does_not_slow() {
    let sandbox = with_planner();
    sandbox.edit("crossroads.osm", "<tag k=\"highway\" v=\"traffic_signals\"/>", "");
    let [first, .., last] = [50, 70, 90].map(|start| {
        let scenario = format!(
            "world = 'crossroads.osm'\nseconds = 40\n\
             [[robot]]\nname = 'ego'\nlane = [2, -40]\nspeed = 8\ngoal = [2, 40]\n\
             [[actor]]\nname = 'fast'\nlane = [{start}, 5]\nspeed = 10\n\
             [[expect]]\nmin_gap = 2"
        );
        arrival(&sandbox, &scenario)
    });
    // It goes behind the other, which takes 4 s longer to come from furthest away.
    assert!((last - first - 4.0).abs() < 1.0, "{first} {last}");
}

#[test]
fn its_tour_is_the_same_in_process_over_quic_and_after_a_save() {
    let sandbox = with_planner();
    let run = |rest: &str| sandbox.json(&format!("run {IN_TOWN} --program ego=planner.so {rest}"));
    let whole = run("--seconds 40");
    assert!(whole["robots"]["ego"]["distance"].as_f64().unwrap() > 100.0);
    assert_eq!(whole["collisions"], 0);

    run("--seconds 17 --save saved");
    assert_eq!(
        sandbox.json("run --resume saved --seconds 23 --timeout 100")["hash"],
        whole["hash"]
    );

    let mut server = sandbox.serve(&format!("{IN_TOWN} --mode lockstep --wait-for 1 --seconds 40"));
    sandbox.run("drive url --robot ego --program planner.so --headless").succeeds();
    assert_eq!(server.end().succeeds().json()["hash"], whole["hash"]);
}

#[test]
fn a_new_project_of_it_builds_with_no_warning() {
    let sandbox = Sandbox::new();
    sandbox.json("new mine --example planner");
    let tested = sandbox.run("test mine --json").succeeds();
    assert!(!tested.stderr.contains("warning"), "{}", tested.stderr);
}
