//! Trees and bushes: a trunk under a cloud of squares of leaves, or from afar one square.

use std::f32::consts::TAU;

use autosim_world::{Prop, PropKind, SemanticClass};
use glam::{Vec2, Vec3};

use super::Lod;
use super::textures::Leaves;
use crate::mesh::{MeshBuilder, Shading, Vertex, scaled};

const BARK: Vertex = Vertex::new(SemanticClass::Vegetation, [78, 70, 60]);
/// The angle between one clump and the next, which spreads any number of them evenly.
const GOLDEN_ANGLE: f32 = 0.381_966 * TAU;

/// A kind of plant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Species {
    Broadleaf,
    Conifer,
    Bush,
}

/// What multiplies a tree's leaves, so that no two neighbours are alike.
pub(crate) fn tint(prop: &Prop) -> [u8; 3] {
    let [x, y] = [prop.position.x, prop.position.y].map(|it| u64::from(it.to_bits()));
    let mut rng = fastrand::Rng::with_seed(x << 32 | y);
    scaled([rng.u8(200..), rng.u8(232..), rng.u8(190..)], 0.8 + 0.2 * rng.f32())
}

impl Species {
    pub fn of(kind: PropKind) -> Option<Self> {
        match kind {
            PropKind::BroadleafTree => Some(Self::Broadleaf),
            PropKind::Conifer => Some(Self::Conifer),
            PropKind::Bush => Some(Self::Bush),
            _ => None,
        }
    }

    /// At scale 1, in metres.
    pub fn height(self) -> f32 {
        match self {
            Self::Broadleaf => 10.0,
            Self::Conifer => 12.0,
            Self::Bush => 1.5,
        }
    }

    /// The width of its crown at scale 1, in metres.
    pub fn spread(self) -> f32 {
        2.0 * self.crown().1.x
    }

    /// The centre's height and the radii of the crown.
    fn crown(self) -> (f32, Vec3) {
        match self {
            Self::Broadleaf => (6.4, Vec3::new(3.7, 3.7, 3.6)),
            Self::Conifer => (6.8, Vec3::new(2.9, 2.9, 5.2)),
            Self::Bush => (0.65, Vec3::new(1.05, 1.05, 0.85)),
        }
    }

    fn leaves(self, sprite: Leaves) -> Vertex {
        let colour = match self {
            Self::Broadleaf => [100, 124, 62],
            Self::Conifer => [70, 96, 66],
            Self::Bush => [88, 112, 60],
        };
        Vertex { tags: [sprite as u8, 0, 0], ..Vertex::new(SemanticClass::Vegetation, colour) }
    }

    pub fn add_billboard(self, mesh: &mut MeshBuilder, foot: Vec3, scale: f32, tint: [u8; 3]) {
        let sprite = match self {
            Self::Broadleaf => Leaves::WholeBroadleaf,
            Self::Conifer => Leaves::WholeConifer,
            Self::Bush => Leaves::Clump,
        };
        let mut leaves = self.leaves(sprite).alpha(170);
        leaves.colour =
            [0, 1, 2].map(|at| (f32::from(leaves.colour[at]) * f32::from(tint[at]) / 275.0) as u8);
        let half = Vec2::new(self.crown().1.x * 1.05, self.height() / 2.0) * scale;
        mesh.sprite(Shading::Foliage, leaves.at(foot + Vec3::Z * half.y), half);
    }

    pub fn mesh(self, level: Lod) -> MeshBuilder {
        let mut mesh = MeshBuilder::default();
        let mut rng = fastrand::Rng::with_seed(self as u64);
        let (middle, radii) = self.crown();
        let clumps = match self {
            Self::Bush => level.pick([1, 4, 9]),
            _ => level.pick([1, 16, 54]),
        };
        if self != Self::Bush {
            let top = Vec3::Z * (middle + 1.0);
            mesh.tube(BARK, (Vec3::Z * -0.5, 0.25), (top, 0.08), level.pick([3, 4, 8]));
        }
        let size = radii.x * (0.14 + 1.75 / (clumps as f32).sqrt());
        for index in 0..clumps {
            let share = (index as f32 + 0.5) / clumps as f32;
            let turn = index as f32 * GOLDEN_ANGLE;
            let (sprite, outward, half) = if self == Self::Conifer {
                let below = share.sqrt();
                let outward = (Vec2::from_angle(turn) * below).extend(1.12 - 2.15 * below);
                (Leaves::Bough, outward, size * (0.55 + 0.6 * below))
            } else {
                let up = 1.0 - 1.85 * share;
                let outward = (Vec2::from_angle(turn) * (1.0 - up * up).sqrt()).extend(up);
                (
                    Leaves::Clump,
                    outward * (0.72 + 0.45 * rng.f32()),
                    size * (0.85 + 0.3 * rng.f32()),
                )
            };
            let centre = Vec3::Z * middle + outward * (radii - size * 0.7);
            let normal = if self == Self::Conifer { outward.with_z(0.45) } else { outward };
            let mut leaves = self.leaves(sprite).alpha(85).facing(normal.normalize());
            // Less light reaches the lower leaves.
            leaves.colour = scaled(leaves.colour, 0.82 + 0.12 * outward.z + 0.14 * rng.f32());
            mesh.sprite(Shading::Foliage, leaves.at(centre), Vec2::splat(half));
            if self == Self::Broadleaf && level == Lod::Near && index % 7 == 6 {
                mesh.tube(BARK, (Vec3::Z * (2.6 + 2.0 * (1.0 - share)), 0.11), (centre, 0.03), 4);
            }
        }
        mesh
    }
}
