//! A storyboard's run in a session: the player says where each entity goes, and commands put it
//! there. One that is a rigid body is left to the simulation, and the player is told where it is.

use std::sync::Arc;

use autosim_files::FileError;
use autosim_openscenario::model::{ElementId, Light, ObjectId, Storyboard};
use autosim_openscenario::{Effect, Observation, Player};
use autosim_protocol::message::Level;
use autosim_protocol::tree::{EntityId, Value};
use autosim_sim::{Command, EventKind, KinematicState, RobotType, Sim, Visibility};
use autosim_worldfile::Setup;
use glam::DVec3;

use super::pilot::Pilot;
use super::{environment, signals};
use crate::FiredEvent;
use crate::bodies::STANDING_SPEED;
use crate::context::{ScenarioContext, node_with_suffix};
use crate::model::{EntityRole, Scenario};

/// The most events that a case lists, as one may repeat at every tick.
const MAX_EVENTS: usize = 1000;
/// Below this speed, in m/s, a rate of turn says nothing of the steering.
const STEERING_SPEED: f64 = 0.1;
/// A case with a program ends once nothing has moved, and no event has started, for so many seconds.
const DEADLOCK_SECONDS: f64 = 30.0;

/// A player, and the entities that it moves in a simulation.
#[derive(Clone)]
pub struct Stage {
    player: Player,
    /// By [`ObjectId`].
    cast: Vec<Member>,
    pilots: Vec<Pilot>,
    /// The tick at which the rigid bodies were last looked at.
    observed: Option<u64>,
    /// When something last moved, or else the last time that the file waits for, if that is later.
    busy_until: f64,
}

/// One entity, as the simulation has it.
#[derive(Clone)]
struct Member {
    name: String,
    robot: Arc<RobotType>,
    /// While it is in the world.
    entity: Option<EntityId>,
    visibility: Visibility,
    /// Where it was last told to be.
    told: KinematicState,
}

impl Stage {
    /// Adds the entities that are there at time 0 to a simulation. `setup` has their robots.
    pub fn start(
        scenario: &Scenario,
        board: &Arc<Storyboard>,
        setup: &Setup,
        sim: &mut Sim,
    ) -> Result<Self, FileError> {
        let player = Player::new(board.clone(), setup.config.seed)?;
        let mut stage = Self {
            player,
            cast: Vec::new(),
            pilots: Vec::new(),
            observed: None,
            busy_until: board.latest_time(),
        };
        let mut entities: Vec<_> =
            scenario.entities.iter().filter_map(|it| Some((it.object?, it))).collect();
        entities.sort_by_key(|it| it.0);
        for (id, entity) in entities {
            let robot = setup.robots.iter().find(|robot| robot.name == entity.name);
            let robot = robot.ok_or_else(|| entity.error("it has no robot"))?.robot.clone();
            let (name, told) = (entity.name.clone(), stage.state_of(id));
            let mut member =
                Member { name, robot, entity: None, visibility: Visibility::default(), told };
            if stage.player.state(id).is_present {
                sim.apply(&member.entrance()).map_err(|why| entity.error(why))?;
                member.entity = sim.schema().named(&member.name).map(|it| it.id);
            }
            if let Some(robot) = member.entity.filter(|_| entity.role == EntityRole::UnderTest) {
                let pilot = Pilot::start(id, robot, &mut stage.player, sim);
                stage.pilots.push(pilot.map_err(|why| entity.error(why))?);
            }
            stage.cast.push(member);
        }
        Ok(stage)
    }

    /// Starts what is due, and says whether the stop trigger has fired or an entity under test is
    /// deleted.
    pub fn fire(&mut self, context: &mut ScenarioContext) -> bool {
        self.observe(context);
        self.player.check();
        self.take_effects(context);
        let is_deleted = |pilot: &Pilot| !self.player.state(pilot.object).is_present;
        self.player.has_stopped()
            || self.pilots.iter().any(is_deleted)
            || self.is_deadlocked(context)
    }

    /// Whether a program has stopped where the file did not foresee. A signal could still move it on.
    fn is_deadlocked(&mut self, context: &mut ScenarioContext) -> bool {
        let has_signals = !context.session.sim().world().graph().signals.is_empty();
        if self.pilots.is_empty() || has_signals || context.scenario.has_own_length {
            return false;
        }
        let time = context.time();
        let mut states = self.player.storyboard().object_ids().map(|id| self.player.state(id));
        if states.any(|state| state.is_present && state.speed.abs() > STANDING_SPEED) {
            self.busy_until = self.busy_until.max(time);
        }
        let last_event = context.state.timeline.last().map_or(0.0, |event| event.time);
        let is_deadlocked = time > self.busy_until.max(last_event) + DEADLOCK_SECONDS;
        if is_deadlocked {
            context.warn(context.scenario.error(format!(
                "the case is ended at {time:.0} s, as nothing has moved for {DEADLOCK_SECONDS} s"
            )));
        }
        is_deadlocked
    }

    /// A warning for each entity under test that its program never took over.
    pub fn missed(&self) -> impl Iterator<Item = FileError> {
        let board = self.player.storyboard();
        self.pilots.iter().filter(|pilot| !pilot.has_driven).map(|pilot| {
            let object = &board[pilot.object];
            let cause = format!(
                "the controller of `{}` was never activated, so its program never drove it",
                object.name
            );
            FileError::at_line(&board.path, object.line, cause)
        })
    }

    /// Moves the entities through the next tick.
    pub fn drive(&mut self, context: &mut ScenarioContext) {
        self.observe(context);
        self.pilots.iter_mut().for_each(|pilot| pilot.guide(&self.player, context));
        let seconds = context.session.sim().config().control_period;
        self.player.step(seconds);
        for id in self.player.storyboard().object_ids() {
            if let Err(why) = self.direct(id, seconds, context) {
                let board = self.player.storyboard();
                let cause = format!("`{}` cannot do as it is told: {why}", board[id].name);
                context.warn(FileError::at_line(&board.path, board[id].line, cause));
            }
        }
    }

    /// Tells the player of collisions, and of where each rigid body is.
    fn observe(&mut self, context: &mut ScenarioContext) {
        let tick = context.session.sim().tick();
        if self.observed.replace(tick) == Some(tick) {
            return;
        }
        self.note_contacts(context);
        let sim = context.session.sim();
        for (index, member) in self.cast.iter().enumerate() {
            let rigid = member.entity.filter(|&entity| !sim.is_kinematic(entity));
            let Some(state) = rigid.and_then(|entity| sim.kinematic_state(entity)) else {
                continue;
            };
            let KinematicState { position, angles, velocity, .. } = state;
            if !self.player.state(ObjectId(index)).is_released {
                self.player.release(ObjectId(index));
            }
            let seen = Observation { position: position.into(), angles, velocity: velocity.into() };
            self.player.observe(ObjectId(index), seen);
        }
    }

    fn note_contacts(&mut self, context: &mut ScenarioContext) {
        for event in context.session.server().events().to_vec() {
            let (EventKind::Collision { other, .. } | EventKind::PassedThrough { other }) =
                &event.kind
            else {
                continue;
            };
            let find = |name: &str| self.cast.iter().position(|it| it.name == name).map(ObjectId);
            let Some((a, b)) = find(&event.name).zip(find(other)) else { continue };
            let is_towed =
                self.player.state(a).tow() == Some(b) || self.player.state(b).tow() == Some(a);
            if let EventKind::Collision { .. } = event.kind {
                self.player.touch([a, b]);
            } else if !is_towed {
                context.warn(format!(
                    "at {:.2} s, `{}` passed through `{other}`",
                    event.time, event.name
                ));
            }
        }
    }

    fn take_effects(&mut self, context: &mut ScenarioContext) {
        for effect in self.player.take_effects() {
            match effect {
                Effect::Event(id) => {
                    self.note_event(id, context);
                    let player = &self.player;
                    let routed = self.pilots.iter_mut().filter(|it| player.has_route(it.object));
                    routed.for_each(Pilot::forget_way);
                }
                Effect::Environment(environment) => {
                    let mut warnings = Vec::new();
                    let values = environment::values_of(&environment, &mut warnings);
                    warnings.extend(set_all(values, context).err());
                    warnings.into_iter().for_each(|it| context.warn(context.scenario.error(it)));
                }
                Effect::Signal { id, state, origin } => {
                    let values =
                        signals::values_of(context.session.sim().world().graph(), &id, &state);
                    if let Err(why) = values.and_then(|values| set_all(values, context)) {
                        context.warn(origin.error(why));
                    }
                }
                Effect::Light { object, light, is_on } => {
                    self.switch(object, light, is_on, context)
                }
                Effect::Controller { object, lateral, longitudinal } => {
                    if let Some(pilot) = self.pilots.iter_mut().find(|it| it.object == object) {
                        pilot.switch([lateral, longitudinal], &mut self.player, context);
                    }
                }
                Effect::Warning(warning) => context.warn(warning),
            }
        }
    }

    fn note_event(&self, id: ElementId, context: &mut ScenarioContext) {
        if context.state.timeline.len() == MAX_EVENTS {
            return context.warn(format!("only the first {MAX_EVENTS} events are listed"));
        }
        let board = self.player.storyboard();
        let actions: Vec<&str> =
            board[id].children.iter().map(|&it| board[it].name.as_str()).collect();
        let fired = FiredEvent {
            time: context.time(),
            name: board[id].name.clone(),
            what: actions.join(", and "),
        };
        context.session.server().log(Level::Event, format!("event {fired}"));
        context.state.fired.insert(fired.name.clone());
        context.state.timeline.push(fired);
    }

    fn switch(&self, id: ObjectId, light: Light, is_on: bool, context: &mut ScenarioContext) {
        let switches: &[&str] = match light {
            Light::Head => &[".lights.head"],
            Light::Left => &[".lights.left"],
            Light::Right => &[".lights.right"],
            Light::Warning => &[".lights.left", ".lights.right"],
        };
        let Some(entity) = self.cast[id.0].entity else { return };
        for suffix in switches {
            let node = node_with_suffix(context.session.sim(), entity, suffix);
            node.into_iter().for_each(|node| context.set(node, Value::Bool(is_on)));
        }
    }

    /// Gives the commands that bring an entity to where the player has it after the next tick.
    fn direct(
        &mut self,
        id: ObjectId,
        seconds: f64,
        context: &mut ScenarioContext,
    ) -> Result<(), String> {
        let to = self.state_of(id);
        let state = self.player.state(id);
        let member = &mut self.cast[id.0];
        let mut apply =
            |command| context.session.server().apply(command).map_err(|it| it.to_string());
        // One that is set down comes there in the tick, so that nothing sees it fly.
        let position = DVec3::from(to.position) - DVec3::from(to.velocity) * seconds;
        let from = KinematicState { position: position.into(), ..to };
        match member.entity {
            None if !state.is_present => return Ok(()),
            Some(entity) if !state.is_present => {
                member.entity = None;
                self.player.reclaim(id);
                apply(Command::Remove(entity))?;
                context.update_bodies();
                return Ok(());
            }
            None => {
                (member.told, member.visibility) = (from, Visibility::default());
                apply(member.entrance())?;
                member.entity = context.session.sim().schema().named(&member.name).map(|it| it.id);
            }
            Some(entity) if state.has_jumped => {
                member.told = from;
                apply(Command::Teleport { entity, to: from })?;
                context.state.placed.push(member.name.clone());
            }
            Some(_) => {}
        }
        let Some(entity) = member.entity else { return Ok(()) };
        let mut commands = Vec::new();
        let visibility =
            Visibility { graphics: state.visibility.graphics, sensors: state.visibility.sensors };
        if std::mem::replace(&mut member.visibility, visibility) != visibility {
            commands.push(Command::SetVisibility { entity, visibility });
        }
        if !state.is_released && std::mem::replace(&mut member.told, to) != to {
            commands.push(Command::Move { entity, to });
        }
        commands
            .into_iter()
            .try_for_each(|it| context.session.server().apply(it))
            .map_err(|it| it.to_string())
    }

    fn state_of(&self, id: ObjectId) -> KinematicState {
        let state = self.player.state(id);
        let axles = self.player.storyboard()[id]
            .vehicle()
            .and_then(|it| Some(it.front_axle?.x - it.rear_axle.x));
        let wheelbase = axles.filter(|_| state.speed.abs() > STEERING_SPEED);
        KinematicState {
            position: state.position.into(),
            angles: [state.roll, state.pitch, state.heading],
            velocity: state.velocity.into(),
            steer: wheelbase.map_or(0.0, |it| libm::atan(it * state.turn_rate / state.speed)),
        }
    }
}

impl Member {
    fn entrance(&self) -> Command {
        Command::AddKinematic {
            name: self.name.clone(),
            robot: self.robot.clone(),
            state: self.told,
        }
    }
}

fn set_all(values: Vec<(String, Value)>, context: &mut ScenarioContext) -> Result<(), String> {
    values.into_iter().try_for_each(|(path, value)| crate::script::set(&path, value, context))
}
