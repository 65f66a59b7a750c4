//! Runs a recording's commands through the physics again, to read what the recording does not store.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use autosim_client::{Resimulator, WorldRevision};
use autosim_files::FileError;
use autosim_protocol::tree::{NodeId, Value};
use autosim_protocol::wire::Blob;
use autosim_recording::{Reader, Record, TickRecord};
use autosim_sim::{Command, RestoreError, Sim, SimError};
use autosim_world::World;

/// Simulated seconds that are run before a reading, so that a sensor with latency has its samples.
const WARM_UP: f64 = 3.0;

/// Why a recorded tick cannot be run.
#[derive(Debug, thiserror::Error)]
pub(crate) enum TickError {
    #[error("this release cannot read its commands")]
    Unreadable,
    #[error("a recorded command is refused: {0}")]
    Refused(#[from] SimError),
}

/// The simulation that a recording's snapshot holds.
pub(crate) fn restore(world: Arc<World>, snapshot: &[u8]) -> Result<Sim, RestoreError> {
    Sim::restore(autosim_endless::revive(world), snapshot)
}

/// Applies a record's commands, and runs its tick. Tells whether it had one, and not only commands.
pub(crate) fn run_tick(sim: &mut Sim, record: &TickRecord) -> Result<bool, TickError> {
    let commands: Vec<Command> =
        autosim_stored::decode(&record.commands.0).map_err(|_| TickError::Unreadable)?;
    commands.iter().try_for_each(|command| sim.apply(command))?;
    let has_tick = sim.tick() < record.tick;
    if has_tick {
        sim.advance();
        sim.take_changes();
        sim.take_events();
    }
    Ok(has_tick)
}

/// A recording that can be run to any of its ticks. It reads its file when it is first asked.
pub struct RecordedRun {
    path: PathBuf,
    /// Without their poses and published values.
    ticks: Vec<TickRecord>,
    snapshots: Vec<Snapshot>,
    /// The simulation, after the tick record of this index.
    current: Option<(usize, Sim)>,
    /// The values that it has read at every tick on its way there.
    sampled: Vec<NodeId>,
}

/// A place that a run can be taken up from.
struct Snapshot {
    /// The tick record that it follows.
    index: usize,
    world: WorldRevision,
    bytes: Blob,
    /// Nothing before it is of the same world.
    starts_world: bool,
}

impl RecordedRun {
    /// For the recording at `path`.
    pub fn new(path: &Path) -> Self {
        Self {
            path: path.to_owned(),
            ticks: Vec::new(),
            snapshots: Vec::new(),
            current: None,
            sampled: Vec::new(),
        }
    }

    fn load(&mut self) -> Result<(), FileError> {
        let mut reader = Reader::open(&self.path)?;
        let mut world = WorldRevision::default();
        let mut starts_world = true;
        while let Some(record) = reader.next_record()? {
            match record {
                Record::World { chunks } => {
                    world = WorldRevision::first(&chunks);
                    starts_world = true;
                }
                Record::WorldUpdate(chunks) => {
                    world = world.next(&chunks).map_err(|error| self.failed(error))?;
                }
                Record::Tick(TickRecord { clock, tick, commands, hash, .. }) => {
                    self.ticks.push(TickRecord {
                        clock,
                        tick,
                        commands,
                        hash,
                        ..TickRecord::default()
                    });
                }
                Record::Snapshot(bytes) => {
                    let Some(index) = self.ticks.len().checked_sub(1) else { continue };
                    let starts_world = std::mem::take(&mut starts_world);
                    self.snapshots.push(Snapshot {
                        index,
                        world: world.clone(),
                        bytes,
                        starts_world,
                    });
                }
                Record::Summary(_) => {}
            }
        }
        Ok(())
    }

    /// Brings the simulation to the record `index`, from where it is if that is the nearer way.
    fn seek(&mut self, index: usize, nodes: &[NodeId]) -> Result<Sim, FileError> {
        let clock = self.ticks.get(index).ok_or_else(|| self.failed("it has changed"))?.clock;
        let is_early_enough = |snapshot: &&Snapshot| {
            snapshot.index <= index
                && (snapshot.starts_world || self.ticks[snapshot.index].clock <= clock - WARM_UP)
        };
        let snapshot = self.snapshots.iter().rfind(is_early_enough);
        let snapshot = snapshot.ok_or_else(|| self.failed("it has no snapshot"))?;
        let current = self.current.take().filter(|(at, _)| (snapshot.index..=index).contains(at));
        // A sensor with a rate or a latency that is wanted for the first time lacks its earlier samples.
        let is_sampled =
            |sim: &Sim, node: &NodeId| !sim.is_delayed(*node) || self.sampled.contains(node);
        let current = current.filter(|(_, sim)| nodes.iter().all(|node| is_sampled(sim, node)));
        self.sampled = nodes.to_vec();
        let (mut at, mut sim) = match current {
            Some(current) => current,
            None => {
                let world = snapshot.world.world().map_err(|error| self.failed(error))?;
                let sim = restore(world, &snapshot.bytes.0).map_err(|error| self.failed(error))?;
                (snapshot.index, sim)
            }
        };
        while at < index {
            for &node in nodes {
                if sim.is_delayed(node) {
                    sim.read(node, 0);
                }
            }
            at += 1;
            run_tick(&mut sim, &self.ticks[at]).map_err(|error| self.failed(error))?;
        }
        if sim.hash() != self.ticks[index].hash {
            return Err(self.failed("this release's physics gives another result"));
        }
        Ok(sim)
    }

    fn failed(&self, cause: impl std::fmt::Display) -> FileError {
        FileError::new(&self.path, format!("its sensors cannot be worked out again: {cause}"))
    }
}

impl Resimulator for RecordedRun {
    fn read(&mut self, index: usize, nodes: &[NodeId]) -> Result<Vec<Option<Value>>, FileError> {
        if self.ticks.is_empty() {
            self.load()?;
        }
        let sim = self.seek(index, nodes)?;
        let (_, sim) = self.current.insert((index, sim));
        Ok(nodes.iter().map(|&node| sim.read(node, 0)).collect())
    }
}
