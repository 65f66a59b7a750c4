//! Many clients give one result, and none of them can hang the others.

use std::time::Duration;

use autosim_client::{ClientError, ProgramSpec};
use autosim_protocol::message::{Admin, Permission, Request, RequestError, RunState};
use autosim_protocol::wire::Blob;
use autosim_server::{DisconnectReason, Ending, OnLost, Settings};
use fastrand::Rng;

use crate::fixtures::{SPEED, flat, lasting, number, sedan, session, weaver};
use crate::rig::Rig;

fn waiting_for(clients: usize, seconds: f64) -> Settings {
    Settings { wait_for: clients, timeout: Duration::from_secs(2), ..lasting(seconds) }
}

fn speed_of(rig: &mut Rig, name: &str) -> f64 {
    number(&mut rig.net.server, &format!("{name}.{SPEED}"))
}

fn with_own_robot(name: &str) -> ProgramSpec {
    ProgramSpec { robot: Some(sedan().to_bytes()), ..weaver(name) }
}

#[test]
fn any_loss_delay_and_sharing_of_cars_gives_the_hash_of_a_run_in_process() {
    let names = ["a", "b", "c"];
    let mut alone = session(flat(&names), 2.0, names.map(weaver).into());
    alone.run().unwrap();
    let sharings: [&[&[&str]]; 3] = [&[&["a"], &["b"], &["c"]], &[&["c", "a"], &["b"]], &[&names]];
    for (seed, sharing) in (0..).zip(sharings) {
        let mut rig = Rig::new(flat(&names), waiting_for(sharing.len(), 2.0));
        rig.net.loss = 0.2;
        rig.net.rng = Rng::with_seed(seed);
        rig.net.delay = Duration::from_millis(20 * seed);
        for cars in sharing {
            rig.drive(cars.iter().map(|name| weaver(name)).collect());
        }
        assert_eq!(rig.run_to_the_end(), alone.sim().hash());
        assert!(rig.drivers.values().all(|driver| driver.stepped_at.iter().copied().eq(0..40)));
    }
    let mut undriven = session(flat(&names), 2.0, Vec::new());
    undriven.run().unwrap();
    assert_ne!(undriven.sim().hash(), alone.sim().hash());
}

#[test]
fn clients_that_bring_robots_give_one_hash_in_whichever_order_they_come() {
    let hashes = [["a", "b"], ["b", "a"]].map(|order| {
        let mut rig = Rig::new(flat(&[]), waiting_for(2, 1.0));
        rig.drive(vec![with_own_robot(order[0])]);
        rig.run_for(0.5);
        assert_eq!((rig.tick(), rig.net.server.state()), (0, RunState::Waiting));
        rig.drive(vec![with_own_robot(order[1])]);
        rig.run_to_the_end()
    });
    assert_eq!(hashes[0], hashes[1]);
}

#[test]
fn a_killed_client_is_named_and_its_car_brakes_while_the_run_goes_on() {
    let mut rig = Rig::new(flat(&["a", "b"]), waiting_for(2, 6.0));
    let killed = rig.drive(vec![weaver("a")]);
    rig.drive(vec![weaver("b")]);
    rig.run_until(|rig| rig.tick() == 60);
    assert!(speed_of(&mut rig, "a") > 3.0);
    rig.drivers.remove(&killed);
    rig.net.server.disconnect(killed, DisconnectReason::Lost("it was killed".into()));
    rig.run_to_the_end();
    rig.assert_logged(&["`tester`", "`a`", "tick 60", "it was killed"]);
    assert_eq!(rig.net.ending, Some(Ending::TimeUp));
    assert!(speed_of(&mut rig, "a").abs() < 0.01 && speed_of(&mut rig, "b") > 5.0);
}

#[test]
fn a_silent_client_holds_the_tick_for_exactly_its_time_out() {
    let mut rig = Rig::new(flat(&["a", "b"]), waiting_for(2, 3.0));
    let silent = rig.drive(vec![weaver("a")]);
    rig.drive(vec![weaver("b")]);
    rig.run_until(|rig| rig.tick() == 10);
    rig.stall(silent, true);
    rig.run_for(1.99);
    assert_eq!(rig.tick(), 10);
    let awaited = rig.net.server.status().clients.into_iter().filter(|client| client.awaited);
    assert_eq!(awaited.flat_map(|client| client.robots).collect::<Vec<_>>(), ["a"]);
    rig.run_for(0.02);
    assert!(rig.tick() > 10);
    rig.assert_logged(&["`a`", "tick 10", "time-out of 2 s"]);
    rig.stall(silent, false);
    rig.run_to_the_end();
    assert!(matches!(rig.drivers[&silent].error, Some(ClientError::Dropped(_))));
}

#[test]
fn the_user_can_choose_that_a_lost_client_ends_the_run() {
    let settings = Settings { on_lost: OnLost::Stop, ..waiting_for(1, 60.0) };
    let mut rig = Rig::new(flat(&["a"]), settings);
    let silent = rig.drive(vec![weaver("a")]);
    rig.run_until(|rig| rig.tick() == 5);
    rig.stall(silent, true);
    rig.run_to_the_end();
    assert!(matches!(&rig.net.ending, Some(Ending::Lost(why)) if why.to_string().contains("`a`")));
    assert_eq!(rig.tick(), 5);
}

#[test]
fn a_client_joins_late_with_its_own_robot_leaves_and_comes_back_to_it() {
    let mut rig = Rig::new(flat(&["a"]), waiting_for(1, 60.0));
    rig.drive(vec![weaver("a")]);
    rig.run_until(|rig| rig.tick() == 20);
    let late = rig.drive(vec![with_own_robot("mine")]);
    rig.run_until(|rig| rig.tick() == 80);
    let ticks = &rig.drivers[&late].stepped_at;
    assert!(ticks[0] >= 20 && ticks.iter().copied().eq(ticks[0]..80));
    assert!(speed_of(&mut rig, "mine") > 3.0);

    rig.drivers.remove(&late);
    rig.net.server.disconnect(late, DisconnectReason::Left);
    rig.run_until(|rig| rig.tick() == 140);
    assert!(speed_of(&mut rig, "mine").abs() < 0.01);

    rig.drive(vec![with_own_robot("mine")]);
    rig.run_until(|rig| rig.tick() == 200);
    assert!(speed_of(&mut rig, "mine") > 3.0);
    assert_eq!(rig.net.server.summary().vehicles, 2);
    assert!(rig.net.server.losses().is_empty());
}

#[test]
fn a_client_that_is_started_again_at_once_gets_its_car_when_its_death_is_noticed() {
    let mut rig = Rig::new(flat(&["a"]), waiting_for(1, 2.0));
    let killed = rig.drive(vec![weaver("a")]);
    rig.run_until(|rig| rig.tick() == 10);
    rig.drivers.remove(&killed);
    let again = rig.drive(vec![weaver("a")]);
    rig.run_to_the_end();
    assert!(rig.drivers[&again].stepped_at.iter().copied().eq(10..40));
}

#[test]
fn a_car_has_one_driver_and_a_wrong_name_gets_the_nearest() {
    let mut rig = Rig::new(flat(&["alpha"]), waiting_for(1, 60.0));
    rig.drive(vec![weaver("alpha")]);
    let [second, misspelt] = ["alpha", "alpah"].map(|name| rig.drive(vec![weaver(name)]));
    rig.run_for(0.1);
    let refusal = |id| match &rig.drivers[&id].error {
        Some(ClientError::Refused(refusal)) => refusal.clone(),
        other => panic!("{other:?}"),
    };
    assert!(matches!(refusal(second), RequestError::Denied(why) if why.contains("already driven")));
    assert!(
        matches!(refusal(misspelt), RequestError::Invalid(why) if why.contains("mean `alpha`"))
    );
}

#[test]
fn clients_stay_through_a_load_and_drive_the_new_world_from_its_first_tick() {
    let mut fresh = session(flat(&["other", "a"]), 2.0, vec![weaver("a")]);
    fresh.run().unwrap();

    let mut rig = Rig::new(flat(&["a", "b"]), waiting_for(2, 60.0));
    rig.net.loss = 0.1;
    let [_, left_out] = ["a", "b"].map(|name| rig.drive(vec![weaver(name)]));
    rig.run_until(|rig| rig.tick() == 7);
    let admin = &mut rig.enter(Permission::Admin);
    rig.request(admin, Request::Admin(Admin::Load(Blob(flat(&["other", "a"]).to_save())))).unwrap();
    rig.run_until(|rig| rig.tick() == 40);
    assert_eq!(rig.net.server.sim().hash(), fresh.sim().hash());
    assert_eq!(rig.drivers[&left_out].error, None);
    assert_eq!(rig.net.server.status().clients.len(), 3);
}
