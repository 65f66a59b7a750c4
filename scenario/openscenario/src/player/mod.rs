//! Plays a storyboard, tick by tick.
//!
//! Triggers are checked before a tick. In it, speeds change first, and then positions.

mod actions;
mod conditions;
mod distance;
mod elements;
mod entity;
mod init;
mod lateral;
mod measure;
mod positions;
mod profile;
mod scene;
mod signals;
mod speed;
mod synchronize;
mod tasks;
mod trailers;
mod trajectory;
mod trigger;

use std::sync::Arc;

use autosim_files::FileError;
use glam::DVec3;

use self::elements::Progress;
pub use self::entity::EntityState;
use self::scene::Scene;
use self::signals::Signals;
use self::tasks::Task;
use crate::model::{
    ElementId, Environment, Light, ObjectId, Origin, State, Storyboard, TimeOfDay, Value,
};

/// A storyboard at one time of its run. A clone goes on just as it does.
///
/// For each tick, [`observe`](Self::observe) the entities that something else moves, then
/// [`check`](Self::check) the triggers, and then [`step`](Self::step).
#[derive(Clone)]
pub struct Player {
    scene: Scene,
    /// By element.
    progress: Vec<Progress>,
    /// The actions that are under way.
    tasks: Vec<Task>,
    variables: Vec<Value>,
    signals: Signals,
    /// The time of day, with the simulated time at which it was set.
    clock: Option<(TimeOfDay, f64)>,
    /// How many transitions there have been: by now, by this check, and by the one before.
    transitions: u64,
    checked: [u64; 2],
    /// Whether the triggers have been checked at this time.
    is_checked: bool,
    seed: u64,
    effects: Vec<Effect>,
}

/// Something that a storyboard does, other than to move, add, delete or hide its entities.
#[derive(Clone, Debug)]
pub enum Effect {
    /// An event has started.
    Event(ElementId),
    Environment(Environment),
    /// An entity's controller is turned on or off, for each domain that has a value.
    Controller {
        object: ObjectId,
        lateral: Option<bool>,
        longitudinal: Option<bool>,
    },
    /// A signal of the map, by its id, is given a state as the file writes it.
    Signal {
        id: String,
        state: String,
        origin: Origin,
    },
    Light {
        object: ObjectId,
        light: Light,
        is_on: bool,
    },
    /// An action or a condition could not do as the file says.
    Warning(FileError),
}

/// Where something else has moved an entity.
#[derive(Clone, Copy, Debug)]
pub struct Observation {
    /// Of its reference point.
    pub position: DVec3,
    /// Roll, pitch and heading.
    pub angles: [f64; 3],
    pub velocity: DVec3,
}

impl Player {
    /// The scenario at time 0, after its `Init` and all that is triggered at once.
    ///
    /// The seed chooses random routes.
    pub fn new(board: Arc<Storyboard>, seed: u64) -> Result<Self, FileError> {
        let mut player = Self {
            progress: vec![Progress::default(); board.elements.len()],
            tasks: Vec::new(),
            variables: board.variables.clone(),
            signals: Signals::new(&board),
            clock: None,
            transitions: 0,
            checked: [0; 2],
            is_checked: false,
            seed,
            effects: Vec::new(),
            scene: Scene::new(board),
        };
        player.update_signals();
        player.init()?;
        player.move_entities(0.0);
        player.start(ElementId::ROOT);
        player.check();
        player.step(0.0);
        Ok(player)
    }

    /// What it plays.
    pub fn storyboard(&self) -> &Arc<Storyboard> {
        &self.scene.board
    }

    /// The simulated time.
    pub fn time(&self) -> f64 {
        self.scene.time
    }

    /// An entity as it is now.
    pub fn state(&self, object: ObjectId) -> &EntityState {
        &self.scene[object]
    }

    /// Whether the stop trigger has fired.
    pub fn has_stopped(&self) -> bool {
        self.progress[ElementId::ROOT.0].state == State::Complete
    }

    /// The state of an element, and how often it has started or been skipped.
    pub fn progress(&self, element: ElementId) -> (State, u32) {
        (self.progress[element.0].state, self.progress[element.0].executions)
    }

    /// Checks the triggers, unless they have been checked at this time, and starts what is due.
    pub fn check(&mut self) {
        if !std::mem::replace(&mut self.is_checked, true) {
            self.checked = [self.transitions, self.checked[0]];
            self.visit(ElementId::ROOT);
            self.scene.touches.clear();
        }
    }

    /// Moves everything on by some seconds.
    pub fn step(&mut self, seconds: f64) {
        self.move_entities(seconds);
        self.end_what_is_done();
        self.update_signals();
        self.is_checked &= seconds == 0.0;
    }

    /// The effects since this was last called, in order.
    pub fn take_effects(&mut self) -> Vec<Effect> {
        std::mem::take(&mut self.effects)
    }

    /// Leaves an entity to something else. Its actions of motion end, and later ones are not taken.
    ///
    /// It keeps its route or its trajectory, and it can still be teleported.
    pub fn release(&mut self, object: ObjectId) {
        self.scene[object].is_released = true;
        self.end_motion_of(object);
    }

    /// Takes back an entity that was released. It goes on along its lane.
    pub fn reclaim(&mut self, object: ObjectId) {
        self.scene[object].is_released = false;
    }

    /// Tells it where a released entity is now.
    pub fn observe(&mut self, object: ObjectId, observation: Observation) {
        self.scene.observe(object, observation);
    }

    /// Tells it that two entities have collided since the last check, as rigid bodies never overlap.
    pub fn touch(&mut self, objects: [ObjectId; 2]) {
        self.scene.touches.push(objects);
    }

    /// Whether the file gives an entity a route or a trajectory just now.
    pub fn has_route(&self, object: ObjectId) -> bool {
        self.scene[object].track.is_some() || self.scene[object].steering.route.is_some()
    }

    /// Whether it is on a trajectory, so that its [route](Self::route) need keep to no lanes.
    pub fn has_trajectory(&self, object: ObjectId) -> bool {
        self.scene[object].track.is_some()
    }

    /// The way ahead of an entity's reference point, for up to 10 km: the rest of its trajectory or
    /// of its route, or else its lane straight on.
    pub fn route(&self, object: ObjectId) -> Vec<DVec3> {
        self.scene.way_ahead(object)
    }

    fn warn(&mut self, origin: &Origin, cause: impl std::fmt::Display) {
        self.effects.push(Effect::Warning(origin.error(cause)));
    }
}
