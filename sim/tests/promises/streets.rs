//! Small maps, drawn in metres, and what is needed to watch traffic on them.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use autosim_protocol::tree::{Motion, Role, Value};
use autosim_sim::*;
use autosim_world::*;
use glam::{DVec2, DVec3};

use crate::harness::*;

pub type Spot = (i32, i32);

/// Ways meet where they share a spot. Tags are written `key=value key=value`.
pub fn streets(ways: &[(&[Spot], &str)], nodes: &[(Spot, &str)], side: DrivingSide) -> Arc<World> {
    Arc::new(World::new(parts_of_streets(ways, nodes, side)))
}

pub fn parts_of_streets(
    ways: &[(&[Spot], &str)],
    nodes: &[(Spot, &str)],
    side: DrivingSide,
) -> WorldParts {
    parts_with_relations(ways, nodes, "", side)
}

/// `relations` is OSM XML, in which the ways are numbered from 1.
pub fn parts_with_relations(
    ways: &[(&[Spot], &str)],
    nodes: &[(Spot, &str)],
    relations: &str,
    side: DrivingSide,
) -> WorldParts {
    let origin = GeoPoint { lat: 48.0, lon: 11.0 };
    let tags = |text: &str| -> String {
        let pairs = text.split_whitespace().map(|pair| pair.split_once('=').unwrap());
        pairs.map(|(key, value)| format!("<tag k='{key}' v='{value}'/>")).collect()
    };
    let mut ids = BTreeMap::new();
    let mut xml = String::from("<osm version='0.6'>");
    for &spot in ways.iter().flat_map(|way| way.0) {
        if !ids.contains_key(&spot) {
            ids.insert(spot, ids.len() + 1);
            let place =
                TransverseMercator::at(origin).unproject(DVec2::new(spot.0.into(), spot.1.into()));
            let own =
                nodes.iter().find(|node| node.0 == spot).map_or(String::new(), |node| tags(node.1));
            xml += &format!(
                "<node id='{}' lat='{:.8}' lon='{:.8}'>{own}</node>",
                ids.len(),
                place.lat,
                place.lon
            );
        }
    }
    for (id, (spots, text)) in (1..).zip(ways) {
        let refs: String = spots.iter().map(|spot| format!("<nd ref='{}'/>", ids[spot])).collect();
        xml += &format!("<way id='{id}'>{refs}{}</way>", tags(text));
    }
    let map = autosim_osm::read_bytes(
        Path::new("streets.osm"),
        (xml + relations + "</osm>").as_bytes(),
        None,
    )
    .unwrap();
    let options = autosim_builder::MapOptions { driving_side: Some(side), ..Default::default() };
    autosim_builder::build(&map, origin, None, &options, &mut |_| {}).unwrap()
}

/// Two streets that cross at the origin, and end 200 m from it.
pub fn crossroads(east_west: &str, nodes: &[(Spot, &str)], side: DrivingSide) -> Arc<World> {
    let along: &[Spot] = &[(-200, 0), (0, 0), (200, 0)];
    let across: &[Spot] = &[(0, -200), (0, -12), (0, 0), (0, 200)];
    streets(&[(along, east_west), (across, "highway=residential maxspeed=50")], nodes, side)
}

pub fn signalled_crossroads() -> Arc<World> {
    crossroads("highway=secondary", &[((0, 0), "highway=traffic_signals")], DrivingSide::Right)
}

/// Four blocks with signals in the middle, a zebra, a single-track dead end and a roundabout.
pub fn district(side: DrivingSide) -> Arc<World> {
    let mut ring = [
        (330, 0),
        (336, -14),
        (350, -20),
        (364, -14),
        (370, 0),
        (364, 14),
        (350, 20),
        (336, 14),
        (330, 0),
    ];
    if side == DrivingSide::Left {
        ring.reverse();
    }
    let edge = [
        (-150, 0),
        (-150, -150),
        (0, -150),
        (150, -150),
        (150, 0),
        (150, 150),
        (0, 150),
        (-150, 150),
        (-150, 0),
    ];
    let ways: [(&[Spot], &str); 7] = [
        (&edge, "highway=residential"),
        (&[(-150, 0), (-75, 0), (0, 0), (150, 0), (330, 0)], "highway=secondary"),
        (&[(0, -150), (0, 0), (0, 150)], "highway=tertiary"),
        (&[(0, 150), (0, 230)], "highway=residential lanes=1 width=3"),
        (&ring, "highway=secondary junction=roundabout"),
        (&[(350, 20), (350, 150), (150, 150)], "highway=tertiary"),
        (&[(350, -20), (350, -150), (150, -150)], "highway=tertiary"),
    ];
    streets(
        &ways,
        &[((0, 0), "highway=traffic_signals"), ((-75, 0), "highway=crossing crossing=zebra")],
        side,
    )
}

pub fn populated(world: Arc<World>, traffic: u32, pedestrians: u32, robots: &[RobotSetup]) -> Sim {
    Sim::new(world, Config { traffic, pedestrians, seed: 3, ..Config::default() }, robots).unwrap()
}

pub fn everyone(sim: &Sim, role: Role) -> Vec<(String, Motion)> {
    let mut found = Vec::new();
    sim.motions(|id, _, motion| {
        let entity = sim.schema().entity(id).unwrap();
        found.extend((entity.role == role).then(|| (entity.name.clone(), motion)));
    });
    found
}

/// All the traffic of one robot type.
pub fn traffic_of_type(sim: &Sim, type_name: &str) -> Vec<(String, Motion)> {
    let schema = sim.schema();
    let mut found = everyone(sim, Role::Traffic);
    found.retain(|(name, _)| {
        schema.layout_of(schema.named(name).unwrap().id).unwrap().type_name == type_name
    });
    found
}

/// Runs on, checks that nothing goes wrong, and gives traffic's mean speed and longest standstill.
pub fn watch(sim: &mut Sim, seconds: u32, mut each_second: impl FnMut(&mut Sim)) -> (f64, u32) {
    let mut speeds = Vec::new();
    let mut standing = BTreeMap::new();
    let mut longest = 0;
    for _ in 0..seconds {
        sim.run(1.0);
        let mishaps: Vec<_> =
            sim.take_events().into_iter().filter(|it| it.kind != EventKind::LeftTheMap).collect();
        assert_eq!(mishaps, []);
        for (name, motion) in everyone(sim, Role::Traffic) {
            let stood = standing.entry(name).or_insert(0);
            *stood = if motion.speed.abs() > 0.1 { 0 } else { *stood + 1 };
            longest = longest.max(*stood);
            speeds.push(motion.speed);
        }
        each_second(sim);
    }
    (speeds.iter().sum::<f64>() / speeds.len() as f64, longest)
}

/// A sedan in the lane that passes nearest to a place in the given direction.
pub fn car_in_lane(
    world: &World,
    name: &str,
    place: [f64; 2],
    facing: DVec2,
    speed: f64,
) -> RobotSetup {
    let lanes = world.graph().lanes.iter().filter(|lane| lane.road().is_some());
    let nearest = lanes.map(|lane| lane.path.nearest(DVec2::from(place).extend(0.0)));
    let nearest = nearest
        .filter(|it| it.direction.truncate().dot(facing) > 0.9)
        .min_by(|a, b| a.distance.total_cmp(&b.distance));
    robot(name, "sedan", nearest.unwrap().point.truncate().into(), speed)
}

/// Drives a robot for one tick by its lane sensor alone, as a simple controller would.
pub fn follow_the_lane(sim: &mut Sim, name: &str) {
    let mut get = |path: &str| sim.get(&format!("{name}.chassis.{path}"));
    let room = get("lane.stop_distance").min(get("lane.gap") - 3.0) - 1.0;
    let speed = get("lane.safe_speed").min((3.0 * room.max(0.0)).sqrt()).min(10.0);
    let target =
        DVec3::from_slice(&sim.list(&format!("{name}.chassis.lane.ahead"))[6..9]) + DVec3::X * 1.4;
    sim.set(
        &format!("{name}.chassis.drive.steer"),
        libm::atan(2.0 * 2.58 * target.y / target.length_squared()),
    );
    sim.set(&format!("{name}.chassis.drive.target_speed"), speed);
}

pub fn send_to(sim: &mut Sim, name: &str, place: [f64; 2]) {
    sim.put(&format!("{name}.chassis.lane.destination"), Value::Numbers(place.into()));
}
