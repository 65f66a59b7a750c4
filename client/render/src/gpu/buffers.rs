//! Vertex and index buffers.

use std::ops::Range;
use std::sync::Arc;

use wgpu::util::DeviceExt;

use super::Gpu;
use crate::mesh::{Batch, MeshBuilder};
use crate::patches::Patch;

/// A mesh in the GPU's memory: its vertices, and then its indices.
pub(crate) struct GpuMesh {
    pub(super) buffer: wgpu::Buffer,
    pub(super) indices_from: u64,
    pub(super) batches: Vec<(Batch, Range<u32>)>,
    pub(super) model_texture: Option<wgpu::BindGroup>,
    /// Only a chunk of land has them.
    pub(super) patches: Vec<Patch>,
}

impl GpuMesh {
    pub fn bytes(&self) -> u64 {
        self.buffer.size()
    }

    /// Lays a mesh out, and has `store` put the bytes in a buffer.
    pub(super) fn new(mesh: &MeshBuilder, store: impl FnOnce(&[u8]) -> wgpu::Buffer) -> Self {
        let mut bytes = bytemuck::cast_slice(&mesh.vertices).to_vec();
        let indices_from = bytes.len() as u64;
        let mut batches = Vec::new();
        let mut first = 0;
        for (&batch, indices) in mesh.batches.iter().filter(|(_, indices)| !indices.is_empty()) {
            bytes.extend_from_slice(bytemuck::cast_slice(indices));
            batches.push((batch, first..first + indices.len() as u32));
            first += indices.len() as u32;
        }
        Self {
            buffer: store(&bytes),
            indices_from,
            batches,
            model_texture: None,
            patches: Vec::new(),
        }
    }
}

pub(super) const MESH_USAGE: wgpu::BufferUsages =
    wgpu::BufferUsages::VERTEX.union(wgpu::BufferUsages::INDEX);

impl Gpu {
    pub fn upload(&self, mesh: &MeshBuilder) -> Arc<GpuMesh> {
        self.upload_textured(mesh, None)
    }

    pub fn upload_textured(
        &self,
        mesh: &MeshBuilder,
        model_texture: Option<wgpu::BindGroup>,
    ) -> Arc<GpuMesh> {
        Arc::new(GpuMesh { model_texture, ..self.stored(mesh) })
    }

    /// A chunk of land that is `size` metres wide.
    pub fn upload_chunk(&self, mut mesh: MeshBuilder, size: f32) -> Arc<GpuMesh> {
        let patches = mesh.sort_into_patches(size);
        Arc::new(GpuMesh { patches, ..self.stored(&mesh) })
    }

    fn stored(&self, mesh: &MeshBuilder) -> GpuMesh {
        let store = |contents: &[u8]| {
            let buffer =
                wgpu::util::BufferInitDescriptor { label: None, contents, usage: MESH_USAGE };
            self.device.create_buffer_init(&buffer)
        };
        GpuMesh::new(mesh, store)
    }
}

/// A buffer that is filled anew for each pass, and grows to fit.
pub(super) struct DynamicBuffer(wgpu::Buffer);

impl DynamicBuffer {
    pub fn new(device: &wgpu::Device, size: u64) -> Self {
        Self(device.create_buffer(&wgpu::BufferDescriptor {
            label: Some("stream"),
            size,
            usage: MESH_USAGE | wgpu::BufferUsages::COPY_DST,
            mapped_at_creation: false,
        }))
    }

    pub fn fill(
        &mut self,
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        bytes: &[u8],
    ) -> wgpu::Buffer {
        if self.0.size() < bytes.len() as u64 {
            *self = Self::new(device, bytes.len().next_power_of_two() as u64);
        }
        queue.write_buffer(&self.0, 0, bytes);
        self.0.clone()
    }
}
