use glam::{Vec2, Vec3};
use serde::{Deserialize, Serialize};

/// An index into a World's models.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ModelId(pub u32);

/// A user's 3D model, in metres, with x forward, y left and z up.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Model {
    pub name: String,
    pub meshes: Vec<ModelMesh>,
    pub textures: Vec<Texture>,
}

/// The triangles of a [`Model`] that share a material.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ModelMesh {
    pub positions: Vec<Vec3>,
    /// One for each position.
    pub normals: Vec<Vec3>,
    /// One for each position, from the texture's top left; empty with no texture.
    pub uvs: Vec<Vec2>,
    pub triangles: Vec<[u32; 3]>,
    /// Linear RGBA, which multiplies the texture.
    pub colour: [f32; 4],
    /// An index into the model's textures.
    pub texture: Option<u32>,
}

/// An image, as rows of sRGB pixels with alpha, from the top.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Texture {
    pub width: u32,
    pub height: u32,
    pub rgba: Vec<u8>,
}

impl Model {
    /// The corners of each triangle.
    pub fn corners(&self) -> impl Iterator<Item = [Vec3; 3]> {
        self.meshes.iter().flat_map(|mesh| {
            mesh.triangles.iter().map(|triangle| triangle.map(|at| mesh.positions[at as usize]))
        })
    }

    /// Whether every index and length in it is what its documentation promises.
    pub fn is_valid(&self) -> bool {
        let is_valid_texture = |texture: &Texture| {
            let pixels = u128::from(texture.width) * u128::from(texture.height);
            pixels > 0 && texture.rgba.len() as u128 == 4 * pixels
        };
        let is_valid_mesh = |mesh: &ModelMesh| {
            let count = mesh.positions.len();
            mesh.normals.len() == count
                && mesh.positions.iter().all(|position| position.is_finite())
                && mesh.triangles.as_flattened().iter().all(|&index| (index as usize) < count)
                && mesh.texture.is_none_or(|index| {
                    (index as usize) < self.textures.len() && mesh.uvs.len() == count
                })
        };
        self.textures.iter().all(is_valid_texture) && self.meshes.iter().all(is_valid_mesh)
    }
}
