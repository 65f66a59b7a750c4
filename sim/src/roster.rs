//! Who is in the simulation: adding and removing robots, traffic and pedestrians.

use std::sync::Arc;

use autosim_driver_model::DriverParams;
use autosim_protocol::tree::{Change, EntityId, Role};
use autosim_world::{KeyedRng, Lamps, LaneId, Pose};

use crate::actor::{Actor, Part};
use crate::pedestrians::{self, Stroll, Walker};
use crate::placing::{outline, place, set_down_in_lane};
use crate::traffic::DriverState;
use crate::vehicle::Drive;
use crate::{Config, EventKind, RobotSetup, RobotType, Sim, SimError};

/// A crashed traffic car or a fallen pedestrian is taken away after this many seconds.
const CLEARING_TIME: f64 = 30.0;
/// Traffic's vehicles, and how common each is.
const TRAFFIC_MIX: [(&str, f64); 3] = [("sedan", 0.42), ("hatchback", 0.43), ("van", 0.15)];
/// What the names of traffic cars and of pedestrians start with.
const PREFIXES: [&str; 2] = ["traffic_", "pedestrian_"];
/// Places that are tried, each time, for a road user that is waiting to enter.
const TRIES: usize = 8;
const PAINTS: [[u8; 3]; 12] = [
    [196, 32, 36],
    [28, 84, 178],
    [238, 170, 24],
    [30, 128, 84],
    [232, 232, 228],
    [176, 180, 186],
    [34, 36, 42],
    [98, 104, 112],
    [24, 42, 86],
    [112, 24, 32],
    [204, 190, 160],
    [220, 224, 230],
];

pub(crate) fn check_stiffness(
    name: &str,
    robot: &RobotType,
    config: &Config,
) -> Result<(), SimError> {
    let longest = robot.longest_step();
    if config.pace().step > longest {
        Err(SimError::TooStiff { name: name.into(), longest })
    } else {
        Ok(())
    }
}

impl RobotSetup {
    /// Checks its name and its placement, as far as that needs no simulation.
    pub fn validate(&self) -> Result<(), SimError> {
        let name = &self.name;
        let is_numbered =
            |prefix| name.strip_prefix(prefix).is_some_and(|rest| rest.parse::<u32>().is_ok());
        if !crate::robot::is_name(name) {
            Err(SimError::BadName(name.clone()))
        } else if name == "world" || PREFIXES.into_iter().chain(["signal_"]).any(is_numbered) {
            Err(SimError::NameReserved(name.clone()))
        } else {
            self.placement.validate()
        }
    }
}

impl Sim {
    /// Those with a position stand there first, so that the rest can keep clear of them.
    pub(crate) fn add_robots(&mut self, setups: &[RobotSetup]) -> Result<(), SimError> {
        let (placed, free): (Vec<_>, Vec<_>) =
            setups.iter().partition(|it| it.placement.position.is_some());
        placed.into_iter().chain(free).try_for_each(|setup| self.add_robot(setup))
    }

    fn add_robot(&mut self, setup: &RobotSetup) -> Result<(), SimError> {
        let RobotSetup { name, robot, placement } = setup;
        setup.validate()?;
        if self.schema.named(name).is_some() {
            return Err(SimError::NameTaken(name.clone()));
        }
        check_stiffness(name, robot, &self.state.config)?;
        let rng = KeyedRng::new(self.state.config.seed, name);
        let pose = place(setup, &self.network, &self.crowd, rng.keyed(u64::MAX))?;
        let robots = self.state.actors.iter().filter(|actor| actor.role == Role::Robot).count();
        let mut actor = self.new_actor(name.clone(), Role::Robot, robot, pose, placement.speed);
        actor.paint = robot.paint.unwrap_or(PAINTS[robots % PAINTS.len()]);
        if robot.is_vehicle() {
            let mut pilot = DriverState::new(
                robot,
                DriverParams::default(),
                rng.keyed(u64::MAX - 1),
                Role::Robot,
            );
            pilot.find_lane(&self.network, &pose, placement.speed);
            actor.pilot = Some(Box::new(pilot));
        }
        self.admit(actor);
        self.regather();
        Ok(())
    }

    pub(crate) fn remove_robot(&mut self, id: EntityId) -> Result<(), SimError> {
        let index = self.state.index_of(id).filter(|&at| self.state.actors[at].role == Role::Robot);
        self.dismiss(index.ok_or(SimError::Unknown)?);
        self.regather();
        Ok(())
    }

    /// Puts the traffic and the pedestrians of the start on the map.
    pub(crate) fn populate(&mut self) -> Result<(), SimError> {
        let network = self.network.clone();
        let Config { traffic, pedestrians, .. } = self.state.config.clone();
        if traffic > 0 {
            let mut places = network.places(self.state.rng.keyed(0), false);
            while self.state.entered[0] < traffic {
                let full =
                    SimError::TooMuchTraffic { wanted: traffic, fits: self.state.entered[0] };
                let (lane, station) = places.next().ok_or(full)?;
                self.try_to_add_car(lane, station, 3.0);
            }
            self.regather();
        }
        let fits = if pedestrians > 0 { pedestrians::capacity(&network) } else { 0 };
        if pedestrians > fits {
            return Err(SimError::TooManyPedestrians { wanted: pedestrians, fits });
        }
        self.state.owed[1] =
            (0..pedestrians).filter(|_| !self.try_to_add_pedestrian(0.5)).count() as u32;
        self.regather();
        Ok(())
    }

    /// Takes away wrecks and those who have left the map, and lets as many others enter.
    pub(crate) fn renew_road_users(&mut self, time: f64) {
        let mut changed = false;
        for index in (0..self.state.actors.len()).rev() {
            let actor = &self.state.actors[index];
            let Some(why) = reason_to_leave(actor, time) else { continue };
            self.send_off(index, time, why);
            changed = true;
        }
        if changed {
            self.regather();
        }
        while self.state.owed[0] > 0 && self.try_to_let_a_car_in() {
            self.state.owed[0] -= 1;
            self.regather();
        }
        while self.state.owed[1] > 0 && self.try_to_add_pedestrian(10.0) {
            self.state.owed[1] -= 1;
            self.regather();
        }
    }

    /// Takes a traffic car or a pedestrian away. Another will enter in its place.
    pub(crate) fn send_off(&mut self, index: usize, time: f64, why: EventKind) {
        let actor = &self.state.actors[index];
        self.events.push(actor.event(time, why));
        self.state.owed[usize::from(actor.role == Role::Pedestrian)] += 1;
        self.dismiss(index);
    }

    /// It comes in where a lane starts at the map's edge if it can, and else well away from others.
    fn try_to_let_a_car_in(&mut self) -> bool {
        let network = self.network.clone();
        (0..2 * TRIES).any(|attempt| {
            let rng = &mut self.state.rng;
            let place =
                if attempt < TRIES { network.entrance(rng) } else { network.any_place(rng) };
            place.is_some_and(|(lane, station)| {
                let limit = network.graph()[lane].speed_limit;
                let room = if attempt < TRIES { 15.0 } else { 20.0 + limit * limit / 6.0 };
                self.try_to_add_car(lane, station, room)
            })
        })
    }

    /// Adds it if no one is within `room` metres.
    fn try_to_add_car(&mut self, lane: LaneId, station: f64, room: f64) -> bool {
        let name = format!("{}{}", PREFIXES[0], self.state.entered[0]);
        let mut rng = KeyedRng::new(self.state.config.seed, &name).keyed(u64::MAX);
        let Some(robot) = rng.pick(TRAFFIC_MIX.into_iter()).and_then(RobotType::bundled) else {
            return false;
        };
        let Some(pose) = set_down_in_lane(&self.world, &robot, lane, station) else { return false };
        let mut space = outline(&robot, &pose, room);
        space.half.y += room / 3.0 - 1.0;
        if !self.network.is_waiting_place(lane, station - 1.0, station + 1.0)
            || !self.crowd.is_free(&space, None)
        {
            return false;
        }
        let temper = DriverParams {
            pace: rng.between(0.85, 1.0),
            acceleration: rng.between(1.5, 2.4),
            braking: rng.between(2.0, 2.6),
            headway: rng.between(1.0, 1.7),
            politeness: rng.between(0.1, 0.7),
        };
        let mut actor = self.new_actor(name, Role::Traffic, &robot, pose, 0.0);
        let mut pilot = DriverState::new(&robot, temper, rng, Role::Traffic);
        pilot.enter_lane(&self.network, lane, station, 0.0);
        actor.pilot = Some(Box::new(pilot));
        self.state.entered[0] += 1;
        self.admit(actor);
        true
    }

    fn try_to_add_pedestrian(&mut self, room: f64) -> bool {
        let Some(robot) = RobotType::bundled("pedestrian") else { return false };
        let found = (0..TRIES).find_map(|_| {
            let (stroll, pose) = Stroll::somewhere(&self.network, &robot, &mut self.state.rng)?;
            self.crowd
                .is_free(&outline(&robot, &pose, 0.0).grown(room), None)
                .then_some((stroll, pose))
        });
        let Some((stroll, pose)) = found else { return false };
        let name = format!("{}{}", PREFIXES[1], self.state.entered[1]);
        let mut actor = self.new_actor(name, Role::Pedestrian, &robot, pose, 0.0);
        actor.walker.iter_mut().for_each(|walker| walker.stroll = Some(stroll.clone()));
        self.state.entered[1] += 1;
        self.admit(actor);
        true
    }

    fn new_actor(
        &mut self,
        name: String,
        role: Role,
        robot: &Arc<RobotType>,
        pose: Pose,
        speed: f64,
    ) -> Actor {
        let kind = self.state.types.iter().position(|known| known == robot).unwrap_or_else(|| {
            self.change(Change::Layout(
                crate::tree::layout_of(self.state.types.len()),
                robot.layout.clone(),
            ));
            self.state.types.push(robot.clone());
            self.state.types.len() - 1
        });
        let rng = KeyedRng::new(self.state.config.seed, &name);
        self.state.next_id += 1;
        Actor {
            id: EntityId(self.state.next_id - 1),
            name,
            role,
            kind,
            paint: PAINTS[rng.keyed(u64::MAX - 2).below(PAINTS.len())],
            rng,
            parts: Part::assemble(robot, pose, speed),
            drive: Drive {
                abs: robot.drive.as_ref().is_some_and(|drive| drive.abs),
                ..Drive::default()
            },
            lamps: Lamps::default(),
            distance: 0.0,
            collisions: 0,
            last_hit: None,
            taken_over: false,
            exposure: None,
            pilot: None,
            walker: robot.has_legs().then(|| Walker::new(speed, pose.angles()[2])),
        }
    }

    fn admit(&mut self, actor: Actor) {
        self.change(Change::Add(actor.entity()));
        self.state.actors.push(actor);
    }

    fn dismiss(&mut self, index: usize) {
        let id = self.state.actors.remove(index).id;
        self.readings.forget(id);
        self.change(Change::Remove(id));
    }

    fn change(&mut self, change: Change) {
        self.schema.apply(change.clone());
        self.changes.push(change);
    }
}

fn reason_to_leave(actor: &Actor, time: f64) -> Option<EventKind> {
    if actor.role == Role::Robot || actor.taken_over {
        return None;
    }
    let crashed_at = match (&actor.pilot, &actor.walker) {
        (Some(pilot), _) if pilot.route.is_driven_out(pilot.front) => {
            return Some(EventKind::LeftTheMap);
        }
        (Some(pilot), _) => pilot.wrecked_at,
        (_, walker) => walker.as_ref()?.fell_at,
    };
    (time - crashed_at? >= CLEARING_TIME).then_some(EventKind::WreckCleared)
}
