//! One case, from its first tick to its result.

use autosim_files::FileError;
use autosim_protocol::message::{Level, LogEntry, RequestError};
use autosim_runtime::Session;
use autosim_server::Loss;
use autosim_sim::Sim;

use crate::bodies::Bodies;
use crate::case::Scenario;
use crate::judge::Evaluator;
use crate::recording::CommandLog;
use crate::route::Route;
use crate::script::Script;
use crate::trace::Trace;
use crate::trigger::{ROUNDING, ScenarioContext, entity_named};
use crate::{CaseResult, Error};

/// How many of a run's last messages a result keeps.
const LOG_LINES: usize = 200;

/// A scenario that has been checked against its simulation.
pub struct ScenarioRun {
    seconds: f64,
    script: Script,
    judge: Evaluator,
    trace: Trace,
    /// Of actors that have programs.
    guided: Vec<Route>,
    notes: Vec<LogEntry>,
    remote_lost: bool,
}

impl ScenarioRun {
    pub fn new(scenario: &Scenario, sim: &Sim) -> Result<Self, FileError> {
        let tables = &scenario.tables;
        let mut bodies = Bodies::default();
        bodies.gather(sim);
        let mut cast = Vec::new();
        let mut guided = Vec::new();
        for (index, table) in tables.robot.iter().chain(&tables.actor).enumerate() {
            let refused = |why| scenario.error_at(&table.name, why);
            let entity = entity_named(sim, table.name()).map_err(refused)?;
            let stops = table.stops();
            if index >= tables.robot.len() && table.program.is_some() && !stops.is_empty() {
                guided.push(Route::new(sim, &bodies.of(entity), &stops).map_err(refused)?);
            }
            cast.push((table.name().to_owned(), entity));
        }
        Ok(Self {
            seconds: tables.seconds.0,
            script: Script::new(scenario, sim, &bodies)?,
            judge: Evaluator::new(scenario, sim, &bodies)?,
            trace: Trace::new(cast),
            guided,
            notes: Vec::new(),
            remote_lost: false,
        })
    }

    /// `programs` names those of the robots under test. `step` runs one tick.
    pub fn run(
        mut self,
        session: &mut Session,
        programs: Vec<String>,
        step: &mut dyn FnMut(&mut Session) -> Result<(), Error>,
    ) -> Result<(CaseResult, CommandLog), Error> {
        let mut tape = CommandLog::start(session);
        let context =
            &mut ScenarioContext { session, bodies: Bodies::default(), fired: Default::default() };
        context.bodies.gather(context.session.sim());
        let is_whole = loop {
            let tick = context.session.sim().tick();
            let time = context.time();
            self.trace.follow(tick, time, &context.bodies, &self.judge.subjects);
            let is_time_up = time + ROUNDING >= self.seconds;
            if is_time_up || self.judge.has_seen_enough(time) || self.direct(context) {
                break true;
            }
            step(context.session)?;
            context.bodies.gather(context.session.sim());
            self.judge.watch(context);
            let (notes, losses) = context.session.server().take_history();
            tape.follow(context.session, &notes);
            self.keep(notes);
            if !losses.is_empty() {
                losses.into_iter().try_for_each(|loss| self.lose(loss, context))?;
                break false;
            }
        };
        if is_whole {
            self.judge.conclude(context);
        }
        Ok((self.result(context, programs), tape))
    }

    /// Says whether an event has ended the case.
    fn direct(&mut self, context: &mut ScenarioContext) -> bool {
        self.guided.iter_mut().for_each(|route| route.follow(context));
        let own = self.judge.subjects.iter().filter_map(|subject| subject.route.as_ref());
        own.chain(&self.guided).for_each(|route| route.guide(context));
        self.script.act(context)
    }

    fn keep(&mut self, notes: Vec<LogEntry>) {
        self.notes.extend(notes.into_iter().filter(|note| note.level > Level::Detail));
        self.notes.drain(..self.notes.len().saturating_sub(LOG_LINES));
    }

    fn lose(&mut self, loss: Loss, context: &ScenarioContext) -> Result<(), Error> {
        if let (RequestError::Invalid(why), true) = (&loss.cause, loss.is_local) {
            return Err(Error::Options(why.clone()));
        }
        self.remote_lost |= !loss.is_local;
        let subjects = &self.judge.subjects;
        let subject = subjects.iter().find(|it| loss.entities.contains(&it.name));
        let time = loss.tick as f64 * context.session.sim().config().control_period;
        let failure =
            subject.unwrap_or(&subjects[0]).failure("program", loss.cause.to_string(), time);
        self.judge.failures.push(failure);
        Ok(())
    }

    fn result(self, context: &ScenarioContext, programs: Vec<String>) -> CaseResult {
        let sim = context.session.sim();
        let Evaluator { subjects, mut failures, .. } = self.judge;
        failures.sort_by(|a, b| a.time.total_cmp(&b.time));
        CaseResult {
            warnings: if failures.is_empty() { self.script.missed() } else { Vec::new() },
            failures,
            remote_lost: self.remote_lost,
            sim_seconds: (sim.time() * 1e9).round() / 1e9,
            hash: format!("{:016x}", sim.hash()),
            robots: subjects.iter().zip(programs).map(|(it, name)| it.result(name, sim)).collect(),
            log: self.notes.iter().map(LogEntry::to_string).collect(),
            sketch: self.trace.sketch(sim.world(), &context.bodies, &subjects),
            ..CaseResult::default()
        }
    }
}
