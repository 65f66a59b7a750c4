//! A person who stands on the origin, in one pose of a stride.

use std::f32::consts::TAU;

use autosim_world::SemanticClass;
use glam::{Mat3, Vec2, Vec3};

use super::{Lod, SOLID};
use crate::mesh::{MeshBuilder, Vertex};

/// In metres. Instances scale it to their box.
pub(crate) const HEIGHT: f32 = 1.75;
/// The number of poses in a stride.
pub(crate) const POSES: u8 = 24;
/// Skin, hair and trousers.
pub(crate) const OUTFITS: [[[u8; 3]; 3]; 5] = [
    [[222, 176, 148], [74, 52, 36], [52, 66, 100]],
    [[140, 96, 68], [26, 22, 22], [60, 60, 64]],
    [[232, 192, 168], [176, 140, 84], [40, 40, 46]],
    [[190, 142, 104], [34, 28, 26], [136, 120, 92]],
    [[96, 64, 46], [22, 20, 20], [70, 88, 120]],
];
const THIGH: f32 = 0.44;
const SHIN: f32 = 0.42;
const ANKLE_HEIGHT: f32 = 0.07;

/// A shorter person has a child's proportions, in metres.
const CHILD_HEIGHT: f64 = 1.5;

/// A person's proportions.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Age {
    Child,
    Adult,
}

impl Age {
    pub fn of_height(height: f64) -> Self {
        if height < CHILD_HEIGHT { Self::Child } else { Self::Adult }
    }
}

/// With no pose, the person stands still.
pub(crate) fn build(age: Age, outfit: usize, pose: Option<u8>, level: Lod) -> MeshBuilder {
    let mut mesh = MeshBuilder::default();
    let [skin, hair, trousers] =
        OUTFITS[outfit].map(|it| Vertex::new(SemanticClass::Pedestrian, it));
    let shirt = Vertex::new(SemanticClass::Pedestrian, [225; 3]).painted();
    let shoe = Vertex::new(SemanticClass::Pedestrian, [36; 3]);
    let sides = level.pick([3, 5, 10]);
    // The cosine and sine of the left leg's phase; the right leg's are their opposites.
    let swing =
        pose.map_or(Vec2::ZERO, |at| Vec2::from_angle(TAU * f32::from(at) / f32::from(POSES)));
    let limb = |angle: f32, length: f32| {
        let turn = Vec2::from_angle(angle);
        Vec3::new(turn.y, 0.0, -turn.x) * length
    };
    let legs = [1.0_f32, -1.0].map(|side| {
        let thigh = 0.42 * swing.y * side + 0.16 * (swing.x * side).max(0.0);
        let bend = 0.85 * (swing.x * side).max(0.0) + 0.2 * (-swing.y * side).max(0.0);
        (side, limb(thigh, THIGH), limb(thigh - bend, SHIN))
    });
    let reach = legs.iter().map(|(_, thigh, shin)| -(thigh + shin).z).fold(0.0, f32::max);
    let hips = Vec3::Z * (reach + ANKLE_HEIGHT);
    for (side, thigh, shin) in legs {
        let hip = hips + Vec3::Y * side * 0.085;
        let shoulder = hips + Vec3::new(0.0, side * 0.2, 0.48);
        let knee = hip + thigh;
        let ankle = hip + thigh + shin;
        mesh.tube(trousers, (knee, 0.062), (hip + Vec3::Z * 0.03, 0.09), sides);
        mesh.tube(trousers, (ankle, 0.045), (knee - shin * 0.04, 0.063), sides);
        if level > Lod::Far {
            let elbow = shoulder + limb(-0.4 * swing.y * side, 0.29) + Vec3::Y * side * 0.03;
            let wrist = elbow + limb(0.3 - 0.5 * swing.y * side, 0.26);
            mesh.tube(shirt, (elbow, 0.043), (shoulder, 0.052), sides);
            mesh.tube(shirt, (wrist, 0.033), (elbow, 0.043), sides);
            mesh.ellipsoid(
                shoe,
                ankle + Vec3::new(0.05, 0.0, -0.025),
                Vec3::new(0.13, 0.05, 0.045),
                sides,
            );
            if level == Lod::Near {
                mesh.ellipsoid(skin, wrist - Vec3::Z * 0.04, Vec3::new(0.04, 0.028, 0.06), 6);
                mesh.ellipsoid(shirt, shoulder, Vec3::splat(0.054), 6);
            }
        }
    }
    let torso = [(0.175, -0.05), (0.155, 0.18), (0.19, 0.42), (0.17, 0.51), (0.04, 0.56)];
    let flattened = Mat3::from_diagonal(Vec3::new(0.66, 1.0, 1.0));
    mesh.lathe(SOLID, hips, flattened, &torso.map(|point| (point.into(), shirt)), sides + 1);
    // For its height, a child has a stouter body and a larger head.
    let (body, head_size) = match age {
        Age::Child => (Vec3::new(1.1, 1.05, 0.94), 1.38),
        Age::Adult => (Vec3::ONE, 1.0),
    };
    mesh.transform(Mat3::from_diagonal(body), Vec3::ZERO);
    let neck = (hips + Vec3::Z * 0.53) * body;
    let head = neck + Vec3::new(0.015, 0.0, 0.047 + 0.118 * head_size);
    mesh.ellipsoid(skin, head, Vec3::new(0.095, 0.08, 0.118) * head_size, sides);
    if level > Lod::Far {
        mesh.tube(skin, (neck, 0.048 * head_size), (head, 0.045 * head_size), sides);
        let crown = head + Vec3::new(-0.02, 0.0, 0.028) * head_size;
        mesh.ellipsoid(hair, crown, Vec3::new(0.098, 0.087, 0.098) * head_size, sides);
    }
    mesh
}
