use std::io::Write;
use std::path::Path;
use std::process::Command;

use autosim_osm::{Bbox, ElementKind, read, read_bytes};

use crate::{EDITED, parse};

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut packer = bzip2::write::BzEncoder::new(Vec::new(), Default::default());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

/// The same map, as osmium writes it in `format`.
fn through_osmium(format: &str) -> Vec<u8> {
    let file = tempfile::Builder::new().suffix(".osm").tempfile().unwrap();
    autosim_osm::Document::from(parse(EDITED)).save(file.path()).unwrap();
    let run = Command::new("osmium").args(["cat", "-f", format]).arg(file.path()).output();
    run.expect("osmium is installed").stdout
}

const JSON: &str = r#"{"version":0.6,"elements":[
    {"type":"way","id":7,"nodes":[1,2],"geometry":[{"lat":1.5,"lon":2.5},null],"tags":{"lanes":2}},
    {"type":"node","id":2,"lat":3,"lon":4,"tags":{"highway":"stop"}},
    {"type":"node","id":2,"lat":3,"lon":4},
    {"type":"count","id":0}]}"#;

#[test]
fn a_josm_file_is_sorted_and_loses_only_what_is_deleted() {
    let map = parse(EDITED);
    assert_eq!(map.nodes.iter().map(|node| node.id).collect::<Vec<_>>(), [-1, 2]);
    assert_eq!(map.node(-1).unwrap().tags.get("highway"), Some("stop"));
    assert_eq!(map.ways.len(), 1);
    assert_eq!(map.way(7).unwrap().nodes, [2, -1, 99]);
    assert_eq!(map.way(7).unwrap().tags.get("name"), Some("Straße <1>\n\"x\""));
    assert_eq!(map.relations[0].members[0].kind, ElementKind::Way);
    assert_eq!(map.bounds, Some("15,48,15.2,48.2".parse().unwrap()));
}

#[test]
fn packing_and_encoding_make_no_difference() {
    let utf16 =
        |order: fn(u16) -> [u8; 2]| EDITED.encode_utf16().flat_map(order).collect::<Vec<_>>();
    let latin = EDITED.replace("UTF-8", "ISO-8859-1").chars().map(|it| it as u8).collect();
    let forms = [
        gzip(EDITED.as_bytes()),
        bzip2(EDITED.as_bytes()),
        [b"\xef\xbb\xbf", EDITED.replace('\n', "\r\n").as_bytes()].concat(),
        [b"\xff\xfe".to_vec(), utf16(u16::to_le_bytes)].concat(),
        utf16(u16::to_be_bytes),
        latin,
        through_osmium("pbf"),
        through_osmium("pbf,pbf_dense_nodes=false,pbf_compression=none"),
    ];
    for (index, form) in forms.iter().enumerate() {
        assert_eq!(parse(form), parse(EDITED), "form {index}");
    }
}

#[test]
fn overpass_json_keeps_inline_places_and_the_tagged_one_of_two_nodes() {
    let map = parse(JSON);
    assert_eq!(map.node(1).unwrap().place.lon, 2.5);
    assert_eq!(map.node(2).unwrap().tags.get("highway"), Some("stop"));
    assert_eq!(map.way(7).unwrap().tags.get("lanes"), Some("2"));
}

#[test]
fn bounds_on_both_sides_of_the_antimeridian_make_a_small_box() {
    let map = parse(
        "<osm><bounds minlat='1' maxlat='2' minlon='179' maxlon='180'/>
        <bounds minlat='1' maxlat='2' minlon='-180' maxlon='-179.5'/>
        <node id='1' lat='1.5' lon='180.25'/></osm>",
    );
    assert_eq!(map.bounds, Some(Bbox { west: 179.0, south: 1.0, east: -179.5, north: 2.0 }));
    assert_eq!(map.nodes[0].place.lon, -179.75);
    assert!(map.bounds.unwrap().contains(map.nodes[0].place));
}

#[test]
fn a_fault_is_named_with_its_line() {
    let cases = [
        ("", "map: the file is empty"),
        ("hello", "map: this is not OpenStreetMap"),
        ("<html></html>", "map:1: this is <html> XML"),
        ("<osm>\n\n<node id='1' lat='x' lon='2'/></osm>", "map:3: `lat` must be a number, not `x`"),
        ("<osm>\n<node id='1' lat='91' lon='2'/></osm>", "map:2: node 1 is not on Earth"),
        ("<osm>\n<node id='1' lat='1' lon='2'/>", "map:2: the file is cut off"),
        (
            "<osm><remark> runtime error: out of memory </remark></osm>",
            "map:1: the Overpass server",
        ),
        (r#"{"type":"FeatureCollection"}"#, "map: this JSON has no `elements`"),
        (&format!("<osm>{}", "<a>".repeat(100)), "map:1: the XML is nested"),
        (&format!("<osm>{}", " ".repeat(2 << 20)), "map:1: an element is far longer"),
    ];
    for (text, start) in cases {
        let message = read_bytes(Path::new("map"), text.as_bytes(), None).unwrap_err().to_string();
        assert!(message.starts_with(start), "{message}");
    }
}

#[test]
fn a_pbf_that_ends_in_a_blocks_length_or_is_packed_another_way_says_so() {
    let error = |bytes: &[u8]| read_bytes(Path::new("map"), bytes, None).unwrap_err().to_string();
    assert!(error(&[through_osmium("pbf"), vec![0, 0]].concat()).contains("cut off"));
    assert!(error(&through_osmium("pbf,pbf_compression=lz4")).contains("not packed with zlib"));
}

#[test]
fn a_cut_off_file_is_an_error_and_a_damaged_one_never_a_panic() {
    let mut random = fastrand::Rng::with_seed(1);
    let pbf = through_osmium("pbf,pbf_compression=none");
    for whole in [EDITED.into(), JSON.into(), gzip(EDITED.as_bytes()), bzip2(JSON.as_bytes()), pbf]
    {
        let cut = &whole[..whole.len() * 3 / 4];
        assert!(read_bytes(Path::new("map"), cut, None).is_err());
        for _ in 0..300 {
            let mut damaged = whole.clone();
            damaged[random.usize(..whole.len())] = random.u8(..);
            _ = read_bytes(Path::new("map"), &damaged, None);
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn real_extracts_have_the_counts_that_osmium_finds() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data");
    let facts = std::fs::read(folder.join("expected.json")).unwrap();
    let facts: serde_json::Value = serde_json::from_slice(&facts).unwrap();
    for (name, facts) in facts["osm"].as_object().unwrap() {
        let map = read(&folder.join("osm").join(name), None).unwrap();
        let count = |key: &str| facts[key].as_u64().unwrap() as usize;
        assert_eq!(
            map.nodes.len() + map.ways.len() + map.relations.len(),
            count("nodes") + count("ways") + count("relations") - count("action_delete"),
            "{name}"
        );
        let roads = map.ways.iter().filter(|way| way.tags.get("highway").is_some());
        assert_eq!(roads.count(), count("highway_ways"), "{name}");
    }
}

#[test]
fn the_geometry_of_a_relation_becomes_ways_that_share_their_ends() {
    let json = r#"{"elements":[{"type":"relation","id":1,"tags":{"type":"multipolygon"},"members":[
        {"type":"way","ref":2,"role":"outer","geometry":[{"lat":1,"lon":1},{"lat":1,"lon":2},{"lat":2,"lon":2}]},
        {"type":"way","ref":3,"role":"outer","geometry":[{"lat":2,"lon":2},null,{"lat":1,"lon":1}]}]},
        {"type":"way","id":4,"geometry":[{"lat":1,"lon":2},{"lat":-1,"lon":-2}]}]}"#;
    let xml = "<osm><relation id='1'><tag k='type' v='multipolygon'/>
        <member type='way' ref='2' role='outer'><nd lat='1' lon='1'/><nd lat='1' lon='2'/><nd lat='2' lon='2'/></member>
        <member type='way' ref='3' role='outer'><nd lat='2' lon='2'/><nd/><nd lat='1' lon='1'/></member>
        </relation><way id='4'><nd lat='1' lon='2'/><nd lat='-1' lon='-2'/></way></osm>";
    let map = parse(json);
    assert_eq!(map, parse(xml));
    let [first, second, other] = [2, 3, 4].map(|id| &map.way(id).unwrap().nodes);
    assert_eq!([first[0], first[1], first[2]], [second[2], other[0], second[0]]);
    assert_eq!((map.nodes.len(), map.node(second[1])), (4, None));
    for text in [json, xml] {
        let round_one_corner = Some("0.5,0.5,1.5,1.5".parse().unwrap());
        let cropped = read_bytes(Path::new("map"), text.as_bytes(), round_one_corner).unwrap();
        assert_eq!((cropped.relations.len(), cropped.ways.len(), cropped.nodes.len()), (1, 2, 3));
    }
}
