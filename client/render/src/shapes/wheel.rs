//! The mesh of a wheel.

use autosim_world::{BodyStyle, WheelAppearance};
use glam::{Mat3, Vec2, Vec3};

use super::materials::{ALLOY, IRON, TYRE, UNDERSIDE};
use super::primitives::circle;
use super::stance::AxleStance;
use super::{Lod, SOLID};
use crate::mesh::MeshBuilder;

const SPOKES: u32 = 5;
/// As a share of the tyre's radius.
const RIM: f32 = 0.68;
/// Each of twin tyres has this share of their width.
const TWIN_SHARE: f32 = 0.47;

/// How a wheel is made.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum WheelStyle {
    /// A car's.
    Alloy,
    /// A lorry's.
    Disc,
    /// A bicycle's.
    Spoked,
    /// A motorcycle's.
    Cast,
    /// For rough ground.
    Lugged,
}

impl WheelStyle {
    pub fn of(body: BodyStyle) -> Self {
        match body {
            BodyStyle::Truck | BodyStyle::Tractor | BodyStyle::Semitrailer => Self::Disc,
            BodyStyle::Flatbed | BodyStyle::Tram => Self::Disc,
            BodyStyle::Bicycle | BodyStyle::Wheelchair => Self::Spoked,
            BodyStyle::Motorcycle => Self::Cast,
            BodyStyle::Rover => Self::Lugged,
            _ => Self::Alloy,
        }
    }
}

/// A wheel whose axle lies along y, and whose outer face is toward the sign of `outer`.
pub(super) fn add(
    mesh: &mut MeshBuilder,
    style: WheelStyle,
    wheel: AxleStance,
    outer: f32,
    level: Lod,
) {
    if f64::from(wheel.width) <= WheelAppearance::WIDEST_TYRE || style == WheelStyle::Lugged {
        return add_single(mesh, style, wheel, outer, level);
    }
    let width = wheel.width * TWIN_SHARE;
    for side in [1.0, -1.0] {
        let hub = wheel.hub + Vec3::Y * side * (wheel.width - width) / 2.0;
        add_single(mesh, style, AxleStance { hub, width, ..wheel }, outer, level);
    }
}

fn add_single(
    mesh: &mut MeshBuilder,
    style: WheelStyle,
    wheel: AxleStance,
    outer: f32,
    level: Lod,
) {
    let AxleStance { hub, radius, width } = wheel;
    let half = width / 2.0;
    let axes = Mat3::from_cols(Vec3::Z * radius * outer, Vec3::X * radius, Vec3::Y * half * outer);
    if matches!(style, WheelStyle::Spoked | WheelStyle::Cast) {
        return add_open(mesh, style, wheel, axes, level);
    }
    if level < Lod::Near {
        mesh.lathe(SOLID, hub, axes, &[(Vec2::new(1.0, -1.0), TYRE), (Vec2::ONE, TYRE)], 8);
        let face = Vec3::Y * outer;
        mesh.disc(TYRE, hub + face * half, face, radius, 8);
        mesh.disc(TYRE, hub - face * half, -face, radius, 8);
        return mesh.disc(ALLOY.alpha(0), hub + face * (half + 0.01), face, radius * RIM * 0.8, 6);
    }
    let rim = if style == WheelStyle::Alloy { RIM } else { 0.56 };
    let crown = if style == WheelStyle::Lugged { 0.94 } else { 1.0 };
    let tread = [(rim, -0.9), (0.88, -1.0), (crown, -0.7), (crown, 0.7), (0.88, 1.0), (rim, 0.9)];
    mesh.lathe(SOLID, hub, axes, &tread.map(|point| (point.into(), TYRE)), 20);
    for side in [1.0, -1.0] {
        let face = Vec3::Y * side;
        let depth = if style == WheelStyle::Alloy || side != outer { 0.6 } else { 0.3 };
        mesh.disc(TYRE.alpha(0), hub + face * half * depth, face, radius * 0.8, 10);
    }
    let lip = [(Vec2::new(rim + 0.02, 0.93), ALLOY), (Vec2::new(rim - 0.07, 0.86), ALLOY)];
    mesh.lathe(SOLID, hub, axes, &lip, 20);
    let on_face =
        |spoke: Vec2, at: (f32, f32), out| hub + axes * spoke.rotate(at.into()).extend(out);
    if style == WheelStyle::Alloy {
        for spoke in circle(SPOKES) {
            let corners = [(0.0, -0.13), (RIM, -0.07), (RIM, 0.07), (0.0, 0.13)];
            mesh.face(SOLID, ALLOY, &corners.map(|corner| on_face(spoke, corner, 0.88)));
        }
        return;
    }
    let dish = [(rim - 0.07, 0.86, ALLOY), (rim - 0.1, 0.6, ALLOY), (0.2, 0.6, ALLOY)];
    let cap = [(0.19, 0.6, IRON), (0.16, 0.98, IRON), (0.0, 0.98, IRON)];
    for profile in [dish, cap] {
        mesh.lathe(SOLID, hub, axes, &profile.map(|(at, out, it)| (Vec2::new(at, out), it)), 20);
    }
    for spoke in circle(6) {
        mesh.disc(UNDERSIDE, on_face(spoke, (0.34, 0.0), 0.64), axes.z_axis, 0.055 * radius, 6);
    }
    for (index, spoke) in circle(28).enumerate().filter(|_| style == WheelStyle::Lugged) {
        let side = if index % 2 == 0 { 0.5 } else { -0.5 };
        let lug = [(spoke * 0.05).extend(0.0), (spoke.perp() * 0.065).extend(0.0), Vec3::Z * 0.5];
        let lug = axes * Mat3::from_cols(lug[0], lug[1], lug[2]);
        mesh.cuboid(SOLID, TYRE, on_face(spoke, (0.948, 0.0), side), lug);
    }
}

/// A round tyre on a rim that is seen through.
fn add_open(mesh: &mut MeshBuilder, style: WheelStyle, wheel: AxleStance, axes: Mat3, level: Lod) {
    let AxleStance { hub, radius, width } = wheel;
    let depth = (0.8 * width / radius).clamp(level.pick([0.2, 0.15, 0.09]), 0.32);
    let rim = 1.0 - depth;
    let section = [
        (rim, 0.0),
        (rim, -0.7),
        (1.0 - 0.55 * depth, -1.0),
        (1.0 - 0.15 * depth, -0.65),
        (1.0, 0.0),
    ];
    let mirrored = section.iter().rev().skip(1).map(|&(at, out)| (at, -out));
    let points = section.into_iter().chain(mirrored).step_by(level.pick([2, 2, 1]));
    let profile: Vec<_> = points.map(|point| (point.into(), TYRE)).collect();
    mesh.lathe(SOLID, hub, axes, &profile, level.pick([6, 10, 28]));
    let (spokes, gauge, boss) = match style {
        WheelStyle::Spoked => (level.pick([0, 0, 18]), 0.007, 0.07),
        _ => (level.pick([0, 3, SPOKES]), 0.05, 0.36),
    };
    if spokes == 0 {
        return;
    }
    let band = [(rim - 0.05, 0.0), (rim, -0.72), (rim, 0.72), (rim - 0.05, 0.0)];
    mesh.lathe(SOLID, hub, axes, &band.map(|point| (point.into(), ALLOY)), level.pick([6, 10, 28]));
    mesh.rod(ALLOY, [hub - axes.z_axis * 0.6, hub + axes.z_axis * 0.6], boss * radius, 14);
    let material = if style == WheelStyle::Spoked { ALLOY } else { IRON };
    for spoke in circle(spokes) {
        let end = hub + axes * (spoke * rim).extend(0.0);
        mesh.tube(material, (hub, gauge * radius), (end, gauge * radius), 4);
    }
}
