//! Spawning, placing, removing and drawing, and what a recording keeps of them.

use std::path::Path;
use std::process::Command;

use crate::sandbox::Sandbox;
use crate::time_limit::TimeLimited;

/// A sandbox with `director.so`.
pub fn with_director() -> Sandbox {
    let sandbox = Sandbox::new();
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut cc = Command::new("cc");
    cc.args(["-shared", "-fPIC", "-std=c99", "-Wall", "-Wextra", "-Werror", "-I"]);
    cc.arg(root.join("userapi/include")).arg(root.join("tests/controllers/director.c"));
    assert!(cc.arg("-o").arg(sandbox.path("director.so")).status_in_time().unwrap().success());
    sandbox
}

/// Whether a recording has a channel of this topic.
pub fn has_topic(sandbox: &Sandbox, file: &str, topic: &str) -> bool {
    let named = [&(topic.len() as u32).to_le_bytes(), topic.as_bytes()].concat();
    std::fs::read(sandbox.path(file)).unwrap().windows(named.len()).any(|bytes| bytes == named)
}

#[test]
fn edits_from_two_clients_and_ctl_verify_on_replay_and_a_wrong_role_is_refused() {
    let sandbox = with_director();
    let mut server = sandbox.serve("flat --robot a=sedan --robot b=sedan --mode lockstep --wait-for 2 --paused --record run.mcap");
    let _drivers = [("a", 0), ("b", 50)].map(|(name, y)| {
        sandbox.start(&format!(
            "drive url --robot {name} --program director.so --arg lane={y} --headless"
        ))
    });
    let ctl = |order: &str| sandbox.json(&format!("ctl admin {order}"));
    crate::processes::eventually(|| ctl("status")["state"] == "paused");
    ctl("step 5");
    let spawned = ctl("spawn c=hatchback --at -40,-30 --yaw-deg 90 --speed 4");
    assert_eq!((&spawned["x"], &spawned["y"]), (&(-40.0).into(), &(-30.0).into()));
    sandbox.json("ctl url spawn cone=cone --at 0,-60");
    for (line, status, cause) in [
        ("ctl spectator spawn d=sedan --at 0,99", 3, "a spectator's URL cannot"),
        ("ctl spectator remove c", 3, "a spectator's URL cannot"),
        ("ctl url place a --at 0,99", 3, "claimed or spawned `a`"),
        ("ctl url remove b_van", 3, "claimed or spawned `b_van`"),
        ("ctl admin place c --at 100,50", 2, "inside `b_van`"),
        ("ctl admin spawn c=van", 2, "is taken"),
        ("ctl admin spawn d=van --at 0,99 --traffic", 2, "needs a place in a lane"),
        ("ctl admin remove a_vam", 2, "did you mean `a_van`?"),
        ("ctl admin remove world", 2, "has no body"),
    ] {
        sandbox.run(line).fails(status, &[cause]);
    }
    ctl("place c --at -80,0 --speed 10");
    ctl("remove cone");
    ctl("step 20");
    assert!(
        (ctl("get c.chassis.motion")["value"]["position"][0].as_f64().unwrap() + 70.0).abs() < 0.3
    );
    assert_eq!(ctl("tree")["entities"], serde_json::json!(["world", "a", "b", "c"]));
    ctl("stop");
    let hash = server.end().succeeds().json()["hash"].clone();

    let replayed = sandbox.json(
        "replay run.mcap --verify --log b.program --log b_van.chassis.motion --log-file log.csv",
    );
    assert_eq!((&replayed["hash"], &replayed["verified_ticks"]), (&hash, &25.into()));
    assert!(sandbox.read("log.csv").lines().nth(5).unwrap().starts_with("0.2,50,100"));
    for topic in ["/a/chassis/drive/throttle", "/b/program/lane"] {
        assert!(has_topic(&sandbox, "run.mcap", topic), "{topic}");
    }
    sandbox
        .run("replay run.mcap --log a.chasis --log-file log.csv")
        .fails(2, &["there is no `a.chasis`"]);
}

#[test]
fn a_world_whose_robots_start_inside_each_other_is_bad_input() {
    let sandbox = Sandbox::new();
    let robot =
        |name, x| format!("[[robot]]\nname = '{name}'\ntype = 'van'\nposition = [{x}, 7]\n");
    sandbox.write("pile.toml", robot("first", 3) + &robot("second", 5));
    sandbox.run("run pile.toml").fails(2, &["`second`", "inside `first`"]);
}

#[test]
fn an_argument_that_nothing_reads_gets_a_warning_with_the_nearest_name() {
    let sandbox = with_director();
    sandbox.compile("tests/controllers/directing.rs");
    sandbox.write("pedal.csv", "time,chassis.drive.throttle\n0,1");
    let run = |program: &str, argument: &str| {
        sandbox
            .run(&format!(
                "run flat --robot a=sedan --program a={program} --arg a={argument} --seconds 0.1"
            ))
            .succeeds()
    };
    for (program, wrong, hint) in [
        ("autopilot", "sped=3", "did you mean `speed`?"),
        ("aeb", "speed", "write it as `speed=VALUE`"),
        ("director.so", "lanes=3", "did you mean `lane`?"),
        ("directing.so", "width=3", "it reads lane"),
        ("pedal.csv", "speed=3", "it reads none"),
    ] {
        run(program, wrong).says(&["warning", &format!("the argument `{wrong}`; {hint}")]);
    }
    for (program, right) in
        [("autopilot", "speed=3"), ("director.so", "lane=9"), ("directing.so", "lane=9")]
    {
        assert!(!run(program, right).stderr.contains("warning"), "{program}");
    }
}

#[cfg(feature = "graphics")]
#[test]
fn drawings_show_in_render_and_never_in_a_camera() {
    let sandbox = with_director();
    sandbox.compile("tests/controllers/directing.rs");
    let colours = |program: &str, view: &str| {
        let setup = format!("--robot a=sedan --program a={program} --seconds 0.3");
        sandbox
            .json(&format!("render flat {setup} {view} --size 480x270 --quality fast --out a.png"));
        let file = std::io::Cursor::new(std::fs::read(sandbox.path("a.png")).unwrap());
        let mut reader = png::Decoder::new(file).read_info().unwrap();
        let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
        reader.next_frame(&mut pixels).unwrap();
        let shows = |colour: [u8; 3]| {
            let is_near =
                |pixel: &[u8; 3]| pixel.iter().zip(colour).all(|(a, b)| a.abs_diff(b) < 70);
            pixels.as_chunks().0.iter().any(is_near)
        };
        [[0, 255, 0], [255, 0, 255], [0, 255, 255], [255, 255, 0]].map(shows)
    };
    assert_eq!(colours("director.so", ""), [true; 4]);
    assert_eq!(colours("director.so", "--camera a.chassis.front"), [false; 4]);
    assert_eq!(colours("directing.so", "--from 0,-9,6 --to 12,0,0"), [true, false, false, false]);
}

#[cfg(feature = "graphics")]
#[test]
fn a_cameras_image_is_recorded_if_it_is_named_beside_its_camera_or_after_the_fact() {
    let sandbox = Sandbox::new();
    let [camera, depth] = ["a.chassis.front", "chassis.front.depth"];
    for [first, second] in [[camera, depth], [depth, camera]] {
        let sensors = format!("--record-sensor {first} --record-sensor {second}");
        sandbox
            .json(&format!("run flat --robot a=sedan --seconds 0.05 --record run.mcap {sensors}"));
        let topics = ["color", "depth", "class"].map(|it| format!("/a/chassis/front/{it}"));
        assert_eq!(
            topics.map(|topic| has_topic(&sandbox, "run.mcap", &topic)),
            [true, true, false]
        );
    }
    sandbox.json("replay run.mcap --log a.chassis.front.class --log-file later.mcap");
    assert!(has_topic(&sandbox, "later.mcap", "/a/chassis/front/class"));
}
