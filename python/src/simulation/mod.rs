//! A simulation in this process, or on a server, behind one set of calls.

mod interruptible;
mod local;
mod remote;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use autosim_client::to_api_value;
use autosim_files::{FileError, read_bytes, write_atomically};
use autosim_protocol::edit::{Edit, PlacementRequest, RobotSource};
use autosim_protocol::message::Summary;
use autosim_protocol::tree::{EntityId, NodeId, TreeSchema, Value};
use autosim_protocol::wire::Blob;
use autosim_runtime::find_program;
use autosim_scenario::CaseResult;
use autosim_server::ProgramPlan;
use autosim_sim::RobotType;
use autosim_userapi::host::Clock;
use autosim_worldfile::load_robot;
use pyo3::prelude::*;

pub use self::local::Local;
use self::remote::Remote;
use crate::error::{Failure, Result};
use crate::values::{from_python, to_python};
use crate::waiting::{Exclusive, SIGNAL_INTERVAL, check_signals};
use crate::world::World;

const MAX_SAVE_BYTES: u64 = 4 << 30;

/// What a simulation offers Python, wherever it runs.
pub trait Backend: Send {
    fn schema(&mut self) -> Result<&TreeSchema>;
    fn clock(&mut self) -> Result<Clock>;
    /// `None` if its entity has left.
    fn read(&mut self, node: NodeId) -> Result<Option<Value>>;
    fn write(&mut self, node: NodeId, value: Value) -> Result;
    /// Runs one control tick.
    fn step(&mut self) -> Result;
    /// Adds a robot for this script, or for `plan`, to drive.
    fn add_robot(
        &mut self,
        name: &str,
        robot: Arc<RobotType>,
        placement: PlacementRequest,
        plan: Option<ProgramPlan>,
    ) -> Result;
    fn claim(&mut self, entity: &str) -> Result;
    /// Spawns, places or removes an entity at once.
    fn edit(&mut self, edit: Edit) -> Result;
    fn summary(&mut self) -> Result<Summary>;
    fn messages(&mut self) -> Result<Vec<String>>;
    fn save(&mut self) -> Result<Vec<u8>>;
    /// As [`Self::save`], but only this run need be able to go on from it.
    fn snapshot(&mut self) -> Result<Vec<u8>>;
    fn restore(&mut self, save: &[u8]) -> Result;
    fn record(&mut self, path: &Path, sensors: &[String]) -> Result;
    fn close(self: Box<Self>) -> Result;

    /// The entity that has this name now.
    fn entity_named(&mut self, name: &str) -> Result<EntityId> {
        // An idle client's copy of the tree may be behind, and asking the time brings it up to date.
        self.clock()?;
        Ok(self.schema()?.find_entity(name)?.id)
    }

    fn remove(&mut self, name: &str) -> Result {
        let entity = self.entity_named(name)?;
        self.edit(Edit::Remove(entity))
    }

    /// Its scenario's result so far, and whether that is final.
    fn verdict(&self) -> Option<(CaseResult, bool)> {
        None
    }

    fn get(&mut self, path: &str) -> Result<Value> {
        let node = self.schema()?.find(path)?;
        self.read(node)?.ok_or_else(|| Failure::path(format!("`{path}` has left the world")))
    }

    fn set(&mut self, path: &str, value: Value) -> Result {
        let node = self.schema()?.find(path)?;
        self.write(node, value)
    }
}

/// A simulation, as Python holds it.
#[pyclass(frozen, module = "autosim._native")]
pub struct Simulation(Exclusive<Box<dyn Backend>>);

/// A position of two or three numbers, a yaw and a speed.
pub type Place = (Option<Vec<f64>>, Option<f64>, f64);

/// Seconds, vehicles, collisions, the hash, and each robot's distance.
type Totals = (f64, u64, u64, String, BTreeMap<String, f64>);

#[pymethods]
impl Simulation {
    #[staticmethod]
    fn start(py: Python<'_>, world: &World) -> Result<Self> {
        py.detach(|| Local::start(world, world.setup.config.seed).map(Self::of))
    }

    #[staticmethod]
    fn resume(py: Python<'_>, path: PathBuf) -> Result<Self> {
        py.detach(|| {
            let start = autosim_runtime::read_save(&read_bytes(&path, MAX_SAVE_BYTES)?);
            Local::new(start.map_err(|error| FileError::new(&path, error))?).map(Self::of)
        })
    }

    #[staticmethod]
    fn connect(py: Python<'_>, url: &str, name: &str, timeout: f64) -> Result<Self> {
        let timeout = Duration::try_from_secs_f64(timeout).map_err(Failure::input)?;
        Remote::connect(py, url, name, timeout).map(Self::of)
    }

    fn get<'py>(&self, py: Python<'py>, path: &str) -> Result<Bound<'py, PyAny>> {
        Ok(to_python(py, to_api_value(&self.0.with(py, |it| it.get(path))?))?)
    }

    fn set(&self, path: &str, value: &Bound<'_, PyAny>) -> Result {
        let py = value.py();
        let value = from_python(path, value)?;
        self.0.with(py, |it| it.set(path, value))
    }

    fn list(&self, py: Python<'_>, path: &str) -> Result<Vec<String>> {
        self.0.with(py, |it| Ok(it.schema()?.names_below(path)?))
    }

    fn clock(&self, py: Python<'_>) -> Result<(u64, f64, f64)> {
        self.0.with(py, |it| it.clock()).map(|it| (it.tick, it.time, it.period))
    }

    fn step(&self, py: Python<'_>, ticks: u64) -> Result {
        self.0.with(py, |it| {
            let mut checked_at = Instant::now();
            (0..ticks).try_for_each(|_| {
                if checked_at.elapsed() > SIGNAL_INTERVAL {
                    check_signals()?;
                    checked_at = Instant::now();
                }
                it.step()
            })
        })
    }

    fn add_robot(
        &self,
        py: Python<'_>,
        name: String,
        kind: &str,
        place: Place,
        program: Option<(String, Vec<String>)>,
    ) -> Result {
        let placement = placement_of(place)?;
        self.0.with(py, |it| {
            let plan = program.map(|(program, arguments)| {
                let entity = name.clone();
                find_program(&program).map(|program| ProgramPlan { entity, program, arguments })
            });
            let plan = plan.transpose()?;
            it.add_robot(&name, load_robot(kind)?, placement, plan)
        })
    }

    fn claim(&self, py: Python<'_>, entity: &str) -> Result {
        self.0.with(py, |it| it.claim(entity))
    }

    fn spawn(
        &self,
        py: Python<'_>,
        name: String,
        kind: &str,
        place: Place,
        as_traffic: bool,
    ) -> Result {
        let placement = placement_of(place)?;
        self.0.with(py, |it| {
            let robot = RobotSource::Encoded(Blob(load_robot(kind)?.to_bytes()));
            it.edit(Edit::Spawn { name, robot, as_traffic, placement })
        })
    }

    fn place(&self, py: Python<'_>, name: &str, place: Place) -> Result {
        let placement = placement_of(place)?;
        self.0.with(py, |it| {
            let entity = it.entity_named(name)?;
            it.edit(Edit::Place { entity, placement })
        })
    }

    fn remove(&self, py: Python<'_>, name: &str) -> Result {
        self.0.with(py, |it| it.remove(name))
    }

    fn summary(&self, py: Python<'_>) -> Result<Totals> {
        let it = self.0.with(py, |it| it.summary())?;
        Ok((it.time, it.vehicles, it.collisions, format!("{:016x}", it.hash), it.distances))
    }

    /// The scenario's result as JSON, its driving score, and whether the case has ended.
    fn verdict(&self, py: Python<'_>) -> Result<Option<(String, Option<f64>, bool)>> {
        let Some((result, has_ended)) = self.0.with(py, |it| Ok(it.verdict()))? else {
            return Ok(None);
        };
        let json = serde_json::to_string(&result).map_err(Failure::other)?;
        Ok(Some((json, result.driving_score(), has_ended)))
    }

    fn messages(&self, py: Python<'_>) -> Result<Vec<String>> {
        self.0.with(py, |it| it.messages())
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> Result {
        self.0.with(py, |it| Ok(write_atomically(&path, &it.save()?)?))
    }

    fn snapshot(&self, py: Python<'_>) -> Result<Vec<u8>> {
        self.0.with(py, |it| it.snapshot())
    }

    fn load(&self, py: Python<'_>, path: PathBuf) -> Result {
        self.0.with(py, |it| it.restore(&read_bytes(&path, MAX_SAVE_BYTES)?))
    }

    fn restore(&self, py: Python<'_>, save: &[u8]) -> Result {
        self.0.with(py, |it| it.restore(save))
    }

    fn record(&self, py: Python<'_>, path: PathBuf, sensors: Vec<String>) -> Result {
        self.0.with(py, |it| it.record(&path, &sensors))
    }

    fn close(&self, py: Python<'_>) -> Result {
        self.0.close(py, Backend::close)
    }
}

impl Simulation {
    fn of(backend: impl Backend + 'static) -> Self {
        Self(Exclusive::new(Box::new(backend)))
    }
}

/// A place from Python, as a request.
pub fn placement_of(place: Place) -> Result<PlacementRequest> {
    let (position, yaw, speed) = place;
    let anywhere = PlacementRequest { yaw, speed, ..PlacementRequest::default() };
    position.map_or(Ok(anywhere), |position| anywhere.at(&position).map_err(Failure::input))
}
