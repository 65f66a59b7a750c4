//! A simulation in this process.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use autosim_protocol::edit::{Edit, PlacementRequest};
use autosim_protocol::message::{Level, Summary};
use autosim_protocol::tree::{NodeId, TreeSchema, Value};
use autosim_runtime::{Options, Session};
use autosim_scenario::{CaseResult, ScenarioRun};
use autosim_server::{Ending, InitialState, ProgramPlan};
use autosim_sim::{Command, RobotSetup, RobotType};
use autosim_userapi::host::Clock;
use autosim_world::ContentId;

use super::Backend;
use crate::camera_renderer::new_camera_renderer;
use crate::error::{Failure, Result};
use crate::world::World;

/// The [`Backend`] that owns its session.
pub struct Local {
    pub session: Session,
    pub scenario: Option<ScenarioRun>,
    /// The scenario's state at each snapshot, by the snapshot's hash.
    scenario_states: BTreeMap<ContentId, ScenarioRun>,
    /// How many of its programs' failures have been raised.
    raised: usize,
}

impl Local {
    /// Starts a session and its programs.
    pub fn new(start: InitialState) -> Result<Self> {
        let options =
            Options { new_camera_renderer: Some(new_camera_renderer), ..Options::default() };
        let session = Session::new(start, options)?;
        Ok(Self { session, scenario: None, scenario_states: BTreeMap::new(), raised: 0 })
    }

    /// Starts a world with this seed, and its scenario if it has one.
    pub fn start(world: &World, seed: u64) -> Result<Self> {
        let (start, mut scenario) = world.start(seed)?;
        let mut local = Self::new(start)?;
        scenario.iter_mut().for_each(|run| run.begin(&mut local.session));
        Ok(Self { scenario, ..local })
    }

    fn apply(&mut self, command: Command) -> Result {
        Ok(self.session.server().apply(command)?)
    }
}

impl Backend for Local {
    fn schema(&mut self) -> Result<&TreeSchema> {
        Ok(self.session.server().schema())
    }

    fn clock(&mut self) -> Result<Clock> {
        let sim = self.session.sim();
        Ok(Clock { tick: sim.tick(), time: sim.time(), period: sim.config().control_period })
    }

    fn read(&mut self, node: NodeId) -> Result<Option<Value>> {
        // No sensor is sampled before it is first read, so this reader may count as its first.
        Ok(self.session.read(node, 0)?)
    }

    fn write(&mut self, node: NodeId, value: Value) -> Result {
        self.apply(Command::Set(node, value))
    }

    fn step(&mut self) -> Result {
        for node in self.session.sim().delayed_values() {
            self.read(node)?;
        }
        if let Some(Ending::Lost(cause)) = self.session.step()? {
            return Err(Failure::program(cause));
        }
        self.scenario.iter_mut().for_each(|run| run.advance(&mut self.session));
        let losses = self.session.server().losses();
        let new = &losses[std::mem::replace(&mut self.raised, losses.len())..];
        let causes: Vec<String> = new.iter().map(|loss| loss.cause.to_string()).collect();
        if causes.is_empty() { Ok(()) } else { Err(Failure::program(causes.join("; "))) }
    }

    fn add_robot(
        &mut self,
        name: &str,
        robot: Arc<RobotType>,
        placement: PlacementRequest,
        plan: Option<ProgramPlan>,
    ) -> Result {
        let setup = RobotSetup { name: name.to_owned(), robot, placement: placement.into() };
        self.apply(Command::AddRobot(setup))?;
        let started = plan.map_or(Ok(()), |plan| self.session.add_plan(plan));
        started.or_else(|error| self.remove(name).and(Err(error.into())))
    }

    fn claim(&mut self, entity: &str) -> Result {
        self.schema()?.find_entity(entity)?;
        Ok(())
    }

    fn edit(&mut self, edit: Edit) -> Result {
        Ok(self.session.server().apply_edit(edit)?)
    }

    fn summary(&mut self) -> Result<Summary> {
        Ok(self.session.server().summary())
    }

    fn messages(&mut self) -> Result<Vec<String>> {
        let log = self.session.server().log_entries().filter(|entry| entry.level > Level::Detail);
        Ok(log.map(ToString::to_string).collect())
    }

    fn save(&mut self) -> Result<Vec<u8>> {
        if self.scenario.is_some() {
            return Err(Failure::refused("a save holds no scenario; `snapshot` keeps its state"));
        }
        Ok(self.session.save()?)
    }

    fn snapshot(&mut self) -> Result<Vec<u8>> {
        let snapshot = match self.session.sim().world().generator() {
            // By the time of a restore, the road of this moment may be gone.
            Some(_) => self.session.save()?,
            None => self.session.save_without_world()?,
        };
        self.scenario_states
            .extend(self.scenario.clone().map(|run| (ContentId::of(&snapshot), run)));
        Ok(snapshot)
    }

    fn restore(&mut self, save: &[u8]) -> Result {
        let start = autosim_runtime::read_save_in(save, self.session.sim().world().clone());
        let start = start.map_err(Failure::input)?;
        let mut restored = Self::new(start)?;
        if self.scenario.is_some() {
            let state = self.scenario_states.get(&ContentId::of(save)).cloned();
            let foreign =
                || Failure::input("a scenario goes back only to this simulation's own snapshots");
            restored.scenario = Some(state.ok_or_else(foreign)?);
            restored.scenario_states = std::mem::take(&mut self.scenario_states);
        }
        Box::new(std::mem::replace(self, restored)).close()
    }

    fn verdict(&self) -> Option<(CaseResult, bool)> {
        self.scenario.as_ref().map(|run| (run.result(self.session.sim()), run.is_over()))
    }

    fn record(&mut self, path: &Path, sensors: &[String]) -> Result {
        Ok(self.session.record(path, sensors)?)
    }

    fn close(self: Box<Self>) -> Result {
        self.session.finish()?;
        Ok(())
    }
}
