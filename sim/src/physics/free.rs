//! The step of a body that touches nothing but the ground under its wheels.
//!
//! It is the sum that rapier would do, without the search for contacts that cannot be there, and it
//! needs nothing of any other body, so threads can share the work.

use glam::{DMat3, DQuat, DVec3};

use super::SUBSTEPS;
use crate::actor::Part;
use crate::robot::PartType;
use crate::vehicle::GRAVITY;

/// Over rapier's substeps, a steady force moves a body as if this share of its push came at once.
const EARLY_SHARE: f64 = (SUBSTEPS as f64 + 1.0) / (2.0 * SUBSTEPS as f64);

/// Integrates one part over `dt` seconds.
#[inline]
pub(super) fn step(part: &mut Part, kind: &PartType, dt: f64) {
    let body = &mut part.body;
    let push = (part.force * (1.0 / kind.mass) - DVec3::Z * GRAVITY) * dt;

    // Euler's equations, in the body's own frame.
    let axes = DMat3::from_quat(body.pose.rotation);
    let angular_velocity = axes.mul_transpose_vec3(body.angular_velocity);
    let torque = axes.mul_transpose_vec3(part.torque);
    let twist = axes
        * ((torque - angular_velocity.cross(kind.inertia * angular_velocity)) / kind.inertia)
        * dt;

    body.pose.position += (body.velocity + push * EARLY_SHARE) * dt;
    let half_turn = (body.angular_velocity + twist * EARLY_SHARE) * (0.5 * dt);
    let turned = DQuat::from_xyzw(half_turn.x, half_turn.y, half_turn.z, 1.0) * body.pose.rotation;
    body.pose.rotation = turned * (1.0 / turned.length_squared().sqrt());
    body.end_step(body.velocity + push, body.angular_velocity + twist, dt);
}
