//! Scenarios outside `test`, and what a test's recordings and report show.

use serde_json::Value;

use crate::processes::eventually;
use crate::sandbox::Sandbox;

/// The car ahead stops after 1 s. With a gap of 8 m, a driver who never brakes hits it.
const BRAKING: &str = "world = 'track'\nseconds = 4\n[sweep]\ngap = [8, 80]\nbraking = [5, 6]\n\
    [[robot]]\nname = 'ego'\nprogram = 'idle.csv'\nlane = [100, 0]\nspeed = 10\ncruise = true\n\
    [[actor]]\nname = 'lead'\nahead_of = 'ego'\ngap = '${gap}'\nspeed = 10\n\
    [[event]]\nname = 'stop'\nwhen = { time = 1 }\nactor = 'lead'\nspeed = 0\nacceleration = '${braking}'\n";

fn with_scenario() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("idle.csv", "time,chassis.drive.steer\n0,0\n4,0.001\n");
    sandbox.write("braking.toml", BRAKING);
    sandbox
}

fn tested(sandbox: &Sandbox, options: &str) -> Vec<Value> {
    let result = sandbox.run(&format!("test braking.toml {options} --json")).json();
    result["cases"].as_array().unwrap().clone()
}

#[test]
fn run_gives_a_case_the_hash_and_the_verdict_that_test_does() {
    let sandbox = with_scenario();
    let cases = tested(&sandbox, "--no-recordings");
    let failed = sandbox.run("run braking.toml --case gap=8 --record run.mcap --json");
    let failed =
        failed.fails(1, &["the first of 2 cases", "event (stop)", "the case fails"]).json();
    assert_eq!(
        (&failed["hash"], &failed["case"]["failures"]),
        (&cases[0]["hash"], &cases[0]["failures"])
    );
    assert_eq!(sandbox.json("replay run.mcap --verify")["hash"], failed["hash"]);
    let passed = sandbox.json("run braking.toml --case gap=80,braking=6");
    assert_eq!((&passed["hash"], &passed["case"]["passed"]), (&cases[3]["hash"], &true.into()));
    assert_eq!(sandbox.json("run braking.toml --seconds 1")["case"]["passed"], Value::Null);
    assert_eq!(sandbox.json("run braking.toml --program ego=autopilot")["case"]["passed"], true);
    sandbox.run("run braking.toml --case gap=9").fails(2, &["no case matches `gap=9`"]);
    sandbox.run("run flat --case gap=8").fails(2, &["--case needs a scenario"]);
}

#[test]
fn serve_leaves_the_robot_under_test_to_a_client() {
    let sandbox = with_scenario();
    let mut server = sandbox.serve("braking.toml --mode lockstep --remote ego");
    sandbox.run("drive url --robot ego --program autopilot --headless").succeeds();
    let local = tested(&sandbox, "--program autopilot --case gap=8,braking=5");
    assert_eq!(server.end().succeeds().json()["hash"], local[0]["hash"]);
}

#[test]
fn watch_starts_the_case_again_at_each_change_and_outlives_a_mistake() {
    let sandbox = with_scenario();
    sandbox.edit("braking.toml", "seconds = 4", "seconds = 0.2");
    let mut run = sandbox.start("run braking.toml --watch");
    run.wait_for_stderr("braking=5] passed");
    sandbox.edit("braking.toml", "cruise", "crews");
    run.wait_for_stderr("cannot start again: braking.toml:11");
    sandbox.edit("braking.toml", "crews = true", "[[expect]]\nmin_gap = 9");
    run.wait_for_stderr("braking=5] FAILED");
    sandbox.write("idle.csv", "time,chassis.drive.brake\n0,1\n");
    run.wait_for_stderr("the case starts again");
    run.signal("INT");
    run.end().fails(1, &["came within"]);
}

#[cfg(feature = "graphics")]
#[test]
fn render_shows_a_scenarios_actors_where_its_script_has_put_them() {
    let sandbox = with_scenario();
    let line = "render braking.toml --camera ego.chassis.front --kind labels --size 160x90 --quality fast --out a.png";
    let width_at = |seconds: f64| {
        let result = sandbox.json(&format!("{line} --seconds {seconds}"));
        let mut boxes = result["pictures"][0]["boxes"].as_array().unwrap().iter();
        let widths =
            boxes.by_ref().map(|it| it["right"].as_i64().unwrap() - it["left"].as_i64().unwrap());
        widths.max().unwrap()
    };
    // Had the car ahead not braked, it would look no larger.
    assert!(width_at(2.5) > width_at(0.0) * 3 / 2);
    let mut watching = sandbox.start(&format!("{line} --watch"));
    watching.wait_for_stderr("wrote a.png");
    let first = std::fs::read(sandbox.path("a.png")).unwrap();
    sandbox.edit("braking.toml", "[8, 80]", "[20, 80]");
    eventually(|| std::fs::read(sandbox.path("a.png")).unwrap() != first);
    watching.signal("INT");
    watching.end().succeeds();
}

#[test]
fn test_records_passing_cases_sensors_and_events_when_asked() {
    let sandbox = with_scenario();
    let cases =
        tested(&sandbox, "--case gap=80,braking=5 --record-all --record-sensor ego.chassis.gps");
    let path = cases[0]["recording"].as_str().unwrap();
    let replayed = sandbox.run(&format!("replay {path} --verify --json")).succeeds();
    assert_eq!(
        replayed.says(&["event (stop): `lead` changes speed to 0 km/h"]).json()["hash"],
        cases[0]["hash"]
    );
    let bytes = std::fs::read(sandbox.path(path)).unwrap();
    assert!(bytes.windows(11).any(|it| it == b"chassis/gps" || it == b"chassis.gps"));
    let wrong = sandbox.run("test braking.toml --record-sensor ego.chassis.gsp");
    assert_eq!(wrong.fails(2, &["did you mean `ego.chassis.gps"]).stdout, "");
}

#[test]
fn an_option_that_another_overrides_is_warned_of() {
    let sandbox = with_scenario();
    let test = "test braking.toml --case gap=80";
    sandbox
        .run(&format!("{test} --program aeb --program autopilot"))
        .says(&["`--program aeb` is ignored"]);
    sandbox
        .run(&format!("{test} --robot van --robot ego=hatchback"))
        .says(&["`--robot van` is ignored"]);
    let run = "run flat --seconds 0 --robot a=sedan --program a=aeb --program a=autopilot";
    sandbox.run(run).succeeds().says(&["`--program a=aeb` is ignored"]);
}

#[test]
fn the_report_maps_a_sweep_and_shows_a_failures_commands_events_and_last_seconds() {
    let sandbox = with_scenario();
    sandbox.run("test braking.toml --report report").fails(1, &[]);
    let page = sandbox.read("report/index.html");
    let count = |text: &str| page.matches(text).count();
    assert_eq!([count(r#"<a class="fail""#), count(r#"<a class="pass""#)], [2, 2]);
    assert_eq!(
        [count(r#"aria-label="ego.chassis.drive.steer, rad""#), count("At 1.00 s (stop)")],
        [4, 4]
    );
    assert_eq!(count("<img "), if cfg!(feature = "graphics") { 2 * 4 } else { 0 });
}

#[test]
fn results_that_the_first_release_wrote_still_merge_and_draw() {
    let sandbox = Sandbox::new();
    sandbox.write("old.json", include_str!("results_v1.json"));
    let merged = sandbox.run("test --merge old.json --report report --json").fails(1, &[]).json();
    assert_eq!((&merged["passed"], &merged["failed"]), (&1.into(), &1.into()));
    assert_eq!(sandbox.read("report/index.html").matches(r#"<svg class="map""#).count(), 2);
}

#[test]
fn a_robot_under_test_that_places_itself_at_its_goal_fails() {
    let sandbox = crate::editing::with_director();
    let ego = "name = 'ego'\nprogram = 'director.so'\nposition = [0, 0]\ngoal = [300, 0]";
    sandbox.write(
        "cheat.toml",
        format!("world = 'flat'\nseconds = 3\n[[robot]]\n{ego}\nargs = ['lnae=1']"),
    );
    let result = sandbox.run("test cheat.toml --json").fails(1, &["did you mean `lane`?"]).json();
    let case = &result["cases"][0];
    assert_eq!(case["failures"][0]["kind"], "placed");
    assert!(case["robots"][0]["score"]["completion"].as_f64().unwrap() < 1.0, "{case}");
    // Its recording has what it published.
    let recording = case["recording"].as_str().unwrap();
    assert_eq!(sandbox.json(&format!("replay {recording} --verify"))["hash"], case["hash"]);
    assert!(crate::editing::has_topic(&sandbox, recording, "/ego/program/lane"));
}
