//! A saved run goes on bit for bit.

use autosim_client::{ProgramSpec, Wait};
use autosim_protocol::message::{Admin, Permission, Request, Response, ToClient};
use autosim_protocol::tree::Value;
use autosim_server::{InitialState, Program, ProgramPlan, SaveError, Settings};

use crate::fixtures::{SPEED, flat, lasting, number, program, session, town, value, weaver};
use crate::rig::{Rig, TestLink};

fn hash_after(start: InitialState, seconds: f64, programs: Vec<ProgramSpec>) -> u64 {
    let mut session = session(start, seconds, programs);
    session.run().unwrap();
    session.finish().unwrap().summary.hash
}

fn saved_after(start: InitialState, seconds: f64, programs: Vec<ProgramSpec>) -> Vec<u8> {
    let mut session = session(start, seconds, programs);
    session.run().unwrap();
    session.save().unwrap()
}

#[test]
fn a_programs_memory_and_its_sensors_with_latency_carry_on() {
    let whole = hash_after(flat(&["a"]), 2.0, vec![weaver("a")]);
    for first in [0.0, 0.05, 0.1, 1.0] {
        let start =
            autosim_runtime::read_save(&saved_after(flat(&["a"]), first, vec![weaver("a")]))
                .unwrap();
        assert_eq!(hash_after(start, 2.0 - first, vec![weaver("a")]), whole, "saved at {first} s");
    }
}

#[test]
fn built_in_and_csv_programs_are_in_the_save() {
    let start = || {
        let mut start = town();
        let text = "time,chassis.drive.throttle\n0,0\n3,0.6".into();
        let table = Program::Table { path: "t.csv".into(), text };
        for (entity, program) in
            [("ego", Program::BuiltIn("autopilot".into())), ("traffic_1", table)]
        {
            start.programs.push(ProgramPlan {
                entity: entity.into(),
                program,
                arguments: Vec::new(),
            });
        }
        start
    };
    let resumed = autosim_runtime::read_save(&saved_after(start(), 1.5, Vec::new())).unwrap();
    assert_eq!(hash_after(resumed, 1.5, Vec::new()), hash_after(start(), 3.0, Vec::new()));
}

#[test]
fn a_save_in_the_middle_of_a_tick_holds_the_remote_programs_too() {
    let programs = || vec![weaver("a"), weaver("b")];
    let mut rig = Rig::new(flat(&["a", "b"]), Settings { wait_for: 2, ..lasting(2.0) });
    programs().into_iter().for_each(|program| _ = rig.drive(vec![program]));
    let admin = &mut rig.enter(Permission::Admin);
    rig.run_until(|rig| rig.tick() == 13);
    let link = &mut TestLink(&mut rig.net, admin.0);
    admin.1.send_request(link, Request::Admin(Admin::Save)).unwrap();
    let whole = rig.run_to_the_end();
    let link = &mut TestLink(&mut rig.net, admin.0);
    let answer = admin.1.next(link, Wait::No).unwrap();
    let Some(ToClient::Response(_, Ok(Response::Bytes(save)))) = answer else {
        panic!("{answer:?}");
    };
    let start = autosim_runtime::read_save(&save.0).unwrap();
    assert_eq!(start.sim.tick(), 13);
    assert_eq!(hash_after(start, 1.35, programs()), whole);
}

#[test]
fn claims_and_published_values_carry_on() {
    let towing = || {
        program("a", |robot, _| {
            if robot.tick() == 0 {
                robot.claim("b")?;
                robot.publish("role", "leader")?;
            }
            robot.set("b.chassis.drive.throttle", 0.3)
        })
    };
    let save = saved_after(flat(&["a", "b"]), 0.5, vec![towing()]);
    let mut resumed = session(autosim_runtime::read_save(&save).unwrap(), 0.5, vec![towing()]);
    resumed.run().unwrap();
    assert_eq!(resumed.sim().hash(), hash_after(flat(&["a", "b"]), 1.0, vec![towing()]));
    assert_eq!(value(resumed.server(), "a.program.role"), Value::Text("leader".into()));
}

#[test]
fn a_resumed_car_whose_program_does_not_come_back_brakes() {
    let save = saved_after(flat(&["a"]), 2.0, vec![weaver("a")]);
    let mut resumed = session(autosim_runtime::read_save(&save).unwrap(), 3.0, Vec::new());
    resumed.run().unwrap();
    assert!(number(resumed.server(), &format!("a.{SPEED}")).abs() < 0.01);
}

#[test]
fn a_save_that_is_cut_damaged_or_newer_is_refused_as_such() {
    let save = flat(&["a"]).to_save();
    let error = |bytes: &[u8]| autosim_runtime::read_save(bytes).err();
    for place in (12..save.len()).step_by(97) {
        assert_eq!(error(&save[..place]), Some(SaveError::Damaged));
        let mut damaged = save.clone();
        damaged[place] ^= 1;
        assert_eq!(error(&damaged), Some(SaveError::Damaged));
    }
    assert_eq!(error(&[&save[..8], &[3], &save[9..]].concat()), Some(SaveError::Newer(3)));
    assert_eq!(error(b"time,x"), Some(SaveError::NotASave));
}
