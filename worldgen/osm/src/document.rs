//! A map with all that an editor needs of it, and the XML writer.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

use autosim_files::{AtomicFile, FileError, XmlText};

use crate::data::Element;
use crate::source::{Metadata, Sink, Source};
use crate::{Bbox, ElementKind, OsmData, Tags};

/// A map that is to be written again with nothing lost: it also holds versions, authors, JOSM's
/// pending actions and deleted elements, and each of several bounds.
#[derive(Clone, Debug, Default)]
pub struct Document {
    /// The elements that are not deleted.
    pub data: OsmData,
    deleted: OsmData,
    bounds: Vec<Bbox>,
    attributes: BTreeMap<(ElementKind, i64), Tags>,
}

impl From<OsmData> for Document {
    fn from(data: OsmData) -> Self {
        Self { data, ..Self::default() }
    }
}

impl Sink for Document {
    fn element(&mut self, element: Element, metadata: Metadata) -> Result<(), String> {
        if !metadata.attributes.is_empty() {
            self.attributes.insert(element.key(), metadata.attributes);
        }
        let list = if metadata.deleted { &mut self.deleted } else { &mut self.data };
        list.element(element, Metadata::default())
    }

    fn bounds(&mut self, bounds: Bbox) {
        self.bounds.push(bounds);
        self.data.widen_bounds(bounds);
    }

    fn wants_attributes(&self) -> bool {
        true
    }
}

impl Document {
    /// Reads any of the formats of [`crate::read`].
    pub fn read(path: &Path) -> Result<Self, FileError> {
        Self::scan(&Source { name: path, bytes: None })
    }

    pub(crate) fn scan(source: &Source) -> Result<Self, FileError> {
        let mut document = Self::default();
        source.scan(&mut document)?;
        document.data.sort();
        document.deleted.sort();
        Ok(document)
    }

    /// An id for a new element. It and all below it are free, and negative as editors expect.
    pub fn free_id(&self) -> i64 {
        let least = |data: &OsmData| {
            let references = data.ways.iter().flat_map(|way| way.nodes.iter().copied());
            let ids = data.nodes.iter().map(|it| it.id).chain(references);
            let ids = ids.chain(data.ways.iter().map(|it| it.id));
            ids.chain(data.relations.iter().map(|it| it.id)).fold(0, i64::min)
        };
        least(&self.data).min(least(&self.deleted)).max(i64::MIN / 2) - 1
    }

    /// Refuses a name that promises another format than [`Self::save`] writes.
    pub fn check_name(path: &Path) -> Result<(), FileError> {
        let name = path.to_string_lossy().to_lowercase();
        match [".osm", ".xml", ".osm.gz"].iter().any(|extension| name.ends_with(extension)) {
            true => Ok(()),
            false => Err(FileError::new(path, "a map is written as XML; name it .osm or .osm.gz")),
        }
    }

    /// Writes OSM XML, in gzip if the name ends in `.gz`.
    pub fn save(&self, path: &Path) -> Result<(), FileError> {
        let mut file = AtomicFile::create(path)?;
        let written = if path.extension().is_some_and(|it| it.eq_ignore_ascii_case("gz")) {
            let mut encoder = flate2::write::GzEncoder::new(&mut file, Default::default());
            encoder.write_all(&self.to_xml()).and_then(|()| encoder.try_finish())
        } else {
            self.write(&mut file)
        };
        written.map_err(|error| FileError::io(path, &error))?;
        file.commit()
    }

    /// The map as OSM XML.
    pub fn to_xml(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.write(&mut bytes).expect("memory takes any bytes");
        bytes
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        // JOSM then refuses to upload what AutoSim invented to the real map.
        write!(out, r#"<osm version="0.6" generator="AutoSim" upload="never""#)?;
        if self.data.nodes.last().is_some_and(|node| node.id > 0) {
            write!(out, r#" copyright="OpenStreetMap and contributors""#)?;
            write!(out, r#" attribution="https://www.openstreetmap.org/copyright""#)?;
        }
        writeln!(out, ">")?;
        let bounds =
            if self.bounds.is_empty() { self.data.bounds.as_slice() } else { &self.bounds };
        for Bbox { west, south, east, north } in bounds {
            write!(out, r#"  <bounds minlat="{south}" minlon="{west}""#)?;
            writeln!(out, r#" maxlat="{north}" maxlon="{east}"/>"#)?;
        }
        self.write_elements(out)?;
        writeln!(out, "</osm>")
    }

    fn write_elements(&self, out: &mut dyn Write) -> io::Result<()> {
        for node in in_file_order(&self.data.nodes, &self.deleted.nodes, |it| it.id) {
            self.open(out, ElementKind::Node, node.id)?;
            write!(out, r#" lat="{}" lon="{}""#, node.place.lat, node.place.lon)?;
            if node.tags.is_empty() {
                writeln!(out, "/>")?;
            } else {
                writeln!(out, ">")?;
                close(out, ElementKind::Node, &node.tags)?;
            }
        }
        for way in in_file_order(&self.data.ways, &self.deleted.ways, |it| it.id) {
            self.open(out, ElementKind::Way, way.id)?;
            writeln!(out, ">")?;
            way.nodes.iter().try_for_each(|id| writeln!(out, r#"    <nd ref="{id}"/>"#))?;
            close(out, ElementKind::Way, &way.tags)?;
        }
        for relation in in_file_order(&self.data.relations, &self.deleted.relations, |it| it.id) {
            self.open(out, ElementKind::Relation, relation.id)?;
            writeln!(out, ">")?;
            for member in &relation.members {
                let kind = member.kind.name();
                let id = member.id;
                let role = XmlText(&member.role);
                writeln!(out, r#"    <member type="{kind}" ref="{id}" role="{role}"/>"#)?;
            }
            close(out, ElementKind::Relation, &relation.tags)?;
        }
        Ok(())
    }

    fn open(&self, out: &mut dyn Write, kind: ElementKind, id: i64) -> io::Result<()> {
        write!(out, r#"  <{} id="{id}""#, kind.name())?;
        let attributes = self.attributes.get(&(kind, id));
        for (name, value) in attributes.into_iter().flat_map(Tags::iter) {
            write!(out, r#" {name}="{}""#, XmlText(value))?;
        }
        // JOSM refuses an element of the real map that has no version.
        if id > 0 && attributes.is_none_or(|it| it.get("version").is_none()) {
            write!(out, r#" version="1""#)?;
        }
        Ok(())
    }
}

fn close(out: &mut dyn Write, kind: ElementKind, tags: &Tags) -> io::Result<()> {
    for (key, value) in tags.iter() {
        writeln!(out, r#"    <tag k="{}" v="{}"/>"#, XmlText(key), XmlText(value))?;
    }
    writeln!(out, "  </{}>", kind.name())
}

/// The order that osmium calls sorted: -1, -2 and so on, and then the positive ids.
fn in_file_order<'a, T>(live: &'a [T], deleted: &'a [T], id: impl Fn(&T) -> i64) -> Vec<&'a T> {
    let mut all: Vec<&T> = live.iter().chain(deleted).collect();
    all.sort_by_key(|it| (id(it) > 0, id(it).unsigned_abs()));
    all
}
