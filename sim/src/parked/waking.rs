//! Making an actor of a standing car, and a standing car of that actor again.

use autosim_protocol::tree::{EntityId, NodeId, Role, Value};
use autosim_world::Pose;

use super::{ParkedCar, Status};
use crate::actor::Actor;
use crate::{Command, EventKind, Sim, SimError, Visibility};

/// Slower than this, in m/s, a car is at rest.
const AT_REST: f64 = 0.02;
/// A car that has moved no more than this many metres is still in its bay.
const IN_ITS_BAY: f64 = 0.05;
/// A woken car stays so while another body is within this many metres.
const NEARBY: f64 = 1.0;
/// A car that has been knocked out of its bay is taken away after this many seconds.
const CLEARING_TIME: f64 = 30.0;

impl Sim {
    /// Wakes the cars that could be touched within the coming span.
    pub(crate) fn wake_parked_cars_in_reach(&mut self) {
        if self.state.parked.count() == 0 {
            return;
        }
        let span = self.state.config.schedule().span;
        let reached = self.grid.parked.in_reach_of(&self.grid.proxies, span);
        for &index in &reached {
            self.disturb(index);
        }
        if !reached.is_empty() {
            self.rebuild_grid();
        }
    }

    /// Carries out a command with `apply`. A standing car that it is for is woken first.
    pub(crate) fn with_target_awake(
        &mut self,
        command: &Command,
        apply: fn(&mut Self, &Command) -> Result<(), SimError>,
    ) -> Result<(), SimError> {
        let standing = target_of(command).and_then(|id| self.state.parked.standing_index(id));
        let Some(index) = standing else { return apply(self, command) };
        self.disturb(index);
        self.rebuild_grid();
        let result = apply(self, command);
        if result.is_err() {
            self.state.parked.disturbed.pop();
            self.put_to_rest(index, self.state.parked.cars[index].pose);
        }
        result
    }

    /// A value of a standing car, which an actor stands in for meanwhile.
    pub(crate) fn read_parked(&mut self, index: usize, node: NodeId, since: u64) -> Option<Value> {
        let stand_in = self.actor_of(index);
        let readings = std::mem::take(&mut self.readings);
        self.last_owner = self.state.actors.len();
        self.state.actors.push(stand_in);
        self.state.parked.cars[index].status = Status::Awake;
        let value = self.read(node, since);
        self.state.parked.cars[index].status = Status::Standing;
        self.state.actors.pop();
        self.readings = readings;
        value
    }

    /// Lets each woken car stand again once it is left alone, or clears it away as a wreck.
    pub(super) fn settle_disturbed_cars(&mut self, time: f64) {
        for index in std::mem::take(&mut self.state.parked.disturbed) {
            let car = &self.state.parked.cars[index];
            let Some(at) = self.state.index_of(car.id) else { continue };
            let actor = &self.state.actors[at];
            let is_commanded = actor.taken_over
                || actor.kinematic.is_some()
                || actor.visibility != Visibility::default();
            let has_moved = actor.body().pose.position.distance(car.pose.position) > IN_ITS_BAY;
            let since_collision = actor.last_collision.as_ref().map(|it| time - it.began);
            if is_commanded || since_collision.is_some_and(|it| it < CLEARING_TIME) {
                self.state.parked.disturbed.push(index);
            } else if has_moved && since_collision.is_some() {
                self.events.push(actor.event(time, EventKind::WreckCleared));
                self.remove_actor(at);
                self.rebuild_grid();
            } else if !has_moved && self.is_left_alone(at) {
                self.put_to_rest(index, car.pose);
            } else {
                self.state.parked.disturbed.push(index);
            }
        }
    }

    fn is_left_alone(&self, at: usize) -> bool {
        let own = self.grid.first_of(at);
        let surroundings = own.footprint.grown(NEARBY);
        let mut is_alone = true;
        self.grid.all_near(surroundings.centre.truncate(), surroundings.radius(), |other| {
            let is_parked = self.state.actors[other.actor as usize].role == Role::Parked
                && other.velocity.length() < AT_REST;
            is_alone &= is_parked || !other.footprint.overlaps(&surroundings);
        });
        is_alone
    }

    /// Wakes a car that has no driver. The grid of bodies is then out of date.
    fn disturb(&mut self, index: usize) {
        self.wake(index);
        self.state.parked.disturbed.push(index);
    }

    /// Makes a standing car an actor, and gives that. The grid of bodies is then out of date.
    pub(super) fn wake(&mut self, index: usize) -> &mut Actor {
        let actor = self.actor_of(index);
        let at = self.state.actors.partition_point(|other| other.id < actor.id);
        self.state.parked.cars[index].status = Status::Awake;
        self.grid.parked.hide(index);
        self.state.actors.insert(at, actor);
        &mut self.state.actors[at]
    }

    /// Makes an awake car a standing one, at a pose.
    pub(super) fn put_to_rest(&mut self, index: usize, pose: Pose) {
        let car = &mut self.state.parked.cars[index];
        car.status = Status::Standing;
        car.pose = pose;
        let id = car.id;
        self.grid.parked.show(index, &self.state.types[car.type_index], &pose);
        self.state.actors.retain(|actor| actor.id != id);
        self.physics.solver.remove_actor(id);
        self.readings.forget(id);
        self.rebuild_grid();
    }

    fn actor_of(&mut self, index: usize) -> Actor {
        let car = &self.state.parked.cars[index];
        let ParkedCar { id, paint, lamps, .. } = *car;
        let robot = self.state.types[car.type_index].clone();
        let mut actor = self.new_actor(car.name.clone(), Role::Parked, &robot, car.pose, 0.0);
        // It has had its id from the start.
        self.state.next_id -= 1;
        actor.drive.parked = true;
        Actor { id, paint, lamps, ..actor }
    }
}

/// The entity that a command needs to be an actor.
fn target_of(command: &Command) -> Option<EntityId> {
    match *command {
        Command::Set(NodeId { entity, .. }, _)
        | Command::Remove(entity)
        | Command::Halt(entity)
        | Command::Place { entity, .. }
        | Command::SetFailsafe { entity, .. }
        | Command::Move { entity, .. }
        | Command::Teleport { entity, .. }
        | Command::SetKinematic { entity, .. }
        | Command::SetVisibility { entity, .. } => Some(entity),
        _ => None,
    }
}
