//! Checks a world file's `origin` against its map.

use autosim_world::{Defect, GeoPoint};

/// No road can be built this many kilometres from the origin.
const MAX_DISTANCE_KM: f64 = 500.0;
/// A swapped origin is suspected if swapping it back brings it this many times nearer to the map...
const SUSPICIOUS_RATIO: f64 = 10.0;
/// ...from at least this many kilometres away.
const SUSPICIOUS_DISTANCE_KM: f64 = 5.0;
const EARTH_RADIUS_KM: f64 = 6371.0;

/// Refuses an origin that is too far from the `middle` of its map, and warns of one that is near
/// enough but looks swapped.
pub(crate) fn check_origin(origin: GeoPoint, middle: GeoPoint) -> Result<Option<Defect>, String> {
    let distance = distance_km(origin, middle);
    let swapped = GeoPoint { lat: origin.lon, lon: origin.lat };
    let looks_swapped = distance > SUSPICIOUS_DISTANCE_KM
        && distance > SUSPICIOUS_RATIO * distance_km(swapped, middle);
    let advice = if looks_swapped {
        format!("it is latitude first, so did you mean [{}, {}]?", swapped.lat, swapped.lon)
    } else {
        format!("it is latitude first, and the map is at [{:.4}, {:.4}]", middle.lat, middle.lon)
    };
    let message = format!("`origin` lies {distance:.0} km from the map; {advice}");
    if distance > MAX_DISTANCE_KM {
        return Err(message);
    }
    Ok(looks_swapped.then(|| Defect { element: String::new(), message }))
}

/// The great-circle distance, by the haversine formula.
fn distance_km(a: GeoPoint, b: GeoPoint) -> f64 {
    let haversine = |degrees: f64| (1.0 - libm::cos(degrees.to_radians())) / 2.0;
    let cosines = libm::cos(a.lat.to_radians()) * libm::cos(b.lat.to_radians());
    let share = haversine(a.lat - b.lat) + cosines * haversine(a.lon - b.lon);
    2.0 * EARTH_RADIUS_KM * libm::asin(share.clamp(0.0, 1.0).sqrt())
}
