//! The glass and the halos of a vehicle's lamps.

use autosim_world::{LampKind, PlacedLamp, Pose};
use glam::{Mat3, Vec2, Vec3};

use super::SOLID;
use super::materials::{TRIM, material};
use crate::mesh::{MeshBuilder, lamp};

pub(super) const HEAD_COLOUR: [u8; 3] = [255, 248, 226];
pub(super) const BRAKE_COLOUR: [u8; 3] = [255, 22, 14];
pub(super) const TAIL_COLOUR: [u8; 3] = [170, 12, 10];
pub(super) const INDICATOR_COLOUR: [u8; 3] = [255, 128, 10];
pub(super) const REVERSE_COLOUR: [u8; 3] = [235; 3];
/// A lamp whose glass is this wide or wider has a halo of full size, in metres.
const FULL_LAMP: f32 = 0.2;

/// The halo of one lamp, in the part's frame.
#[derive(Clone, Copy)]
pub(crate) struct Glow {
    /// The bit that lights it.
    pub bit: u32,
    pub position: Vec3,
    pub facing: Vec3,
    pub colour: [u8; 3],
    pub radius: f32,
}

/// A lamp that faces forward if `facing` is positive, and else backward.
pub(super) fn placed(kind: LampKind, position: Vec3, facing: f32, size: [f32; 2]) -> PlacedLamp {
    let yaw = if facing > 0.0 { 0.0 } else { std::f64::consts::PI };
    let pose = Pose::from_angles(position.as_dvec3(), [0.0, 0.0, yaw]);
    PlacedLamp { kind, pose, size: Vec2::from(size).as_dvec2() }
}

/// A lamp on the left, and its mirror image on the right.
pub(super) fn pair(kind: LampKind, left: Vec3, facing: f32, size: [f32; 2]) -> [PlacedLamp; 2] {
    let opposite = if kind == LampKind::Left { LampKind::Right } else { kind };
    [placed(kind, left, facing, size), placed(opposite, left.with_y(-left.y), facing, size)]
}

/// The bit, the glass's colour, and the halo's colour and radius of each bulb in a kind of lamp.
fn bulbs(kind: LampKind) -> &'static [(u32, [u8; 3], [u8; 3], f32)] {
    const BRAKE: (u32, [u8; 3], [u8; 3], f32) = (lamp::BRAKE, BRAKE_COLOUR, BRAKE_COLOUR, 0.8);
    match kind {
        LampKind::Head => &[(lamp::HEAD, HEAD_COLOUR, HEAD_COLOUR, 1.1)],
        LampKind::Tail => &[(lamp::HEAD, TAIL_COLOUR, BRAKE_COLOUR, 0.35), BRAKE],
        LampKind::Brake => &[BRAKE],
        LampKind::Left => &[(lamp::LEFT, INDICATOR_COLOUR, INDICATOR_COLOUR, 0.6)],
        LampKind::Right => &[(lamp::RIGHT, INDICATOR_COLOUR, INDICATOR_COLOUR, 0.6)],
        LampKind::Reverse => &[(lamp::REVERSE, REVERSE_COLOUR, HEAD_COLOUR, 0.4)],
    }
}

pub(super) fn glows(lamp: &PlacedLamp) -> impl Iterator<Item = Glow> {
    let position = lamp.pose.position.as_vec3();
    let facing = lamp.pose.forward().as_vec3();
    let share = (lamp.size.max_element() as f32 / FULL_LAMP).clamp(0.2, 1.0);
    let glow = move |&(bit, _, colour, radius): &(u32, _, _, f32)| Glow {
        bit,
        position,
        facing,
        colour,
        radius: radius * share,
    };
    bulbs(lamp.kind).iter().map(glow)
}

/// Each lamp's glass in a housing, with its bulbs one above the other.
pub(super) fn add(mesh: &mut MeshBuilder, lamps: &[PlacedLamp]) {
    for lamp in lamps {
        let centre = lamp.pose.position.as_vec3();
        let axes = Mat3::from_quat(lamp.pose.rotation.as_quat());
        let half = lamp.size.as_vec2() / 2.0;
        let depth = (half.min_element() / 2.0).min(0.02);
        let housing = Vec3::new(depth, half.x + depth / 2.0, half.y + depth / 2.0);
        let behind = centre - axes.x_axis * depth / 2.0;
        mesh.cuboid(SOLID, TRIM, behind, axes * Mat3::from_diagonal(housing));
        let bulbs = bulbs(lamp.kind);
        let glass = Vec3::new(depth, half.x, half.y / bulbs.len() as f32);
        for (index, &(bit, colour, ..)) in bulbs.iter().enumerate() {
            let middle = centre + axes.z_axis * (glass.z * (2 * index + 1) as f32 - half.y);
            let lit = material(colour, 230).lamp(bit);
            mesh.cuboid(SOLID, lit, middle, axes * Mat3::from_diagonal(glass));
        }
    }
}
