//! A seated person whose hands and feet are at given places.

use glam::{Mat3, Quat, Vec3};

use super::materials::{GLASS, material};
use super::person::OUTFITS;
use super::{Lod, SOLID};
use crate::mesh::{MeshBuilder, Vertex};

/// An adult's measures, in metres: hips to shoulders, and shoulders to the top of the head.
const TORSO: f32 = 0.5;
const HEAD: f32 = 0.29;
const THIGH: f32 = 0.45;
const UPPER_ARM: f32 = 0.3;
/// The sine of the flattest that a back lies.
const FLATTEST: f32 = 0.25;

/// What a rider wears.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kit {
    Everyday,
    Cycling,
    Leathers,
}

/// A rider's posture.
pub(super) struct Rider {
    pub kit: Kit,
    /// Against an adult of 1.75 m.
    pub scale: f32,
    pub hips: Vec3,
    /// The rider leans forward until the head is no higher.
    pub top: f32,
    /// The left one; the right is its mirror image.
    pub hand: Vec3,
    /// Left and right.
    pub ankles: [Vec3; 2],
    /// How far the knees point outward, against forward.
    pub splay: f32,
}

impl Rider {
    /// The height above the hips of an adult's head, when the back is flattest and most upright.
    pub const HEIGHTS: [f32; 2] = [FLATTEST * TORSO + HEAD, 0.88 * TORSO + HEAD];

    pub fn add(&self, mesh: &mut MeshBuilder, outfit: usize, level: Lod) {
        let Self { scale, hips, .. } = *self;
        let [skin, hair, trousers] = OUTFITS[outfit].map(|colour| material(colour, 0));
        let leather = material([38, 38, 42], 70);
        let (shirt, trousers, hands) = match self.kit {
            Kit::Leathers => (leather, trousers, leather),
            _ => (material([225; 3], 0).painted(), trousers, skin),
        };
        let sides = level.pick([3, 5, 10]);
        let rise = (((self.top - hips.z) / scale - HEAD) / TORSO).clamp(FLATTEST, 1.0);
        let spine = Vec3::new((1.0 - rise * rise).sqrt(), 0.0, rise);
        let chest = hips + spine * TORSO * scale;
        let axes = Mat3::from_quat(Quat::from_rotation_arc(Vec3::Z, spine))
            * Mat3::from_diagonal(Vec3::new(0.68, 1.0, 1.0) * scale);
        let torso = [(0.17, 0.0), (0.16, 0.18), (0.195, 0.42), (0.17, 0.52), (0.0, 0.57)];
        mesh.lathe(SOLID, hips, axes, &torso.map(|point| (point.into(), shirt)), sides + 1);
        mesh.ellipsoid(trousers, hips, Vec3::new(0.135, 0.18, 0.115) * scale, sides);
        let mut limb = |material: Vertex, points: [Vec3; 3], radii: [f32; 3]| {
            let [root, middle, end] = [0, 1, 2].map(|at| (points[at], radii[at] * scale));
            mesh.tube(material, root, middle, sides);
            mesh.tube(material, middle, end, sides);
            for (centre, radius) in [root, middle].into_iter().filter(|_| level == Lod::Near) {
                mesh.ellipsoid(material, centre, Vec3::splat(radius), 8);
            }
        };
        let limbs = [(1.0, self.ankles[0]), (-1.0, self.ankles[1])];
        for (side, ankle) in limbs {
            let hip = hips + Vec3::Y * side * 0.09 * scale;
            let knee = joint(hip, ankle, THIGH * scale, Vec3::new(1.0, side * self.splay, 0.6));
            limb(trousers, [hip, knee, ankle], [0.088, 0.062, 0.043]);
            let shoulder = chest + Vec3::Y * side * 0.185 * scale;
            let hand = self.hand.with_y(self.hand.y * side);
            let elbow = joint(shoulder, hand, UPPER_ARM * scale, Vec3::new(-0.6, side * 0.3, -1.0));
            limb(shirt, [shoulder, elbow, hand], [0.055, 0.044, 0.033]);
        }
        for (side, ankle) in limbs.into_iter().filter(|_| level > Lod::Far) {
            let foot = ankle + Vec3::new(0.05, 0.0, -0.025) * scale;
            mesh.ellipsoid(material([36; 3], 0), foot, Vec3::new(0.13, 0.05, 0.048) * scale, sides);
            let hand = self.hand.with_y(self.hand.y * side);
            mesh.ellipsoid(hands, hand, Vec3::new(0.055, 0.042, 0.04) * scale, 6);
        }
        let head = chest + (spine.with_z(0.0) * 0.11 + Vec3::Z * 0.155) * scale;
        mesh.tube(hands, (chest, 0.052 * scale), (head, 0.046 * scale), sides);
        let mut on_head = |material, offset: [f32; 3], radii: [f32; 3]| {
            let centre = head + Vec3::from(offset) * scale;
            mesh.ellipsoid(material, centre, Vec3::from(radii) * scale, sides + 2);
        };
        if self.kit == Kit::Leathers {
            on_head(material([235; 3], 215).painted(), [0.0; 3], [0.145, 0.122, 0.135]);
            return on_head(GLASS, [0.045, 0.0, 0.008], [0.112, 0.108, 0.066]);
        }
        on_head(skin, [0.0; 3], [0.095, 0.08, 0.116]);
        on_head(hair, [-0.02, 0.0, 0.028], [0.1, 0.089, 0.101]);
        if self.kit == Kit::Cycling {
            on_head(material([232; 3], 150), [-0.012, 0.0, 0.066], [0.135, 0.1, 0.069]);
        }
    }
}

/// The knee or elbow between two bones of one length, bent toward a direction.
fn joint(root: Vec3, end: Vec3, bone: f32, toward: Vec3) -> Vec3 {
    let half = (end - root) / 2.0;
    let bend = (bone * bone - half.length_squared()).max(0.0).sqrt();
    root + half
        + toward.reject_from_normalized(half.normalize_or(Vec3::Z)).normalize_or_zero() * bend
}
