//! Plays a recording from its stored poses, and checks it against the physics.

use std::path::{Path, PathBuf};
use std::time::Instant;

use autosim_client::Playhead;
use autosim_files::FileError;
use autosim_protocol::message::{LogEntry, Summary};
use autosim_recording::{Integrity, Reader, Record, TickRecord};
use autosim_server::summary_of;
use autosim_sim::{Command, Sim};

use crate::StopHandle;
use crate::outputs::Trace;

/// What a replay checks and writes.
#[derive(Default)]
pub struct ReplayOptions {
    /// Runs the recorded commands through the physics, and compares each tick's hash.
    pub verify: bool,
    /// Verifies from the first snapshot at or after this simulated time.
    pub from: f64,
    /// Writes a trace of the stored poses.
    pub trace: Option<PathBuf>,
    pub on_log: Option<fn(&LogEntry)>,
    pub stop_handle: StopHandle,
}

/// What a replay found.
pub struct ReplayOutcome {
    /// Of the physics if it was verified, and else as it was recorded.
    pub summary: Summary,
    pub wall_seconds: f64,
    /// `None` if the replay ended before the file did.
    pub integrity: Option<Integrity>,
    pub verified_ticks: u64,
    pub difference: Option<Difference>,
}

/// The first tick at which the physics gave something other than was recorded.
#[derive(Clone, Debug, PartialEq)]
pub struct Difference {
    pub tick: u64,
    pub time: f64,
    /// What differs, as a clause.
    pub what: String,
}

/// What a replay keeps of a [`TickRecord`].
#[derive(Clone, Copy)]
struct RecordedTick {
    tick: u64,
    clock: f64,
    hash: u64,
}

/// A replay under way.
struct Replay<'a> {
    path: &'a Path,
    options: &'a ReplayOptions,
    playhead: Playhead,
    trace: Option<Trace>,
    /// `None` until a world's first snapshot has been restored.
    sim: Option<Sim>,
    /// The last tick of this world.
    last: Option<RecordedTick>,
    /// The last summary.
    recorded: Summary,
    /// The clock at which that was written.
    recorded_at: f64,
    restored_any: bool,
    verified_ticks: u64,
}

/// Goes through a recording, as far as it agrees with the physics if that is checked.
pub fn replay(path: &Path, options: &ReplayOptions) -> Result<ReplayOutcome, FileError> {
    let mut reader = Reader::open(path)?;
    let started = Instant::now();
    let mut replay = Replay {
        path,
        options,
        playhead: Playhead::default(),
        trace: options.trace.as_ref().map(|file| Trace::create(file, "")).transpose()?,
        sim: None,
        last: None,
        recorded: Summary::default(),
        recorded_at: 0.0,
        restored_any: false,
        verified_ticks: 0,
    };
    let mut difference = None;
    while difference.is_none()
        && !options.stop_handle.is_stopped()
        && let Some(record) = reader.next_record()?
    {
        difference = replay.follow(record)?;
    }
    if options.verify && !replay.restored_any {
        let cause = format!("it has no snapshot at or after {} s to verify from", options.from);
        return Err(FileError::new(path, cause));
    }
    replay.trace.take().map_or(Ok(()), Trace::finish)?;
    Ok(ReplayOutcome {
        summary: replay.summary(),
        wall_seconds: started.elapsed().as_secs_f64(),
        integrity: reader.integrity(),
        verified_ticks: replay.verified_ticks,
        difference,
    })
}

impl Replay<'_> {
    fn follow(&mut self, record: Record) -> Result<Option<Difference>, FileError> {
        let clock = self.last.map_or(0.0, |last| last.clock);
        let unreadable = |error| format!("its world cannot be read: {error}");
        match record {
            Record::World { chunks } => {
                self.playhead =
                    Playhead::at_start(&chunks).map_err(|it| self.bad(unreadable(it)))?;
                self.sim = None;
                self.last = None;
                self.trace.iter_mut().for_each(Trace::forget_layouts);
            }
            Record::WorldUpdate(chunks) => {
                self.playhead.apply_world_update(&chunks).map_err(|it| self.bad(unreadable(it)))?
            }
            Record::Tick(tick) => {
                self.play(&tick)?;
                return self.simulate(&tick);
            }
            Record::Snapshot(snapshot) => {
                if self.options.verify && self.sim.is_none() && clock + 1e-6 >= self.options.from {
                    self.restore(&snapshot.0)?;
                    return Ok(self.compare());
                }
            }
            Record::Summary(summary) => {
                self.recorded = summary;
                self.recorded_at = clock;
            }
        }
        Ok(None)
    }

    fn play(&mut self, tick: &TickRecord) -> Result<(), FileError> {
        let damaged = || format!("the poses of tick {} are damaged", tick.tick);
        self.playhead.follow(tick).map_err(|_| self.bad(damaged()))?;
        self.options.on_log.inspect(|on_log| tick.log.iter().for_each(on_log));
        let earlier =
            self.last.replace(RecordedTick { tick: tick.tick, clock: tick.clock, hash: tick.hash });
        let is_new = earlier.is_none_or(|earlier| earlier.tick != tick.tick);
        let Some(trace) = self.trace.as_mut().filter(|_| is_new) else { return Ok(()) };
        let first_parts = self.playhead.poses().cells.iter().filter(|(key, _)| key.part == 0);
        let motions = first_parts.map(|(key, cell)| (key.entity, cell.motion()));
        trace.rows(tick.clock, self.playhead.schema(), motions, "")
    }

    fn restore(&mut self, snapshot: &[u8]) -> Result<(), FileError> {
        let world = self.playhead.world().ok_or_else(|| self.bad("it has no world"))?;
        let world = autosim_endless::revive(world.clone());
        let sim = Sim::restore(world, snapshot).map_err(|error| self.unverifiable(error))?;
        self.sim = Some(sim);
        self.restored_any = true;
        Ok(())
    }

    fn simulate(&mut self, tick: &TickRecord) -> Result<Option<Difference>, FileError> {
        if self.sim.is_none() {
            return Ok(None);
        }
        let commands: Vec<Command> = autosim_stored::decode(&tick.commands.0)
            .map_err(|_| self.unverifiable("this release cannot read its commands"))?;
        let Some(sim) = &mut self.sim else { return Ok(None) };
        if let Err(error) = commands.iter().try_for_each(|command| sim.apply(command)) {
            let what = format!("a recorded command is refused: {error}");
            return Ok(Some(Difference { tick: tick.tick, time: sim.time(), what }));
        }
        if sim.tick() < tick.tick {
            sim.advance();
            sim.take_changes();
            sim.take_events();
            self.verified_ticks += 1;
        }
        Ok(self.compare())
    }

    fn compare(&self) -> Option<Difference> {
        let sim = self.sim.as_ref()?;
        let RecordedTick { tick, hash: recorded, .. } = self.last?;
        let hash = sim.hash();
        if hash == recorded {
            return None;
        }
        let stored = self.playhead.poses();
        let schema = self.playhead.schema();
        let mut cells = sim.poses().cells.into_iter();
        let moved = cells.find(|(key, cell)| stored.cells.get(key) != Some(cell));
        let mut what = format!("the hash is {hash:016x}, and {recorded:016x} was recorded");
        if let Some(entity) = moved.and_then(|(key, _)| schema.entity(key.entity)) {
            what += &format!("; `{}` is not as it was", entity.name);
        }
        Some(Difference { tick, time: sim.time(), what })
    }

    fn summary(&self) -> Summary {
        let recorded = &self.recorded;
        match self.sim.as_ref().zip(self.last) {
            Some((sim, last)) => {
                summary_of(sim, recorded.sim_seconds + (last.clock - self.recorded_at))
            }
            None => recorded.clone(),
        }
    }

    fn bad(&self, cause: impl std::fmt::Display) -> FileError {
        FileError::new(self.path, cause)
    }

    fn unverifiable(&self, cause: impl std::fmt::Display) -> FileError {
        self.bad(format!("it cannot be verified: {cause}; without --verify its poses still play"))
    }
}
