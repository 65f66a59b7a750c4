//! Users' models, simplified by merging the vertices that share a cell of a grid.

use std::collections::HashMap;

use autosim_world::{ModelMesh, SemanticClass};
use glam::{IVec3, Vec3};

use crate::mesh::{Batch, MeshBuilder, Shading, Vertex};

/// With a `cell` in metres, nothing smaller than that is kept.
pub(crate) fn build(source: &ModelMesh, cell: Option<f32>) -> MeshBuilder {
    let [red, green, blue, alpha] = source.colour.map(|it| it.clamp(0.0, 1.0));
    let colour = [red, green, blue].map(|channel| (channel.sqrt() * 255.0) as u8);
    // Nothing is drawn see-through, so tinted glass is solid, and only a texture cuts holes.
    let material =
        Vertex::new(SemanticClass::Prop, colour).alpha(if alpha > 0.0 { 255 } else { 0 });
    let vertex = |at: usize| {
        let uv = source.uvs.get(at).copied().unwrap_or_default();
        material.at(source.positions[at]).facing(source.normals[at].normalize_or(Vec3::Z)).uv(uv)
    };
    let mut mesh = MeshBuilder::default();
    let batch = Batch::of(Shading::Textured);
    let Some(cell) = cell else {
        let indices = source.triangles.as_flattened().iter().copied();
        mesh.add(batch, (0..source.positions.len()).map(vertex), indices);
        return mesh;
    };
    let cell_of = |at: usize| (source.positions[at] / cell).floor().as_ivec3();
    let mut sums: HashMap<IVec3, (Vec3, f32)> = HashMap::new();
    for (at, position) in source.positions.iter().enumerate() {
        let sum = sums.entry(cell_of(at)).or_default();
        *sum = (sum.0 + position, sum.1 + 1.0);
    }
    // Vertices that face different ways stay apart, so that edges stay sharp.
    let mut merged = HashMap::new();
    for triangle in &source.triangles {
        let corners = triangle.map(|at| at as usize);
        let [a, b, c] = corners.map(cell_of);
        if a != b && b != c && c != a {
            let indices = corners.map(|at| {
                *merged.entry((cell_of(at), source.normals[at].round().as_ivec3())).or_insert_with(
                    || {
                        let (sum, count) = sums[&cell_of(at)];
                        mesh.vertices.push(vertex(at).at(sum / count));
                        mesh.vertices.len() as u32 - 1
                    },
                )
            });
            mesh.batches.entry(batch).or_default().extend(indices);
        }
    }
    mesh
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_simplified_model_has_far_fewer_triangles_and_stays_within_a_cell_of_its_surface() {
        let mut ball = MeshBuilder::default();
        ball.ellipsoid(Vertex::new(SemanticClass::Prop, [0; 3]), Vec3::ZERO, Vec3::ONE, 200);
        let positions: Vec<Vec3> = ball.vertices.iter().map(|it| it.position.into()).collect();
        let triangles = ball.batches.values().flat_map(|it| it.as_chunks().0).copied().collect();
        let source =
            ModelMesh { normals: positions.clone(), positions, triangles, ..Default::default() };

        let simple = build(&source, Some(0.25));

        let kept = simple.batches.values().map(Vec::len).sum::<usize>() / 3;
        assert!((100..source.triangles.len() / 20).contains(&kept), "{kept}");
        assert!(
            simple.vertices.iter().all(|it| (Vec3::from(it.position).length() - 1.0).abs() < 0.25)
        );
    }
}
