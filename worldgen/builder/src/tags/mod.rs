//! What OpenStreetMap's tags mean.

mod building;
mod road;
pub mod values;

use autosim_osm::Tags;
use autosim_world::Defect;
pub use building::{BuildingSpec, is_building};
pub use road::{Arrows, CrossSection, RoadWay, is_private, road_class};

/// Reads one element's tags, and warns of each value that makes no sense.
pub struct TagReader<'a> {
    pub tags: &'a Tags,
    /// `way`, `node` or `relation`.
    pub kind: &'static str,
    pub id: i64,
    pub warnings: &'a mut Vec<Defect>,
}

impl TagReader<'_> {
    /// A tag's parsed value; `None`, with a warning, if it cannot be parsed.
    pub fn read<T>(&mut self, key: &str, parse: impl FnOnce(&str) -> Option<T>) -> Option<T> {
        let text = self.tags.get(key)?;
        let value = parse(text);
        if value.is_none() {
            self.warn(format!("cannot use {key}={text}; the usual value stands in for it"));
        }
        value
    }

    /// Adds a warning that names the element.
    pub fn warn(&mut self, message: String) {
        self.warnings.push(Defect { element: format!("{} {}", self.kind, self.id), message });
    }
}

/// Whether a key is there, with any value but `no`.
pub fn is_set(tags: &Tags, key: &str) -> bool {
    tags.get(key).is_some_and(|value| value != "no")
}
