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
