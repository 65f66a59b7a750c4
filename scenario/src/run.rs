//! One case, from its first tick to its result.

use autosim_files::FileError;
use autosim_protocol::message::{Level, LogEntry, RequestError};
use autosim_protocol::tree::EntityId;
use autosim_runtime::Session;
use autosim_server::Loss;
use autosim_sim::Sim;

use crate::bodies::Bodies;
use crate::case::Scenario;
use crate::command_log::CommandLog;
use crate::evaluator::Evaluator;
use crate::route::Route;
use crate::script::Script;
use crate::trace::Trace;
use crate::trigger::{ROUNDING, ScenarioContext};
use crate::{CaseResult, Error};

/// How many of a run's last messages a result keeps.
const LOG_LINES: usize = 200;

/// A scenario that has been checked against its simulation.
pub struct ScenarioRun {
    seconds: f64,
    script: Script,
    evaluator: Evaluator,
    trace: Trace,
    /// Of actors that have programs.
    actor_routes: Vec<Route>,
    log: Vec<LogEntry>,
    remote_lost: bool,
}

impl ScenarioRun {
    /// Binds a scenario to its simulation at time 0.
    pub fn new(scenario: &Scenario, sim: &Sim) -> Result<Self, FileError> {
        let tables = &scenario.tables;
        let mut bodies = Bodies::default();
        bodies.update(sim);
        let mut entities = Vec::new();
        let mut actor_routes = Vec::new();
        for (index, table) in tables.robot.iter().chain(&tables.actor).enumerate() {
            let invalid = |why| scenario.error_at(&table.name, why);
            let body = bodies.named(sim, table.name()).map_err(invalid)?;
            let stops = table.stops();
            if index >= tables.robot.len() && table.program.is_some() && !stops.is_empty() {
                actor_routes.push(Route::new(sim, &body, &stops).map_err(invalid)?);
            }
            entities.push((table.name().to_owned(), EntityId(body.entity)));
        }
        Ok(Self {
            seconds: tables.seconds.0,
            script: Script::new(scenario, sim, &bodies)?,
            evaluator: Evaluator::new(scenario, sim, &bodies)?,
            trace: Trace::new(entities),
            actor_routes,
            log: Vec::new(),
            remote_lost: false,
        })
    }

    /// Runs the case to its end. `programs` names those of the robots under test. `step` runs one
    /// tick.
    pub fn run(
        mut self,
        session: &mut Session,
        programs: Vec<String>,
        step: &mut dyn FnMut(&mut Session) -> Result<(), Error>,
    ) -> Result<(CaseResult, CommandLog), Error> {
        let mut command_log = CommandLog::start(session);
        let context =
            &mut ScenarioContext { session, bodies: Bodies::default(), fired: Default::default() };
        context.bodies.update(context.session.sim());
        let is_complete = loop {
            let tick = context.session.sim().tick();
            let time = context.time();
            self.trace.follow(tick, time, &context.bodies, &self.evaluator.subjects);
            let is_time_up = time + ROUNDING >= self.seconds;
            if is_time_up || self.evaluator.is_finished(time) || self.apply_script(context) {
                break true;
            }
            step(context.session)?;
            context.bodies.update(context.session.sim());
            self.evaluator.watch(context);
            let (entries, losses) = context.session.server().take_history();
            command_log.follow(context.session, &entries);
            self.keep_log(entries);
            if !losses.is_empty() {
                losses.into_iter().try_for_each(|loss| self.record_loss(loss, context))?;
                break false;
            }
        };
        if is_complete {
            self.evaluator.conclude(context);
        }
        Ok((self.result(context, programs), command_log))
    }

    /// Says whether an event has ended the case.
    fn apply_script(&mut self, context: &mut ScenarioContext) -> bool {
        self.actor_routes.iter_mut().for_each(|route| route.follow(context));
        let own = self.evaluator.subjects.iter().filter_map(|subject| subject.route.as_ref());
        own.chain(&self.actor_routes).for_each(|route| route.guide(context));
        self.script.act(context)
    }

    fn keep_log(&mut self, entries: Vec<LogEntry>) {
        entries.iter().for_each(|entry| tracing::debug!("{entry}"));
        self.log.extend(entries.into_iter().filter(|entry| entry.level > Level::Detail));
        self.log.drain(..self.log.len().saturating_sub(LOG_LINES));
    }

    fn record_loss(&mut self, loss: Loss, context: &ScenarioContext) -> Result<(), Error> {
        if let (RequestError::Invalid(why), true) = (&loss.cause, loss.is_local) {
            return Err(Error::ProgramSetup(why.clone()));
        }
        self.remote_lost |= !loss.is_local;
        let subjects = &self.evaluator.subjects;
        let subject = subjects.iter().find(|it| loss.entities.contains(&it.name));
        let time = loss.tick as f64 * context.session.sim().config().control_period;
        let failure =
            subject.unwrap_or(&subjects[0]).failure("program", loss.cause.to_string(), time);
        self.evaluator.failures.push(failure);
        Ok(())
    }

    fn result(self, context: &ScenarioContext, programs: Vec<String>) -> CaseResult {
        let sim = context.session.sim();
        let Evaluator { subjects, mut failures, .. } = self.evaluator;
        failures.sort_by(|a, b| a.time.total_cmp(&b.time));
        CaseResult {
            warnings: if failures.is_empty() { self.script.missed() } else { Vec::new() },
            failures,
            remote_lost: self.remote_lost,
            sim_seconds: (sim.time() * 1e9).round() / 1e9,
            hash: format!("{:016x}", sim.hash()),
            robots: subjects.iter().zip(programs).map(|(it, name)| it.result(name, sim)).collect(),
            log: self.log.iter().map(LogEntry::to_string).collect(),
            plot_data: self.trace.plot_data(sim.world(), &context.bodies, &subjects),
            ..CaseResult::default()
        }
    }
}
