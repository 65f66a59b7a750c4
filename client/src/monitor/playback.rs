//! Plays a recording's stored poses by the wall clock, and seeks in them.

use std::cell::Cell;
use std::collections::VecDeque;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use autosim_files::FileError;
use autosim_protocol::message::{Level, LogEntry};
use autosim_protocol::poses::PoseSnapshot;
use autosim_protocol::tree::{NodeId, Value};
use autosim_protocol::wire::Blob;
use autosim_recording::{Reader, Record, TickRecord};
use autosim_world::World;

use super::playhead::{Playhead, pose};
use super::push_log_entry;
use super::resimulation::Resimulation;
use super::revision::WorldRevision;

/// While playing, a value that is run again may be shown this many ticks late.
const PLAYING_LAG: usize = 20;

/// The span of a recording and the playhead's place in it, in simulated seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timeline {
    pub start: f64,
    pub end: f64,
    pub time: f64,
    pub is_playing: bool,
}

/// A recording whose poses are in memory, and a playhead that moves through them.
pub struct Playback {
    pub playhead: Playhead,
    /// Up to the playhead.
    pub log: VecDeque<LogEntry>,
    pub warning_times: Vec<f64>,
    pub event_times: Vec<f64>,
    pub resimulation: Option<Resimulation>,
    /// Why the recording cannot be run again, until that has been shown.
    pub failure: Cell<Option<String>>,
    /// There is at least one.
    ticks: Vec<TickRecord>,
    /// Each with the index of its first tick.
    worlds: Vec<(usize, Option<Arc<World>>)>,
    /// Of the endless road, each with the index of its first tick. They are unpacked when shown.
    revisions: Vec<(usize, WorldRevision)>,
    unpacked: Option<(usize, Arc<World>)>,
    /// How many ticks the playhead has passed.
    passed: usize,
    time: f64,
    speed: f64,
    moved_at: Instant,
}

impl Playback {
    /// Reads a recording, and stands paused at its start.
    pub fn open(path: &Path) -> Result<Self, FileError> {
        let mut reader = Reader::open(path)?;
        let mut ticks = Vec::new();
        let mut worlds = Vec::new();
        let mut revisions = Vec::new();
        let mut revision = WorldRevision::default();
        let unreadable = |error| FileError::new(path, format!("its world cannot be read: {error}"));
        while let Some(record) = reader.next_record()? {
            match record {
                Record::World { chunks } => {
                    let start = Playhead::at_start(&chunks).map_err(unreadable)?;
                    worlds.push((ticks.len(), start.world));
                    revision = start.revision;
                }
                Record::WorldUpdate(chunks) => {
                    revision = revision.next(&chunks).map_err(unreadable)?;
                    revisions.push((ticks.len(), revision.clone()));
                }
                Record::Tick(tick) => ticks.push(TickRecord { commands: Blob::default(), ..tick }),
                Record::Snapshot(_) | Record::Summary(_) => {}
            }
        }
        let time = ticks.first().ok_or(FileError::new(path, "the recording has no ticks"))?.clock;
        let playhead = Playhead::default();
        let log = VecDeque::new();
        let moved_at = Instant::now();
        let times_of = |level| {
            let logging = ticks.iter().filter(|tick| tick.log.iter().any(|it| it.level == level));
            logging.map(|tick| tick.clock).collect()
        };
        let mut playback = Self {
            playhead,
            log,
            warning_times: times_of(Level::Warning),
            event_times: times_of(Level::Event),
            resimulation: None,
            failure: Cell::new(None),
            ticks,
            worlds,
            revisions,
            unpacked: None,
            passed: 0,
            time,
            speed: 0.0,
            moved_at,
        };
        playback.seek(time);
        Ok(playback)
    }

    /// Where playback stands.
    pub fn timeline(&self) -> Timeline {
        let start = self.ticks[0].clock;
        let end = self.ticks[self.ticks.len() - 1].clock;
        Timeline { start, end, time: self.time, is_playing: self.speed > 0.0 && self.time < end }
    }

    /// Plays at `speed` times real time, or pauses at 0.
    ///
    /// Playing from the end starts again.
    pub fn play(&mut self, speed: f64) {
        let Timeline { start, end, time, .. } = self.timeline();
        self.seek(if speed > 0.0 && time >= end { start } else { time });
        self.speed = speed.max(0.0);
    }

    /// Moves the playhead to this simulated time.
    pub fn seek(&mut self, time: f64) {
        let Timeline { start, end, .. } = self.timeline();
        self.time = time.max(start).min(end);
        self.moved_at = Instant::now();
        let wanted = self.ticks.partition_point(|tick| tick.clock <= self.time).max(1);
        if wanted < self.passed {
            self.passed = 0;
            self.log.clear();
        }
        let ahead = &self.ticks[self.passed..wanted];
        let last_keyframe =
            self.passed + ahead.iter().rposition(|tick| tick.is_keyframe).unwrap_or(0);
        for (index, tick) in (self.passed..).zip(ahead) {
            if let Some((_, world)) = self.worlds.iter().rfind(|(first, _)| *first == index) {
                self.playhead = Playhead::in_world(world.clone());
            }
            // Checksums have passed, so a delta that is refused was written so, and is left out.
            match index < last_keyframe {
                true => self.playhead.apply_schema_change(tick),
                false => _ = self.playhead.follow(tick),
            }
            tick.log.iter().for_each(|entry| push_log_entry(&mut self.log, entry.clone()));
        }
        self.passed = wanted;
        self.show_revision();
    }

    /// How many worlds were loaded before the one at the playhead.
    pub fn epoch(&self) -> u32 {
        self.worlds.partition_point(|(first, _)| *first < self.passed).saturating_sub(1) as u32
    }

    /// Starts or stops following a value, unless the recording stores it.
    pub fn set_watched(&self, node: NodeId, is_watched: bool) {
        if let Some(resimulation) = &self.resimulation {
            resimulation.set_watched(node, is_watched && !self.playhead.is_stored(node));
        }
    }

    /// A value at the playhead, if it is stored or has been worked out.
    pub fn value(&self, node: NodeId) -> Option<Value> {
        let lag = if self.timeline().is_playing { PLAYING_LAG } else { 0 };
        let resimulated = || self.resimulation.as_ref()?.value(node, self.passed - 1, lag);
        self.playhead.value(node).or_else(resimulated)
    }

    /// Whether it is playing, or values are on their way.
    pub fn is_changing(&self) -> bool {
        self.timeline().is_playing
            || self.resimulation.as_ref().is_some_and(|it| it.is_behind(self.passed - 1))
    }

    fn show_revision(&mut self) {
        let world_start = self.worlds.get(self.epoch() as usize).map_or(0, |(first, _)| *first);
        let begun = &self.revisions[..self.revisions.partition_point(|it| it.0 < self.passed)];
        let Some((first, revision)) = begun.last().filter(|it| it.0 > world_start) else { return };
        if self.unpacked.as_ref().is_none_or(|(unpacked, _)| unpacked != first) {
            self.unpacked = revision.world().ok().map(|world| (*first, world));
        }
        self.playhead.world = self.unpacked.clone().map(|it| it.1).or(self.playhead.world.take());
    }

    /// Moves the playhead on by the wall clock, and gives the poses there.
    pub fn current_poses(&mut self) -> PoseSnapshot {
        self.seek(self.time + self.moved_at.elapsed().as_secs_f64() * self.speed);
        if let Some(Err(error)) = self.resimulation.as_mut().map(|it| it.update(self.passed - 1)) {
            self.failure.set(Some(error.to_string()));
        }
        let poses = self.playhead.poses();
        let into = self.time - self.ticks[self.passed - 1].clock;
        let mut next = poses.clone();
        let is_same_world = self.worlds.iter().all(|(first, _)| *first != self.passed);
        match self.ticks.get(self.passed) {
            Some(tick) if is_same_world && pose(&mut next, tick).is_ok() => {
                poses.towards(&next, poses.time + into)
            }
            _ => poses.clone(),
        }
    }
}
