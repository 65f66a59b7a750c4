//! `road plan`, its files, and driving what it plans.

use crate::maps::tool;
use crate::sandbox::{Sandbox, shared};

const LIMITS: &str = "--max-grade 0.12 --min-radius 20";

/// Level land, with a ridge of 200 m from north to south.
fn sandbox_with_ridge() -> Sandbox {
    let row: Vec<_> =
        (0..=100).map(|x: i32| (200 - 10 * (x - 50).abs()).max(0).to_string()).collect();
    let header = "ncols 101\nnrows 41\nxllcenter 0\nyllcenter 0\ncellsize 10\n";
    let sandbox = Sandbox::new();
    sandbox.write("ridge.asc", header.to_owned() + &(row.join(" ") + "\n").repeat(41));
    sandbox
}

#[test]
fn a_ridge_needs_tunnels_and_bad_ends_are_bad_input() {
    let sandbox = sandbox_with_ridge();
    let plan = |more: &str| sandbox.run(&format!("road plan ridge.asc --from 50,200 {more}"));
    plan("--to 950,200").fails(1, &["grade limit", "--tunnels"]);
    plan("--to 1950,200").fails(2, &["the end is off the terrain", "x 0 to 1000"]);
    plan("--to 950,200 --water-level 5").fails(2, &["the start is in water"]);
    plan("--to 950,200 --set fnu=1").fails(2, &["did you mean `fun`?"]);
    plan("--to 950,200 --tunnels --out road.csv").succeeds();
    let middle = sandbox.read("road.csv").lines().nth(451).unwrap().to_owned();
    assert!(middle.starts_with("450.000,500.0") && middle.ends_with(",tunnel"), "{middle}");
}

#[test]
fn a_planned_network_is_built_soundly_and_its_exports_validate() {
    let sandbox = sandbox_with_ridge();
    let files = "--out a.toml --out a.xodr --out a.rnd --out a.png --terrain-out fitted.asc";
    let places = "--from 20,50 --to 980,50 --join 900,380";
    let plan = sandbox.json(&format!("road plan ridge.asc {places} --tunnels {files}"));
    assert_eq!(plan["roads"], 2);
    sandbox.json("world check a.toml");
    assert!(sandbox.json("terrain info fitted.asc")["voids"].as_u64().unwrap() > 0, "the portals");
    let Some(schemas) = shared("data/schema") else { return };
    for (file, schema) in [
        ("a.xodr", "opendrive-1.7.0/opendrive_17_core.xsd"),
        ("a.rnd", "roadxml/RoadXML_schema.xsd"),
    ] {
        let schema = schemas.canonicalize().unwrap().join(schema);
        tool(&sandbox, &format!("xmllint --noout --schema {} {file}", schema.display()));
    }
}

#[test]
fn autopilot_drives_twenty_seeded_mountain_roads_from_end_to_end() {
    let sandbox = Sandbox::new();
    for seed in 0..20 {
        let terrain = format!("mountains --seed {seed} --size 1200 --from 150,150 --to 1050,1050");
        let plan =
            sandbox.json(&format!("road plan {terrain} {LIMITS} --tunnels --bridges --out a.toml"));
        // The car starts and stops 40 m from the ends, and has time for a mean of 8 m/s.
        let length = plan["length"].as_f64().unwrap() - 80.0;
        let run = sandbox.json(&format!("run a.toml --seconds {}", length / 8.0));
        let driven = run["robots"]["ego"]["distance"].as_f64().unwrap();
        assert!((driven / length - 1.0).abs() < 0.02, "seed {seed}: {driven} of {length} m");
        assert_eq!(run["collisions"], 0, "seed {seed}");
    }
}

#[test]
fn the_mountain_world_is_sound_and_has_a_tunnel_and_a_bridge() {
    let sandbox = Sandbox::new();
    sandbox.json("world check mountain");
    sandbox.json("world export mountain --out a.geojson");
    let lanes = sandbox.read("a.geojson");
    assert!(lanes.contains("\"tunnel\"") && lanes.contains("\"bridge\""));
}
