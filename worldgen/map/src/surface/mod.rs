//! The meshes of the roads: what cars drive on, and what stands along its edges.

mod carriageway;
mod paved;

pub use carriageway::pave;
pub use paved::{Face, Paved};

/// The clear height over every road, in metres.
pub const HEADROOM: f64 = 4.75;
