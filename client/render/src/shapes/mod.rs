//! Generated meshes and textures. Nothing here touches the GPU.

pub(crate) mod body;
mod car_plans;
pub(crate) mod furniture;
pub(crate) mod model;
pub(crate) mod person;
pub(crate) mod primitives;
pub(crate) mod signs;
pub(crate) mod textures;
pub(crate) mod trees;
pub(crate) mod wheel;

use crate::mesh::{Batch, Shading};

const SOLID: Batch = Batch::of(Shading::Solid);

/// How finely a thing is made, by how large it looks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Level {
    Far,
    Middle,
    Near,
}

impl Level {
    /// For something that looks `grains` across, and is `Middle` and `Near` from the two limits.
    pub fn of(grains: f32, [middle, near]: [f32; 2]) -> Self {
        match grains {
            _ if grains >= near => Self::Near,
            _ if grains >= middle => Self::Middle,
            _ => Self::Far,
        }
    }

    /// One of three, from far to near.
    fn pick<T: Copy>(self, choices: [T; 3]) -> T {
        choices[self as usize]
    }
}
