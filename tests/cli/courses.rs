//! Users' own robots, on courses of their own models.

use crate::sandbox::Sandbox;

/// A ramp up to 1 m and down again, 30 m long, with z up.
const RAMP: &str = "v 0 -3 0\nv 0 3 0\nv 10 3 1\nv 10 -3 1\nv 20 3 1\nv 20 -3 1\nv 30 3 0\nv 30 -3 0\n\
                    f 1 4 3 2\nf 4 6 5 3\nf 6 8 7 5\n";

fn course(model_keys: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("ramp.obj", RAMP);
    let model =
        format!("[[model]]\nfile = 'ramp.obj'\nposition = [10, 0]\nup = 'z'\n{model_keys}\n");
    let robot = "[[robot]]\nname = 'ego'\ntype = 'sedan'\nposition = [0, 0]\n";
    sandbox.write("course.toml", model + robot + "[set]\nego.chassis.drive.target_speed = 3\n");
    sandbox
}

/// One column of `trace.csv`.
fn column(sandbox: &Sandbox, index: usize) -> Vec<f64> {
    let cell = |row: &str| row.split(',').nth(index).unwrap().parse().unwrap();
    sandbox.read("trace.csv").lines().skip(1).map(cell).collect()
}

#[test]
fn a_car_drives_over_a_ramp_with_either_physics_and_the_recording_verifies() {
    let sandbox = course("");
    for physics in ["auto", "rapier"] {
        let run = format!("run course.toml --seconds 20 --physics {physics}");
        let result = sandbox.json(&format!("{run} --trace trace.csv --record run.mcap"));
        let top = column(&sandbox, 4).into_iter().fold(0.0, f64::max);
        assert!((top - 1.575).abs() < 0.03 && column(&sandbox, 2).last() > Some(&50.0), "{top}");
        assert_eq!(result["collisions"], 0);
        assert_eq!(sandbox.json("replay run.mcap --verify")["hash"], result["hash"]);
    }
    sandbox.run("run course.toml --physics bullet").fails(2, &["`auto` or `rapier`"]);
}

#[test]
fn a_built_world_keeps_its_models_surface() {
    let sandbox = course("surface = 'ice'");
    sandbox.run("world build course.toml --out ice.world").succeeds();
    sandbox.write("go.csv", "time,chassis.drive.target_speed\n0,3\n");
    for world in ["course.toml", "ice.world --robot ego=sedan --program ego=go.csv"] {
        sandbox.json(&format!("run {world} --seconds 20 --trace trace.csv"));
        // A slope of 10% needs more grip than ice gives two wheels.
        assert!(column(&sandbox, 4).into_iter().all(|z| z < 1.5), "{world}");
    }
    course("surface = 'icy'").run("run course.toml").fails(2, &["course.toml:5", "`ice`"]);
}

#[test]
fn every_bundled_vehicle_takes_a_speed_and_a_steering_angle() {
    let sandbox = Sandbox::new();
    sandbox.write("go.csv", "time,chassis.drive.target_speed,chassis.drive.steer\n0,3,0.1\n");
    for kind in ["bicycle", "motorcycle", "truck", "semi", "rover"] {
        let run = format!(
            "run flat --robot ego={kind} --program ego=go.csv --seconds 8 --trace trace.csv"
        );
        assert_eq!(sandbox.json(&run)["vehicles"], 1);
        assert!((column(&sandbox, 8).last().unwrap() - 3.0).abs() < 0.1, "{kind}");
        assert!(column(&sandbox, 7)[40] > 0.03, "{kind} turns left");
    }
}

#[test]
fn autopilot_rides_two_wheelers_and_the_rover_through_town() {
    let sandbox = Sandbox::new();
    for kind in ["bicycle", "motorcycle", "rover"] {
        let run = format!(
            "run town --robot ego={kind} --program ego=autopilot --seconds 150 --trace trace.csv"
        );
        let result = sandbox.json(&run);
        assert!(result["robots"]["ego"]["distance"].as_f64() > Some(300.0), "{kind}: {result}");
        assert!(column(&sandbox, 5).into_iter().all(|roll| roll.abs() < 0.75), "{kind} fell");
    }
}
