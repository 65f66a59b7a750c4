use crate::sandbox::Sandbox;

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
    let said = bash.args(["-c", ask]).current_dir(sandbox.path("")).output().unwrap();
    assert_eq!(said.stdout, b"--pedestrians\n");
}
