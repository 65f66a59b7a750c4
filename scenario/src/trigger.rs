//! The present tick as a scenario sees it, and the conditions that wait for one.

use std::collections::BTreeSet;

use autosim_protocol::tree::{EntityId, Kind, NodeId, PathError, Role, Value};
use autosim_runtime::Session;
use autosim_sim::{Command, Sim};

use crate::bodies::{Bodies, Body};
use crate::expression::{as_number, plain};
use crate::file::{Tables, Target, TriggerTable};

/// `near` without `within`, in metres.
const DEFAULT_NEAR_DISTANCE: f64 = 3.0;
/// Seconds by which a sum of periods may fall short through rounding.
pub const ROUNDING: f64 = 1e-7;

/// The running session, as triggers, actors and checks use it.
pub struct ScenarioContext<'a> {
    pub session: &'a mut Session,
    pub bodies: Bodies,
    /// The names of the events that have taken place.
    pub fired: BTreeSet<String>,
}

impl ScenarioContext<'_> {
    /// The simulated time.
    pub fn time(&self) -> f64 {
        self.session.sim().time()
    }

    /// Reads a number. 0 for what is not a number.
    pub fn number(&mut self, node: NodeId) -> f64 {
        self.session.server().read(node, 0).and_then(|it| it.as_number()).unwrap_or(0.0)
    }

    /// Sets a value. Every node was checked at the start, so only an entity that has gone since is
    /// passed over.
    pub fn set(&mut self, node: NodeId, value: Value) {
        let _ = self.session.server().apply(Command::Set(node, value));
    }

    /// Sets a value, unless it has that value already.
    pub fn set_if_changed(&mut self, node: NodeId, value: Value) {
        if self.session.server().read(node, 0).as_ref() != Some(&value) {
            self.set(node, value);
        }
    }
}

/// The entity of this name, which must have a body.
pub fn entity_named(sim: &Sim, name: &str) -> Result<EntityId, String> {
    let entity = sim.schema().find_entity(name).map_err(|error| error.to_string())?;
    match sim.schema().layout_of(entity.id).is_some_and(|layout| layout.part_count() > 0) {
        true => Ok(entity.id),
        false => Err(format!("`{name}` is not a robot")),
    }
}

/// The first of an entity's values whose path ends so.
pub fn node_ending(sim: &Sim, entity: EntityId, suffix: &str) -> Option<NodeId> {
    let mut values = sim.schema().values_of(entity);
    values.find(|(_, spec)| spec.path.ends_with(suffix)).map(|(node, _)| node)
}

/// The value `name` of the device that has a value ending in `known_suffix`, whatever it is called.
pub fn node_beside(sim: &Sim, entity: EntityId, known_suffix: &str, name: &str) -> Option<NodeId> {
    let path = sim.schema().path_of(node_ending(sim, entity, known_suffix)?)?;
    sim.schema().find(&format!("{}.{name}", path.strip_suffix(known_suffix)?)).ok()
}

/// Limits on a value of the tree.
pub struct Bound {
    pub path: String,
    /// What a program publishes is not in the tree until it does.
    node: Option<NodeId>,
    limits: [Option<f64>; 2],
    equals: Option<toml::Value>,
}

impl Bound {
    /// The bound that a table's keys give, if they give one.
    pub fn new(
        sim: &Sim,
        path: Option<&str>,
        limits: [Option<f64>; 2],
        equals: Option<toml::Value>,
    ) -> Result<Option<Self>, String> {
        let has_limits = limits != [None; 2];
        let path = match (path, has_limits || equals.is_some()) {
            (None, false) => return Ok(None),
            (Some(path), true) => path.to_owned(),
            _ => return Err("`value` goes with `at_least`, `at_most` or `equals`".into()),
        };
        let node = match path.split_once(".program.") {
            Some((name, _)) => sim.schema().find_entity(name).map(|_| None),
            None => sim.schema().find(&path).map(Some),
        };
        let node = node.map_err(|error| {
            let robots = sim.schema().entities().filter(|it| it.role == Role::Robot);
            let mut whole = robots.map(|robot| format!("{}.{path}", robot.name));
            let nearest = whole.find(|it| sim.schema().find(it).is_ok()).or(error.nearest);
            PathError { nearest, ..error }.to_string()
        })?;
        match node.and_then(|node| sim.schema().spec(node)).map(|spec| spec.kind) {
            Some(Kind::Motion) => {
                Err(format!("`{path}` is no number or text; use the `pose` device"))
            }
            Some(Kind::Text) if has_limits => Err(format!("`{path}` is a text; use `equals`")),
            _ => Ok(Some(Self { path, node, limits, equals })),
        }
    }

    /// Reads the value. `None` while there is no such value, and else what is wrong with it, if
    /// anything.
    pub fn test(&mut self, context: &mut ScenarioContext) -> Option<Result<(), String>> {
        self.node = self.node.or_else(|| context.session.server().schema().find(&self.path).ok());
        let violation = match context.session.read(self.node?, 0).ok()?? {
            Value::Text(text) => {
                let is_wanted = self.equals.as_ref().is_some_and(|it| plain(it) == text);
                (!is_wanted).then(|| format!("`{text}`"))
            }
            Value::Bool(flag) => self.violation([f64::from(flag)]).map(|_| flag.to_string()),
            Value::Numbers(items) => self.violation(items),
            Value::Floats(items) => self.violation(items),
            Value::Labels(items) => self.violation(items),
            Value::Bytes(items) => self.violation(items),
            single => self.violation([single.as_number().unwrap_or(f64::NAN)]),
        };
        Some(violation.map_or(Ok(()), |was| {
            Err(format!("`{}` was {was}, {}", self.path, self.requirement()))
        }))
    }

    fn violation(&self, items: impl IntoIterator<Item = impl Into<f64>>) -> Option<String> {
        let [least, most] = self.limits;
        let equals = self.equals.as_ref().map(|it| as_number(it).or(it.as_bool().map(f64::from)));
        let is_within = |number: &f64| {
            least.is_none_or(|least| *number >= least)
                && most.is_none_or(|most| *number <= most)
                && equals.is_none_or(|wanted| wanted == Some(*number))
        };
        items.into_iter().map(Into::into).find(|number| !is_within(number)).map(format_number)
    }

    fn requirement(&self) -> String {
        let limits = ["at least", "at most"].into_iter().zip(self.limits);
        let limits =
            limits.filter_map(|(words, limit)| Some(format!("{words} {}", format_number(limit?))));
        let constraints: Vec<_> = limits.chain(self.equals.as_ref().map(plain)).collect();
        format!("and should be {}", constraints.join(" and "))
    }
}

/// To four significant digits.
fn format_number(number: f64) -> String {
    format!("{number:.3e}").parse().unwrap_or(number).to_string()
}

/// One condition of a trigger.
enum Condition {
    Time(f64),
    Near(EntityId, TriggerTarget, f64),
    TimeToCollision(EntityId, TriggerTarget, f64),
    Value(Bound),
    After(String),
}

/// What a distance or a time to collision is measured to.
enum TriggerTarget {
    Robot(EntityId),
    Place(Body),
}

/// A set of conditions with a delay. It fires, for good, a delay after the first tick at which all
/// its conditions hold.
pub struct Trigger {
    conditions: Vec<Condition>,
    delay: f64,
    met_at: Option<f64>,
}

impl Trigger {
    /// Binds a table to the simulation. `robot` is the one that it watches, unless the table names
    /// another.
    pub fn new(
        table: &TriggerTable,
        robot: &str,
        tables: &Tables,
        sim: &Sim,
    ) -> Result<Self, String> {
        let robot = entity_named(sim, table.robot.as_deref().unwrap_or(robot))?;
        let to_target = |target: &Target| match target {
            Target::Robot(name) => entity_named(sim, name).map(TriggerTarget::Robot),
            Target::Place(place) => Ok(TriggerTarget::Place(Body::at(place.0))),
        };
        let mut conditions = Vec::from_iter(table.time.map(|it| Condition::Time(it.0)));
        match (&table.near, table.within) {
            (Some(target), within) => {
                conditions.push(Condition::Near(
                    robot,
                    to_target(target)?,
                    within.map_or(DEFAULT_NEAR_DISTANCE, |it| it.0),
                ));
            }
            (None, Some(_)) => return Err("`within` goes with `near`".into()),
            (None, None) => {}
        }
        match (table.ttc, &table.to) {
            (Some(ttc), Some(to)) => {
                conditions.push(Condition::TimeToCollision(robot, to_target(to)?, ttc.0))
            }
            (None, None) => {}
            _ => return Err("`ttc` goes with `to`, a robot's name or a place".into()),
        }
        let limits = [table.at_least, table.at_most];
        let bound = Bound::new(sim, table.value.as_deref(), limits, table.equals.clone())?;
        conditions.extend(bound.map(Condition::Value));
        if let Some(name) = &table.after {
            let names = || tables.event.iter().filter_map(|event| event.get_ref().name.as_deref());
            if !names().any(|other| other == name) {
                let hint = autosim_files::did_you_mean(name, names());
                return Err(format!("no event is named `{name}`{hint}"));
            }
            conditions.push(Condition::After(name.clone()));
        }
        if conditions.is_empty() {
            return Err("a trigger needs `time`, `near`, `ttc`, `value` or `after`".into());
        }
        Ok(Self { conditions, delay: table.delay.map_or(0.0, |it| it.0), met_at: None })
    }

    /// Whether it has fired. Ask at every tick.
    pub fn has_fired(&mut self, context: &mut ScenarioContext) -> bool {
        if self.met_at.is_none() && self.conditions.iter_mut().all(|it| it.holds(context)) {
            self.met_at = Some(context.time());
        }
        self.met_at.is_some_and(|time| context.time() + ROUNDING >= time + self.delay)
    }
}

impl Condition {
    fn holds(&mut self, context: &mut ScenarioContext) -> bool {
        let body = |target: &TriggerTarget| match target {
            TriggerTarget::Robot(entity) => context.bodies.of(*entity),
            TriggerTarget::Place(body) => Some(*body),
        };
        match self {
            Self::Time(time) => context.time() + ROUNDING >= *time,
            Self::Near(robot, target, metres) => {
                let pair = context.bodies.of(*robot).zip(body(target));
                pair.is_some_and(|(own, other)| own.gap_to(&other) <= *metres)
            }
            Self::TimeToCollision(robot, target, seconds) => {
                let pair = context.bodies.of(*robot).zip(body(target));
                pair.is_some_and(|(own, other)| own.time_to(&other) <= *seconds)
            }
            Self::Value(bound) => bound.test(context) == Some(Ok(())),
            Self::After(name) => context.fired.contains(name),
        }
    }
}
