//! The whole system, end to end: a server, clients, a compiled controller and a picture.

use serde_json::Value;

use crate::sandbox::{Sandbox, shared};
use crate::time_limit::TimeLimited;

fn assert_both_drove(result: &Value, names: [&str; 2], metres: f64) {
    let distances = names.map(|name| result["robots"][name]["distance"].as_f64().unwrap());
    assert!(distances.iter().all(|&distance| distance >= metres), "{result}");
    assert_eq!(result["collisions"], 0);
}

/// A server and two clients, each a process, with the example's library.
fn drive_in_three_processes(sandbox: &Sandbox, world: &str) {
    sandbox.compile("userapi/examples/lane_follower.rs");
    let setup = format!("{world} --robot a=sedan --robot b=sedan --seconds 60");
    let mut server = sandbox.serve(&format!("{setup} --mode lockstep --wait-for 2"));
    let url = sandbox.read("url");
    let clients = ["a", "b"].map(|name| {
        sandbox.start(&format!(
            "drive {url} --robot {name} --program lane_follower.so --headless --json"
        ))
    });
    let served = server.end().succeeds().json();
    assert_both_drove(&served, ["a", "b"], 200.0);
    for mut client in clients {
        assert_eq!(client.end().succeeds().json()["hash"], served["hash"]);
    }
    let programs = "--program a=lane_follower.so --program b=lane_follower.so";
    let log = "--log chassis.lane.offset --log-file lanes.csv";
    assert_eq!(sandbox.json(&format!("run {setup} {programs} {log}"))["hash"], served["hash"]);
    assert_eq!(
        sandbox.json(&format!("run {setup} {programs} --in-process"))["hash"],
        served["hash"]
    );
    let lanes = sandbox.read("lanes.csv");
    let offsets = lanes.lines().skip(1).flat_map(|row| row.split(',').skip(1));
    let worst = offsets.map(|offset| offset.parse::<f64>().unwrap().abs()).fold(0.0, f64::max);
    // The example lags in tight bends, but its centre stays within half a lane.
    assert!(worst > 0.0 && worst < 1.75, "a car was {worst} m from its lane's centre");
}

#[test]
fn three_processes_drive_the_town_and_give_the_hash_of_run() {
    drive_in_three_processes(&Sandbox::new(), "town");
}

#[test]
#[ignore = "needs ../shared"]
fn three_processes_drive_a_real_map_and_give_the_hash_of_run() {
    let sandbox = Sandbox::new();
    sandbox.copy_in("krems.osm", &shared("data/osm/krems-town.osm"));
    drive_in_three_processes(&sandbox, "krems.osm");
}

#[cfg(feature = "graphics")]
#[test]
fn with_no_display_the_demo_drives_both_cars_and_draws_them() {
    let sandbox = Sandbox::new();
    assert_both_drove(&sandbox.json("demo --out pictures"), ["car1", "car2"], 100.0);
    let file = std::io::Cursor::new(std::fs::read(sandbox.path("pictures/demo.png")).unwrap());
    let mut reader = png::Decoder::new(file).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut pixels).unwrap();
    let colours: std::collections::BTreeSet<_> = pixels.chunks(3).step_by(7).collect();
    assert!(colours.len() > 5000, "a picture of a town has more than {} colours", colours.len());
}

#[cfg(all(feature = "graphics", target_os = "linux"))]
#[test]
fn with_no_graphics_driver_the_demo_still_drives_and_names_the_package() {
    let sandbox = Sandbox::new();
    let mut demo = sandbox.command("demo --headless --seconds 10 --json");
    demo.envs(["VK_DRIVER_FILES", "VK_ICD_FILENAMES"].map(|name| (name, sandbox.path("none"))));
    let ended = crate::sandbox::Ended::from(demo.output_in_time().unwrap()).succeeds();
    assert_both_drove(&ended.says(&["mesa-vulkan-drivers"]).json(), ["car1", "car2"], 10.0);
    assert!(!sandbox.path("out").exists());
}
