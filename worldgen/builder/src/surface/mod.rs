//! The meshes of the roads: what cars drive on, and what stands along its edges.

mod carriageway;
mod curb_line;
mod headroom;
mod paved;
mod roadside;
mod squares;
mod structures;

pub use carriageway::pave;
pub use curb_line::{CurbLine, CurbPoint, corner_number, curb_lines};
pub use headroom::clear_headroom;
pub use paved::{PavedArea, RoadFace};
pub use roadside::Roadside;
pub use squares::SquarePaver;

/// The clear height over every road, in metres.
pub const HEADROOM: f64 = 4.75;
/// The depth of a bridge's deck, in metres.
pub const DECK: f64 = 0.7;
/// The thickness of a tunnel's walls and roof, in metres.
pub const LINING: f64 = 0.35;
/// The least ledge between a carriageway and a parapet or a tunnel's wall, in metres.
pub const LEDGE: f64 = 0.8;
