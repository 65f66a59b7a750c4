//! Checks the robots under test against a scenario's expectations.

mod check;
mod subject;

use autosim_files::{FileError, did_you_mean};
use autosim_sim::Sim;

use self::check::Check;
pub use self::subject::Subject;
use self::subject::is_collision;
use crate::Failure;
use crate::bodies::Bodies;
use crate::case::Scenario;
use crate::file::{ExpectTable, Tables, TriggerTable};
use crate::trigger::{ScenarioContext, Trigger};

/// With no route to finish, a case goes on for this many seconds after a collision that fails it.
const SECONDS_AFTER_COLLISION: f64 = 1.0;
/// A long route through a crowd could collide without end.
const MAX_FAILURES: usize = 100;

/// The state of a case's verdict: its robots under test, expectations and failures.
pub struct Evaluator {
    pub subjects: Vec<Subject>,
    expectations: Vec<Expectation>,
    pub failures: Vec<Failure>,
    crashed_at: Option<f64>,
}

/// One `[[expect]]`, for one robot.
struct Expectation {
    name: Option<String>,
    /// An index into the subjects.
    subject: usize,
    from: Option<Trigger>,
    until: Option<Trigger>,
    at_end: bool,
    /// Those that have not failed yet, by their keys.
    checks: Vec<(&'static str, Check)>,
    was_due: bool,
}

impl Evaluator {
    /// Binds the scenario's expectations to the simulation.
    pub fn new(scenario: &Scenario, sim: &Sim, bodies: &Bodies) -> Result<Self, FileError> {
        let mut subjects = Vec::new();
        let mut expectations = Vec::new();
        for table in &scenario.tables.robot {
            let subject =
                bodies.named(sim, table.name()).and_then(|body| Subject::new(table, body, sim));
            let invalid =
                |why| scenario.error_at(&table.name, format!("`{}`: {why}", table.name()));
            subjects.push(subject.map_err(invalid)?);
        }
        for table in &scenario.tables.expect {
            let each = Expectation::all_of(table.get_ref(), &subjects, &scenario.tables, sim);
            expectations.extend(each.map_err(|why| scenario.error_at(table, why))?);
        }
        Ok(Self { subjects, expectations, failures: Vec::new(), crashed_at: None })
    }

    /// Checks the tick that has just run. Call it after each tick.
    pub fn watch(&mut self, context: &mut ScenarioContext) {
        let events = context.session.server().events().to_vec();
        let time = context.time();
        for subject in &mut self.subjects {
            subject.observe(context, &events);
            let crashes = subject.new_infractions.iter().filter(|it| is_collision(it.0));
            for (_, what) in crashes.filter(|_| !subject.may_collide) {
                let has_room = self.failures.len() < MAX_FAILURES;
                self.failures
                    .extend(has_room.then(|| subject.failure("collision", what.clone(), time)));
                self.crashed_at.get_or_insert(time);
            }
            if let Some(route) = subject.route.as_mut().filter(|route| route.end.is_none()) {
                route.follow(context);
                if let Some(Err(why)) = route.end.clone() {
                    let what = format!("`{}` {why}", subject.name);
                    self.failures.push(subject.failure("goal", what, time));
                }
            }
        }
        for expectation in &mut self.expectations {
            if expectation.is_due(context) && !expectation.at_end {
                expectation.check(&self.subjects, context, Check::violation, &mut self.failures);
            }
        }
    }

    /// Whether there is nothing left to learn: every route has ended, or else a robot has crashed.
    pub fn is_finished(&self, time: f64) -> bool {
        let mut routes = self.subjects.iter().filter_map(|it| it.route.as_ref()).peekable();
        match routes.peek() {
            Some(_) => routes.all(|route| route.end.is_some()),
            None => self.crashed_at.is_some_and(|crash| time >= crash + SECONDS_AFTER_COLLISION),
        }
    }

    /// Checks what can only be known at the end.
    pub fn conclude(&mut self, context: &mut ScenarioContext) {
        for subject in &self.subjects {
            if let Some(route) = subject.route.as_ref().filter(|route| route.end.is_none()) {
                let name = &subject.name;
                let short = route.course.remaining();
                let what = format!("`{name}` was still {short:.0} m from its goal at the end");
                self.failures.push(subject.failure("goal", what, context.time()));
            }
        }
        // After another failure, what never came to be checked is only a consequence.
        let is_clean = self.failures.is_empty();
        for expectation in &mut self.expectations {
            let subjects = &self.subjects;
            let failures = &mut self.failures;
            if expectation.was_due && expectation.at_end {
                expectation.check(subjects, context, Check::violation, failures);
            }
            if expectation.was_due {
                expectation.check(
                    subjects,
                    context,
                    |it, on, context| it.final_violation(on, context),
                    failures,
                );
            } else if is_clean {
                let never = "was never checked, as no tick lay between its `from` and `until`";
                let what = expectation.labelled(format!("an expectation {never}"));
                failures.push(subjects[expectation.subject].failure("from", what, context.time()));
            }
        }
    }
}

impl Expectation {
    fn all_of(
        table: &ExpectTable,
        subjects: &[Subject],
        tables: &Tables,
        sim: &Sim,
    ) -> Result<Vec<Self>, String> {
        let is_meant = |it: &Subject| table.robot.as_ref().is_none_or(|name| *name == it.name);
        let mut all = Vec::new();
        for (index, subject) in subjects.iter().enumerate().filter(|(_, it)| is_meant(it)) {
            let trigger = |table: &TriggerTable| Trigger::new(table, &subject.name, tables, sim);
            all.push(Self {
                name: table.name.clone(),
                subject: index,
                from: table.from.as_ref().map(trigger).transpose()?,
                until: table.until.as_ref().map(trigger).transpose()?,
                at_end: table.at_end,
                checks: Check::all_of(table, subject, all.is_empty(), sim)?,
                was_due: false,
            });
        }
        match (all.first(), &table.robot) {
            (None, Some(name)) => {
                let hint = did_you_mean(name, subjects.iter().map(|it| it.name.as_str()));
                Err(format!("`{name}` is no robot under test{hint}"))
            }
            (Some(first), _) if first.checks.is_empty() => Err("this expects nothing".into()),
            _ if table.at_end && table.until.is_some() => Err("give `at_end` or `until`".into()),
            _ => Ok(all.into_iter().filter(|it| !it.checks.is_empty()).collect()),
        }
    }

    fn is_due(&mut self, context: &mut ScenarioContext) -> bool {
        let has_begun = self.from.as_mut().is_none_or(|it| it.has_fired(context));
        let is_over = self.until.as_mut().is_some_and(|it| it.has_fired(context));
        self.was_due |= has_begun && !is_over;
        has_begun && !is_over
    }

    /// Each check fails only once.
    fn check(
        &mut self,
        subjects: &[Subject],
        context: &mut ScenarioContext,
        violation: fn(&mut Check, &Subject, &mut ScenarioContext) -> Option<String>,
        failures: &mut Vec<Failure>,
    ) {
        let subject = &subjects[self.subject];
        let mut checks = std::mem::take(&mut self.checks);
        checks.retain_mut(|(key, check)| {
            let Some(what) = violation(check, subject, context) else { return true };
            failures.push(subject.failure(key, self.labelled(what), context.time()));
            false
        });
        self.checks = checks;
    }

    fn labelled(&self, what: String) -> String {
        match &self.name {
            Some(name) => format!("{name}: {what}"),
            None => what,
        }
    }
}
