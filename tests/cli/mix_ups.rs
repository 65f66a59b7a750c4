//! One file given for another: nothing is lost, and the message says what was meant.

use crate::sandbox::Sandbox;
use crate::stored::first_release;

#[test]
fn no_command_writes_over_what_it_reads() {
    let sandbox = first_release();
    sandbox.write("land.asc", "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 9\n1 2\n3 4\n");
    sandbox.json("new mine --lang c");
    // The second time, the map is read only to find its world in the cache.
    for (line, input) in [
        ("run world.toml --seconds 1 --save", "map.osm"),
        ("run world.toml --seconds 1 --record", "map.osm"),
        ("run world.toml --seconds 1 --trace", "./robot.toml"),
        ("run world.toml --seconds 1 --trace", "inputs.csv"),
        ("serve world.toml --seconds 1 --listen 127.0.0.1:0 --url-file", "world.toml"),
        ("run world.toml --seconds 1 --record run.mcap --trace", "inputs.csv"),
        ("run --resume run.save --seconds 1 --record", "run.save"),
        ("run flat --robot a=sedan --program a=mine --trace", "mine/controller.c"),
        ("replay run.mcap --trace", "run.mcap"),
        ("test scenario.toml --junit", "scenario.toml"),
        ("test scenario.toml --results", "inputs.csv"),
        ("test --merge results.json --junit", "results.json"),
        ("world build built.world --out", "built.world"),
        ("terrain convert land.asc --out", "land.asc"),
    ] {
        let contents = || std::fs::read(sandbox.path(input)).unwrap();
        let before = contents();
        sandbox.run(&format!("{line} {input}")).fails(2, &[input, "is also an input"]);
        assert_eq!(contents(), before, "{line}");
    }
    assert!(!sandbox.path("run.mcap.earlier").exists());
    sandbox.json("run --resume run.save --seconds 1 --save ./run.save");
}

#[test]
fn a_grid_is_converted_beside_its_own_projection() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.txt", "ncols 2\nnrows 2\nxllcorner 9\nyllcorner 47\ncellsize 0.001\n1 2\n3 4\n");
    sandbox.json("terrain convert a.txt --out b.asc");
    let projection = sandbox.read("b.prj") + "\r\n";
    sandbox.write("a.prj", &projection);
    sandbox.json("terrain convert a.txt --out a.asc");
    assert_eq!(sandbox.read("a.prj"), projection);
}

#[test]
fn no_other_run_writes_over_a_recording_in_progress() {
    let sandbox = Sandbox::new();
    let mut server = sandbox.serve("flat --robot a=sedan --record run.mcap");
    for line in ["ctl admin save run.mcap", "run flat --seconds 1 --record run.mcap"] {
        sandbox.run(line).fails(2, &["another run is writing this file"]);
    }
    sandbox.json("ctl admin stop");
    server.end().succeeds();
    assert_eq!(sandbox.json("replay run.mcap --verify")["whole"], true);
}

#[test]
fn what_is_no_world_names_the_command_that_takes_it() {
    let sandbox = first_release();
    for (file, hint) in [("run.save", "--resume"), ("run.mcap", "autosim replay")] {
        sandbox.run(&format!("run {file}")).fails(2, &[file, hint]);
    }
    sandbox.run("world info scenario.toml").fails(2, &["scenario.toml", "autosim test"]);
    sandbox.write("slip.toml", "seconds = 30");
    sandbox.run("run slip.toml").fails(2, &["slip.toml:1: unknown key `seconds`"]);
}

#[test]
fn a_servers_save_that_goes_on_without_its_clients_says_so() {
    let sandbox = Sandbox::new();
    let mut server = sandbox.serve("flat --mode lockstep --wait-for 1 --seconds 1 --save saved");
    sandbox.json("drive url --robot a=sedan --program autopilot --headless");
    server.end().succeeds();
    sandbox.run("run --resume saved --seconds 1").succeeds().says(&["a client drove `a`"]);
    let given = sandbox.run("run --resume saved --seconds 1 --program a=autopilot").succeeds();
    assert_eq!(given.stderr, "");
}

#[test]
fn a_wrong_option_is_json_too() {
    let told = Sandbox::new().run("test ncap --bogus --json").fails(2, &["--bogus"]).json();
    assert_eq!(told["error"], "unexpected argument '--bogus' found");
}
