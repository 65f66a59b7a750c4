//! Lines and points drawn over an image.

use autosim_world::SemanticClass;
use glam::{DVec3, Vec3};

use crate::mesh::{Batch, MeshBuilder, Shading, Vertex};
use crate::view::View;

/// Unlit lines and points in the world frame, drawn over an image to explain it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Overlay {
    strokes: Vec<Stroke>,
}

/// One line segment, with its width in pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Stroke {
    ends: [DVec3; 2],
    width: f32,
    colour: [u8; 3],
}

impl Overlay {
    /// Joins `points` with a line that is `width` pixels wide.
    pub fn line(&mut self, points: &[DVec3], width: f32, colour: [u8; 3]) {
        let strokes = points.windows(2).map(|it| Stroke { ends: [it[0], it[1]], width, colour });
        self.strokes.extend(strokes);
    }

    /// A square that is `width` pixels wide.
    pub fn point(&mut self, point: DVec3, width: f32, colour: [u8; 3]) {
        self.strokes.push(Stroke { ends: [point; 2], width, colour });
    }

    pub(crate) fn build(&self, view: &View, focal_length: f32, mesh: &mut MeshBuilder) {
        for stroke in &self.strokes {
            let [from, to] = stroke.ends.map(|end| view.relative(end));
            if !view.sees_sphere(from, from.distance(to) + 0.1) {
                continue;
            }
            let half = |at: Vec3| at.dot(view.forward).abs() * stroke.width / 2.0 / focal_length;
            let (side, from, to) = match from.cross(to).try_normalize() {
                Some(side) => (side, from, to),
                None => (view.right, from - view.up * half(from), to + view.up * half(to)),
            };
            let near = side * half(from);
            let far = side * half(to);
            let vertex = Vertex::new(SemanticClass::Nothing, stroke.colour);
            let corners = [from - near, from + near, to + far, to - far];
            mesh.polygon(Batch::of(Shading::Overlay), &corners.map(|corner| vertex.at(corner)));
        }
    }
}
