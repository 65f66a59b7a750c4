//! The textures that images are drawn into, and reading them back.

use wgpu::{TextureFormat, TextureUsages};

use super::{Attachments, Gpu};
use crate::RenderError;

pub(crate) const COLOUR_FORMAT: TextureFormat = TextureFormat::Rgba8Unorm;
/// The format of a label image: the bits of the depth in metres, the class and the instance.
pub(crate) const LABEL_FORMAT: TextureFormat = TextureFormat::Rgba32Uint;
pub(crate) const DEPTH_FORMAT: TextureFormat = TextureFormat::Depth32Float;
/// The format of the lamp map: street light, that times the height of the lamps' feet, and tunnel
/// light.
pub(crate) const LAMP_MAP_FORMAT: TextureFormat = TextureFormat::Rgba16Float;

pub(super) fn attachment(
    device: &wgpu::Device,
    [width, height]: [u32; 2],
    format: TextureFormat,
    sample_count: u32,
) -> wgpu::TextureView {
    let read = TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_SRC;
    let texture = device.create_texture(&wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage: TextureUsages::RENDER_ATTACHMENT
            | if sample_count == 1 { read } else { TextureUsages::empty() },
        view_formats: &[],
    });
    texture.create_view(&Default::default())
}

/// The colour and depth textures that one image is rendered into.
pub(crate) struct Target {
    pub size: [u32; 2],
    pub samples: u32,
    pub image: wgpu::TextureView,
    multisampled: Option<wgpu::TextureView>,
    depth: wgpu::TextureView,
    staging: Option<wgpu::Buffer>,
}

impl Gpu {
    /// A square texture that one pass draws and another reads.
    pub fn map(&self, side: u32, format: TextureFormat) -> wgpu::TextureView {
        attachment(&self.device, [side; 2], format, 1)
    }
}

impl Target {
    pub fn for_colour(gpu: &Gpu, size: [u32; 2], samples: u32) -> Self {
        Self::new(&gpu.device, size, COLOUR_FORMAT, samples)
    }

    pub fn for_labels(gpu: &Gpu, size: [u32; 2]) -> Self {
        Self::new(&gpu.device, size, LABEL_FORMAT, 1)
    }

    fn new(device: &wgpu::Device, size: [u32; 2], format: TextureFormat, samples: u32) -> Self {
        Self {
            size,
            samples,
            image: attachment(device, size, format, 1),
            multisampled: (samples > 1).then(|| attachment(device, size, format, samples)),
            depth: attachment(device, size, DEPTH_FORMAT, samples),
            staging: None,
        }
    }

    pub fn attachments(&self) -> Attachments<'_> {
        Attachments {
            colour: self.multisampled.as_ref().or(Some(&self.image)),
            resolved: self.multisampled.as_ref().and(Some(&self.image)),
            depth: Some(&self.depth),
            maps: None,
        }
    }

    /// Submits the pass that draws the image, waits for it, and visits each row from the top.
    pub fn read(
        &mut self,
        gpu: &Gpu,
        mut encoder: wgpu::CommandEncoder,
        mut visit: impl FnMut(&[u8]),
    ) -> Result<(), RenderError> {
        let texture = self.image.texture();
        let row = self.size[0] * texture.format().block_copy_size(None).unwrap_or_default();
        let stride = row.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let buffer = &*self.staging.get_or_insert_with(|| {
            gpu.device.create_buffer(&wgpu::BufferDescriptor {
                label: Some("read-back"),
                size: u64::from(stride) * u64::from(self.size[1]),
                usage: wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST,
                mapped_at_creation: false,
            })
        });
        let layout =
            wgpu::TexelCopyBufferLayout { bytes_per_row: Some(stride), ..Default::default() };
        let into = wgpu::TexelCopyBufferInfo { buffer, layout };
        encoder.copy_texture_to_buffer(texture.as_image_copy(), into, texture.size());
        gpu.submit(encoder);
        gpu.check()?;
        // A failure to map shows below, as a range that cannot be had.
        buffer.map_async(wgpu::MapMode::Read, .., |_| ());
        let failed = |error: &dyn std::error::Error| RenderError::Driver(error.to_string());
        gpu.device.poll(wgpu::PollType::wait_indefinitely()).map_err(|error| failed(&error))?;
        let bytes = buffer.get_mapped_range(..).map_err(|error| failed(&error))?;
        bytes.chunks(stride as usize).for_each(|padded| visit(&padded[..row as usize]));
        drop(bytes);
        buffer.unmap();
        Ok(())
    }
}
