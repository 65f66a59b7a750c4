//! The OSM PBF format.

mod blobs;

use std::io::Read;
use std::panic::{AssertUnwindSafe, catch_unwind};

use autosim_files::DecompressionGuard;
use osmpbf::{BlobDecode, BlobReader, HeaderBlock, Info, PrimitiveGroup, RelMemberType};

use crate::data::{Element, node_at};
use crate::source::{MAX_ELEMENT_BYTES, Metadata, Sink, TOO_LONG, damaged};
use crate::{ElementKind, Member, Node, Relation, Tags, Way};

const KNOWN_FEATURES: [&str; 3] = ["OsmSchema-V0.6", "DenseNodes", "LocationsOnWays"];

pub(crate) fn scan(
    mut stream: impl Read,
    guard: &DecompressionGuard,
    sink: &mut dyn Sink,
) -> Result<(), String> {
    while let Some(file) = blobs::next(&mut stream, guard)? {
        for blob in BlobReader::new(file.as_slice()) {
            match blob.map_err(damaged)?.decode().map_err(damaged)? {
                BlobDecode::OsmHeader(block) => header(&block, sink)?,
                BlobDecode::OsmData(block) => block.groups().try_for_each(|group| {
                    nodes(&group, sink)?;
                    ways(&group, sink)?;
                    relations(&group, sink)
                })?,
                BlobDecode::Unknown(_) => {}
            }
        }
    }
    Ok(())
}

fn header(block: &HeaderBlock, sink: &mut dyn Sink) -> Result<(), String> {
    let mut required = block.required_features().iter();
    if let Some(feature) = required.find(|it| !KNOWN_FEATURES.contains(&it.as_str())) {
        return Err(format!("it needs the PBF feature `{feature}`; rewrite it with osmium"));
    }
    let sides = block.bbox().map(|it| [it.left, it.bottom, it.right, it.top]);
    let sides = sides.map(|sides| sides.map(|degrees| (degrees * 1e9).round() / 1e9));
    if let Some(Ok(bounds)) = sides.map(TryInto::try_into) {
        sink.bounds(bounds);
    }
    Ok(())
}

/// Dividing gives the same number as parsing the XML's decimals does; multiplying does not.
fn node(id: i64, nano_lat: i64, nano_lon: i64, tags: Tags) -> Result<Element, String> {
    Ok(Element::Node(Node { tags, ..node_at(id, nano_lat as f64 / 1e9, nano_lon as f64 / 1e9)? }))
}

/// Collects the parts of one element, unless they are too large together.
fn bounded<T, All: FromIterator<T>>(
    parts: impl Iterator<Item = T>,
    bytes_of: impl Fn(&T) -> usize,
) -> Result<All, String> {
    let mut bytes = 0;
    let checked = parts.map(|part| {
        bytes += bytes_of(&part);
        if bytes > MAX_ELEMENT_BYTES { Err(TOO_LONG.into()) } else { Ok(part) }
    });
    checked.collect()
}

fn tags<'a>(pairs: impl Iterator<Item = (&'a str, &'a str)>) -> Result<Tags, String> {
    bounded(pairs, |pair| size_of_val(pair) + pair.0.len() + pair.1.len())
}

fn nodes(group: &PrimitiveGroup, sink: &mut dyn Sink) -> Result<(), String> {
    if !sink.wants(ElementKind::Node) {
        return Ok(());
    }
    for it in group.nodes() {
        let metadata = metadata(&it.info(), sink);
        sink.element(node(it.id(), it.nano_lat(), it.nano_lon(), tags(it.tags())?)?, metadata)?;
    }
    for it in group.dense_nodes() {
        let mut metadata = Metadata::default();
        if let Some(info) = it.info().filter(|_| sink.wants_attributes()) {
            let numbers = [info.version().into(), info.changeset(), info.uid().into()];
            metadata.attributes = attributes(numbers, info.milli_timestamp(), info.user().ok());
        }
        sink.element(node(it.id(), it.nano_lat(), it.nano_lon(), tags(it.tags())?)?, metadata)?;
    }
    Ok(())
}

fn ways(group: &PrimitiveGroup, sink: &mut dyn Sink) -> Result<(), String> {
    for it in group.ways() {
        for (id, place) in it.refs().zip(it.node_locations()) {
            // osmium writes a missing node as a place off the Earth.
            if let Ok(node) = node(id, place.nano_lat(), place.nano_lon(), Tags::default()) {
                sink.element(node, Metadata::default())?;
            }
        }
        if sink.wants(ElementKind::Way) {
            let way = Way { id: it.id(), nodes: it.refs().collect(), tags: tags(it.tags())? };
            sink.element(Element::Way(way), metadata(&it.info(), sink))?;
        }
    }
    Ok(())
}

fn relations(group: &PrimitiveGroup, sink: &mut dyn Sink) -> Result<(), String> {
    if !sink.wants(ElementKind::Relation) {
        return Ok(());
    }
    for it in group.relations() {
        let members = it.members().map(|member| Member {
            kind: match member.member_type {
                RelMemberType::Node => ElementKind::Node,
                RelMemberType::Way => ElementKind::Way,
                RelMemberType::Relation => ElementKind::Relation,
            },
            id: member.member_id,
            role: member.role().unwrap_or_default().to_owned(),
        });
        // osmpbf panics at a member of an unknown type, and offers no way to look first.
        let members = catch_unwind(AssertUnwindSafe(|| bounded(members, Member::bytes)));
        let members =
            members.map_err(|_| damaged("a relation has a member of no known type"))??;
        let relation = Relation { id: it.id(), members, tags: tags(it.tags())? };
        sink.element(Element::Relation(relation), metadata(&it.info(), sink))?;
    }
    Ok(())
}

fn metadata(info: &Info, sink: &dyn Sink) -> Metadata {
    let mut metadata = Metadata { deleted: info.deleted(), ..Metadata::default() };
    if sink.wants_attributes() {
        let numbers = [info.version().map(i64::from), info.changeset(), info.uid().map(i64::from)];
        metadata.attributes = attributes(
            numbers.map(Option::unwrap_or_default),
            info.milli_timestamp().unwrap_or(0),
            info.user().and_then(Result::ok),
        );
        if metadata.deleted {
            metadata.attributes.push("visible", "false");
        }
    }
    metadata
}

/// PBF writes zero or nothing for what is not known.
fn attributes(numbers: [i64; 3], milliseconds: i64, user: Option<&str>) -> Tags {
    let known = ["version", "changeset", "uid"].into_iter().zip(numbers).filter(|it| it.1 > 0);
    let mut tags: Tags = known.map(|(name, number)| (name, number.to_string())).collect();
    if milliseconds > 0 {
        tags.push("timestamp", &timestamp(milliseconds / 1000));
    }
    if let Some(user) = user.filter(|user| !user.is_empty()) {
        tags.push("user", user);
    }
    tags
}

/// Seconds since 1970 in ISO 8601. Counting years from March puts the leap day last.
fn timestamp(seconds: i64) -> String {
    const DAYS_FROM_YEAR_0: i64 = 719_468;
    const DAYS_IN_400_YEARS: i64 = 146_097;
    let days = seconds / 86_400 + DAYS_FROM_YEAR_0;
    let era = days / DAYS_IN_400_YEARS;
    let of_era = days % DAYS_IN_400_YEARS;
    let year = (of_era - of_era / 1460 + of_era / 36_524 - of_era / 146_096) / 365;
    let of_year = of_era - (365 * year + year / 4 - year / 100);
    let from_march = (5 * of_year + 2) / 153;
    let day = of_year - (153 * from_march + 2) / 5 + 1;
    let month = (from_march + 2) % 12 + 1;
    let year = era * 400 + year + i64::from(month <= 2);
    let [hour, minute, second] = [seconds / 3600 % 24, seconds / 60 % 60, seconds % 60];
    format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}Z")
}
