//! An OpenDRIVE export that is read back has the lanes of the world that it was written from.

use autosim_world::Polyline;
use glam::DVec3;
use serde_json::Value;

use crate::maps::village;
use crate::sandbox::{Sandbox, shared};

/// In metres.
const TOLERANCE: f64 = 0.05;

/// A lane of a GeoJSON export.
struct Line {
    id: u64,
    is_driven: bool,
    kind: String,
    path: Polyline,
    /// The corners of a box round it.
    bounds: [DVec3; 2],
}

fn lines(sandbox: &Sandbox, world: &str) -> Vec<Line> {
    sandbox.json(&format!("world export {world} --out lanes.geojson --frame world"));
    let json: Value = serde_json::from_str(&sandbox.read("lanes.geojson")).unwrap();
    let line = |feature: &Value| {
        let points: Vec<DVec3> =
            serde_json::from_value(feature["geometry"]["coordinates"].clone()).unwrap();
        let min = points.iter().fold(DVec3::MAX, |min, &point| min.min(point));
        let max = points.iter().fold(DVec3::MIN, |max, &point| max.max(point));
        let kind = feature["properties"]["kind"].as_str().unwrap().to_owned();
        Some(Line {
            id: feature["properties"]["id"].as_u64().unwrap(),
            is_driven: kind == "lane" || kind == "connection",
            kind,
            path: Polyline::new(points)?,
            bounds: [min - 1.0, max + 1.0],
        })
    };
    json["features"].as_array().unwrap().iter().filter_map(line).collect()
}

/// The lane of `ours` that is farthest from all of `theirs` that run its way, and how far that is.
fn worst<'a>(ours: impl Iterator<Item = &'a Line>, theirs: &[Line]) -> (f64, u64) {
    let miss = |line: &Line| {
        let overlaps = |it: &&Line| {
            it.bounds[0].cmple(line.bounds[1]).all() && line.bounds[0].cmple(it.bounds[1]).all()
        };
        let is_alike =
            |it: &&Line| if line.is_driven { it.is_driven } else { it.kind == line.kind };
        let near: Vec<&Line> = theirs.iter().filter(overlaps).filter(is_alike).collect();
        let stations = (0..10).map(|tenth| (f64::from(tenth) + 0.5) / 10.0 * line.path.length());
        let misses = stations.map(|station| {
            let (point, direction) = line.path.place_at(station);
            let nearest = near.iter().map(|it| it.path.nearest(point));
            let same_way =
                nearest.filter(|it| !line.is_driven || it.direction.dot(direction) > 0.9);
            same_way.map(|it| it.distance).fold(f64::INFINITY, f64::min)
        });
        (misses.fold(0.0, f64::max), line.id)
    };
    ours.map(miss).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
}

#[track_caller]
fn keeps_its_lanes(sandbox: &Sandbox, world: &str) -> [Vec<Line>; 2] {
    sandbox.json(&format!("world export {world} --out out.xodr"));
    let before = lines(sandbox, world);
    let after = lines(sandbox, "out.xodr");
    assert!(before.iter().any(|it| it.is_driven));
    for (ours, theirs) in [(&before, &after), (&after, &before)] {
        let (miss, id) = worst(ours.iter().filter(|it| it.is_driven), theirs);
        assert!(miss < TOLERANCE, "{world}: lane {id} of {} is {miss} m off", ours.len());
    }
    [before, after]
}

#[test]
fn a_town_keeps_its_lanes_and_sidewalks_through_two_exports() {
    let sandbox = Sandbox::new();
    let [before, after] = keeps_its_lanes(&sandbox, "town");
    let (miss, id) = worst(before.iter().filter(|it| it.kind == "sidewalk"), &after);
    assert!(miss > 0.0 && miss < TOLERANCE, "sidewalk {id} is {miss} m off");
    std::fs::rename(sandbox.path("out.xodr"), sandbox.path("town.xodr")).unwrap();
    keeps_its_lanes(&sandbox, "town.xodr");
}

#[test]
fn bridges_tunnels_banked_bends_and_single_tracks_keep_their_lanes_on_either_side() {
    let sandbox = Sandbox::new();
    keeps_its_lanes(&sandbox, "mountain");
    let single_track = village().replace("k='width' v='6'", "k='lanes' v='1'");
    sandbox.write("map.osm", single_track);
    for side in ["left", "right"] {
        sandbox
            .write("w.toml", format!("[map]\nosm = 'map.osm'\n[roads]\ndriving_side = '{side}'"));
        keeps_its_lanes(&sandbox, "w.toml");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn real_maps_keep_their_lanes() {
    let sandbox = Sandbox::new();
    for map in
        ["osm/krems-town.osm", "osm/perth-left-roundabout.osm", "osm/bautzen-interchange.osm"]
    {
        keeps_its_lanes(&sandbox, &shared(&format!("data/{map}")).display().to_string());
    }
}
