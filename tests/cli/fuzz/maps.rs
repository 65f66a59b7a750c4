//! OpenStreetMap in each of its forms, through the readers and on into the builder.

use std::path::Path;

use autosim_builder::{MapOptions, origin_of};
use autosim_osm::{Document, OsmData};
use autosim_world::World;
use serde_json::json;

use super::mutate::{self, field, fields, take_varint};
use super::{Case, fuzz};
use crate::maps::{pbf_block, tool, village};
use crate::sandbox::Sandbox;

/// Reads a map whole, cropped and for editing.
fn read(path: &Path) -> Option<OsmData> {
    _ = autosim_osm::read(path, "15.0001,48,15.0009,48.001".parse().ok());
    if let Ok(document) = Document::read(path) {
        let again = autosim_osm::read_bytes(path, &document.to_xml(), None);
        assert_eq!(
            again.expect("what is written should read").ways.len(),
            document.data.ways.len()
        );
    }
    autosim_osm::read(path, None).ok()
}

/// A node that has moved to another district only makes a long road, and a slow test.
fn build(case: &mut Case, map: &OsmData) {
    let origin = origin_of(map);
    let is_near = |it: &autosim_osm::Node| {
        (it.place.lat - origin.lat).abs().max((it.place.lon - origin.lon).abs()) < 0.02
    };
    let options = MapOptions { private_roads: case.random.bool(), ..MapOptions::default() };
    if map.nodes.iter().all(is_near)
        && let Ok(parts) = autosim_builder::build(map, origin, None, &options, &mut |_| {})
    {
        case.exercise(&World::new(parts));
    }
}

#[test]
fn damaged_xml_is_refused_or_builds() {
    fuzz("xml", 150, |case| {
        let text = mutate::text(&mut case.random, &village());
        read(&case.write("map.osm", text)).map(|map| build(case, &map)).is_some()
    });
}

#[test]
fn damaged_json_is_refused_or_read() {
    let place = json!({ "lat": 48.0005, "lon": 15.0005 });
    let elements = json!([
        { "type": "node", "id": 1, "lat": 48.0, "lon": 15.0, "version": 2, "tags": { "a": "b" } },
        { "type": "way", "id": 2, "nodes": [1, 3], "geometry": [null, place], "user": "é" },
        { "type": "relation", "id": 4, "members": [{ "type": "way", "ref": 2, "role": "from" }] },
    ]);
    let bounds = json!({ "minlat": 48, "minlon": 15, "maxlat": 49, "maxlon": 16 });
    let whole = format!("{:#}", json!({ "bounds": bounds, "elements": elements, "remark": "" }));
    fuzz("json", 500, |case| {
        let text = mutate::text(&mut case.random, &whole);
        read(&case.write("map.json", text)).is_some()
    });
}

#[test]
fn a_way_that_a_pbf_marks_as_deleted_stays_deleted_when_written() {
    let way = [field(0x08, &[7]), field(0x22, &field(0x30, &[0]))].concat();
    let block = [field(0x0a, &[]), field(0x12, &field(0x1a, &way))].concat();
    let sandbox = Sandbox::new();
    let blocks = [("OSMHeader", &[][..]), ("OSMData", &block)];
    sandbox.write("map", blocks.map(|(kind, it)| pbf_block(kind, &field(0x0a, it))).concat());
    assert_eq!(read(&sandbox.path("map")).unwrap().ways, []);
}

/// The header block and the data blocks of an uncompressed PBF file.
fn blocks(mut file: &[u8]) -> Vec<Vec<u8>> {
    let mut blocks = Vec::new();
    while let Some(length) = file.split_off(..4) {
        let header = file.split_off(..u32::from_be_bytes(length.try_into().unwrap()) as usize);
        let (_, size) = fields(header.unwrap()).unwrap().pop().unwrap();
        let blob = file.split_off(..take_varint(&mut &size[..]).unwrap() as usize).unwrap();
        blocks.push(fields(blob).unwrap().into_iter().find(|it| it.0 == 0x0a).unwrap().1);
    }
    blocks
}

#[test]
fn damaged_pbf_and_packed_files_are_refused_or_read() {
    let sandbox = Sandbox::new();
    sandbox.write("map.osm", village());
    let formats = ["pbf,pbf_compression=none", "pbf,pbf_compression=none,pbf_dense_nodes=false"];
    let files = [formats[0], formats[1], "pbf", "osm.gz", "osm.bz2"].map(|format| {
        tool(&sandbox, &format!("osmium cat map.osm -O -o out -f {format}"));
        std::fs::read(sandbox.path("out")).unwrap()
    });
    fuzz("pbf", 600, |case| {
        let random = &mut case.random;
        let bytes = if random.u8(..4) == 0 {
            let file = random.choice(&files).unwrap();
            mutate::bytes(random, file)
        } else {
            let mut blocks = blocks(&files[random.usize(..2)]);
            let at = random.usize(..blocks.len());
            blocks[at] = mutate::protobuf(random, &blocks[at]);
            let kinds = ["OSMHeader"].into_iter().chain(std::iter::repeat("OSMData"));
            kinds.zip(blocks).flat_map(|(kind, it)| pbf_block(kind, &field(0x0a, &it))).collect()
        };
        read(&case.write("map.pbf", bytes)).is_some()
    });
}
