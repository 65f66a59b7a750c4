//! What users stored with a release opens in this one. The physics may change, so no hash is asked for.

use crate::sandbox::Sandbox;

pub fn first_release() -> Sandbox {
    let sandbox = Sandbox::new();
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored/v1")).unwrap()
    {
        let entry = entry.unwrap();
        sandbox.copy_in(entry.file_name().to_str().unwrap(), &entry.path());
    }
    sandbox
}

/// Its program holds `ego` at 4 m/s, among one more car.
#[track_caller]
fn assert_has_driven_for(seconds: f64, result: serde_json::Value) {
    let distance = result["robots"]["ego"]["distance"].as_f64().unwrap();
    assert!((distance - 4.0 * seconds).abs() < 0.3, "{result}");
    assert_eq!((&result["time"], &result["vehicles"]), (&seconds.into(), &2.into()));
}

#[test]
fn world_robot_program_and_scenario_files_still_run() {
    let sandbox = first_release();
    assert_has_driven_for(2.0, sandbox.json("run world.toml --seconds 2"));
    assert_eq!(sandbox.json("test scenario.toml")["passed"], 2);
    assert_eq!(sandbox.json("test --merge results.json")["passed"], 2);
}

#[test]
fn a_built_world_still_opens_whole() {
    let sandbox = first_release();
    let info = sandbox.json("world info built.world");
    assert_eq!((&info["buildings"], &info["origin"]["lat"]), (&1.into(), &47.0.into()));
    assert!(info["lanes"].as_u64() >= Some(6) && info["signals"].as_u64() >= Some(3), "{info}");
    assert_eq!(sandbox.json("run built.world --traffic 2 --seconds 1")["vehicles"], 2);
}

#[test]
fn a_save_still_goes_on_and_a_recording_still_plays() {
    let sandbox = first_release();
    assert_has_driven_for(2.0, sandbox.json("run --resume run.save --seconds 1"));
    let played = sandbox.json("replay run.mcap");
    assert_eq!(played["whole"], true);
    assert_has_driven_for(1.0, played);
}
