//! What a program can and cannot do through its robot.

use std::sync::{Arc, Mutex};

use autosim_protocol::tree::Value;
use autosim_runtime::Session;
use autosim_server::InitialState;
use autosim_sim::Command;
use autosim_userapi::{Error, ErrorKind, Result, Robot};

use crate::fixtures::{
    SPEED, THROTTLE, flat, flat_with_seed, number, program, session, town, value, weaver,
};

/// Runs `step` as the program of `entity` for a few ticks. Its assertions fail the test.
#[track_caller]
fn run(start: InitialState, entity: &str, step: fn(&mut Robot) -> Result<()>) -> Session {
    let mut session = session(start, 0.25, vec![program(entity, move |robot, _| step(robot))]);
    session.run().unwrap();
    assert_eq!(session.server().losses(), []);
    session
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T>, kind: ErrorKind, phrase: &str) {
    let error = result.unwrap_err();
    assert!(error.kind() == kind && error.message().contains(phrase), "{error:?}");
}

fn log(session: &mut Session) -> Vec<String> {
    session.server().log_entries().map(|entry| entry.text.clone()).collect()
}

#[test]
fn a_wrong_path_suggests_the_nearest_and_a_wrong_type_is_an_error() {
    run(flat(&["ego", "other"]), "ego", |robot| {
        let wrong = ErrorKind::NoSuchPath;
        assert_refused(
            robot.get::<f64>("chassis.drive.stear"),
            wrong,
            "mean `chassis.drive.steer`",
        );
        assert_refused(robot.get::<f64>("othr.chassis.gps.x"), wrong, "mean `other.chassis.gps.x`");
        assert_refused(
            robot.get::<f64>("other.chassis.gsp.x"),
            wrong,
            "mean `other.chassis.gps.x`",
        );
        assert_refused(robot.get::<String>(SPEED), ErrorKind::WrongType, "holds f64, not String");
        assert_refused(robot.set(SPEED, 1.0), ErrorKind::Refused, "can only be read");
        Ok(())
    });
}

#[test]
fn a_program_reads_any_robot_and_sets_only_those_that_it_has_claimed() {
    let mut session = run(flat(&["ego", "other"]), "ego", |robot| {
        assert_eq!(robot.get::<f64>("other.chassis.pose.y")?.round(), 200.0);
        assert_eq!(robot.list("")?, ["world", "ego", "other"]);
        assert_eq!(robot.list("chassis.gyroscope")?, ["x", "y", "z"]);
        if robot.tick() == 0 {
            let set = robot.set("other.chassis.drive.throttle", 1.0);
            assert_refused(set, ErrorKind::Refused, "not claimed");
            assert_refused(robot.claim("world"), ErrorKind::Refused, "cannot be claimed");
            robot.claim("other")?;
        }
        robot.set("other.chassis.drive.throttle", 0.5)
    });
    assert_eq!(number(session.server(), "other.chassis.drive.throttle"), 0.5);
}

#[test]
fn nan_is_refused_and_reported_once_and_a_number_out_of_range_is_clamped() {
    let mut session = run(flat(&["ego"]), "ego", |robot| {
        robot.set(THROTTLE, 7.0)?;
        for number in [f64::NAN, f64::INFINITY] {
            assert_refused(robot.set(THROTTLE, number), ErrorKind::Refused, "must be finite");
        }
        Ok(())
    });
    assert_eq!(number(session.server(), "ego.chassis.drive.throttle"), 1.0);
    let reports = log(&mut session).into_iter().filter(|entry| entry.contains("was refused"));
    assert_eq!(reports.count(), 1);
}

#[test]
fn what_one_program_sets_or_publishes_others_see_at_the_next_tick() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let kept = seen.clone();
    let writer = program("a", |robot, _| {
        robot.publish("tick", robot.tick() as i64)?;
        assert_refused(robot.publish("tick", "text"), ErrorKind::WrongType, "first published");
        assert_refused(robot.publish("a,b", 1.0), ErrorKind::Refused, "letters");
        robot.log(format_args!("at {}", robot.tick()));
        robot.set(THROTTLE, (robot.tick() + 1) as f64 / 10.0)
    });
    let reader = program("b", move |robot, _| {
        let throttle: f64 = robot.get("a.chassis.drive.throttle")?;
        kept.lock().unwrap().push((throttle, robot.get::<i64>("a.program.tick").ok()));
        Ok(())
    });
    let mut session = session(flat(&["a", "b"]), 0.15, vec![writer, reader]);
    session.run().unwrap();
    assert_eq!(*seen.lock().unwrap(), [(0.0, None), (0.1, Some(0)), (0.2, Some(1))]);
    assert!(log(&mut session).contains(&"a: at 2".into()));
}

#[test]
fn a_sensor_with_latency_starts_at_each_programs_own_first_read() {
    let from = |entity, first: u64| {
        program(entity, move |robot, _| {
            if robot.tick() >= first {
                let late: i64 = robot.get("a.chassis.late.tick")?;
                assert_eq!(late as u64, robot.tick().saturating_sub(4).max(first));
            }
            Ok(())
        })
    };
    let mut session = session(flat(&["a", "b"]), 1.0, vec![from("a", 0), from("b", 9)]);
    session.run().unwrap();
    assert_eq!(session.server().losses(), []);
}

#[test]
fn a_program_that_fails_or_panics_is_named_with_its_tick_and_only_its_car_brakes() {
    let failing = |entity, fail: fn() -> Result<()>| {
        program(entity, move |robot, _| {
            robot.set(THROTTLE, 0.5)?;
            if robot.tick() == 30 { fail() } else { Ok(()) }
        })
    };
    let failed = failing("a", || Err(Error::new("no plan")));
    let panicked = failing("b", || panic!("no index"));
    let mut session = session(flat(&["a", "b", "c"]), 4.0, vec![failed, panicked, weaver("c")]);
    session.run().unwrap();
    let causes: Vec<_> = session.server().losses().iter().map(|it| it.cause.to_string()).collect();
    assert_eq!(causes[0], "the program of `a` failed at tick 30: no plan");
    assert_eq!(causes[1], "the program of `b` failed at tick 30: it panicked: no index");
    let speeds = ["a", "b", "c"].map(|name| number(session.server(), &format!("{name}.{SPEED}")));
    assert!(speeds[0].abs() < 0.01 && speeds[1].abs() < 0.01 && speeds[2] > 3.0, "{speeds:?}");
}

#[test]
fn a_program_can_take_over_a_signal_a_pedestrian_and_a_traffic_car() {
    let mut session = run(town(), "signal_0", |robot| {
        robot.claim("pedestrian_0")?;
        robot.claim("traffic_0")?;
        robot.set("command", "amber")?;
        robot.set("pedestrian_0.body.walk.speed", 0.25)?;
        robot.set("traffic_0.chassis.drive.brake", 0.75)
    });
    assert_eq!(value(session.server(), "signal_0.state"), Value::Text("amber".into()));
    assert_eq!(number(session.server(), "pedestrian_0.body.walk.speed"), 0.25);
    assert_eq!(number(session.server(), "traffic_0.chassis.drive.brake"), 0.75);
}

#[test]
fn a_removed_robot_ends_its_program_and_gives_its_readers_an_error() {
    let reader = program("b", |robot, _| {
        match robot.get::<f64>("a.chassis.pose.x") {
            read if robot.tick() < 3 => _ = read?,
            read => assert_refused(read, ErrorKind::NoSuchPath, "a.chassis.pose.x"),
        }
        Ok(())
    });
    let mut session = session(flat(&["a", "b"]), 0.5, vec![weaver("a"), reader]);
    (0..3).for_each(|_| _ = session.step().unwrap());
    let robot = session.server().schema().named("a").unwrap().id;
    session.server().apply(Command::Remove(robot)).unwrap();
    session.run().unwrap();
    assert_eq!(session.server().losses(), []);
}

#[test]
fn a_session_can_go_on_in_another_thread() {
    let mut session = session(flat(&["a"]), 0.5, vec![weaver("a")]);
    session.step().unwrap();
    let ended = std::thread::spawn(move || session.run().map(|_| session.sim().tick()));
    assert_eq!(ended.join().unwrap().unwrap(), 10);
}

#[test]
fn a_seed_hangs_on_the_worlds_seed_and_the_robots_name_alone() {
    let seed_of = |name: &str, others: &[&str], world_seed| {
        let start = flat_with_seed(&[others, &[name]].concat(), world_seed);
        let mut session = run(start, name, |robot| robot.publish("seed", robot.seed() as i64));
        value(session.server(), &format!("{name}.program.seed"))
    };
    assert_eq!(seed_of("a", &[], 1), seed_of("a", &["b"], 1));
    assert_ne!(seed_of("a", &[], 1), seed_of("a", &[], 2));
    assert_ne!(seed_of("a", &[], 1), seed_of("b", &[], 1));
}
