//! Sorts a chunk's triangles into patches, so that a view draws only those that it sees.
//!
//! A software driver pays for every triangle, in view or not, and most of a near chunk is not.

use std::ops::Range;

use glam::{Vec2, Vec3};

use crate::mesh::{Batch, MeshBuilder, Shading, Vertex};

/// Patches along each side of a chunk.
const SIDE: usize = 5;
/// A batch of fewer triangles stays whole: each draw costs about as much as this many.
const FEW_TRIANGLES: usize = 64;

/// A run of one batch's triangles.
#[derive(Clone)]
pub(crate) struct Patch {
    pub batch: Batch,
    /// Among the indices of all the batches, in their order.
    pub indices: Range<u32>,
    /// The box round them.
    pub min: Vec3,
    pub max: Vec3,
}

impl MeshBuilder {
    /// Reorders the triangles of a chunk that is `size` metres wide.
    pub fn sort_into_patches(&mut self, size: f32) -> Vec<Patch> {
        let vertices = &self.vertices;
        let mut patches = Vec::new();
        let mut first = 0;
        for (&batch, indices) in &mut self.batches {
            let triangles: &mut [[u32; 3]] = indices.as_chunks_mut().0;
            // Far roads are painted over their sidewalks, so their order matters.
            let is_whole = triangles.len() < FEW_TRIANGLES || batch == Batch::of(Shading::Marking);
            let patch_of = |triangle: &[u32; 3]| {
                let corners = triangle.map(|at| Vec2::from_slice(&vertices[at as usize].position));
                if is_whole { 0 } else { patch_at(corners.iter().sum::<Vec2>() / (3.0 * size)) }
            };
            triangles.sort_by_cached_key(patch_of);
            for run in triangles.chunk_by(|a, b| patch_of(a) == patch_of(b)) {
                let corners = run.as_flattened().iter().map(|&at| &vertices[at as usize]);
                let (min, max) = bounds(batch.shading, corners);
                let end = first + 3 * run.len() as u32;
                patches.push(Patch { batch, indices: first..end, min, max });
                first = end;
            }
        }
        patches
    }
}

/// They are counted to and fro, so that each is next to the last and can share its draw.
fn patch_at(share: Vec2) -> usize {
    let [column, row] = share.to_array().map(|it| ((it * SIDE as f32) as usize).min(SIDE - 1));
    row * SIDE + if row % 2 == 0 { column } else { SIDE - 1 - column }
}

fn bounds<'a>(shading: Shading, corners: impl Iterator<Item = &'a Vertex>) -> (Vec3, Vec3) {
    let is_sprite = matches!(shading, Shading::Foliage | Shading::Glow);
    corners.fold((Vec3::INFINITY, Vec3::NEG_INFINITY), |(min, max), corner| {
        let reach = if is_sprite { Vec2::from(corner.uv).length() } else { 0.0 };
        let position = Vec3::from(corner.position);
        (min.min(position - reach), max.max(position + reach))
    })
}
