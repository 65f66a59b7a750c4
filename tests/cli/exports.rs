//! Exports hold the World's own geometry, and other tools read them.

use std::collections::BTreeSet;
use std::path::Path;

use autosim_planner::Clothoid;
use autosim_world::{GeoPoint, TransverseMercator};
use glam::DVec2;

use crate::maps::{block, sandbox_with_block, tool};
use crate::sandbox::{Sandbox, shared};

/// The opening tags of one name, each with all up to the next.
fn tags<'a>(xml: &'a str, name: &str) -> Vec<&'a str> {
    xml.split(&format!("<{name} ")).skip(1).collect()
}

fn attribute<'a>(tag: &'a str, name: &str) -> Option<&'a str> {
    let mut parts = tag.split('>').next()?.split('"');
    parts.find(|key| key.trim() == format!("{name}=")).and_then(|_| parts.next())
}

#[test]
fn geojson_lanes_join_up_and_lie_on_the_obj_road_faces() {
    let sandbox = sandbox_with_block();
    sandbox.json("world export map.osm --out a.geojson");
    sandbox.json("world export map.osm --out a.obj");
    let mut vertices = Vec::new();
    let mut faces = Vec::new();
    let mut in_road = false;
    for line in sandbox.read("a.obj").lines() {
        let numbers: Vec<f64> = line.split(' ').filter_map(|word| word.parse().ok()).collect();
        match &line[..2] {
            "g " => in_road = line.starts_with("g road"),
            "v " => vertices.push(DVec2::from_slice(&numbers)),
            "f " if in_road => faces.push([0, 1, 2].map(|at| vertices[numbers[at] as usize - 1])),
            _ => {}
        }
    }
    let frame = TransverseMercator::at(GeoPoint { lat: 48.0, lon: 15.003 });
    let json: serde_json::Value = serde_json::from_str(&sandbox.read("a.geojson")).unwrap();
    let features = json["features"].as_array().unwrap();
    let line = |feature: &serde_json::Value| -> Vec<DVec2> {
        let points: Vec<[f64; 3]> =
            serde_json::from_value(feature["geometry"]["coordinates"].clone()).unwrap();
        points.into_iter().map(|[lon, lat, _]| frame.project(GeoPoint { lat, lon })).collect()
    };
    assert!(features.len() > 20 && json["attribution"] == autosim_world::OSM_ATTRIBUTION);
    for feature in features.iter().filter(|it| it["properties"]["kind"] != "sidewalk") {
        for next in feature["properties"]["next"].as_array().unwrap() {
            let start = line(&features[next.as_u64().unwrap() as usize])[0];
            assert!(line(feature).last().unwrap().distance(start) < 0.01);
        }
        let holds = |[a, b, c]: [DVec2; 3], at: DVec2| {
            [(a, b), (b, c), (c, a)]
                .iter()
                .all(|(from, to)| (to - from).normalize().perp_dot(at - from) > -0.01)
        };
        assert!(line(feature).into_iter().all(|at| faces.iter().any(|&face| holds(face, at))));
    }
}

#[test]
fn a_glb_reads_back_as_a_model_of_the_same_size() {
    let sandbox = sandbox_with_block();
    sandbox.json("world export map.osm --out a.glb");
    sandbox.json("world export map.osm --out a.obj");
    let read = |name: &str, up| {
        let files = |path: &Path| autosim_files::read_bytes(path, u64::MAX);
        let model = autosim_mesh_import::read(&sandbox.path(name), up, &files).unwrap().model;
        let top = model.corners().flatten().map(|corner| corner.z).fold(f32::MIN, f32::max);
        (model.corners().count(), (top * 100.0).round())
    };
    assert_eq!(
        read("a.glb", autosim_mesh_import::Up::Y),
        read("a.obj", autosim_mesh_import::Up::Z)
    );
}

#[test]
#[ignore = "needs ../shared"]
fn both_road_formats_validate_against_their_schemas() {
    let schemas = shared("data/schema");
    let sandbox = Sandbox::new();
    for (file, schema) in [
        ("a.xodr", "opendrive-1.7.0/opendrive_17_core.xsd"),
        ("a.rnd", "roadxml/RoadXML_schema.xsd"),
    ] {
        sandbox.json(&format!("world export town --out {file}"));
        tool(
            &sandbox,
            &format!("xmllint --noout --schema {} {file}", schemas.join(schema).display()),
        );
    }
}

/// The curve of a `<geometry>`.
fn curve(tag: &&str) -> Clothoid {
    let shape = tag.split('<').nth(1).unwrap().split_once(' ').unwrap_or_default().1;
    let number = |tag, name| attribute(tag, name).map(|text| text.parse::<f64>().unwrap());
    let [x, y, heading, length] = ["x", "y", "hdg", "length"].map(|it| number(tag, it).unwrap());
    let bend = |end| number(shape, end).or(number(shape, "curvature")).unwrap_or(0.0);
    Clothoid {
        start: DVec2::new(x, y),
        heading,
        curvatures: ["curvStart", "curvEnd"].map(bend),
        length,
    }
}

#[test]
fn each_opendrive_curve_ends_where_the_next_begins() {
    let sandbox = Sandbox::new();
    sandbox.json("world export town --out a.xodr");
    let xml = sandbox.read("a.xodr");
    let mut joints = 0;
    for road in tags(&xml, "road") {
        let curves: Vec<Clothoid> = tags(road, "geometry").iter().map(curve).collect();
        for [this, next] in curves.array_windows() {
            assert!(this.point_at(this.length).distance(next.start) < 0.002);
            joints += 1;
        }
    }
    assert!(joints > 100);
}

#[test]
fn each_connecting_road_starts_and_ends_parallel_to_the_roads_that_it_joins() {
    let sandbox = Sandbox::new();
    sandbox.json("world export town --out a.xodr");
    let xml = sandbox.read("a.xodr");
    let roads = tags(&xml, "road");
    let heading = |road: &str, at_end: bool| {
        let curves: Vec<Clothoid> = tags(road, "geometry").iter().map(curve).collect();
        let last = curves[curves.len() - 1];
        DVec2::from_angle(if at_end { last.heading_at(last.length) } else { curves[0].heading })
    };
    let connecting = roads.iter().filter(|road| attribute(road, "junction") != Some("-1"));
    assert!(connecting.clone().count() > 100);
    for road in connecting {
        for (name, at_end) in [("predecessor", false), ("successor", true)] {
            let link = tags(road, name)[0];
            let other = roads[attribute(link, "elementId").unwrap().parse::<usize>().unwrap()];
            let theirs = heading(other, attribute(link, "contactPoint") == Some("end"));
            assert!(heading(road, at_end).perp_dot(theirs).abs() < 1e-3);
        }
    }
}

#[test]
fn netconvert_imports_opendrive_as_one_connected_network_on_either_side() {
    let sandbox = Sandbox::new();
    for (lat, lon, side) in [(48.0, 15.0, ""), (51.5, -0.1, "--lefthand")] {
        sandbox.write("map.osm", block(lat, lon, ""));
        sandbox.json("world export map.osm --out a.xodr");
        let options = format!("--xml-validation never --no-internal-links --no-turnarounds {side}");
        tool(&sandbox, &format!("netconvert {options} --opendrive-files a.xodr -o a.net.xml"));
        let net = sandbox.read("a.net.xml");
        let edges = tags(&net, "edge").into_iter().filter_map(|tag| attribute(tag, "id"));
        let edges: BTreeSet<&str> = edges.collect();
        assert!(
            edges.len() as u64 >= sandbox.json("world info map.osm")["lanes"].as_u64().unwrap()
        );
        for (from, to) in [("from", "to"), ("to", "from")] {
            let mut reached = BTreeSet::from([*edges.first().unwrap()]);
            for link in tags(&net, "connection").repeat(edges.len()) {
                if reached.contains(attribute(link, from).unwrap()) {
                    reached.insert(attribute(link, to).unwrap());
                }
            }
            assert_eq!(reached, edges, "{side}");
        }
    }
}

#[test]
fn a_picture_zooms_in_on_a_road_and_carries_the_attribution() {
    let sandbox = sandbox_with_block();
    sandbox.json("world export map.osm --out a.png --at-osm 2 --span 40 --size 400x400");
    let file = std::io::Cursor::new(std::fs::read(sandbox.path("a.png")).unwrap());
    let mut reader = png::Decoder::new(file).read_info().unwrap();
    assert_eq!(reader.info().utf8_text[0].get_text().unwrap(), autosim_world::OSM_ATTRIBUTION);
    let mut pixels = vec![0; 4 * 400 * 400];
    reader.next_frame(&mut pixels).unwrap();
    let greenness = |x: usize, y: usize| {
        i32::from(pixels[4 * (400 * y + x) + 1]) - i32::from(pixels[4 * (400 * y + x) + 2])
    };
    assert!(
        greenness(200, 200) < 5 && greenness(40, 40) > 15,
        "asphalt in the middle, grass beside it"
    );
    sandbox.run("world export map.osm --out a.fbx").fails(2, &[".geojson"]);
}

#[test]
fn geojson_in_the_world_frame_has_every_kind_of_lane_with_its_widths() {
    let sandbox = sandbox_with_block();
    let features = |options: &str| -> Vec<serde_json::Value> {
        sandbox.json(&format!("world export map.osm --out a.geojson {options}"));
        let mut json: serde_json::Value = serde_json::from_str(&sandbox.read("a.geojson")).unwrap();
        serde_json::from_value(json["features"].take()).unwrap()
    };
    let points = |feature: &serde_json::Value| -> Vec<[f64; 3]> {
        serde_json::from_value(feature["geometry"]["coordinates"].clone()).unwrap()
    };
    let frame = TransverseMercator::at(GeoPoint { lat: 48.0, lon: 15.003 });
    let mut kinds = BTreeSet::new();
    for (id, (on_earth, local)) in features("").iter().zip(features("--frame world")).enumerate() {
        for ([lon, lat, _], [x, y, _]) in points(on_earth).into_iter().zip(points(&local)) {
            assert!(frame.project(GeoPoint { lat, lon }).distance(DVec2::new(x, y)) < 0.002);
        }
        let properties = &local["properties"];
        let kind = properties["kind"].as_str().unwrap().to_owned();
        let width = if kind == "sidewalk" { 1.8 } else { 2.9 };
        assert_eq!(properties["id"], id);
        assert_eq!(properties["widths"], serde_json::json!(vec![width; points(&local).len()]));
        kinds.insert(kind);
    }
    assert_eq!(Vec::from_iter(kinds), ["connection", "lane", "sidewalk"]);
    sandbox
        .run("world export map.osm --out a.obj --frame lonlat")
        .fails(2, &["--frame", ".geojson"]);
}

#[test]
fn a_world_of_format_1_gets_the_paint_and_neighbours_of_a_new_one() {
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored/v1");
    let sandbox = Sandbox::new();
    let [old, new] = ["built.world", "world.toml"].map(|name| {
        sandbox.json(&format!("world export {} --out a.geojson", stored.join(name).display()));
        let json: serde_json::Value = serde_json::from_str(&sandbox.read("a.geojson")).unwrap();
        let features = json["features"].as_array().unwrap().iter();
        let details = features.map(|feature| {
            let properties = &feature["properties"];
            ["left_boundary", "right_boundary"].map(|side| {
                let markings = properties[side]["markings"].as_array().unwrap().iter();
                let styles: Vec<_> = markings.map(|it| it["style"].to_string()).collect();
                (properties[side]["adjacent"].as_u64(), styles)
            })
        });
        details.flatten().collect::<Vec<_>>()
    });
    assert!(old.iter().any(|(_, styles)| styles.contains(&"\"broken\"".to_owned())));
    assert_eq!(old, new);
}

#[test]
fn opendrive_traffic_lights_are_in_the_standards_own_catalogue() {
    let sandbox = sandbox_with_block();
    sandbox.json("world export map.osm --out a.xodr");
    let xml = sandbox.read("a.xodr");
    let lights = tags(&xml, "signal");
    let controlled: Vec<_> =
        tags(&xml, "control").iter().map(|it| attribute(it, "signalId")).collect();
    assert_eq!((lights.len(), controlled.len()), (4, 4));
    for light in lights {
        assert_eq!(attribute(light, "type"), Some("1000001"));
        assert_eq!(attribute(light, "country"), Some("OpenDRIVE"));
        assert!(controlled.contains(&attribute(light, "id")));
    }
}
