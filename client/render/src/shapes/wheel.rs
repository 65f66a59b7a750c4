//! The mesh of a wheel.

use autosim_world::{SemanticClass, WheelAppearance};
use glam::{Mat3, Vec2, Vec3};

use super::primitives::circle;
use super::{Lod, SOLID};
use crate::mesh::{MeshBuilder, Vertex};

const TYRE: Vertex = Vertex::new(SemanticClass::Vehicle, [34, 34, 36]).alpha(20);
const ALLOY: Vertex = Vertex::new(SemanticClass::Vehicle, [186, 188, 192]).alpha(160);
const SPOKES: u32 = 5;
/// As a share of the tyre's radius.
const RIM: f32 = 0.68;

/// A wheel whose axle lies along y. It looks the same from both sides.
pub(crate) fn add(mesh: &mut MeshBuilder, wheel: &WheelAppearance, hub: Vec3, level: Lod) {
    let radius = wheel.radius as f32;
    let half = wheel.width as f32 / 2.0;
    let axes = Mat3::from_cols(Vec3::Z * radius, Vec3::X * radius, Vec3::Y * half);
    let outer = if wheel.centre.y < 0.0 { -1.0 } else { 1.0 };
    if level < Lod::Near {
        mesh.lathe(SOLID, hub, axes, &[(Vec2::new(1.0, -1.0), TYRE), (Vec2::ONE, TYRE)], 8);
        let face = Vec3::Y * outer;
        mesh.disc(TYRE, hub + face * half, face, radius, 8);
        return mesh.disc(ALLOY.alpha(0), hub + face * (half + 0.01), face, radius * RIM * 0.8, 6);
    }
    let tread = [(RIM, -0.9), (0.88, -1.0), (1.0, -0.7), (1.0, 0.7), (0.88, 1.0), (RIM, 0.9)];
    mesh.lathe(SOLID, hub, axes, &tread.map(|point| (point.into(), TYRE)), 20);
    for side in [1.0, -1.0] {
        let face = Vec3::Y * side;
        mesh.disc(TYRE.alpha(0), hub + face * half * 0.6, face, radius * 0.8, 10);
    }
    let axes = Mat3::from_cols(axes.x_axis * outer, axes.y_axis, axes.z_axis * outer);
    let lip = [(Vec2::new(RIM + 0.02, 0.93), ALLOY), (Vec2::new(RIM - 0.07, 0.86), ALLOY)];
    mesh.lathe(SOLID, hub, axes, &lip, 20);
    for spoke in circle(SPOKES) {
        let corners = [(0.0, -0.13), (RIM, -0.07), (RIM, 0.07), (0.0, 0.13)];
        let position = |corner: (f32, f32)| hub + axes * spoke.rotate(corner.into()).extend(0.88);
        mesh.face(SOLID, ALLOY, &corners.map(position));
    }
}
