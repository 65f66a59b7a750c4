//! What users stored with a release opens in this one, and gives the release's results.
//!
//! The hashes of stored runs are what the first release printed, and never change. Those of new runs
//! are replaced by a change that is meant to change results, which says so in its commit.

use crate::sandbox::Sandbox;

pub fn first_release() -> Sandbox {
    stored("v1")
}

/// A sandbox with a copy of a folder of `tests/stored`.
fn stored(folder: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let folder = format!("{}/tests/stored/{folder}", env!("CARGO_MANIFEST_DIR"));
    for entry in std::fs::read_dir(folder).unwrap() {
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

#[test]
fn a_recording_with_traffic_pedestrians_and_a_trailer_still_verifies() {
    let sandbox = stored("v1-traffic");
    for (from, ticks) in [(0, 220), (10, 20)] {
        let replayed = sandbox.json(&format!("replay town.mcap --verify --from {from}"));
        assert_eq!(replayed["hash"], "a62f30060c7d4291");
        assert_eq!(replayed["verified_ticks"], ticks);
    }
}

#[test]
fn a_save_is_whole_when_it_has_been_read_and_written_again() {
    let sandbox = stored("v1-traffic");
    let unchanged = sandbox.json("run --resume town.save --seconds 0 --save again.save");
    assert_eq!(unchanged["hash"], "a62f30060c7d4291");
    let resumed = sandbox.json("run --resume town.save --seconds 5");
    assert_eq!(sandbox.json("run --resume again.save --seconds 5")["hash"], resumed["hash"]);
    // The release's programs drove 83.6 and 44.1 m in all.
    for (robot, distance) in [("ego", 83.6), ("rig", 44.1)] {
        let driven = resumed["robots"][robot]["distance"].as_f64().unwrap();
        assert!((driven - distance).abs() < 2.0, "{resumed}");
    }
}

#[test]
fn a_save_of_the_endless_road_goes_on_as_in_the_release() {
    let resumed = stored("v1-traffic").json("run --resume endless.save --seconds 3");
    assert_eq!(resumed["hash"], "b7a2e49d6d2dfae7");
}

#[test]
fn bundled_worlds_give_their_known_hashes() {
    let sandbox = stored("v1-traffic");
    let trailer = "--robot ego=car_and_trailer --program ego=creep.csv";
    for (setup, hash) in [
        ("town --traffic 30 --pedestrians 40 --seconds 20", "6e5851293831e770"),
        ("endless --traffic 4 --seconds 10", "a491381af8234446"),
        (&format!("town --traffic 10 --seed 3 {trailer} --seconds 10"), "6a6127bf02c44167"),
    ] {
        assert_eq!(sandbox.json(&format!("run {setup}"))["hash"], hash, "{setup}");
    }
}
