//! Lays the lane graph's paint on the road's own surface.

use autosim_world::{PaintShape, SemanticClass, World};
use glam::{DVec2, DVec3, Vec2, Vec3};

use super::{QuadNode, WorldIndex};
use crate::mesh::{Batch, MeshBuilder, Shading, Vertex};

/// The road shows through its paint a little.
const OPACITY: u8 = 235;
/// The clear border, in metres, that lets a line fade smoothly when it is thinner than a pixel.
const SOFT_BORDER: f64 = 0.14;
/// Paint is laid on ground that is within this many metres above or below its lane.
const GROUND_REACH: f64 = 0.6;

/// Adds paint to the mesh of one node.
struct MarkingBuilder<'a> {
    mesh: &'a mut MeshBuilder,
    world: &'a World,
    world_index: &'a WorldIndex,
    node: QuadNode,
}

/// Adds the paint whose middle lies in a node.
pub(super) fn add(mesh: &mut MeshBuilder, world: &World, world_index: &WorldIndex, node: QuadNode) {
    let square = node.square();
    let within = (square.min.truncate(), square.max.truncate());
    let mut builder = MarkingBuilder { mesh, world, world_index, node };
    world.graph().visit_paint(world_index.painted_lanes_near(node), within, &mut |shape, color| {
        let paint = Vertex::new(SemanticClass::Marking, color.rgb()).alpha(OPACITY);
        match shape {
            _ if !node.contains(shape.centre()) => {}
            PaintShape::Band { ends, lefts, width } => builder.band(paint, ends, lefts, width),
            PaintShape::Triangle(corners) => builder.triangle(paint, corners),
        }
    });
}

impl MarkingBuilder<'_> {
    fn band(&mut self, paint: Vertex, ends: [DVec3; 2], lefts: [DVec3; 2], width: f64) {
        let [Some(start), Some(end)] = ends.map(|end| self.on_surface(paint, end)) else { return };
        let reach = width / 2.0 + SOFT_BORDER;
        let vertices = [(0, -reach), (1, -reach), (1, reach), (0, reach)].map(|(at, side)| {
            let (middle, slope) = [start, end][at];
            let offset = lefts[at].truncate() * side;
            let shift = offset.extend(slope.dot(offset)).as_vec3();
            let across = Vec2::X * (2.0 * side / width) as f32;
            middle.at(Vec3::from(middle.position) + shift).uv(across)
        });
        self.mesh.polygon(Batch::fine(Shading::Marking), &vertices);
    }

    fn triangle(&mut self, paint: Vertex, corners: [DVec3; 3]) {
        if let [Some(a), Some(b), Some(c)] = corners.map(|corner| self.on_surface(paint, corner)) {
            self.mesh.polygon(Batch::fine(Shading::Marking), &[a.0, b.0, c.0]);
        }
    }

    /// Paint on the road at a point, and the road's slope; `None` where paint would not hold.
    fn on_surface(&self, paint: Vertex, point: DVec3) -> Option<(Vertex, DVec2)> {
        let ground = self.world.probe_ground(point + DVec3::Z * GROUND_REACH)?;
        let paved = !ground.surface.is_unpaved();
        let position = (point.with_z(ground.height) - self.node.origin()).as_vec3();
        let vertex = paint.at(position).facing(ground.normal().as_vec3());
        (paved && point.z - ground.height < GROUND_REACH)
            .then(|| (vertex.in_tunnel(self.world_index.is_in_tunnel(point)), ground.slope))
    }
}
