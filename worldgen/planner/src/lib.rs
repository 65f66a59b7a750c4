//! Plans roads across terrain.

mod clothoid;

pub use clothoid::{Clothoid, fresnel, wrap_angle};
