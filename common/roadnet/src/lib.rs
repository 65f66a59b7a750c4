//! Queries on a World's lanes: nearest lanes, connectivity, conflicts and routing.
//!
//! All of it is a pure function of the World, so the simulator, scenarios and clients get the same
//! answers. It knows vehicles only by their size, and nothing of time.

mod blockage;
mod conflicts;
mod connectivity;
mod crossings;
pub mod drivable;
mod footprint;
mod index;
mod legs;
mod map;
mod nearest;
mod position;
mod priority;
mod projection;
mod routing;
mod segment_tree;
mod streams;
mod swept_path;
mod traversal;

pub use conflicts::{Conflict, ConflictKind, ConflictMap, ForkRule, LaneConflicts};
pub use connectivity::Connectivity;
pub use crossings::LaneCrossing;
pub use footprint::Footprint;
pub use legs::RouteLeg;
pub use map::RoadMap;
pub use nearest::nearest_lane;
pub use position::{LanePosition, signal_ahead, signal_position};
pub use priority::Priority;
pub use projection::{Probe, Projection};
pub use routing::{LaneRoute, RouteCosts};
pub use swept_path::DesignVehicle;
pub use traversal::{MOST_BRANCH_STEPS, curvature_at, may_change, neighbour};
