//! The roads that are left out unless they are asked for.

use autosim_osm::Tags;
use autosim_world::{Structure, VehicleClass};

use super::access::{self, Direction};
use super::road::structure;
use super::{is_set, limits};

/// Whether a road is one that passing traffic has no business on.
pub fn is_private(tags: &Tags) -> bool {
    is_closed_to_cars(tags)
        || matches!(tags.get("highway"), Some("track" | "raceway"))
        || (tags.get("highway") == Some("service")
            && (tags.get("service").is_some_and(|service| service != "alley")
                || is_car_park_level(tags)))
}

/// Whether no car may use a road, or could.
pub fn is_closed_to_cars(tags: &Tags) -> bool {
    let is_open = |direction| {
        let lanes = access::lane_access(tags, direction);
        let lanes = lanes.unwrap_or_else(|| vec![access::allowed(tags, direction)]);
        lanes.iter().any(|lane| lane.contains(VehicleClass::Car))
            && limits::fits_car(&limits::limits(tags, Some(direction)))
    };
    let is_impassable = tags.get("smoothness") == Some("impassable") || is_set(tags, "impassable");
    is_impassable || !Direction::BOTH.into_iter().any(is_open)
}

/// Service roads under the ground or indoors are the ramps of car parks, too steep to be built.
fn is_car_park_level(tags: &Tags) -> bool {
    is_set(tags, "indoor")
        || structure(tags) == Structure::Tunnel
        || tags.get("level").is_some_and(|level| level != "0")
}
