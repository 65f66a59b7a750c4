//! A bounding box in longitude and latitude.

use std::str::FromStr;

use autosim_world::GeoPoint;
use serde::Deserialize;

/// A box on Earth, in degrees. Across the antimeridian, `west` is greater than `east`.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(try_from = "[f64; 4]")]
pub struct Bbox {
    /// The western longitude.
    pub west: f64,
    /// The southern latitude.
    pub south: f64,
    /// The eastern longitude.
    pub east: f64,
    /// The northern latitude.
    pub north: f64,
}

impl Bbox {
    /// Whether a point lies in the box.
    pub fn contains(&self, place: GeoPoint) -> bool {
        (self.south..=self.north).contains(&place.lat)
            && (place.lon - self.west).rem_euclid(360.0) <= self.width()
    }

    /// Degrees from west to east.
    pub fn width(&self) -> f64 {
        if self.west <= self.east { self.east - self.west } else { self.east - self.west + 360.0 }
    }

    /// The box's centre.
    pub fn centre(&self) -> GeoPoint {
        let lon = self.west + self.width() / 2.0;
        GeoPoint {
            lat: (self.south + self.north) / 2.0,
            lon: if lon > 180.0 { lon - 360.0 } else { lon },
        }
    }

    /// The smallest box round both.
    pub(crate) fn union(self, other: Self) -> Self {
        let from = |first: Self, second: Self| {
            let reach = (second.west - first.west).rem_euclid(360.0) + second.width();
            let east = if reach > first.width() { second.east } else { first.east };
            (reach.max(first.width()), first.west, east)
        };
        let a = from(self, other);
        let b = from(other, self);
        let (width, west, east) = if a.0 <= b.0 { a } else { b };
        let (west, east) = if width >= 360.0 { (-180.0, 180.0) } else { (west, east) };
        Self { west, south: self.south.min(other.south), east, north: self.north.max(other.north) }
    }
}

impl TryFrom<[f64; 4]> for Bbox {
    type Error = &'static str;

    fn try_from([west, south, east, north]: [f64; 4]) -> Result<Self, Self::Error> {
        let bbox = Self { west, south, east, north };
        if !(west.abs() <= 180.0 && east.abs() <= 180.0) {
            Err("a box's longitudes lie between -180 and 180; its order is west,south,east,north")
        } else if !(south.abs() <= 90.0 && north.abs() <= 90.0) {
            Err("a box's latitudes lie between -90 and 90; its order is west,south,east,north")
        } else if south >= north {
            Err("a box's south must be less than its north; its order is west,south,east,north")
        } else if bbox.width() == 0.0 || (west > east && bbox.width() > 180.0) {
            Err("a box's west must be less than its east; its order is west,south,east,north")
        } else {
            Ok(bbox)
        }
    }
}

impl FromStr for Bbox {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers: Option<Vec<f64>> = text.split(',').map(|it| it.trim().parse().ok()).collect();
        let numbers = numbers.and_then(|numbers| <[f64; 4]>::try_from(numbers).ok());
        numbers.ok_or("a box is four numbers in degrees: west,south,east,north")?.try_into()
    }
}

impl std::fmt::Display for Bbox {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{},{},{},{}", self.west, self.south, self.east, self.north)
    }
}
