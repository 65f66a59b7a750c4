//! Rovers, trams and wheelchairs, in the frame of a [`Stance`].

use autosim_world::{LampKind, PlacedLamp};
use glam::{Mat3, Vec3};

use super::materials::{ALLOY, GLASS, IRON, PAINT, TRIM, TYRE};
use super::rider::{Kit, Rider};
use super::solids::across;
use super::stance::{AxleStance, Stance};
use super::wheel::{self, WheelStyle};
use super::{Lod, lamps};
use crate::mesh::MeshBuilder;

/// The box that the wheelchair is drawn in, before it is stretched to its own.
const WHEELCHAIR: Vec3 = Vec3::new(1.1, 0.68, 1.34);

/// A hull between the wheels, with a deck, bumpers and a lidar.
pub(super) fn add_rover(mesh: &mut MeshBuilder, stance: &Stance, level: Lod) -> Vec<PlacedLamp> {
    let Stance { nose, half_width, top, .. } = *stance;
    let bottom = stance.bottom.max(0.25 * stance.wheel_top()).min(top / 2.0);
    let up = |share: f32| bottom + (top - bottom) * share;
    let inside = stance.axles.iter().map(|axle| axle.hub.y - 0.6 * axle.width);
    let side = inside.fold(half_width, f32::min).max(half_width / 2.0);
    let unit = side.min(top - bottom).min(nose);
    let end = nose - 0.2 * unit;
    mesh.rounded(
        TRIM,
        [across(0.92 * end), across(0.96 * side), [bottom, up(0.4)]],
        0.2 * unit,
        level,
    );
    mesh.rounded(PAINT, [across(end), across(side), [up(0.28), up(0.76)]], 0.12 * unit, level);
    mesh.slab(TRIM, [across(0.8 * end), across(0.82 * side), [up(0.76), up(0.79)]]);
    if level > Lod::Far {
        let mast = |share: f32| Vec3::new(0.45 * end, 0.0, up(share));
        mesh.rod(ALLOY, [mast(0.79), mast(1.0)], 0.2 * unit, 12);
        mesh.rod(GLASS, [mast(0.86), mast(0.95)], 0.21 * unit, 12);
        let battery = [[-0.7 * end, -0.1 * end], across(0.55 * side), [up(0.79), up(0.88)]];
        mesh.rounded(IRON, battery, 0.04 * unit, level);
        for facing in [1.0, -1.0] {
            let bar = |y: f32| Vec3::new(facing * (nose - 0.06 * unit), y * side, up(0.3));
            mesh.rod(TRIM, [bar(1.0), bar(-1.0)], 0.06 * unit, 8);
            for y in [0.6, -0.6] {
                mesh.rod(TRIM, [bar(y), bar(y).with_x(facing * 0.85 * end)], 0.045 * unit, 6);
            }
        }
        for axle in &stance.axles {
            mesh.rod(IRON, [axle.hub, axle.hub.with_y(-axle.hub.y)], 0.2 * axle.radius, 8);
        }
    }
    let size = [0.3 * unit, 0.14 * unit];
    let at = |x: f32| Vec3::new(x, 0.58 * side, up(0.56));
    [
        lamps::pair(LampKind::Head, at(end), 1.0, size),
        lamps::pair(LampKind::Tail, at(-end), -1.0, size),
    ]
    .concat()
}

/// A car with a cab at each end, a band of windows, doors, and gear on its roof.
pub(super) fn add_tram(mesh: &mut MeshBuilder, stance: &Stance, level: Lod) -> Vec<PlacedLamp> {
    let Stance { nose, half_width, top, .. } = *stance;
    let unit = (half_width / 1.2).min(top / 3.3).min(nose);
    let floor = stance.bottom.max(0.2 * unit).min(top / 2.0);
    let up = |share: f32| floor + (top - floor) * share;
    let skin = 0.012 * unit;
    let [end, side] = [nose - skin, half_width - 2.0 * skin];
    let round = 0.3 * unit;
    mesh.rounded(PAINT, [across(end), across(side), [floor, up(0.9)]], round, level);
    mesh.slab(GLASS, [across(nose), across(side - round), [up(0.38), up(0.78)]]);
    mesh.slab(IRON, [across(0.6 * nose), across(0.6 * side), [up(0.89), up(0.95)]]);
    let bays = ((end - round) / (0.8 * unit)).clamp(1.0, 60.0) as u8;
    for bay in 0..bays {
        let along =
            |share: f32| (end - round) * (2.0 * (f32::from(bay) + share) / f32::from(bays) - 1.0);
        let sill = if bay % 4 == 1 { 0.1 } else { 0.38 };
        mesh.slab(GLASS, [[along(0.05), along(0.95)], across(side + skin), [up(sill), up(0.78)]]);
        if bay % 4 == 1 && level == Lod::Near {
            mesh.slab(
                ALLOY,
                [[along(0.48), along(0.52)], across(half_width), [up(sill), up(0.78)]],
            );
        }
    }
    let collector = |x: f32, y: f32, share: f32| Vec3::new(x * unit, y * side, up(share));
    mesh.rod(TRIM, [collector(0.9, 0.0, 0.95), collector(0.0, 0.0, 0.99)], 0.03 * unit, 4);
    mesh.rod(TRIM, [collector(0.0, 0.6, 0.99), collector(0.0, -0.6, 0.99)], 0.03 * unit, 4);
    let mut all = Vec::new();
    for (kind, facing) in [(LampKind::Head, 1.0), (LampKind::Tail, -1.0)] {
        let at = |inward: f32| Vec3::new(facing * end, side - round - inward * unit, up(0.22));
        all.extend(lamps::pair(kind, at(0.3), facing, [0.26 * unit, 0.14 * unit]));
        all.extend(lamps::pair(LampKind::Left, at(0.06), facing, [0.12 * unit, 0.14 * unit]));
    }
    all
}

pub(super) fn add_wheelchair(mesh: &mut MeshBuilder, stance: &Stance, outfit: usize, level: Lod) {
    mesh.slab(TRIM, [[-0.26, 0.18], across(0.22), [0.44, 0.49]]);
    mesh.slab(TRIM, [[-0.29, -0.25], across(0.22), [0.49, 0.92]]);
    mesh.slab(IRON, [[0.34, 0.52], across(0.2), [0.08, 0.1]]);
    for side in [1.0, -1.0] {
        let at = |x: f32, z: f32| Vec3::new(x, side * 0.24, z);
        let frame = [(-0.42, 0.94), (-0.28, 0.94), (-0.25, 0.44), (0.22, 0.46), (0.36, 0.09)];
        for ends in frame.windows(2) {
            mesh.rod(ALLOY, [0, 1].map(|end| at(ends[end].0, ends[end].1)), 0.014, 6);
        }
        mesh.rod(TRIM, [at(-0.26, 0.68), at(0.1, 0.68)], 0.022, 6);
        mesh.rod(ALLOY, [at(0.24, 0.07), at(0.24, 0.42)], 0.012, 6);
        mesh.rod(TYRE, [0.0, side * 0.03].map(|y| at(0.24, 0.07) + Vec3::Y * y), 0.07, 10);
        let hub = Vec3::new(-0.24, side * 0.31, 0.31);
        wheel::add(
            mesh,
            WheelStyle::Spoked,
            AxleStance { hub, radius: 0.31, width: 0.035 },
            side,
            level,
        );
    }
    let rider = Rider {
        kit: Kit::Everyday,
        scale: 0.97,
        hips: Vec3::new(-0.13, 0.0, 0.58),
        top: WHEELCHAIR.z + 0.01,
        hand: Vec3::new(0.16, 0.22, 0.72),
        ankles: [0.1, -0.1].map(|y| Vec3::new(0.36, y, 0.17)),
        splay: 0.05,
    };
    rider.add(mesh, outfit, level);
    let size = Vec3::new(2.0 * stance.nose, 2.0 * stance.half_width, stance.top);
    mesh.transform(Mat3::from_diagonal(size / WHEELCHAIR), Vec3::ZERO);
}
