//! Cyclists and the traffic mix, from the command line and from world files.

use crate::sandbox::Sandbox;

const ROAD: &str = r#"<osm version="0.6">
<node id="1" lat="48" lon="10.995"/><node id="2" lat="48" lon="11.005"/>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="tertiary"/><tag k="maxspeed" v="50"/></way>
</osm>"#;

const BEHIND_A_CYCLIST: &str = r#"
[map]
osm = "road.osm"

[[robot]]
name = "ego"
type = "sedan"
position = [-300, -1.55]
program = "autopilot"

[[robot]]
name = "rider"
type = "bicycle"
position = [-260, -2.3]
speed = 5

[set]
rider.chassis.drive.target_speed = 5
"#;

#[test]
fn a_world_file_and_the_options_give_the_same_mix() {
    let sandbox = Sandbox::new();
    sandbox.write("road.osm", ROAD);
    let simulation = "traffic = 10\ncyclists = 3\nmix = { bus = 0.2, motorcycle = 0.1 }";
    sandbox.write("mix.toml", format!("[map]\nosm = \"road.osm\"\n[simulation]\n{simulation}"));
    let from_file = sandbox.json("run mix.toml --seconds 1");
    assert_eq!(from_file["vehicles"], 13);
    let options = "run road.osm --traffic 10 --cyclists 3 --seconds 1";
    let mixed = sandbox.json(&format!("{options} --mix bus=0.2,motorcycle=0.1"));
    assert_eq!(mixed["hash"], from_file["hash"]);
    assert_ne!(sandbox.json(options)["hash"], from_file["hash"]);
    sandbox.run("run road.osm --mix tram=0.2").fails(2, &["no `tram`", "`bus`"]);
    sandbox.run("run road.osm --mix bus=0.7,truck=0.7").fails(2, &["the sum of the mix", "1.4"]);
}

#[test]
fn traffic_that_leaves_the_map_is_printed_only_when_verbose() {
    let sandbox = Sandbox::new();
    sandbox.write("road.osm", ROAD.replace("tertiary", "motorway"));
    let line = "run road.osm --traffic 4 --seconds 60";
    assert!(!sandbox.run(line).succeeds().stderr.contains("left the map"));
    sandbox.run(&format!("{line} -v")).succeeds().says(&["left the map"]);
}

#[test]
fn autopilot_passes_a_cyclist_with_a_metre_and_a_half_to_spare() {
    /// Half the widths of a sedan and of a bicycle.
    const HALF_WIDTHS: f64 = 0.805 + 0.325;
    let sandbox = Sandbox::new();
    sandbox.write("road.osm", ROAD);
    sandbox.write("pass.toml", BEHIND_A_CYCLIST);
    assert_eq!(sandbox.json("run pass.toml --seconds 25 --trace t.csv")["collisions"], 0);
    let trace = sandbox.read("t.csv");
    let places_of = |name: &'static str| {
        let rows = trace.lines().map(|row| row.split(',').collect::<Vec<_>>());
        let own = rows.filter(move |row| row[1] == name);
        own.map(|row| [2, 3].map(|column| row[column].parse::<f64>().unwrap()))
    };
    let pairs = places_of("ego").zip(places_of("rider"));
    let level = pairs.filter(|(ego, rider)| (ego[0] - rider[0]).abs() < 3.0);
    let least = level.map(|(ego, rider)| ego[1] - rider[1] - HALF_WIDTHS).reduce(f64::min);
    assert!(least.is_some_and(|room| room >= 1.5), "{least:?}");
}
