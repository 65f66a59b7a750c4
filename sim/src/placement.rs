//! Finding a pose on the ground for a robot or a traffic car.

use autosim_roadnet::Footprint;
use autosim_world::{KeyedRng, LaneId, Polyline, Pose, TileKey, World};
use glam::{DMat3, DQuat, DVec2, DVec3};

use crate::spatial_grid::SpatialGrid;
use crate::traffic::RoadNetwork;
use crate::{Placement, RobotSetup, RobotType, SimError};

/// The greatest coordinate, in metres. It keeps every place within what tiles can number.
const FURTHEST: f64 = 1e7;
/// The greatest starting speed, in m/s.
const FASTEST: f64 = 150.0;
/// Robots with no position stand this far apart where there are no lanes, in metres.
const ROW_SPACING: f64 = 5.0;
/// In metres, for rounding.
const JUST_OVER: f64 = 0.001;
/// A position's height names the top of another body if it is this close to it, in metres.
const DECK_TOLERANCE: f64 = 0.25;
/// The free road that a robot is given before and behind it, in metres, if there is so much.
const FREE_ROAD: [f64; 2] = [12.0, 1.0];
/// A tile with this many buildings is in a town, and this many places are tried for one.
const BUILDINGS_OF_A_TOWN: usize = 8;
const TRIES_IN_TOWN: usize = 200;

/// Sets a robot down upright on the highest ground at or below `point`.
pub(crate) fn set_down(
    world: &World,
    robot: &RobotType,
    point: DVec3,
    facing: DVec2,
) -> Option<Pose> {
    let ground = world.probe_ground(point)?;
    let up = if robot.has_legs() { DVec3::Z } else { ground.normal() };
    let forward = facing.extend(-facing.dot(up.truncate()) / up.z).normalize();
    Some(Pose {
        position: point.with_z(ground.height + robot.parts[0].rest_position.z / up.z),
        rotation: DQuat::from_mat3(&DMat3::from_cols(forward, up.cross(forward), up)).normalize(),
    })
}

/// Sets a robot down at a station of a lane's path, facing along it.
pub(crate) fn set_down_in_lane(
    world: &World,
    robot: &RobotType,
    path: &Polyline,
    station: f64,
) -> Option<Pose> {
    let facing = (path.point_at(station + 1.0) - path.point_at(station - 2.0)).truncate();
    set_down(world, robot, path.point_at(station) + DVec3::Z, facing.try_normalize()?)
}

/// The box round a whole robot, with `room` before and behind it.
pub(crate) fn outline(robot: &RobotType, pose: &Pose, room: f64) -> Footprint {
    let (min, max) = robot.extent();
    let axis = pose.forward().truncate().normalize_or(DVec2::X);
    Footprint {
        centre: pose.to_world((min + max) / 2.0),
        axis,
        half: (max - min) / 2.0 + DVec3::X * room,
    }
}

impl Placement {
    /// At a position as users give it: x and y, and perhaps the height of the road that is meant.
    pub fn at(self, position: &[f64]) -> Result<Self, &'static str> {
        match *position {
            [x, y] => Ok(Self { position: Some([x, y]), below: None, ..self }),
            // A height that was read off the road's surface must find that road.
            [x, y, z] => Ok(Self { position: Some([x, y]), below: Some(z + 1.0), ..self }),
            _ => Err("a position is [x, y] or [x, y, z]"),
        }
    }

    /// Checks that its numbers are within their ranges.
    pub(crate) fn validate(&self) -> Result<(), SimError> {
        let [x, y] = self.position.unwrap_or_default();
        let numbers = [
            ("a robot's x", x, FURTHEST),
            ("a robot's y", y, FURTHEST),
            ("a robot's height", self.below.unwrap_or(0.0), FURTHEST),
            ("a robot's yaw", self.yaw.unwrap_or(0.0), FURTHEST),
            ("a robot's roll", self.roll, FURTHEST),
            ("a robot's speed", self.speed, FASTEST),
        ];
        match numbers.into_iter().find(|(_, value, most)| !(0.0..=*most).contains(&value.abs())) {
            Some((what, value, most)) => {
                Err(SimError::OutOfRange { what, value, low: -most, high: most })
            }
            None => Ok(()),
        }
    }
}

/// The pose of a robot's first part at its start. `own` is its index, if it is in the world.
pub(crate) fn place(
    setup: &RobotSetup,
    network: &RoadNetwork,
    grid: &SpatialGrid,
    own: Option<usize>,
    rng: KeyedRng,
) -> Result<Pose, SimError> {
    let RobotSetup { name, robot, placement } = setup;
    let pose = match placement.position {
        Some(position) => at_position(robot, position.into(), placement, network)
            .map(|pose| onto_deck(robot, pose, placement, grid, own))
            .ok_or(SimError::NoGround(name.clone())),
        None if network.graph().lanes.is_empty() => {
            in_a_row(robot, placement, network, grid).ok_or(SimError::NoPlace(name.clone()))
        }
        None => in_a_lane(robot, network, grid, rng).ok_or(SimError::NoPlace(name.clone())),
    };
    Ok(rolled(robot, pose?, placement.roll))
}

fn at_position(
    robot: &RobotType,
    place: DVec2,
    placement: &Placement,
    network: &RoadNetwork,
) -> Option<Pose> {
    let world = network.world();
    let top = placement.below.unwrap_or(f64::INFINITY);
    let lane = network.map.lane_under(place, top).map(|(_, nearest)| nearest);
    let along_lane = lane.and_then(|lane| lane.direction.truncate().try_normalize());
    let facing = placement.yaw.map(DVec2::from_angle).or(along_lane).unwrap_or(DVec2::X);
    let top = placement.below.or(lane.map(|lane| lane.point.z + 1.0));
    let top = top.or_else(|| floor_among_models(world, robot, place)).unwrap_or(f64::INFINITY);
    set_down(world, robot, place.extend(top), facing)
}

/// A height just over the lowest floor that has room for a robot, where a model is over a place.
fn floor_among_models(world: &World, robot: &RobotType, place: DVec2) -> Option<f64> {
    let top = world.ground_at(place).filter(|_| world.has_model_ground())?;
    let lower = |above: &f64| Some(world.probe_ground(place.extend(above - JUST_OVER))?.height);
    let bottom = place.extend(std::iter::successors(Some(top.height), lower).last()?);
    let height = robot.parts[0].rest_position.z + robot.extent().1.z;
    let is_under_a_model = world.lowest_floor(bottom, f64::INFINITY) > bottom.z;
    is_under_a_model.then(|| world.lowest_floor(bottom, height) + JUST_OVER)
}

/// Lifts a robot onto the top of another body, if that is at the height that its position gives.
fn onto_deck(
    robot: &RobotType,
    pose: Pose,
    placement: &Placement,
    grid: &SpatialGrid,
    own: Option<usize>,
) -> Pose {
    let Some(height) = placement.below.map(|below| below - 1.0) else { return pose };
    let point = Footprint { centre: pose.position, axis: DVec2::X, half: DVec3::ZERO };
    let mut top = pose.position.z - robot.parts[0].rest_position.z;
    grid.all_near(pose.position.truncate(), 0.0, |other| {
        let deck = other.footprint.centre.z + other.footprint.half.z;
        let is_meant =
            (deck - height).abs() < DECK_TOLERANCE && other.footprint.clearance(&point) < 0.0;
        if is_meant && Some(other.actor as usize) != own {
            top = top.max(deck);
        }
    });
    let lift = top + robot.parts[0].rest_position.z - pose.position.z;
    if lift > JUST_OVER { Pose { position: pose.position + DVec3::Z * lift, ..pose } } else { pose }
}

fn in_a_row(
    robot: &RobotType,
    placement: &Placement,
    network: &RoadNetwork,
    grid: &SpatialGrid,
) -> Option<Pose> {
    let world = network.world();
    let backdrop = network.world().backdrop();
    let middle = if world.tiles().is_empty() {
        DVec2::ZERO
    } else {
        (backdrop.corner + backdrop.far_corner()) / 2.0
    };
    let row = (0..100_000).map(|place| middle + DVec2::Y * ROW_SPACING * f64::from(place));
    row.filter_map(|place| at_position(robot, place, placement, network))
        .find(|pose| grid.is_free(&outline(robot, pose, 0.0).grown(0.5), None))
}

fn in_a_lane(
    robot: &RobotType,
    network: &RoadNetwork,
    grid: &SpatialGrid,
    rng: KeyedRng,
) -> Option<Pose> {
    let world = network.world();
    let (rear, front) = robot.extent();
    let stand_at = |(lane, station): (LaneId, f64), room: f64| {
        let fits = network.is_waiting_place(lane, station + rear.x, station + front.x + room);
        let pose =
            set_down_in_lane(world, robot, &world.graph()[lane].path, station).filter(|_| fits)?;
        grid.is_free(&outline(robot, &pose, room), None).then_some(pose)
    };
    // A map's roads often run far out into fields, and its user came for the town.
    let is_in_town = |&(lane, station): &(LaneId, f64)| {
        let key = TileKey::containing(world.graph()[lane].path.point_at(station).truncate());
        world.tile(key).is_some_and(|tile| tile.buildings.len() >= BUILDINGS_OF_A_TOWN)
    };
    let mut in_town = network.spawn_points(rng, true).take(TRIES_IN_TOWN).filter(is_in_town);
    in_town.find_map(|place| stand_at(place, FREE_ROAD[0])).or_else(|| {
        let mut constraints = [true, false]
            .into_iter()
            .flat_map(|in_circuit| FREE_ROAD.map(|room| (in_circuit, room)));
        constraints.find_map(|(in_circuit, room)| {
            network.spawn_points(rng, in_circuit).find_map(|place| stand_at(place, room))
        })
    })
}

/// Turns a robot about its own x, and lifts it until its lowest corner is on the ground.
fn rolled(robot: &RobotType, upright: Pose, roll: f64) -> Pose {
    if roll == 0.0 {
        return upright;
    }
    let turn = DQuat::from_rotation_x(roll);
    let (min, max) = robot.extent();
    let floor = -robot.parts[0].rest_position.z;
    let corners = [(min.y, floor), (min.y, max.z), (max.y, floor), (max.y, max.z)];
    let lowest =
        corners.map(|(y, z)| (turn * DVec3::new(0.0, y, z)).z).into_iter().fold(0.0, f64::min);
    upright.then(&Pose { position: DVec3::Z * (floor - lowest), rotation: turn })
}
