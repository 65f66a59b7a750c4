//! Which lines a lane's traffic may not cross: `change:lanes` and `overtaking`.

use autosim_osm::Tags;
use autosim_world::Side;

use super::access::{self, Direction};
use super::subkey;

/// The `change` value of each lane of a direction, or one for them all.
pub fn change_values(tags: &Tags, direction: Direction) -> Option<&str> {
    let whole_way = || subkey(tags, &["change", direction.word()]).or(tags.get("change"));
    access::per_lane(tags, "change", direction).or_else(whole_way)
}

/// Whether a `change` value lets traffic leave its lane to one side.
pub fn may_change(value: &str, side: Side) -> bool {
    match value.trim() {
        "no" => false,
        "not_left" | "only_right" => side == Side::Right,
        "not_right" | "only_left" => side == Side::Left,
        _ => true,
    }
}

/// Whether traffic in a direction may overtake in the oncoming lane.
pub fn may_overtake(tags: &Tags, direction: Direction) -> bool {
    match subkey(tags, &["overtaking", direction.word()]).or(tags.get("overtaking")) {
        Some("no") => false,
        Some(word @ ("forward" | "backward")) => word == direction.word(),
        _ => true,
    }
}
