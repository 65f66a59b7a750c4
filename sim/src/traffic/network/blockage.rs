//! Lanes that a car cannot get through. A map can be too tangled to build without one, and a user
//! can stand a model in the road.

use autosim_scene::{GroundHint, LaneId, Layer, World};
use glam::{DVec2, DVec3};

use super::Network;
use crate::footprint::Footprint;

/// Half the length and width of the largest traffic car, and its underside and roof, in metres.
const HALF_SIZE: DVec2 = DVec2::new(2.55, 1.0);
const UNDERSIDE: f64 = 0.22;
const ROOF: f64 = 2.15;
/// Metres between the places at which it is tried.
const SPACING: f64 = 1.5;
/// From the middle of a car to its wheels, in metres.
const HALF_TRACK: f64 = 0.8;
/// The ground under a wheel may be this many metres above or below the lane.
const UNEVENNESS: f64 = 0.3;
/// A driver knows of a blockage this many lanes ahead.
const FORESIGHT: u32 = 12;

impl Network {
    /// Whether a car can drive a lane, and go on from there.
    pub fn is_open(&self, id: LaneId) -> bool {
        *self.lanes[id.index()].is_open.get_or_init(|| self.leads_on(id, FORESIGHT))
    }

    fn leads_on(&self, id: LaneId, foresight: u32) -> bool {
        let next = &self.graph()[id].next;
        *self.lanes[id.index()].is_passable.get_or_init(|| is_passable(self.world(), id))
            && (foresight == 0
                || next.is_empty()
                || next.iter().any(|&it| self.leads_on(it, foresight - 1)))
    }
}

fn is_passable(world: &World, id: LaneId) -> bool {
    let (lane, mut hint) = (&world.graph()[id], GroundHint::default());
    // No car's centre comes near an end that joins nothing.
    let margin = |joined: &[LaneId]| if joined.is_empty() { HALF_SIZE.x + 1.0 } else { 0.0 };
    let stations = (0..).map(|step| margin(&lane.previous) + SPACING * f64::from(step));
    stations.take_while(|&station| station < lane.path.length() - margin(&lane.next)).all(
        |station| {
            let (point, direction) = lane.path.place_at(station);
            let axis =
                (point - lane.path.point_at(station - 2.0)).truncate().normalize_or(DVec2::X);
            let is_even = [-HALF_TRACK, HALF_TRACK].into_iter().all(|side| {
                let ground =
                    world.ground_below(point + (axis.perp() * side).extend(ROOF), &mut hint);
                ground.is_some_and(|ground| (ground.height - point.z).abs() < UNEVENNESS)
            });
            // An upright box must start higher the further it reaches along a slope.
            let car = |half_length: f64| {
                let underside = UNDERSIDE + direction.z.abs() * half_length;
                let half = DVec3::new(half_length, HALF_SIZE.y, (ROOF - underside) / 2.0);
                Footprint { centre: point + DVec3::Z * (underside + half.z), axis, half }
            };
            is_even
                && !car(HALF_SIZE.x).meets_an_obstacle(world)
                && (direction.z.abs() < 0.02 || !car(SPACING / 2.0).meets_an_obstacle(world))
        },
    )
}

impl Footprint {
    pub fn meets_an_obstacle(&self, world: &World) -> bool {
        let mut meets = false;
        self.visit_triangles(world, Layer::Obstacles, |_| meets = true);
        meets
    }
}
