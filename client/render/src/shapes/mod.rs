//! Generated meshes and textures. Nothing here touches the GPU.

mod animal;
pub(crate) mod body;
mod body_profiles;
pub(crate) mod furniture;
mod hull;
pub(crate) mod lamps;
mod lorry;
mod machines;
mod materials;
pub(crate) mod model;
mod objects;
pub(crate) mod person;
pub(crate) mod primitives;
mod rider;
pub(crate) mod signs;
mod solids;
mod stance;
pub(crate) mod textures;
pub(crate) mod trees;
mod two_wheeler;
mod wheel;

use crate::mesh::{Batch, Shading};

const SOLID: Batch = Batch::of(Shading::Solid);

/// A level of detail, chosen by how large an object looks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Lod {
    Far,
    Middle,
    Near,
}

impl Lod {
    /// For something that looks `apparent_size` across, and is `Middle` and `Near` from the two limits.
    pub fn of(apparent_size: f32, [middle, near]: [f32; 2]) -> Self {
        match apparent_size {
            _ if apparent_size >= near => Self::Near,
            _ if apparent_size >= middle => Self::Middle,
            _ => Self::Far,
        }
    }

    /// One of three, from far to near.
    fn pick<T: Copy>(self, choices: [T; 3]) -> T {
        choices[self as usize]
    }
}
