use std::path::Path;

use autosim_files::FileError;
use autosim_mesh_import::{Loaded, Up};
use base64::Engine;
use glam::{Vec2, Vec3};

/// Reads the first of some files.
fn read(files: &[(&str, &[u8])], up: Up) -> Result<Loaded, FileError> {
    autosim_mesh_import::read(Path::new(files[0].0), up, &|path| {
        let file = files.iter().find(|file| Path::new(file.0) == path);
        file.map(|file| file.1.to_vec()).ok_or_else(|| FileError::new(path, "no such file"))
    })
}

const WALL: &[u8] = b"# Gr\xf6\xdfe\nmtllib my wall.mtl\nv 0 0 0\nv 2 0 0\nv 2 3 0\nv 0 3 0\n\
    vt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nusemtl brick\nf 1/1 2/2 3/3 -1/4\n";

fn red_pixel() -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, 1, 1);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header().unwrap().write_image_data(&[200, 0, 0]).unwrap();
    bytes
}

/// One triangle, in a node that is doubled in size within one that is moved up.
fn gltf(nodes: &str) -> String {
    let corners = [0.0_f32, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0].map(f32::to_le_bytes).concat();
    let data = base64::engine::general_purpose::STANDARD.encode(corners);
    format!(
        r#"{{"asset":{{"version":"2.0"}},"scenes":[{{"nodes":[0]}}],"nodes":{nodes},
        "meshes":[{{"primitives":[{{"attributes":{{"POSITION":0}},"material":0}}]}}],
        "materials":[{{"pbrMetallicRoughness":{{"baseColorFactor":[0,0.5,0,1]}}}}],
        "accessors":[{{"bufferView":0,"componentType":5126,"count":3,"type":"VEC3",
            "min":[0,0,0],"max":[1,1,0]}}],
        "bufferViews":[{{"buffer":0,"byteLength":36}}],
        "buffers":[{{"byteLength":36,"uri":"data:application/octet-stream;base64,{data}"}}]}}"#
    )
}

const NESTED: &str = r#"[{"translation":[0,5,0],"children":[1]},{"scale":[2,2,2],"mesh":0}]"#;

#[test]
fn an_obj_stands_upright_and_faces_forward_with_its_texture() {
    let library = b"newmtl brick\nKd 0.5 0.5 0.5\nmap_Kd -s 1 1 1 maps\\brick.png\n";
    let files =
        [("a/wall.obj", WALL), ("a/my wall.mtl", library), ("a/maps/brick.png", &red_pixel())];
    let Loaded { model, warnings } = read(&files, Up::Y).unwrap();
    assert!(warnings.is_empty() && model.is_valid());
    let mesh = &model.meshes[0];
    assert_eq!(mesh.triangles.len(), 2);
    assert_eq!((mesh.positions[2], mesh.uvs[2]), (Vec3::new(0.0, 2.0, 3.0), Vec2::new(1.0, 0.0)));
    assert_eq!(mesh.normals[0], Vec3::X);
    assert_eq!(model.textures[0].rgba, [200, 0, 0, 255]);
}

#[test]
fn a_missing_library_is_a_warning() {
    let Loaded { model, warnings } = read(&[("wall.obj", WALL)], Up::Z).unwrap();
    assert_eq!(model.meshes[0].positions[2], Vec3::new(2.0, 3.0, 0.0));
    assert_eq!(warnings[0].to_string(), "my wall.mtl: no such file");
}

#[test]
fn a_colour_of_one_number_is_grey_and_one_of_two_is_a_warning() {
    let with = |library| read(&[("wall.obj", WALL), ("my wall.mtl", library)], Up::Z).unwrap();
    assert_eq!(with(b"newmtl brick\nKd 0.25").model.meshes[0].colour, [0.25, 0.25, 0.25, 1.0]);
    assert_eq!(with(b"newmtl brick\nKd 0.5 0.5").warnings[0].line, Some(2));
}

#[test]
fn gltf_nodes_are_flattened() {
    let model = read(&[("a.gltf", gltf(NESTED).as_bytes())], Up::Y).unwrap().model;
    let corners = [[0.0, 0.0, 5.0], [0.0, 2.0, 5.0], [0.0, 0.0, 7.0]].map(Vec3::from);
    assert_eq!(model.corners().collect::<Vec<_>>(), [corners]);
    assert_eq!(model.meshes[0].colour, [0.0, 0.5, 0.0, 1.0]);
    let utf16: Vec<u8> = gltf(NESTED).encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(read(&[("a.gltf", &utf16)], Up::Y).unwrap().model, model);
}

#[test]
fn what_is_no_model_is_an_error() {
    let looped = gltf(r#"[{"children":[0],"mesh":0}]"#);
    let short = gltf(NESTED).replace(r#""count":3"#, r#""count":30"#);
    for text in
        ["", "hello", "v 0 0 0\nf 1 2 3", "v nan 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3", &looped, &short]
    {
        assert!(read(&[("a", text.as_bytes())], Up::Y).is_err(), "{text}");
    }
}
