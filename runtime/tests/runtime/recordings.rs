//! A recording plays, seeks and verifies, whole or cut off.

use std::path::{Path, PathBuf};

use autosim_client::Monitor;
use autosim_protocol::message::Summary;
use autosim_protocol::tree::Value;
use autosim_protocol::wire::Blob;
use autosim_recording::{Integrity, Reader, Record, Writer};
use autosim_runtime::{ReplayOptions, replay};
use autosim_sim::{Command, Placement, RobotSetup};
use autosim_world::Frame;
use tempfile::TempDir;

use crate::fixtures::{flat, sedan, session, weaver};

struct Recorded {
    folder: TempDir,
    path: PathBuf,
    summary: Summary,
    /// At each tick.
    frames: Vec<Frame>,
}

/// A robot is added at tick 30, and a value is set after the last tick.
fn record(seconds: f64) -> Recorded {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.mcap");
    let mut session = session(flat(&["a"]), seconds, vec![weaver("a")]);
    session.record(&path, &[]).unwrap();
    let mut frames = vec![session.frame()];
    while session.step().unwrap().is_none() {
        frames.push(session.frame());
        if session.sim().tick() == 30 {
            let placement = Placement { position: Some([0.0, -500.0]), ..Placement::default() };
            let setup = RobotSetup { name: "late".into(), robot: sedan(), placement };
            session.server().apply(Command::AddRobot(setup)).unwrap();
        }
    }
    let node = session.server().schema().find("a.chassis.drive.brake").unwrap();
    session.server().apply(Command::Set(node, Value::Number(0.5))).unwrap();
    Recorded { folder, path, summary: session.finish().unwrap().summary, frames }
}

impl Recorded {
    fn rewritten(&self, mut change: impl FnMut(&mut Record)) -> PathBuf {
        let path = self.folder.path().join("rewritten.mcap");
        let mut reader = Reader::open(&self.path).unwrap();
        let mut writer = Writer::create(&path).unwrap();
        while let Some(mut record) = reader.next_record().unwrap() {
            change(&mut record);
            writer.write(&record).unwrap();
        }
        writer.finish().unwrap();
        path
    }
}

fn verifying() -> ReplayOptions {
    ReplayOptions { verify: true, ..ReplayOptions::default() }
}

fn place(frame: &Frame) -> [f64; 3] {
    frame.actors[0].parts[0].pose.position.into()
}

fn place_at(path: &Path, time: f64) -> [f64; 3] {
    let mut monitor = Monitor::open(path).unwrap();
    monitor.seek(time);
    place(&monitor.frame())
}

#[test]
fn a_replay_ends_as_the_run_did_from_the_start_or_from_a_snapshot() {
    let run = record(12.0);
    assert_eq!(replay(&run.path, &ReplayOptions::default()).unwrap().summary, run.summary);
    for (from, ticks) in [(0.0, 240), (5.0, 40)] {
        let replayed = replay(&run.path, &ReplayOptions { from, ..verifying() }).unwrap();
        assert_eq!((replayed.difference, replayed.verified_ticks), (None, ticks));
        assert_eq!((&replayed.summary, replayed.integrity), (&run.summary, Some(Integrity::Whole)));
    }
}

#[test]
fn verifying_names_the_first_tick_that_differs() {
    let run = record(2.0);
    let changed = run.rewritten(|record| {
        if let Record::Tick(tick) = record
            && tick.tick >= 17
        {
            tick.commands = Blob(autosim_stored::encode(&Vec::<Command>::new()));
        }
    });
    assert_eq!(replay(&changed, &verifying()).unwrap().difference.unwrap().tick, 17);
}

#[test]
fn a_recording_whose_physics_is_unreadable_still_plays_from_its_poses() {
    let run = record(2.0);
    let older = run.rewritten(|record| match record {
        Record::Snapshot(bytes) => *bytes = Blob(b"of another engine".into()),
        Record::Tick(tick) => tick.commands = Blob(vec![255; 3]),
        _ => {}
    });
    assert_eq!(replay(&older, &ReplayOptions::default()).unwrap().summary, run.summary);
    assert_eq!(place_at(&older, 2.0), place(&run.frames[40]));
    let refusal = replay(&older, &verifying()).err().unwrap();
    assert!(refusal.to_string().contains("its poses still play"), "{refusal}");
}

#[test]
fn seeking_either_way_gives_the_frame_that_was_recorded() {
    let run = record(12.0);
    let mut monitor = Monitor::open(&run.path).unwrap();
    for tick in [230, 3, 31, 29, 201, 199, 240, 0] {
        monitor.seek(run.frames[tick].time);
        let frame = monitor.frame();
        let recorded = &run.frames[tick];
        assert_eq!((place(&frame), frame.actors.len()), (place(recorded), recorded.actors.len()));
    }
    let middle = (place(&run.frames[100])[0] + place(&run.frames[101])[0]) / 2.0;
    assert!((place_at(&run.path, 5.025)[0] - middle).abs() < 0.001);
}

#[test]
fn a_recording_cut_anywhere_verifies_up_to_its_last_whole_half_second() {
    let run = record(3.0);
    let bytes = std::fs::read(&run.path).unwrap();
    let cut = run.folder.path().join("cut.mcap");
    let mut ends = Vec::new();
    for length in (0..bytes.len()).step_by(bytes.len() / 60) {
        std::fs::write(&cut, &bytes[..length]).unwrap();
        match replay(&cut, &verifying()) {
            Ok(replayed) => {
                assert_eq!(
                    (replayed.difference, replayed.integrity),
                    (None, Some(Integrity::CutOff))
                );
                ends.push(replayed.summary.tick);
            }
            Err(error) => {
                assert!(ends.is_empty() && error.to_string().contains("cut off"), "{error}")
            }
        }
    }
    ends.dedup();
    assert_eq!(ends[..6], [0, 10, 20, 30, 40, 50]);
}

#[test]
fn damage_is_never_taken_for_what_was_recorded() {
    let run = record(1.0);
    let bytes = std::fs::read(&run.path).unwrap();
    let path = run.folder.path().join("damaged.mcap");
    let mut rng = fastrand::Rng::with_seed(4);
    let mut noticed = 0;
    for _ in 0..100 {
        let mut damaged = bytes.clone();
        damaged[rng.usize(..bytes.len())] ^= 1 << rng.u8(..8);
        std::fs::write(&path, damaged).unwrap();
        match replay(&path, &verifying()) {
            Ok(replayed) if replayed.integrity == Some(Integrity::Whole) => {
                assert_eq!((replayed.summary, replayed.difference), (run.summary.clone(), None));
            }
            _ => noticed += 1,
        }
    }
    assert!(noticed > 50);
}
