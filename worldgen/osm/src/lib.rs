//! OpenStreetMap data: reading it in every common form, cropping, writing and fetching it.
//!
//! It knows nodes, ways, relations and tags, and nothing of what any tag means for a road.

mod bbox;
mod crop;
mod data;
mod document;
mod fetch;
mod json;
mod pbf;
mod source;
mod tags;
mod xml;

pub use bbox::Bbox;
pub use data::{ElementKind, Member, Node, OsmData, Relation, Way};
pub use document::Document;
pub use fetch::{DEFAULT_SERVER, FetchError, fetch, fetch_with};
pub use source::{looks_like_osm, read, read_bytes};
pub use tags::Tags;
