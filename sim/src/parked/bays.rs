//! The places in which a car can stand and be in no one's way.

use std::collections::BTreeMap;

use autosim_roadnet::Footprint;
use autosim_world::{
    Crossing, KeyedRng, Lane, LaneGraph, LaneId, LaneType, Parking, Pose, TileKey, World,
};
use glam::{DVec2, DVec3};

use crate::RobotType;
use crate::placement::{outline, set_down};

/// The metres between a car and the outer edge of its lane, and the least to the inner one.
const FROM_CURB: f64 = 0.06;
const FROM_TRAFFIC: f64 = 0.05;
/// No car stands within this many metres of a crossing's paint (German StVO §12).
const FROM_CROSSING: f64 = 5.0;
/// Long vehicles swing wide for this many metres before and after a turn.
const SWEEP_AT_TURNS: f64 = 10.0;
/// Nor does a car stand where its lane turns by more than this many radians in twice that distance.
const MOST_BEND: f64 = 0.35;
/// No one parks exactly: by up to this many metres along the curb, and this many radians.
const STRAY: f64 = 0.2;
const SKEW: f64 = 0.012;
/// A curb and what else is lower than this, in metres, is no obstacle.
const LOW: f64 = 0.2;

/// The middle of one bay of a parking lane.
#[derive(Clone, Copy)]
pub(super) struct Bay {
    pub lane: LaneId,
    pub station: f64,
}

/// The bays of a World.
pub(super) struct Bays<'a> {
    world: &'a World,
    /// The crossings that matter in each tile.
    crossings: BTreeMap<TileKey, Vec<&'a Crossing>>,
}

impl<'a> Bays<'a> {
    pub fn new(world: &'a World) -> Self {
        let mut crossings: BTreeMap<TileKey, Vec<&Crossing>> = BTreeMap::new();
        for crossing in &world.graph().crossings {
            let (min, max) = zone_of(crossing).grown(Parking::Parallel.pitch()).bounds();
            for key in TileKey::covering(min.truncate(), max.truncate()) {
                crossings.entry(key).or_default().push(crossing);
            }
        }
        Self { world, crossings }
    }

    /// All bays, in a random order.
    pub fn shuffled(&self, rng: &mut KeyedRng) -> Vec<Bay> {
        let graph = self.world.graph();
        let is_parking = |lane: &Lane| lane.lane_type == LaneType::Parking && lane.road().is_some();
        let lanes = graph.all_lane_ids().filter(|&id| is_parking(&graph[id]));
        let of_lane =
            |lane| graph.parking_bays(lane).into_iter().map(move |station| Bay { lane, station });
        let mut bays: Vec<Bay> = lanes.flat_map(of_lane).collect();
        (1..bays.len()).rev().for_each(|last| bays.swap(last, rng.below(last + 1)));
        bays
    }

    /// How a car stands in a bay; `None` if it does not fit, or would be in the way.
    pub fn pose_in(&self, bay: Bay, robot: &RobotType, rng: &mut KeyedRng) -> Option<Pose> {
        let graph = self.world.graph();
        let lane = &graph[bay.lane];
        let (inward, _) = graph.driving_lane_beside(bay.lane)?;
        let outward = inward.opposite();
        let (min, max) = robot.extent();
        let angle = lane.parking.angle() * outward.sign();
        let turn = DVec2::from_angle(angle + rng.between(-SKEW, SKEW));
        let reach = turn.abs().dot(DVec2::new(max.y - min.y, max.x - min.x)) / 2.0;
        let offset = offset_in(lane, bay.station, reach)? * outward.sign();
        let stray =
            if lane.parking == Parking::Parallel { rng.between(-STRAY, STRAY) } else { 0.0 };
        // A diagonal bay's middle lies farther along, the nearer to the curb.
        let slant = if lane.parking == Parking::Diagonal { offset.abs() } else { 0.0 };
        let station = bay.station + stray + slant;
        let facing = turn.rotate(direction_at(lane, station));
        let middle = lane.point_beside(station, offset);
        let centre_of_mass = middle - (facing * min.x.midpoint(max.x)).extend(-1.0);
        let pose = set_down(self.world, robot, centre_of_mass, facing)?;
        let body = outline(robot, &pose, 0.0);
        let is_on_the_lane = (pose.position.z - middle.z).abs() < 2.0;
        (is_on_the_lane && is_out_of_the_way(graph, bay) && self.is_open(&body)).then_some(pose)
    }

    /// Whether a box is clear of crossings and of fixed things.
    fn is_open(&self, body: &Footprint) -> bool {
        let mut near =
            self.crossings.get(&TileKey::containing(body.centre.truncate())).into_iter().flatten();
        let raised = Footprint { centre: body.centre + DVec3::Z * LOW, ..*body };
        !near.any(|crossing| zone_of(crossing).overlaps(body))
            && !raised.meets_an_obstacle(self.world)
    }
}

/// How far toward the curb of its lane's middle a car stands that reaches `reach` to each side.
pub(super) fn offset_in(lane: &Lane, station: f64, reach: f64) -> Option<f64> {
    let half_pitch = lane.parking.pitch() / 2.0;
    let width = lane.width_at(station - half_pitch).min(lane.width_at(station + half_pitch));
    let spare = width - 2.0 * reach - FROM_TRAFFIC;
    (spare >= 0.0).then(|| width / 2.0 - reach - FROM_CURB.min(spare))
}

fn direction_at(lane: &Lane, station: f64) -> DVec2 {
    let chord = lane.path.point_at(station + 2.0) - lane.path.point_at(station - 2.0);
    chord.truncate().normalize_or(DVec2::X)
}

/// Whether a long vehicle in the lane beside a bay keeps to that lane there.
fn is_out_of_the_way(graph: &LaneGraph, Bay { lane: id, station }: Bay) -> bool {
    let lane = &graph[id];
    let Some(road) = lane.road().map(|road| &graph[road]) else { return false };
    let length = lane.path.length();
    let is_along = graph
        .driving_lane_beside(id)
        .is_some_and(|(_, beside)| road.forward.contains(&beside.lane) != beside.oncoming);
    let to_ends = if is_along { [station, length - station] } else { [length - station, station] };
    let at_a_turn = road.ends.into_iter().zip(to_ends).any(|(junction, distance)| {
        graph[junction].roads.len() != 2 && distance < SWEEP_AT_TURNS + lane.parking.pitch() / 2.0
    });
    let [before, here, after] =
        [-SWEEP_AT_TURNS, 0.0, SWEEP_AT_TURNS].map(|along| direction_at(lane, station + along));
    !at_a_turn && before.distance(here) + here.distance(after) < MOST_BEND
}

/// The space in which no car parks, at a crossing.
fn zone_of(crossing: &Crossing) -> Footprint {
    let [from, to] = crossing.ends;
    let half = DVec3::new(from.distance(to) / 2.0, crossing.width / 2.0 + FROM_CROSSING, 2.0);
    Footprint {
        centre: from.midpoint(to),
        axis: (to - from).truncate().normalize_or(DVec2::X),
        half,
    }
}
