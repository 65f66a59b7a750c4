//! Overpass JSON, streamed an element at a time.

use std::io::BufRead;

use serde::Deserialize;
use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::error::Category;
use serde_json::{Map, Value};

use crate::data::{Element, NO_PLACE, anonymous_node, node_at};
use crate::source::{Metadata, NOT_UTF8, ParseError, Sink, check_remark, damaged};
use crate::{ElementKind, Member, Relation, Tags, Way};

pub(crate) fn scan(stream: impl BufRead, sink: &mut dyn Sink) -> Result<(), ParseError> {
    let mut reader = serde_json::Deserializer::from_reader(stream);
    reader.deserialize_map(RootVisitor(sink)).map_err(|error| {
        ParseError::Other(match error.classify() {
            Category::Data => error.to_string(),
            Category::Syntax if error.to_string().starts_with("invalid unicode code point") => {
                format!("{NOT_UTF8} ({error})")
            }
            Category::Syntax => format!("the JSON is malformed: {error}"),
            Category::Io | Category::Eof => damaged(error),
        })
    })
}

/// The serde visitor of the top-level object.
struct RootVisitor<'a>(&'a mut dyn Sink);
/// The serde visitor of the list of elements.
struct ElementsVisitor<'a>(&'a mut dyn Sink);

/// One element, as Overpass writes it.
#[derive(Deserialize)]
struct JsonElement {
    #[serde(rename = "type")]
    kind: String,
    #[serde(default)]
    id: i64,
    lat: Option<f64>,
    lon: Option<f64>,
    #[serde(default)]
    nodes: Vec<i64>,
    /// The places of a way's nodes, after `out geom`.
    #[serde(default)]
    geometry: Vec<Option<LatLon>>,
    #[serde(default)]
    members: Vec<JsonMember>,
    #[serde(default)]
    tags: Map<String, Value>,
    version: Option<Value>,
    timestamp: Option<Value>,
    changeset: Option<Value>,
    uid: Option<Value>,
    user: Option<Value>,
}

/// A latitude and a longitude.
#[derive(Deserialize)]
struct LatLon {
    lat: f64,
    lon: f64,
}

/// One member of a relation.
#[derive(Deserialize)]
struct JsonMember {
    #[serde(rename = "type")]
    kind: String,
    #[serde(rename = "ref")]
    id: i64,
    #[serde(default)]
    role: String,
    /// The places of a way's nodes, after `out geom`.
    #[serde(default)]
    geometry: Vec<Option<LatLon>>,
}

/// The map's bounding box.
#[derive(Deserialize)]
struct Bounds {
    minlat: f64,
    minlon: f64,
    maxlat: f64,
    maxlon: f64,
}

impl<'de> Visitor<'de> for RootVisitor<'_> {
    type Value = ();

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("an Overpass answer")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        let mut has_elements = false;
        while let Some(key) = map.next_key::<String>()? {
            match key.as_str() {
                "elements" => {
                    map.next_value_seed(ElementsVisitor(self.0))?;
                    has_elements = true;
                }
                "remark" => {
                    check_remark(&map.next_value::<String>()?).map_err(de::Error::custom)?
                }
                "bounds" => {
                    let Bounds { minlat, minlon, maxlat, maxlon } = map.next_value()?;
                    if let Ok(bounds) = [minlon, minlat, maxlon, maxlat].try_into() {
                        self.0.bounds(bounds);
                    }
                }
                _ => _ = map.next_value::<IgnoredAny>()?,
            }
        }
        let cause = "this JSON has no `elements`, so it is not Overpass JSON (GeoJSON is not read)";
        if has_elements { Ok(()) } else { Err(de::Error::custom(cause)) }
    }
}

impl<'de> DeserializeSeed<'de> for ElementsVisitor<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, reader: D) -> Result<(), D::Error> {
        reader.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for ElementsVisitor<'_> {
    type Value = ();

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("a list of elements")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        while let Some(entry) = list.next_element::<JsonElement>()? {
            entry.send(self.0).map_err(de::Error::custom)?;
        }
        Ok(())
    }
}

impl JsonElement {
    fn send(self, sink: &mut dyn Sink) -> Result<(), String> {
        let id = self.id;
        let metadata = Metadata { deleted: false, attributes: self.attributes() };
        let mut element = match ElementKind::named(&self.kind) {
            // Overpass also has areas and counts.
            None => return Ok(()),
            Some(ElementKind::Node) => match (self.lat, self.lon) {
                (Some(lat), Some(lon)) => Element::Node(node_at(id, lat, lon)?),
                _ => return Err(format!("node {id} has no `lat` and `lon`")),
            },
            Some(ElementKind::Way) if self.nodes.is_empty() => Element::Way(Way {
                id,
                nodes: send_places(&self.geometry, sink)?,
                ..Way::default()
            }),
            Some(ElementKind::Way) => {
                for (&node, place) in self.nodes.iter().zip(&self.geometry) {
                    if let Some(LatLon { lat, lon }) = *place {
                        sink.element(Element::Node(node_at(node, lat, lon)?), Metadata::default())?;
                    }
                }
                Element::Way(Way { id, nodes: self.nodes, ..Way::default() })
            }
            Some(ElementKind::Relation) => {
                for member in self.members.iter().filter(|it| !it.geometry.is_empty()) {
                    let nodes = send_places(&member.geometry, sink)?;
                    let way = Way { id: member.id, nodes, ..Way::default() };
                    sink.element(Element::Way(way), Metadata::default())?;
                }
                let members = self.members.into_iter().filter_map(|it| {
                    Some(Member { kind: ElementKind::named(&it.kind)?, id: it.id, role: it.role })
                });
                Element::Relation(Relation {
                    id,
                    members: members.collect(),
                    tags: Tags::default(),
                })
            }
        };
        *element.tags_mut() = self.tags.iter().map(|(key, value)| (key, text(value))).collect();
        sink.element(element, metadata)
    }

    fn attributes(&self) -> Tags {
        let all = [
            ("version", &self.version),
            ("timestamp", &self.timestamp),
            ("changeset", &self.changeset),
            ("uid", &self.uid),
            ("user", &self.user),
        ];
        all.into_iter().filter_map(|(name, value)| Some((name, text(value.as_ref()?)))).collect()
    }
}

/// Sends a node for each of some places that have no ids, and gives the ids that they get.
fn send_places(places: &[Option<LatLon>], sink: &mut dyn Sink) -> Result<Vec<i64>, String> {
    let send = |place: &Option<LatLon>| {
        let Some(LatLon { lat, lon }) = *place else { return Ok(NO_PLACE) };
        let node = anonymous_node(lat, lon)?;
        let id = node.id;
        sink.element(Element::Node(node), Metadata::default()).map(|()| id)
    };
    places.iter().map(send).collect()
}

fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}
