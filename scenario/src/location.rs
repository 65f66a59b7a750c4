//! Finds a scenario's locations in its world.

use autosim_roadnet::{LanePosition, nearest_lane};
use autosim_world::{LaneGraph, LaneId};
use glam::DVec2;

use crate::model::Location;

/// A body is in a lane if it is within this many metres of it, and faces within 45° of its way.
const IN_LANE: f64 = 6.0;
const ALONG_LANE: f64 = std::f64::consts::FRAC_1_SQRT_2;

impl Location {
    /// Its point in the world frame.
    pub fn point(&self, graph: &LaneGraph) -> Result<DVec2, String> {
        match self {
            Self::Point(point) => Ok(*point),
            Self::OpenDrive { road, lane, s } => {
                Ok(opendrive_position(graph, road, *lane, *s)?.point(graph).truncate())
            }
        }
    }
}

/// The position on a lane of any type that an OpenDRIVE road, lane and s name.
pub fn opendrive_position(
    graph: &LaneGraph,
    road: &str,
    lane: i32,
    s: f64,
) -> Result<LanePosition, String> {
    let ids = (0..(graph.lanes.len() + graph.other_lanes.len()) as u32).map(LaneId);
    let spans = ids.flat_map(|id| graph[id].opendrive.iter().map(move |span| (id, span)));
    let on_road = spans.clone().filter(|(_, span)| span.road == road);
    let in_lane = on_road.clone().filter(|(_, span)| span.lane == lane);
    let position =
        |(lane, station): (LaneId, Option<f64>)| Some(LanePosition { lane, station: station? });
    if let Some(found) =
        in_lane.clone().map(|(id, span)| (id, span.station_at(s))).find_map(position)
    {
        return Ok(found);
    }
    let covered = in_lane.flat_map(|(_, span)| span.stations.iter().map(|[_, s]| *s));
    let mut lanes: Vec<i32> = on_road.map(|(_, span)| span.lane).collect();
    lanes.sort_unstable();
    lanes.dedup();
    Err(match covered.clone().reduce(f64::min).zip(covered.reduce(f64::max)) {
        Some((first, last)) => format!(
            "lane {lane} of road {road} has no s = {s}; it lies between {first:.1} and {last:.1}"
        ),
        None if !lanes.is_empty() => format!("road {road} has no lane {lane}, but {lanes:?}"),
        None if spans.count() == 0 => "`road`, `lane` and `s` need an OpenDRIVE map".into(),
        None => format!("the map has no road `{road}`"),
    })
}

/// The lane that something at `point` would drive along.
pub fn lane_of(graph: &LaneGraph, point: DVec2, facing: DVec2) -> Option<LanePosition> {
    nearest_lane(graph, point, |it| {
        it.distance < IN_LANE && it.direction.truncate().dot(facing) > ALONG_LANE
    })
}
