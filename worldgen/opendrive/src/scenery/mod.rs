//! All of a map that is seen and touched: the roads' surfaces, objects, signs and lights.

mod crosswalks;
mod objects;
mod paint;
mod paving;
mod shapes;
mod signals;
mod stretch;

pub(crate) use crosswalks::{Crosswalk, crosswalks};
pub(crate) use objects::add_objects;
pub(crate) use paving::Paving;
pub(crate) use signals::add_signals;
