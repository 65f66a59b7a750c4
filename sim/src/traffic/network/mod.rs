//! What drivers know of the lane graph beyond what it says: where lanes lead, how fast they can be
//! driven, and where cars on two of them would touch. All of it follows from the World alone, and
//! is worked out when first needed.

mod blockage;
mod conflicts;
mod index;
mod reach;

use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};

use autosim_driver_model::Bends;
use autosim_world::{KeyedRng, LaneGraph, LaneId, LaneKind, RoadClass, Turn, World};

pub(crate) use self::conflicts::{Hazards, Rank};
use self::index::Index;
pub(crate) use self::reach::Costs;
use self::reach::Prospect;
use crate::pedestrians::Sidewalks;
use crate::prefetch::prefetch;

/// Metres between the places where cars start, and from a lane's ends to the outermost.
const PLACE_SPACING: f64 = 12.0;
const PLACE_MARGIN: f64 = 5.0;
/// A turn that can be taken no faster than this, in m/s, is too tight for comfort.
const AWKWARD_SPEED: f32 = 1.6;

pub(crate) struct RoadNetwork {
    world: Arc<World>,
    lanes: Vec<LaneFacts>,
    index: OnceLock<Index>,
    prospects: OnceLock<Vec<Prospect>>,
    starts: OnceLock<Starts>,
    pub sidewalks: OnceLock<Sidewalks>,
}

#[derive(Default)]
struct LaneFacts {
    bends: OnceLock<Bends>,
    spots: OnceLock<conflicts::Spots>,
    hazards: OnceLock<Hazards>,
    is_open: OnceLock<bool>,
}

/// Where cars can start.
struct Starts {
    /// Each lane that has places, with the running sum of their appeal.
    lanes: Vec<(LaneId, f64)>,
    /// The lanes that nothing leads to.
    entrances: Vec<(LaneId, f64)>,
}

impl RoadNetwork {
    /// Simulations that share a World share this too.
    pub fn of(world: &Arc<World>) -> Arc<Self> {
        static LIVING: Mutex<Vec<Weak<RoadNetwork>>> = Mutex::new(Vec::new());
        let mut living = LIVING.lock().unwrap_or_else(PoisonError::into_inner);
        living.retain(|network| network.strong_count() > 0);
        let shared =
            living.iter().filter_map(Weak::upgrade).find(|it| Arc::ptr_eq(&it.world, world));
        shared.unwrap_or_else(|| {
            let network = Arc::new(Self {
                world: world.clone(),
                lanes: world.graph().lanes.iter().map(|_| LaneFacts::default()).collect(),
                index: OnceLock::new(),
                prospects: OnceLock::new(),
                starts: OnceLock::new(),
                sidewalks: OnceLock::new(),
            });
            living.push(Arc::downgrade(&network));
            network
        })
    }

    /// Works out now what would otherwise hold up the ticks that first need it.
    pub fn prepare(&self) {
        for id in self.graph().lane_ids() {
            _ = (self.bends(id), self.hazards(id), self.is_open(id));
        }
    }

    pub fn shared_world(&self) -> Arc<World> {
        self.world.clone()
    }

    #[inline]
    pub fn world(&self) -> &World {
        &self.world
    }

    #[inline]
    pub fn graph(&self) -> &LaneGraph {
        self.world.graph()
    }

    #[inline]
    pub fn bends(&self, id: LaneId) -> &Bends {
        let lane = &self.graph()[id];
        self.lanes[id.index()].bends.get_or_init(|| Bends::of(&lane.path, lane.speed_limit))
    }

    #[inline(always)]
    pub fn prefetch_facts(&self, id: LaneId) {
        prefetch(&self.lanes[id.index()].bends);
    }

    #[inline]
    pub fn hazards(&self, id: LaneId) -> &Hazards {
        self.lanes[id.index()].hazards.get_or_init(|| Hazards::find(self, id))
    }

    /// Whether a car's centre can stand anywhere between two stations, and be in no one's way.
    pub fn is_waiting_place(&self, id: LaneId, from: f64, to: f64) -> bool {
        let length = self.graph()[id].path.length();
        self.is_open(id)
            && from >= conflicts::HALF_LENGTH
            && to <= length - conflicts::HALF_LENGTH - 1.0
            && self.hazards(id).zones.iter().all(|zone| zone.1 < from || zone.0 > to + 1.0)
    }

    /// How likely a driver with nowhere to go is to take this lane or turn, against others.
    pub fn appeal(&self, id: LaneId, stays_on_map: bool) -> f64 {
        self.appeal_on_the_map(id, stays_on_map) * if self.is_open(id) { 1.0 } else { 1e-30 }
    }

    fn appeal_on_the_map(&self, id: LaneId, stays_on_map: bool) -> f64 {
        let graph = self.graph();
        let lane = &self.graph()[id];
        let prospect = match self.prospect(id) {
            Prospect::Circuit => 1.0,
            Prospect::LeadsToCircuit if stays_on_map => 1e-6,
            Prospect::LeadsOut if stays_on_map => 1e-12,
            Prospect::LeadsToCircuit | Prospect::LeadsOut => 0.3,
            Prospect::Trap => 1e-18,
        };
        match lane.kind {
            LaneKind::Road(_) => prospect * self.road_appeal(id),
            LaneKind::Connection(_, turn) => {
                let is_awkward = turn == Turn::Around
                    || self.bends(id).speeds.iter().any(|&it| it < AWKWARD_SPEED);
                let manner = if is_awkward {
                    0.02
                } else if turn == Turn::Straight {
                    2.0
                } else {
                    1.0
                };
                let onward = lane.next.iter().filter(|&&next| graph[next].road().is_some());
                prospect * manner * onward.map(|&next| self.road_appeal(next)).fold(0.001, f64::max)
            }
        }
    }

    fn road_appeal(&self, id: LaneId) -> f64 {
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
        let dead_end =
            if !lane.next.is_empty() && lane.next.iter().all(turns_back) { 0.2 } else { 1.0 };
        let is_two_way = !road.forward.is_empty() && !road.backward.is_empty();
        let single_track =
            if is_two_way && road.width < 4.6 { 2.0 / (20.0 + lane.path.length()) } else { 1.0 };
        class * dead_end * single_track
    }

    fn prospect(&self, id: LaneId) -> Prospect {
        self.prospects.get_or_init(|| reach::prospects(self.graph()))[id.index()]
    }

    /// Every place where a car might start, in an order that favours the roads that drivers do.
    pub fn places(
        &self,
        mut rng: KeyedRng,
        in_circuit: bool,
    ) -> impl Iterator<Item = (LaneId, f64)> {
        // A few draws find a place on all but a crowded map, and spare the sorting of them all.
        let mut seen = std::collections::BTreeSet::new();
        let draws = self.starts().lanes.len();
        let drawn = (0..draws).filter_map(move |_| self.any_place(&mut rng));
        let all = self.starts().lanes.iter().flat_map(|&(lane, _)| {
            (0..self.place_count(lane)).map(move |place| (lane, station_of(place)))
        });
        drawn.chain(all).filter(move |&(lane, station)| {
            (!in_circuit || self.prospect(lane) == Prospect::Circuit)
                && seen.insert((lane, station.to_bits()))
        })
    }

    pub fn any_place(&self, rng: &mut KeyedRng) -> Option<(LaneId, f64)> {
        let lane = draw(&self.starts().lanes, rng)?;
        Some((lane, station_of(rng.below(self.place_count(lane)))))
    }

    /// The first place of a lane that comes in from beyond the map.
    pub fn entrance(&self, rng: &mut KeyedRng) -> Option<(LaneId, f64)> {
        Some((draw(&self.starts().entrances, rng)?, station_of(0)))
    }

    fn place_count(&self, id: LaneId) -> usize {
        let room = self.graph()[id].path.length() - 2.0 * PLACE_MARGIN;
        if room < 0.0 { 0 } else { 1 + (room / PLACE_SPACING) as usize }
    }

    fn starts(&self) -> &Starts {
        self.starts.get_or_init(|| {
            let graph = self.graph();
            let mut starts = Starts { lanes: Vec::new(), entrances: Vec::new() };
            let add = |list: &mut Vec<(LaneId, f64)>, id, weight| {
                list.push((id, weight + list.last().map_or(0.0, |it| it.1)))
            };
            for id in graph
                .lane_ids()
                .filter(|&id| graph[id].road().is_some() && self.place_count(id) > 0)
            {
                if self.prospect(id) != Prospect::Trap {
                    add(
                        &mut starts.lanes,
                        id,
                        self.appeal_on_the_map(id, false) * self.place_count(id) as f64,
                    );
                }
                if graph[id].previous.is_empty()
                    && !graph[id].next.is_empty()
                    && self.prospect(id) != Prospect::Trap
                {
                    add(&mut starts.entrances, id, self.appeal_on_the_map(id, false));
                }
            }
            starts
        })
    }
}

fn station_of(place: usize) -> f64 {
    PLACE_MARGIN + PLACE_SPACING * place as f64
}

/// Picks from items that each have the running sum of their weights.
pub(crate) fn draw<T: Copy>(items: &[(T, f64)], rng: &mut KeyedRng) -> Option<T> {
    let target = rng.uniform() * items.last()?.1;
    items.get(items.partition_point(|item| item.1 <= target)).map(|item| item.0)
}
