//! Moves every body through one span.
//!
//! A robot with joints or without wheels is always rapier's. So is any other body whenever anything
//! is within its reach; the rest of the time it takes the same step alone, in [`free`].

mod collisions;
mod free;
mod reach;
mod solver;

use std::sync::Arc;

use autosim_protocol::tree::{EntityId, Role};
use autosim_world::{Layer, SemanticClass, Triangle, World};
use glam::DVec3;
use serde::{Deserialize, Serialize};

pub(crate) use self::collisions::Collisions;
use self::reach::Reach;
pub(crate) use self::solver::Solver;
use crate::actor::Actor;
use crate::config::StepSchedule;
use crate::crowd::SpatialGrid;
use crate::prefetch::{Task, prefetch_coming};
use crate::traffic::RoadNetwork;
use crate::workers::Workers;
use crate::{Event, RobotType};

/// rapier's solver iterations in each step.
const SUBSTEPS: usize = 4;

/// Something that can be hit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Thing {
    Actor(EntityId),
    Fixed(u64, SemanticClass),
}

struct Touch {
    things: (Thing, Thing),
    impulse: f64,
    normal: DVec3,
}

/// What stays the same through a span.
#[derive(Clone, Copy)]
pub(crate) struct StepContext<'a> {
    pub world: &'a World,
    pub types: &'a [Arc<RobotType>],
    pub crowd: &'a SpatialGrid,
    pub workers: &'a Workers,
    pub pace: StepSchedule,
    /// When the span starts.
    pub time: f64,
}

#[derive(Default)]
pub(crate) struct Physics {
    pub solver: Solver,
    pub collisions: Collisions,
    /// One for each actor.
    reaches: Vec<Reach>,
    /// The actors that are rapier's in this span.
    held: Vec<usize>,
    triangles: Vec<Triangle>,
}

impl Physics {
    /// `steer` is called on each actor before it moves, and `settle` after, on any thread.
    pub fn advance(
        &mut self,
        actors: &mut [Actor],
        context: StepContext,
        network: &RoadNetwork,
        (steer, settle): (impl Fn(usize, &mut Actor) + Sync, impl Fn(&mut Actor) + Sync),
        events: &mut Vec<Event>,
    ) {
        self.find_bodies_in_reach(actors.len(), context);
        let foresee = |coming: &[Actor]| prefetch_coming(coming, network, Task::Move);
        context.workers.each_with(actors, &mut self.reaches, foresee, |index, actor, reach| {
            steer(index, actor);
            find_triangles_in_reach(index, actor, reach, context);
            let is_plain_car = matches!(&actor.parts[..], [part] if !part.wheels.is_empty());
            reach.held = !reach.is_clear() || (actor.role == Role::Robot && !is_plain_car);
            if !reach.held {
                move_alone(actor, context);
                settle(actor);
            }
        });
        self.hand_over(actors, context);
        if !self.held.is_empty() {
            self.move_together(actors, context, events);
            self.held.iter().for_each(|&index| settle(&mut actors[index]));
        }
    }

    /// Drops all that it knows of the World's triangles, for another World to take their place.
    pub fn forget_the_world(&mut self) {
        self.solver.hold_triangles(&[]);
        self.reaches.clear();
    }

    fn find_bodies_in_reach(
        &mut self,
        count: usize,
        StepContext { crowd, workers, pace, .. }: StepContext,
    ) {
        self.reaches.resize_with(count, Reach::default);
        workers.each(&mut self.reaches, |index, reach| {
            reach.reset();
            crowd.parts_of(index).for_each(|member| reach.find_bodies(member, crowd, pace.span));
        });
        // A body that is knocked may fly into a third.
        let mut third = Vec::new();
        for (index, reach) in self.reaches.iter().enumerate().filter(|(_, it)| it.knock.is_some()) {
            for swept in crowd.parts_of(index).map(|member| reach.swept(member, pace.span)) {
                crowd.near(swept.centre.truncate(), swept.radius(), |other| {
                    third.extend(other.footprint.overlaps(&swept).then_some(other.actor));
                });
            }
        }
        for actor in third {
            self.reaches[actor as usize].knock.get_or_insert(0.0);
        }
    }

    fn hand_over(&mut self, actors: &[Actor], context: StepContext) {
        self.held.clear();
        self.triangles.clear();
        for (index, reach) in self.reaches.iter().enumerate().filter(|(_, reach)| reach.held) {
            self.held.push(index);
            self.triangles.extend(&reach.triangles);
        }
        self.triangles.sort_by_key(|triangle| triangle.id);
        self.solver
            .hold(self.held.iter().map(|&at| (&actors[at], &*context.types[actors[at].kind])));
        self.solver.hold_triangles(&self.triangles);
    }

    fn move_together(
        &mut self,
        actors: &mut [Actor],
        context: StepContext,
        events: &mut Vec<Event>,
    ) {
        let dt = context.pace.step;
        for step in 1..=context.pace.steps {
            for &index in &self.held {
                let actor = &mut actors[index];
                actor.find_forces(&context.types[actor.kind], context.world, dt);
                self.solver.push(actor);
            }
            self.solver.step(dt);
            let time = context.time + f64::from(step) * dt;
            for touch in self.solver.touches() {
                events.extend(self.collisions.note(&touch, time, actors, context.types));
            }
            for &index in &self.held {
                let actor = &mut actors[index];
                let before = actor.body().pose.position;
                self.solver.pull(actor, dt);
                actor.distance += actor.body().pose.position.distance(before);
            }
        }
        self.collisions.forget_the_parted(context.time);
    }
}

#[inline]
fn find_triangles_in_reach(index: usize, actor: &Actor, reach: &mut Reach, context: StepContext) {
    let world = context.world;
    let span = context.pace.span;
    let walking = actor.is_walking();
    if walking && actor.role == Role::Pedestrian && !actor.taken_over {
        return;
    }
    let kinds = &context.types[actor.kind].parts;
    for ((member, part), kind) in context.crowd.parts_of(index).zip(&actor.parts).zip(kinds) {
        reach.find_obstacles(member, world, span);
        let shaken = reach.knock.is_some_and(|knock| knock > 0.1) || !reach.triangles.is_empty();
        if !walking && (shaken || !reach.rides_clear(part, kind, world, span)) {
            reach.find_triangles(member, Layer::Ground, world, span);
        }
    }
}

#[inline]
fn move_alone(actor: &mut Actor, context: StepContext) {
    let robot = &*context.types[actor.kind];
    let before = actor.body().pose.position;
    if actor.is_walking() {
        let body = &mut actor.parts[0].body;
        body.pose.position += body.velocity * context.pace.span;
    } else {
        for _ in 0..context.pace.steps {
            actor.find_forces(robot, context.world, context.pace.step);
            free::step(&mut actor.parts[0], &robot.parts[0], context.pace.step);
        }
    }
    actor.distance += actor.body().pose.position.distance(before);
}
