//! The lane graph as GeoJSON: a line for each lane and each path through a junction.

use std::io::{self, Write};

use autosim_world::{
    Access, Boundary, BusStop, Lane, LaneGraph, LaneId, LaneKind, LaneType, Side, Sign, SignKind,
    TrafficControl, VehicleClass, VehicleClasses, World,
};
use glam::DVec3;
use serde_json::{Value, json};

/// The coordinates that GeoJSON is written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum CoordinateFrame {
    /// Longitude and latitude in degrees, and height in metres, as the standard has it.
    #[default]
    LonLat,
    /// The world frame's x, y and z, in metres.
    World,
}

/// Writes a World's lanes as a FeatureCollection, in which each lane's index is its id.
pub(crate) fn write(world: &World, frame: CoordinateFrame, out: &mut dyn Write) -> io::Result<()> {
    let info = world.info();
    let graph = world.graph();
    let projection = info.projection();
    let position = |point: DVec3| match frame {
        CoordinateFrame::World => point.to_array().map(millimetres),
        CoordinateFrame::LonLat => {
            let place = projection.unproject(point.truncate());
            // Nine decimals of a degree are a tenth of a millimetre.
            let [lon, lat] = [place.lon, place.lat].map(|degrees| (degrees * 1e9).round() / 1e9);
            [lon, lat, millimetres(point.z)]
        }
    };
    let attribution = json!(info.attribution);
    write!(out, r#"{{"type":"FeatureCollection","attribution":{attribution},"features":["#)?;
    for id in graph.all_lane_ids() {
        let comma = if id.0 == 0 { "" } else { "," };
        let lane = &graph[id];
        let mut properties = properties(graph, id);
        properties["signs"] = lane.signs.iter().map(|it| sign(it, position(it.position))).collect();
        if !lane.bus_stops.is_empty() {
            let stop = |it: &BusStop| json!({ "name": it.name, "s": millimetres(it.station), "position": position(it.position) });
            properties["bus_stops"] = lane.bus_stops.iter().map(stop).collect();
        }
        let coordinates: Value = lane.path.points().iter().map(|&it| json!(position(it))).collect();
        write!(out, "{comma}\n{{\"type\":\"Feature\",\"properties\":{properties},")?;
        write!(out, r#""geometry":{{"type":"LineString","coordinates":{coordinates}}}}}"#)?;
    }
    writeln!(out, "\n]}}")
}

fn millimetres(metres: f64) -> f64 {
    (metres * 1e3).round() / 1e3
}

fn properties(graph: &LaneGraph, id: LaneId) -> Value {
    let lane = &graph[id];
    let word = |value: &dyn std::fmt::Debug| format!("{value:?}").to_lowercase();
    let mut properties = match lane.kind {
        LaneKind::Road(road) => json!({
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
            "osm_nodes": graph[junction].osm_nodes,
            "junction": junction,
            "turn": word(&turn),
        }),
    };
    let widths = lane.path.stations().iter().map(|&station| millimetres(lane.width_at(station)));
    properties["id"] = json!(id);
    properties["kind"] = kind(lane).into();
    properties["next"] = json!(lane.next);
    properties["width"] = json!(lane.width);
    properties["widths"] = widths.collect();
    properties["speed_limit"] = json!(lane.speed_limit);
    properties["left_boundary"] = boundary(lane.boundary(Side::Left));
    properties["right_boundary"] = boundary(lane.boundary(Side::Right));
    if lane.access != Access::default() {
        properties["access"] = access(&lane.access);
    }
    let bans = graph.bans.iter().filter(|ban| ban.turns.first().is_some_and(|it| it.contains(&id)));
    let bans = bans.map(|ban| json!({ "then": ban.turns[1..], "classes": names(ban.classes) }));
    if let bans @ [_, ..] = &bans.collect::<Vec<_>>()[..] {
        properties["bans"] = json!(bans);
    }
    if lane.lane_type == LaneType::Parking {
        properties["parking"] = json!(lane.parking);
    }
    if !lane.opendrive.is_empty() {
        let spans = lane.opendrive.iter().map(|span| json!([span.road, span.section, span.lane]));
        properties["opendrive"] = spans.collect();
    }
    properties
}

fn access(access: &Access) -> Value {
    let limit = |limit: Option<f32>| limit.map(|it| millimetres(it.into()));
    json!({
        "closed_to": names(access.closed_to),
        "max_height": limit(access.max_height),
        "max_width": limit(access.max_width),
        "max_length": limit(access.max_length),
        "max_weight": limit(access.max_weight),
    })
}

fn names(classes: VehicleClasses) -> Value {
    classes.iter().map(VehicleClass::name).collect()
}

fn kind(lane: &Lane) -> &'static str {
    match (lane.lane_type, lane.kind) {
        (LaneType::Driving, LaneKind::Road(_)) => "lane",
        (LaneType::Driving, LaneKind::Connection(..)) => "connection",
        (other, _) => other.name(),
    }
}

fn boundary(boundary: &Boundary) -> Value {
    let markings = boundary.markings.iter().map(|span| {
        json!({
            "from": millimetres(span.from),
            "to": millimetres(span.to),
            "style": span.marking.style,
            "color": span.marking.color,
            "crossable": span.marking.crossable,
        })
    });
    json!({
        "adjacent": boundary.adjacent.map(|it| it.lane),
        "oncoming": boundary.adjacent.is_some_and(|it| it.oncoming),
        "markings": markings.collect::<Value>(),
    })
}

fn sign(sign: &Sign, position: [f64; 3]) -> Value {
    let mut value = match &sign.kind {
        SignKind::Stop => json!({ "kind": "stop" }),
        SignKind::GiveWay => json!({ "kind": "give_way" }),
        SignKind::SpeedLimit(limit) => json!({ "kind": "speed_limit", "speed_limit": limit }),
        SignKind::Other(code) => json!({ "kind": "other", "code": code }),
    };
    value["s"] = millimetres(sign.station).into();
    value["position"] = json!(position);
    value
}
