//! OBJ, MTL, glTF and GLB, with their textures.

use autosim_files::read_bytes;
use autosim_mesh_import::Up;
use serde_json::json;

use super::terrain::in_one_chunk;
use super::{fuzz, mutate};

/// A small OBJ model.
pub const OBJ: &str = "mtllib a.mtl\nv 0 0 0\nv 2 0 0\nv 2 3 0\nv 0 3 0\nvt 0 0\nvt 1 1\nvn 0 0 1\n\
    usemtl brick\nf 1/1/1 2/2/1 3/1/1 -1/2/1\no second\nf 1 2 3\nl 1 2\n";
const MTL: &str = "newmtl brick\nKd 0.5 0.5 0.5\nd 1\nmap_Kd -s 1 1 1 a.png\n";

/// Most of what the format offers: strips, sparse accessors, strides, and both kinds of image.
fn gltf(buffer: &serde_json::Value) -> String {
    let corners = json!({
        "bufferView": 0, "byteOffset": 0, "componentType": 5126, "count": 3, "type": "VEC3",
        "min": [0, 0, 0], "max": [1, 1, 0],
        "sparse": {
            "count": 1,
            "indices": { "bufferView": 1, "byteOffset": 0, "componentType": 5123 },
            "values": { "bufferView": 0, "byteOffset": 0 },
        },
    });
    let attributes = json!({ "POSITION": 0, "NORMAL": 0, "TEXCOORD_0": 2 });
    let colour = json!({ "baseColorFactor": [1, 1, 1, 1], "baseColorTexture": { "index": 0 } });
    let file = json!({
        "asset": { "version": "2.0" },
        "scenes": [{ "nodes": [0] }],
        "nodes": [{ "rotation": [0, 0, 0, 1], "children": [1] }, { "scale": [2, 2, 2], "mesh": 0 }],
        "meshes": [{ "primitives": [
            { "attributes": attributes, "indices": 1, "material": 0, "mode": 5 },
        ] }],
        "materials": [{ "pbrMetallicRoughness": colour }],
        "textures": [{ "source": 0 }],
        "images": [{ "uri": "a.png" }, { "bufferView": 1, "mimeType": "image/png" }],
        "accessors": [
            corners,
            { "bufferView": 1, "componentType": 5123, "count": 3, "type": "SCALAR" },
            { "bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC2" },
        ],
        "bufferViews": [
            { "buffer": 0, "byteLength": 36, "byteStride": 12 },
            { "buffer": 0, "byteOffset": 36, "byteLength": 8 },
        ],
        "buffers": [buffer],
    });
    format!("{file:#}")
}

fn glb(text: &str, buffer: &[u8]) -> Vec<u8> {
    let length = |count: usize| (count as u32).to_le_bytes();
    let whole = length(28 + text.len() + buffer.len());
    let text = text.as_bytes();
    let head: [&[u8]; 3] = [b"glTF\x02\0\0\0", &whole, &length(text.len())];
    [&head.concat()[..], b"JSON", text, &length(buffer.len()), b"BIN\0", buffer].concat()
}

#[test]
fn damaged_models_are_refused_or_sound() {
    let corners = [0.0_f32, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0].map(f32::to_le_bytes);
    let buffer = [corners.as_flattened(), &[0, 0, 1, 0, 2, 0, 0, 0]].concat();
    let loose = gltf(&json!({ "byteLength": 44, "uri": "a.bin" }));
    let packed = gltf(&json!({ "byteLength": 44 }));
    let mut picture = Vec::new();
    png::Encoder::new(&mut picture, 2, 2)
        .write_header()
        .unwrap()
        .write_image_data(&[9; 4])
        .unwrap();
    fuzz("models", 1000, |case| {
        let random = &mut case.random;
        let library = mutate::text(random, MTL);
        let picture = in_one_chunk(random, &picture);
        let model = match random.u8(..6) {
            0 => mutate::text(random, OBJ).into_bytes(),
            1 => mutate::bytes(random, &glb(&packed, &buffer)),
            2 => glb(&packed, &mutate::bytes(random, &buffer)),
            _ => mutate::text(random, &loose).into_bytes(),
        };
        case.write("a.mtl", library);
        case.write("a.png", picture);
        case.write("a.bin", &buffer);
        let files = |path: &_| read_bytes(path, u64::MAX);
        let loaded = autosim_mesh_import::read(&case.write("model", model), Up::Y, &files);
        loaded.map(|it| assert!(it.model.is_valid())).is_ok()
    });
}
