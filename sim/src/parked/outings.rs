//! Now and then a parked car pulls out, drives with the traffic, and parks somewhere else.

use autosim_driver_model::DriverParams;
use autosim_protocol::tree::Role;
use autosim_roadnet::{Connectivity, Footprint};
use autosim_world::{KeyedRng, Lamps, LaneId, LaneType, Parking, Side};
use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::Status;
use super::bays::{Bay, Bays, offset_in};
use crate::Sim;
use crate::placement::outline;
use crate::state::SimState;
use crate::traffic::{DriverState, LateralShift};

/// No more cars than this are out at once, so that the traffic stays as dense as was asked for.
const MOST_OUT: usize = 3;
/// The least and the most seconds from one try to start an outing to the next.
const BETWEEN_OUTINGS: (f64, f64) = (8.0, 25.0);
/// The cars that are tried each time.
const TRIES: usize = 12;
/// This share of the outings starts ahead of a user's robot, between these many metres from it.
const FOR_A_ROBOT: f64 = 0.5;
const AHEAD_OF_A_ROBOT: (f64, f64) = (70.0, 170.0);
/// A car indicates for at least this many seconds, and gives up after this many.
const LEAST_INDICATING: f64 = 3.0;
const PATIENCE: f64 = 40.0;
/// It gives way to whatever is within this many metres, plus this many seconds of its travel.
const GAP: f64 = 18.0;
const GAP_TIME: f64 = 6.0;
/// How far it looks, in metres, and how far above or below is another level.
const SIGHT_DISTANCE: f64 = 150.0;
const LEVEL_HEIGHT: f64 = 8.0;
/// The metres over which it moves out, and those that must be free before its nose.
const RAMP_OUT: f64 = 10.0;
const ROOM_AHEAD: f64 = 7.0;
/// The metres over which it moves in, and those in which it then straightens up.
const RAMP_IN: f64 = 12.0;
const STRAIGHTENING: f64 = 5.0;
/// It drives for at least this many seconds, and then looks for a bay once in this many.
const LEAST_DRIVE: f64 = 45.0;
const LOOK_PERIOD: f64 = 1.0;
/// It takes a bay that is so many metres ahead, if it is no faster than this, in m/s.
const BAY_DISTANCES: std::ops::Range<f64> = 32.0..44.0;
const FASTEST_LOOKING: f64 = 9.0;
/// It has parked if it is no more than this many metres off its line.
const WELL_PARKED: f64 = 0.2;

/// The trip of one parked car.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Outing {
    /// An index into the parked cars.
    pub car: usize,
    stage: Stage,
}

/// How far an outing has come. Times are the simulation's.
#[derive(Clone, Copy, Serialize, Deserialize)]
enum Stage {
    /// It stands, and waits for a gap.
    Indicating {
        since: f64,
    },
    Driving {
        next_look: f64,
    },
    PullingIn {
        parking_lane: LaneId,
    },
}

/// Where a standing car is beside the lane that it would pull out into.
struct WayOut {
    lane: LaneId,
    station: f64,
    /// To the left of that lane.
    offset: f64,
}

impl Sim {
    pub(super) fn update_outings(&mut self, time: f64) {
        for Outing { car, stage } in self.state.parked.outings.clone() {
            let next = match stage {
                Stage::Indicating { since } => self.wait_for_a_gap(car, since, time),
                Stage::Driving { next_look } if time < next_look => Some(stage),
                Stage::Driving { .. } => self.look_for_a_bay(car, time),
                Stage::PullingIn { parking_lane } => self.finish_parking(car, parking_lane, time),
            };
            let outings = &mut self.state.parked.outings;
            outings.retain(|outing| outing.car != car);
            outings.extend(next.map(|stage| Outing { car, stage }));
        }
        if time >= self.state.parked.next_outing {
            let mut rng = KeyedRng::new(self.state.config.seed, "outings").keyed(time.to_bits());
            self.state.parked.next_outing =
                time + rng.between(BETWEEN_OUTINGS.0, BETWEEN_OUTINGS.1);
            if self.state.parked.outings.len() < MOST_OUT
                && self.state.tick > 0
                && let Some(car) = self.choose_car(&mut rng)
            {
                self.state
                    .parked
                    .outings
                    .push(Outing { car, stage: Stage::Indicating { since: time } });
            }
        }
    }

    fn choose_car(&self, rng: &mut KeyedRng) -> Option<usize> {
        let parked = &self.state.parked;
        let mut candidates = Vec::new();
        let robots = self.state.actors.iter().filter(|actor| actor.role == Role::Robot);
        let robot =
            rng.pick(robots.map(|actor| (actor, 1.0))).filter(|_| rng.uniform() < FOR_A_ROBOT);
        if let Some(pose) = robot.map(|actor| actor.body().pose) {
            let (near, far) = AHEAD_OF_A_ROBOT;
            let middle = pose.position + pose.forward() * near.midpoint(far);
            self.grid.parked.near(middle.truncate(), (far - near) / 2.0, |car| {
                candidates.push(car.actor as usize);
            });
        }
        let mut draw = || match candidates.len() {
            0 => rng.below(parked.count()),
            count => candidates[rng.below(count)],
        };
        let is_out = |car: usize| parked.outings.iter().any(|outing| outing.car == car);
        (0..TRIES).map(|_| draw()).find(|&car| !is_out(car) && self.way_out(car).is_some())
    }

    /// A standing car's way into the lane beside it, if it can drive out forward.
    fn way_out(&self, index: usize) -> Option<WayOut> {
        let car =
            Some(&self.state.parked.cars[index]).filter(|car| car.status == Status::Standing)?;
        let graph = self.world.graph();
        let (side, beside) = graph.driving_lane_beside(car.lane)?;
        let lane = beside.lane;
        let nearest = graph[lane].path.nearest(car.pose.position);
        let body = outline(&self.state.types[car.type_index], &car.pose, 0.0);
        let centre = body.centre + car.pose.forward() * (body.half.x + ROOM_AHEAD / 2.0 + 0.1);
        let ahead = Footprint { centre, half: body.half.with_x(ROOM_AHEAD / 2.0), ..body };
        let can_leave = graph[car.lane].parking == Parking::Parallel
            && graph[car.lane].boundary(side).adjacent == Some(beside)
            && !beside.oncoming
            && self.network.map.connectivity(lane) == Connectivity::Circuit
            && self.network.is_waiting_place(lane, nearest.station, nearest.station + RAMP_OUT)
            && self.is_vacant(&ahead);
        can_leave.then_some(WayOut { lane, station: nearest.station, offset: nearest.offset })
    }

    fn is_vacant(&self, space: &Footprint) -> bool {
        self.grid.parked.is_free(space) && self.grid.is_free(space, None)
    }

    fn wait_for_a_gap(&mut self, index: usize, since: f64, time: f64) -> Option<Stage> {
        let way = self.way_out(index).filter(|_| time - since < PATIENCE);
        let car = &mut self.state.parked.cars[index];
        car.lamps = Lamps::default();
        let way = way?;
        car.lamps.set(if way.offset < 0.0 { Lamps::LEFT } else { Lamps::RIGHT }, true);
        if time - since < LEAST_INDICATING || !self.has_a_gap(&way) {
            return Some(Stage::Indicating { since });
        }
        self.pull_out(index, &way);
        Some(Stage::Driving { next_look: time + LEAST_DRIVE })
    }

    /// Whether no one is beside a car, and everyone who comes up behind it has time to slow down.
    fn has_a_gap(&self, way: &WayOut) -> bool {
        let (place, direction) = self.world.graph()[way.lane].path.place_at(way.station);
        let mut has_a_gap = true;
        self.grid.near(place.truncate(), SIGHT_DISTANCE, |other| {
            let toward = place - other.footprint.centre;
            let distance = toward.length() - other.radius;
            let left = direction.truncate().perp_dot(-toward.truncate());
            let is_on_the_sidewalk = left * way.offset.signum() > way.offset.abs() + 1.0;
            let is_coming = other.velocity.dot(toward) > 0.0;
            let needed = match other.class.is_pedestrian() {
                true if is_on_the_sidewalk => 0.0,
                true => RAMP_OUT,
                // One that comes the other way matters only if it is about to be beside the car.
                false if other.velocity.dot(direction) < 0.0 => GAP,
                false => GAP + if is_coming { GAP_TIME * other.velocity.length() } else { 0.0 },
            };
            has_a_gap &= toward.z.abs() > LEVEL_HEIGHT || distance > needed;
        });
        has_a_gap
    }

    /// Makes a standing car one of the traffic, which eases over into its lane.
    fn pull_out(&mut self, index: usize, way: &WayOut) {
        let network = self.network.clone();
        let robot = self.state.types[self.state.parked.cars[index].type_index].clone();
        let SimState { revision, tick, .. } = self.state;
        let actor = self.wake(index);
        let rng = actor.rng.keyed(u64::MAX - 1).keyed(tick);
        let mut driver = DriverState::new(&robot, DriverParams::default(), rng, Role::Traffic);
        driver.revision = revision;
        driver.stays_on_map = true;
        driver.enter_lane(&network, way.lane, way.station, 0.0);
        // It is already out of its lane, so only the move back lies ahead.
        let stations = [-1001.0, -1000.0, 0.0, RAMP_OUT].map(|it| driver.route.station + it);
        driver.route.shift = Some(LateralShift { stations, offset: way.offset, is_detour: true });
        actor.role = Role::Traffic;
        actor.drive.parked = false;
        actor.driver = Some(Box::new(driver));
        self.state.parked.cars[index].lamps = Lamps::default();
        self.rebuild_grid();
    }

    fn look_for_a_bay(&mut self, index: usize, time: f64) -> Option<Stage> {
        let at = self.state.index_of(self.state.parked.cars[index].id)?;
        // One parks at a time, so that no two take the same gap.
        let is_parking = |outing: &Outing| matches!(outing.stage, Stage::PullingIn { .. });
        let may_park = !self.state.parked.outings.iter().any(is_parking);
        let Some((bay, way)) = may_park.then(|| self.bay_ahead(at)).flatten() else {
            return Some(Stage::Driving { next_look: time + LOOK_PERIOD });
        };
        let place = self.world.graph()[way.lane].path.point_at(way.station);
        let driver = self.state.actors[at].driver.as_mut()?;
        let stop = driver.route.ahead().first()?.start + way.station;
        let stations =
            [-STRAIGHTENING - RAMP_IN, -STRAIGHTENING, 1.0, 1.0 + RAMP_OUT].map(|it| stop + it);
        driver.route.shift = Some(LateralShift { stations, offset: way.offset, is_detour: true });
        driver.set_destination(Some(place.truncate()));
        Some(Stage::PullingIn { parking_lane: bay.lane })
    }

    /// A bay that the actor at `at` could drive into forward and out of again, and where that is.
    fn bay_ahead(&self, at: usize) -> Option<(Bay, WayOut)> {
        let graph = self.world.graph();
        let actor = &self.state.actors[at];
        let driver =
            actor.driver.as_ref().filter(|it| !it.route.is_shifting() && !actor.taken_over)?;
        let leg =
            driver.route.ahead().first().filter(|_| actor.body().speed() < FASTEST_LOOKING)?;
        let lane = &graph[leg.lane];
        let here = driver.route.station - leg.start;
        let (side, parking_id) = Side::BOTH.into_iter().find_map(|side| {
            let beside = lane.boundary(side).adjacent.filter(|it| !it.oncoming)?.lane;
            let is_fit = graph[beside].lane_type == LaneType::Parking
                && graph[beside].parking == Parking::Parallel
                && lane.lane_type == LaneType::Driving;
            is_fit.then_some((side, beside))
        })?;
        let parking_lane = &graph[parking_id];
        let robot = &self.state.types[actor.type_index];
        let bays = graph.parking_bays(parking_id).into_iter();
        bays.filter(|station| BAY_DISTANCES.contains(&(station - here))).find_map(|station| {
            let offset = side.sign() * offset_in(parking_lane, station, driver.half_width)?;
            let nearest = lane.path.nearest(parking_lane.point_beside(station, offset));
            let from = station - STRAIGHTENING - RAMP_IN;
            let to = station + driver.front + ROOM_AHEAD + 1.0;
            let [start, end] = [from, to].map(|it| parking_lane.point_beside(it, offset));
            let space = Footprint {
                centre: start.midpoint(end) + DVec3::Z,
                axis: (end - start).truncate().try_normalize()?,
                half: DVec3::new((to - from) / 2.0, driver.half_width, 3.0),
            };
            let bay = Bay { lane: parking_id, station };
            let is_fit = self.network.is_waiting_place(leg.lane, from, nearest.station + RAMP_OUT)
                && self.is_vacant(&space)
                && Bays::new(&self.world).pose_in(bay, robot, &mut actor.rng.keyed(0)).is_some();
            is_fit.then_some((
                bay,
                WayOut { lane: leg.lane, station: nearest.station, offset: nearest.offset },
            ))
        })
    }

    fn finish_parking(&mut self, index: usize, parking_lane: LaneId, time: f64) -> Option<Stage> {
        let at = self.state.index_of(self.state.parked.cars[index].id)?;
        let actor = &mut self.state.actors[at];
        let pose = actor.body().pose;
        let driver = actor.driver.as_mut()?;
        if actor.taken_over || !driver.route.is_shifting() {
            driver.set_destination(None);
            return Some(Stage::Driving { next_look: time + LEAST_DRIVE });
        }
        if !driver.arrived || driver.crashed_at.is_some() {
            return Some(Stage::PullingIn { parking_lane });
        }
        let is_well_parked = driver.tracking_error.y.abs() < WELL_PARKED;
        self.state.parked.cars[index].lane = parking_lane;
        self.put_to_rest(index, pose);
        (!is_well_parked).then_some(Stage::Indicating { since: time })
    }
}
