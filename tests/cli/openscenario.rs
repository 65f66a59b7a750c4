//! OpenSCENARIO files with no program, in each command that takes a scenario.

use autosim_scenario::{Case, Options, Runner, find_cases};

use crate::sandbox::{Sandbox, shared};

macro_rules! fixture {
    ($name:literal) => {
        ($name, include_str!(concat!("../../scenario/openscenario/tests/openscenario/", $name)))
    };
}

/// A distribution, its scenario, and that one's catalog and map.
pub const FILES: [(&str, &str); 4] = [
    fixture!("speeds.xosc"),
    fixture!("tour.xosc"),
    fixture!("vehicles.xosc"),
    fixture!("fork.xodr"),
];

fn with_files() -> Sandbox {
    let sandbox = Sandbox::new();
    FILES.iter().for_each(|(name, text)| sandbox.write(name, text));
    sandbox
}

/// The cells after the name in an entity's row of a trace, if it has one at that time.
fn row(trace: &str, time: &str, name: &str) -> Option<Vec<String>> {
    let cells = trace.lines().find_map(|line| line.strip_prefix(&format!("{time},{name},")))?;
    Some(cells.split(',').map(String::from).collect())
}

#[test]
fn a_trace_has_each_entity_by_its_own_name_while_it_is_there() {
    let sandbox = with_files();
    let line = "run tour.xosc --trace t.csv --trace-origin reference --log signal_0.state --log world.hour";
    assert_eq!(sandbox.json(line)["time"], 6.0);
    let trace = sandbox.read("t.csv");
    let ego = row(&trace, "3.0", "Ego").unwrap();
    assert_eq!(
        (&ego[..3], &ego[6..8]),
        (&["50.0", "-2.0", "0.0"].map(String::from)[..], &["10.0", "green"].map(String::from)[..])
    );
    assert!(ego[8].starts_with("19.5"));
    assert_eq!(row(&trace, "1.0", "Ego").unwrap()[7], "red");
    assert_eq!(row(&trace, "0.0", "lead car").unwrap()[..2], ["40.0", "-6.0"]);
    assert_eq!(row(&trace, "3.0", "walker").unwrap()[..2], ["200.0", "-7.0"]);
    assert_eq!((row(&trace, "0.5", "walker"), row(&trace, "5.5", "lead car")), (None, None));

    sandbox.run("run tour.xosc --seconds 1 --trace t.csv").succeeds();
    assert_ne!(row(&sandbox.read("t.csv"), "0.0", "Ego").unwrap()[..3], ["20.0", "-2.0", "0.0"]);
}

#[test]
fn a_permutation_has_one_hash_in_run_in_test_and_on_replay() {
    let sandbox = with_files();
    let listed = sandbox.json("test speeds.xosc vehicles.xosc --list")["cases"].clone();
    assert_eq!(listed.as_array().unwrap().len(), 6);
    assert!(listed[4].as_str().unwrap().ends_with("::speeds#7[speed=15,gap=30.2]"));
    let tested = sandbox.json("test speeds.xosc --shard 5/6")["cases"][0].clone();
    let ran = sandbox.json("run speeds.xosc --permutation 7 --record run.mcap");
    assert_eq!((&ran["hash"], &ran["case"]["events"]), (&tested["hash"], &tested["events"]));
    assert_eq!(sandbox.json("replay run.mcap --verify")["hash"], ran["hash"]);
    assert_ne!(sandbox.json("run speeds.xosc --permutation 4")["hash"], ran["hash"]);

    sandbox.run("run speeds.xosc --permutation 0").fails(2, &["`speed` is 25", "tour.xosc:5"]);
    sandbox.run("run speeds.xosc --permutation 9").fails(2, &["the last is 8"]);
    sandbox.run("world info tour.xosc").fails(2, &["`autosim test` and `autosim run` take it"]);
    sandbox.run("run vehicles.xosc").fails(2, &["a catalog, not a scenario"]);
}

#[test]
fn entities_that_meet_pass_through_each_other_with_a_warning() {
    let sandbox = with_files();
    sandbox.edit("tour.xosc", r#"dLane="-1""#, r#"dLane="0""#);
    sandbox.edit("tour.xosc", "${2 * $speed}", "8");
    let ran = sandbox.json("run tour.xosc");
    assert!(ran["case"]["warnings"][0].as_str().unwrap().contains("passed through"), "{ran}");
    assert_eq!(ran["case"]["passed"], true);
}

#[test]
fn a_case_runs_on_a_machine_that_has_none_of_its_files() {
    let sandbox = with_files();
    let case = find_cases(&[sandbox.path("speeds.xosc").to_str().unwrap()]).unwrap().remove(2);
    let runner = Runner::new(Options::default());
    let (setup, plans) = runner.resolve(&case).unwrap();
    let here = runner.run(&case);
    let sent = serde_json::to_string(&case).unwrap();
    drop(sandbox);
    let received: Case = serde_json::from_str(&sent).unwrap();
    let there = Runner::new(Options::default()).run_resolved(&received, setup, plans);
    assert_eq!((there.error, there.hash, there.name), (None, here.hash, here.name));
}

#[test]
#[ignore = "needs ../shared"]
fn every_public_suite_can_be_read() {
    for suite in ["ncap", "alks", "esmini"] {
        let cases =
            find_cases(&[shared(&format!("data/asam/inputs/{suite}")).to_str().unwrap()]).unwrap();
        let firsts = cases.chunk_by(|a, b| a.path == b.path).map(|alike| &alike[0]);
        let read: Vec<_> = firsts.map(|case| case.read().unwrap()).collect();
        assert!(read.len() > 20);
    }
}

#[test]
fn a_file_in_utf_16_with_windows_line_ends_plays_as_a_clean_one() {
    let sandbox = with_files();
    let clean = sandbox.json("run tour.xosc")["hash"].clone();
    for (name, text) in FILES {
        let text = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        sandbox.write(name, text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    }
    assert_eq!(sandbox.json("run tour.xosc")["hash"], clean);
}

#[test]
fn a_light_that_a_file_switches_is_on() {
    let sandbox = with_files();
    let light = r#"<Private entityRef="Ego"><PrivateAction><AppearanceAction><LightStateAction>
        <LightType><VehicleLight vehicleLightType="lowBeam"/></LightType><LightState mode="on"/>
        </LightStateAction></AppearanceAction></PrivateAction>"#;
    sandbox.edit("tour.xosc", r#"<Private entityRef="Ego">"#, light);
    sandbox.edit("tour.xosc", "T19:30", "T12:00");
    sandbox.run("run tour.xosc --seconds 1 --trace t.csv --log Ego.chassis.lights.head").succeeds();
    assert_eq!(row(&sandbox.read("t.csv"), "1.0", "Ego").unwrap()[7], "1");
}

#[test]
fn pedestrian_lights_with_no_crosswalk_can_be_switched() {
    let sandbox = with_files();
    let light =
        |id, t| format!(r#"<signal id="{id}" s="299" t="{t}" dynamic="yes" type="1000002"/>"#);
    sandbox.edit("fork.xodr", "</signals>", &(light(8, -9) + &light(9, 5) + "</signals>"));
    let walk = r#"<TrafficSignalState trafficSignalId="9" state="off;on"/></Phase>"#;
    sandbox.edit(
        "tour.xosc",
        r#"state="on;off;off"/></Phase>"#,
        &format!(r#"state="red"/>{walk}"#),
    );
    let ran = sandbox.json("run tour.xosc --seconds 1 --trace t.csv --log signal_1.command");
    assert_eq!(ran["case"]["warnings"], serde_json::json!([]));
    assert_eq!(row(&sandbox.read("t.csv"), "1.0", "Ego").unwrap()[7], "green");
}
