//! Robots, traffic and signals, as world files and options set them up.

use std::process::Command;

use crate::sandbox::{Ended, Sandbox};
use crate::time_limit::TimeLimited;

/// The last row of a log, after its time.
fn last_logged(sandbox: &Sandbox, line: &str) -> Vec<String> {
    sandbox.json(&format!("run {line} --log-file log.csv"));
    sandbox.read("log.csv").lines().last().unwrap().split(',').skip(1).map(Into::into).collect()
}

#[test]
fn pynmea2_reads_gps_sentences_that_match_the_map_to_a_centimetre() {
    let sandbox = Sandbox::new();
    // A map's origin, one of its nodes, and where PROJ puts that node.
    for (origin, [lat, lon], position) in [
        ([48.41, 15.6], [48.42, 15.63], [2220.5287, 1112.4187]),
        ([-16.8, 179.99], [-16.75, -179.9], [11728.8664, 5530.0967]),
    ] {
        let node = |id, north| format!("<node id='{id}' lat='{}' lon='{lon}'/>", lat + north);
        let way = "<way id='1'><nd ref='1'/><nd ref='2'/><tag k='highway' v='primary'/></way>";
        let nodes = node(1, -0.001) + &node(2, 0.001);
        sandbox.write("map.osm", format!("<osm version='0.6'>{nodes}{way}</osm>"));
        let robot = format!("[[robot]]\nname = 'ego'\ntype = 'sedan'\nposition = {position:?}");
        sandbox.write("w.toml", format!("[map]\nosm = 'map.osm'\norigin = {origin:?}\n{robot}"));
        sandbox.json("run w.toml --seconds 0.1 --log ego.chassis.gps.nmea --log-file log.csv");

        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/read_nmea.py");
        let read =
            Command::new("python3").arg(script).arg(sandbox.path("log.csv")).output_in_time();
        let read = Ended::from(read.unwrap()).succeeds().json();
        let read: Vec<(String, bool, f64, f64)> = serde_json::from_value(read).unwrap();
        assert_eq!(read.iter().map(|it| &*it.0).collect::<Vec<_>>(), ["GGA", "RMC"]);
        for (_, valid, read_lat, read_lon) in read {
            // No degree is longer than 112 km.
            let metres = 112e3 * glam::dvec2(read_lat - lat, read_lon - lon).length();
            assert!(valid && metres < 0.01, "{read_lat}, {read_lon} is {metres} m off");
        }
    }
}

#[test]
fn autopilot_drives_to_its_destination_through_traffic_and_stops() {
    let sandbox = Sandbox::new();
    let ego = "--robot ego=sedan --program ego=autopilot --arg ego=to=250,0";
    let logs = "--log ego.chassis.lane.arrived --log ego.chassis.speedometer.speed";
    let place = "--log ego.chassis.gps.x --log ego.chassis.gps.y";
    let row =
        last_logged(&sandbox, &format!("town {ego} --traffic 10 --seconds 240 {logs} {place}"));
    let [arrived, speed, x, y] = [0, 1, 2, 3].map(|column| row[column].parse::<f64>().unwrap());
    assert!(arrived == 1.0 && speed.abs() < 0.01, "{row:?}");
    assert!(glam::dvec2(x - 250.0, y).length() < 30.0, "{row:?}");
}

#[test]
fn autopilot_brakes_in_time_for_a_quick_or_a_slow_cut_in() {
    // Closing at 9.7 m/s takes under 6 m to undo, and the van sets off 13.6 m ahead.
    let scenario = r#"
        world = "track"
        seconds = 10
        sweep.over = [1.5, 5]
        [[robot]]
        name = "ego"
        program = "autopilot"
        args = ["speed=25"]
        lane = [100, 0]
        speed_kmh = 90
        [[actor]]
        name = "van"
        type = "van"
        lane = [160, -3.5]
        speed_kmh = 55
        [[event]]
        name = "cut"
        when = { ttc = 1.4, to = "van" }
        actor = "van"
        shift = 3.5
        over = "${over}"
        [[expect]]
        from = { after = "cut" }
        min_gap = 0.5
    "#;
    let sandbox = Sandbox::new();
    sandbox.write("cut_in.toml", scenario);
    assert_eq!(sandbox.json("test cut_in.toml --no-recordings")["passed"], 2);
}

#[test]
fn a_world_file_takes_a_signal_over_and_gives_a_traffic_car_a_program() {
    let sandbox = Sandbox::new();
    sandbox.write("stay.csv", "time,chassis.drive.brake\n0,1\n");
    let maps = concat!(env!("CARGO_MANIFEST_DIR"), "/worlds/maps");
    sandbox.write(
        "w.toml",
        format!(
            "[map]\nosm = '{maps}/town.osm'\n[simulation]\ntraffic = 3\n\
             [set]\nsignal_0.command = 'amber'\n\
             [[program]]\nname = 'traffic_1'\nprogram = 'stay.csv'\n"
        ),
    );
    let row = last_logged(&sandbox, "w.toml --seconds 9 --log signal_0.state --trace t.csv");
    assert_eq!(row, ["amber"]);
    let trace = sandbox.read("t.csv");
    let top_speed = |name: &str| {
        let rows = trace.lines().filter(|row| row.contains(name));
        rows.map(|row| row.split(',').nth(8).unwrap().parse().unwrap()).fold(0.0, f64::max)
    };
    assert!(top_speed("traffic_1") < 0.05 && top_speed("traffic_0") > 3.0);
}

#[test]
fn an_impossible_robot_or_crowd_is_refused_with_its_place_or_with_what_fits() {
    let sandbox = Sandbox::new();
    let part = "[[part]]\nname = 'box'\nsize = [1, 1, 1]\n";
    let link = "[[link]]\nkind = 'ball'\nparent = 'box'\nchild = 'lid'\nposition = [0, 0, 0]";
    sandbox.write("light.toml", format!("{part}mass = 0\n"));
    sandbox.write("loose.toml", format!("{part}mass = 1\n{link}"));
    sandbox.run("run flat --robot a=light.toml").fails(2, &["light.toml:4", "mass"]);
    sandbox.run("run flat --robot a=loose.toml").fails(2, &["loose.toml:8", "`lid`"]);
    sandbox.run("run flat --robot a=sedna").fails(2, &["did you mean `sedan`?"]);

    let refusal = sandbox.run("run town --traffic 90000").fails(2, &[]).stderr;
    let numbers = refusal.split(|it: char| !it.is_ascii_digit()).filter_map(|it| it.parse().ok());
    let fits: u32 = numbers.filter(|&number| number != 90000).max().unwrap();
    assert_eq!(sandbox.json(&format!("run town --traffic {fits} --seconds 0"))["vehicles"], fits);
}

#[test]
fn the_docs_robot_takes_the_built_in_programs_and_says_what_it_lacks() {
    let page = include_str!("../../docs/robots.md").split_once("## The robot file").unwrap().1;
    let sandbox = Sandbox::new();
    sandbox.write("car.toml", page.split("```").nth(1).unwrap().trim_start_matches("toml"));
    let line = |program| format!("run town --robot a=car.toml --program a={program} --seconds 9");
    for program in ["autopilot", "aeb"] {
        assert!(sandbox.json(&line(program))["robots"]["a"]["distance"].as_f64() > Some(20.0));
    }
    sandbox.edit("car.toml", "kind = \"lane\"", "kind = \"compass\"");
    sandbox.run(&line("autopilot")).says(&["`a` has no device `lane`; add one"]);
    sandbox.edit("car.toml", "driven = true", "");
    sandbox.run(&line("autopilot")).fails(2, &["car.toml:", "needs an axle with `driven = true`"]);
}

#[test]
fn autopilot_says_once_that_no_lanes_lead_to_its_destination() {
    let sandbox = Sandbox::new();
    let nodes = [(0.0, 0.0), (0.0, 0.003), (0.002, 0.0), (0.002, 0.003)].into_iter().zip(1..);
    let nodes = nodes.map(|((lat, lon), id)| format!("<node id='{id}' lat='{lat}' lon='{lon}'/>"));
    let ways = [1, 3].map(|id| {
        let ends = format!("<nd ref='{id}'/><nd ref='{}'/>", id + 1);
        format!("<way id='{id}'>{ends}<tag k='highway' v='residential'/></way>")
    });
    sandbox.write("map.osm", format!("<osm>{}</osm>", nodes.chain(ways).collect::<String>()));
    let ego = "name = 'ego'\ntype = 'sedan'\nposition = [50, -1.5]\nprogram = 'autopilot'";
    sandbox
        .write("world.toml", format!("[map]\nosm = 'map.osm'\norigin = [0, 0]\n[[robot]]\n{ego}"));
    let complaints = |to: &str| {
        let run = sandbox.run(&format!("run world.toml --seconds 3 --arg ego=to={to}"));
        run.stderr.matches("no route").count()
    };
    assert_eq!(complaints("100,221"), 1);
    assert_eq!(complaints("100,0"), 0);
}
