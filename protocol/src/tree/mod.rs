//! The node tree: all that changes in a simulation, as entity → part → device → value.
//!
//! An entity is a robot, a traffic car, a pedestrian, a signal or `world`. Entities of one type
//! share a [`Layout`], so names are stored and sent once, and a value is addressed by a [`NodeId`].

mod directory;
mod layout;
mod value;

pub use directory::{Change, Directory, Entity, EntityId, LayoutId, NodeId, PathError, Role};
pub use layout::{Access, Layout, SetError, ValueSpec};
pub use value::{Kind, Motion, Value};
