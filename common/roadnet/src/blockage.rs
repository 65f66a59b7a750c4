//! Lanes that a car cannot get through. A map can be too tangled to build without one, and a user
//! can stand a model in the road.

use std::collections::BTreeSet;

use autosim_world::{LaneId, LaneKind, Turn, World};
use glam::{DVec2, DVec3};

use crate::drivable::{is_dead_end, is_undrivable};
use crate::footprint::Footprint;
use crate::{DesignVehicle, RoadMap};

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
/// The metres between a car's nose and the end of a lane that joins nothing.
const END_MARGIN: f64 = 1.0;
/// A lane with less grade than this counts as level.
const LEVEL_GRADE: f64 = 0.02;

impl RoadMap {
    /// Whether a car can drive a lane, and from there go on for ever or leave the map.
    #[inline]
    pub fn is_open(&self, id: LaneId) -> bool {
        self.lanes[id.index()].is_open.get().copied().unwrap_or_else(|| self.search_onward(id))
    }

    /// Searches depth first, and notes the answer for every lane on the way.
    #[cold]
    fn search_onward(&self, start: LaneId) -> bool {
        let known = |id: LaneId| &self.lanes[id.index()].is_open;
        let mut path = Vec::new();
        let mut seen = BTreeSet::new();
        let mut next = Some(start);
        loop {
            match next {
                Some(id) if known(id).get() == Some(&false) => {}
                // What was seen and is not closed is on the way, so this is a loop.
                Some(id) if known(id).get().is_some() || !seen.insert(id) => break,
                Some(id) if !is_passable(self.world(), id) => _ = known(id).set(false),
                Some(id) => {
                    let mut onward = self.graph()[id].next.clone();
                    onward.sort_by_key(|&next| self.search_order(next, &seen));
                    path.push((id, onward.into_iter()));
                    if is_dead_end(self.graph(), id) {
                        break;
                    }
                }
                None => path.pop().into_iter().for_each(|(id, _)| _ = known(id).set(false)),
            }
            let Some((_, onward)) = path.last_mut() else { break };
            next = onward.next();
        }
        path.iter().for_each(|&(id, _)| _ = known(id).set(true));
        known(start).get() == Some(&true)
    }

    /// The order in which to search turns: least for the one that is likely to end the search
    /// soonest. A search that always turns the same way is soon round the block.
    fn search_order(&self, turn: LaneId, seen: &BTreeSet<LaneId>) -> u8 {
        let is_met =
            |id: &LaneId| seen.contains(id) || self.lanes[id.index()].is_open.get().is_some();
        let lane = &self.graph()[turn];
        match lane.kind {
            _ if is_met(&turn) || lane.next.iter().any(is_met) => 0,
            LaneKind::Connection(_, Turn::Around) => 1,
            LaneKind::Connection(_, Turn::Right) => 2,
            LaneKind::Connection(_, Turn::Straight) | LaneKind::Road(_) => 3,
            LaneKind::Connection(_, Turn::Left) => 4,
        }
    }
}

/// Whether the largest traffic car fits along a lane, on even ground.
fn is_passable(world: &World, id: LaneId) -> bool {
    let lane = &world.graph()[id];
    if is_undrivable(lane) {
        return false;
    }
    // No car's centre comes near an end that joins nothing.
    let margin = |joined: &[LaneId]| if joined.is_empty() { HALF_SIZE.x + END_MARGIN } else { 0.0 };
    let stations = (0..).map(|step| margin(&lane.previous) + SPACING * f64::from(step));
    stations.take_while(|&station| station < lane.path.length() - margin(&lane.next)).all(
        |station| {
            let (point, direction) = lane.path.place_at(station);
            let axis = (point - lane.path.point_at(station - DesignVehicle::VAN.trail))
                .truncate()
                .normalize_or(DVec2::X);
            // On a slope, a car's roof hangs out downhill.
            let mut lean = DVec2::ZERO;
            let is_even = [-HALF_TRACK, HALF_TRACK].into_iter().all(|side| {
                let wheel = point + (axis.perp() * side).extend(ROOF);
                let ground = world.probe_ground(wheel);
                lean -= ground.map_or(DVec2::ZERO, |ground| ground.slope * ROOF / 2.0);
                let banked = lane.point_beside(station, side).z;
                ground.is_some_and(|ground| (ground.height - banked).abs() < UNEVENNESS)
            });
            // An upright box must start higher the further it reaches along a slope.
            let car = |half_length: f64| {
                let underside = UNDERSIDE + direction.z.abs() * half_length;
                let half = DVec3::new(half_length, HALF_SIZE.y, (ROOF - underside) / 2.0);
                Footprint { centre: point + DVec3::Z * (underside + half.z), axis, half }
                    .swept(lean.extend(0.0))
            };
            is_even
                && !car(HALF_SIZE.x).meets_an_obstacle(world)
                && (direction.z.abs() < LEVEL_GRADE || !car(SPACING / 2.0).meets_an_obstacle(world))
        },
    )
}
