//! A world's snow file, as a texture.

use autosim_world::{HeightField, Texture, Weather};
use glam::{DVec2, UVec2};

use crate::gpu::{Globals, Gpu};
use crate::view::View;

/// The depth of the brightest texel, in metres. A texel holds the root of its share of that.
const DEEPEST: f32 = 4.0;

pub(crate) fn upload(gpu: &Gpu, depths: &HeightField) -> wgpu::TextureView {
    let level = |depth: &f32| [((depth / DEEPEST).sqrt() * 255.0).round() as u8; 4];
    let rgba = depths.heights.iter().flat_map(level).collect();
    gpu.bindings.texture(&Texture { width: depths.columns + 1, height: depths.rows + 1, rgba })
}

pub(crate) fn position(
    globals: &mut Globals,
    depths: &HeightField,
    weather: &Weather,
    view: &View,
) {
    let texels = (UVec2::new(depths.columns, depths.rows) + 1).as_dvec2();
    let single = |it: DVec2| it.as_vec2().to_array();
    globals.snow_map_corner = single(depths.corner - depths.cell / 2.0 - view.eye.truncate());
    globals.snow_map_scale = single(1.0 / (texels * depths.cell));
    globals.snow_map_margin = single(0.5 / texels);
    globals.snow_map_depth = DEEPEST * weather.snow_file_scale as f32;
}
