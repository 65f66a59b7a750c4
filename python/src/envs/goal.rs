//! The place that a learner's car is to drive to.

use std::ops::RangeInclusive;

use autosim_protocol::tree::Motion;
use autosim_roadnet::{Connectivity, LanePosition, RoadMap};
use autosim_world::KeyedRng;
use glam::{DQuat, DVec2, DVec3};
use pyo3::prelude::*;

use crate::error::{Failure, Result};

/// A car this many metres from its goal has arrived.
const RADIUS: f64 = 5.0;
/// A goal that is farther than this from any lane, in metres, is a mistake.
const MAX_OFF_ROAD: f64 = 30.0;
/// A random goal lies this many metres from the start, as the crow flies, if any lane does.
const RANDOM_DISTANCES: RangeInclusive<f64> = 60.0..=250.0;

/// A goal as the task gives it.
#[derive(Clone, Copy, FromPyObject)]
pub enum GoalSpec {
    Place([f64; 2]),
    /// `True` stands for `"random"`.
    Random(#[expect(dead_code, reason = "its type alone tells it from a place")] bool),
}

/// A goal of one episode.
#[derive(Clone, Copy)]
pub struct Goal {
    /// On the centre of a lane, if the world has lanes.
    pub place: DVec2,
}

impl Goal {
    /// The goal of the car `name`, which starts as `motion` says.
    pub fn new(
        spec: GoalSpec,
        map: &RoadMap,
        name: &str,
        motion: &Motion,
        seed: u64,
    ) -> Result<Self> {
        let graph = map.graph();
        let position = DVec3::from(motion.position);
        let facing =
            (DQuat::from_array(motion.rotation) * DVec3::X).truncate().normalize_or(DVec2::X);
        let start = map.locate(position, facing);
        let start = start.map(|(lane, nearest)| LanePosition { lane, station: nearest.station });
        let place = match (spec, start) {
            (GoalSpec::Place(place), None) => DVec2::from(place),
            (GoalSpec::Place(place), Some(start)) => in_lane(map, name, start, place.into())?,
            (GoalSpec::Random(_), start) => {
                let mut rng = KeyedRng::new(seed, &format!("goal of {name}"));
                let chosen = start.and_then(|start| random(map, start, &mut rng));
                let cause = format!("`{name}` is on no road that leads to a random `goal`");
                chosen.ok_or_else(|| Failure::input(cause))?.point(graph).truncate()
            }
        };
        Ok(Self { place })
    }

    /// Whether a car has arrived.
    pub fn is_reached(&self, motion: &Motion) -> bool {
        DVec3::from(motion.position).truncate().distance(self.place) < RADIUS
    }
}

/// The point of a lane to which the route from `start` to a place leads.
fn in_lane(map: &RoadMap, name: &str, start: LanePosition, place: DVec2) -> Result<DVec2> {
    let DVec2 { x, y } = place;
    let end = map.nearest_destination(place, Some(start.lane));
    let end = end.filter(|end| end.point(map.graph()).truncate().distance(place) < MAX_OFF_ROAD);
    let end = end.ok_or_else(|| {
        Failure::input(format!("the `goal` ({x}, {y}) is more than {MAX_OFF_ROAD} m from any lane"))
    })?;
    match map.route_between(start, end) {
        Some(_) => Ok(end.point(map.graph()).truncate()),
        None => {
            Err(Failure::input(format!("no route leads from `{name}` to the `goal` ({x}, {y})")))
        }
    }
}

/// The middle of a lane that can be driven to, chosen by length among those at a fair distance.
fn random(map: &RoadMap, start: LanePosition, rng: &mut KeyedRng) -> Option<LanePosition> {
    /// Lanes that no route leads to are drawn again, up to this many times.
    const TRIES: usize = 20;
    let graph = map.graph();
    let here = start.point(graph).truncate();
    let middles = graph.lane_ids().filter(|&id| graph[id].road().is_some());
    let middles =
        middles.map(|lane| LanePosition { lane, station: graph[lane].path.length() / 2.0 });
    let weight = |it: &LanePosition| {
        let distance = it.point(graph).truncate().distance(here);
        let is_fair = RANDOM_DISTANCES.contains(&distance);
        let is_usual = map.connectivity(it.lane) == Connectivity::Circuit;
        let preference = if is_fair && is_usual { 1.0 } else { 1e-9 };
        if distance > 2.0 * RADIUS { preference * it.station } else { 0.0 }
    };
    let weighted: Vec<(LanePosition, f64)> = middles.map(|it| (it, weight(&it))).collect();
    let mut draws = (0..TRIES).filter_map(|_| rng.pick(weighted.iter().copied()));
    draws.find(|&end| map.route_between(start, end).is_some())
}
