//! Vehicles, loose props and pedestrians.

use std::f64::consts::TAU;

use autosim_world::{ActorState, BodyStyle, PartAppearance, PartState, WheelAppearance};
use glam::{DQuat, DVec3, Mat3};

use super::ListBuilder;
use super::mesh_cache::MeshKey;
use crate::mesh::{Instance, lamp};
use crate::shapes::{Lod, person};

/// The apparent sizes from which a part has its middle and its finest level of detail.
const BODY_LEVELS: [f32; 2] = [14.0, 56.0];
/// The same for a person's height.
const PERSON_LEVELS: [f32; 2] = [14.0, 60.0];
/// Slower than this, a person stands, in m/s.
const MIN_WALK: f64 = 0.1;
/// How far a part's shade and headlight cones reach beyond its box, in metres.
const EFFECT_REACH: f32 = 14.0;

impl ListBuilder<'_> {
    pub fn add_actors(&mut self) {
        for actor in &self.input.frame.actors {
            for (index, (appearance, state)) in
                actor.appearance.parts.iter().zip(&actor.parts).enumerate()
            {
                let centre = self.view.relative(state.pose.to_world(appearance.box_centre));
                let size = appearance.size.length() as f32;
                let reach = size / 2.0 + if self.lights.is_some() { EFFECT_REACH } else { 1.0 };
                if self.view.sees_sphere(centre, reach) {
                    self.add_part(actor, index, appearance, state);
                }
            }
        }
    }

    fn add_part(
        &mut self,
        actor: &ActorState,
        index: usize,
        appearance: &PartAppearance,
        state: &PartState,
    ) {
        let centre = self.view.relative(state.pose.to_world(appearance.box_centre));
        let size = appearance.size.length() as f32;
        let apparent_size = self.view.apparent_size(centre, size);
        let in_tunnel = self.lights.is_some() && self.world_index.is_in_tunnel(state.pose.position);
        let dark = if self.flashes_on() { 0 } else { lamp::LEFT | lamp::RIGHT };
        let instance = Instance {
            paint: actor.paint,
            in_tunnel: if in_tunnel { 255 } else { 0 },
            lamps: u32::from(state.lamps.0) & !dark,
            label: actor.instance,
            class: actor.appearance.class as u32,
            ..Instance::at(centre)
        };
        if self.has_glows() && instance.lamps != 0 {
            let positions = self.mesh_cache.part(self.gpu, &actor.appearance, index).lamps;
            self.add_vehicle_lights(appearance, state, positions, instance.lamps, in_tunnel);
        }
        if apparent_size > 4.0 {
            self.add_blob_shadow(appearance, state, in_tunnel);
        }
        if apparent_size < 0.5 || !self.view.sees_sphere(centre, size / 2.0 + 1.0) {
            return;
        }
        if appearance.style == BodyStyle::Person && appearance.model.is_none() {
            return self.add_person(
                appearance,
                state,
                instance,
                Lod::of(apparent_size, PERSON_LEVELS),
            );
        }
        let level = Lod::of(apparent_size, BODY_LEVELS);
        let axes = Mat3::from_quat(state.pose.rotation.as_quat());
        let meshes = self.mesh_cache.part(self.gpu, &actor.appearance, index);
        if let Some(model) = &appearance.model {
            let tolerance = self.view.tolerance((centre.length() - size / 2.0).max(0.0));
            for mesh in meshes.model.at(self.gpu, model, tolerance) {
                self.list.add(mesh, instance.placed(axes, centre));
            }
        } else {
            let origin = self.view.relative(state.pose.position);
            self.list.add(&meshes.bodies[level as usize], instance.placed(axes, origin));
        }
        // A generated body that is not near has its wheels built in.
        if level == Lod::Near || level == Lod::Middle && appearance.model.is_some() {
            for (wheel, mesh) in appearance.wheels.iter().zip(&meshes.wheels) {
                let (hub, turn) = wheel_pose(self.input.world, wheel, state);
                let axes = Mat3::from_quat(turn.as_quat());
                self.list.add(mesh, instance.placed(axes, self.view.relative(hub)));
            }
        }
    }

    fn add_person(
        &mut self,
        appearance: &PartAppearance,
        state: &PartState,
        instance: Instance,
        level: Lod,
    ) {
        let step = (state.phase / TAU * f64::from(person::POSES)).round() as i64;
        let pose =
            (state.speed.abs() > MIN_WALK).then_some(step.rem_euclid(person::POSES.into()) as u8);
        let outfit = instance.label as usize % person::OUTFITS.len();
        let feet = state.pose.to_world(appearance.box_centre - DVec3::Z * appearance.size.z / 2.0);
        let axes = Mat3::from_quat(state.pose.rotation.as_quat()) * appearance.size.z as f32
            / person::HEIGHT;
        self.add_instance(
            MeshKey::Person { outfit, pose, level },
            instance.placed(axes, self.view.relative(feet)),
        );
    }
}

/// A wheel's hub and rotation: steered, spun, and sprung to meet the ground if it can.
fn wheel_pose(
    world: &autosim_world::World,
    wheel: &WheelAppearance,
    part: &PartState,
) -> (DVec3, DQuat) {
    let rest = part.pose.to_world(wheel.centre);
    let up = part.pose.rotation * DVec3::Z;
    let ground = world.probe_ground(rest + DVec3::Z * wheel.travel);
    let rise = ground.filter(|_| up.z > 0.3).map_or(-wheel.travel, |ground| {
        let normal = ground.normal();
        (wheel.radius - (rest.z - ground.height) * normal.z) / up.dot(normal).max(0.3)
    });
    let steer = DQuat::from_rotation_z(if wheel.steered { part.steer } else { 0.0 });
    let turn = part.pose.rotation * steer * DQuat::from_rotation_y(part.phase);
    (rest + up * rise.min(wheel.travel).max(-wheel.travel), turn)
}
