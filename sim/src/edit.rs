//! Spawning, placing and removing entities from outside, and the check that a place is free.

use autosim_protocol::edit::PlacementRequest;
use autosim_protocol::tree::{EntityId, Role};
use autosim_world::{KeyedRng, Pose};
use std::sync::Arc;

use crate::actor::Part;
use crate::pedestrians::{PedestrianState, WalkPlan};
use crate::placement::place;
use crate::spawn::check_stiffness;
use crate::state::Revision;
use crate::traffic::DriverState;
use crate::{Command, EventKind, Placement, RobotSetup, RobotType, Sim, SimError};

impl From<PlacementRequest> for Placement {
    fn from(request: PlacementRequest) -> Self {
        let PlacementRequest { position, height, yaw, speed } = request;
        let anywhere = Self { position, yaw, speed, ..Self::default() };
        match position.zip(height) {
            Some(([x, y], z)) => anywhere.at(&[x, y, z]).unwrap_or(anywhere),
            None => anywhere,
        }
    }
}

impl Sim {
    /// Whether [`Self::apply`] would now take a command that spawns, places or removes an entity.
    ///
    /// Any other command passes unchecked.
    pub fn check_edit(&self, command: &Command) -> Result<(), SimError> {
        match command {
            Command::Remove(entity) | Command::Place { entity, .. }
                if self.state.parked.standing_index(*entity).is_some() =>
            {
                Ok(())
            }
            Command::AddRobot(setup) => self.spawn_pose(setup).map(drop),
            Command::AddRoadUser(setup) => self.road_user_pose(setup).map(drop),
            Command::Place { entity, placement } => {
                self.new_pose(self.body_index(*entity)?, placement).map(drop)
            }
            Command::AddKinematic { name, robot, state } => {
                self.check_kinematic(name, robot, state).map(drop)
            }
            Command::Remove(entity) => self.body_index(*entity).map(drop),
            _ => Ok(()),
        }
    }

    /// A bundled type of robot, or else the first of this name that the simulation has had.
    pub fn robot_type(&self, name: &str) -> Option<Arc<RobotType>> {
        let known = || self.state.types.iter().find(|robot| robot.name() == name).cloned();
        RobotType::bundled(name).or_else(known)
    }

    /// The types of robot that the simulation has had.
    pub fn robot_types(&self) -> &[Arc<RobotType>] {
        &self.state.types
    }

    /// Checks that a new entity's name is free, and that its robot suits the step.
    pub(crate) fn check_newcomer(&self, setup: &RobotSetup) -> Result<(), SimError> {
        setup.validate()?;
        if self.schema.named(&setup.name).is_some() {
            return Err(SimError::NameTaken(setup.name.clone()));
        }
        check_stiffness(&setup.name, &setup.robot, &self.state.config)
    }

    /// Where a new entity would stand, if its name and its place are free.
    pub(crate) fn spawn_pose(&self, setup: &RobotSetup) -> Result<Pose, SimError> {
        self.check_newcomer(setup)?;
        let rng = KeyedRng::new(self.state.config.seed, &setup.name);
        let pose = place(setup, &self.network, &self.grid, None, rng.keyed(u64::MAX))?;
        if setup.placement.position.is_some() && self.state.revision > Revision::First {
            self.check_place(setup, &pose, None)?;
        }
        Ok(pose)
    }

    /// Adds a robot to a running simulation.
    pub(crate) fn spawn_robot(&mut self, setup: &RobotSetup) -> Result<(), SimError> {
        self.add_robots(std::slice::from_ref(setup))?;
        self.report(self.state.actors.len() - 1, EventKind::Spawned);
        Ok(())
    }

    /// Adds a car that the simulation drives, or a pedestrian that it walks.
    pub(crate) fn spawn_road_user(&mut self, setup: &RobotSetup) -> Result<(), SimError> {
        let RobotSetup { name, robot, placement } = setup;
        let pose = self.road_user_pose(setup)?;
        let role = if robot.has_legs() { Role::Pedestrian } else { Role::Traffic };
        let mut actor = self.new_actor(name.clone(), role, robot, pose, placement.speed);
        let rng = actor.rng.keyed(u64::MAX - 1);
        actor.paint = robot.paint.unwrap_or(actor.paint);
        if let Some(pedestrian) = &mut actor.pedestrian {
            pedestrian.plan = WalkPlan::from_pose(
                &self.network,
                &pose,
                placement.speed,
                rng,
                self.state.revision,
            );
        } else {
            let mut driver = DriverState::of_spawned(robot, rng, &self.network);
            driver.find_lane(&self.network, &pose, placement.speed);
            actor.driver = Some(Box::new(driver));
        }
        self.insert_actor(actor);
        self.rebuild_grid();
        self.report(self.state.actors.len() - 1, EventKind::Spawned);
        Ok(())
    }

    /// Sets an entity down elsewhere, upright and undamaged. Its actuators stay as they are.
    pub(crate) fn place_actor(
        &mut self,
        entity: EntityId,
        placement: &Placement,
    ) -> Result<(), SimError> {
        let index = self.body_index(entity)?;
        let pose = self.new_pose(index, placement)?;
        self.set_down_at(index, pose, placement.speed);
        self.restart_kinematic(index);
        self.rebuild_grid();
        self.report(index, EventKind::Placed);
        Ok(())
    }

    /// Gives the actor at `index` a new pose and speed, and has its driver or its walk start anew.
    pub(crate) fn set_down_at(&mut self, index: usize, pose: Pose, speed: f64) {
        let actor = &mut self.state.actors[index];
        let robot = &self.state.types[actor.type_index];
        let mut parts = Part::assemble(robot, pose, speed);
        for (part, before) in parts.iter_mut().zip(&actor.parts) {
            // Encoders count on from where they were.
            let wheels = part.wheels.as_flattened_mut().iter_mut();
            wheels.zip(before.wheels.as_flattened()).for_each(|(it, old)| it.angle = old.angle);
        }
        actor.parts = parts;
        actor.mechanisms.iter_mut().for_each(|mechanisms| mechanisms.reassemble());
        if speed != 0.0 {
            actor.drive.parked = false;
        }
        if let Some(driver) = &mut actor.driver {
            **driver = driver.restarted(robot, actor.role);
            driver.find_lane(&self.network, &pose, speed);
        }
        if let Some(pedestrian) = &mut actor.pedestrian {
            *pedestrian = PedestrianState::new(speed, pose.angles()[2]);
            if actor.role == Role::Pedestrian {
                let rng = actor.rng.keyed(self.state.tick);
                pedestrian.plan =
                    WalkPlan::from_pose(&self.network, &pose, speed, rng, self.state.revision);
            }
        }
        self.physics.solver.remove_actor(actor.id);
    }

    /// Takes an entity out of the world. No other road user comes in its place.
    pub(crate) fn remove(&mut self, entity: EntityId) -> Result<(), SimError> {
        let index = self.body_index(entity)?;
        self.report(index, EventKind::Removed);
        self.remove_actor(index);
        self.rebuild_grid();
        Ok(())
    }

    /// Brakes a vehicle without touching its actuators, or lets it go on by them.
    pub(crate) fn set_failsafe(&mut self, entity: EntityId, engaged: bool) -> Result<(), SimError> {
        let index = self.body_index(entity)?;
        let actor = &mut self.state.actors[index];
        actor.drive.failsafe = engaged && (actor.role == Role::Robot || actor.taken_over);
        Ok(())
    }

    fn road_user_pose(&self, setup: &RobotSetup) -> Result<Pose, SimError> {
        if !setup.robot.has_legs() && !setup.robot.is_vehicle() {
            return Err(SimError::NotARoadUser(setup.robot.name().to_owned()));
        }
        let pose = self.spawn_pose(setup)?;
        if !setup.robot.has_legs() {
            self.check_lane(&setup.name, &pose)?;
        }
        Ok(pose)
    }

    fn new_pose(&self, index: usize, placement: &Placement) -> Result<Pose, SimError> {
        placement.validate()?;
        let actor = &self.state.actors[index];
        let robot = self.state.types[actor.type_index].clone();
        let setup = RobotSetup { name: actor.name.clone(), robot, placement: *placement };
        let pose = place(
            &setup,
            &self.network,
            &self.grid,
            Some(index),
            actor.rng.keyed(self.state.tick),
        )?;
        if placement.position.is_some() {
            self.check_place(&setup, &pose, Some(index))?;
        }
        if actor.role == Role::Traffic && !actor.taken_over {
            self.check_lane(&actor.name, &pose)?;
        }
        Ok(pose)
    }

    fn check_lane(&self, name: &str, pose: &Pose) -> Result<(), SimError> {
        let facing = pose.forward().truncate().normalize_or_zero();
        match self.network.map.locate(pose.position, facing) {
            Some(_) => Ok(()),
            None => Err(SimError::NotInALane(name.to_owned())),
        }
    }

    /// The index of the actor that an entity is.
    pub(crate) fn body_index(&self, entity: EntityId) -> Result<usize, SimError> {
        let name = &self.schema.entity(entity).ok_or(SimError::Unknown)?.name;
        self.state.index_of(entity).ok_or_else(|| SimError::NoBody(name.clone()))
    }

    /// Tells of something that has happened to the actor at `index`.
    pub(crate) fn report(&mut self, index: usize, kind: EventKind) {
        self.events.push(self.state.actors[index].event(self.state.time(), kind));
    }
}
