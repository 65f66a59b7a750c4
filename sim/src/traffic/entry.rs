//! Putting traffic and cyclists on the map: at the start, and in place of those who have left.

use autosim_driver_model::DriverParams;
use autosim_protocol::tree::Role;
use autosim_world::{KeyedRng, LaneId, RoadClass, TrafficControl, VehicleClass};
use serde::{Deserialize, Serialize};

use super::fleet::{
    OTHER_CLASSES, count_of, is_heavy, pick_params, pick_robot, robot_name, top_speed,
};
use super::perception::STANDING_GAP;
use super::{DriverState, RoadNetwork};
use crate::actor::Part;
use crate::placement::{outline, set_down_in_lane};
use crate::spatial_grid::SpatialGrid;
use crate::spawn::{CARS, PREFIXES, is_numbered};
use crate::state::Revision;
use crate::{RobotType, Sim, SimError};

/// What the names of cyclists start with.
const CYCLIST_PREFIX: &str = "cyclist_";
/// Places that are tried, each time, for a vehicle that is waiting to enter.
const TRIES: usize = 8;
/// The free metres round a vehicle at the start.
const FIRST_ROOM: f64 = 3.0;
/// The free metres round one that enters at the map's edge.
const ENTRANCE_ROOM: f64 = 15.0;
/// The free metres round one that enters elsewhere, besides the braking distance.
const MID_ROAD_ROOM: f64 = 20.0;
/// Twice the braking, in m/s², of that distance.
const MID_ROAD_BRAKING: f64 = 6.0;
/// On a road this fast, in m/s, a vehicle enters at no less than this share of its free speed.
const FAST_ROAD: f64 = 19.0;
const LEAST_SHARE: f64 = 0.8;
/// A vehicle enters no faster than lets it stop with this many m/s².
const ENTRY_BRAKING: f64 = 1.6;

/// The comings of all traffic but cars.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Arrivals {
    /// The number in the name of the next cyclist.
    next_cyclist: u32,
    /// The class of each that is waiting for room to enter.
    waiting: Vec<VehicleClass>,
}

/// When and where a vehicle comes onto the map.
#[derive(Clone, Copy, PartialEq)]
enum Entry {
    AtTheStart,
    AtTheEdge,
    MidRoad,
}

impl Sim {
    /// Puts the traffic and the cyclists of the start on the map.
    pub(crate) fn populate_roads(&mut self) -> Result<(), SimError> {
        for class in OTHER_CLASSES.into_iter().chain([VehicleClass::Car]) {
            self.populate_with(class)?;
        }
        // The second time, each has a leader that is under way.
        for _ in 0..2 {
            self.start_motorways();
        }
        Ok(())
    }

    fn populate_with(&mut self, class: VehicleClass) -> Result<(), SimError> {
        let wanted = count_of(class, &self.state.config);
        if wanted == 0 {
            return Ok(());
        }
        let network = self.network.clone();
        let rng = self.state.rng.keyed(class as u64);
        let mut places = network.of_class(class).spawn_points(rng, false);
        let mut fits = 0;
        while fits < wanted {
            let (lane, station) = places.next().ok_or_else(|| match robot_name(class) {
                Some(robot) => SimError::TooFewRoads { robot, wanted, fits },
                None => SimError::TooMuchTraffic {
                    wanted: self.state.config.traffic,
                    fits: self.state.spawn_counts[CARS],
                },
            })?;
            if self.try_to_add_vehicle(class, lane, station, Entry::AtTheStart) {
                fits += 1;
                // Only these can reach from one place to the next.
                if is_heavy(class) {
                    self.rebuild_grid();
                }
            }
        }
        self.rebuild_grid();
        Ok(())
    }

    /// Sets the traffic on motorways going, as no one stands there.
    fn start_motorways(&mut self) {
        let graph = self.world.graph();
        let weather = self.state.global_weather(&self.world, 0.0);
        for (index, actor) in self.state.actors.iter_mut().enumerate() {
            let Some(driver) = actor.driver.as_deref_mut() else { continue };
            let road = driver.route.lane().and_then(|lane| graph[lane].road());
            if actor.role == Role::Traffic
                && road.is_some_and(|road| graph[road].class == RoadClass::Motorway)
            {
                let network = self.network.of_class(driver.class);
                let place = actor.parts[0].body.pose.position.truncate();
                driver.allow_for(weather.as_ref(), &self.world, place);
                let free = driver.free_entry_speed(network);
                let speed = driver.entry_speed(free, network, &self.grid, Some(index));
                let robot = &self.state.types[actor.type_index];
                actor.parts = Part::assemble(robot, actor.parts[0].body.pose, speed);
            }
        }
        self.rebuild_grid();
    }

    /// Notes that a vehicle is leaving. One that a user spawned under a name is not replaced.
    pub(crate) fn note_departure(&mut self, index: usize) {
        let actor = &self.state.actors[index];
        let class = actor.driver.as_ref().map_or(VehicleClass::Car, |driver| driver.class);
        if is_numbered(&actor.name, CYCLIST_PREFIX) && self.state.config.cyclists > 0 {
            self.state.arrivals.waiting.push(VehicleClass::Bicycle);
        } else if is_numbered(&actor.name, PREFIXES[CARS]) {
            match class {
                VehicleClass::Car => self.state.pending_spawns[CARS] += 1,
                class => self.state.arrivals.waiting.push(class),
            }
        }
    }

    /// Lets in those who are waiting to enter, as far as there is room.
    pub(crate) fn admit_vehicles(&mut self) {
        while self.state.pending_spawns[CARS] > 0 && self.try_to_admit(VehicleClass::Car) {
            self.state.pending_spawns[CARS] -= 1;
        }
        for class in OTHER_CLASSES {
            while let Some(at) = self.state.arrivals.waiting.iter().position(|&it| it == class)
                && self.try_to_admit(class)
            {
                self.state.arrivals.waiting.swap_remove(at);
            }
        }
    }

    /// It comes in where a lane starts at the map's edge if it can, and else well away from others.
    fn try_to_admit(&mut self, class: VehicleClass) -> bool {
        let network = self.network.clone();
        let network = network.of_class(class);
        let mut entries =
            [[Entry::AtTheEdge; TRIES], [Entry::MidRoad; TRIES]].into_iter().flatten();
        let has_entered = entries.any(|entry| {
            let rng = &mut self.state.rng;
            let place = match entry {
                Entry::AtTheEdge => network.entrance(rng),
                _ => network.random_spawn_point(rng),
            };
            place
                .is_some_and(|(lane, station)| self.try_to_add_vehicle(class, lane, station, entry))
        });
        if has_entered {
            self.rebuild_grid();
        }
        has_entered
    }

    /// Adds it if no one is near.
    fn try_to_add_vehicle(
        &mut self,
        class: VehicleClass,
        lane: LaneId,
        station: f64,
        entry: Entry,
    ) -> bool {
        let name = self.next_name(class);
        let network = self.network.of_class(class);
        let seed = self.state.config.seed;
        let mut rng = KeyedRng::new(seed, &name).keyed(u64::MAX);
        let Some(robot) = pick_robot(class, &mut rng) else { return false };
        let path = &network.graph()[lane].path;
        let Some(pose) = set_down_in_lane(&self.world, &robot, path, station) else { return false };
        let limit = self.world.graph()[lane].speed_limit;
        let room = match entry {
            Entry::AtTheStart => FIRST_ROOM,
            Entry::AtTheEdge => ENTRANCE_ROOM,
            Entry::MidRoad => MID_ROAD_ROOM + limit * limit / MID_ROAD_BRAKING,
        };
        let mut space = outline(&robot, &pose, room);
        space.half.y += room / 3.0 - 1.0;
        if !network.is_waiting_place(lane, station - 1.0, station + 1.0)
            || !self.grid.is_free(&space, None)
        {
            return false;
        }
        let params = pick_params(class, &mut rng);
        let mut driver = DriverState::new(&robot, params, rng, Role::Traffic);
        driver.class = class;
        driver.enter_lane(network, lane, station, 0.0);
        let mut speed = 0.0;
        if entry != Entry::AtTheStart && self.state.revision > Revision::First {
            let place = pose.position.truncate();
            let weather = self.state.global_weather(&self.world, self.state.time());
            driver.allow_for(weather.as_ref(), &self.world, place);
            let free = driver.free_entry_speed(network);
            speed = driver.entry_speed(free, network, &self.grid, None);
            let usual = if entry == Entry::AtTheEdge {
                free
            } else {
                params.speed_factor * driver.safe_speed
            };
            if limit >= FAST_ROAD && speed < LEAST_SHARE * usual {
                return false;
            }
        }
        let mut actor = self.new_actor(name, Role::Traffic, &robot, pose, speed);
        actor.driver = Some(Box::new(driver));
        match class {
            VehicleClass::Bicycle => self.state.arrivals.next_cyclist += 1,
            _ => self.state.spawn_counts[CARS] += 1,
        }
        self.insert_actor(actor);
        true
    }

    /// A cyclist takes no name that a user's robot has.
    fn next_name(&mut self, class: VehicleClass) -> String {
        if class != VehicleClass::Bicycle {
            return format!("{}{}", PREFIXES[CARS], self.state.spawn_counts[CARS]);
        }
        loop {
            let name = format!("{CYCLIST_PREFIX}{}", self.state.arrivals.next_cyclist);
            if self.schema.named(&name).is_none() {
                return name;
            }
            self.state.arrivals.next_cyclist += 1;
        }
    }
}

impl DriverState {
    /// The driver of a vehicle that a user adds to the traffic. It takes the lanes of the vehicle's
    /// class if the fleet has that, and else those of cars.
    pub fn of_spawned(robot: &RobotType, mut rng: KeyedRng, network: &RoadNetwork) -> Self {
        let is_its_class = |&class: &VehicleClass| robot_name(class) == Some(robot.name());
        let class =
            OTHER_CLASSES.into_iter().find(is_its_class).filter(|_| !network.has_first_rules());
        let params = class.map_or_else(DriverParams::default, |class| pick_params(class, &mut rng));
        let mut driver = Self::new(robot, params, rng, Role::Traffic);
        driver.top_speed = class.and_then(top_speed);
        if let Some(class) = class.filter(|&class| network.fleet.others.contains(class)) {
            driver.class = class;
        }
        driver
    }

    /// The speed that it would have here on an empty road, ready to stop for the first junction.
    fn free_entry_speed(&mut self, network: &RoadNetwork) -> f64 {
        let graph = network.graph();
        let limit = self.route.lane().map_or(0.0, |lane| graph[lane].speed_limit);
        self.plan(network, limit, &[]);
        let route = &self.route;
        let lines =
            route.ahead().iter().filter(|leg| graph[leg.lane].control != TrafficControl::None);
        let stops =
            lines.map(|leg| leg.end - self.front).chain(route.zones.iter().map(|it| it.entry));
        let room = stops.fold(f64::INFINITY, f64::min) - route.station - STANDING_GAP;
        let stoppable = (2.0 * ENTRY_BRAKING * self.allowance.grip * room.max(0.0)).sqrt();
        stoppable.min(self.params.speed_factor * self.safe_speed)
    }

    /// The most, up to `free`, at which it keeps its distance from all who are ahead.
    fn entry_speed(
        &self,
        free: f64,
        network: &RoadNetwork,
        bodies: &SpatialGrid,
        own: Option<usize>,
    ) -> f64 {
        let graph = network.graph();
        let route = &self.route;
        let braking = ENTRY_BRAKING * self.allowance.grip;
        let reacting = braking * self.params.headway;
        let sight = self.look_ahead(free);
        let mut speed = free;
        bodies.near(route.point(graph, route.station).truncate(), sight, |other| {
            let contact = self.first_contact(graph, other, route.station + sight, 0.0);
            let Some(contact) = contact.filter(|_| own != Some(other.actor as usize)) else {
                return;
            };
            let direction = route.point_and_direction(graph, contact).1;
            let theirs = other.velocity.truncate().dot(direction).max(0.0);
            let gap = (contact - route.station - STANDING_GAP).max(0.0);
            let most = (reacting * reacting + theirs * theirs + 2.0 * braking * gap).sqrt();
            speed = speed.min(most - reacting);
        });
        speed
    }
}
