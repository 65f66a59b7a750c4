//! What all commands share: usage errors, `--json`, `-v` and completions.

use crate::sandbox::{Ended, Sandbox};
use crate::time_limit::TimeLimited;

#[test]
fn an_unknown_command_is_bad_usage_and_gets_a_suggestion() {
    Sandbox::new().run("bensh").fails(2, &["bench"]);
}

#[test]
fn a_failure_under_json_is_one_json_object() {
    let ended = Sandbox::new().run("bench nothing --json").fails(2, &["no benchmark `nothing`"]);
    assert!(ended.json()["error"].as_str().unwrap().contains("nothing"));
}

#[cfg(unix)]
#[test]
fn bash_completes_commands_and_options() {
    let sandbox = Sandbox::new();
    sandbox.write("script", sandbox.run("completions bash").succeeds().stdout);
    let ask = "source ./script; COMP_WORDS=(autosim run --pede); COMP_CWORD=2; \
               _autosim autosim --pede run; echo $COMPREPLY";
    let mut bash = std::process::Command::new("bash");
    let said = bash.args(["-c", ask]).current_dir(sandbox.path("")).output_in_time().unwrap();
    assert_eq!(said.stdout, b"--pedestrians\n");
}

#[test]
fn verbose_tells_of_worlds_the_cache_cases_and_minor_log_entries() {
    let sandbox = Sandbox::new();
    let run = "run town --robot ego=sedan --program ego=autopilot --seconds 0.1 --json";
    let first = sandbox.run(&format!("-v {run}")).succeeds();
    first.says(&["loading a world", "cache miss", "built the world", "drives `ego`"]).json();
    sandbox.run(&format!("{run} -vv")).says(&["cache hit"]);
    assert_eq!(sandbox.run(run).succeeds().stderr, "");
    sandbox.run("test ncap/braking_car -v").says(&["case started", "case finished"]);
}

#[test]
fn rust_log_chooses_crates_and_levels() {
    let sandbox = Sandbox::new();
    let with = |filter: &str| {
        let mut command = sandbox.command("test ncap/braking_car");
        Ended::from(command.env("RUST_LOG", filter).output_in_time().unwrap()).succeeds()
    };
    assert!(!with("autosim_worldfile=debug").says(&["loading a world"]).stderr.contains("case"));
    with("autosim=loud").says(&["warning: RUST_LOG is ignored"]);
}
