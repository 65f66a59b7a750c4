//! Traffic: every vehicle's route and right of way, and the driving of the simulation's own cars.

mod driving;
mod looking;
mod network;
mod overtaking;
mod pilot;
mod right_of_way;
mod route;
mod thinking;
mod wandering;

use std::collections::BTreeSet;

use autosim_protocol::tree::Role;
use autosim_world::{DrivingSide, LaneId, SemanticClass};
use glam::{DVec2, DVec3};

pub(crate) use self::driving::{drive, track};
pub(crate) use self::network::{RoadNetwork, draw};
pub(crate) use self::pilot::DriverState;
use self::right_of_way::RightOfWay;
use self::route::Route;
use self::thinking::{Move, Thought};
use crate::Event;
use crate::actor::Actor;
use crate::crowd::{Member, SpatialGrid};
use crate::footprint::Footprint;
use crate::prefetch::{Task, prefetch_coming};
use crate::signals::{Demand, Signals};
use crate::state::State;
use crate::weather::Sky;
use crate::workers::Workers;

/// Slower than this, in m/s, a car is standing.
const STANDING: f64 = 0.2;
/// Slower than this, in m/s, a car is queueing.
const QUEUEING: f64 = 2.0;
/// Traffic has its headlights on outside these hours.
const DAYLIGHT: std::ops::Range<f64> = 6.0..18.0;

/// What all drivers can see while they think.
struct PoseSnapshot<'a> {
    network: &'a RoadNetwork,
    signals: &'a Signals,
    bodies: &'a SpatialGrid,
    /// Space that someone is about to take: a lane that it is changing to, a detour, a crossing,
    /// or its way through a red light.
    ghosts: &'a SpatialGrid,
    /// For each actor: it is traffic in good order, which stands only while it must.
    keeps_moving: &'a [bool],
    /// For each actor: there is no use in waiting for it.
    is_stalled: &'a [bool],
    /// The lanes, in order, in which a queue stands behind a stalled car.
    jammed: &'a [LaneId],
    /// 1 if the curb is on the left, −1 on the right.
    curb_side: f64,
    is_dark: bool,
    sky: Option<Sky>,
    time: f64,
    /// Seconds since the last thought.
    dt: f64,
}

/// Scratch space: all that lasts is in the pilots.
#[derive(Default)]
pub(crate) struct Traffic {
    ghosts: SpatialGrid,
    keeps_moving: Vec<bool>,
    is_stalled: Vec<bool>,
    jammed: Vec<LaneId>,
    thoughts: Vec<Thought>,
    bids: Vec<right_of_way::ReservationRequest>,
    right_of_way: RightOfWay,
}

impl Traffic {
    /// Has every pilot look about, and settles who goes next.
    pub fn think(
        &mut self,
        state: &mut State,
        network: &RoadNetwork,
        (bodies, workers): (&SpatialGrid, &Workers),
        (time, dt): (f64, f64),
        events: &mut Vec<Event>,
    ) {
        if network.graph().lanes.is_empty() {
            return;
        }
        self.survey(state, network, bodies);
        let sky = state.sky(network.world(), time);
        let scene = PoseSnapshot {
            network,
            signals: &state.signals,
            bodies,
            ghosts: &self.ghosts,
            keeps_moving: &self.keeps_moving,
            is_stalled: &self.is_stalled,
            jammed: &self.jammed,
            curb_side: if network.world().info().driving_side == DrivingSide::Left {
                1.0
            } else {
                -1.0
            },
            is_dark: !DAYLIGHT.contains(&state.hour()) || sky.is_some_and(|sky| sky.is_murky()),
            sky,
            time,
            dt,
        };
        self.thoughts.resize_with(state.actors.len(), Thought::default);
        let foresee = |coming: &[Actor]| prefetch_coming(coming, network, Task::Think);
        workers.each_with(
            &mut state.actors,
            &mut self.thoughts,
            foresee,
            |index, actor, thought| {
                *thought = thinking::think(index, actor, &scene);
            },
        );
        make_moves(&mut self.thoughts, &mut state.actors, &scene);

        self.bids.clear();
        for (thought, actor) in self.thoughts.iter_mut().zip(&state.actors) {
            self.bids.push(thought.bid);
            thought.calls.into_iter().for_each(|signal| state.signals.call(signal, Demand::Some));
            events.extend(thought.offence.take().map(|kind| actor.event(time, *kind)));
        }
        self.right_of_way.settle(&mut self.bids, &state.actors, network);
        for ((bid, thought), actor) in self.bids.iter().zip(&self.thoughts).zip(&mut state.actors) {
            if let Some(signal) = thought.calls.filter(|_| bid.is_overdue()) {
                state.signals.call(signal, Demand::Overdue);
            }
            if let Some(pilot) =
                actor.pilot.as_mut().filter(|_| bid.cleared_to != thought.bid.cleared_to)
            {
                pilot.cleared_to = bid.cleared_to;
            }
        }
    }

    /// Notes what each driver can tell of the others at a glance.
    fn survey(&mut self, state: &State, network: &RoadNetwork, bodies: &SpatialGrid) {
        let State { actors, signals, .. } = state;
        self.keeps_moving.clear();
        self.is_stalled.clear();
        self.ghosts.members.clear();
        for (index, actor) in actors.iter().enumerate() {
            let is_stalled = actor
                .pilot
                .as_ref()
                .map_or(!actor.is_walking() || actor.role == Role::Robot, |it| it.is_stalled());
            self.is_stalled.push(is_stalled);
            self.keeps_moving.push(actor.is_driven() && !is_stalled);
            let own = bodies.first_of(index);
            let mut claim = |footprint: Footprint, velocity, class| {
                self.ghosts.members.push(Member {
                    footprint,
                    radius: footprint.radius(),
                    velocity,
                    class,
                    ..*own
                });
            };
            if let Some(ahead) =
                actor.walker.as_ref().and_then(|walker| walker.rest_of_crossing(&own.footprint))
            {
                claim(ahead, DVec3::ZERO, SemanticClass::Pedestrian);
            }
            if let Some(pilot) = actor.pilot.as_ref().filter(|_| !actor.is_driven()) {
                let way = pilot.way_through_red(actor.body().speed(), network.graph(), signals);
                way.for_each(|footprint| claim(footprint, own.velocity, own.class));
            }
            let Some(pilot) =
                actor.pilot.as_ref().filter(|it| it.route.is_swerving() && !is_stalled)
            else {
                continue;
            };
            let route = &pilot.route;
            let graph = network.graph();
            match route.swerve {
                Some(swerve) if swerve.is_detour => {
                    let marks = (1..)
                        .map(|step| route.at + 4.0 * f64::from(step))
                        .take_while(|&it| it < swerve.marks[3]);
                    marks.for_each(|mark| {
                        claim(pilot.footprint_on(route, graph, mark), DVec3::ZERO, own.class)
                    });
                }
                // A program may ignore the lane change that it is offered.
                _ if !actor.is_driven()
                    && actor.drive.throttle == 0.0
                    && own.velocity.length() < STANDING => {}
                swerve => {
                    let shift =
                        own.footprint.axis.perp() * swerve.map_or(0.0, |it| it.offset_at(route.at));
                    let centre = own.footprint.centre - shift.extend(0.0);
                    claim(Footprint { centre, ..own.footprint }, own.velocity, own.class);
                }
            }
        }
        self.ghosts.sort();
        self.find_jams(actors);
    }

    fn find_jams(&mut self, actors: &[Actor]) {
        /// With the stalled car itself.
        const QUEUE: usize = 4;
        let stalled = actors.iter().zip(&self.is_stalled).filter(|(_, is_stalled)| **is_stalled);
        let stalled: BTreeSet<_> =
            stalled.filter_map(|(it, _)| it.pilot.as_ref()?.route.lane()).collect();
        self.jammed.clear();
        if !stalled.is_empty() {
            let slow = actors.iter().filter(|actor| actor.body().speed() < QUEUEING);
            let lanes = slow.filter_map(|actor| actor.pilot.as_ref()?.route.lane());
            let mut lanes: Vec<_> = lanes.filter(|lane| stalled.contains(lane)).collect();
            lanes.sort_unstable();
            let queues = lanes.chunk_by(PartialEq::eq).filter(|queue| queue.len() >= QUEUE);
            self.jammed.extend(queues.map(|queue| queue[0]));
        }
    }
}

/// Lets cars leave their lanes, but no two near each other at once: neither has seen the other's move.
fn make_moves(thoughts: &mut [Thought], actors: &mut [Actor], scene: &PoseSnapshot) {
    const APART: f64 = 120.0;
    let mut movers: Vec<DVec2> = Vec::new();
    for (index, thought) in thoughts.iter_mut().enumerate() {
        let Some(wanted) = thought.wants_to.take() else { continue };
        let place = actors[index].body().pose.position.truncate();
        let speed = actors[index].body().speed().max(0.0);
        let Some(pilot) = &mut actors[index].pilot else { continue };
        if movers.iter().all(|other| other.distance_squared(place) > APART * APART) {
            movers.push(place);
            match *wanted {
                Move::ChangeLanes(lane, station) => {
                    pilot.change_lanes((lane, station), speed, scene)
                }
                Move::GoRound(swerve) => pilot.route.swerve = Some(swerve),
            }
            *thought =
                Thought { offence: thought.offence.take(), ..pilot.look(index, speed, scene) };
        }
    }
}

impl Actor {
    /// Whether the simulation itself drives it.
    #[inline]
    fn is_driven(&self) -> bool {
        self.role == Role::Traffic && !self.taken_over
    }
}
