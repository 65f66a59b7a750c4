//! Files as tools and people save them, and broken ones.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::sketch::*;

fn refusal(text: &str) -> String {
    try_build(text.as_bytes()).unwrap_err().to_string()
}

#[test]
fn encodings_namespaces_and_packing_change_nothing() {
    let text = VILLAGE.replace("High Street", "Hauptstraße");
    let clean = build(&text);
    assert_eq!(clean.graph().roads[0].name, "Hauptstraße");
    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(text.as_bytes()).unwrap();
    let prefixed = text.replace('<', "<o:").replace("<o:/", "</o:").replace("<o:?", "<?");
    let variants: [Vec<u8>; 5] = [
        format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.replace("UTF-8", "ISO-8859-1").chars().map(|it| it as u8).collect(),
        prefixed.replace("<o:OpenDRIVE", "<o:OpenDRIVE xmlns:o='urn:x'").into(),
        packer.finish().unwrap(),
    ];
    for bytes in variants {
        assert!(try_build(&bytes).unwrap().to_bytes() == clean.to_bytes());
    }
}

#[test]
fn each_kind_of_thing_that_is_skipped_gets_one_warning() {
    let extras =
        "<surface><CRG file='a'/></surface><railroad/>\n<userData code='a'/><userData code='b'/>";
    let link = "<link><successor elementType='road' elementId='9'/></link>";
    let world = build(&straight(&format!("{extras}{link}{}", two_lanes())));
    let expected = [
        "<surface> is skipped",
        "<userData> is skipped (2 times)",
        "a link to a missing road is skipped",
    ];
    assert_eq!(warnings(&world), expected);
    assert_eq!(world.info().warnings[1].element, "line 6");
    assert_eq!(warnings(&build(VILLAGE)), [""; 0]);
}

#[test]
fn a_broken_file_gets_its_line_and_cause() {
    let good = straight(&two_lanes());
    for (old, new, expected) in [
        (
            r#"x="0""#,
            r#"x="1,5""#,
            "map.xodr:4: `x` of <geometry> must be a finite number, not `1,5`",
        ),
        (r#"hdg="0""#, r#"hdg="nan""#, "map.xodr:4: `hdg` of <geometry> must be a finite number"),
        (r#"hdg="0""#, "", "map.xodr:4: <geometry> needs the attribute `hdg`"),
        ("</planView>", "", "map.xodr:5: the XML is malformed"),
        ("</OpenDRIVE>", "", "map.xodr:6: the file ends before </OpenDRIVE>"),
        ("OpenDRIVE", "osm", "map.xodr:1: this is <osm> XML, not an OpenDRIVE file"),
        (r#"id="-1""#, r#"id="1""#, "map.xodr:5: this section has two lanes with the id 1"),
        ("geometry", "curve", "map.xodr:3: road `1` has no <geometry>"),
    ] {
        let refusal = refusal(&good.replace(old, new));
        assert!(refusal.starts_with(expected), "{refusal}");
    }
    let twice = file(&road(9.0, "<line/>", "").repeat(2));
    assert_eq!(refusal(&twice), "map.xodr:5: the road on line 3 has the id `1` too");
    assert_eq!(refusal(&file("")), "map.xodr: the file has no roads");
}

#[test]
fn an_oversized_file_is_refused_with_the_limit() {
    let posts = "<objects><object id='1' type='pole' height='1'><repeat s='0' length='100' distance='1e-7'/></object></objects>";
    for (text, expected) in [
        (file(&road(1e9, "<line/>", "")), "the limit of 3000 km of road"),
        (straight(&"<a>".repeat(100)), "nested over 64 deep"),
        (straight(&section(&lane(1, "driving", 1e6, ""))), "is over 200 m wide at s = 0.0"),
        (straight(&two_lanes()).replace(r#"x="0""#, r#"x="1e12""#), "km from the origin"),
        (file(&road(100.0, r#"<spiral curvStart="0" curvEnd="1e9"/>"#, "")), "curvature times"),
        (file(&road(1e5, r#"<arc curvature="0.1"/>"#, &two_lanes())), "in a tangle"),
        (straight(posts), "the objects have over"),
    ] {
        let refusal = refusal(&text);
        assert!(refusal.contains(expected) && refusal.split(':').count() >= 3, "{refusal}");
    }
}
