//! Parked cars and the lanes along the curb, in the bundled town.

use std::collections::BTreeSet;

use crate::sandbox::Sandbox;

#[test]
fn a_run_with_parked_cars_replays_and_warns_of_too_few_bays() {
    let sandbox = Sandbox::new();
    let ran = sandbox.json("run town --parked 100 --traffic 5 --seconds 30 --record run.mcap");
    assert_eq!(ran["vehicles"], 5);
    assert_eq!(sandbox.json("replay run.mcap --verify")["hash"], ran["hash"]);
    let too_many = sandbox.run("run town --parked 5000 --seconds 0");
    too_many.succeeds().says(&["warning: the map has room for", "of the 5000 parked cars"]);
}

#[test]
fn the_exports_have_the_lanes_along_the_curb() {
    let sandbox = Sandbox::new();
    for name in ["town.geojson", "town.xodr"] {
        sandbox.run(&format!("world export town --out {name}")).succeeds();
    }
    let lanes: serde_json::Value = serde_json::from_str(&sandbox.read("town.geojson")).unwrap();
    let lanes = || lanes["features"].as_array().unwrap().iter().map(|it| &it["properties"]);
    let values = |key| lanes().filter_map(|it| it[key].as_str()).collect::<BTreeSet<_>>();
    assert!(values("kind").is_superset(&["bus", "cycle", "parking", "sidewalk"].into()));
    assert_eq!(values("parking"), ["diagonal", "parallel", "perpendicular"].into());
    assert!(lanes().any(|it| it["kind"] == "bus" && it["bus_stops"][0]["name"] == "Town Bridge"));
    let opendrive = sandbox.read("town.xodr");
    for lane_type in ["bus", "biking", "parking"] {
        assert!(opendrive.contains(&format!("type=\"{lane_type}\"")), "{lane_type}");
    }
}
