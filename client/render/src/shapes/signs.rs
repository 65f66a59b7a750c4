//! Road signs: a plate on a pole, which stands on the origin and faces along x.

use autosim_world::{SemanticClass, Texture};
use glam::{Vec2, Vec3};

use super::furniture::STEEL;
use super::primitives::circle;
use super::{SOLID, textures};
use crate::mesh::{Batch, MeshBuilder, Shading, Vertex};
use crate::text::TextMask;

const CENTRE: Vec3 = Vec3::new(0.05, 0.0, 2.3);
const TEXELS: u32 = 128;
const RED: Vec3 = Vec3::new(0.76, 0.08, 0.09);
const GREEN: Vec3 = Vec3::new(0.03, 0.4, 0.2);
const YELLOW: Vec3 = Vec3::new(0.95, 0.78, 0.08);
const WHITE: Vec3 = Vec3::splat(0.9);

/// A kind of road sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sign {
    BusStop,
    Stop,
    GiveWay,
    SpeedLimit(u16),
}

impl Sign {
    /// Its corners in the unit circle, anticlockwise, and that circle's radius in metres.
    fn outline(self) -> (Vec<Vec2>, f32) {
        match self {
            Self::BusStop => (circle(24).collect(), 0.3),
            Self::Stop => (circle(8).collect(), 0.42),
            Self::GiveWay => (circle(3).map(|corner| corner.perp()).collect(), 0.52),
            Self::SpeedLimit(_) => (circle(24).collect(), 0.36),
        }
    }

    pub fn mesh(self) -> MeshBuilder {
        let mut mesh = MeshBuilder::default();
        let (outline, radius) = self.outline();
        let steel = Vertex { class: SemanticClass::Sign as u8, ..STEEL };
        mesh.tube(steel, (Vec3::ZERO, 0.035), (Vec3::Z * 2.6, 0.035), 6);
        let position = |corner: &Vec2| CENTRE + Vec3::new(0.0, corner.x, corner.y) * radius;
        let face = Vertex { tags: [200, 0, 0], ..Vertex::new(SemanticClass::Sign, [255; 3]) };
        let front = outline.iter().map(|corner| {
            let uv = (corner * Vec2::new(1.0, -1.0) + 1.0) / 2.0;
            face.alpha(255).at(position(corner)).facing(Vec3::X).uv(uv)
        });
        mesh.polygon(Batch::of(Shading::Textured), &front.collect::<Vec<_>>());
        let back = outline.iter().rev().map(|corner| position(corner) - Vec3::X * 0.01);
        mesh.face(SOLID, steel, &back.collect::<Vec<_>>());
        mesh
    }

    pub fn texture(self) -> Texture {
        let (text, room, coverage, field, border, border_width) = match self {
            Self::BusStop => ("BUS".to_owned(), 84, GREEN, YELLOW, GREEN, 0.16),
            Self::Stop => ("STOP".to_owned(), 100, WHITE, RED, WHITE, 0.07),
            Self::GiveWay => (String::new(), 1, WHITE, WHITE, RED, 0.17),
            Self::SpeedLimit(kmh) => (kmh.to_string(), 80, Vec3::splat(0.06), WHITE, RED, 0.22),
        };
        let text_mask = TextMask::fitted(&text, 70.0, room, 4.0);
        let (outline, _) = self.outline();
        let middles: Vec<_> = (0..outline.len())
            .map(|at| outline[at].midpoint(outline[(at + 1) % outline.len()]))
            .collect();
        textures::painted(TEXELS, |x, y| {
            let point = Vec2::new(x as f32 + 0.5, -(y as f32) - 0.5) * 2.0 / TEXELS as f32
                + Vec2::new(-1.0, 1.0);
            let inside = middles.iter().map(|edge| edge.length() - point.dot(edge.normalize()));
            let past_border = (inside.fold(1.0, f32::min) - border_width) * TEXELS as f32 / 2.0;
            let from_middle =
                |at: u32, size: u32| i64::from(at) + i64::from(size / 2) - i64::from(TEXELS / 2);
            let cover = text_mask
                .coverage(from_middle(x, text_mask.width), from_middle(y, text_mask.height));
            border
                .lerp(field, past_border.clamp(0.0, 1.0))
                .lerp(coverage, cover)
                .extend(1.0)
                .to_array()
        })
    }
}
