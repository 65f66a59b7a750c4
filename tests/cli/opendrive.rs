//! An OpenDRIVE map is a WORLD like any other.

use crate::sandbox::{Sandbox, shared};

/// A junction of three roads with lights, signs, a crosswalk, a lane that ends, and objects.
pub const VILLAGE: &str = include_str!("../../worldgen/opendrive/tests/opendrive/village.xodr");

fn village() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("village.xodr", VILLAGE);
    sandbox
}

#[test]
fn a_map_is_known_by_its_content_and_builds_checks_and_exports() {
    let sandbox = village();
    sandbox.write("village.xml", VILLAGE);
    let info = sandbox.json("world info village.xml");
    assert_eq!((&info["origin"]["lat"], &info["signals"]), (&48.0.into(), &4.into()));
    sandbox.run("world check village.xodr").succeeds();
    sandbox.run("world build village.xodr --out a.world").succeeds();
    assert_eq!(sandbox.json("world info a.world"), info);
    for extension in ["geojson", "obj", "glb", "xodr", "rnd", "png"] {
        sandbox.run(&format!("world export village.xodr --out a.{extension}")).succeeds();
    }
}

#[test]
fn a_world_file_names_a_map_and_an_edit_to_that_is_not_hidden_by_the_cache() {
    let sandbox = village();
    sandbox.write("a.toml", "[map]\nopendrive = 'village.xodr'\norigin = [10.0, 20.0]");
    let info = sandbox.json("world info a.toml");
    assert_eq!((&info["origin"]["lon"], &info["buildings"]), (&20.0.into(), &1.into()));
    sandbox.edit("village.xodr", "building", "obstacle");
    assert_eq!(sandbox.json("world info a.toml")["buildings"], 0);
    sandbox.write("b.toml", "[map]\nopendrive = 'village.xodr'\n[roads]\ncurb_height = 0.2");
    sandbox.run("world info b.toml").fails(2, &["b.toml", "has its own roads"]);
    sandbox.run("world info village.xodr --bbox 1,1,2,2").fails(2, &["cannot be cropped"]);
    sandbox.edit("village.xodr", "x=\"-110\"", "x=\"far\"");
    sandbox.run("world info a.toml").fails(2, &["village.xodr:7", "`far`"]);
}

#[test]
fn traffic_and_pedestrians_use_it_and_keep_out_of_its_tapers() {
    let sandbox = village();
    let result =
        sandbox.json("run village.xodr --traffic 8 --pedestrians 5 --seconds 150 --trace a.csv");
    assert_eq!(result["collisions"], 0);
    let trace = sandbox.read("a.csv");
    let places = trace.lines().skip(1).filter(|row| row.contains("traffic")).map(|row| {
        let numbers: Vec<f64> = row.split(',').skip(2).map(|it| it.parse().unwrap()).collect();
        [numbers[0], numbers[1]]
    });
    let places: Vec<[f64; 2]> = places.collect();
    assert!(places.iter().any(|&[x, y]| (100.0..150.0).contains(&x) && y < -5.0));
    assert!(!places.iter().any(|&[x, y]| (208.0..240.0).contains(&x) && y < -2.5));
}

#[test]
#[ignore = "needs ../shared"]
fn traffic_flows_in_a_carla_town() {
    let sandbox = Sandbox::new();
    sandbox.copy_in("town.xodr", &shared("data/asam/inputs/carla/OpenDrive/Town03.xodr"));
    let result = sandbox
        .json("run town.xodr --traffic 40 --robot ego=sedan --program ego=autopilot --seconds 120");
    assert_eq!(result["collisions"], 0);
    assert!(result["robots"]["ego"]["distance"].as_f64().unwrap() > 300.0);
}
