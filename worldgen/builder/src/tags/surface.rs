//! What a road is surfaced with.

use autosim_osm::Tags;
use autosim_world::Surface;

use super::values;

/// The surface of a `surface` value. Of a list, the first counts.
pub fn surface_named(text: &str) -> Option<Surface> {
    let text = values::first(text);
    // A kind such as `concrete:plates` or `cobblestone:flattened` grips like its material.
    Some(match text.split([':', '/']).next()? {
        "asphalt" | "paved" | "concrete" | "cement" | "chipseal" | "tarmac" | "tartan"
        | "paving_stones" | "bricks" | "brick" => Surface::Asphalt,
        "sett" | "cobblestone" | "unhewn_cobblestone" | "stone" | "wood" | "metal"
        | "metal_grid" | "grass_paver" => Surface::Cobbles,
        "unpaved" | "gravel" | "fine_gravel" | "compacted" | "pebblestone" | "shells" | "rock"
        | "woodchips" | "salt" => Surface::Gravel,
        "dirt" | "earth" | "ground" | "soil" | "clay" | "laterite" => Surface::Dirt,
        "grass" | "artificial_turf" => Surface::Grass,
        "sand" => Surface::Sand,
        "mud" => Surface::Mud,
        "snow" => Surface::Snow,
        "ice" => Surface::Ice,
        _ => return None,
    })
}

/// A road's surface: as tagged, or else by its grade or its kind.
pub fn surface(tags: &Tags) -> Surface {
    tags.get("surface").and_then(surface_named).unwrap_or_else(|| match tags.get("tracktype") {
        _ if tags.get("ice_road") == Some("yes") => Surface::Ice,
        _ if tags.get("winter_road") == Some("yes") => Surface::Snow,
        Some("grade1") => Surface::Asphalt,
        Some("grade2" | "grade3") => Surface::Gravel,
        Some("grade4") => Surface::Dirt,
        Some("grade5") => Surface::Grass,
        _ if tags.get("highway") == Some("track") => Surface::Gravel,
        _ => Surface::Asphalt,
    })
}
