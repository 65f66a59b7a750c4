use std::path::Path;

use autosim_osm::{Bbox, OsmData, read_bytes};

/// Nodes 1 to 9 lie along the equator at their own longitude.
fn nodes() -> String {
    (1..=9).map(|id| format!("<node id='{id}' lat='0' lon='{id}'/>")).collect()
}

fn way(id: i64, nodes: &[i64]) -> String {
    let nodes: String = nodes.iter().map(|id| format!("<nd ref='{id}'/>")).collect();
    format!("<way id='{id}'>{nodes}</way>")
}

fn crop(body: &str) -> OsmData {
    let bbox = "3.5,-1,4.5,1".parse().ok();
    read_bytes(Path::new("map"), format!("<osm>{body}</osm>").as_bytes(), bbox).unwrap()
}

fn node_ids(map: &OsmData) -> Vec<i64> {
    map.nodes.iter().map(|node| node.id).collect()
}

#[test]
fn a_line_ends_one_node_beyond_the_box() {
    let map = crop(&(nodes() + &way(1, &[1, 2, 3, 4, 5, 6]) + &way(2, &[7, 8])));
    assert_eq!(map.ways.len(), 1);
    assert_eq!(map.ways[0].nodes, [3, 4, 5]);
    assert_eq!(node_ids(&map), [3, 4, 5]);
}

#[test]
fn a_multipolygon_stays_whole_in_any_order_of_the_file() {
    let ways = way(1, &[2, 3, 4, 5, 6]) + &way(2, &[6, 9, 2]);
    let relation = "<relation id='1'><member type='way' ref='1'/><member type='way' ref='2'/>
        <tag k='type' v='multipolygon'/></relation>";
    let sorted = crop(&(nodes() + &ways + relation));
    assert_eq!(node_ids(&sorted), [2, 3, 4, 5, 6, 9]);
    assert_eq!((sorted.ways.len(), sorted.relations.len()), (2, 1));
    assert_eq!(crop(&format!("{relation}{ways}{}", nodes())), sorted);
}

#[test]
fn a_box_in_the_wrong_order_is_refused_unless_it_spans_the_antimeridian() {
    assert!("179,0,-179,1".parse::<Bbox>().is_ok());
    for text in ["16,48,15,49", "15,49,16,48", "48,115,49,116", "1,2,3", "a,b,c,d", "nan,0,1,1"] {
        assert!(text.parse::<Bbox>().unwrap_err().contains("west,south,east,north"), "{text}");
    }
}
