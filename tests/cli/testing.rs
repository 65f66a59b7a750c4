//! `autosim test`: its output, its files, its shards and its remote clients.

use std::process::Command;

use serde_json::Value;

use crate::processes::eventually;
use crate::sandbox::Sandbox;
use crate::time_limit::TimeLimited;

const AWKWARD: &str = "<script>&\"";

/// `cases.toml` has two cases, of which the faster crashes after 2 s.
fn with_cases() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("idle.csv", "time,chassis.lights.head\n0,off\n");
    sandbox.write(
        "cases.toml",
        format!(
            "name = '{AWKWARD}'\nabout = '{AWKWARD}'\nworld = 'flat'\nseconds = 3\n\
             [sweep]\nspeed = [1, 10]\n\
             [[robot]]\nname = 'ego'\nprogram = 'idle.csv'\nposition = [0, 0]\n\
             speed = '${{speed}}'\ncruise = true\n\
             [[actor]]\nname = 'car'\nahead_of = 'ego'\ngap = 19.8\n"
        ),
    );
    sandbox
}

fn hashes(result: &Value) -> Vec<&Value> {
    result["cases"].as_array().unwrap().iter().map(|case| &case["hash"]).collect()
}

fn stdout_of(command: &mut Command) -> String {
    let output = command.output_in_time().expect("scripts/debian-packages.txt lists this tool");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn a_failure_says_what_when_and_where_and_its_command_replays_it() {
    let sandbox = with_cases();
    let printed = sandbox.run("test cases.toml").fails(1, &["1 case failed"]).stdout;
    for phrase in [
        "running 2 cases",
        "[speed=1] ... ok",
        "[speed=10] ... FAILED",
        "at 2.00 s, at 19.9,0.0: `ego` collided with `car` at 36.0 km/h",
        "test result: FAILED. 1 passed; 1 failed;",
    ] {
        assert!(printed.contains(phrase), "no `{phrase}` in: {printed}");
    }
    let replay = printed.lines().find_map(|line| line.strip_prefix("replay it with: autosim "));
    let replayed = sandbox.json(&format!("{} --verify", replay.unwrap()));
    assert_eq!(&replayed["hash"], hashes(&sandbox.run("test cases.toml --json").json())[1]);
    assert_eq!(sandbox.path("out").read_dir().unwrap().count(), 1);
}

#[test]
fn an_outside_parser_reads_the_junit_file_and_names_stay_text() {
    let sandbox = with_cases();
    sandbox.run("test cases.toml --junit junit.xml").fails(1, &[]);
    let query = |path: &str| {
        stdout_of(Command::new("xmllint").args(["--xpath", path]).arg(sandbox.path("junit.xml")))
    };
    assert_eq!(
        query("concat(/testsuites/@tests, //testsuite/@failures, count(//testcase))"),
        "212\n"
    );
    assert_eq!(
        query("string(//testcase[failure/@type='collision']/@name)").trim(),
        format!("{AWKWARD}[speed=10]")
    );
}

#[cfg(target_os = "linux")]
#[test]
fn chromium_finds_the_reports_table_and_pictures_and_names_stay_text() {
    use std::os::unix::fs::MetadataExt;

    let sandbox = with_cases();
    sandbox.run("test cases.toml --report report").fails(1, &["wrote report/index.html"]);
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync --dump-dom \
                 --disable-background-networking --disable-component-update";
    let is_root = sandbox.path("report").metadata().unwrap().uid() == 0;
    let page = stdout_of(
        Command::new("chromium")
            .args(flags.split_whitespace().chain(is_root.then_some("--no-sandbox")))
            .arg(format!("--user-data-dir={}", sandbox.path("profile").display()))
            .arg(sandbox.path("report/index.html")),
    );
    let count = |text: &str| page.matches(text).count();
    assert_eq!(
        [count("<tr>"), count("<svg class=\"map\""), count("<svg class=\"plot\"")],
        [3, 2, 4]
    );
    assert_eq!([count("<script"), count("<link")], [0; 2]);
    assert_eq!(count("src="), count("src=\"data:image/jpeg"));
    assert_eq!(count("&lt;script&gt;&amp;\""), 2 * 3);
}

#[test]
fn shards_cover_each_case_once_and_merge_into_the_whole_run() {
    let sandbox = Sandbox::new();
    let test = "test ncap/braking_car";
    let counts = [1, 2, 3].map(|it| {
        sandbox.json(&format!("{test} --shard {it}/3 --results {it}.json"))["passed"].clone()
    });
    assert_eq!(counts, [2, 1, 1]);
    assert_eq!(
        hashes(&sandbox.json("test --merge 3.json 1.json 2.json")),
        hashes(&sandbox.json(test))
    );
    sandbox.run("test --merge 1.json 1.json").fails(2, &["is also in 1.json"]);
    sandbox.run("test --merge 1.json 3.json").fails(2, &["shard 2/3 of the same run is missing"]);
    for other in ["test ncap/stopped_car", &format!("{test} --robot hatchback")] {
        sandbox.run(&format!("{other} --shard 2/3 --results other.json"));
        sandbox.run("test --merge 1.json other.json 3.json").fails(2, &["shard 2/3 of the same"]);
    }
    let names = sandbox.json(&format!("{test} --list --case braking=6 --shard 2/2"));
    assert_eq!(names["cases"], serde_json::json!(["ncap::braking_car[braking=6,gap=40]"]));
}

#[test]
fn a_merge_finds_recordings_that_have_moved_with_their_results() {
    let sandbox = with_cases();
    sandbox.run("test cases.toml --report report --results report/results.json").fails(1, &[]);
    std::fs::rename(sandbox.path("report"), sandbox.path("fetched")).unwrap();
    let merged = sandbox.run("test --merge fetched/results.json --json").fails(1, &[]).json();
    sandbox.json(merged["cases"][1]["replay"].as_str().unwrap().trim_start_matches("autosim "));
}

#[test]
fn a_passed_case_warns_of_an_event_that_never_came_and_a_score_says_what_it_is_of() {
    let sandbox = with_cases();
    let events = "[[event]]\nwhen = { time = 30 }\nactor = 'car'\nspeed = 1\n\
                  [[event]]\nwhen = { time = 30 }\nend = true\n";
    sandbox.write("cases.toml", sandbox.read("cases.toml") + events);
    let line = "test cases.toml urban/cut_in --case speed=1] --case cut_in";
    let told = sandbox.run(line).succeeds().stdout;
    let warnings: Vec<_> = told.lines().filter(|it| it.contains("warning")).collect();
    assert_eq!(warnings, ["  warning: cases.toml:17: this event never took place"]);
    assert!(told.contains("driving score 100.0 over"), "{told}");
}

#[test]
fn a_wrong_table_or_path_in_a_scenario_says_how_to_write_it() {
    for (more, cause) in [
        ("[expect]\nmin_gap = 1", "two brackets"),
        ("[[event]]\nwhen = 3\nend = true", "expected a table"),
        ("[[expect]]\nvalue = 'chassis.gps.x'\nat_most = 1", "did you mean `ego.chassis.gps.x`?"),
    ] {
        let sandbox = with_cases();
        sandbox.write("cases.toml", sandbox.read("cases.toml") + more);
        sandbox.run("test cases.toml").fails(2, &["cases.toml:", cause]);
    }
}

#[test]
fn a_wrong_option_is_refused_before_anything_runs() {
    let sandbox = with_cases();
    for (line, cause) in [
        ("ncpa", "did you mean `ncap`?"),
        ("ncap::stopped_car", "ncap --case 'ncap::stopped_car'"),
        ("cases.toml --shard 3/2", "I from 1 to N"),
        ("cases.toml --case speed=7", "no case matches"),
        ("cases.toml --program eog=aeb", "did you mean `ego`?"),
        ("cases.toml --program absent.so", "absent.so: no such file"),
        ("cases.toml --junit a --results a", "give each its own"),
        ("--merge cases.toml", "`--results` did not write this"),
    ] {
        assert_eq!(sandbox.run(&format!("test {line}")).fails(2, &[cause]).stdout, "");
    }
}

#[test]
fn a_program_that_crashes_or_hangs_fails_only_its_own_case() {
    let sandbox = Sandbox::new();
    sandbox.compile("tests/controllers/moods.rs");
    sandbox.write(
        "moods.toml",
        "world = 'flat'\nseconds = 1\n[sweep]\nmood = ['panic', 'crash', 'hang', 'calm']\n\
         [[robot]]\nname = 'ego'\nprogram = 'moods.so'\nargs = ['mood=${mood}']",
    );
    let result = sandbox.run("test moods.toml --timeout 3 --json").fails(1, &[]).json();
    for (index, cause) in ["it panicked", "its process crashed", "time-out"].iter().enumerate() {
        let what = result["cases"][index]["failures"][0]["what"].as_str().unwrap();
        assert!(what.contains(cause) && what.contains("tick 10"), "{what}");
    }
    assert_eq!(result["cases"][3]["passed"], true);
}

#[test]
fn a_driver_who_looks_at_no_one_collides_in_every_urban_case() {
    let sandbox = Sandbox::new();
    sandbox.json("new blind --lang c");
    let result =
        sandbox.run("test urban --program blind --in-process --no-recordings --json").json();
    for case in result["cases"].as_array().unwrap() {
        assert!(case["failures"].to_string().contains("collided"), "{case}");
    }
    assert_eq!(result["failed"], 9);
}

#[test]
fn the_junction_meeting_is_the_same_with_two_remote_clients() {
    let sandbox = Sandbox::new();
    let test = "test urban/junction_meeting urban/hidden_pedestrian";
    let local = sandbox.json(test);
    let mut server =
        sandbox.start(&format!("{test} --remote ego --remote other --url-file url --json"));
    eventually(|| sandbox.path("url").exists());
    let clients = ["ego", "other"].map(|name| {
        sandbox.start(&format!("drive url --robot {name} --program autopilot --headless"))
    });
    assert_eq!(hashes(&server.end().succeeds().json()), hashes(&local));
    clients.into_iter().for_each(|mut client| _ = client.end().succeeds());
}

#[test]
fn a_remote_program_that_fails_loses_only_its_own_case() {
    let sandbox = Sandbox::new();
    sandbox.compile("tests/controllers/moods.rs");
    let robot = "[[robot]]\nname = 'ego'";
    sandbox.write(
        "two.toml",
        format!("world = 'flat'\nseconds = '${{s}}'\nsweep.s = [1, 0.3]\n{robot}"),
    );
    let mut server = sandbox.start("test two.toml --remote ego --url-file url --json");
    eventually(|| sandbox.path("url").exists());
    let drive = "drive url --robot ego --program moods.so --arg mood=panic --headless --stay";
    sandbox.run(drive).fails(3, &["failed at tick 10"]);
    let cases = &server.end().json()["cases"];
    assert!(cases[0]["failures"][0]["kind"] == "program" && cases[1]["passed"] == true, "{cases}");
}

#[test]
fn a_remote_client_that_never_comes_gives_status_3() {
    let ended = with_cases().run("test cases.toml --remote ego --wait 0.2").fails(3, &[]);
    assert_eq!(ended.stdout.matches("`ego` had no client within 0.2 s").count(), 2);
}
