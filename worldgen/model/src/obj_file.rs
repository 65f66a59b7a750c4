//! Wavefront OBJ, with its MTL files.

use std::collections::BTreeMap;
use std::path::Path;

use autosim_files::decode_text;
use autosim_scene::ModelMesh;
use glam::{Vec2, Vec3};

use crate::Reader;

const PLAIN: [f32; 3] = [0.6; 3];

impl Reader<'_> {
    pub(crate) fn obj(&mut self, bytes: &[u8]) -> Result<(), String> {
        let text = text_of(self.path, bytes);
        let library = self.materials(&text);
        let parsed = tobj::load_obj_buf(&mut text.as_bytes(), &tobj::GPU_LOAD_OPTIONS, |_| {
            let names = library.iter().enumerate().map(|(index, it)| (it.name.clone(), index));
            Ok((library.clone(), names.collect()))
        });
        let (objects, materials) =
            parsed.map_err(|error| format!("this is not a sound OBJ file ({error})"))?;
        let (materials, mut textures) = (materials.unwrap_or_default(), BTreeMap::new());
        for tobj::Model { mesh, .. } in objects {
            let material = mesh.material_id.and_then(|index| materials.get(index));
            let texture =
                material.and_then(|it| it.diffuse_texture.as_deref()).and_then(|statement| {
                    *textures.entry(statement).or_insert_with(|| {
                        let path = self.beside(file_of(statement));
                        self.add_texture(&path, (self.files)(&path))
                    })
                });
            // Tools that write a texture also write a grey that they do not mean to tint it with.
            let tint =
                if texture.is_some() { Some([1.0; 3]) } else { material.and_then(|it| it.diffuse) };
            let [red, green, blue] = tint.unwrap_or(PLAIN).map(|level| level.clamp(0.0, 1.0));
            let vectors = |numbers: &[f32]| {
                numbers.as_chunks().0.iter().map(|&it| Vec3::from_array(it)).collect()
            };
            self.add_mesh(ModelMesh {
                positions: vectors(&mesh.positions),
                normals: vectors(&mesh.normals),
                uvs: mesh
                    .texcoords
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&[u, v]| Vec2::new(u, 1.0 - v))
                    .collect(),
                triangles: mesh.indices.as_chunks().0.to_vec(),
                colour: [red, green, blue, 1.0],
                texture,
            })?;
        }
        Ok(())
    }

    /// The materials of all the libraries that an OBJ names.
    fn materials(&mut self, obj: &str) -> Vec<tobj::Material> {
        let mut materials = Vec::new();
        for name in obj.lines().filter_map(|line| line.trim().strip_prefix("mtllib")) {
            let path = self.beside(name.trim());
            let library = (self.files)(&path).and_then(|bytes| {
                let parsed = tobj::load_mtl_buf(&mut text_of(&path, &bytes).as_bytes());
                parsed.map_err(|error| autosim_files::FileError::new(&path, error))
            });
            match library {
                Ok((more, _)) => materials.extend(more),
                Err(error) => self.loaded.warnings.push(error),
            }
        }
        materials
    }
}

/// Old tools write comments and names in their own code page. The numbers read the same in any.
fn text_of(path: &Path, bytes: &[u8]) -> String {
    decode_text(path, bytes).unwrap_or_else(|_| String::from_utf8_lossy(bytes).into_owned())
}

/// The file's name comes after any options, such as `-s 1 1 1`.
fn file_of(statement: &str) -> &str {
    match statement.starts_with('-') {
        true => statement.split_whitespace().next_back().unwrap_or_default(),
        false => statement.trim_matches('"'),
    }
}
