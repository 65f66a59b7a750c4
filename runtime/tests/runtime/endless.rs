//! The endless road, which changes the World under everything else.

use std::sync::Arc;

use autosim_client::{Monitor, ProgramSpec};
use autosim_protocol::message::Permission;
use autosim_runtime::{ReplayOptions, replay, spec_of};
use autosim_server::{InitialState, Program, ProgramPlan};
use autosim_world::World;
use autosim_worldfile::{WorldOptions, load, load_robot};

use crate::fixtures::{lasting, program, session};
use crate::rig::{Rig, TestLink};

/// By then, `ego` has passed x = 1,360 m, and stretch 2 has come in place of stretch -1.
const SECONDS: f64 = 130.0;

fn start(seed: u64) -> InitialState {
    let mut setup = load("endless", &WorldOptions::default(), &mut |_| {}).unwrap();
    setup.config.seed = seed;
    setup.config.traffic = 6;
    setup.set_robot("ego", load_robot("sedan").unwrap());
    setup.robots[0].placement.position = Some([10.0, -1.6]);
    InitialState::new(setup.start().unwrap(), Vec::new())
}

fn autopilot() -> ProgramSpec {
    let program = Program::BuiltIn("autopilot".into());
    spec_of(&ProgramPlan { entity: "ego".into(), program, arguments: Vec::new() }).unwrap()
}

fn programs() -> Vec<ProgramSpec> {
    vec![
        autopilot(),
        program("road", |road, _| road.set("difficulty", (road.time() / 20.0).min(1.0))),
    ]
}

/// The index and the difficulty of each.
fn sections(world: &World) -> Vec<(i32, f64)> {
    let sections = &world.info().endless.as_ref().unwrap().sections;
    sections.iter().map(|it| (it.index, it.style.difficulty)).collect()
}

#[test]
fn the_road_grows_as_a_program_asks_and_is_the_same_resumed_replayed_and_from_afar() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.mcap");
    let start = start(0);
    let first = start.to_save();
    let mut whole = session(start, SECONDS, programs());
    whole.record(&path, &[]).unwrap();
    let mut saved = None;
    while whole.step().unwrap().is_none() {
        // Stretch 2 has just been ordered, and is still being built.
        let ego = whole.frame().actors[0].parts[0].pose.position;
        if ego.x > 1370.0 && saved.is_none() {
            assert_eq!(sections(whole.sim().world()).last().unwrap().0, 1);
            saved = Some((whole.sim().time(), whole.save().unwrap()));
        }
    }
    let last: Arc<World> = whole.sim().world().clone();
    let summary = whole.finish().unwrap().summary;
    assert!(
        matches!(sections(&last)[..], [(0, 0.3), (1, 0.0..0.9), (2, 1.0)]),
        "{:?}",
        sections(&last)
    );
    assert_eq!((summary.collisions, summary.vehicles), (0, 7));

    let (time, save) = saved.unwrap();
    let mut resumed =
        session(autosim_runtime::read_save(&save).unwrap(), SECONDS - time, programs());
    resumed.run().unwrap();
    assert_eq!(resumed.sim().hash(), summary.hash);

    let replayed = replay(&path, &ReplayOptions { verify: true, ..Default::default() }).unwrap();
    assert_eq!((replayed.difference, replayed.summary.hash), (None, summary.hash));
    let mut monitor = Monitor::open(&path).unwrap();
    monitor.seek(SECONDS);
    assert!(monitor.world().unwrap().to_bytes() == last.to_bytes());
    monitor.seek(1.0);
    assert_eq!(sections(&monitor.world().unwrap()), [(-1, 0.3), (0, 0.3)]);

    let mut settings = lasting(SECONDS);
    settings.wait_for = 1;
    let mut rig = Rig::new(autosim_runtime::read_save(&first).unwrap(), settings);
    let (id, mut onlooker) = rig.enter(Permission::Spectator);
    onlooker.world(&mut TestLink(&mut rig.net, id)).unwrap();
    rig.drive(programs());
    rig.run_until(|rig| rig.tick() + 100 >= summary.tick);
    let link = &mut TestLink(&mut rig.net, id);
    while onlooker.next(link, autosim_client::Wait::No).unwrap().is_some() {}
    assert!(onlooker.world(link).unwrap().to_bytes() == last.to_bytes());
    rig.run_until(|rig| rig.net.ending.is_some());
    assert_eq!(rig.net.server.sim().hash(), summary.hash);
}

#[test]
fn the_runs_seed_decides_the_road() {
    let other = start(1).sim.world().clone();
    let usual = load("endless", &WorldOptions::default(), &mut |_| {}).unwrap().world;
    assert_eq!(sections(&other), sections(&usual));
    assert_ne!(other.graph(), usual.graph());
}
