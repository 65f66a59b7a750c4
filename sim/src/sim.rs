use std::sync::Arc;

use autosim_protocol::tree::{Change, EntityId, Role, TreeSchema};
use autosim_world::{KeyedRng, LaneId, Weather, World};

use crate::actor::Actor;
use crate::crowd::SpatialGrid;
use crate::devices::Readings;
use crate::growth::{Building, RoadStreaming};
use crate::physics::{Physics, StepContext};
use crate::signals::Signals;
use crate::state::State;
use crate::traffic::{self, RoadNetwork, Traffic};
use crate::workers::Workers;
use crate::{Command, Config, Event, RobotSetup, SimError, pedestrians, weather};

/// Drivers look about and decide once in this many seconds. They steer in every span.
const THINKING_PERIOD: f64 = 0.1;

/// A running simulation.
pub struct Sim {
    pub(crate) world: Arc<World>,
    pub(crate) network: Arc<RoadNetwork>,
    pub(crate) state: State,
    pub(crate) physics: Physics,
    pub(crate) readings: Readings,
    pub(crate) schema: TreeSchema,
    pub(crate) changes: Vec<Change>,
    pub(crate) events: Vec<Event>,
    /// It always shows the actors as they are now.
    pub(crate) crowd: SpatialGrid,
    pub(crate) building: Option<Building>,
    /// The index of the actor whose value was last read or set.
    pub(crate) last_owner: usize,
    traffic: Traffic,
    workers: Workers,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    /// Robots with a drive, and traffic cars.
    pub vehicles: usize,
    pub pedestrians: usize,
    pub collisions: u64,
    /// Each robot's name, and the metres that it has moved.
    pub distances: Vec<(String, f64)>,
}

impl Sim {
    pub fn new(world: Arc<World>, config: Config, robots: &[RobotSetup]) -> Result<Self, SimError> {
        let signals = Signals::new(world.graph(), config.seed);
        let next_id = 1 + world.graph().signals.len() as u32;
        let growth = RoadStreaming::of(&world, EntityId(next_id));
        let state = State {
            tick: 0,
            first_hour: config.hour,
            weather: config.weather,
            types: Vec::new(),
            actors: Vec::new(),
            next_id: next_id + u32::from(growth.is_some()),
            growth,
            signals,
            entered: [0; 2],
            owed: [0; 2],
            rng: KeyedRng::new(config.seed, "road users"),
            config,
        };
        let mut sim = Self::from_state(world, state)?;
        // The road's values shape the first stretches too. All others need the robots.
        let values = sim.state.config.values.clone();
        if sim.state.growth.is_some() {
            for (path, value) in values.iter().filter(|(path, _)| path.starts_with("road.")) {
                sim.set(sim.schema.find(path)?, value.clone())?;
            }
        }
        sim.grow_first(robots);
        sim.add_robots(robots)?;
        sim.grow_at_once();
        sim.populate()?;
        for (path, value) in values {
            sim.set(sim.schema.find(&path)?, value)?;
        }
        sim.think(0.0, 0.0);
        sim.changes = sim.schema.to_changes();
        Ok(sim)
    }

    pub(crate) fn from_state(world: Arc<World>, state: State) -> Result<Self, SimError> {
        state.config.validate()?;
        if state.growth.is_some() && world.generator().is_none() {
            return Err(SimError::NoGenerator);
        }
        let mut sim = Self {
            network: RoadNetwork::of(&world),
            workers: Workers::new(state.config.threads)?,
            schema: crate::tree::schema(&state),
            world,
            state,
            physics: Physics::default(),
            readings: Readings::default(),
            changes: Vec::new(),
            events: Vec::new(),
            crowd: SpatialGrid::default(),
            building: None,
            last_owner: 0,
            traffic: Traffic::default(),
        };
        sim.regather();
        Ok(sim)
    }

    pub fn apply(&mut self, command: &Command) -> Result<(), SimError> {
        match command {
            Command::AddRobot(setup) => self.add_robots(std::slice::from_ref(setup)),
            Command::RemoveRobot(id) => self.remove_robot(*id),
            Command::Set(node, value) => self.set(*node, value.clone()),
            Command::Halt(id) => self.halt(*id),
            Command::SetStep(step) => self.set_step(*step),
        }
    }

    /// Runs one control tick.
    pub fn advance(&mut self) {
        // From within the pool, sharing work out wakes one thread fewer.
        match self.workers.pool() {
            Some(pool) => pool.install(|| self.run_spans()),
            None => self.run_spans(),
        }
        self.state.tick += 1;
        self.tend_the_road();
    }

    fn run_spans(&mut self) {
        let pace = self.state.config.pace();
        let spans_per_thought = (THINKING_PERIOD / pace.span + 1e-6).max(1.0) as u64;
        for span in 0..pace.spans {
            let time = self.state.time() + f64::from(span) * pace.span;
            self.move_everything(time);
            weather::settle(&mut self.state.weather, pace.span);
            let spans_done = self.state.tick * u64::from(pace.spans) + u64::from(span) + 1;
            if spans_done.is_multiple_of(spans_per_thought) {
                self.renew_road_users(time + pace.span);
                self.think(time + pace.span, pace.span * spans_per_thought as f64);
            }
        }
    }

    fn move_everything(&mut self, time: f64) {
        let sky = self.state.sky(&self.world, time);
        let State { actors, types, signals, config, .. } = &mut self.state;
        let world = &*self.world;
        let network = &*self.network;
        let crowd = &self.crowd;
        let pace = config.pace();
        let context = StepContext { world, types, crowd, workers: &self.workers, pace, time };
        let steer = |index, actor: &mut Actor| {
            actor.exposure =
                sky.as_ref().and_then(|sky| sky.exposure(world, actor.body().pose.position));
            traffic::drive(actor, network, context);
            pedestrians::walk(index, actor, network, signals, context);
        };
        let settle = |actor: &mut _| traffic::track(actor, network, pace.span);
        self.physics.advance(actors, context, network, (steer, settle), &mut self.events);
        self.regather();
    }

    fn think(&mut self, time: f64, dt: f64) {
        let crowd = &self.crowd;
        let workers = &self.workers;
        self.traffic.think(
            &mut self.state,
            &self.network,
            (crowd, workers),
            (time, dt),
            &mut self.events,
        );
        self.state.signals.advance(dt);
    }

    pub(crate) fn regather(&mut self) {
        self.crowd.gather(&self.state.actors, &self.state.types);
        self.readings.outdate();
    }

    fn set_step(&mut self, step: f64) -> Result<(), SimError> {
        let config = Config { step, ..self.state.config.clone() };
        config.validate()?;
        for actor in &self.state.actors {
            crate::roster::check_stiffness(&actor.name, &self.state.types[actor.kind], &config)?;
        }
        self.state.config = config;
        Ok(())
    }

    /// Shares the work among this many threads from now on. The result stays the same.
    pub fn set_threads(&mut self, threads: usize) -> Result<(), SimError> {
        Config { threads, ..Config::default() }.validate()?;
        self.workers = Workers::new(threads)?;
        self.state.config.threads = threads;
        Ok(())
    }

    /// Control ticks since the start.
    pub fn tick(&self) -> u64 {
        self.state.tick
    }

    /// Simulated seconds since the start.
    pub fn time(&self) -> f64 {
        self.state.time()
    }

    /// The time of day, from 0 to 24.
    pub fn hour(&self) -> f64 {
        self.state.hour()
    }

    pub fn weather(&self) -> &Weather {
        &self.state.weather
    }

    pub fn config(&self) -> &Config {
        &self.state.config
    }

    /// On the endless road, it is another one whenever that has grown.
    pub fn world(&self) -> &Arc<World> {
        &self.world
    }

    /// The lanes by which a lane sensor at a station of `from` would lead to `place`, and the
    /// station in the last of them. Two that lie side by side are a change of lanes.
    pub fn way(&self, from: LaneId, station: f64, place: [f64; 2]) -> Option<(Vec<LaneId>, f64)> {
        self.network.way(from, station, place.into())
    }

    pub fn schema(&self) -> &TreeSchema {
        &self.schema
    }

    /// How the tree's shape has changed since this was last called, or since it was empty.
    pub fn take_changes(&mut self) -> Vec<Change> {
        std::mem::take(&mut self.changes)
    }

    /// What has happened since this was last called.
    pub fn take_events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.events)
    }

    /// Two runs with the same hash have the same bodies, actuators, signals and weather, bit for bit.
    pub fn hash(&self) -> u64 {
        self.state.hash()
    }

    pub fn summary(&self) -> Summary {
        let actors = &self.state.actors;
        let robots = actors.iter().filter(|actor| actor.role == Role::Robot);
        Summary {
            vehicles: actors
                .iter()
                .filter(|actor| self.state.types[actor.kind].is_vehicle())
                .count(),
            pedestrians: actors.iter().filter(|actor| actor.walker.is_some()).count(),
            collisions: self.physics.collisions.count,
            distances: robots.map(|actor| (actor.name.clone(), actor.distance)).collect(),
        }
    }
}
