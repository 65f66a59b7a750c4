//! What a scenario file says, in metres, seconds and radians, with no parameters or catalogs left.

mod entity;
mod environment;

pub use self::entity::*;
pub use self::environment::*;
