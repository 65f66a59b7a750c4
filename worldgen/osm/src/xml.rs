//! OSM XML, as the website, JOSM, Osmosis and Overpass write it.

use std::borrow::Cow;
use std::io::BufRead;
use std::str::FromStr;

use quick_xml::events::attributes::Attribute;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::data::{Element, NO_PLACE, anonymous_node, node_at};
use crate::source::{
    MAX_ELEMENT_BYTES, Metadata, NOT_UTF8, ParseError, Sink, TOO_LONG, check_remark, damaged,
};
use crate::{Bbox, ElementKind, Member, Node, Relation, Way};

/// The longest XML tag or run of text. OSM's own keys and values have 255 characters at most.
const MAX_EVENT_BYTES: u64 = 1 << 20;
/// OSM XML is four levels deep at most.
const MAX_DEPTH: usize = 32;

pub(crate) fn scan(stream: impl BufRead, sink: &mut dyn Sink) -> Result<(), ParseError> {
    let mut reader = Reader::from_reader(stream.take(MAX_EVENT_BYTES));
    let mut parser = Parser {
        sink,
        depth: 0,
        open: None,
        member_nodes: Vec::new(),
        in_remark: false,
        seen_root: false,
    };
    let mut buffer = Vec::new();
    let mut element_start = 0;
    loop {
        buffer.clear();
        reader.get_mut().set_limit(MAX_EVENT_BYTES);
        let byte = reader.buffer_position();
        if parser.open.is_none() {
            element_start = byte;
        }
        let event = reader.read_event_into(&mut buffer);
        let handled = match event {
            _ if reader.get_ref().limit() == 0
                || byte - element_start > MAX_ELEMENT_BYTES as u64 =>
            {
                Err(TOO_LONG.into())
            }
            Ok(Event::Start(tag)) => parser.start(&tag),
            Ok(Event::Empty(tag)) => parser.start(&tag).and_then(|()| parser.end()),
            Ok(Event::End(_)) => parser.end(),
            Ok(Event::Text(text)) if parser.in_remark => check_remark(&text.xml10_content()),
            Ok(Event::Eof) if parser.depth == 0 && parser.seen_root => return Ok(()),
            Ok(Event::Eof) => Err(damaged("it ends before </osm>")),
            Ok(_) => Ok(()),
            Err(quick_xml::Error::Encoding(_)) => Err(NOT_UTF8.into()),
            Err(error) => Err(damaged(error)),
        };
        handled.map_err(|cause| ParseError::At { byte, cause })?;
    }
}

/// The state of the XML parser between events.
struct Parser<'a> {
    sink: &'a mut dyn Sink,
    depth: usize,
    /// The element whose children are being read.
    open: Option<(Element, Metadata)>,
    /// The nodes of the member way that is being read, after `out geom`.
    member_nodes: Vec<i64>,
    in_remark: bool,
    seen_root: bool,
}

impl Parser<'_> {
    fn start(&mut self, tag: &BytesStart) -> Result<(), String> {
        self.depth += 1;
        match (self.depth, tag.name().0) {
            (1, "osm") => self.seen_root = true,
            (1, "osmChange") => return Err("this is a list of changes, not a map".into()),
            (1, other) => return Err(format!("this is <{other}> XML, not an OpenStreetMap file")),
            (2, "bounds" | "bound") => bounds(tag).into_iter().for_each(|it| self.sink.bounds(it)),
            (2, "remark") => self.in_remark = true,
            (2, name) => {
                if let Some(kind) = ElementKind::named(name).filter(|&kind| self.wants(kind)) {
                    self.open = Some(element(kind, tag, self.sink.wants_attributes())?);
                }
            }
            (3, _) => self.child(tag)?,
            (4, "nd") if matches!(self.open, Some((Element::Relation(_), _))) => {
                let [lat, lon] = values(tag, ["lat", "lon"])?;
                self.member_nodes.push(send_place(self.sink, lat, lon)?);
            }
            (MAX_DEPTH.., _) => return Err(format!("the XML is nested over {MAX_DEPTH} deep")),
            _ => {}
        }
        Ok(())
    }

    /// Ways and relations may carry the places of their nodes.
    fn wants(&self, kind: ElementKind) -> bool {
        kind != ElementKind::Node || self.sink.wants(kind)
    }

    fn end(&mut self) -> Result<(), String> {
        self.depth = self.depth.saturating_sub(1);
        self.in_remark = false;
        if let Some((Element::Relation(relation), _)) = &self.open
            && let Some(member) = relation.members.last()
            && self.depth == 2
            && !self.member_nodes.is_empty()
        {
            let way = Way {
                id: member.id,
                nodes: std::mem::take(&mut self.member_nodes),
                ..Way::default()
            };
            self.sink.element(Element::Way(way), Metadata::default())?;
        }
        match self.open.take_if(|_| self.depth == 1) {
            Some((element, metadata)) => self.sink.element(element, metadata),
            None => Ok(()),
        }
    }

    fn child(&mut self, tag: &BytesStart) -> Result<(), String> {
        let Some((element, _)) = &mut self.open else { return Ok(()) };
        match (tag.name().0, element) {
            ("tag", element) => {
                let [key, value] = values(tag, ["k", "v"])?;
                element.tags_mut().push(&key.unwrap_or_default(), &value.unwrap_or_default());
            }
            ("nd", Element::Way(way)) => {
                let [id, lat, lon] = values(tag, ["ref", "lat", "lon"])?;
                if id.is_none() && lat.is_some() {
                    way.nodes.push(send_place(self.sink, lat, lon)?);
                    return Ok(());
                }
                let id = number("ref", id)?;
                way.nodes.push(id);
                if lat.is_some() {
                    let node = node_at(id, number("lat", lat)?, number("lon", lon)?)?;
                    self.sink.element(Element::Node(node), Metadata::default())?;
                }
            }
            ("member", Element::Relation(relation)) => {
                let [kind, id, role] = values(tag, ["type", "ref", "role"])?;
                let kind = kind.as_deref().and_then(ElementKind::named);
                relation.members.push(Member {
                    kind: kind.ok_or("a member's type must be node, way or relation")?,
                    id: number("ref", id)?,
                    role: role.unwrap_or_default().into_owned(),
                });
            }
            _ => {}
        }
        Ok(())
    }
}

/// Sends a node for a place that has no id, and gives the id that it gets.
fn send_place(
    sink: &mut dyn Sink,
    lat: Option<Cow<str>>,
    lon: Option<Cow<str>>,
) -> Result<i64, String> {
    if lat.is_none() {
        return Ok(NO_PLACE);
    }
    let node = anonymous_node(number("lat", lat)?, number("lon", lon)?)?;
    let id = node.id;
    sink.element(Element::Node(node), Metadata::default()).map(|()| id)
}

fn element(kind: ElementKind, tag: &BytesStart, keep: bool) -> Result<(Element, Metadata), String> {
    let [id, lat, lon, action, visible] = values(tag, ["id", "lat", "lon", "action", "visible"])?;
    let id = number("id", id)?;
    let deleted = action.as_deref() == Some("delete") || visible.as_deref() == Some("false");
    let mut metadata = Metadata { deleted, ..Metadata::default() };
    if keep {
        for attribute in tag.attributes().with_checks(false).flatten() {
            if !matches!(attribute.key.0, "id" | "lat" | "lon") {
                metadata.attributes.push(attribute.key.0, &text_of(&attribute)?);
            }
        }
    }
    let element = match kind {
        ElementKind::Node if deleted && lat.is_none() => {
            Element::Node(Node { id, ..Node::default() })
        }
        ElementKind::Node => Element::Node(node_at(id, number("lat", lat)?, number("lon", lon)?)?),
        ElementKind::Way => Element::Way(Way { id, ..Way::default() }),
        ElementKind::Relation => Element::Relation(Relation { id, ..Relation::default() }),
    };
    Ok((element, metadata))
}

/// Bounds are only a hint, so ones that make no sense are passed over.
fn bounds(tag: &BytesStart) -> Option<Bbox> {
    let [old_form, sides @ ..] =
        values(tag, ["box", "minlat", "minlon", "maxlat", "maxlon"]).ok()?;
    let numbers: Option<Vec<f64>> = match old_form {
        Some(list) => list.split(',').map(|side| side.trim().parse().ok()).collect(),
        None => sides.into_iter().map(|side| side?.trim().parse().ok()).collect(),
    };
    let [south, west, north, east] = numbers?.try_into().ok()?;
    [west, south, east, north].try_into().ok()
}

fn values<'a, const N: usize>(
    tag: &'a BytesStart,
    names: [&str; N],
) -> Result<[Option<Cow<'a, str>>; N], String> {
    let mut found = [const { None }; N];
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(|error| format!("the XML is malformed: {error}"))?;
        if let Some(at) = names.iter().position(|name| *name == attribute.key.0) {
            found[at] = Some(text_of(&attribute)?);
        }
    }
    Ok(found)
}

fn text_of<'a>(attribute: &Attribute<'a>) -> Result<Cow<'a, str>, String> {
    let text = attribute.normalized_value(XmlVersion::Explicit1_0);
    text.map_err(|error| format!("the XML is malformed: {error}"))
}

fn number<T: FromStr>(name: &str, text: Option<Cow<str>>) -> Result<T, String> {
    let text = text.ok_or_else(|| format!("the attribute `{name}` is missing"))?;
    text.trim().parse().map_err(|_| format!("`{name}` must be a number, not `{text}`"))
}
