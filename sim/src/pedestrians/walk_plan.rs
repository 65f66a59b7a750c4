//! Where a pedestrian goes: along sidewalks, over crossings, and now and then straight across.

use autosim_roadnet::Footprint;
use autosim_world::{Crossing, KeyedRng, Pose, RoadClass, SignalId, SignalState};
use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

use crate::RobotType;
use crate::physics::StepContext;
use crate::placement::set_down;
use crate::traffic::{RoadNetwork, draw};

/// The least and greatest walking speed, in m/s.
const WALKING_SPEEDS: (f64, f64) = (1.1, 1.6);
/// Each keeps this many metres to its right, so that those who meet pass.
const KEEP_RIGHT: f64 = 0.26;
/// The mean metres that one walks between crossing a minor road where there is no crossing.
const BETWEEN_JAYWALKS: f64 = 500.0;
/// The widest road that it does so on, from sidewalk to sidewalk, in metres.
const WIDEST_JAYWALK: f64 = 13.0;
/// Seconds that it waits for a gap, for a signal, and for something to get out of its way.
const PATIENCE: f64 = 20.0;
const SIGNAL_PATIENCE: f64 = 120.0;
const BLOCKED_PATIENCE: f64 = 2.0;
/// It trusts a driver to brake at this many m/s², after this many seconds.
const TRUSTED_BRAKING: f64 = 2.0;
const TRUSTED_REACTION: f64 = 1.2;
/// It does not step nearer than this to a vehicle, in metres.
const VEHICLE_CLEARANCE: f64 = 0.35;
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
/// Half the width of the space that it claims in crossing, in metres.
const STRIP_HALF_WIDTH: f64 = 0.6;
/// It looks this many metres for vehicles.
const SIGHT_DISTANCE: f64 = 150.0;
/// A vehicle this many metres above or below is on another level.
const LEVEL_HEIGHT: f64 = 8.0;
/// The metres that a standing vehicle must be from where it crosses.
const LEAST_CLEARANCE: f64 = 0.1;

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
    pub crossing_to: Option<DVec3>,
    pub waits_for: Option<SignalId>,
}

impl WalkPlan {
    /// A plan that starts at a random place on a sidewalk, and the pose there.
    pub fn random(
        network: &RoadNetwork,
        robot: &RobotType,
        rng: &mut KeyedRng,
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
            waits_for: None,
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
            waits_for: None,
        })
    }

    /// Where it means to be, and which way that faces.
    fn target(&self, network: &RoadNetwork) -> (DVec3, DVec2) {
        let (point, direction) =
            network.graph().footpaths[self.footpath].path.place_at(self.station);
        let direction = direction.truncate().normalize_or(DVec2::X) * self.sense;
        (point - (direction.perp() * KEEP_RIGHT).extend(0.0), direction)
    }

    /// How far it moves in this span.
    pub fn step(&mut self, index: usize, feet: DVec3, context: StepContext) -> DVec2 {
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
            if self.crossing_to.is_none() && self.rng.uniform() < stride / BETWEEN_JAYWALKS {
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
        self.waiting_time += context.schedule.span;
        self.waits_for = signal;
        if is_green && is_safe(&strip(feet, far_side), lead, context) {
            self.crossing_to = Some(far_side);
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
        let others =
            minor.and_then(|road| network.sidewalks().beside.get(&road)).into_iter().flatten();
        let across = others.map(|&index| (index, graph.footpaths[index].path.nearest(feet))).find(
            |(_, nearest)| {
                (NARROWEST_JAYWALK..WIDEST_JAYWALK).contains(&nearest.distance)
                    && nearest.offset.abs() > SQUARE_ACROSS * nearest.distance
            },
        );
        let Some((footpath, nearest)) = across else { return };
        if is_safe(&strip(feet, nearest.point), nearest.distance / self.speed, context) {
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
        self.crossing_to =
            self.crossing_to.map(|_| if self.sense > 0.0 { path.end() } else { path.start() });
    }
}

/// The space that one takes in walking between two points on the ground.
pub(super) fn strip(from: DVec3, to: DVec3) -> Footprint {
    let line = to - from;
    let half =
        DVec3::new(line.truncate().length() / 2.0, STRIP_HALF_WIDTH, 1.0 + line.z.abs() / 2.0);
    Footprint {
        centre: (from + to) / 2.0 + DVec3::Z,
        axis: line.truncate().normalize_or(DVec2::X),
        half,
    }
}

/// Whether every vehicle could stop before a strip, and none would be there within `lead` seconds.
fn is_safe(strip: &Footprint, lead: f64, context: StepContext) -> bool {
    let mut is_safe = true;
    context.grid.near(strip.centre.truncate(), SIGHT_DISTANCE, |other| {
        if !other.class.is_pedestrian()
            && (other.footprint.centre.z - strip.centre.z).abs() < LEVEL_HEIGHT
        {
            let is_coming = other.velocity.dot(strip.centre - other.footprint.centre) > 0.0;
            let speed = if is_coming { other.velocity.length() } else { 0.0 };
            let seconds = lead.max(TRUSTED_REACTION + speed / (2.0 * TRUSTED_BRAKING));
            is_safe &= strip.clearance(&other.footprint) > LEAST_CLEARANCE + speed * seconds;
        }
    });
    is_safe
}

/// Whether a step would take it up against a vehicle or a prop.
fn is_blocked(index: usize, step: DVec2, context: StepContext) -> bool {
    let own = context.grid.first_of(index).footprint;
    let moved = Footprint { centre: own.centre + step.extend(0.0), ..own };
    let mut is_blocked = false;
    context.grid.near(own.centre.truncate(), 1.0, |other| {
        let gap = moved.clearance(&other.footprint);
        is_blocked |= !other.class.is_pedestrian()
            && own.shares_a_level_with(&other.footprint)
            && gap < VEHICLE_CLEARANCE.min(own.clearance(&other.footprint));
    });
    is_blocked
}
