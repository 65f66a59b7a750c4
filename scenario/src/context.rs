//! The running session, as triggers, actors and checks use it.

use std::collections::BTreeSet;
use std::fmt::Display;

use autosim_files::did_you_mean;
use autosim_protocol::tree::{EntityId, NodeId, PathError, Role, Value, ValueSpec};
use autosim_roadnet::{LanePosition, RoadMap};
use autosim_runtime::Session;
use autosim_sim::{Command, RobotSetup, Sim};

use crate::FiredEvent;
use crate::bodies::{Bodies, Body};
use crate::model::{Entity, RouteSpec, Scenario};
use crate::path::ReferencePath;
use crate::planning::{GoalRule, Planner};

/// Seconds by which a sum of periods may fall short through rounding.
pub const ROUNDING: f64 = 1e-7;
/// The most warnings that a case keeps.
const MAX_WARNINGS: usize = 20;

/// A session, with the scenario that runs in it.
pub struct ScenarioContext<'a> {
    pub session: &'a mut Session,
    pub scenario: &'a Scenario,
    pub state: &'a mut SharedState,
}

/// A simulation that the names and places of a scenario are being bound to. It needs no session.
pub struct BindContext<'a> {
    pub sim: &'a Sim,
    pub scenario: &'a Scenario,
    pub state: &'a mut SharedState,
}

/// The state of a running case that its script and its evaluator share.
#[derive(Clone, Default)]
pub struct SharedState {
    pub bodies: Bodies,
    /// The actors that events spawn, with no placement yet.
    pub spawnable: Vec<RobotSetup>,
    /// The names of the events that have fired.
    pub fired: BTreeSet<String>,
    pub timeline: Vec<FiredEvent>,
    /// The entities that an event has placed since the last tick, once for each time.
    pub placed: Vec<String>,
    /// The names of all that have been in a collision with one of the scenario's entities.
    pub collided: BTreeSet<String>,
    /// Whether a robot under test is among those, so that later collisions may be its doing.
    pub subject_has_collided: bool,
    pub warnings: Vec<String>,
}

impl SharedState {
    /// Adds a warning to the case's, unless it has that one.
    pub fn warn(&mut self, warning: impl Display) {
        let warning = warning.to_string();
        if self.warnings.len() < MAX_WARNINGS && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}

impl BindContext<'_> {
    /// The first part of the entity of this name, while it is in the world.
    pub fn body(&self, name: &str) -> Option<Body> {
        self.state.bodies.of(self.sim.schema().named(name)?.id)
    }

    /// Checks that a name is of a robot or a road user that is in the world, or may be spawned.
    pub fn check_entity(&self, name: &str) -> Result<(), String> {
        if self.scenario.entity(name).is_some() || self.body(name).is_some() {
            return Ok(());
        }
        let schema = self.sim.schema();
        let robots =
            schema.entities().filter(|it| it.role == Role::Robot).map(|it| it.name.as_str());
        let names = robots.chain(self.state.spawnable.iter().map(|it| it.name.as_str()));
        Err(match schema.named(name) {
            Some(_) => format!("`{name}` is not a robot"),
            None => format!("there is no `{name}`{}", did_you_mean(name, names)),
        })
    }

    /// The declaration of the value at `path`, which may be of an actor that is yet to be spawned.
    pub fn spec_of(&self, path: &str) -> Result<&ValueSpec, String> {
        let schema = self.sim.schema();
        let (name, within) = path.split_once('.').unwrap_or((path, ""));
        if let Some(actor) = self.state.spawnable.iter().find(|it| it.name == name) {
            let specs = &actor.robot.layout().values;
            return specs.iter().find(|spec| spec.path == within).ok_or_else(|| {
                let nearest =
                    autosim_files::nearest(within, specs.iter().map(|it| it.path.as_str()));
                let hint = nearest.map(|it| format!("; did you mean `{name}.{it}`?"));
                format!("there is no `{path}`{}", hint.unwrap_or_default())
            });
        }
        let node = schema.find(path).map_err(|error| {
            let robots = schema.entities().filter(|it| it.role == Role::Robot);
            let mut whole = robots.map(|robot| format!("{}.{path}", robot.name));
            let nearest = whole.find(|it| schema.find(it).is_ok()).or(error.nearest);
            PathError { nearest, ..error }.to_string()
        })?;
        schema.spec(node).ok_or_else(|| format!("there is no `{path}`"))
    }

    /// Plans a route of `entity`, and keeps the planner's warnings.
    pub fn plan(
        &mut self,
        entity: &Entity,
        body: &Body,
        lane: Option<LanePosition>,
        route: &RouteSpec,
        rule: GoalRule,
    ) -> Result<ReferencePath, String> {
        let mut warnings = Vec::new();
        let map = &RoadMap::of(self.sim.world());
        let path = Planner { map, warnings: &mut warnings }.plan(body, lane, route, rule);
        warnings.into_iter().for_each(|warning| self.state.warn(entity.error(warning)));
        path
    }
}

impl ScenarioContext<'_> {
    /// The simulated time.
    pub fn time(&self) -> f64 {
        self.session.sim().time()
    }

    /// As [`SharedState::warn`].
    pub fn warn(&mut self, warning: impl Display) {
        self.state.warn(warning);
    }

    /// Reads every body from the simulation again.
    pub fn update_bodies(&mut self) {
        self.state.bodies.update(self.session.sim());
    }

    /// The first part of the entity of this name, while it is in the world.
    pub fn body(&self, name: &str) -> Option<Body> {
        self.state.bodies.of(self.session.sim().schema().named(name)?.id)
    }

    /// The name of an entity in the world.
    pub fn name_of(&self, entity: EntityId) -> &str {
        self.session.sim().schema().entity(entity).map_or("", |entity| &entity.name)
    }

    /// The view of it that binding needs.
    pub fn bind(&mut self) -> BindContext<'_> {
        BindContext { sim: self.session.sim(), scenario: self.scenario, state: self.state }
    }

    /// Reads a number. It is 0 for what is not one.
    pub fn number(&mut self, node: NodeId) -> f64 {
        self.session.server().read(node, 0).and_then(|it| it.as_number()).unwrap_or(0.0)
    }

    /// Sets a value that is known to be writable. An entity that has gone is passed over.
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

/// The first of an entity's values whose path has this suffix.
pub fn node_with_suffix(sim: &Sim, entity: EntityId, suffix: &str) -> Option<NodeId> {
    let mut values = sim.schema().values_of(entity);
    values.find(|(_, spec)| spec.path.ends_with(suffix)).map(|(node, _)| node)
}

/// The value `name` of the device that has a value with `known_suffix`, whatever it is called.
pub fn node_beside(sim: &Sim, entity: EntityId, known_suffix: &str, name: &str) -> Option<NodeId> {
    let path = sim.schema().path_of(node_with_suffix(sim, entity, known_suffix)?)?;
    sim.schema().find(&format!("{}.{name}", path.strip_suffix(known_suffix)?)).ok()
}
