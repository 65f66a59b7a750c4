// Shapes without colour: depth and labels, and the sun's shadow maps.

struct LabelFragment {
    @builtin(position) clip: vec4f,
    // Metres along the view axis, and then the texture's coordinates.
    @location(0) depth_uv: vec3f,
    // Class and instance.
    @location(1) @interpolate(flat) label: vec2u,
}

fn shape_of(c: VertexInput, position: vec3f, uv: vec2f) -> LabelFragment {
    let clip = g.clip * vec4f(position, 1.0);
    let kind = select(c.state.z, c.tags.x, c.state.z == 0u);
    return LabelFragment(clip, vec3f(clip.w, uv), vec2u(kind, c.state.y));
}

@vertex
fn shape_vertex(c: VertexInput) -> LabelFragment {
    return shape_of(c, transformed_position(c), c.uv);
}

@vertex
fn decal_shape_vertex(c: VertexInput) -> LabelFragment {
    var shape = shape_of(c, transformed_position(c), c.uv);
    shape.clip = decal_clip(transformed_position(c), transformed_normal(c));
    return shape;
}

@vertex
fn foliage_shape_vertex(c: VertexInput) -> LabelFragment {
    return shape_of(c, sprite_corner(c), leaf_uv(c));
}

@vertex
fn shadow_vertex(c: VertexInput) -> @builtin(position) vec4f {
    return g.clip * vec4f(transformed_position(c), 1.0);
}

fn label_of(p: LabelFragment) -> vec4u {
    return vec4u(bitcast<u32>(p.depth_uv.x), p.label, 0u);
}

@fragment
fn label(p: LabelFragment) -> @location(0) vec4u {
    return label_of(p);
}

@fragment
fn marking_label(p: LabelFragment) -> @location(0) vec4u {
    if abs(p.depth_uv.y) > 1.0 {
        discard;
    }
    return label_of(p);
}

@fragment
fn textured_label(p: LabelFragment) -> @location(0) vec4u {
    if textureSample(model_texture, anisotropic_sampler, p.depth_uv.yz).a < 0.5 {
        discard;
    }
    return label_of(p);
}

@fragment
fn foliage_label(p: LabelFragment) -> @location(0) vec4u {
    if textureSample(leaves, linear_sampler, p.depth_uv.yz).a < LEAF_EDGE {
        discard;
    }
    return label_of(p);
}

@fragment
fn textured_shadow(p: LabelFragment) {
    if textureSample(model_texture, anisotropic_sampler, p.depth_uv.yz).a < 0.5 {
        discard;
    }
}

@fragment
fn foliage_shadow(p: LabelFragment) {
    if textureSample(leaves, linear_sampler, p.depth_uv.yz).a < LEAF_EDGE {
        discard;
    }
}
