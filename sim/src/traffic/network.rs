//! What traffic derives from the lanes beyond [`RoadMap`]: how fast they can be driven, how likely
//! each is to be picked, and where cars spawn. It depends on the World and the fleet alone, and
//! is computed when first needed.

use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};

use autosim_driver_model::{Handling, SpeedProfile};
use autosim_roadnet::drivable::{is_dead_end, is_too_tight};
use autosim_roadnet::{ConflictMap, Connectivity, ForkRule, LaneConflicts, RoadMap};
use autosim_world::{
    KeyedRng, LaneGraph, LaneId, LaneKind, LaneType, RoadClass, Turn, VehicleClass, World,
};

use super::class_graph::{class_graph, is_cut_off};
use super::fleet::{ClassVehicle, Fleet, is_heavy};
use crate::pedestrians::Sidewalks;
use crate::prefetch::prefetch;
use crate::state::Revision;

/// Metres between the places where cars start, and from a lane's ends to the outermost.
const SPAWN_SPACING: f64 = 12.0;
const SPAWN_MARGIN: f64 = 5.0;
/// A lane from one edge of the map to another is worth entering if it is this many metres long.
const LEAST_CROSSING: f64 = 100.0;
/// A turn that can be taken no faster than this, in m/s, is too tight for comfort.
const AWKWARD_SPEED: f32 = 1.6;
/// The metres that a waiting car keeps from a conflict zone or a lane's end.
const WAITING_MARGIN: f64 = 1.0;
/// The factor on the weight of a lane that is blocked. Such factors are far apart, so that a worse
/// kind of lane is picked only where there is no better.
const BLOCKED_WEIGHT: f64 = 1e-30;
/// The factor for a lane that leads only round a small loop.
const TRAP_WEIGHT: f64 = 1e-18;
/// The factor for a lane off the map, for a car that stays on it.
const EXIT_WEIGHT: f64 = 1e-12;
/// The factor for a lane outside the circuit, for a car that stays on the map.
const OFF_CIRCUIT_WEIGHT: f64 = 1e-6;
/// The factor for either of those, for any other car.
const FRINGE_WEIGHT: f64 = 0.3;
/// The factor for a U-turn or a very tight turn.
const AWKWARD_TURN_WEIGHT: f64 = 0.02;
/// The factor for going straight on, against turning.
const STRAIGHT_WEIGHT: f64 = 2.0;
/// The least weight of the road beyond a turn.
const LEAST_ONWARD_WEIGHT: f64 = 0.001;
/// The factor for a lane that ends in a U-turn.
const DEAD_END_WEIGHT: f64 = 0.2;
/// The factor for a cycle lane to a cyclist, and for a bus lane or a lane with a stop to a bus.
const OWN_LANE_WEIGHT: f64 = 3.0;
/// The factor for a side street to a bus or a truck, and for a trunk road to a cyclist.
const UNSUITED_WEIGHT: f64 = 0.05;
/// A two-way road narrower than this, in metres, is a single track.
const TWO_CARS_WIDTH: f64 = 4.6;
/// A single track's factor is this many metres, over its length plus [`SINGLE_TRACK_APPROACH`].
const SINGLE_TRACK_WEIGHT: f64 = 2.0;
/// The metres that a single track counts as longer than it is.
const SINGLE_TRACK_APPROACH: f64 = 20.0;

/// The lanes that one class of vehicles drives, with caches of all that traffic derives from them.
pub(crate) struct RoadNetwork {
    world: Arc<World>,
    pub fleet: Fleet,
    class: VehicleClass,
    /// Its layer of `conflicts`.
    pub layer: u8,
    pub map: Arc<RoadMap>,
    conflicts: Arc<ConflictMap>,
    /// One for each lane.
    speed_profiles: Vec<OnceLock<SpeedProfile>>,
    spawn_lanes: OnceLock<SpawnLanes>,
    pub sidewalks: OnceLock<Sidewalks>,
    /// The networks of the fleet's other classes, in that of cars.
    others: Vec<RoadNetwork>,
}

/// The lanes in which cars can spawn.
struct SpawnLanes {
    /// Each lane that has places, with the running sum of their weight.
    lanes: Vec<(LaneId, f64)>,
    /// The lanes that nothing leads to.
    entrances: Vec<(LaneId, f64)>,
}

impl RoadNetwork {
    /// The cars' network of a World. Simulations that share the World and the fleet share this too.
    pub fn of(world: &Arc<World>, fleet: Fleet) -> Arc<Self> {
        static LIVING: Mutex<Vec<Weak<RoadNetwork>>> = Mutex::new(Vec::new());
        let mut living = LIVING.lock().unwrap_or_else(PoisonError::into_inner);
        living.retain(|network| network.strong_count() > 0);
        let is_same = |it: &Arc<Self>| Arc::ptr_eq(&it.world, world) && it.fleet == fleet;
        living.iter().filter_map(Weak::upgrade).find(is_same).unwrap_or_else(|| {
            let network = Arc::new(Self::new(world, fleet));
            living.push(Arc::downgrade(&network));
            network
        })
    }

    fn new(world: &Arc<World>, fleet: Fleet) -> Self {
        let cars = RoadMap::of(world);
        let mut layers = vec![cars.clone()];
        let mut others = Vec::new();
        for vehicle in fleet.others.iter().filter_map(ClassVehicle::of) {
            let graph = class_graph(&cars, &vehicle);
            // A motorcycle takes a car's path, and counts as one.
            if vehicle.class == VehicleClass::Motorcycle {
                let map = Arc::new(RoadMap::of_class(world, graph, cars.design()));
                others.push((vehicle.class, 0, map));
            } else {
                let map = Arc::new(RoadMap::of_class(world, graph, vehicle.design));
                others.push((vehicle.class, layers.len() as u8, map.clone()));
                layers.push(map);
            }
        }
        let is_first = fleet.revision == Revision::First;
        let forks = if is_first { ForkRule::OneStream } else { ForkRule::MayRejoin };
        let conflicts = Arc::new(ConflictMap::new(layers, forks));
        let of_class = |(class, layer, map)| Self {
            world: world.clone(),
            fleet,
            class,
            layer,
            map,
            conflicts: conflicts.clone(),
            speed_profiles: world.graph().lanes.iter().map(|_| OnceLock::new()).collect(),
            spawn_lanes: OnceLock::new(),
            sidewalks: OnceLock::new(),
            others: Vec::new(),
        };
        let others = others.into_iter().map(of_class).collect();
        Self { others, ..of_class((VehicleClass::Car, 0, cars)) }
    }

    /// The network of a class, given that of cars. A class that is not in the fleet uses that too.
    #[inline]
    pub fn of_class(&self, class: VehicleClass) -> &Self {
        if class == VehicleClass::Car {
            return self;
        }
        self.others.iter().find(|it| it.class == class).unwrap_or(self)
    }

    /// Whether its run keeps the rules of the first release.
    #[inline]
    pub fn has_first_rules(&self) -> bool {
        self.fleet.revision == Revision::First
    }

    /// Works out now what would otherwise hold up the ticks that first need it.
    pub fn prepare(&self) {
        for id in self.graph().lane_ids() {
            _ = (self.speed_profile(id), self.conflicts(id), self.map.is_open(id));
        }
        self.others.iter().for_each(Self::prepare);
    }

    /// The World, for a caller that keeps it.
    pub fn shared_world(&self) -> Arc<World> {
        self.world.clone()
    }

    /// The World that it describes.
    #[inline]
    pub fn world(&self) -> &World {
        &self.world
    }

    /// The lane graph of its class.
    #[inline]
    pub fn graph(&self) -> &LaneGraph {
        self.map.graph()
    }

    /// A lane's conflicts with other lanes.
    #[inline]
    pub fn conflicts(&self, id: LaneId) -> &LaneConflicts {
        self.conflicts.of(self.layer, id)
    }

    /// How fast a lane can be driven.
    #[inline]
    pub fn speed_profile(&self, id: LaneId) -> &SpeedProfile {
        let lane = &self.graph()[id];
        self.speed_profiles[id.index()].get_or_init(|| {
            let leans = matches!(self.class, VehicleClass::Bicycle | VehicleClass::Motorcycle);
            SpeedProfile::of(&lane.path, lane.speed_limit, Handling::of(leans))
        })
    }

    /// Prefetches a lane's speed profile.
    #[inline(always)]
    pub fn prefetch_cache(&self, id: LaneId) {
        prefetch(&self.speed_profiles[id.index()]);
    }

    /// Whether a car's centre can stand anywhere between two stations, and be in no one's way.
    pub fn is_waiting_place(&self, id: LaneId, from: f64, to: f64) -> bool {
        let length = self.graph()[id].path.length();
        self.map.is_open(id)
            && from >= self.map.design().rear()
            && to <= length - self.map.design().front() - WAITING_MARGIN
            && self
                .conflicts(id)
                .zones
                .iter()
                .all(|zone| zone.1 < from || zone.0 > to + WAITING_MARGIN)
    }

    /// The weight with which a driver with no destination picks this lane or turn.
    pub fn choice_weight(&self, id: LaneId, stays_on_map: bool) -> f64 {
        self.open_choice_weight(id, stays_on_map)
            * if self.map.is_open(id) { 1.0 } else { BLOCKED_WEIGHT }
    }

    fn open_choice_weight(&self, id: LaneId, stays_on_map: bool) -> f64 {
        let graph = self.graph();
        let lane = &self.graph()[id];
        let connectivity = match self.map.connectivity(id) {
            Connectivity::Circuit => 1.0,
            Connectivity::LeadsToCircuit if stays_on_map => OFF_CIRCUIT_WEIGHT,
            Connectivity::LeadsOut if stays_on_map => EXIT_WEIGHT,
            Connectivity::LeadsToCircuit | Connectivity::LeadsOut => FRINGE_WEIGHT,
            Connectivity::Trap => TRAP_WEIGHT,
        };
        match lane.kind {
            LaneKind::Road(_) => connectivity * self.road_weight(id),
            LaneKind::Connection(_, turn) => {
                let is_from_another_lane = || lane.previous != self.world.graph()[id].previous;
                let is_awkward = turn == Turn::Around
                    || (self.class != VehicleClass::Car
                        && turn != Turn::Straight
                        && is_from_another_lane())
                    || self.speed_profile(id).speeds.iter().any(|&it| it < AWKWARD_SPEED);
                let manner = if is_awkward {
                    AWKWARD_TURN_WEIGHT
                } else if turn == Turn::Straight {
                    STRAIGHT_WEIGHT
                } else {
                    1.0
                };
                let onward = lane.next.iter().filter(|&&next| graph[next].road().is_some());
                connectivity
                    * manner
                    * onward.map(|&next| self.road_weight(next)).fold(LEAST_ONWARD_WEIGHT, f64::max)
            }
        }
    }

    fn road_weight(&self, id: LaneId) -> f64 {
        let graph = self.graph();
        let lane = &self.graph()[id];
        let Some(road) = lane.road().map(|road| &graph[road]) else { return 0.0 };
        let class = match road.class {
            _ if road.roundabout => 2.0,
            RoadClass::Motorway | RoadClass::Trunk | RoadClass::Primary | RoadClass::Secondary => {
                3.0
            }
            RoadClass::Tertiary => 2.5,
            RoadClass::Unclassified | RoadClass::Residential => 1.5,
            RoadClass::LivingStreet => 0.1,
            RoadClass::Service => 0.02,
        };
        let turns_back =
            |next: &LaneId| matches!(graph[*next].kind, LaneKind::Connection(_, Turn::Around));
        let dead_end = if !lane.next.is_empty() && lane.next.iter().all(turns_back) {
            DEAD_END_WEIGHT
        } else {
            1.0
        };
        let is_two_way = !road.forward.is_empty() && !road.backward.is_empty();
        let single_track = if is_two_way && road.width < TWO_CARS_WIDTH {
            SINGLE_TRACK_WEIGHT / (SINGLE_TRACK_APPROACH + lane.path.length())
        } else {
            1.0
        };
        class * dead_end * single_track * self.liking(id, road.class)
    }

    /// How much more than a car its class is drawn to a lane.
    fn liking(&self, id: LaneId, road: RoadClass) -> f64 {
        let lane = &self.graph()[id];
        if lane.lane_type != LaneType::Driving
            || !lane.bus_stops.is_empty() && self.class == VehicleClass::Bus
        {
            OWN_LANE_WEIGHT
        } else if is_heavy(self.class) && road > RoadClass::Tertiary
            || self.class == VehicleClass::Bicycle && road <= RoadClass::Trunk
        {
            UNSUITED_WEIGHT
        } else {
            1.0
        }
    }

    /// Every place where a car might start, in an order that favours the roads that drivers do.
    pub fn spawn_points(
        &self,
        mut rng: KeyedRng,
        in_circuit: bool,
    ) -> impl Iterator<Item = (LaneId, f64)> {
        // A few draws find a place on all but a crowded map, and spare the sorting of them all.
        let mut seen = std::collections::BTreeSet::new();
        let draws = self.spawn_lanes().lanes.len();
        let drawn = (0..draws).filter_map(move |_| self.random_spawn_point(&mut rng));
        let all = self.spawn_lanes().lanes.iter().flat_map(|&(lane, _)| {
            (0..self.spawn_point_count(lane)).map(move |point| (lane, station_of(point)))
        });
        drawn.chain(all).filter(move |&(lane, station)| {
            (!in_circuit || self.map.connectivity(lane) == Connectivity::Circuit)
                && seen.insert((lane, station.to_bits()))
        })
    }

    /// A random spawn point.
    pub fn random_spawn_point(&self, rng: &mut KeyedRng) -> Option<(LaneId, f64)> {
        let lane = draw(&self.spawn_lanes().lanes, rng)?;
        Some((lane, station_of(rng.below(self.spawn_point_count(lane)))))
    }

    /// The first place of a lane that comes in from beyond the map.
    pub fn entrance(&self, rng: &mut KeyedRng) -> Option<(LaneId, f64)> {
        let first = station_of(0).max(self.map.design().rear() + 2.0 * WAITING_MARGIN);
        Some((draw(&self.spawn_lanes().entrances, rng)?, first))
    }

    fn spawn_point_count(&self, id: LaneId) -> usize {
        let room = self.graph()[id].path.length() - 2.0 * SPAWN_MARGIN;
        if room < 0.0 { 0 } else { 1 + (room / SPAWN_SPACING) as usize }
    }

    fn spawn_lanes(&self) -> &SpawnLanes {
        self.spawn_lanes.get_or_init(|| {
            let graph = self.graph();
            let mut spawn_lanes = SpawnLanes { lanes: Vec::new(), entrances: Vec::new() };
            let add = |list: &mut Vec<(LaneId, f64)>, id, weight| {
                list.push((id, weight + list.last().map_or(0.0, |it| it.1)))
            };
            for id in graph
                .lane_ids()
                .filter(|&id| graph[id].road().is_some() && self.spawn_point_count(id) > 0)
            {
                if self.map.connectivity(id) != Connectivity::Trap {
                    add(
                        &mut spawn_lanes.lanes,
                        id,
                        self.open_choice_weight(id, false) * self.spawn_point_count(id) as f64,
                    );
                }
                let mapped = self.world.graph();
                let before = &mapped[id].previous;
                let is_at_the_edge = before.iter().all(|&it| is_too_tight(&mapped[it]))
                    || (graph[id].previous.is_empty() && is_cut_off(mapped, id, before));
                let is_long = graph[id].path.length() > LEAST_CROSSING && !self.has_first_rules();
                let leads_somewhere = is_long || !is_dead_end(graph, id);
                if is_at_the_edge
                    && leads_somewhere
                    && self.map.connectivity(id) != Connectivity::Trap
                {
                    add(&mut spawn_lanes.entrances, id, self.open_choice_weight(id, false));
                }
            }
            spawn_lanes
        })
    }
}

fn station_of(point: usize) -> f64 {
    SPAWN_MARGIN + SPAWN_SPACING * point as f64
}

/// Picks from items that each have the running sum of their weights.
pub(crate) fn draw<T: Copy>(items: &[(T, f64)], rng: &mut KeyedRng) -> Option<T> {
    let target = rng.uniform() * items.last()?.1;
    items.get(items.partition_point(|item| item.1 <= target)).map(|item| item.0)
}
