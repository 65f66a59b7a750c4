//! Wavefront OBJ, with its MTL files.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use autosim_files::FileError;
use autosim_world::ModelMesh;
use glam::{Vec2, Vec3};

use crate::{Reader, text_of};

const MAX_LIBRARIES: usize = 64;
const PLAIN: [f32; 3] = [0.6; 3];

impl Reader<'_> {
    pub(crate) fn obj(&mut self, text: &str) -> Result<(), String> {
        // All the libraries are handed over at the first that is named.
        let library = Cell::new(self.materials(text));
        let parsed = tobj::load_obj_buf(&mut text.as_bytes(), &tobj::GPU_LOAD_OPTIONS, |_| {
            let library = library.take();
            let names = library.iter().enumerate().map(|(index, it)| (it.name.clone(), index));
            let names = names.collect();
            Ok((library, names))
        });
        let (objects, materials) =
            parsed.map_err(|error| format!("this is not a sound OBJ file ({error})"))?;
        let materials = materials.unwrap_or_default();
        let mut textures = BTreeMap::new();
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
        let mut seen = BTreeSet::new();
        let names = obj.lines().filter_map(|line| line.trim().strip_prefix("mtllib"));
        for name in names.filter(|name| seen.insert(name.trim())).take(MAX_LIBRARIES) {
            let path = self.beside(name.trim());
            match (self.files)(&path).and_then(|bytes| library(&path, &text_of(&path, &bytes))) {
                Ok(more) => materials.extend(more),
                Err(error) => self.loaded.warnings.push(error),
            }
        }
        materials
    }
}

/// The names, colours and textures of an MTL file. tobj's own reader panics at a grey of one number.
fn library(path: &Path, text: &str) -> Result<Vec<tobj::Material>, FileError> {
    let mut materials: Vec<tobj::Material> = Vec::new();
    for (line, number) in text.lines().zip(1..) {
        let (keyword, rest) = line.trim().split_once(char::is_whitespace).unwrap_or_default();
        match (keyword.to_lowercase().as_str(), materials.last_mut()) {
            ("newmtl", _) => {
                materials.push(tobj::Material { name: rest.trim().into(), ..Default::default() });
            }
            ("map_kd", Some(material)) => material.diffuse_texture = Some(rest.trim().into()),
            ("kd", Some(material)) => {
                let levels = rest.split_whitespace().map_while(|it| it.parse::<f32>().ok());
                let levels: Vec<f32> = levels.filter(|it| it.is_finite()).take(3).collect();
                material.diffuse = Some(match levels[..] {
                    [grey] => [grey; 3],
                    [red, green, blue] => [red, green, blue],
                    _ => return Err(FileError::at_line(path, number, "Kd takes 1 or 3 numbers")),
                });
            }
            _ => {}
        }
    }
    Ok(materials)
}

/// The file's name comes after any options, such as `-s 1 1 1`.
fn file_of(statement: &str) -> &str {
    match statement.starts_with('-') {
        true => statement.split_whitespace().next_back().unwrap_or_default(),
        false => statement.trim_matches('"'),
    }
}
