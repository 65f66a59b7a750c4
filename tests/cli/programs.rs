//! Users' libraries: the ABI, and all that can go wrong in one.

use crate::sandbox::Sandbox;

const TWO_CARS: &str = "flat --robot a=sedan --robot b=sedan";
const BOTH_MOODY: &str = "--program a=moods.so --program b=moods.so";

fn with_moods() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.compile("tests/controllers/moods.rs");
    sandbox
}

fn last_row(sandbox: &Sandbox) -> Vec<f64> {
    let log = sandbox.read("log.csv");
    log.lines().last().unwrap().split(',').map(|cell| cell.parse().unwrap()).collect()
}

#[test]
fn a_library_that_panics_crashes_or_hangs_is_named_with_its_tick_and_only_its_car_stops() {
    let sandbox = with_moods();
    for (mood, cause) in [
        ("panic", "it panicked: in a mood"),
        ("nan", "must be finite"),
        ("crash", "its process crashed"),
        ("hang", "time-out of 3 s"),
    ] {
        let log = "--log chassis.speedometer.speed --log-file log.csv";
        let line =
            format!("run {TWO_CARS} {BOTH_MOODY} --arg a=mood={mood} --seconds 3 --timeout 3");
        let ended =
            sandbox.run(&format!("{line} {log} --json")).fails(3, &["`a`", "tick 10", cause]);
        assert_eq!(ended.json()["lost"][0]["robots"][0], "a");
        let [time, a, b] = last_row(&sandbox)[..] else { panic!() };
        assert!(time == 3.0 && a.abs() < 0.01 && b > 2.0, "after a {mood}: {a} and {b} m/s");
    }
}

#[test]
fn a_hung_or_failed_program_ends_its_client_with_status_3_and_the_server_goes_on() {
    let sandbox = with_moods();
    let mut server =
        sandbox.serve(&format!("{TWO_CARS} --mode lockstep --wait-for 2 --timeout 3 --seconds 1"));
    let [mut hung, mut failed] = [("a", "hang"), ("b", "panic")].map(|(name, mood)| {
        sandbox.start(&format!(
            "drive url --robot {name} --program moods.so --arg mood={mood} --headless"
        ))
    });
    failed.end().fails(3, &["`b` failed at tick 10"]);
    hung.end().fails(3, &["`a` hung at tick 10"]);
    let result = server.end().succeeds().says(&["`a`, was lost at tick 10"]).json();
    assert_eq!(result["sim_seconds"], 1.0);
}

#[test]
fn two_cars_never_share_a_librarys_statics() {
    let sandbox = with_moods();
    for isolation in ["", "--in-process"] {
        let log = "--log program.statics --log-file log.csv";
        sandbox.json(&format!("run {TWO_CARS} {BOTH_MOODY} --seconds 1 {log} {isolation}"));
        assert_eq!(last_row(&sandbox), [1.0, 20.0, 20.0]);
    }
}

#[test]
fn what_a_library_prints_stays_out_of_the_result() {
    let line = format!("run {TWO_CARS} {BOTH_MOODY} --arg a=mood=chatter --seconds 1 --json");
    assert_eq!(with_moods().run(&line).succeeds().says(&["on stdout"]).json()["vehicles"], 2);
}

#[test]
fn a_librarys_own_state_is_saved_and_resumed() {
    let sandbox = with_moods();
    let whole = sandbox.json(&format!("run {TWO_CARS} {BOTH_MOODY} --seconds 3"));
    sandbox.json(&format!("run {TWO_CARS} {BOTH_MOODY} --seconds 1 --save saved"));
    sandbox.json("run --resume saved --seconds 1 --save saved");
    let rest = sandbox.json("run --resume saved --seconds 1");
    assert_eq!((&rest["hash"], &rest["robots"]), (&whole["hash"], &whole["robots"]));
    assert_eq!((&rest["sim_seconds"], &rest["time"]), (&1.0.into(), &3.0.into()));
}

#[cfg(feature = "graphics")]
#[test]
fn a_camera_gives_the_same_pixels_in_a_child_in_process_and_over_quic() {
    let sandbox = with_moods();
    let setup = "town --robot a=sedan --traffic 10 --seconds 1";
    let run =
        |more| sandbox.json(&format!("run {setup} --program a=moods.so {more}"))["hash"].clone();
    let in_a_child = run("--arg a=mood=look --timeout 100");
    assert_ne!(run(""), in_a_child);
    assert_eq!(run("--arg a=mood=look --in-process"), in_a_child);
    let _server = sandbox.serve(&format!("{setup} --mode lockstep --wait-for 1 --timeout 100"));
    let driven = sandbox.json("drive url --robot a --program moods.so --arg mood=look --headless");
    assert_eq!(driven["hash"], in_a_child);
}

#[test]
fn a_main_loop_sleeps_in_simulated_time_and_cannot_be_saved() {
    let sandbox = Sandbox::new();
    sandbox.compile("tests/controllers/looping.rs");
    let header = "time,chassis.drive.throttle,chassis.drive.brake";
    sandbox.write("same.csv", format!("{header}\n0,0.5,\n1,0.5,\n1,0,1\n"));
    let run = |more| sandbox.run(&format!("run flat --robot a=sedan --seconds 2 --json {more}"));
    let looped = run("--program a=looping.so").succeeds().says(&["awake at 1.00", "awake at 1.50"]);
    assert_eq!(looped.json()["hash"], run("--program a=same.csv").succeeds().json()["hash"]);
    run("--program a=looping.so --save saved").fails(3, &["`main` loop cannot be saved"]);
    assert!(!sandbox.path("saved").exists());
}

#[test]
fn wrong_calls_from_c_get_errors_and_the_right_one_goes_through() {
    let sandbox = Sandbox::new();
    sandbox.compile_c("careless.so", 1, "autosim_controller");
    let log = "--log chassis.drive.steer --log-file log.csv";
    let ended = sandbox
        .run(&format!("run flat --robot a=sedan --program a=careless.so --seconds 0.05 {log}"));
    ended.succeeds().says(&[
        "a: 3 a text is null",
        "a: 3 the place for a result is null",
        "a: 2 no such handle",
        "a: 3 a single value has a count of 1, not 2",
        "a: 3 a value's data is null",
        "a: 3 77 is no kind of value",
        "a: 3 a text must be UTF-8",
        "a: 3 `chassis.drive.steer` takes number, not text",
        "a: 0 done",
    ]);
    assert_eq!(last_row(&sandbox), [0.05, 0.25]);
}

#[test]
fn a_program_that_cannot_be_loaded_is_bad_input_and_is_said_once() {
    let sandbox = Sandbox::new();
    sandbox.compile_c("newer.so", 99, "autosim_controller");
    sandbox.compile_c("other.so", 1, "something_else");
    sandbox.write("text.so", "no library");
    sandbox.write("wrong.csv", "time,chassis.drive.trottle\n0,1\n");
    sandbox.write("trace.csv", "an earlier trace");
    for (program, cause) in [
        ("newer.so", "newer.so: this controller was built for ABI version 99"),
        ("other.so", "other.so: this library is no controller"),
        ("text.so", "text.so: this is not a library"),
        ("absent.so", "absent.so: no such file"),
        ("autopilt", "did you mean `autopilot`?"),
        ("wrong.csv", "wrong.csv:1: there is no `chassis.drive.trottle`"),
    ] {
        for isolation in ["", "--in-process"] {
            let line = format!("run flat --robot a=sedan --program a={program} --trace trace.csv");
            let ended = sandbox.run(&format!("{line} {isolation}")).fails(2, &[cause]);
            assert_eq!(ended.stderr.lines().count(), 1, "{}", ended.stderr);
        }
    }
    assert_eq!(sandbox.read("trace.csv"), "an earlier trace");
    sandbox.run("run flat --robot ego=sedan --program eog=autopilot").fails(2, &["mean `ego`?"]);
}

#[test]
fn a_world_file_gives_programs_to_signals_and_finds_them_beside_itself() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("worlds")).unwrap();
    sandbox.write("worlds/blink.csv", "time,command\n0,green\n1,Amber\n");
    let town = concat!(env!("CARGO_MANIFEST_DIR"), "/worlds/maps/town.osm");
    let program = "[[program]]\nname = \"signal_0\"\nprogram = \"blink.csv\"";
    sandbox.write("worlds/own.toml", format!("[map]\nosm = {town:?}\n{program}\n"));
    sandbox.json("run worlds/own.toml --seconds 2 --log signal_0.state --log-file log.csv");
    let log = sandbox.read("log.csv");
    assert!(log.contains("\n1.0,green\n1.05,amber\n"), "{log}");
}
