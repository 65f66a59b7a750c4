//! An entity under test: when its program takes it over, and what it is told of its way.
//!
//! The program runs from the first tick, wherever it is hosted. Until the hand-over the entity is
//! kinematic, so the program's commands have no effect.

use std::sync::Arc;

use autosim_openscenario::Player;
use autosim_openscenario::model::ObjectId;
use autosim_protocol::tree::{EntityId, NodeId, Value};
use autosim_sim::{Command, Sim, SimError};
use autosim_world::Polyline;
use glam::DVec2;

use crate::context::{ScenarioContext, node_beside};

/// The lane sensor's destination is this many metres ahead, and this many more for each (m/s)², so
/// that no driver slows for it. It moves on in steps of `LEG` metres.
const HORIZON: (f64, f64) = (100.0, 0.5);
const LEG: f64 = 50.0;
/// The metres of a trajectory that the lane sensor is given at a time, a point to each.
const PATH_BEHIND: f64 = 20.0;
const PATH_LENGTH: u32 = 400;
/// A way is planned again after this many metres, or once the entity is this far off it.
const WAY_LENGTH: f64 = 5000.0;
const MAX_DEVIATION: f64 = 10.0;
/// An entity that is further from its trajectory may miss what the scenario is about.
const MAX_TRACKING_ERROR: f64 = 3.0;
/// The most metres that an entity comes along its way in a tick.
const MAX_ADVANCE: f64 = 40.0;

/// The state of one entity under test.
#[derive(Clone)]
pub struct Pilot {
    pub object: ObjectId,
    entity: EntityId,
    /// Whether its controller is on, laterally and longitudinally.
    domains: [bool; 2],
    pub has_driven: bool,
    has_strayed: bool,
    cruise: Option<Cruise>,
    destination: Option<NodeId>,
    path: Option<NodeId>,
    /// `None` until it has been planned.
    way: Option<Way>,
    /// What it last set `destination` to.
    told: Value,
}

/// The cruise control, which holds the speed that the file gave until the program acts.
#[derive(Clone, Copy)]
struct Cruise {
    target: NodeId,
    is_on: NodeId,
    reverse: NodeId,
    /// What it was last set to.
    speed: Option<f64>,
}

/// Where the file would have an entity go.
#[derive(Clone)]
struct Way {
    line: Arc<Polyline>,
    is_trajectory: bool,
    progress: f64,
    /// The station of the destination, and the progress when that was given.
    target: f64,
    given_at: f64,
}

impl Pilot {
    /// Sets the cruise control, and hands over at once if no action will.
    pub fn start(
        object: ObjectId,
        entity: EntityId,
        player: &mut Player,
        sim: &mut Sim,
    ) -> Result<Self, SimError> {
        let drive = |name| node_beside(sim, entity, ".target_speed", name);
        let lane = |name| node_beside(sim, entity, ".in_junction", name);
        let nodes = drive("target_speed").zip(drive("cruising")).zip(drive("reverse"));
        let starts_on = !player.storyboard().activates_controller(object);
        let mut pilot = Self {
            object,
            entity,
            domains: [starts_on; 2],
            has_driven: starts_on,
            has_strayed: false,
            cruise: nodes.map(|((target, is_on), reverse)| Cruise {
                target,
                is_on,
                reverse,
                speed: None,
            }),
            destination: lane("destination"),
            path: lane("path"),
            way: None,
            told: Value::Numbers(Vec::new()),
        };
        let speed = player.state(object).speed;
        let mut commands = pilot.cruise.as_mut().map(|it| it.hold(speed)).unwrap_or_default();
        if starts_on {
            player.release(object);
            commands.push(Command::SetKinematic { entity, kinematic: false });
        }
        commands.iter().try_for_each(|command| sim.apply(command).map(drop))?;
        Ok(pilot)
    }

    /// Acts on an `ActivateControllerAction`.
    pub fn switch(
        &mut self,
        wanted: [Option<bool>; 2],
        player: &mut Player,
        context: &mut ScenarioContext,
    ) {
        let was_driven = self.is_driven();
        self.domains = [0, 1].map(|at| wanted[at].unwrap_or(self.domains[at]));
        if self.domains[0] != self.domains[1] {
            let name = context.name_of(self.entity);
            let why = "is on in only one domain, but its program has both steering and pedals";
            context.warn(context.scenario.error(format!("the controller of `{name}` {why}")));
        }
        match (was_driven, self.is_driven()) {
            (false, true) => {
                self.follow_speed(player, context);
                self.has_driven = true;
                self.way = None;
                player.release(self.object);
            }
            (true, false) => player.reclaim(self.object),
            _ => return,
        }
        let command = Command::SetKinematic { entity: self.entity, kinematic: was_driven };
        let _ = context.session.server().apply(command);
    }

    /// Has its way planned again, as the file may have given it another.
    pub fn forget_way(&mut self) {
        self.way = None;
    }

    /// Sets its cruise control and its lane sensor for the next tick.
    pub fn guide(&mut self, player: &Player, context: &mut ScenarioContext) {
        if !self.is_driven() {
            self.follow_speed(player, context);
        }
        let state = player.state(self.object);
        let position = state.position.with_z(0.0);
        if let Some(way) = &mut self.way {
            let deviation = way.advance(position.truncate());
            let limit = if way.is_trajectory { MAX_TRACKING_ERROR } else { MAX_DEVIATION };
            let is_given = player.has_route(self.object) && way.progress < way.line.length();
            if is_given && deviation > limit && !std::mem::replace(&mut self.has_strayed, true) {
                let what = if way.is_trajectory { "trajectory" } else { "route" };
                context.warn(format!(
                    "at {:.2} s, `{}` was more than {limit} m off its {what}, so the case may not \
                     have tested what it was meant to",
                    context.time(),
                    context.name_of(self.entity)
                ));
            }
            self.way.take_if(|way| deviation > MAX_DEVIATION || way.progress > WAY_LENGTH);
        }
        if self.way.is_none() {
            self.way = Way::of(self.object, player);
        }
        let Some(way) = &mut self.way else { return };
        let horizon = way.progress + HORIZON.0 + HORIZON.1 * state.speed * state.speed;
        if way.target > horizon && way.progress < way.given_at + 2.0 * LEG {
            return;
        }
        way.target = horizon + LEG;
        way.given_at = way.progress;
        if let Some(node) = self.path {
            context.set_if_changed(node, Value::Numbers(way.path()));
        }
        let place = way.line.point_at(way.target.min(way.line.length()));
        // A program may have chosen a destination of its own.
        if let Some(node) = self.destination
            && context.session.server().read(node, 0).as_ref() == Some(&self.told)
        {
            self.told = Value::Numbers(vec![place.x, place.y]);
            context.set_if_changed(node, self.told.clone());
        }
    }

    fn is_driven(&self) -> bool {
        self.domains.contains(&true)
    }

    /// Keeps the cruise control at the speed that the file gives, unless the program has set it.
    fn follow_speed(&mut self, player: &Player, context: &mut ScenarioContext) {
        let Some(cruise) = &mut self.cruise else { return };
        let is_on = context.session.server().read(cruise.is_on, 0) == Some(Value::Bool(true));
        let held = is_on.then(|| context.number(cruise.target));
        if held == cruise.speed.map(f64::abs) {
            for command in cruise.hold(player.state(self.object).speed) {
                let _ = context.session.server().apply(command);
            }
        }
    }
}

impl Cruise {
    /// The commands that hold a speed. A vehicle that has never moved is left as it is.
    fn hold(&mut self, speed: f64) -> Vec<Command> {
        if speed == self.speed.unwrap_or(0.0) {
            return Vec::new();
        }
        self.speed = Some(speed);
        vec![
            Command::Set(self.target, Value::Number(speed.abs())),
            Command::Set(self.reverse, Value::Bool(speed < 0.0)),
        ]
    }
}

impl Way {
    fn of(object: ObjectId, player: &Player) -> Option<Self> {
        let points = player.route(object).into_iter().map(|point| point.with_z(0.0));
        Some(Self {
            line: Arc::new(Polyline::new(points.collect())?),
            is_trajectory: player.has_trajectory(object),
            progress: 0.0,
            target: 0.0,
            given_at: 0.0,
        })
    }

    /// Moves its progress on, and gives how far the entity is from it.
    fn advance(&mut self, position: DVec2) -> f64 {
        let ahead = self.progress + MAX_ADVANCE;
        let nearest = self.line.nearest_between(position.extend(0.0), self.progress, ahead);
        self.progress = self.progress.max(nearest.station);
        nearest.distance
    }

    /// The lane sensor's `path`, which is empty for a way along lanes.
    fn path(&self) -> Vec<f64> {
        let point = |step: u32| self.line.point_at(self.progress - PATH_BEHIND + f64::from(step));
        let steps = 0..if self.is_trajectory { PATH_LENGTH } else { 0 };
        steps.flat_map(|step| point(step).truncate().to_array()).collect()
    }
}
