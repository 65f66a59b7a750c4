//! Lines and points drawn over an image.

use autosim_client::{Figure, Shape};
use autosim_world::SemanticClass;
use glam::{DVec3, Vec3};

use crate::mesh::{Batch, MeshBuilder, Shading, Vertex};
use crate::view::View;

/// The width of a program's lines, and of its points, in pixels.
const DRAWN_LINE_WIDTH: f32 = 2.5;
const DRAWN_POINT_WIDTH: f32 = 6.0;
/// More texts than this could not be read, and are left out.
const MAX_LABELS: usize = 500;

/// Unlit lines and points in the world frame, drawn over an image to explain it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Overlay {
    strokes: Vec<Stroke>,
    labels: Vec<TextLabel>,
}

/// A line of text at a place in the world. It faces the camera, and nothing hides it.
#[derive(Clone, Debug, PartialEq)]
pub struct TextLabel {
    pub position: DVec3,
    pub text: String,
    pub colour: [u8; 3],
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

    /// Adds what programs have drawn.
    pub fn add_drawing(&mut self, shapes: &[Shape]) {
        for shape in shapes {
            let points: Vec<DVec3> = shape.points.iter().map(|&point| point.into()).collect();
            let colour = shape.color;
            match &shape.figure {
                Figure::Line => self.line(&points, DRAWN_LINE_WIDTH, colour),
                Figure::Points => {
                    points.into_iter().for_each(|it| self.point(it, DRAWN_POINT_WIDTH, colour))
                }
                Figure::Text(text) => {
                    let label = |position| TextLabel { position, text: text.clone(), colour };
                    self.labels
                        .extend(points.into_iter().map(label).take(MAX_LABELS - self.labels.len()));
                }
            }
        }
    }

    /// Its texts. [`crate::Renderer::draw`] leaves them to the window.
    pub fn labels(&self) -> &[TextLabel] {
        &self.labels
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
