//! A driver's look ahead: for whatever is in the way, and for signals and signs.

use autosim_driver_model::DriverParams;
use autosim_world::{
    LaneGraph, LaneKind, SemanticClass, SignalId, SignalState, TrafficControl, Turn,
};

use super::pilot::LeaderObservation;
use super::{DriverState, PoseSnapshot};
use crate::crowd::Member;
use crate::footprint::Footprint;
use crate::signals::Signals;

/// The room, in metres, that a driver leaves at each side for a vehicle, and for a person.
const SIDE_ROOM: f64 = 0.06;
const SIDE_ROOM_FOR_PEOPLE: f64 = 0.3;
/// The gap, in metres, at a standstill; and behind what may never move, so as to steer round it.
const STANDING_GAP: f64 = 2.0;
const PASSING_GAP: f64 = 7.0;
/// A driver stands this many metres short of a stop line.
const SHORT_OF_LINE: f64 = 0.6;
/// The hardest braking, in m/s², with which a driver stops for amber, and for red.
const AMBER_BRAKING: f64 = 3.2;
const RED_BRAKING: f64 = 7.5;
/// A driver this many metres from the line, with the junction in hand, goes on at amber.
const AT_THE_LINE: f64 = 1.5;
/// A stop counts for a sign within this many metres of its line.
const AT_THE_SIGN: f64 = 8.0;

impl DriverState {
    /// Finds the first body, or space that is spoken for, that it would touch on its route.
    pub(super) fn find_leader<'a>(
        &mut self,
        index: usize,
        speed: f64,
        scene: &PoseSnapshot<'a>,
    ) -> Option<&'a Member> {
        let DriverParams { headway, .. } = self.temper.on(self.caution.grip);
        let needed =
            12.0 + (headway + 0.5) * speed + speed * speed / (3.5 * self.caution.grip.sqrt());
        let mut until = (self.route.at + needed).min(self.stop_mark() + PASSING_GAP + 1.0);
        let graph = scene.network.graph();
        let own = scene.bodies.first_of(index);
        let reach = (until - self.route.at).max(0.0) / 2.0;
        let middle = self.route.point(graph, self.route.at + reach).truncate();
        let mut found = None;
        for (crowd, is_body) in [(scene.bodies, true), (scene.ghosts, false)] {
            crowd.near(middle, reach + own.radius, |other| {
                if other.actor as usize == index
                    || (!is_body && other.footprint.overlaps(&own.footprint))
                {
                    return;
                }
                if let Some(touch) = self.first_touch(graph, other, until) {
                    until = touch;
                    found = Some((other, is_body));
                }
            });
        }
        self.leader = found.map(|(other, is_body)| {
            let direction = self.route.point_and_direction(graph, until + self.front).1;
            let may_stay = is_body
                && other.class != SemanticClass::Pedestrian
                && !scene.keeps_moving[other.actor as usize];
            LeaderObservation {
                touch: until,
                speed: other.velocity.truncate().dot(direction),
                keep_back: if may_stay { PASSING_GAP } else { STANDING_GAP },
                time: scene.time,
            }
        });
        found.filter(|(_, is_body)| *is_body).map(|(other, _)| other)
    }

    /// Slides the car along its route, each time by as much as is surely free.
    #[inline]
    pub(super) fn first_touch(&self, graph: &LaneGraph, other: &Member, until: f64) -> Option<f64> {
        /// The least slide in metres, and how many times the one that touches is halved.
        const SLIDE: f64 = 1.2;
        const HALVINGS: u32 = 4;
        let room =
            if other.class == SemanticClass::Pedestrian { SIDE_ROOM_FOR_PEOPLE } else { SIDE_ROOM };
        let touches_within =
            self.front.max(self.rear) + self.half_width / 2.0 + other.radius + room;
        let clearance = |mark: f64| {
            let own = self.footprint_on(&self.route, graph, mark);
            if own.shares_a_level_with(&other.footprint) {
                own.clearance(&other.footprint) - room
            } else {
                SLIDE
            }
        };
        let mut free = self.route.at;
        let mut mark = self.route.at;
        while mark < until {
            let apart =
                self.route.point(graph, mark).distance_squared(other.footprint.centre).sqrt();
            let gap = if apart > touches_within + SLIDE {
                apart - touches_within
            } else {
                clearance(mark)
            };
            if gap < 0.0 && mark == self.route.at {
                // What is already beside or behind it is no reason to stay.
                let (point, direction) = self.route.point_and_direction(graph, mark);
                return ((other.footprint.centre - point).truncate().dot(direction) > 0.0)
                    .then_some(mark);
            } else if gap < 0.0 {
                for _ in 0..HALVINGS {
                    let halfway = (free + mark) / 2.0;
                    *if clearance(halfway) < 0.0 { &mut mark } else { &mut free } = halfway;
                }
                return Some(free);
            }
            free = mark;
            mark += gap.max(SLIDE);
        }
        None
    }

    /// Sets the mark at which it must stand, and gives the signal that it is coming up to.
    pub(super) fn read_the_road(&mut self, speed: f64, scene: &PoseSnapshot) -> Option<SignalId> {
        let graph = scene.network.graph();
        let at = self.route.at;
        let was_halting_at = std::mem::replace(&mut self.halt_mark, f64::INFINITY);
        let mut coming_up = None;
        let grip = self.caution.grip;
        for leg in self.route.ahead().iter().filter(|leg| leg.end > at + self.front) {
            let mark = leg.end - self.front - SHORT_OF_LINE;
            let distance = leg.end - self.front - at;
            let braking = speed * speed / (2.0 * distance);
            let must_stop = match graph[leg.lane].control {
                TrafficControl::Signal(id) => {
                    coming_up = coming_up.or((distance < 25.0 + 3.0 * speed).then_some(id));
                    match scene.signals.state(id) {
                        SignalState::Red => braking < RED_BRAKING * grip || was_halting_at == mark,
                        SignalState::Amber => {
                            let is_setting_off =
                                distance < AT_THE_LINE && self.cleared_to > leg.end;
                            (braking < AMBER_BRAKING * grip.sqrt() && !is_setting_off)
                                || was_halting_at == mark
                        }
                        SignalState::Green | SignalState::Off => false,
                    }
                }
                TrafficControl::Stop => {
                    let is_first = self.leader.is_none_or(|leader| leader.touch > mark);
                    if speed < 0.15 && distance < AT_THE_SIGN && is_first {
                        self.stopped_for = leg.end;
                    }
                    self.stopped_for < leg.end - 0.01
                }
                TrafficControl::None | TrafficControl::GiveWay => false,
            };
            if must_stop {
                self.halt_mark = mark;
                break;
            }
        }
        self.heed_the_end(speed, scene.network.graph());
        coming_up
    }

    /// Where it will be in the next seconds, if others can see that it is running a red light.
    pub(super) fn way_through_red(
        &self,
        speed: f64,
        graph: &LaneGraph,
        signals: &Signals,
    ) -> impl Iterator<Item = Footprint> {
        /// One that would have to brake this hard, in m/s², is taken not to stop.
        const TELLING_BRAKING: f64 = 4.0;
        /// In m/s, metres past the line, seconds ahead, and metres.
        const SLOWEST: f64 = 3.0;
        const ACROSS: f64 = 25.0;
        const FORESIGHT: f64 = 3.0;
        const STRIDE: f64 = 4.0;
        let route = &self.route;
        let stopping = speed * speed / (2.0 * TELLING_BRAKING);
        let is_red = |id| signals.state(id) == SignalState::Red;
        let is_running = route.legs.iter().any(|leg| {
            matches!(graph[leg.lane].control, TrafficControl::Signal(id) if is_red(id))
                && (-ACROSS..stopping).contains(&(leg.end - route.at - self.front))
        });
        let strides = if is_running && speed > SLOWEST { FORESIGHT * speed / STRIDE } else { 0.0 };
        let marks = (1..=strides as u32).map(|stride| route.at + STRIDE * f64::from(stride));
        marks.map(move |mark| self.footprint_on(route, graph, mark))
    }

    /// Stops it at its destination, or a user's car at the end of a lane that leads nowhere.
    fn heed_the_end(&mut self, speed: f64, graph: &LaneGraph) {
        let route = &self.route;
        if route.runs_out && self.stays_on_map {
            self.halt_mark = self.halt_mark.min(route.end() - self.front - SHORT_OF_LINE);
        }
        if let Some(mark) = self.goal_mark(graph) {
            self.halt_mark = self.halt_mark.min(mark);
            self.arrived =
                speed < 0.1 && (mark - route.at < 3.0 || route.is_driven_out(self.front));
        }
    }

    /// Where its route next comes to its destination, with its nose kept behind any stop line.
    pub(super) fn goal_mark(&self, graph: &LaneGraph) -> Option<f64> {
        let (lane, station) = self.goal.as_ref()?.stop?;
        let last = graph[lane].path.length() - self.front - 2.0 * SHORT_OF_LINE;
        let legs = self.route.legs.iter().filter(|leg| leg.lane == lane);
        let mut marks = legs.map(|leg| leg.start + station.min(last.max(0.0)));
        marks.find(|&mark| mark > self.route.at - 3.0)
    }

    /// Shows the lane change or the turn that it is in, or will come to within a few seconds.
    pub(super) fn indicate(&mut self, speed: f64, scene: &PoseSnapshot) {
        let graph = scene.network.graph();
        let route = &self.route;
        let swerving = route
            .swerve
            .filter(|_| route.is_swerving())
            .map(|swerve| if route.at < swerve.marks[1] { swerve.offset } else { -swerve.offset });
        let mut soon =
            route.ahead().iter().take_while(|leg| leg.start < route.at + 15.0 + 2.5 * speed);
        let turning = soon.find_map(|leg| match graph[leg.lane].kind {
            LaneKind::Connection(_, Turn::Left) => Some(1.0),
            LaneKind::Connection(_, Turn::Right) => Some(-1.0),
            LaneKind::Connection(_, Turn::Around) => Some(-scene.curb_side),
            _ => None,
        });
        self.indicator = swerving.or(turning).map_or(0, |side| side.signum() as i8);
    }
}
