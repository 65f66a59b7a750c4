//! A list of things to draw, and the pass that draws it.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use glam::Vec3;

use super::buffers::DynamicBuffer;
use super::{Globals, Gpu, GpuMesh, PassKind};
use crate::mesh::{Batch, Instance, MeshBuilder};
use crate::patches::Patch;

/// The meshes and instances that one render pass draws.
/// Meshes are drawn in the order in which they were first added, shading by shading.
#[derive(Default)]
pub(crate) struct DrawList {
    groups: Vec<InstanceGroup>,
    group_at: HashMap<usize, usize>,
    /// Triangles for this pass alone, relative to the eye.
    pub immediate: MeshBuilder,
}

/// One mesh with all its instances.
struct InstanceGroup {
    mesh: Arc<GpuMesh>,
    instances: Vec<Instance>,
    /// The index ranges of the mesh that are drawn.
    runs: Vec<(Batch, Range<u32>)>,
}

impl DrawList {
    pub fn add(&mut self, mesh: &Arc<GpuMesh>, instance: Instance) {
        self.group_of(mesh).instances.push(instance);
    }

    /// Adds those patches of a chunk that are `wanted`.
    pub fn add_chunk(
        &mut self,
        mesh: &Arc<GpuMesh>,
        origin: Vec3,
        wanted: impl Fn(&Patch) -> bool,
    ) {
        let mut runs: Vec<(Batch, Range<u32>)> = Vec::new();
        for Patch { batch, indices, .. } in mesh.patches.iter().filter(|patch| wanted(patch)) {
            match runs.last_mut() {
                Some((last, run)) if last.shading == batch.shading && run.end == indices.start => {
                    run.end = indices.end
                }
                _ => runs.push((*batch, indices.clone())),
            }
        }
        self.groups.push(InstanceGroup {
            mesh: mesh.clone(),
            instances: vec![Instance::at(origin)],
            runs,
        });
    }

    fn group_of(&mut self, mesh: &Arc<GpuMesh>) -> &mut InstanceGroup {
        let index = *self.group_at.entry(Arc::as_ptr(mesh).addr()).or_insert_with(|| {
            self.groups.push(InstanceGroup {
                mesh: mesh.clone(),
                instances: Vec::new(),
                runs: mesh.batches.clone(),
            });
            self.groups.len() - 1
        });
        &mut self.groups[index]
    }
}

/// What a pass draws into, and the light maps that it reads.
#[derive(Clone, Copy, Default)]
pub(crate) struct Attachments<'a> {
    pub colour: Option<&'a wgpu::TextureView>,
    pub resolved: Option<&'a wgpu::TextureView>,
    pub depth: Option<&'a wgpu::TextureView>,
    pub maps: Option<&'a wgpu::BindGroup>,
}

/// The buffers that are refilled for each pass.
pub(super) struct DynamicBuffers {
    instances: DynamicBuffer,
    immediate: DynamicBuffer,
}

impl DynamicBuffers {
    pub fn new(device: &wgpu::Device) -> Self {
        Self {
            instances: DynamicBuffer::new(device, 1 << 14),
            immediate: DynamicBuffer::new(device, 1 << 14),
        }
    }
}

impl Gpu {
    /// Records a pass, which must be submitted before the next is recorded.
    pub fn record(
        &mut self,
        pass_kind: PassKind,
        globals: &Globals,
        mut list: DrawList,
        onto: Attachments,
    ) -> wgpu::CommandEncoder {
        let device = &self.device;
        let queue = &self.queue;
        let immediate = GpuMesh::new(&list.immediate, |bytes| {
            self.dynamic_buffers.immediate.fill(device, queue, bytes)
        });
        list.add(&Arc::new(immediate), Instance::at(Vec3::ZERO));
        let mut instances = Vec::new();
        let mut draws = Vec::new();
        for group in &list.groups {
            let first = instances.len() as u32;
            instances.extend_from_slice(&group.instances);
            for (batch, indices) in &group.runs {
                draws.push((batch.shading, &group.mesh, indices, first..instances.len() as u32));
            }
        }
        draws.sort_by_key(|draw| draw.0);
        let instances =
            self.dynamic_buffers.instances.fill(device, queue, bytemuck::cast_slice(&instances));
        queue.write_buffer(&self.bindings.globals, 0, bytemuck::bytes_of(globals));

        let mut encoder = device.create_command_encoder(&Default::default());
        let mut pass = begin(&mut encoder, onto);
        pass.set_bind_group(0, &self.bindings.shared, &[]);
        pass.set_bind_group(1, onto.maps.unwrap_or(&self.bindings.no_maps), &[]);
        pass.set_vertex_buffer(1, instances.slice(..));
        for alike in draws.chunk_by(|a, b| a.0 == b.0) {
            let Some(pipeline) = self.pipelines.get(device, alike[0].0, pass_kind) else {
                continue;
            };
            pass.set_pipeline(pipeline);
            for of_one_mesh in alike.chunk_by(|a, b| Arc::ptr_eq(a.1, b.1)) {
                let mesh = of_one_mesh[0].1;
                pass.set_bind_group(
                    2,
                    mesh.model_texture.as_ref().unwrap_or(&self.bindings.no_model_texture),
                    &[],
                );
                pass.set_vertex_buffer(0, mesh.buffer.slice(..mesh.indices_from));
                pass.set_index_buffer(
                    mesh.buffer.slice(mesh.indices_from..),
                    wgpu::IndexFormat::Uint32,
                );
                for (_, _, indices, instances) in of_one_mesh {
                    pass.draw_indexed((*indices).clone(), 0, instances.clone());
                }
            }
        }
        drop(pass);
        encoder
    }

    pub fn submit(&self, encoder: wgpu::CommandEncoder) {
        self.queue.submit([encoder.finish()]);
    }
}

fn begin<'a>(encoder: &'a mut wgpu::CommandEncoder, onto: Attachments) -> wgpu::RenderPass<'a> {
    let colour = onto.colour.map(|view| wgpu::RenderPassColorAttachment {
        view,
        depth_slice: None,
        resolve_target: onto.resolved,
        ops: wgpu::Operations::default(),
    });
    let colours = [colour];
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: if onto.colour.is_some() { &colours } else { &[] },
        depth_stencil_attachment: onto.depth.map(|view| wgpu::RenderPassDepthStencilAttachment {
            view,
            depth_ops: Some(wgpu::Operations::default()),
            stencil_ops: None,
        }),
        ..Default::default()
    })
}
