//! OpenSCENARIO files whose ego a program drives.

use serde_json::Value;

use crate::processes::eventually;
use crate::sandbox::{Sandbox, shared};

const REAR_END: &str = include_str!("../../src/bench/rear_end.xosc");
const ACTIVATE: &str = r#"<ControllerAction><ActivateControllerAction lateral="true" longitudinal="true"/></ControllerAction>"#;

/// `case.xosc`, in which `Ego` comes up on the standing `Target` at 50 km/h, and two programs.
fn rear_end() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("rear_end.xodr", include_str!("../../src/bench/rear_end.xodr"));
    sandbox.write("case.xosc", REAR_END);
    sandbox.write("idle.csv", "time,chassis.drive.steer\n0,0\n");
    sandbox.write("brake.csv", "time,chassis.drive.brake\n0,1\n");
    sandbox
}

/// Adds a story in which `Ego` takes an action at a time.
fn add_action(sandbox: &Sandbox, time: f64, action: &str) {
    let trigger = |time: f64| {
        format!(
            r#"<StartTrigger><ConditionGroup><Condition name="c" delay="0" conditionEdge="none">
            <ByValueCondition><SimulationTimeCondition value="{time}" rule="greaterOrEqual"/>
            </ByValueCondition></Condition></ConditionGroup></StartTrigger>"#
        )
    };
    let story = format!(
        r#"</Init><Story name="s{time}"><Act name="a"><ManeuverGroup name="g" maximumExecutionCount="1">
        <Actors selectTriggeringEntities="false"><EntityRef entityRef="Ego"/></Actors>
        <Maneuver name="m"><Event name="e" priority="parallel"><Action name="x"><PrivateAction>
        {action}</PrivateAction></Action>{}</Event></Maneuver></ManeuverGroup>{}</Act></Story>"#,
        trigger(time),
        trigger(0.0)
    );
    sandbox.edit("case.xosc", "</Init>", &story);
}

/// Replaces what the first entity, or the second, is.
fn redefine(sandbox: &Sandbox, entity: usize, xml: &str) {
    let text = sandbox.read("case.xosc");
    let from = text.match_indices("<Vehicle ").nth(entity).unwrap().0;
    let to = text.match_indices("</Vehicle>").nth(entity).unwrap().0 + "</Vehicle>".len();
    sandbox.write("case.xosc", format!("{}{xml}{}", &text[..from], &text[to..]));
}

fn bounding_box(x: f64, [length, width, height]: [f64; 3]) -> String {
    format!(
        r#"<BoundingBox><Center x="{x}" y="0" z="{}"/>
        <Dimensions length="{length}" width="{width}" height="{height}"/></BoundingBox>"#,
        height / 2.0
    )
}

/// One that gains 2 m/s² and loses 4, with its axles evenly about its middle.
fn vehicle(category: &str, size: [f64; 3], [wheelbase, track, wheel]: [f64; 3]) -> String {
    let axle = |name: &str, x: f64| {
        format!(
            r#"<{name} maxSteering="0.5" wheelDiameter="{wheel}" trackWidth="{track}"
            positionX="{x}" positionZ="{}"/>"#,
            wheel / 2.0
        )
    };
    format!(
        r#"<Vehicle name="v" vehicleCategory="{category}">{}
        <Performance maxSpeed="30" maxAcceleration="2" maxDeceleration="4"/>
        <Axles>{}{}</Axles></Vehicle>"#,
        bounding_box(wheelbase / 2.0, size),
        axle("FrontAxle", wheelbase),
        axle("RearAxle", 0.0)
    )
}

/// The x, y and speed of `Ego`'s reference point at each tick of a run.
fn ego_trace(sandbox: &Sandbox, options: &str) -> Vec<[f64; 3]> {
    sandbox.run(&format!("run case.xosc {options} --trace t.csv --trace-origin reference"));
    let text = sandbox.read("t.csv");
    let rows = text.lines().map(|line| Vec::from_iter(line.split(',')));
    rows.filter(|row| row[1] == "Ego")
        .map(|row| [2, 3, 8].map(|at| row[at].parse().unwrap()))
        .collect()
}

fn first_case(sandbox: &Sandbox, line: &str) -> Value {
    sandbox.run(&format!("{line} --json")).json()["cases"][0].clone()
}

#[test]
fn aeb_stops_short_and_a_program_that_never_brakes_fails_with_a_report_and_a_recording() {
    let sandbox = rear_end();
    assert_eq!(sandbox.json("test case.xosc --program aeb")["passed"], 1);

    let test = "test case.xosc --program idle.csv --junit junit.xml --report report --json";
    let ended = sandbox.run(test).fails(1, &[]);

    let case = &ended.json()["cases"][0];
    let what = case["failures"][0]["what"].as_str().unwrap();
    assert!(what.starts_with("`Ego` collided with `Target` at 50."), "{what}");
    assert!(sandbox.read("junit.xml").contains(r#"failures="1""#));
    assert!(sandbox.read("report/index.html").contains("collided with"));
    let recording = case["recording"].as_str().unwrap();
    assert_eq!(sandbox.json(&format!("replay {recording} --verify"))["hash"], case["hash"]);
}

#[test]
fn a_case_has_one_hash_in_process_on_a_client_and_on_replay() {
    let sandbox = rear_end();
    add_action(&sandbox, 1.0, ACTIVATE);
    let local = first_case(&sandbox, "test case.xosc --program aeb");
    let run = sandbox.json("run case.xosc --program aeb --record run.mcap");

    let mut server = sandbox.start("test case.xosc --remote Ego --url-file url --json");
    eventually(|| sandbox.path("url").exists());
    sandbox.run("drive url --robot Ego --program aeb --headless").succeeds();

    assert_eq!(local["passed"], true);
    assert_eq!(server.end().succeeds().json()["cases"][0]["hash"], local["hash"]);
    assert_eq!(run["hash"], local["hash"]);
    assert_eq!(sandbox.json("replay run.mcap --verify")["hash"], local["hash"]);
}

#[test]
fn the_program_takes_over_when_its_controller_is_activated_and_else_at_the_start() {
    let sandbox = rear_end();
    let slows_at = || {
        let trace = ego_trace(&sandbox, "--program Ego=brake.csv --seconds 3");
        trace.iter().position(|row| row[2] < 50.0 / 3.6 - 0.01).map(|tick| tick as f64 * 0.05)
    };
    assert!(slows_at().unwrap() < 0.11);
    add_action(&sandbox, 2.0, ACTIVATE);
    assert!((2.0..2.16).contains(&slows_at().unwrap()));
}

#[test]
fn a_case_warns_if_its_program_never_takes_over() {
    let sandbox = rear_end();
    add_action(&sandbox, 100.0, ACTIVATE);
    let warnings = first_case(&sandbox, "test case.xosc --program aeb")["warnings"].to_string();
    assert!(warnings.contains("`Ego` was never activated"), "{warnings}");
}

#[test]
fn a_case_ends_once_nothing_moves_and_no_trigger_can_end_it() {
    let sandbox = rear_end();
    sandbox.edit(
        "case.xosc",
        r#"<EntityRef entityRef="Ego"/>"#,
        r#"<EntityRef entityRef="Target"/>"#,
    );
    sandbox.edit(
        "case.xosc",
        r#"StandStillCondition duration="0.1""#,
        r#"SpeedCondition value="1" rule="greaterThan""#,
    );
    sandbox.edit("case.xosc", r#"value="15" rule="greaterThan""#, r#"value="0" rule="lessThan""#);

    let case = first_case(&sandbox, "test case.xosc --program brake.csv");

    assert!((31.0..33.0).contains(&case["sim_seconds"].as_f64().unwrap()), "{case}");
    assert!(case["warnings"].to_string().contains("nothing has moved for 30 s"), "{case}");
}

#[test]
fn the_ego_is_found_by_its_name_or_its_controller_or_is_named() {
    let sandbox = rear_end();
    let driven = |options: &str| {
        first_case(&sandbox, &format!("test case.xosc {options}"))["robots"][0]["name"].clone()
    };
    assert_eq!(driven("--program aeb"), "Ego");
    assert_eq!(driven("--program Target=brake.csv"), "Target");

    sandbox.write("case.xosc", REAR_END.replace("\"Ego\"", "\"Blue\""));
    sandbox.run("test case.xosc --program aeb").fails(2, &["case.xosc", "--program NAME=", "Blue"]);
    sandbox.run("test case.xosc --program Bleu=aeb").fails(2, &["did you mean `Blue`?"]);

    let controller = r#"</Vehicle><ObjectController><Controller name="mine"/></ObjectController>"#;
    sandbox.write("case.xosc", sandbox.read("case.xosc").replacen("</Vehicle>", controller, 1));
    assert_eq!(driven("--program aeb"), "Blue");
}

#[test]
fn any_vehicle_has_its_stated_performance_and_aeb_stops_it_short() {
    for (category, size, axles) in [
        ("car", [4.8, 1.9, 1.5], [2.9, 1.6, 0.7]),
        ("truck", [16.0, 2.5, 3.8], [11.0, 2.1, 1.05]),
        ("bus", [12.0, 2.5, 3.1], [6.0, 2.1, 1.0]),
        ("motorbike", [2.1, 0.8, 1.5], [1.45, 0.0, 0.62]),
        ("bicycle", [1.8, 0.6, 1.7], [1.1, 0.0, 0.68]),
    ] {
        let sandbox = rear_end();
        redefine(&sandbox, 0, &vehicle(category, size, axles));
        sandbox.edit("case.xosc", r#"value="50""#, r#"value="25""#);
        sandbox.write("go.csv", "time,chassis.drive.throttle\n0,1\n");
        for (program, wanted) in [("brake.csv", -4.0), ("go.csv", 2.0)] {
            let trace = ego_trace(&sandbox, &format!("--program Ego={program} --seconds 1.5"));
            let found = trace[25][2] - trace[5][2];
            // Air and tyres take a little.
            assert!((-0.6..0.05).contains(&(found - wanted)), "{category}: {found} for {wanted}");
        }
        let case = first_case(&sandbox, "test case.xosc --program aeb");
        assert_eq!(case["passed"], true, "{category}: {case}");
    }
}

#[test]
fn aeb_stops_a_reversing_ego_short() {
    let sandbox = rear_end();
    sandbox.edit("case.xosc", r#"value="50""#, r#"value="-10""#);
    sandbox.edit("case.xosc", "55 + 5", "45 + 5");

    assert_eq!(first_case(&sandbox, "test case.xosc --program idle.csv")["passed"], false);
    let case = first_case(&sandbox, "test case.xosc --program aeb");

    assert_eq!(case["passed"], true, "{case}");
    assert!(case["robots"][0]["distance"].as_f64().unwrap() > 10.0, "{case}");
}

#[test]
fn the_ego_is_told_its_trajectory() {
    let sandbox = rear_end();
    let vertex = |(x, y)| {
        format!(r#"<Vertex><Position><WorldPosition x="{x}" y="{y}"/></Position></Vertex>"#)
    };
    let vertices =
        [(50.0, -1.75), (70.0, -1.75), (100.0, -4.4), (400.0, -4.4)].map(vertex).concat();
    let action = format!(
        r#"<RoutingAction><FollowTrajectoryAction><TrajectoryRef><Trajectory name="t" closed="false">
        <Shape><Polyline>{vertices}</Polyline></Shape></Trajectory></TrajectoryRef>
        <TimeReference><None/></TimeReference><TrajectoryFollowingMode followingMode="follow"/>
        </FollowTrajectoryAction></RoutingAction>"#
    );
    add_action(&sandbox, 0.0, &action);

    let [x, y, speed] = *ego_trace(&sandbox, "--program Ego=aeb --seconds 8").last().unwrap();

    assert!(
        x > 150.0 && (y + 4.4).abs() < 0.1 && (speed - 50.0 / 3.6).abs() < 0.1,
        "{x} {y} {speed}"
    );
    sandbox.edit("case.xosc", r#"x="400" y="-4.4""#, r#"x="400" y="-40""#);
    sandbox.edit("case.xosc", "55 + 5", "900 + 5");
    let warnings =
        first_case(&sandbox, "test case.xosc --program idle.csv")["warnings"].to_string();
    assert!(warnings.contains("more than 3 m off its trajectory"), "{warnings}");
}

#[test]
fn entities_are_sensed_with_their_stated_boxes_and_fitting_classes() {
    let walker = |category: &str, size| {
        let bounds = bounding_box(0.0, size);
        format!(
            r#"<Pedestrian name="p" mass="0" pedestrianCategory="{category}">{bounds}</Pedestrian>"#
        )
    };
    let object = |category: &str, size| {
        let bounds = bounding_box(0.0, size);
        format!(
            r#"<MiscObject name="o" mass="9" miscObjectCategory="{category}">{bounds}</MiscObject>"#
        )
    };
    let ridden = |category: &str, size| vehicle(category, size, [1.2, 0.0, 0.66]);
    type Make<'a> = &'a dyn Fn(&str, [f64; 3]) -> String;
    let kinds: [(Make, _, _, _); 6] = [
        (&walker, "pedestrian", [0.7, 0.3, 1.15], "child"),
        (&walker, "animal", [2.0, 0.5, 1.6], "animal"),
        (&object, "barrier", [0.5, 3.0, 1.0], "structure"),
        (&object, "tree", [3.0, 3.0, 7.0], "vegetation"),
        (&ridden, "bicycle", [1.9, 0.5, 1.2], "bicycle"),
        (&ridden, "motorbike", [2.1, 0.8, 1.1], "motorcycle"),
    ];
    for (make, category, size, class) in kinds {
        let sandbox = rear_end();
        redefine(&sandbox, 1, &make(category, size));
        // `Target`'s box is centred on 55 + 5 v, or on 0.6 m further, and `Ego`'s nose is at 53.5 + v t.
        let middle = if make(category, size).starts_with("<Vehicle") { 0.6 } else { 0.0 };
        let gap = 1.5 + 2.0 * 50.0 / 3.6 + middle - size[0] / 2.0;
        sandbox.write(
            "sensed.toml",
            format!(
                "openscenario = 'case.xosc'\nseconds = 3\n\
                 [[expect]]\nat_end = true\nvalue = 'Ego.chassis.distance.class'\nequals = '{class}'\n\
                 [[expect]]\nat_end = true\nvalue = 'Ego.chassis.distance.range'\n\
                 at_least = {}\nat_most = {}",
                gap - 0.1,
                gap + 0.1
            ),
        );
        let case = first_case(&sandbox, "test sensed.toml --program idle.csv");
        assert_eq!(case["passed"], true, "{category}: {case}");
    }
}

#[test]
fn the_environment_sets_the_hour_the_weather_and_the_grip() {
    let sandbox = rear_end();
    let environment = r#"<Actions><GlobalAction><EnvironmentAction><Environment name="e">
        <TimeOfDay animation="true" dateTime="2026-03-01T21:30:00"/>
        <Weather><Fog visualRange="300"/><Wind direction="0" speed="4"/></Weather>
        <RoadCondition frictionScaleFactor="0.7"/></Environment></EnvironmentAction></GlobalAction>"#;
    sandbox.edit("case.xosc", "<Actions>", environment);
    let mut file = "openscenario = 'case.xosc'\nseconds = 1\n".to_owned();
    for (path, value) in [
        ("world.hour", 21.5),
        ("world.weather.visibility", 300.0),
        ("world.weather.wind_from_deg", 270.0),
        ("Ego.chassis.lane.grip", 0.7),
    ] {
        let (least, most) = (value - 0.01, value + 0.01);
        file += &format!(
            "[[expect]]\nat_end = true\nvalue = '{path}'\nat_least = {least}\nat_most = {most}\n"
        );
    }
    sandbox.write("weather.toml", file);

    let case = first_case(&sandbox, "test weather.toml --program idle.csv");

    assert_eq!(case["passed"], true, "{case}");
}

#[test]
fn a_toml_file_adds_expectations_and_a_program_to_each_case() {
    let sandbox = rear_end();
    sandbox.write("rear_end.xosc", REAR_END);
    sandbox.write("sweep.xosc", include_str!("../../src/bench/rear_end_sweep.xosc"));
    sandbox.write("gentle.toml", "openscenario = ['case.xosc', 'sweep.xosc']\nprogram = 'aeb'\n\n[[expect]]\nmax_braking = 5");
    assert_eq!(
        sandbox.json("test gentle.toml --list")["cases"].as_array().unwrap().len(),
        1 + 15 * 5
    );

    let one = "test gentle.toml --case ::case";
    assert_eq!(first_case(&sandbox, one)["failures"][0]["kind"], "max_braking");
    sandbox.edit("gentle.toml", "= 5", "= 11");
    assert_eq!(first_case(&sandbox, one)["passed"], true);

    sandbox.edit("gentle.toml", "max_braking", "max_breaking");
    sandbox.run(one).fails(2, &["gentle.toml:5", "did you mean `max_braking`?"]);
    sandbox.write("gentle.toml", "\nopenscenario = 'gone.xosc'");
    sandbox.run(one).fails(2, &["gentle.toml:2", "gone.xosc"]);
}

#[test]
#[ignore = "needs ../shared"]
fn aeb_passes_ncaps_rear_and_turning_cases_and_no_rear_case_passes_without_braking() {
    let sandbox = rear_end();
    let files = shared("data/asam/inputs/ncap/OpenSCENARIO/NCAP/AEB_C2C_2023/Variations");
    let counts = |options: &str| {
        let result = sandbox.run(&format!("test {} {options} --json", files.display())).json();
        [&result["passed"], &result["failed"]].map(|count| count.as_u64().unwrap())
    };
    assert_eq!(counts("--case _CCR --program aeb"), [137, 0]);
    assert_eq!(counts("--case _CCR --program idle.csv"), [0, 137]);
    assert_eq!(counts("--case _CCFtap_Variation --program aeb"), [9, 0]);
}
