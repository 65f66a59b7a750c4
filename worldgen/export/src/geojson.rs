//! The lane graph as GeoJSON: a line for each lane and each path through a junction.

use std::io::{self, Write};

use autosim_world::{LaneGraph, LaneId, LaneKind, TrafficControl, World};
use serde_json::{Value, json};

/// Writes a World's lanes as a FeatureCollection.
pub(crate) fn write(world: &World, out: &mut dyn Write) -> io::Result<()> {
    let info = world.info();
    let graph = world.graph();
    let frame = info.projection();
    let attribution = json!(info.attribution);
    write!(out, r#"{{"type":"FeatureCollection","attribution":{attribution},"features":["#)?;
    for id in graph.lane_ids() {
        let comma = if id.0 == 0 { "" } else { "," };
        let properties = properties(graph, id);
        write!(out, "{comma}\n{{\"type\":\"Feature\",\"properties\":{properties},")?;
        write!(out, r#""geometry":{{"type":"LineString","coordinates":["#)?;
        for (index, point) in graph[id].path.points().iter().enumerate() {
            let comma = if index == 0 { "" } else { "," };
            let place = frame.unproject(point.truncate());
            // Nine decimals of a degree are a tenth of a millimetre.
            write!(out, "{comma}[{:.9},{:.9},{:.3}]", place.lon, place.lat, point.z)?;
        }
        write!(out, "]}}}}")?;
    }
    writeln!(out, "\n]}}")
}

fn properties(graph: &LaneGraph, id: LaneId) -> Value {
    let lane = &graph[id];
    let word = |value: &dyn std::fmt::Debug| format!("{value:?}").to_lowercase();
    let mut properties = match lane.kind {
        LaneKind::Road(road) => json!({
            "id": id,
            "kind": "lane",
            "osm_ways": graph[road].osm_ways,
            "road": road,
            "name": graph[road].name,
            "class": graph[road].class,
            "structure": word(&graph[road].structure),
            "left": lane.left,
            "right": lane.right,
            "control": match lane.control {
                TrafficControl::None => "none",
                TrafficControl::GiveWay => "give_way",
                TrafficControl::Stop => "stop",
                TrafficControl::Signal(_) => "signal",
            },
        }),
        LaneKind::Connection(junction, turn) => json!({
            "id": id,
            "kind": "connection",
            "osm_nodes": graph[junction].osm_nodes,
            "junction": junction,
            "turn": word(&turn),
        }),
    };
    properties["next"] = json!(lane.next);
    properties["width"] = json!(lane.width);
    properties["speed_limit"] = json!(lane.speed_limit);
    properties
}
