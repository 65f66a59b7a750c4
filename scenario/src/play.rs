//! One case, from its first tick to its result.

use autosim_files::FileError;
use autosim_protocol::message::{Level, Note, Refusal};
use autosim_server::Loss;
use autosim_session::Session;
use autosim_sim::Sim;

use crate::bodies::Bodies;
use crate::case::Scenario;
use crate::judge::Judge;
use crate::recording::Tape;
use crate::route::Route;
use crate::script::Script;
use crate::trace::Trace;
use crate::trigger::{ROUNDING, Stage, entity_named};
use crate::{CaseResult, Error};

/// How many of a run's last messages a result keeps.
const LOG_LINES: usize = 200;

/// A scenario that has been checked against its simulation.
pub struct Play {
    seconds: f64,
    script: Script,
    judge: Judge,
    trace: Trace,
    /// Of actors that have programs.
    guided: Vec<Route>,
    notes: Vec<Note>,
    remote_lost: bool,
}

impl Play {
    pub fn new(scenario: &Scenario, sim: &Sim) -> Result<Self, FileError> {
        let (tables, mut bodies) = (&scenario.tables, Bodies::default());
        bodies.gather(sim);
        let (mut cast, mut guided) = (Vec::new(), Vec::new());
        for (index, table) in tables.robot.iter().chain(&tables.actor).enumerate() {
            let refused = |why| scenario.error_at(&table.name, why);
            let (entity, stops) =
                (entity_named(sim, table.name()).map_err(refused)?, table.stops());
            if index >= tables.robot.len() && table.program.is_some() && !stops.is_empty() {
                guided.push(Route::new(sim, &bodies.of(entity), &stops).map_err(refused)?);
            }
            cast.push((table.name().to_owned(), entity));
        }
        Ok(Self {
            seconds: tables.seconds.0,
            script: Script::new(scenario, sim, &bodies)?,
            judge: Judge::new(scenario, sim, &bodies)?,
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
    ) -> Result<(CaseResult, Tape), Error> {
        let mut tape = Tape::start(session);
        let stage = &mut Stage { session, bodies: Bodies::default(), fired: Default::default() };
        stage.bodies.gather(stage.session.sim());
        let is_whole = loop {
            let (tick, time) = (stage.session.sim().tick(), stage.time());
            self.trace.follow(tick, time, &stage.bodies, &self.judge.subjects);
            let is_time_up = time + ROUNDING >= self.seconds;
            if is_time_up || self.judge.has_seen_enough(time) || self.direct(stage) {
                break true;
            }
            step(stage.session)?;
            stage.bodies.gather(stage.session.sim());
            self.judge.watch(stage);
            let (notes, losses) = stage.session.server().take_history();
            tape.follow(stage.session, &notes);
            self.keep(notes);
            if !losses.is_empty() {
                losses.into_iter().try_for_each(|loss| self.lose(loss, stage))?;
                break false;
            }
        };
        if is_whole {
            self.judge.conclude(stage);
        }
        Ok((self.result(stage, programs), tape))
    }

    /// Says whether an event has ended the case.
    fn direct(&mut self, stage: &mut Stage) -> bool {
        self.guided.iter_mut().for_each(|route| route.follow(stage));
        let own = self.judge.subjects.iter().filter_map(|subject| subject.route.as_ref());
        own.chain(&self.guided).for_each(|route| route.guide(stage));
        self.script.act(stage)
    }

    fn keep(&mut self, notes: Vec<Note>) {
        self.notes.extend(notes.into_iter().filter(|note| note.level > Level::Detail));
        self.notes.drain(..self.notes.len().saturating_sub(LOG_LINES));
    }

    fn lose(&mut self, loss: Loss, stage: &Stage) -> Result<(), Error> {
        if let (Refusal::Invalid(why), true) = (&loss.cause, loss.is_local) {
            return Err(Error::Options(why.clone()));
        }
        self.remote_lost |= !loss.is_local;
        let subjects = &self.judge.subjects;
        let subject = subjects.iter().find(|it| loss.entities.contains(&it.name));
        let time = loss.tick as f64 * stage.session.sim().config().control_period;
        let failure =
            subject.unwrap_or(&subjects[0]).failure("program", loss.cause.to_string(), time);
        self.judge.failures.push(failure);
        Ok(())
    }

    fn result(self, stage: &Stage, programs: Vec<String>) -> CaseResult {
        let (sim, Judge { subjects, mut failures, .. }) = (stage.session.sim(), self.judge);
        failures.sort_by(|a, b| a.time.total_cmp(&b.time));
        CaseResult {
            warnings: if failures.is_empty() { self.script.missed() } else { Vec::new() },
            failures,
            remote_lost: self.remote_lost,
            sim_seconds: (sim.time() * 1e9).round() / 1e9,
            hash: format!("{:016x}", sim.hash()),
            robots: subjects.iter().zip(programs).map(|(it, name)| it.result(name, sim)).collect(),
            log: self.notes.iter().map(Note::to_string).collect(),
            sketch: self.trace.sketch(sim.world(), &stage.bodies, &subjects),
            ..CaseResult::default()
        }
    }
}
