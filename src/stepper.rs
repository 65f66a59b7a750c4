//! Starts a world or a scenario, and steps a session with the scenario beside it.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::PathBuf;

use autosim_files::cache_folder;
use autosim_protocol::message::Level;
use autosim_runtime::Session;
use autosim_scenario::{
    Case, CaseResult, Choice, Options, Runner, ScenarioRun, find_cases, find_permutation,
    matching_cases, names_scenario,
};
use autosim_server::{Ending, InitialState};
use serde_json::json;

use crate::args::{SetupArgs, WorldArgs};
use crate::failure::{Failure, Result, Status};
use crate::output::note;
use crate::report::Report;
use crate::source_watcher::SourceWatcher;

/// The option that chooses one case of a scenario's sweep.
#[derive(Clone, Default, clap::Args)]
pub struct CaseArg {
    /// Of a scenario, the case whose name holds this text [default: the first]
    #[arg(long, value_name = "TEXT")]
    case: Option<String>,
    /// Of an OpenSCENARIO distribution, this permutation, counted from 0
    #[arg(long, value_name = "N", conflicts_with = "case")]
    permutation: Option<usize>,
}

/// The arguments that say what to simulate.
#[derive(Clone)]
pub struct RunSpec {
    pub world: WorldArgs,
    pub setup: SetupArgs,
    pub case: CaseArg,
    /// The robots that are left to clients, whatever program they have been given.
    pub remote: Vec<String>,
}

/// The stepper of a session, which directs and judges its scenario if it has one.
#[derive(Default)]
pub struct Stepper {
    case: Option<RunningCase>,
    /// Whether the session goes on after the case has ended.
    pub outlasts_case: bool,
    /// With `--watch`: what starts the case again, and when.
    restart: Option<(RunSpec, SourceWatcher)>,
}

/// A scenario's run, with how much of it has been logged.
struct RunningCase {
    run: ScenarioRun,
    /// The server's count of loaded worlds when the case began.
    epoch: u32,
    logged_warnings: usize,
    logged_failures: usize,
    has_logged_verdict: bool,
}

impl RunSpec {
    /// Whether its WORLD argument names a scenario.
    pub fn is_scenario(&self) -> bool {
        names_scenario(&self.world.world)
    }

    /// The simulation at time 0, and the stepper to run it with.
    pub fn start(&self) -> Result<(InitialState, Stepper)> {
        let (mut start, stepper) = match self.is_scenario() {
            true => self.start_scenario()?,
            false if self.case.case.is_some() || self.case.permutation.is_some() => {
                let option = if self.case.case.is_some() { "--case" } else { "--permutation" };
                let why =
                    format!("{option} needs a scenario, and `{}` is not one", self.world.world);
                return Err(Failure::bad_input(why));
            }
            false => (self.setup.start(&self.world)?, Stepper::default()),
        };
        for name in &self.remote {
            start.sim.schema().find_entity(name).map_err(Failure::bad_input)?;
            start.programs.retain(|plan| plan.entity != *name);
        }
        Ok((start, stepper))
    }

    /// A watcher of the file that it names, and of the sources of its programs.
    pub fn watcher(&self) -> Result<SourceWatcher> {
        let mut programs = BTreeMap::new();
        if self.is_scenario() {
            let scenario = self.cases()?[0].read()?;
            for entity in &scenario.entities {
                let source = entity.program.as_ref().map(|it| scenario.folder().join(it));
                programs.extend(source.map(|source| (entity.name.clone(), source)));
            }
        }
        programs.extend(self.setup.programs.iter().map(|(name, it)| (name.clone(), it.into())));
        SourceWatcher::start(PathBuf::from(&self.world.world), programs.into_values())
    }

    /// Those that `--case` matches: at least one.
    fn cases(&self) -> Result<Vec<Case>> {
        if let Some(permutation) = self.case.permutation {
            return Ok(vec![find_permutation(&self.world.world, permutation)?]);
        }
        let cases = find_cases(&[&self.world.world])?;
        match &self.case.case {
            Some(text) => Ok(matching_cases(cases, text)?),
            None => Ok(cases),
        }
    }

    fn start_scenario(&self) -> Result<(InitialState, Stepper)> {
        if !self.world.dem.is_empty() || self.world.bbox.is_some() {
            return Err(Failure::bad_input(
                "a scenario takes no --dem or --bbox; put them in its world's file",
            ));
        }
        let cases = self.cases()?;
        let case = &cases[0];
        if cases.len() > 1 {
            note(format_args!(
                "this is `{}`, the first of {} cases; --case chooses another",
                case.name(),
                cases.len()
            ));
        }
        self.setup.warn_of_repeats();
        // A robot under test keeps the file's arguments under another program, as in `test`.
        let robot_of = |name: &str| (!name.is_empty()).then(|| name.to_owned());
        let driven = self.setup.programs.iter().map(|(name, _)| name).chain(&self.remote);
        let driven = Vec::from_iter(driven.map(|name| robot_of(name)));
        let case = &case.with_drivers(driven.iter().map(Option::as_deref));
        let scenario = case.read()?;
        let is_subject = |(name, _): &(String, String)| {
            name.is_empty() || scenario.subjects().any(|it| it.name == *name)
        };
        let (own, others): (Vec<_>, _) = self.setup.programs.iter().cloned().partition(is_subject);
        let choices = |pairs: Vec<(String, String)>| {
            pairs
                .into_iter()
                .map(|(name, value)| Choice { robot: robot_of(&name), value })
                .collect()
        };
        let programs = choices(own);
        let types = choices(self.setup.robots.clone());
        let runner =
            Runner::new(Options { programs, types, cache: cache_folder(), ..Options::default() });
        let (setup, plans) = runner.resolve(case)?;
        let rest = SetupArgs { programs: others, ..self.setup.clone() };
        let (start, mut run) =
            ScenarioRun::start(case, &rest.override_setup(setup)?, rest.override_programs(plans)?)?;
        run.allow(self.setup.seconds.unwrap_or(0.0));
        let is_driven = |name: &str| {
            self.remote
                .iter()
                .chain(start.programs.iter().map(|it| &it.entity))
                .any(|it| it == name)
        };
        for name in run.subjects().filter(|name| !is_driven(name)) {
            note(format_args!("warning: `{name}` is under test, and has no program"));
        }
        let case = RunningCase {
            run,
            epoch: 0,
            logged_warnings: 0,
            logged_failures: 0,
            has_logged_verdict: false,
        };
        Ok((start, Stepper { case: Some(case), ..Stepper::default() }))
    }
}

impl Stepper {
    /// Whether it has a scenario.
    pub fn has_case(&self) -> bool {
        self.case.is_some()
    }

    /// The robots of an OpenSCENARIO file, with its names for them.
    pub fn traced_names(&self) -> BTreeMap<String, String> {
        let names = self.case.iter().flat_map(|case| case.run.staged_names());
        names.map(|(robot, name)| (robot.into(), name.into())).collect()
    }

    /// Starts the case again whenever its file or the source of a program changes.
    pub fn watch(&mut self, spec: RunSpec) -> Result {
        let watcher = spec.watcher()?;
        self.restart = Some((spec, watcher));
        self.outlasts_case = true;
        Ok(())
    }

    /// Sets the first tick up. Call it once the session has its outputs.
    pub fn begin(&mut self, session: &mut Session) {
        if let Some(case) = &mut self.case {
            case.epoch = session.server().epoch();
            case.run.begin(session);
            case.log_news(session);
        }
    }

    /// As [`Session::step`].
    pub fn step(&mut self, session: &mut Session) -> Result<Option<Ending>> {
        self.restart_if_changed(session);
        if !self.outlasts_case && self.case.as_ref().is_some_and(|case| case.run.is_over()) {
            session.server().stop(Ending::TimeUp);
        }
        let ending = session.step()?;
        // An admin may have loaded another world, of which the case knows nothing.
        self.case.take_if(|case| case.epoch != session.server().epoch());
        if let Some(case) = self.case.as_mut().filter(|_| ending.is_none()) {
            case.run.advance(session);
            case.log_news(session);
        }
        Ok(ending)
    }

    /// Steps to the end.
    pub fn run(&mut self, session: &mut Session) -> Result<Ending> {
        loop {
            if let Some(ending) = self.step(session)? {
                return Ok(ending);
            }
        }
    }

    /// The scenario's verdict so far.
    pub fn verdict(&self, session: &Session) -> Option<CaseVerdict> {
        self.case.as_ref().map(|case| case.verdict(session))
    }

    /// A file that is wrong just now leaves the run as it is, until the next change.
    fn restart_if_changed(&mut self, session: &mut Session) {
        let Some((spec, watcher)) = &mut self.restart else { return };
        if !watcher.has_changed() {
            return;
        }
        let restarted = spec.start().and_then(|(start, stepper)| {
            self.case = None;
            session.load(start)?;
            self.case = stepper.case;
            Ok(())
        });
        match restarted {
            Ok(()) => {
                session.server().log(Level::Info, "the case starts again");
                self.begin(session);
            }
            Err(failure) => {
                let text = format!("the case cannot start again: {}", failure.message);
                session.server().log(Level::Warning, text);
            }
        }
    }
}

impl RunningCase {
    /// Puts new warnings and failures in the run's log, and so in its recording and its viewers.
    fn log_news(&mut self, session: &mut Session) {
        let server = session.server();
        for warning in &self.run.warnings()[self.logged_warnings..] {
            server.log(Level::Warning, warning);
        }
        for failure in &self.run.failures()[self.logged_failures..] {
            server.log(Level::Warning, failure.log_text());
        }
        self.logged_warnings = self.run.warnings().len();
        self.logged_failures = self.run.failures().len();
        if self.run.is_over() && !self.has_logged_verdict {
            self.has_logged_verdict = true;
            let line = self.verdict(session).line();
            session.server().log(Level::Info, line);
        }
    }

    fn verdict(&self, session: &Session) -> CaseVerdict {
        CaseVerdict { result: self.run.result(session.sim()), has_ended: self.run.is_over() }
    }
}

/// A scenario's result at the end of a run, which may have cut it short.
pub struct CaseVerdict {
    result: CaseResult,
    has_ended: bool,
}

impl CaseVerdict {
    /// Adds it to a run's report.
    pub fn add_to(&self, report: &mut Report) {
        let result = &self.result;
        let _ = writeln!(report.text, "{}", self.line());
        result.problems().iter().for_each(|problem| _ = writeln!(report.text, "  {problem}"));
        report.data["case"] = json!({
            "name": result.full_name(),
            "ended": self.has_ended,
            "passed": (self.has_ended || !result.passed()).then(|| result.passed()),
            "driving_score": result.driving_score(),
            "failures": result.failures,
            "warnings": result.warnings,
            "events": result.events,
        });
    }

    /// Status 1 if the case has failed.
    pub fn status(&self) -> Result {
        match self.result.passed() {
            true => Ok(()),
            false => Err(Failure::new(Status::CheckFailed, "the case failed")),
        }
    }

    fn line(&self) -> String {
        let word = match (self.result.passed(), self.has_ended) {
            (false, _) => "FAILED",
            (true, true) => "passed",
            (true, false) => "was cut short, with no failure so far",
        };
        let score = self.result.driving_score().map(|score| format!(" (score {score:.1})"));
        format!("{} {word}{}", self.result.full_name(), score.unwrap_or_default())
    }
}
