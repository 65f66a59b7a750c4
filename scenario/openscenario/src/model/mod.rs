//! What a scenario file says, in metres, seconds and radians, with no parameters or catalogs left.

mod action;
mod condition;
mod entity;
mod environment;
mod position;
mod storyboard;
mod value;

pub use self::action::*;
pub use self::condition::*;
pub use self::entity::*;
pub use self::environment::*;
pub use self::position::*;
pub use self::storyboard::*;
pub use self::value::*;
