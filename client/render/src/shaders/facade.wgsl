// Walls with windows, doors and shop fronts. `uv` counts bays along a wall and storeys up it.

struct WallFragment {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    @location(1) uv: vec2f,
    @location(2) @interpolate(flat) normal: vec3f,
    // w: the building's seed.
    @location(3) @interpolate(flat) colour: vec4f,
    // Half the width, the sill, the lintel, and the number of storeys.
    @location(4) @interpolate(flat) window: vec4f,
    // Shop front, shutters, the frames' brightness, and how much the glass mirrors.
    @location(5) @interpolate(flat) trim: vec4f,
}

@vertex
fn facade_vertex(c: VertexInput) -> WallFragment {
    // In the order of `Style`: house, flats, shops, office, curtain wall, works.
    var windows = array(
        vec3f(0.17, 0.32, 0.76),
        vec3f(0.20, 0.28, 0.80),
        vec3f(0.21, 0.28, 0.80),
        vec3f(0.40, 0.30, 0.82),
        vec3f(0.48, 0.14, 0.96),
        vec3f(0.36, 0.58, 0.82),
    );
    var trims = array(
        vec4f(0.0, 1.0, 0.75, 0.12),
        vec4f(0.0, 0.0, 0.70, 0.14),
        vec4f(1.0, 0.0, 0.65, 0.14),
        vec4f(1.0, 0.0, 0.10, 0.24),
        vec4f(1.0, 0.0, 0.07, 0.42),
        vec4f(0.0, 0.0, 0.22, 0.20),
    );
    let position = transformed_position(c);
    return WallFragment(
        g.clip * vec4f(position, 1.0),
        position,
        c.uv,
        c.normal.xyz,
        vec4f(c.colour.rgb * c.colour.rgb, f32(c.tags.z)),
        vec4f(windows[c.tags.y], f32(c.tags.w)),
        trims[c.tags.y] * vec4f(1.0, f32(c.tags.z & 1u), 1.0, 1.0),
    );
}

// Like `band`, for one that repeats at every whole number, so that far windows blend into the wall.
fn stripes(x: f32, width: f32, low: f32, high: f32) -> f32 {
    let ends = vec2f(x - 0.5 * width, x + 0.5 * width);
    let covered = floor(ends) * (high - low) + clamp(fract(ends), vec2f(low), vec2f(high));
    return saturate((covered.y - covered.x) / width);
}

fn panes(uv: vec2f, blur: vec2f, half: f32, low: f32, high: f32) -> f32 {
    return stripes(uv.x, blur.x, 0.5 - half, 0.5 + half) * stripes(uv.y, blur.y, low, high);
}

@fragment
fn facade(p: WallFragment) -> @location(0) vec4f {
    let blur = fwidth(p.uv) + 0.002;
    let cell = floor(p.uv);
    let local = p.uv - cell;
    let room = hash(vec3f(cell, p.colour.w));
    let sharp = saturate(1.6 - 1.6 * max(blur.x, blur.y));
    let storeyed = band(p.uv.y, blur.y, 0.0, p.window.w);
    let street_level = f32(cell.y == 0.0) * sharp;
    let shop = street_level * p.trim.x;
    let door = street_level * f32(fract((cell.x + p.colour.w) * 0.2) < 0.1);
    let shape = mix(mix(p.window.xyz, vec3f(0.42, 0.16, 0.74), shop), vec3f(0.18, 0.03, 0.74), door);

    let opening = panes(p.uv, blur, shape.x, shape.y, shape.z) * storeyed;
    let mullion = band(local.x, blur.x, 0.491, 0.509) * (1.0 - max(shop, door));
    let inner = panes(p.uv, blur, shape.x - 0.022, shape.y + 0.024, shape.z - 0.024);
    let glazing = inner * storeyed * (1.0 - mullion);
    let glass = glazing * (1.0 - door * (1.0 - p.trim.x));
    let sill = panes(p.uv, blur, min(shape.x + 0.02, 0.5), shape.y - 0.03, shape.y) * storeyed;
    let shutters = panes(p.uv, blur, 0.31, shape.y, shape.z) * storeyed * p.trim.y * (1.0 - door);
    let fascia = band(p.uv.y, blur.y, 0.79, 0.95) * p.trim.x * storeyed;
    let course = band(p.uv.y, blur.y, 0.97, 1.02) * storeyed;
    let plinth = band(p.uv.y, blur.y, -99.0, 0.13);

    // Shutters and fascias are green, brown, dark red or slate blue.
    let hue = fract(p.colour.w * vec2f(0.137, 0.291));
    let cool = select(vec3f(0.02, 0.075, 0.04), vec3f(0.03, 0.06, 0.11), hue.y > 0.75);
    let warm = select(vec3f(0.09, 0.045, 0.022), vec3f(0.14, 0.022, 0.018), hue.y > 0.3);
    let accent = select(warm, cool, hue.y > 0.5);
    // Less of the sky reaches the foot of a wall.
    var wall = p.colour.rgb * (0.76 + 0.24 * saturate(p.uv.y * 0.55)) * (1.0 + 0.22 * course);
    let surround = panes(p.uv, blur, min(shape.x + 0.045, 0.5), shape.y - 0.03, shape.z + 0.055);
    wall = mix(wall, wall * 0.45 + 0.36, surround * storeyed * f32(p.trim.z > 0.5 && hue.x > 0.35));
    // Rain streaks the wall under each sill, and the eaves shade its top.
    let streak = band(local.x, blur.x, 0.5 - shape.x, 0.5 + shape.x) * saturate(local.y / shape.y) * f32(local.y < shape.y);
    let under_eaves = saturate((p.uv.y - p.window.w) * 4.0 + 1.0) * f32(p.uv.y < p.window.w + 0.08);
    wall *= 1.0 - 0.13 * streak * room * sharp * storeyed - 0.22 * under_eaves;
    let stone = vec2f(p.uv.x * 3.0 + 0.5 * floor(p.uv.y * 7.0), p.uv.y * 7.0);
    let masonry = mix(1.0, 0.82 + 0.36 * hash(vec3f(floor(stone), 5.0)), saturate(1.0 - 9.0 * blur.y));
    wall = mix(wall, (wall * 0.32 + vec3f(0.12, 0.11, 0.095)) * masonry, plinth);
    wall = mix(wall, accent, max(shutters, fascia));
    wall = mix(wall, vec3f(0.42), sill);
    wall = mix(wall, vec3f(p.trim.z), opening);
    wall = mix(wall, vec3f(0.09, 0.045, 0.022), glazing);
    let reveal = opening * band(local.y, blur.y, shape.z - 0.05, shape.z) * sharp;

    let position = vec4f(p.position, 0.0);
    let light = light_on(position, p.normal, sun_on(p.position, p.normal));
    let view_ray = normalize(p.position);
    let ray = reflect(view_ray, p.normal);
    let variety = mix(0.5, room, sharp);
    let blind = f32(local.y > mix(shape.z + 0.25, shape.y + 0.2, fract(room * 7.0))) * sharp * (1.0 - shop);
    // Shelves stand back from a shop's window, so they slide past as the eye moves.
    let sideways = dot(view_ray, vec3f(-p.normal.y, p.normal.x, 0.0));
    let behind = p.uv + 0.25 * vec2f(sideways, view_ray.z) / max(-dot(view_ray, p.normal), 0.2);
    let goods = hash(vec3f(floor(behind * vec2f(9.0, 6.0)), p.colour.w));
    let shelved = f32(fract(behind.y * 6.0) < 0.45 + 0.4 * goods && behind.y < 0.5) * saturate(1.5 - 14.0 * blur.x);
    let wares = shop * (1.0 - door) * shelved * (0.25 + 0.75 * fract(goods * vec3f(7.0, 13.0, 29.0)) * goods);
    let inside = mix(vec3f(0.014, 0.018, 0.022) + 0.13 * wares, vec3f(0.17, 0.16, 0.14), blind * f32(p.trim.w < 0.3)) * light;
    let sky = reflection(position, vec3f(ray.xy, ray.z * 0.6 + 0.06));
    var pane = mix(inside, sky, fresnel(view_ray, p.normal, p.trim.w * (0.6 + 0.8 * variety)) * 0.8);
    let lit = mix(0.22, f32(room < 0.27 + 0.4 * shop), saturate(2.5 - 1.5 * max(blur.x, blur.y)));
    let tone = fract(room * 31.0);
    let bulb = mix(vec3f(1.0, 0.56, 0.2), vec3f(0.85, 0.82, 0.7), tone * tone);
    pane += bulb * (lit * g.night * (0.25 + 0.55 * fract(room * 113.0)) * (1.0 - 0.45 * blind) * (0.5 + local.y)) * (1.0 - 0.9 * wares);
    return final_colour(mix(wall * light, pane, glass) * (1.0 - 0.55 * reveal), p.position);
}
