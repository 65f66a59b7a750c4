//! Each example does what its first line says. `first_drive` has the lane follower, and
//! `controllers` the starters.

use crate::sandbox::Sandbox;

fn with_example(name: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.compile(&format!("userapi/examples/{name}.rs"));
    sandbox
}

/// The cells of `log.csv` after the time, in the row of that time.
fn row(sandbox: &Sandbox, time: &str) -> String {
    let log = sandbox.read("log.csv");
    let start = format!("{time},");
    log.lines().find_map(|row| row.strip_prefix(&start)).unwrap().to_owned()
}

#[test]
fn the_blinker_shows_each_side_in_turn() {
    let sandbox = with_example("blinker");
    let log = "--log a.chassis.lights.left --log a.chassis.lights.right --log-file log.csv";
    sandbox.json(&format!("run flat --robot a=sedan --program a=blinker.so --seconds 5 {log}"));
    assert_eq!(["2.0", "2.05", "4.05"].map(|time| row(&sandbox, time)), ["1,0", "0,1", "1,0"]);
}

#[test]
fn aeb_settles_at_its_headway_as_a_library_and_built_in() {
    let sandbox = with_example("aeb/lib");
    sandbox.write(
        "follow.toml",
        "world = 'track'\nseconds = 30\n\
         [[robot]]\nname = 'ego'\nlane = [50, 0]\nspeed = 25\n\
         [[actor]]\nname = 'lead'\nahead_of = 'ego'\ngap = 75\nspeed = 15\n\
         [[expect]]\nmax_braking = 3.5\nstay_in_lane = true",
    );
    let [library, built_in] =
        ["lib.so", "aeb"].map(|it| sandbox.json(&format!("test follow.toml --program {it}")));
    assert_eq!(library["cases"][0]["hash"], built_in["cases"][0]["hash"]);
    // 3 m and 1.5 s at 15 m/s, from a nose that it takes to be 0.5 m longer than the sedan's.
    let gap = built_in["cases"][0]["robots"][0]["least_gap"].as_f64().unwrap();
    assert!((gap - 26.0).abs() < 1.0, "{gap}");
}

#[cfg(feature = "graphics")]
#[test]
fn the_camera_keeper_finds_its_lane_and_holds_it_through_a_bend() {
    let sandbox = with_example("camera_keeper");
    let sedan = include_str!("../../worlds/robots/sedan.toml");
    sandbox.write(
        "car.toml",
        sedan.replace("name = \"front\"", "name = \"front\"\nwidth = 320\nheight = 180"),
    );
    sandbox.write(
        "bend.toml",
        "world = 'track'\nseconds = 6\n\
         [[robot]]\nname = 'ego'\ntype = 'car.toml'\nlane = [985, 0]\nleft = 0.7\nspeed = 15\n\
         [[expect]]\nstay_in_lane = true\n\
         [[expect]]\nfrom = { time = 3 }\nvalue = 'ego.chassis.lane.offset'\n\
         at_least = -0.4\nat_most = 0.4",
    );
    let ended = sandbox.run("test bend.toml --program camera_keeper.so --timeout 100");
    assert_eq!(ended.status, Some(0), "{}", ended.stdout);
}

#[cfg(feature = "graphics")]
#[test]
fn the_camera_recorder_films_through_another_cars_camera() {
    let sandbox = with_example("camera_recorder");
    let filming = "--robot b=cone --program b=camera_recorder.so --arg b=camera=a.chassis.front";
    sandbox.json(&format!(
        "run track --robot a=sedan --program a=aeb {filming} --seconds 1 --timeout 100"
    ));
    let [first, second] =
        [0, 1].map(|it| std::fs::read(sandbox.path(&format!("frames/00000{it}.ppm"))).unwrap());
    assert_eq!(first.strip_prefix(b"P6\n640 360\n255\n").unwrap().len(), 640 * 360 * 3);
    assert!(first != second && !sandbox.path("frames/000002.ppm").exists());
}

#[cfg(target_os = "linux")]
#[test]
fn the_joystick_steers_and_accelerates_by_the_kernels_events() {
    let sandbox = with_example("joystick");
    let event = |value: i16, kind: u8, number: u8| {
        [&[0; 4][..], &value.to_ne_bytes(), &[kind, number]].concat()
    };
    // The pedal's first state, the stick full right, and a button with the stick's number.
    sandbox.write("js", [event(-32767, 0x82, 1), event(32767, 2, 0), event(1, 1, 0)].concat());
    let run = "run flat --robot a=sedan --program a=joystick.so --seconds 1 --log-file log.csv \
               --log a.chassis.drive.throttle --log a.chassis.drive.steer";
    sandbox.json(&format!("{run} --arg a=device=js"));
    assert_eq!(row(&sandbox, "1.0"), "1,-0.5");
    sandbox.run(&format!("{run} --arg a=device=absent")).fails(2, &["absent: No such file"]);
}

#[test]
fn the_signal_controller_gives_each_phase_its_turn() {
    let sandbox = with_example("signal_controller");
    let program = "--program signal_0=signal_controller.so --arg signal_0=green=1";
    let count = sandbox.json("world info town")["signals"].as_u64().unwrap() as usize;
    let log: String = (0..count).map(|it| format!(" --log signal_{it}")).collect();
    sandbox.json(&format!("run town {program} --seconds 7 --log-file log.csv{log}"));
    let header: Vec<String> = row(&sandbox, "time").split(',').map(str::to_owned).collect();
    for (time, lit, state) in
        [("0.5", "0", "green"), ("2.0", "0", "amber"), ("5.0", "", ""), ("6.5", "1", "green")]
    {
        let cells = row(&sandbox, time);
        let cell = |signal: usize, name: &str| {
            let column = header.iter().position(|it| *it == format!("signal_{signal}.{name}"));
            cells.split(',').nth(column.unwrap()).unwrap()
        };
        let own: Vec<_> =
            (0..count).filter(|&it| cell(it, "junction") == cell(0, "junction")).collect();
        assert!(own.iter().any(|&it| cell(it, "phase") == "1"));
        for signal in own {
            assert_eq!(
                cell(signal, "state"),
                if cell(signal, "phase") == lit { state } else { "red" }
            );
        }
    }
}
