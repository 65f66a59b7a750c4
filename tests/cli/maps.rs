//! Small maps for the tests of worlds.

use crate::sandbox::Sandbox;

/// Places in thousandths of a degree: a block with a street through it, a signal, and a spur.
const NODES: [(i32, i32); 8] = [(0, 0), (3, 0), (6, 0), (6, 2), (3, 2), (0, 2), (3, -2), (3, 1)];

/// The map, with its south-west corner at a latitude and longitude, and `more` XML in it.
pub fn block(lat: f64, lon: f64, more: &str) -> String {
    let nodes = NODES.iter().zip(1..).map(|(&(east, north), id)| {
        let (lat, lon) = (lat + f64::from(north) / 1000.0, lon + f64::from(east) / 1000.0);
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
    let output = command.args(words).current_dir(sandbox.path("")).output();
    crate::sandbox::Ended::from(output.expect("the tool is installed")).succeeds().stdout
}
