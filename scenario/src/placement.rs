//! Puts a scenario's robots and values into its world.

use std::sync::Arc;

use autosim_files::{FileError, did_you_mean};
use autosim_protocol::tree::Value;
use autosim_roadnet::{LanePosition, nearest_lane, signal_ahead};
use autosim_sim::{Placement, RobotSetup, RobotType};
use autosim_world::LaneGraph;
use autosim_worldfile::{Setup, add_values, load_robot, load_robot_from};
use glam::{DVec2, DVec3};

use crate::bodies::appearance_of;
use crate::case::Scenario;
use crate::course::lane_of;
use crate::file::{LaneChoice, RobotTable, SetTable, speed_of};
use crate::{Case, Choice};

const DEFAULT_TYPE: &str = "sedan";
/// A `lane` that is named by a place must be within this many metres of it.
const MAX_LANE_DISTANCE: f64 = 10.0;

/// A place to measure from.
#[derive(Clone, Copy)]
struct Anchor {
    point: DVec2,
    /// Where it is known.
    height: Option<f64>,
    facing: DVec2,
    spot: Option<LanePosition>,
}

/// A robot that later ones may be placed ahead of.
struct Placed<'a> {
    name: &'a str,
    anchor: Anchor,
    /// Metres from its centre of mass.
    nose: f64,
}

/// The world's own set-up, overridden by the scenario's.
pub fn build_setup(
    case: &Case,
    scenario: &Scenario,
    mut setup: Setup,
    types: &[Choice],
) -> Result<Setup, FileError> {
    let tables = &scenario.tables;
    if let Some(table) = &tables.simulation {
        setup.config = table.get_ref().over(setup.config);
        setup.config.validate().map_err(|error| scenario.error_at(table, error))?;
    }
    if let Some(key) = tables.weather.snow_file_key() {
        return Err(scenario.error_at(key, "`snow_file` is part of the world: name it there"));
    }
    let weather = tables.weather.over(setup.config.weather);
    setup.config.weather = weather.map_err(|(key, cause)| scenario.error_at(key, cause))?;
    let mut placed = Vec::new();
    let mut names = Vec::new();
    for (index, table) in tables.robot.iter().chain(&tables.actor).enumerate() {
        let invalid =
            |why: String| scenario.error_at(&table.name, format!("`{}`: {why}", table.name()));
        if names.contains(&table.name()) {
            return Err(invalid("there are two of this name".into()));
        }
        names.push(table.name());
        let chosen = Choice::last_for(types, table.name()).filter(|_| index < tables.robot.len());
        let robot = match chosen {
            Some(chosen) => load_robot(chosen)?,
            None => {
                load_robot_from(&scenario.folder(), table.kind.as_deref().unwrap_or(DEFAULT_TYPE))
                    .map_err(|it| if it.line.is_some() { it } else { invalid(it.to_string()) })?
            }
        };
        add_robot(table, robot, &mut setup, &mut placed).map_err(invalid)?;
    }
    setup.config.values.extend(values_of(scenario, &tables.set)?);
    for (path, value) in case.parameters.iter().filter(|(name, _)| name.contains('.')) {
        add_values(&mut setup.config.values, path.clone(), value)
            .map_err(|it| scenario.error(it))?;
    }
    Ok(setup)
}

/// The paths and values of a `set` table.
pub fn values_of(scenario: &Scenario, table: &SetTable) -> Result<Vec<(String, Value)>, FileError> {
    let mut values = Vec::new();
    for (path, value) in table {
        add_values(&mut values, path.get_ref().clone(), value)
            .map_err(|why| scenario.error_at(path, why))?;
    }
    Ok(values)
}

/// The path within a robot of the first value whose own ends so, such as `.target_speed`.
pub fn path_with_suffix<'a>(robot: &'a RobotType, suffix: &str) -> Option<&'a str> {
    robot.layout().values.iter().map(|it| it.path.as_str()).find(|path| path.ends_with(suffix))
}

fn add_robot<'a>(
    table: &'a RobotTable,
    robot: Arc<RobotType>,
    setup: &mut Setup,
    placed: &mut Vec<Placed<'a>>,
) -> Result<(), String> {
    let name = table.name();
    let shape = appearance_of(robot.layout()).parts.swap_remove(0);
    let half = shape.size.truncate() / 2.0;
    let turn = DVec2::from_angle(table.turn_deg.map_or(0.0, |it| it.0.to_radians()));
    let tail = half.dot(turn.abs()) - shape.box_centre.x * turn.x;
    let speed = speed_of(table.speed, table.speed_kmh)?.unwrap_or(0.0);
    let mut placement = Placement { speed, ..Placement::default() };
    placement.yaw = table.yaw_deg.map(|it| it.0.to_radians());
    let anchor = anchor_of(table, tail, setup.world.graph(), placed)?;
    if let Some(state) = &table.signal {
        let found = anchor.and_then(|it| signal_ahead(setup.world.graph(), it.spot?.lane));
        let signal = found.ok_or("there is no signal straight on from its place")?;
        let path = format!("signal_{}.command", signal.index());
        setup.config.values.push((path, Value::Text(state.clone())));
    }
    if let Some(anchor) = anchor {
        let left = anchor.facing.perp() * table.left.map_or(0.0, |it| it.0);
        let facing = anchor.facing.rotate(turn);
        placement.position = Some((anchor.point + left).into());
        placement.below = anchor.height.map(|height| height + 1.0);
        placement.yaw.get_or_insert(libm::atan2(facing.y, facing.x));
        placed.push(Placed { name, anchor, nose: half.x + shape.box_centre.x });
    }
    if table.cruise {
        let path = path_with_suffix(&robot, ".target_speed").ok_or("it has no cruise control")?;
        setup.config.values.push((format!("{name}.{path}"), Value::Number(speed)));
    }
    let robot = RobotSetup { name: name.to_owned(), robot, placement };
    robot.validate().map_err(|error| error.to_string())?;
    setup.robots.retain(|other| other.name != name);
    setup.programs.retain(|other| other.entity != name);
    setup.robots.push(robot);
    Ok(())
}

/// `None` leaves it to the simulation to find a free place.
fn anchor_of(
    table: &RobotTable,
    tail: f64,
    graph: &LaneGraph,
    placed: &[Placed],
) -> Result<Option<Anchor>, String> {
    let along = table.along.map_or(0.0, |it| it.0);
    let is_adjusted = table.along.or(table.left).or(table.turn_deg).is_some();
    let (anchor, metres) = match (table.position, table.lane, &table.ahead_of, table.gap) {
        (None, None, None, None) if !is_adjusted => return Ok(None),
        (Some(place), None, None, None) => (Anchor::at(graph, place.0, table), along),
        (None, Some(lane), None, None) => {
            (Anchor::in_lane(graph, chosen_lane(graph, lane)?), along)
        }
        (None, None, Some(name), Some(gap)) => {
            let other = placed.iter().find(|it| it.name == name).ok_or_else(|| {
                let hint = did_you_mean(name, placed.iter().map(|it| it.name));
                format!("no robot `{name}` has been given a place before it{hint}")
            })?;
            (other.anchor, other.nose + gap.0 + tail + along)
        }
        _ => return Err("place it by one of `position`, `lane`, or `ahead_of` with `gap`".into()),
    };
    anchor.moved(graph, metres).map(Some)
}

fn chosen_lane(graph: &LaneGraph, choice: LaneChoice) -> Result<LanePosition, String> {
    match choice {
        LaneChoice::Id(id) => (graph
            .lane_ids()
            .nth(id as usize)
            .map(|lane| LanePosition { lane, station: 0.0 }))
        .ok_or_else(|| format!("there is no lane {id}; this world has {}", graph.lanes.len())),
        LaneChoice::Near(place) => nearest_lane(graph, place.0, |it| {
            it.distance < MAX_LANE_DISTANCE
        })
        .ok_or_else(|| format!("there is no lane within {MAX_LANE_DISTANCE} m of {}", place.0)),
    }
}

impl Anchor {
    fn at(graph: &LaneGraph, point: DVec2, table: &RobotTable) -> Self {
        let facing = table.yaw_deg.map(|it| DVec2::from_angle(it.0.to_radians()));
        let spot = match facing {
            Some(facing) => lane_of(graph, point, facing),
            None => nearest_lane(graph, point, |it| it.distance < MAX_LANE_DISTANCE),
        };
        let of_lane = spot.map(|spot| Self::in_lane(graph, spot).facing);
        Self { point, height: None, facing: facing.or(of_lane).unwrap_or(DVec2::X), spot }
    }

    fn in_lane(graph: &LaneGraph, spot: LanePosition) -> Self {
        let LanePosition { lane, station } = spot;
        let (point @ DVec3 { z, .. }, direction) = graph[lane].path.place_at(station);
        let facing = direction.truncate().normalize_or(DVec2::X);
        Self { point: point.truncate(), height: Some(z), facing, spot: Some(spot) }
    }

    fn moved(self, graph: &LaneGraph, metres: f64) -> Result<Self, String> {
        match self.spot.map(|spot| spot.advanced(graph, metres)) {
            _ if metres == 0.0 => Ok(self),
            Some(spot) if (0.0..=graph[spot.lane].path.length()).contains(&spot.station) => {
                Ok(Self::in_lane(graph, spot))
            }
            Some(_) => Err(format!("the road ends within {:.1} m", metres.abs())),
            None => Ok(Self { point: self.point + self.facing * metres, ..self }),
        }
    }
}
