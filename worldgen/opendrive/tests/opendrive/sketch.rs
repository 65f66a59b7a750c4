//! Small OpenDRIVE files, and ways to look at what they become.

use std::path::Path;

use autosim_files::FileError;
use autosim_opendrive::{BuildOptions, OpenDrive};
use autosim_world::{Lane, LaneId, World};
use glam::DVec3;

/// A junction of three roads with lights, signs, a crosswalk, a lane that ends, and objects.
pub const VILLAGE: &str = include_str!("village.xodr");

/// A whole file round some roads.
pub fn file(roads: &str) -> String {
    format!("<OpenDRIVE>\n<header revMajor=\"1\" revMinor=\"8\"/>\n{roads}\n</OpenDRIVE>")
}

/// Road 1, from the origin toward the east.
pub fn road(length: f64, shape: &str, rest: &str) -> String {
    format!(
        r#"<road id="1" length="{length}" junction="-1"><planView>
        <geometry s="0" x="0" y="0" hdg="0" length="{length}">{shape}</geometry></planView>
        {rest}</road>"#
    )
}

/// A lane of one width.
pub fn lane(id: i32, kind: &str, width: f64, rest: &str) -> String {
    format!(r#"<lane id="{id}" type="{kind}"><width sOffset="0" a="{width}"/>{rest}</lane>"#)
}

/// `<lanes>` with one section. A lane's side follows from its id.
pub fn section(lanes: &str) -> String {
    format!(r#"<lanes><laneSection s="0"><right>{lanes}</right></laneSection></lanes>"#)
}

/// A driving lane of 3 m each way.
pub fn two_lanes() -> String {
    section(&(lane(1, "driving", 3.0, "") + &lane(-1, "driving", 3.0, "")))
}

/// A file of one straight road of 100 m.
pub fn straight(rest: &str) -> String {
    file(&road(100.0, "<line/>", rest))
}

pub fn parse(text: &str) -> OpenDrive {
    OpenDrive::parse(Path::new("map.xodr"), text.as_bytes()).unwrap()
}

/// Builds a file, and checks that the World is one that may be stored.
pub fn try_build(bytes: &[u8]) -> Result<World, FileError> {
    let map = OpenDrive::parse(Path::new("map.xodr"), bytes)?;
    let world = World::new(map.build(BuildOptions::default(), &mut |_| {})?);
    Ok(World::from_bytes(&world.to_bytes()).expect("a valid World"))
}

pub fn build(text: &str) -> World {
    try_build(text.as_bytes()).unwrap()
}

/// The first lane, of any type, that runs over a lane of the file at an `s`, with the station there.
pub fn find<'a>(world: &'a World, road: &str, lane: i32, s: f64) -> (LaneId, &'a Lane, f64) {
    let graph = world.graph();
    let found = graph.all_lane_ids().find_map(|id| {
        let mut spans = graph[id].opendrive.iter().filter(|it| it.road == road && it.lane == lane);
        Some((id, &graph[id], spans.find_map(|it| it.station_at(s))?))
    });
    found.unwrap_or_else(|| panic!("no lane {lane} of road {road} at {s}"))
}

/// The centre of a lane of road 1.
pub fn centre(world: &World, lane: i32, s: f64) -> DVec3 {
    let (_, lane, station) = find(world, "1", lane, s);
    lane.path.point_at(station)
}

pub fn warnings(world: &World) -> Vec<String> {
    world.info().warnings.iter().map(|it| it.message.clone()).collect()
}

#[track_caller]
pub fn assert_near(point: DVec3, expected: [f64; 3], tolerance: f64) {
    assert!(point.distance(expected.into()) <= tolerance, "{point} is not {expected:?}");
}
