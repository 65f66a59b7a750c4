//! Parking lanes, from `parking:SIDE` and from the older `parking:lane:SIDE`.

use autosim_osm::Tags;
use autosim_world::{Parking, Side};

use super::{Flow, Strip, StripKind, sided, tagged_width};
use crate::tags::TagReader;

/// The bounds on a tagged width, in metres.
const WIDTHS: [f64; 2] = [1.0, 8.0];

impl Strip {
    /// A parking lane that is as wide as its cars need.
    pub fn parking(parking: Parking, forward: bool) -> Self {
        let width = match parking {
            Parking::Parallel => 2.2,
            Parking::Diagonal => 5.0,
            Parking::Perpendicular => 5.2,
        };
        Self { parking, ..Self::new(StripKind::Parking, width, forward) }
    }
}

/// Whether the tags settle if cars park on one side of a way.
pub fn says_of_parking(tags: &Tags, side: Side) -> bool {
    let is_given = |key| sided(tags, key, side, "").is_some();
    is_given("parking") || is_given("parking:lane") || is_forbidden(tags, side)
}

/// The parking lane on one side of a way.
pub(super) fn read(reader: &mut TagReader, side: Side, flow: Flow) -> Option<Strip> {
    let tags = reader.tags;
    if is_forbidden(tags, side) {
        return None;
    }
    let (key, position, orientation) = match sided(tags, "parking", side, "") {
        Some(position) => ("parking", position, sided(tags, "parking", side, "orientation")),
        None => {
            let value = sided(tags, "parking:lane", side, "")?;
            match orientation_of(value).is_some() || value == "marked" {
                true => {
                    let position = sided(tags, "parking:lane", side, value).unwrap_or("lane");
                    ("parking:lane", position, Some(value))
                }
                false => ("parking:lane", value, None),
            }
        }
    };
    let on_carriageway = match position {
        "lane" | "on_street" | "painted_area_only" | "half_on_kerb" | "yes" => true,
        "street_side" | "lay_by" | "on_kerb" | "shoulder" => false,
        "no" | "none" | "separate" | "fire_lane" | "private" => return None,
        _ if is_prohibition(position) => return None,
        _ => {
            reader.warn(format!("cannot use {key}={position}; that side gets no parking"));
            return None;
        }
    };
    let parking = orientation.and_then(orientation_of).unwrap_or_default();
    let usual = Strip::parking(parking, flow.is_forward_at(side));
    // Where it is narrower than a car, the car stands over the gutter. Here it must fit.
    let width =
        tagged_width(reader, key, side, WIDTHS).map_or(usual.width, |it| it.max(usual.width));
    Some(Strip { width, on_carriageway, ..usual })
}

fn orientation_of(value: &str) -> Option<Parking> {
    match value {
        "parallel" | "inline" => Some(Parking::Parallel),
        "diagonal" => Some(Parking::Diagonal),
        "perpendicular" | "orthogonal" => Some(Parking::Perpendicular),
        _ => None,
    }
}

fn is_prohibition(value: &str) -> bool {
    matches!(value, "no" | "no_parking" | "no_standing" | "no_stopping")
}

/// An old condition with a time interval holds only then.
fn is_forbidden(tags: &Tags, side: Side) -> bool {
    let condition = sided(tags, "parking:condition", side, "")
        .filter(|_| sided(tags, "parking:condition", side, "time_interval").is_none());
    sided(tags, "parking", side, "restriction").into_iter().chain(condition).any(is_prohibition)
}
