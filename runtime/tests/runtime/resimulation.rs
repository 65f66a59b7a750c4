//! A recording gives what its programs did, and any value of the tree as it was.

use std::path::Path;
use std::time::{Duration, Instant};

use autosim_client::{Figure, Monitor, ProgramSpec, Resimulator};
use autosim_protocol::drawing;
use autosim_protocol::tree::Value;
use autosim_runtime::{RecordedRun, ReplayOptions, replay};
use autosim_userapi::{Placement, Shape};

use crate::fixtures::{SPEED, THROTTLE, flat, program, session, value};

/// From its tick 4 to its tick 9, it draws a dot 10 m ahead of itself.
fn explaining(draws: bool) -> ProgramSpec {
    program("a", move |robot, _| {
        robot.set(THROTTLE, 0.5)?;
        robot.publish("tick", robot.tick() as i64)?;
        if robot.tick() == 20 {
            robot.spawn("late", "van", Placement::at(0.0, 50.0).speed(5.0))?;
        }
        if draws && (4..10).contains(&robot.tick()) {
            robot.draw(Shape::points(&[[10.0, 0.0, 0.0]]).in_robot_frame())?;
        }
        Ok(())
    })
}

fn record(path: &Path, seconds: f64) -> u64 {
    let mut session = session(flat(&["a"]), seconds, vec![explaining(true)]);
    session.record(path, &[]).unwrap();
    session.run().unwrap();
    session.finish().unwrap().summary.hash
}

#[test]
fn a_replays_log_is_the_one_that_the_run_would_have_written() {
    let folder = tempfile::tempdir().unwrap();
    let [recording, live, later] =
        ["run.mcap", "live.csv", "later.csv"].map(|it| folder.path().join(it));
    let paths =
        ["a.chassis.gps", "chassis.late.time", "a.chassis.scanner.ranges", "a.program.tick"];
    let paths = paths.map(String::from).to_vec();
    let mut logged = session(flat(&["a"]), 0.9, vec![explaining(false)]);
    logged.log(&live, &paths).unwrap();
    logged.run().unwrap();
    let hash = logged.finish().unwrap().summary.hash;
    assert_eq!(record(&recording, 0.9), hash, "a drawing changes no result");

    let options = ReplayOptions { log: paths, log_file: Some(later.clone()), ..Default::default() };
    assert_eq!(replay(&recording, &options).unwrap().difference, None);
    let read = |path| std::fs::read_to_string(path).unwrap();
    assert_eq!(read(&later), read(&live));

    record(&recording, 1.5);
    replay(&recording, &ReplayOptions { log: vec![format!("late.{SPEED}")], ..options }).unwrap();
    let rows = read(&later);
    assert_eq!(rows.lines().nth(21), Some("1.0,"), "it is not there yet");
    assert!(rows.lines().nth(22).unwrap().starts_with("1.05,4.9"), "{rows}");
}

#[test]
fn a_recording_is_run_to_any_tick_in_any_order() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.mcap");
    let mut session = session(flat(&["a"]), 15.0, vec![explaining(false)]);
    session.record(&path, &[]).unwrap();
    let find = |path| session.sim().schema().find(&format!("a.{path}")).unwrap();
    let [speed, late] = [SPEED, "chassis.late.time"].map(find);
    let mut speeds = vec![Value::Number(0.0)];
    while session.step().unwrap().is_none() {
        speeds.push(value(session.server(), &format!("a.{SPEED}")));
    }
    session.finish().unwrap();

    let mut run = RecordedRun::new(&path);
    for tick in [290, 30, 31, 201, 200, 300] {
        assert_eq!(run.read(tick, &[speed]).unwrap(), [Some(speeds[tick].clone())]);
        let delayed = run.read(tick, &[speed, late]).unwrap()[1].as_ref().unwrap().as_number();
        assert!((delayed.unwrap() - (tick as f64 * 0.05 - 0.2)).abs() < 1e-9, "at tick {tick}");
    }
}

#[test]
fn a_viewer_has_a_recordings_drawings_published_values_and_sensors_wherever_it_seeks() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.mcap");
    record(&path, 12.0);
    let resimulator = Box::new(RecordedRun::new(&path));
    let mut monitor = Monitor::open(&path).unwrap().with_resimulator(resimulator);
    for (tick, is_drawn) in [(230, false), (5, true), (11, false), (10, true)] {
        monitor.seek(f64::from(tick) * 0.05 + 0.001);
        let car = monitor.frame().actors[0].parts[0].pose.position;
        let schema = monitor.schema();
        let published = monitor.value(schema.find("a.program.tick").unwrap());
        assert_eq!(published, Some(Value::Integer(i64::from(tick) - 1)));
        assert_eq!(schema.names_below("a.program").unwrap(), ["tick"]);
        let shapes = drawing::decode(&monitor.value(schema.drawings().next().unwrap()).unwrap());
        assert_eq!(shapes.len(), usize::from(is_drawn));
        for shape in shapes {
            assert!(
                shape.figure == Figure::Points && (shape.points[0][0] - car.x - 10.0).abs() < 0.1
            );
        }

        let clock = schema.find("a.chassis.late.time").unwrap();
        monitor.watch(clock);
        let started = Instant::now();
        while monitor.is_moving() {
            assert!(started.elapsed() < Duration::from_secs(60));
            std::thread::sleep(Duration::from_millis(5));
            monitor.frame();
        }
        let time = monitor.value(clock).unwrap().as_number().unwrap();
        assert!((time - (f64::from(tick) * 0.05 - 0.2)).abs() < 1e-9);
    }
}

#[test]
fn no_bytes_panic_the_reader_of_drawings() {
    let figure = Figure::Text("gap".into());
    let shapes = [drawing::Shape { figure, points: vec![[1.0, 2.0, 3.0]], color: [4, 5, 6] }];
    let Value::Bytes(sound) = drawing::encode(&shapes) else { panic!("a drawing is bytes") };
    assert_eq!(drawing::decode(&Value::Bytes(sound.clone())), shapes);
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..5000 {
        let mut bytes = sound.clone();
        (0..3).for_each(|_| {
            bytes[rng.usize(..sound.len())] = rng.choice([0, 127, 253, 255]).unwrap()
        });
        let decoded = drawing::decode(&Value::Bytes(bytes));
        assert!(decoded.iter().flat_map(|it| it.points.as_flattened()).all(|it| it.is_finite()));
    }
}
