//! What OpenStreetMap's tags mean.

pub mod access;
mod arrows;
mod building;
mod closed;
pub mod conditional;
pub mod limits;
pub mod lines;
pub mod opening_hours;
pub mod restriction;
mod road;
pub mod speed;
pub mod strips;
pub mod surface;
pub mod unhonoured;
pub mod values;

pub use arrows::Arrows;
use autosim_osm::Tags;
use autosim_world::Defect;
pub use building::{BuildingSpec, is_building, is_building_part};
pub use closed::is_private;
pub use road::{CrossSection, RoadWay, road_class};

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

/// The value of the key that is these parts with colons between them.
pub fn subkey<'a>(tags: &'a Tags, parts: &[&str]) -> Option<&'a str> {
    let (first, others) = parts.split_first()?;
    let is_key = |key: &'a str| {
        let after = |rest: &'a str, part: &&str| rest.strip_prefix(':')?.strip_prefix(part);
        key.strip_prefix(first).and_then(|rest| others.iter().try_fold(rest, after)) == Some("")
    };
    tags.iter().find(|(key, _)| is_key(key)).map(|(_, value)| value)
}
