//! The meshes of a part, in the part's frame, by its style.

use std::f32::consts::TAU;

use autosim_world::{BodyStyle, PartAppearance, PlacedLamp, WheelAppearance};
use glam::{Mat3, Vec3};

use super::lamps::{self, Glow};
use super::lorry::Lorry;
use super::materials::PAINT;
use super::stance::{AxleStance, Stance};
use super::trees::Species;
use super::two_wheeler::TwoWheeler;
use super::wheel::{self, WheelStyle};
use super::{Lod, animal, hull, machines, objects, person};
use crate::mesh::MeshBuilder;

/// One pose of what is alive in a part: its rider, or the animal that it is.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Figure {
    pub outfit: usize,
    /// Of [`person::POSES`] in a stride or a turn of the pedals; `None` at a standstill.
    pub pose: Option<u8>,
    pub level: Lod,
}

/// All of a part that is rigid. Unless it is near, that includes its wheels.
pub(crate) fn build(part: &PartAppearance, level: Lod) -> MeshBuilder {
    let (mut mesh, own_lamps) = styled(part, level);
    lamps::add(&mut mesh, if part.lamps.is_empty() { &own_lamps } else { &part.lamps });
    let has_wheels = match level {
        Lod::Far => !hull::is_lofted(part.style),
        Lod::Middle => true,
        Lod::Near => false,
    };
    for wheel in part.wheels.iter().filter(|wheel| has_wheels && wheel.model.is_none()) {
        add_wheel(&mut mesh, part, wheel, wheel.centre.as_vec3(), level);
    }
    mesh
}

/// A near wheel of a part, with its hub at the origin.
pub(crate) fn wheel(part: &PartAppearance, wheel: &WheelAppearance) -> MeshBuilder {
    let mut mesh = MeshBuilder::default();
    add_wheel(&mut mesh, part, wheel, Vec3::ZERO, Lod::Near);
    mesh
}

/// The lamps that were placed on a part, for one that is drawn as a model.
pub(crate) fn placed_lamps(part: &PartAppearance) -> MeshBuilder {
    let mut mesh = MeshBuilder::default();
    lamps::add(&mut mesh, &part.lamps);
    mesh
}

pub(crate) fn glows(part: &PartAppearance) -> Vec<Glow> {
    if !part.lamps.is_empty() {
        return part.lamps.iter().flat_map(lamps::glows).collect();
    }
    let mut own = hull::lamps(part).unwrap_or_else(|| styled(part, Lod::Far).1);
    // A body that nothing drives has no headlamps of its own.
    let is_towed = part.headlights.is_empty() && hull::is_lofted(part.style);
    own.retain(|lamp| !is_towed || lamp.pose.forward().x < 0.0);
    own.iter().flat_map(lamps::glows).collect()
}

pub(crate) fn figure(part: &PartAppearance, Figure { outfit, pose, level }: Figure) -> MeshBuilder {
    let mut mesh = MeshBuilder::default();
    let stance = Stance::of(part);
    let phase = pose.map(|pose| TAU * f32::from(pose) / f32::from(person::POSES));
    match part.style {
        BodyStyle::Bicycle => {
            TwoWheeler::bicycle(&stance).add_cyclist(&mut mesh, outfit, phase, level)
        }
        BodyStyle::Motorcycle => TwoWheeler::motorcycle(&stance).add_motorcyclist(
            &mut mesh,
            outfit,
            pose.is_some(),
            level,
        ),
        BodyStyle::Wheelchair => machines::add_wheelchair(&mut mesh, &stance, outfit, level),
        BodyStyle::Animal => animal::add(&mut mesh, &stance, phase, level),
        _ => {}
    }
    mesh.transform(Mat3::IDENTITY, stance.origin);
    mesh
}

/// Whether a wheel is on the right of its part.
pub(crate) fn is_right_wheel(part: &PartAppearance, wheel: &WheelAppearance) -> bool {
    wheel.centre.y < part.box_centre.y - 1e-6
}

fn add_wheel(
    mesh: &mut MeshBuilder,
    part: &PartAppearance,
    wheel: &WheelAppearance,
    hub: Vec3,
    level: Lod,
) {
    let stance = AxleStance { hub, radius: wheel.radius as f32, width: wheel.width as f32 };
    let outer = if is_right_wheel(part, wheel) { -1.0 } else { 1.0 };
    wheel::add(mesh, WheelStyle::of(part.style), stance, outer, level);
}

/// A style's shape, and the lamps that are yet to be drawn on it.
fn styled(part: &PartAppearance, level: Lod) -> (MeshBuilder, Vec<PlacedLamp>) {
    if let Some(mesh) = hull::build(part, level) {
        return (mesh, Vec::new());
    }
    let mut mesh = MeshBuilder::default();
    let stance = Stance::of(part);
    let mut origin = stance.origin;
    let mut lamps = match part.style {
        BodyStyle::Truck => Lorry::new(&mut mesh, &stance, level).rigid(),
        BodyStyle::Tractor => Lorry::new(&mut mesh, &stance, level).tractor(),
        BodyStyle::Semitrailer => Lorry::new(&mut mesh, &stance, level).semitrailer(),
        BodyStyle::Flatbed => Lorry::new(&mut mesh, &stance, level).flatbed(),
        BodyStyle::Rover => machines::add_rover(&mut mesh, &stance, level),
        BodyStyle::Tram => machines::add_tram(&mut mesh, &stance, level),
        BodyStyle::Bicycle | BodyStyle::Motorcycle => {
            add_two_wheeler(&mut mesh, part.style, &stance, level)
        }
        style => {
            add_object(&mut mesh, style, part.size.as_vec3(), level);
            origin.z += stance.bottom;
            Vec::new()
        }
    };
    mesh.transform(Mat3::IDENTITY, origin);
    lamps.iter_mut().for_each(|lamp| lamp.pose.position += origin.as_dvec3());
    (mesh, lamps)
}

fn add_two_wheeler(
    mesh: &mut MeshBuilder,
    style: BodyStyle,
    stance: &Stance,
    level: Lod,
) -> Vec<PlacedLamp> {
    let is_bicycle = style == BodyStyle::Bicycle;
    let machine =
        if is_bicycle { TwoWheeler::bicycle(stance) } else { TwoWheeler::motorcycle(stance) };
    for axle in machine.axles().into_iter().filter(|_| stance.axles.is_empty()) {
        wheel::add(mesh, WheelStyle::of(style), axle, 1.0, level);
    }
    if is_bicycle { machine.add_bicycle(mesh, level) } else { machine.add_motorcycle(mesh, level) }
}

fn add_object(mesh: &mut MeshBuilder, style: BodyStyle, size: Vec3, level: Lod) {
    match style {
        BodyStyle::Cone => objects::cone(mesh, size, level),
        BodyStyle::Barrier => objects::add_along(mesh, objects::barrier, size, level),
        BodyStyle::Railing => objects::add_along(mesh, objects::railing, size, level),
        BodyStyle::Wall => objects::add_along(mesh, objects::wall, size, level),
        BodyStyle::Gantry => objects::add_along(mesh, objects::gantry, size, level),
        BodyStyle::StreetLamp => objects::add_along(mesh, objects::street_lamp, size, level),
        BodyStyle::Pole => objects::pole(mesh, size, level),
        BodyStyle::Tree => objects::plant(mesh, Species::Broadleaf, size, level),
        BodyStyle::Bush => objects::plant(mesh, Species::Bush, size, level),
        BodyStyle::Building => objects::building(mesh, size, level),
        BodyStyle::Slab => objects::island(mesh, size),
        // These are all figure.
        BodyStyle::Wheelchair | BodyStyle::Animal => {}
        _ => mesh.block(PAINT.alpha(60), Vec3::Z * size.z / 2.0, size),
    }
}
