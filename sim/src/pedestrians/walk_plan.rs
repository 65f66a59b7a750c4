//! Where a pedestrian goes: along sidewalks, over crossings, and now and then straight across.

use autosim_roadnet::Footprint;
use autosim_world::{Crossing, KeyedRng, Pose, RoadClass, SignalId, SignalState};
use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::dodging::{Corridor, Manner, Obstacles};
use super::gaps::{is_beside_a_parked_car, is_blocked, is_safe, meets_a_parked_car, strip};
use crate::RobotType;
use crate::physics::StepContext;
use crate::placement::set_down;
use crate::state::Revision;
use crate::traffic::{RoadNetwork, draw};

/// The least and greatest walking speed, in m/s.
const WALKING_SPEEDS: (f64, f64) = (1.1, 1.6);
/// Each keeps this many metres to its right, so that those who meet pass.
const KEEP_RIGHT: f64 = 0.26;
/// The mean metres that one walks between crossing a minor road where there is no crossing.
const BETWEEN_JAYWALKS: f64 = 500.0;
/// The widest road that it does so on, from sidewalk to sidewalk, in metres.
const WIDEST_JAYWALK: f64 = 13.0;
/// The metres that parking lanes add to that.
const PARKING_LANES: f64 = 4.5;
/// Beside parked cars it crosses this many times as often.
const AMONG_PARKED_CARS: f64 = 2.0;
/// It walks on this many metres to find a gap between them.
const SEARCH_FOR_A_GAP: f64 = 14.0;
/// Seconds that it waits for a gap, for a signal, and for something to get out of its way.
const PATIENCE: f64 = 20.0;
const SIGNAL_PATIENCE: f64 = 120.0;
const BLOCKED_PATIENCE: f64 = 2.0;
/// The square of the number of strides within which it has caught up with its plan.
const CAUGHT_UP_SQUARED: f64 = 9.0;
/// The factor on its speed with which it closes that gap.
const CATCHING_UP: f64 = 1.1;
/// The weight with which it picks a crossing, against a sidewalk.
const CROSSING_WEIGHT: f64 = 0.6;
/// A footpath nearer than this, in metres, is on its own side of the road.
const NARROWEST_JAYWALK: f64 = 3.0;
/// The least sine of the angle at which it crosses a road.
const SQUARE_ACROSS: f64 = 0.95;
/// The metres that it steps back when it turns round.
const STEP_BACK: f64 = 0.5;
/// It heads for a place this many metres ahead, and has reached one that is this near.
const LEAD: f64 = 0.9;
const REACHED: f64 = 0.3;
/// A place that another stands on counts as reached from this many metres.
const REACHED_IF_TAKEN: f64 = 1.8;
/// It is held up while it makes less than this share of its speed.
const HELD_UP_PACE: f64 = 0.3;
/// After so many seconds of that it squeezes by, strays from its footpath, and turns back.
const SQUEEZE_AFTER: f64 = 1.0;
const STRAY_AFTER: f64 = 2.5;
const GIVE_UP_AFTER: f64 = 5.0;
/// The metres to each side of a crossing's middle in which it may walk.
const CROSSING_HALF_WIDTH: f64 = 0.9;

/// Where one of the simulation's own pedestrians is walking.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct WalkPlan {
    footpath: usize,
    station: f64,
    /// 1 along the footpath, −1 against it.
    sense: f64,
    speed: f64,
    rng: KeyedRng,
    /// It is at the curb, and has not yet stepped on to the crossing that is its footpath.
    at_the_curb: bool,
    /// The footpath and station that it left to walk straight across the road.
    jaywalked_from: Option<(usize, f64)>,
    waiting_time: f64,
    /// The far curb, while it is crossing a road.
    crossing_to: Option<DVec3>,
    /// The near curb, while it is on a crossing.
    #[serde(default)]
    crossing_from: Option<DVec3>,
    pub waits_for: Option<SignalId>,
    /// Seconds for which people or poles have kept it back.
    #[serde(default)]
    held_up: f64,
    /// The metres that it will still walk to find a place to cross.
    #[serde(default)]
    looking_for: f64,
    /// The rules that it walks by. Under the first, it passes through people and poles.
    #[serde(default)]
    revision: Revision,
}

impl WalkPlan {
    /// A plan that starts at a random place on a sidewalk, and the pose there.
    pub fn random(
        network: &RoadNetwork,
        robot: &RobotType,
        rng: &mut KeyedRng,
        revision: Revision,
    ) -> Option<(Self, Pose)> {
        let footpath = draw(&network.sidewalks().safe, rng)?;
        let plan = Self {
            footpath,
            station: rng.uniform() * network.graph().footpaths[footpath].path.length(),
            sense: if rng.uniform() < 0.5 { 1.0 } else { -1.0 },
            speed: rng.between(WALKING_SPEEDS.0, WALKING_SPEEDS.1),
            rng: rng.keyed(footpath as u64),
            at_the_curb: false,
            jaywalked_from: None,
            waiting_time: 0.0,
            crossing_to: None,
            crossing_from: None,
            waits_for: None,
            held_up: 0.0,
            looking_for: 0.0,
            revision,
        };
        let (point, direction) = plan.target(network);
        Some((plan, set_down(network.world(), robot, point + DVec3::Z, direction)?))
    }

    /// A walk that goes on from the sidewalk nearest to `pose`, at `speed` unless that is 0.
    pub fn from_pose(
        network: &RoadNetwork,
        pose: &Pose,
        speed: f64,
        mut rng: KeyedRng,
        revision: Revision,
    ) -> Option<Self> {
        let footpaths = &network.graph().footpaths;
        let sidewalks = network.sidewalks().safe.iter();
        let candidates =
            sidewalks.map(|&(index, _)| (index, footpaths[index].path.nearest(pose.position)));
        let (footpath, nearest) =
            candidates.min_by(|a, b| a.1.distance.total_cmp(&b.1.distance))?;
        let usual_speed = rng.between(WALKING_SPEEDS.0, WALKING_SPEEDS.1);
        Some(Self {
            footpath,
            station: nearest.station,
            sense: if nearest.direction.dot(pose.forward()) < 0.0 { -1.0 } else { 1.0 },
            speed: if speed > 0.0 { speed } else { usual_speed },
            rng,
            at_the_curb: false,
            jaywalked_from: None,
            waiting_time: 0.0,
            crossing_to: None,
            crossing_from: None,
            waits_for: None,
            held_up: 0.0,
            looking_for: 0.0,
            revision,
        })
    }

    /// Where it means to be, and which way that faces.
    fn target(&self, network: &RoadNetwork) -> (DVec3, DVec2) {
        let (point, direction) =
            network.graph().footpaths[self.footpath].path.place_at(self.station);
        let direction = direction.truncate().normalize_or(DVec2::X) * self.sense;
        (point - (direction.perp() * KEEP_RIGHT).extend(0.0), direction)
    }

    /// The stretch of road that it has yet to walk over.
    pub fn rest_of_crossing(&self, feet: DVec3) -> Option<Footprint> {
        let to = self.crossing_to?;
        let Some(from) = self.crossing_from else { return Some(strip(feet, to)) };
        let share = (feet - from).dot(to - from) / from.distance_squared(to).max(1e-9);
        let rest = strip(from.lerp(to, share.max(0.0)), to);
        (share < 1.0).then(|| Footprint { half: rest.half.with_y(CROSSING_HALF_WIDTH), ..rest })
    }

    /// How far it moves in this span.
    pub fn step(&mut self, index: usize, feet: DVec3, context: StepContext) -> DVec2 {
        match self.revision {
            Revision::First => self.step_straight(index, feet, context),
            _ => self.step_round(index, feet, context),
        }
    }

    /// A step toward a place a little ahead, round whatever is in the way.
    fn step_round(&mut self, index: usize, feet: DVec3, context: StepContext) -> DVec2 {
        let network = context.network;
        let span = context.schedule.span;
        let is_waiting = self.at_the_curb && !self.step_off_the_curb(feet, context);
        let target = self.target(network).0.truncate();
        let distance = target.distance(feet.truncate());
        let direction = (target - feet.truncate()).normalize_or_zero();
        if is_waiting && distance < REACHED {
            return DVec2::ZERO;
        }
        let wanted = direction * self.speed.min(distance / span);
        let obstacles = self.obstacles(index, feet, context);
        let is_open = |velocity: DVec2| {
            self.jaywalked_from.is_none() || !meets_a_parked_car(index, velocity * span, context)
        };
        // On the far side of a pole, each way round it first leads farther from the footpath.
        let corridor = || self.corridor(feet, context).filter(|_| self.held_up < STRAY_AFTER);
        let velocity = match is_waiting {
            true if obstacles.cover(feet.truncate() + direction * REACHED) => DVec2::ZERO,
            true if obstacles.allow(wanted) => wanted,
            true => DVec2::ZERO,
            false => obstacles.steer(wanted, corridor, is_open),
        };
        let step =
            if is_blocked(index, velocity * span, context) { DVec2::ZERO } else { velocity * span };
        if is_waiting {
            return step;
        }
        let is_held_up =
            distance > REACHED && step.dot(direction) < HELD_UP_PACE * self.speed * span;
        self.held_up = (self.held_up + if is_held_up { span } else { -span }).max(0.0);
        let lead = if self.jaywalked_from.is_some() { REACHED } else { LEAD };
        if self.held_up > GIVE_UP_AFTER {
            self.held_up = SQUEEZE_AFTER;
            // The place that it was heading for lies beyond what has stopped it.
            if let Some(corridor) = self.corridor(feet, context) {
                self.station = corridor.nearest.station;
            }
            self.turn_back(network);
        } else if distance < lead || (distance < REACHED_IF_TAKEN && obstacles.cover(target)) {
            // Twice its stride lets the place draw ahead.
            self.go_on(2.0 * self.speed * span, feet, network, context);
        }
        step
    }

    fn obstacles(&self, index: usize, feet: DVec3, context: StepContext) -> Obstacles {
        let footpaths = [self.footpath].into_iter().chain(self.jaywalked_from.map(|from| from.0));
        let posts = footpaths.flat_map(|footpath| context.network.posts_along(footpath));
        let manner = if self.held_up < SQUEEZE_AFTER { Manner::Easy } else { Manner::Squeezing };
        Obstacles::near(index, feet, posts, manner, context)
    }

    fn corridor<'a>(&self, feet: DVec3, context: StepContext<'a>) -> Option<Corridor<'a>> {
        let footpath = &context.network.graph().footpaths[self.footpath];
        let reach = REACHED_IF_TAKEN + LEAD;
        let nearest =
            footpath.path.nearest_between(feet, self.station - reach, self.station + reach);
        let curbs_of = footpath.crossing.is_none().then_some(context.world);
        self.jaywalked_from.is_none().then_some(Corridor { nearest, curbs_of })
    }

    /// A step along its footpath's own line.
    fn step_straight(&mut self, index: usize, feet: DVec3, context: StepContext) -> DVec2 {
        let network = context.network;
        let span = context.schedule.span;
        if self.at_the_curb && !self.step_off_the_curb(feet, context) {
            return DVec2::ZERO;
        }
        let stride = self.speed * span;
        let step = (self.target(network).0 - feet).truncate();
        let has_caught_up = step.length_squared() < CAUGHT_UP_SQUARED * stride * stride;
        let step = step.clamp_length_max(stride * if has_caught_up { CATCHING_UP } else { 1.0 });
        if is_blocked(index, step, context) {
            self.waiting_time += span;
            if self.waiting_time > BLOCKED_PATIENCE {
                self.turn_back(network);
            }
            return DVec2::ZERO;
        }
        self.waiting_time = 0.0;
        if has_caught_up {
            self.go_on(stride, feet, network, context);
        }
        step
    }

    fn go_on(&mut self, stride: f64, feet: DVec3, network: &RoadNetwork, context: StepContext) {
        let footpaths = &network.graph().footpaths;
        if self.jaywalked_from.take().is_some() {
            self.crossing_to = None;
        }
        self.station += self.sense * stride;
        if (0.0..=footpaths[self.footpath].path.length()).contains(&self.station) {
            if self.crossing_to.is_none() && self.wants_to_jaywalk(stride, feet, context) {
                self.try_to_jaywalk(feet, network, context);
            }
            return;
        }
        let end = footpaths[self.footpath].ends[usize::from(self.sense > 0.0)];
        let onward = network.sidewalks().at_end[&end].iter().filter(|&&it| it != self.footpath);
        let weight =
            |index: usize| if footpaths[index].crossing.is_some() { CROSSING_WEIGHT } else { 1.0 };
        self.footpath = self.rng.pick(onward.map(|&it| (it, weight(it)))).unwrap_or(self.footpath);
        let next = &footpaths[self.footpath];
        let is_from_its_start = next.ends[0] == end;
        self.station = if is_from_its_start { 0.0 } else { next.path.length() };
        self.sense = if is_from_its_start { 1.0 } else { -1.0 };
        self.at_the_curb = next.crossing.is_some();
        self.crossing_to = None;
        self.crossing_from = None;
    }

    /// Whether it tries to cross the road from here. Beside parked cars it goes on trying.
    fn wants_to_jaywalk(&mut self, stride: f64, feet: DVec3, context: StepContext) -> bool {
        let chance = self.rng.uniform();
        let usual = stride / BETWEEN_JAYWALKS;
        self.looking_for = (self.looking_for - stride).max(0.0);
        if chance < AMONG_PARKED_CARS * usual && is_beside_a_parked_car(feet, context) {
            self.looking_for = SEARCH_FOR_A_GAP;
        }
        chance < usual || self.looking_for > 0.0
    }

    fn step_off_the_curb(&mut self, feet: DVec3, context: StepContext) -> bool {
        let StepContext { network, signals, .. } = context;
        let footpath = &network.graph().footpaths[self.footpath];
        let far_side = if self.sense > 0.0 { footpath.path.end() } else { footpath.path.start() };
        let crossing: Option<&Crossing> = footpath.crossing.map(|id| &network.graph()[id]);
        let signal =
            crossing.and_then(|it| it.signal).filter(|&id| signals.state(id) != SignalState::Off);
        let has_priority = signal.is_some() || crossing.is_some_and(|it| it.zebra);
        let is_green = signal.is_none_or(|id| signals.state(id) == SignalState::Green);
        let lead = if has_priority { 0.0 } else { feet.distance(far_side) / self.speed };
        // The line from corner to corner passes a car that waits at the stop line.
        let curbs = crossing.filter(|_| self.revision > Revision::First).map(|crossing| {
            let [a, b] = crossing.ends;
            if a.distance(far_side) > b.distance(far_side) { [a, b] } else { [b, a] }
        });
        let [from, to] = curbs.unwrap_or([feet, far_side]);
        self.waiting_time += context.schedule.span;
        self.waits_for = signal;
        if is_green && is_safe(&strip(from, to), lead, context) {
            self.crossing_to = Some(to);
            self.crossing_from = curbs.map(|_| from);
        } else if self.waiting_time > if is_green { PATIENCE } else { SIGNAL_PATIENCE } {
            self.sense = -self.sense;
        } else {
            return false;
        }
        self.at_the_curb = false;
        self.waits_for = None;
        self.waiting_time = 0.0;
        true
    }

    fn try_to_jaywalk(&mut self, feet: DVec3, network: &RoadNetwork, context: StepContext) {
        let graph = network.graph();
        let minor = graph.footpaths[self.footpath]
            .road
            .filter(|&id| graph[id].class >= RoadClass::Tertiary);
        let widest =
            WIDEST_JAYWALK + if self.revision > Revision::First { PARKING_LANES } else { 0.0 };
        let others =
            minor.and_then(|road| network.sidewalks().beside.get(&road)).into_iter().flatten();
        let across = others.map(|&index| (index, graph.footpaths[index].path.nearest(feet))).find(
            |(_, nearest)| {
                (NARROWEST_JAYWALK..widest).contains(&nearest.distance)
                    && nearest.offset.abs() > SQUARE_ACROSS * nearest.distance
            },
        );
        let Some((footpath, nearest)) = across else { return };
        let way = strip(feet, nearest.point);
        // From between parked cars it sees little, and counts on drivers to stop.
        let lead = if self.looking_for > 0.0 { 0.0 } else { nearest.distance / self.speed };
        if context.grid.parked.is_free(&way) && is_safe(&way, lead, context) {
            self.looking_for = 0.0;
            self.jaywalked_from = Some((self.footpath, self.station));
            self.crossing_to = Some(nearest.point);
            self.footpath = footpath;
            self.station = nearest.station;
        }
    }

    fn turn_back(&mut self, network: &RoadNetwork) {
        self.waiting_time = 0.0;
        if let Some((footpath, station)) = &mut self.jaywalked_from {
            std::mem::swap(footpath, &mut self.footpath);
            std::mem::swap(station, &mut self.station);
            self.crossing_to = Some(self.target(network).0);
            return;
        }
        let path = &network.graph().footpaths[self.footpath].path;
        self.sense = -self.sense;
        self.station = (self.station + self.sense * STEP_BACK).clamp(0.0, path.length());
        let end = if self.sense > 0.0 { path.end() } else { path.start() };
        let near_curb = self.crossing_from;
        self.crossing_from = near_curb.and(self.crossing_to);
        self.crossing_to = self.crossing_to.map(|_| near_curb.unwrap_or(end));
    }
}
