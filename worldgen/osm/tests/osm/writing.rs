use autosim_osm::{Document, Node, OsmData};

use crate::{EDITED, parse};

#[test]
fn a_document_keeps_versions_authors_actions_and_bounds() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, EDITED).unwrap();
    let document = Document::read(file.path()).unwrap();
    assert_eq!(document.free_id(), -2);
    let written = String::from_utf8(document.to_xml()).unwrap();
    assert_eq!(parse(&written), parse(EDITED));
    assert_eq!(written.matches("<bounds").count(), 2);
    assert!(written.contains(r#"<way id="7" version="3" user="A &amp; B">"#));
    assert!(written.contains(r#"<way id="8" action="delete" version="2">"#));
}

#[test]
fn a_pbf_keeps_its_timestamps() {
    let folder = tempfile::tempdir().unwrap();
    let about = r#"version="2" changeset="9" uid="4" timestamp="2024-02-29T23:59:01Z" user="Ann""#;
    let xml = format!(r#"<osm version="0.6"><node id="1" {about} lat="1" lon="2"/></osm>"#);
    std::fs::write(folder.path().join("a.osm"), xml).unwrap();
    let mut osmium = std::process::Command::new("osmium");
    osmium.args(["cat", "a.osm", "-o", "a.pbf"]).current_dir(&folder).status().unwrap();
    let written = Document::read(&folder.path().join("a.pbf")).unwrap().to_xml();
    assert!(String::from_utf8(written).unwrap().contains(about));
}

#[test]
fn any_text_comes_back_as_it_was() {
    let mut random = fastrand::Rng::with_seed(2);
    let letters: Vec<char> = "a <>&\"'\t\n\r]]ß道;#".chars().collect();
    let mut text = || (0..8).map(|_| letters[random.usize(..letters.len())]).collect::<String>();
    let node = |id| Node { id, tags: [(text(), text())].into_iter().collect(), ..Node::default() };
    let map = OsmData { nodes: (-100..100).map(node).collect(), ..OsmData::default() };
    assert_eq!(parse(Document::from(map.clone()).to_xml()), map);
}
