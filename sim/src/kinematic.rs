//! Kinematic entities, which move exactly as they are told and feel no forces.
//!
//! They pass through each other and through the World. To a rigid body they are solid, and one that
//! a rigid vehicle hits becomes a rigid body itself.

use std::sync::Arc;

use autosim_protocol::tree::EntityId;
use autosim_world::Pose;
use glam::{DQuat, DVec3};
use serde::{Deserialize, Serialize};

use crate::actor::{Actor, Part};
use crate::pedestrians::PedestrianState;
use crate::{EventKind, Placement, RobotSetup, RobotType, Sim, SimError};

/// Slowing harder than this, in m/s², lights the brake lamps.
const BRAKING: f64 = 0.5;
/// What is left of a move when it counts as done, in seconds.
const ROUNDING: f64 = 1e-9;

/// The pose and velocity of a whole robot.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct KinematicState {
    /// Of the origin of its robot file, which is on the ground under it.
    pub position: [f64; 3],
    /// Roll, pitch and yaw.
    pub angles: [f64; 3],
    /// Of that origin, in the world frame.
    pub velocity: [f64; 3],
    /// The mean road-wheel angle.
    pub steer: f64,
}

/// Who can see an entity. It collides whatever this says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Visibility {
    /// Viewers and cameras.
    pub graphics: bool,
    /// All other sensors, and traffic's drivers.
    pub sensors: bool,
}

impl Default for Visibility {
    fn default() -> Self {
        Self { graphics: true, sensors: true }
    }
}

/// The motion of a kinematic actor's robot file's origin, and the move that it is making.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Kinematic {
    origin: Pose,
    velocity: DVec3,
    goal: Pose,
    goal_velocity: DVec3,
    /// The seconds until it is at its goal. With none left, it goes straight on.
    remaining: f64,
}

impl KinematicState {
    fn pose(&self) -> Pose {
        Pose::from_angles(self.position.into(), self.angles)
    }

    fn validate(&self) -> Result<(), SimError> {
        let [x, y, z] = self.position;
        let turned = DVec3::from(self.angles).abs().element_sum() + self.steer.abs();
        let speed = DVec3::from(self.velocity).length();
        Placement { position: Some([x, y]), below: Some(z), yaw: Some(turned), roll: 0.0, speed }
            .validate()
    }
}

impl Kinematic {
    fn at(state: &KinematicState) -> Self {
        let origin = state.pose();
        let velocity = state.velocity.into();
        Self { origin, velocity, goal: origin, goal_velocity: velocity, remaining: 0.0 }
    }

    /// Moves on by `dt` seconds, and gives the angular velocity of that.
    fn advance(&mut self, dt: f64) -> DVec3 {
        let before = self.origin.rotation;
        if self.remaining <= 0.0 {
            self.origin.position += self.velocity * dt;
        } else if self.remaining <= dt + ROUNDING {
            self.origin = self.goal;
            self.velocity = self.goal_velocity;
            self.remaining = 0.0;
        } else {
            let share = dt / self.remaining;
            self.origin.position = self.origin.position.lerp(self.goal.position, share);
            self.origin.rotation = before.lerp(self.goal.rotation, share);
            self.velocity = self.velocity.lerp(self.goal_velocity, share);
            self.remaining -= dt;
        }
        let turn = self.origin.rotation * before.conjugate();
        turn.xyz() * (2.0 / dt).copysign(turn.w)
    }
}

impl Actor {
    /// Moves a kinematic actor on by `dt` seconds.
    pub fn move_kinematically(&mut self, robot: &RobotType, dt: f64) {
        let Some(kinematic) = &mut self.kinematic else { return };
        let angular_velocity = kinematic.advance(dt);
        for (part, kind) in self.parts.iter_mut().zip(&robot.parts) {
            let arm = kinematic.origin.rotation * kind.rest_position;
            part.body.pose = Pose { position: kinematic.origin.position + arm, ..kinematic.origin };
            let velocity = kinematic.velocity + angular_velocity.cross(arm);
            part.body.end_step(velocity, angular_velocity, dt);
            part.roll_wheels_along(kind, dt);
        }
        let body = self.body();
        let slowing = -body.acceleration.dot(body.velocity.normalize_or_zero());
        self.drive.pressure = if slowing > BRAKING { f64::MIN_POSITIVE } else { 0.0 };
    }

    /// Makes a kinematic actor a rigid body that goes on as it moves.
    pub fn become_rigid(&mut self) {
        self.kinematic = None;
        self.drive.parked = false;
        let body = &self.parts[0].body;
        if let Some(pedestrian) = self.pedestrian.as_mut().filter(|it| it.fell_at.is_none()) {
            *pedestrian = PedestrianState::new(body.speed().max(0.0), body.pose.angles()[2]);
        }
    }

    /// As [`Self::become_rigid`], for one that has been hit and now comes to a stop.
    pub fn stop_after_hit(&mut self) {
        self.become_rigid();
        self.drive.halted = true;
        self.pedestrian.iter_mut().for_each(|pedestrian| pedestrian.speed = 0.0);
    }

    fn set_steering(&mut self, robot: &RobotType, angle: f64) {
        let most = robot.first_drive().map_or(0.0, |drive| drive.max_steer);
        self.drive.steer = angle.clamp(-most, most);
        self.drive.steer_angle = self.drive.steer;
        self.drive.steer_slope = libm::tan(self.drive.steer);
        let riders = self.mechanisms.iter_mut().flat_map(|it| &mut it.rider);
        for rider in riders {
            rider.handlebar = self.drive.steer;
            rider.asked = self.drive.steer;
        }
    }
}

impl Sim {
    /// Whether an entity moves as it is told. One that a rigid vehicle has hit no longer does.
    pub fn is_kinematic(&self, entity: EntityId) -> bool {
        self.state.index_of(entity).is_some_and(|at| self.state.actors[at].kinematic.is_some())
    }

    /// The pose and velocity of any entity that has a body.
    pub fn kinematic_state(&self, entity: EntityId) -> Option<KinematicState> {
        let actor = &self.state.actors[self.state.index_of(entity)?];
        let body = actor.body();
        let rest_position = self.state.types[actor.type_index].parts[0].rest_position;
        let origin = body.pose.to_world(-rest_position);
        Some(KinematicState {
            position: origin.into(),
            angles: body.pose.angles(),
            velocity: body.velocity_at(origin).into(),
            steer: actor.drive.steer_angle,
        })
    }

    /// Checks a [`crate::Command::AddKinematic`].
    pub(crate) fn check_kinematic(
        &self,
        name: &str,
        robot: &Arc<RobotType>,
        state: &KinematicState,
    ) -> Result<RobotSetup, SimError> {
        state.validate()?;
        let placement = Placement::default();
        let setup = RobotSetup { name: name.into(), robot: robot.clone(), placement };
        self.check_newcomer(&setup).map(|()| setup)
    }

    /// Carries out [`crate::Command::AddKinematic`].
    pub(crate) fn spawn_kinematic(
        &mut self,
        name: &str,
        robot: &Arc<RobotType>,
        state: &KinematicState,
    ) -> Result<(), SimError> {
        let setup = self.check_kinematic(name, robot, state)?;
        self.add_robot_at(&setup, first_part_pose(robot, state));
        let index = self.state.actors.len() - 1;
        self.state.actors[index].kinematic = Some(Box::new(Kinematic::at(state)));
        self.put(index, state);
        self.report(index, EventKind::Spawned);
        Ok(())
    }

    /// Carries out [`crate::Command::Move`].
    pub(crate) fn move_to(
        &mut self,
        entity: EntityId,
        to: &KinematicState,
    ) -> Result<(), SimError> {
        to.validate()?;
        let index = self.body_index(entity)?;
        let actor = &mut self.state.actors[index];
        let Some(kinematic) = &mut actor.kinematic else { return Ok(()) };
        kinematic.goal = to.pose();
        kinematic.goal_velocity = to.velocity.into();
        kinematic.remaining = self.state.config.control_period;
        actor.set_steering(&self.state.types[actor.type_index], to.steer);
        Ok(())
    }

    /// Carries out [`crate::Command::Teleport`].
    pub(crate) fn teleport(
        &mut self,
        entity: EntityId,
        to: &KinematicState,
    ) -> Result<(), SimError> {
        to.validate()?;
        let index = self.body_index(entity)?;
        self.put(index, to);
        self.report(index, EventKind::Placed);
        Ok(())
    }

    /// Carries out [`crate::Command::SetKinematic`].
    pub(crate) fn set_kinematic(&mut self, entity: EntityId, wanted: bool) -> Result<(), SimError> {
        let index = self.body_index(entity)?;
        let state = self.kinematic_state(entity).ok_or(SimError::Unknown)?;
        let actor = &mut self.state.actors[index];
        match (&actor.kinematic, wanted) {
            (None, true) => actor.kinematic = Some(Box::new(Kinematic::at(&state))),
            (Some(_), false) => actor.become_rigid(),
            _ => return Ok(()),
        }
        self.physics.solver.remove_actor(entity);
        Ok(())
    }

    /// Carries out [`crate::Command::SetVisibility`].
    pub(crate) fn set_visibility(
        &mut self,
        entity: EntityId,
        to: Visibility,
    ) -> Result<(), SimError> {
        let index = self.body_index(entity)?;
        self.state.actors[index].visibility = to;
        self.rebuild_grid();
        Ok(())
    }

    /// Makes a kinematic actor go on from where a command has set its body down.
    pub(crate) fn restart_kinematic(&mut self, index: usize) {
        let state = self.kinematic_state(self.state.actors[index].id);
        if let Some((kinematic, state)) = self.state.actors[index].kinematic.as_mut().zip(state) {
            **kinematic = Kinematic::at(&state);
        }
    }

    /// Gives the actor at `index` a pose and a velocity, whatever stands there.
    fn put(&mut self, index: usize, state: &KinematicState) {
        let robot = self.state.types[self.state.actors[index].type_index].clone();
        let pose = first_part_pose(&robot, state);
        let velocity = DVec3::from(state.velocity);
        self.set_down_at(index, pose, velocity.dot(pose.forward()));
        let actor = &mut self.state.actors[index];
        actor.parts.iter_mut().for_each(|part: &mut Part| part.body.velocity = velocity);
        actor.set_steering(&robot, state.steer);
        actor.kinematic.iter_mut().for_each(|kinematic| **kinematic = Kinematic::at(state));
        self.rebuild_grid();
    }
}

fn first_part_pose(robot: &RobotType, state: &KinematicState) -> Pose {
    let position = robot.parts[0].rest_position;
    state.pose().then(&Pose { position, rotation: DQuat::IDENTITY })
}
