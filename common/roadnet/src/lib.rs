//! Queries on a World's lanes: nearest lanes, connectivity, conflicts and routing.
//!
//! All of it is a pure function of the World, so the simulator, scenarios and clients get the same
//! answers. It knows nothing of vehicles or time.

mod blockage;
mod conflicts;
mod connectivity;
mod footprint;
mod index;
mod map;
mod nearest;
mod position;
mod routing;

pub use conflicts::{Conflict, HALF_LENGTH as DESIGN_HALF_LENGTH, LaneConflicts, Priority};
pub use connectivity::Connectivity;
pub use footprint::Footprint;
pub use map::RoadMap;
pub use nearest::nearest_lane;
pub use position::{LanePosition, signal_ahead};
pub use routing::{LaneRoute, RouteCosts};
