//! Reads the part of a map that lies in a box, in a few passes, holding nothing else.
//!
//! Lines end one node beyond the box. Rings and multipolygons that reach into it stay whole.

use std::collections::HashSet;

use autosim_files::FileError;

use crate::data::Element;
use crate::source::{Metadata, Sink, Source};
use crate::{Bbox, ElementKind, OsmData, Relation, Way};

/// A set of elements. It is never iterated for output, so its order does not matter.
type Keys = HashSet<(ElementKind, i64)>;

pub(crate) fn read(source: &Source, bbox: Bbox) -> Result<OsmData, FileError> {
    let (mut data, inside) = select(source, bbox)?;
    if data.nodes.is_empty() {
        let cause = format!("nothing in it lies within {bbox}; the order is west,south,east,north");
        return Err(FileError::new(source.name, cause));
    }
    let members = data.relations.iter().filter(|it| is_area(it)).flat_map(|it| &it.members);
    let outlines: Keys =
        members.filter(|it| it.kind == ElementKind::Way).map(|it| (it.kind, it.id)).collect();
    for way in &mut data.ways {
        if !way.is_closed() && !outlines.contains(&(ElementKind::Way, way.id)) {
            trim(way, &inside);
        }
    }
    add(source, &mut data, ElementKind::Way, &outlines - &inside)?;
    let used = data.ways.iter().flat_map(|way| &way.nodes).map(|&id| (ElementKind::Node, id));
    let beyond = used.filter(|key| !inside.contains(key)).collect();
    add(source, &mut data, ElementKind::Node, beyond)?;
    data.sort();
    data.bounds = Some(bbox);
    Ok(data)
}

fn is_area(relation: &Relation) -> bool {
    relation.tags.get("type") == Some("multipolygon")
}

/// The nodes in the box, the ways that use them, and the relations that use either.
fn select(source: &Source, bbox: Bbox) -> Result<(OsmData, Keys), FileError> {
    let data = OsmData::default();
    let keys = Keys::new();
    let mut selection = Selection { bbox, data, keys, latest: ElementKind::Node, in_order: true };
    source.scan(&mut selection)?;
    if !selection.in_order {
        // Each further pass settles one more kind.
        source.scan(&mut selection)?;
        source.scan(&mut selection)?;
    }
    selection.data.sort();
    Ok((selection.data, selection.keys))
}

/// The sink that keeps what lies in a box.
struct Selection {
    bbox: Bbox,
    data: OsmData,
    keys: Keys,
    latest: ElementKind,
    /// Whether nodes came first, then ways, then relations.
    in_order: bool,
}

impl Sink for Selection {
    fn element(&mut self, element: Element, metadata: Metadata) -> Result<(), String> {
        let key = element.key();
        let has = |kind, id| self.keys.contains(&(kind, id));
        let wanted = match &element {
            Element::Node(node) => self.bbox.contains(node.place),
            Element::Way(way) => way.nodes.iter().any(|&id| has(ElementKind::Node, id)),
            Element::Relation(it) => it.members.iter().any(|it| has(it.kind, it.id)),
        };
        self.in_order &= key.0 >= self.latest;
        self.latest = key.0;
        if wanted && !metadata.deleted {
            self.keys.insert(key);
            self.data.element(element, metadata)?;
        }
        Ok(())
    }
}

fn trim(way: &mut Way, inside: &Keys) {
    let is_inside = |&id: &i64| inside.contains(&(ElementKind::Node, id));
    if let Some(last) = way.nodes.iter().rposition(is_inside) {
        way.nodes.truncate(last + 2);
    }
    if let Some(first) = way.nodes.iter().position(is_inside) {
        way.nodes.drain(..first.saturating_sub(1));
    }
}

fn add(
    source: &Source,
    data: &mut OsmData,
    kind: ElementKind,
    keys: Keys,
) -> Result<(), FileError> {
    if keys.is_empty() { Ok(()) } else { source.scan(&mut Completion { data, kind, keys }) }
}

/// The sink that adds listed elements from outside the box.
struct Completion<'a> {
    data: &'a mut OsmData,
    kind: ElementKind,
    keys: Keys,
}

impl Sink for Completion<'_> {
    fn element(&mut self, element: Element, metadata: Metadata) -> Result<(), String> {
        if self.keys.contains(&element.key()) {
            self.data.element(element, metadata)
        } else {
            Ok(())
        }
    }

    fn wants(&self, kind: ElementKind) -> bool {
        kind == self.kind
    }
}
