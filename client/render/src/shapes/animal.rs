//! A four-legged animal, in one pose of a stride.

use glam::{Mat3, Vec2, Vec3};

use super::Lod;
use super::materials::material;
use super::stance::Stance;
use crate::mesh::{MeshBuilder, Vertex};

const COAT: Vertex = material([122, 88, 58], 0);
const DARK: Vertex = material([52, 40, 32], 0);
/// The box that it is drawn in, before it is stretched to its own.
const SIZE: Vec3 = Vec3::new(1.8, 0.46, 1.5);

/// With no phase, it stands still.
pub(super) fn add(mesh: &mut MeshBuilder, stance: &Stance, phase: Option<f32>, level: Lod) {
    let sides = level.pick([4, 6, 12]);
    let flat = |x: f32, z: f32| Vec3::new(x, 0.0, z);
    mesh.ellipsoid(COAT, flat(-0.2, 0.84), Vec3::new(0.56, 0.22, 0.23), sides);
    mesh.ellipsoid(COAT, flat(0.14, 0.85), Vec3::new(0.24, 0.21, 0.25), sides);
    mesh.ellipsoid(COAT, flat(-0.56, 0.86), Vec3::new(0.25, 0.22, 0.23), sides);
    mesh.tube(COAT, (flat(0.2, 0.88), 0.17), (flat(0.55, 1.27), 0.085), sides);
    mesh.ellipsoid(COAT, flat(0.6, 1.28), Vec3::new(0.14, 0.095, 0.105), sides);
    mesh.tube(COAT, (flat(0.64, 1.27), 0.085), (flat(0.86, 1.19), 0.046), sides);
    mesh.ellipsoid(DARK, flat(0.855, 1.192), Vec3::splat(0.046), sides);
    mesh.tube(DARK, (flat(-0.78, 0.95), 0.04), (flat(-0.88, 0.72), 0.015), sides);
    let swing = phase.map_or(Vec2::ZERO, Vec2::from_angle);
    for side in [1.0, -1.0] {
        let out = Vec3::Y * side;
        let ear = flat(0.53, 1.33) + out * 0.05;
        mesh.tube(COAT, (ear, 0.045), (flat(0.48, 1.5) + out * 0.14, 0.008), sides);
        mesh.ellipsoid(DARK, flat(0.67, 1.31) + out * 0.072, Vec3::splat(0.017), 4);
        // Each foreleg moves with the opposite hind leg.
        for (x, bend, step) in [(0.16, 0.02, swing * side), (-0.58, -0.11, -swing * side)] {
            let root = flat(x, 0.82) + out * 0.12;
            let hoof = (root + Vec3::X * 0.2 * step.y).with_z(0.1 * step.x.max(0.0));
            let knee = root.midpoint(hoof) + Vec3::X * (bend + 0.08 * step.x.max(0.0));
            mesh.tube(COAT, (root, 0.105), (knee, 0.042), sides);
            mesh.tube(COAT, (knee + Vec3::Z * 0.02, 0.042), (hoof + Vec3::Z * 0.05, 0.026), sides);
            mesh.rod(DARK, [hoof, hoof + Vec3::Z * 0.06], 0.034, sides);
        }
    }
    let size = Vec3::new(2.0 * stance.nose, 2.0 * stance.half_width, stance.top);
    mesh.transform(Mat3::from_diagonal(size / SIZE), Vec3::ZERO);
}
