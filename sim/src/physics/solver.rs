//! rapier's world: robots with joints, whatever is near to touching, and the triangles near those.
//!
//! It never holds the whole map, so it starts at once, steps quickly and makes small snapshots.

use std::collections::BTreeMap;

use autosim_protocol::tree::{EntityId, Role};
use autosim_world::{Triangle, TriangleId};
use glam::DVec3;
use rapier3d::pipeline::PhysicsWorld;
use rapier3d::prelude::{
    ColliderBuilder, ColliderHandle, Group, InteractionGroups, MassProperties, Pose,
    RigidBodyBuilder, RigidBodyHandle,
};
use serde::{Deserialize, Serialize};

use super::{Collidable, Contact, SUBSTEPS, joints};
use crate::actor::{Actor, Body};
use crate::robot::JointKind;
use crate::vehicle::GRAVITY;
use crate::{PhysicsMode, RobotType};

/// The friction and restitution of bodywork on anything.
const FRICTION: f64 = 0.5;
const RESTITUTION: f64 = 0.1;

/// A robot with more than free hinges and balls gets so many more solver passes in each substep.
const PASSES_FOR_STIFF_JOINTS: usize = 8;

/// Which colliders meet. Rigid bodies meet everything. Kinematic ones, and people who make way for
/// each other, pass through the World and their own kind.
const RIGID: InteractionGroups = InteractionGroups::all();
const STATIC: InteractionGroups = RIGID.with_memberships(Group::GROUP_2);
const KINEMATIC: InteractionGroups =
    RIGID.with_memberships(Group::GROUP_3).with_filter(Group::GROUP_1.union(Group::GROUP_4));
const WALKING: InteractionGroups =
    RIGID.with_memberships(Group::GROUP_4).with_filter(Group::GROUP_1.union(Group::GROUP_3));

/// rapier's state, and which actor or triangle each of its handles is.
#[derive(Serialize, Deserialize)]
pub(crate) struct Solver {
    /// A snapshot stores it apart, as only the same version of rapier can read it.
    #[serde(skip)]
    pub world: PhysicsWorld,
    bodies: BTreeMap<EntityId, Vec<RigidBodyHandle>>,
    triangles: BTreeMap<TriangleId, ColliderHandle>,
    /// What each collider is, by its index. The ground is nothing that can be hit.
    collidables: BTreeMap<u32, Collidable>,
}

impl Default for Solver {
    fn default() -> Self {
        let mut world = PhysicsWorld { gravity: DVec3::NEG_Z * GRAVITY, ..PhysicsWorld::default() };
        world.integration_parameters.num_solver_iterations = SUBSTEPS;
        Self {
            world,
            bodies: BTreeMap::new(),
            triangles: BTreeMap::new(),
            collidables: BTreeMap::new(),
        }
    }
}

impl Solver {
    /// Makes it hold exactly these actors, which are in order of id.
    pub fn set_actors<'a>(&mut self, actors: impl Iterator<Item = (&'a Actor, &'a RobotType)>) {
        let mut ids = Vec::with_capacity(self.bodies.len());
        for (actor, robot) in actors {
            ids.push(actor.id);
            if !self.bodies.contains_key(&actor.id) {
                self.insert(actor, robot);
            }
        }
        let gone = self.bodies.extract_if(.., |id, _| ids.binary_search(id).is_err());
        for handle in gone.flat_map(|(_, handles)| handles) {
            self.collidables.remove(&self.world.bodies[handle].colliders()[0].into_raw_parts().0);
            self.world.remove_body(handle);
        }
    }

    /// Drops an actor's bodies, so that they are made anew from its state.
    pub fn remove_actor(&mut self, id: EntityId) {
        for handle in self.bodies.remove(&id).into_iter().flatten() {
            self.collidables.remove(&self.world.bodies[handle].colliders()[0].into_raw_parts().0);
            self.world.remove_body(handle);
        }
    }

    /// Makes it hold exactly these triangles, which are in order of id.
    pub fn set_triangles(&mut self, wanted: &[Triangle]) {
        let unwanted = |id: &TriangleId| wanted.binary_search_by_key(id, |it| it.id).is_err();
        for (_, handle) in self.triangles.extract_if(.., |id, _| unwanted(id)) {
            self.collidables.remove(&handle.into_raw_parts().0);
            self.world.remove_collider(handle);
        }
        for triangle in wanted {
            let [a, b, c] = triangle.corners;
            if self.triangles.contains_key(&triangle.id) || (b - a).cross(c - a).length() < 1e-9 {
                continue;
            }
            let shape = ColliderBuilder::triangle(DVec3::ZERO, b - a, c - a).translation(a);
            let shape = shape.friction(FRICTION).restitution(RESTITUTION).collision_groups(STATIC);
            let handle = self.world.insert_collider(shape, None);
            self.triangles.insert(triangle.id, handle);
            if !triangle.class.is_ground() {
                self.collidables.insert(
                    handle.into_raw_parts().0,
                    Collidable::Static(triangle.object_id, triangle.class),
                );
            }
        }
    }

    fn insert(&mut self, actor: &Actor, robot: &RobotType) {
        let mut handles = Vec::new();
        let has_stiff_joints = robot.joints.iter().any(|joint| {
            joint.has_devices || matches!(joint.kind, JointKind::Slider | JointKind::Fixed)
        });
        for (part, kind) in actor.parts.iter().zip(&robot.parts) {
            let body = RigidBodyBuilder::dynamic()
                .pose(pose_of(&part.body))
                .linvel(part.body.velocity)
                .angvel(part.body.angular_velocity)
                .gyroscopic_forces_enabled(true)
                .additional_pgs_iterations(if has_stiff_joints {
                    PASSES_FOR_STIFF_JOINTS
                } else {
                    0
                })
                .can_sleep(kind.axles.is_empty() && actor.joints().is_empty());
            let mass = MassProperties::new(-kind.box_centre, kind.mass, kind.inertia);
            let collider =
                ColliderBuilder::cuboid(kind.half_size.x, kind.half_size.y, kind.half_size.z)
                    .translation(kind.box_centre)
                    .mass_properties(mass)
                    .friction(FRICTION)
                    .restitution(RESTITUTION);
            let (body, collider) = self.world.insert(body, collider);
            self.collidables.insert(collider.into_raw_parts().0, Collidable::Actor(actor.id));
            handles.push(body);
        }
        joints::insert(&mut self.world, robot, &handles);
        self.bodies.insert(actor.id, handles);
    }

    /// Hands an actor's forces to its bodies for the coming step.
    pub fn apply_forces(&mut self, actor: &Actor, mode: PhysicsMode) {
        let walking = actor.is_walking();
        let makes_way = walking && actor.role == Role::Pedestrian && !actor.taken_over;
        let groups = match actor.kinematic {
            Some(_) => KINEMATIC,
            None if makes_way && mode == PhysicsMode::Rapier => WALKING,
            None => RIGID,
        };
        for (&handle, part) in self.bodies[&actor.id].iter().zip(&actor.parts) {
            let collider = self.world.bodies[handle].colliders()[0];
            if self.world.colliders[collider].collision_groups() != groups {
                self.world.colliders[collider].set_collision_groups(groups);
                self.world.bodies[handle].set_gravity_scale(1.0, true);
            }
            if actor.kinematic.is_some() {
                // It keeps its mass, so that the step in which it is hit is a true collision.
                let body = &mut self.world.bodies[handle];
                body.set_gravity_scale(0.0, true);
                body.set_position(pose_of(&part.body), true);
                body.set_linvel(part.body.velocity, true);
                body.set_angvel(part.body.angular_velocity, true);
                continue;
            }
            if part.wheels.is_empty()
                && actor.pedestrian.is_none()
                && self.world.bodies[handle].is_sleeping()
            {
                continue;
            }
            let body = &mut self.world.bodies[handle];
            if actor.pedestrian.is_some() {
                // Legs hold a pedestrian up and on course, until something knocks it down.
                body.set_gravity_scale(if walking { 0.0 } else { 1.0 }, walking);
            }
            if walking {
                body.set_position(pose_of(&part.body), true);
                body.set_linvel(part.body.velocity, true);
                body.set_angvel(DVec3::ZERO, true);
            }
            body.reset_forces(false);
            body.reset_torques(false);
            body.add_force(part.force, false);
            body.add_torque(part.torque, false);
        }
    }

    /// Sets an actor's springs and motors for the coming step, once it has its other forces.
    pub fn drive_joints(&mut self, actor: &Actor, robot: &RobotType) {
        joints::drive(&mut self.world, actor, robot, &self.bodies[&actor.id]);
    }

    /// Adds a force at a point of a part, once that has its other forces.
    pub fn push(&mut self, id: EntityId, part: usize, force: DVec3, point: DVec3) {
        let body = &mut self.world.bodies[self.bodies[&id][part]];
        if body.is_sleeping() {
            body.reset_forces(false);
            body.reset_torques(false);
        }
        body.add_force_at_point(force, point, true);
    }

    /// Runs one physics step.
    pub fn step(&mut self, dt: f64) {
        self.world.integration_parameters.dt = dt;
        self.world.step();
    }

    /// Gives an actor the motion that the step has left its bodies with.
    pub fn read_motion(&self, actor: &mut Actor, robot: &RobotType, dt: f64) {
        for (&handle, part) in self.bodies[&actor.id].iter().zip(&mut actor.parts) {
            let body = &self.world.bodies[handle];
            part.body.pose.position = body.translation();
            part.body.pose.rotation = body.position().rotation;
            part.body.end_step(body.linvel(), body.angvel(), dt);
        }
        joints::measure(&self.world, actor, robot, &self.bodies[&actor.id], dt / SUBSTEPS as f64);
    }

    /// The pairs of things that pushed on each other in the last step.
    pub(super) fn contacts(&self) -> impl Iterator<Item = Contact> {
        self.world.narrow_phase.contact_pairs().filter_map(|pair| {
            let thing = |collider: ColliderHandle| {
                self.collidables.get(&collider.into_raw_parts().0).copied()
            };
            let impulse = pair.has_any_active_contact().then(|| pair.total_impulse_magnitude())?;
            let a = thing(pair.collider1)?;
            let b = thing(pair.collider2)?;
            let normal = if a < b { pair.max_impulse().1 } else { -pair.max_impulse().1 };
            (impulse > 0.0 && a != b).then(|| Contact {
                collidables: (a.min(b), a.max(b)),
                impulse,
                normal,
            })
        })
    }

    /// Whether every handle names something, and it holds only parts that these actors have.
    pub fn suits(&self, actors: &[Actor]) -> bool {
        self.bodies.iter().all(|(id, handles)| {
            let actor = actors.binary_search_by_key(id, |actor| actor.id).map(|at| &actors[at]);
            actor.ok().is_none_or(|actor| actor.parts.len() == handles.len())
                && handles.iter().all(|&handle| self.world.bodies.contains(handle))
        })
    }
}

fn pose_of(body: &Body) -> Pose {
    Pose::from_parts(body.pose.position, body.pose.rotation)
}
