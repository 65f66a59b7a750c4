//! A robot's links as rapier's joints, with their springs and motors.

use glam::DVec3;
use rapier3d::pipeline::PhysicsWorld;
use rapier3d::prelude::{
    FixedJointBuilder, GenericJoint, ImpulseJointHandle, JointAxesMask, JointAxis, MotorModel,
    PrismaticJointBuilder, RevoluteJointBuilder, RigidBodyHandle, SphericalJointBuilder,
};
use serde::{Deserialize, Serialize};

use crate::RobotType;
use crate::actor::{Actor, Part};
use crate::robot::{Joint, JointKind, MotorSpec, Spring};

/// A motor closes its distance to a position at this rate, in 1/s, within its top speed.
const POSITION_GAIN: f64 = 15.0;
/// A motor reaches its greatest force when it is this far from its speed, in m/s or rad/s.
const SPEED_TOLERANCE: f64 = 1e-3;

/// The state of a hinge or a slider, in radians or metres from where it was drawn.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct JointState {
    /// A hinge's counts whole turns too.
    pub position: f64,
    pub speed: f64,
    pub spring: Spring,
    pub mode: MotorMode,
    /// The latest position, speed and force that its motor was told.
    pub targets: [f64; 3],
    /// The force or torque that its motor gave in the last step.
    pub effort: f64,
}

/// Which of its targets a motor follows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) enum MotorMode {
    #[default]
    Position,
    Speed,
    Force,
}

impl JointState {
    /// That of a new robot's joint.
    pub fn of(joint: &Joint) -> Self {
        Self { spring: joint.spring.unwrap_or_default(), ..Self::default() }
    }

    /// What the state's hash covers of it.
    pub fn numbers(&self) -> [f64; 6] {
        let Spring { stiffness, damping, rest } = self.spring;
        let mode = self.mode as u8;
        [self.position, stiffness, damping, rest, mode.into(), self.targets[usize::from(mode)]]
    }

    /// The speed that its motor holds; `None` while that gives a force. A halted robot's stop.
    fn motor_speed(&self, motor: &MotorSpec, is_halted: bool) -> Option<f64> {
        let speed = match self.mode {
            MotorMode::Position => POSITION_GAIN * (self.targets[0] - self.position),
            _ if is_halted => 0.0,
            MotorMode::Speed => self.targets[1],
            MotorMode::Force => return None,
        };
        Some(speed.clamp(-motor.max_speed, motor.max_speed))
    }
}

/// Joins a robot's bodies. A rapier joint has one motor, so a spring is a second joint.
pub(super) fn insert(world: &mut PhysicsWorld, robot: &RobotType, bodies: &[RigidBodyHandle]) {
    for (index, joint) in robot.joints.iter().enumerate() {
        let [parent, child] = joint.parts.map(|part| bodies[part]);
        let mut link = rapier_joint(joint, robot);
        if joint.has_devices {
            link.user_data = tag(index, false);
        }
        world.insert_impulse_joint(parent, child, link);
        if joint.spring.is_some() {
            let mut spring = GenericJoint::new(JointAxesMask::empty());
            spring.set_local_frame1(link.local_frame1).set_local_frame2(link.local_frame2);
            spring.user_data = tag(index, true);
            world.insert_impulse_joint(parent, child, spring);
        }
    }
}

/// Sets an actor's springs and motors for the coming step, after its other forces.
pub(super) fn drive(
    world: &mut PhysicsWorld,
    actor: &Actor,
    robot: &RobotType,
    bodies: &[RigidBodyHandle],
) {
    let is_halted = actor.drive.halted || actor.drive.failsafe;
    for (index, (state, joint)) in actor.joints().iter().zip(&robot.joints).enumerate() {
        let axis = joint.free_axis();
        let [parent, child] = joint.parts.map(|part| bodies[part]);
        if let Some(data) = data_mut(world, child, tag(index, true)) {
            let Spring { stiffness, damping, rest } = state.spring;
            // With neither, rapier would take it for a rigid motor.
            let most = if stiffness + damping > 0.0 { f64::MAX } else { 0.0 };
            data.set_motor_model(axis, MotorModel::ForceBased)
                .set_motor(axis, rest, 0.0, stiffness, damping)
                .set_motor_max_force(axis, most);
        }
        let Some(motor) = &joint.motor else { continue };
        let speed = state.motor_speed(motor, is_halted);
        if let Some(data) = data_mut(world, child, tag(index, false)) {
            data.set_motor_model(axis, MotorModel::ForceBased)
                .set_motor_velocity(axis, speed.unwrap_or(0.0), motor.max_force / SPEED_TOLERANCE)
                .set_motor_max_force(axis, speed.map_or(0.0, |_| motor.max_force));
        }
        if speed.is_none() {
            let along = actor.parts[joint.parts[0]].body.pose.rotation * joint.axis;
            let force = along * given_force(state, motor);
            let point = anchor(joint, robot, &actor.parts, 1);
            for (body, force) in [(parent, -force), (child, force)] {
                match joint.kind {
                    JointKind::Slider => world.bodies[body].add_force_at_point(force, point, true),
                    _ => world.bodies[body].add_torque(force, true),
                }
            }
        }
    }
}

/// Gives an actor's joints their positions, speeds and efforts, after a step of `substep` seconds'
/// substeps has moved its parts.
pub(super) fn measure(
    world: &PhysicsWorld,
    actor: &mut Actor,
    robot: &RobotType,
    bodies: &[RigidBodyHandle],
    substep: f64,
) {
    let is_halted = actor.drive.halted || actor.drive.failsafe;
    let Some(mechanisms) = &mut actor.mechanisms else { return };
    for (index, (state, joint)) in mechanisms.joints.iter_mut().zip(&robot.joints).enumerate() {
        let [parent, child] = joint.parts.map(|part| &actor.parts[part].body);
        let along = parent.pose.rotation * joint.axis;
        if let Some(motor) = &joint.motor {
            let held = find(world, bodies[joint.parts[1]], tag(index, false))
                .and_then(|handle| world.impulse_joints.get(handle)?.data.motor(joint.free_axis()))
                .map_or(0.0, |motor| -motor.impulse / substep);
            state.effort =
                state.motor_speed(motor, is_halted).map_or(given_force(state, motor), |_| held);
        }
        if joint.kind == JointKind::Slider {
            let [from, to] = [0, 1].map(|end| anchor(joint, robot, &actor.parts, end));
            state.position = (to - from).dot(along);
            state.speed = (child.velocity_at(to) - parent.velocity_at(to)).dot(along);
        } else {
            let turn = parent.pose.rotation.conjugate() * child.pose.rotation;
            let angle = 2.0 * libm::atan2(turn.xyz().dot(joint.axis), turn.w);
            state.position += libm::remainder(angle - state.position, std::f64::consts::TAU);
            state.speed = (child.angular_velocity - parent.angular_velocity).dot(along);
        }
    }
}

/// What a motor gives of the force that it is told: nothing that would take it past its top speed.
fn given_force(state: &JointState, motor: &MotorSpec) -> f64 {
    let force = state.targets[2];
    if state.speed * force.signum() < motor.max_speed { force } else { 0.0 }
}

/// Where a joint is on its parent, `end` 0, or its child, in the world frame.
fn anchor(joint: &Joint, robot: &RobotType, parts: &[Part], end: usize) -> DVec3 {
    let part = joint.parts[end];
    parts[part].body.pose.to_world(joint.position - robot.parts[part].rest_position)
}

/// The `user_data` of a link's own joint, or of its spring's.
fn tag(link: usize, is_spring: bool) -> u128 {
    1 + 2 * link as u128 + u128::from(is_spring)
}

fn find(world: &PhysicsWorld, child: RigidBodyHandle, tag: u128) -> Option<ImpulseJointHandle> {
    let mut attached = world.impulse_joints.attached_joints(child);
    attached.find(|(.., joint)| joint.data.user_data == tag).map(|(_, _, handle, _)| handle)
}

fn data_mut(
    world: &mut PhysicsWorld,
    child: RigidBodyHandle,
    tag: u128,
) -> Option<&mut GenericJoint> {
    let handle = find(world, child, tag)?;
    Some(&mut world.impulse_joints.get_mut(handle, false)?.data)
}

impl Joint {
    fn free_axis(&self) -> JointAxis {
        if self.kind == JointKind::Slider { JointAxis::LinX } else { JointAxis::AngX }
    }
}

fn rapier_joint(joint: &Joint, robot: &RobotType) -> GenericJoint {
    let mut link: GenericJoint = match joint.kind {
        JointKind::Ball => SphericalJointBuilder::new().into(),
        JointKind::Hinge => RevoluteJointBuilder::new(joint.axis).into(),
        JointKind::Slider => PrismaticJointBuilder::new(joint.axis).into(),
        JointKind::Fixed => FixedJointBuilder::new().into(),
    };
    let [on_parent, on_child] =
        joint.parts.map(|part| joint.position - robot.parts[part].rest_position);
    link.set_local_anchor1(on_parent).set_local_anchor2(on_child);
    // The boxes of a door or a bending bus overlap at their hinge.
    link.set_contacts_enabled(joint.kind == JointKind::Ball);
    if let Some(limits) = joint.limits {
        link.set_limits(joint.free_axis(), limits);
    }
    link
}
