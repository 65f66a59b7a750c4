//! A plan as OpenStreetMap data, whose nodes carry the planned height and bank.

use autosim_osm::{Node, OsmData, Tags, Way};
use autosim_planner::{PlannedRoad, Row};
use autosim_world::{GeoPoint, Structure};
use glam::DVec2;

/// In metres: the most between nodes, and the least, however tight the bend.
const MAX_STEP: usize = 12;
const MIN_STEP: usize = 3;
/// The most that the road turns from one node to the next, in radians.
const MAX_TURN: f64 = 0.12;
/// OSM allows no more in a way.
const MAX_NODES: usize = 2000;

/// A main road and its branches as a map, which is how a planned road reaches the builder.
pub fn to_osm(
    roads: &[PlannedRoad],
    speed_kmh: f64,
    to_earth: impl Fn(DVec2) -> GeoPoint,
) -> OsmData {
    let mut map = OsmData::default();
    // Each branch's first place, and its node once the road that it leaves has made one.
    let mut junctions: Vec<(DVec2, Option<i64>)> =
        roads[1..].iter().map(|road| (road.rows[0].point.truncate(), None)).collect();
    for road in roads {
        let places: Vec<DVec2> = junctions.iter().map(|it| it.0).collect();
        let nodes = chosen_rows(road, &places).into_iter().map(|row| {
            let place = row.point.truncate();
            let new = -1 - map.nodes.len() as i64;
            let junction = junctions.iter_mut().find(|it| it.0 == place);
            let id = junction.map_or(new, |it| *it.1.get_or_insert(new));
            map.nodes.extend((id == new).then(|| node(id, to_earth(place), row)));
            (id, row.structure)
        });
        let nodes: Vec<(i64, Structure)> = nodes.collect();
        let links: Vec<&[(i64, Structure); 2]> = nodes.array_windows().collect();
        for run in links.chunk_by(|a, b| a[0].1 == b[0].1).flat_map(|run| run.chunks(MAX_NODES - 1))
        {
            let nodes =
                std::iter::once(run[0][0].0).chain(run.iter().map(|link| link[1].0)).collect();
            map.ways.push(Way {
                id: -1 - map.ways.len() as i64,
                nodes,
                tags: road_tags(run[0][0].1, speed_kmh),
            });
        }
    }
    map.sort();
    map
}

/// The rows that become nodes: ends, junctions, portals and abutments, and enough between them.
fn chosen_rows<'a>(road: &'a PlannedRoad, junctions: &[DVec2]) -> Vec<&'a Row> {
    let rows = &road.rows;
    let is_needed = |at: usize| {
        at + 1 == rows.len()
            || rows[at].structure != rows[at - 1].structure
            || junctions.contains(&rows[at].point.truncate())
    };
    let mut chosen = vec![&rows[0]];
    let mut last = 0;
    let mut turned = 0.0;
    for (at, row) in rows.iter().enumerate().skip(1) {
        turned += row.curvature.abs();
        let is_due = at - last >= MAX_STEP || (at - last >= MIN_STEP && turned > MAX_TURN);
        if is_needed(at) || (is_due && !(at..rows.len().min(at + MIN_STEP)).any(is_needed)) {
            chosen.push(row);
            last = at;
            turned = 0.0;
        }
    }
    chosen
}

fn node(id: i64, GeoPoint { lat, lon }: GeoPoint, row: &Row) -> Node {
    // Nine decimals are a tenth of a millimetre; OSM's usual seven would roughen the curves.
    let [lat, lon] = [lat, lon].map(|degrees| (degrees * 1e9).round() / 1e9);
    let tags = [
        ("autosim:height", format!("{:.3}", row.point.z)),
        ("autosim:bank", format!("{:.4}", row.bank)),
    ];
    Node { id, place: GeoPoint { lat, lon }, tags: tags.into_iter().collect() }
}

fn road_tags(structure: Structure, speed_kmh: f64) -> Tags {
    let speed = format!("{speed_kmh:.0}");
    let road = [
        ("highway", "secondary"),
        ("lanes", "2"),
        ("sidewalk", "no"),
        ("lit", "no"),
        ("maxspeed", &speed),
    ];
    let more: &[(&str, &str)] = match structure {
        Structure::Ground => &[],
        Structure::Bridge => &[("bridge", "yes"), ("layer", "1")],
        Structure::Tunnel => &[("tunnel", "yes"), ("layer", "-1")],
    };
    road.iter().chain(more).copied().collect()
}
