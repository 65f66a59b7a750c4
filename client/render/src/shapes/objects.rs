//! Things that stand by or on a road, each filling a box that stands on the origin.

use std::f32::consts::FRAC_PI_2;

use glam::{Mat3, Vec2, Vec3};

use super::materials::{GLASS, PLATE, material};
use super::solids::{Span, across};
use super::trees::Species;
use super::{Lod, SOLID};
use crate::mesh::{MeshBuilder, Vertex};

const CONCRETE: Vertex = material([176, 174, 166], 10);
const STEEL: Vertex = material([150, 155, 160], 90);
const RED: Vertex = material([200, 36, 30], 40);
const BOARDS: Vertex = material([96, 122, 100], 10);
const SIGN: Vertex = material([24, 74, 160], 60);
const RENDER: Vertex = material([206, 192, 168], 0);
const ROOF: Vertex = material([88, 86, 88], 0);
/// The most bays that anything is divided into.
const MAX_BAYS: f32 = 60.0;

/// Draws something long, of a half length, half width and height, along y.
pub(super) type LongShape = fn(&mut MeshBuilder, [f32; 3], Lod);

/// Lays a long shape along the longer side of its box.
pub(super) fn add_along(mesh: &mut MeshBuilder, shape: LongShape, size: Vec3, level: Lod) {
    shape(mesh, [size.x.max(size.y) / 2.0, size.x.min(size.y) / 2.0, size.z], level);
    if size.x > size.y {
        mesh.transform(Mat3::from_rotation_z(FRAC_PI_2), Vec3::ZERO);
    }
}

/// Equal spans from `-half` to `half`, each about `length` long.
fn bays(half: f32, length: f32) -> impl Iterator<Item = Span> + Clone {
    let count = (2.0 * half / length).round().clamp(1.0, MAX_BAYS);
    (0..count as u8)
        .map(move |bay| [bay, bay + 1].map(|at| half * (2.0 * f32::from(at) / count - 1.0)))
}

/// A span with a share of its length cut off each end.
fn inset([from, to]: Span, share: f32) -> Span {
    [from + (to - from) * share, to - (to - from) * share]
}

/// Concrete blocks with a wide foot, and a red and white band.
pub(super) fn barrier(mesh: &mut MeshBuilder, [length, width, top]: [f32; 3], _: Lod) {
    let half = [(1.0, 0.0), (1.0, 0.1), (0.5, 0.34), (0.36, 1.0)];
    let other = half.iter().rev().map(|&(x, z)| (-x, z));
    let corners = [(0.0, 0.0)].into_iter().chain(half).chain(other);
    let outline: Vec<_> = corners.map(|(x, z)| [x * width, z * top]).collect();
    for bay in bays(length, 3.0 * top) {
        mesh.prism(CONCRETE, &outline, inset(bay, 0.004));
        for (index, stripe) in bays(0.49 * (bay[1] - bay[0]), 0.5 * top).enumerate() {
            let stripe = stripe.map(|y| y + bay[0].midpoint(bay[1]));
            let paint = if index % 2 == 0 { RED } else { PLATE };
            mesh.slab(paint, [across(0.44 * width), stripe, [0.72 * top, 0.9 * top]]);
        }
    }
}

pub(super) fn railing(mesh: &mut MeshBuilder, [length, width, top]: [f32; 3], level: Lod) {
    let radius = width.min(0.035 * top);
    let reach = length - radius;
    let sides = level.pick([3, 4, 8]);
    for height in [0.2 * top, 0.58 * top, top - radius] {
        mesh.rod(STEEL, [-length, length].map(|y| Vec3::new(0.0, y, height)), radius, sides);
    }
    for y in bays(reach, 1.5 * top).map(|bay| bay[0]).chain([reach]) {
        mesh.rod(STEEL, [0.0, top - radius].map(|z| Vec3::new(0.0, y, z)), radius, sides);
        mesh.slab(STEEL, [across(width), [y - radius, y + radius], [0.0, radius]]);
    }
}

/// Panels between posts, on a plinth.
pub(super) fn wall(mesh: &mut MeshBuilder, [length, width, top]: [f32; 3], _: Lod) {
    let post = (0.03 * top).min(length / 4.0);
    mesh.slab(CONCRETE, [across(0.85 * width), across(length - post), [0.0, 0.15 * top]]);
    mesh.slab(BOARDS, [across(0.7 * width), across(length - post), [0.15 * top, 0.98 * top]]);
    for y in bays(length - post, top).map(|bay| bay[0]).chain([length - post]) {
        mesh.slab(STEEL, [across(width), [y - post, y + post], [0.0, top]]);
    }
}

/// A beam on two legs, with a sign over each lane.
pub(super) fn gantry(mesh: &mut MeshBuilder, [length, width, top]: [f32; 3], _: Lod) {
    let leg = (0.06 * top).min(length / 4.0);
    mesh.slabs(STEEL, [across(0.7 * width), [length - leg, length], [0.0, 0.94 * top]]);
    mesh.slab(STEEL, [across(0.6 * width), across(length - leg), [0.84 * top, 0.93 * top]]);
    for bay in bays(length - 2.0 * leg, 0.6 * top) {
        mesh.slab(SIGN, [across(0.95 * width), inset(bay, 0.06), [0.77 * top, top]]);
        for (cut, height) in [(0.2, 0.91), (0.3, 0.83)] {
            mesh.slab(
                PLATE,
                [across(width), inset(bay, cut), [height * top, (height + 0.03) * top]],
            );
        }
    }
}

/// A mast at one end of the box, and a lantern that reaches over the rest.
pub(super) fn street_lamp(mesh: &mut MeshBuilder, [length, width, top]: [f32; 3], level: Lod) {
    let sides = level.pick([3, 4, 10]);
    let radius = width.min(0.016 * top);
    let foot = Vec3::Y * if length > 2.0 * width { radius - length } else { 0.0 };
    let lantern = Vec3::new(width.min(0.03 * top), length.min(0.07 * top), 0.015 * top);
    let head = Vec3::new(0.0, length - lantern.y, top - lantern.z);
    let bend = foot.with_z(0.94 * top);
    mesh.tube(STEEL, (foot, radius), (bend, 0.55 * radius), sides);
    mesh.rod(STEEL, [bend, head], 0.5 * radius, sides);
    mesh.ellipsoid(STEEL, head, lantern, sides);
    mesh.ellipsoid(PLATE, head - Vec3::Z * lantern.z * 0.6, lantern * 0.75, sides);
}

/// A round post with a red and white band.
pub(super) fn pole(mesh: &mut MeshBuilder, size: Vec3, level: Lod) {
    let rings = [(0.0, STEEL), (0.7, STEEL), (0.7, PLATE), (0.8, PLATE), (0.8, RED), (0.9, RED)];
    let rings = rings.into_iter().chain([(0.9, STEEL), (0.99, STEEL)]);
    let mut profile: Vec<_> = rings.map(|(up, material)| (Vec2::new(0.5, up), material)).collect();
    profile.extend([(Vec2::new(0.45, 1.0), STEEL), (Vec2::Y, STEEL)]);
    mesh.lathe(SOLID, Vec3::ZERO, Mat3::from_diagonal(size), &profile, level.pick([4, 6, 14]));
}

pub(super) fn plant(mesh: &mut MeshBuilder, species: Species, size: Vec3, level: Lod) {
    *mesh = species.mesh(level.max(Lod::Middle));
    let stretch = size / Vec2::splat(species.spread()).extend(species.height());
    mesh.transform(Mat3::from_diagonal(stretch), Vec3::ZERO);
    // Squares of leaves face the eye, so they can only grow evenly.
    let growth = stretch.x.midpoint(stretch.y).min(stretch.z);
    for vertex in &mut mesh.vertices {
        vertex.uv = vertex.uv.map(|offset| offset * growth);
    }
}

/// Walls with a window in each bay of each storey, under a flat roof.
pub(super) fn building(mesh: &mut MeshBuilder, size: Vec3, level: Lod) {
    let skin = 0.004 * size.min_element();
    let [x, y] = [size.x, size.y].map(|side| side / 2.0 - 2.0 * skin);
    let eaves = size.z - (0.05 * size.z).min(0.3);
    mesh.slab(RENDER, [across(x), across(y), [0.0, eaves]]);
    mesh.slab(ROOF, [across(size.x / 2.0), across(size.y / 2.0), [eaves, size.z]]);
    for storey in bays(eaves / 2.0, 3.0).filter(|_| level > Lod::Far) {
        let height = inset(storey, 0.28).map(|z| z + eaves / 2.0);
        for bay in bays(x, 2.6) {
            mesh.slab(GLASS, [inset(bay, 0.27), across(y + skin), height]);
        }
        for bay in bays(y, 2.6) {
            mesh.slab(GLASS, [across(x + skin), inset(bay, 0.27), height]);
        }
    }
}

/// Paving inside a curb.
pub(super) fn island(mesh: &mut MeshBuilder, size: Vec3) {
    let curb = (size.x.min(size.y) / 8.0).min(0.15);
    let [x, y] = [size.x / 2.0, size.y / 2.0];
    let height = [0.0, size.z];
    mesh.slab(material([134, 130, 124], 0), [across(x - curb), across(y - curb), height]);
    mesh.slabs(CONCRETE, [across(x), [y - curb, y], height]);
    for end in [1.0, -1.0] {
        mesh.slab(CONCRETE, [[end * (x - curb), end * x], across(y - curb), height]);
    }
}

pub(super) fn cone(mesh: &mut MeshBuilder, size: Vec3, level: Lod) {
    let orange = material([245, 92, 16], 60);
    let white = material([235; 3], 60);
    mesh.block(orange, Vec3::Z * size.z * 0.025, size * Vec3::new(1.0, 1.0, 0.05));
    let point = |up: f32| Vec2::new(0.38 - 0.32 * up, up);
    let profile = [
        (point(0.0), orange),
        (point(0.45), orange),
        (point(0.451), white),
        (point(0.72), white),
        (point(0.721), orange),
        (point(1.0), orange),
        (Vec2::Y, orange),
    ];
    mesh.lathe(SOLID, Vec3::ZERO, Mat3::from_diagonal(size), &profile, level.pick([4, 8, 16]));
}
