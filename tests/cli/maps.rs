//! Small maps and elevation files for the tests of worlds.

use crate::fuzz::mutate::{field, varint};
use crate::sandbox::Sandbox;
use crate::time_limit::TimeLimited;

/// Places in thousandths of a degree: a block with a street through it, a signal, and a spur.
const NODES: [(i32, i32); 8] = [(0, 0), (3, 0), (6, 0), (6, 2), (3, 2), (0, 2), (3, -2), (3, 1)];

/// The map, with its south-west corner at a latitude and longitude, and `more` XML in it.
pub fn block(lat: f64, lon: f64, more: &str) -> String {
    let nodes = NODES.iter().zip(1..).map(|(&(east, north), id)| {
        let lat = lat + f64::from(north) / 1000.0;
        let lon = lon + f64::from(east) / 1000.0;
        let tag = if id == 2 { "<tag k='highway' v='traffic_signals'/>" } else { "" };
        format!("<node id='{id}' version='2' lat='{lat:.7}' lon='{lon:.7}'>{tag}</node>\n")
    });
    let ways = [&[1, 2, 3][..], &[3, 4, 5, 6, 1], &[7, 2, 8, 5]].into_iter().zip(11..).map(
        |(nodes, id)| {
            let nodes: String = nodes.iter().map(|node| format!("<nd ref='{node}'/>")).collect();
            let tags = "<tag k='highway' v='residential'/><tag k='name' v='A &amp; &lt;B&gt;'/>";
            format!("<way id='{id}' version='3'>{nodes}{tags}</way>\n")
        },
    );
    format!("<osm version='0.6'>\n{}{more}</osm>\n", nodes.chain(ways).collect::<String>())
}

/// A sandbox with the block, in Austria, as `map.osm`.
pub fn sandbox_with_block() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("map.osm", block(48.0, 15.0, ""));
    sandbox
}

/// Runs another tool in the sandbox, which must succeed, and gives what it printed.
#[track_caller]
pub fn tool(sandbox: &Sandbox, line: &str) -> String {
    let mut words = line.split_whitespace();
    let mut command = std::process::Command::new(words.next().unwrap());
    let output = command.args(words).current_dir(sandbox.path("")).output_in_time();
    crate::sandbox::Ended::from(output.expect("the tool is installed")).succeeds().stdout
}

/// A small map with some of everything that the builder reads, an element or a tag to a line.
pub fn village() -> String {
    let places = (0..36).map(|at| (1 + at, f64::from(at / 6) * 2e-4, f64::from(at % 6) * 3e-4));
    let tags = |words: &str| -> String {
        let pairs = words.split_whitespace().filter_map(|word| word.split_once('='));
        pairs.map(|(key, value)| format!("<tag k='{key}' v='{value}'/>\n")).collect()
    };
    let nodes = places.map(|(id, north, east)| {
        let lat = 48.0 + north;
        let lon = 15.0 + east;
        let tags = tags(match id {
            3 => "highway=traffic_signals",
            7 => "highway=crossing",
            11 => "natural=tree height=9",
            _ => "",
        });
        format!("<node id='{id}' version='1' lat='{lat:.4}' lon='{lon:.4}'>{tags}</node>\n")
    });
    let ways: [(&[i32], &str); 7] = [
        (&[1, 3, 6], "highway=primary lanes=3 maxspeed=50 turn:lanes:forward=left|through"),
        (&[3, 21, 19, 7, 1], "highway=residential width=6 sidewalk=both"),
        (&[6, 30, 28], "highway=tertiary oneway=yes bridge=yes layer=1"),
        (&[28, 21], "highway=tertiary tunnel=yes"),
        (&[10, 11, 17, 16, 10], "building=house building:levels=2 height=8"),
        (&[25, 26, 32, 31, 25], "natural=water"),
        (&[33, 36], "natural=tree_row"),
    ];
    let ways = ways.into_iter().zip(1..).map(|((nodes, words), id)| {
        let nodes: String = nodes.iter().map(|node| format!("<nd ref='{node}'/>")).collect();
        format!("<way id='{id}' version='1'>{nodes}\n{}</way>\n", tags(words))
    });
    let members = [("way", 1, "from"), ("node", 3, "via"), ("way", 2, "to")]
        .map(|(kind, id, role)| format!("<member type='{kind}' ref='{id}' role='{role}'/>\n"));
    let ban = members.concat() + &tags("type=restriction restriction=no_left_turn");
    let elements: String = nodes.chain(ways).collect();
    format!("<osm version='0.6'>\n{elements}<relation id='1' version='1'>{ban}</relation></osm>\n")
}

/// A USGS DEM of two profiles, whose quadrangle reaches to `north`.
pub fn usgs_dem(north: f64) -> String {
    let corners = [0.0, 25.0, 0.0, north, 30.0, north, 30.0, 25.0].map(|it| format!("{it:24.1}"));
    let units = format!("{:156}{:6}{:6}{:360}{:6}{:6}{:6}", "", 1, 10, "", 2, 1, 4);
    let sizes = format!("{:78}{:12}{:12}{:12}{:6}{:6}", "", 30, 30, 1, 1, 2);
    let profiles = ["1 1 2 1 0.0 30.0 0.0 0 0 100 -32767", "1 2 3 1 30.0 30.0 10.0 0 0 0 90 190"];
    format!("{:1024}{:1024}{:1024}", units + &corners.concat() + &sizes, profiles[0], profiles[1])
}

/// A blob of a PBF file, with its header.
pub fn pbf_block(kind: &str, blob: &[u8]) -> Vec<u8> {
    let header = [field(0x0a, kind.as_bytes()), field(0x18, &varint(blob.len() as u64))].concat();
    [&(header.len() as u32).to_be_bytes(), &header[..], blob].concat()
}

/// A PNG chunk, with its length and checksum.
pub fn png_chunk(kind: &[u8], data: &[u8]) -> Vec<u8> {
    let mut checksum = flate2::Crc::new();
    checksum.update(&[kind, data].concat());
    [&(data.len() as u32).to_be_bytes(), kind, data, &checksum.sum().to_be_bytes()].concat()
}
