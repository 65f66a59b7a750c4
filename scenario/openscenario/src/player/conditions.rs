//! The conditions on entities.

use glam::DVec3;

use super::measure::{Outline, local};
use super::positions::Spot;
use super::scene::Scene;
use crate::model::{
    AngleTest, Axis, Clearance, CoordinateSystem, EntityTest, ObjectId, ROUNDING, Target,
};
use crate::roads::{Place, angle_of, rank_of, sign, wrapped};

/// Below this speed, in m/s, there is no headway and no time to collision.
const LEAST_SPEED: f64 = 1e-6;
/// Less than this, in m/s², is rounding.
const LEAST_ACCELERATION: f64 = 1e-5;
/// A rigid body has collided once it is within this many metres.
const CONTACT: f64 = 0.02;

impl Scene {
    /// Whether a test holds of an entity. `fixed` keeps its position, unless that can move.
    pub fn passes(
        &self,
        id: ObjectId,
        test: &EntityTest,
        fixed: &mut Option<Spot>,
    ) -> Result<bool, String> {
        let entity = &self[id];
        let has_lasted = |since: Option<f64>, seconds: f64| {
            since.is_some_and(|since| self.time - since + ROUNDING >= seconds)
        };
        Ok(match *test {
            _ if !entity.is_present => false,
            EntityTest::EndOfRoad(seconds) => has_lasted(entity.at_road_end, seconds),
            EntityTest::Offroad(seconds) => has_lasted(entity.off_road, seconds),
            EntityTest::StandStill(seconds) => has_lasted(entity.standing, seconds),
            EntityTest::TraveledDistance(metres) => entity.odometer + ROUNDING >= metres,
            EntityTest::Collision(ref others) => others.iter().any(|&it| self.collide(id, it)),
            EntityTest::Acceleration(Some(axis), bound) => {
                bound.holds(self.component(id, entity.acceleration, axis))
            }
            EntityTest::Acceleration(None, bound) => bound.holds(self.whole_acceleration(id)),
            EntityTest::Speed { other: Some(other), .. } if !self[other].is_present => false,
            EntityTest::Speed { other, axis: None, bound } => {
                bound.holds(entity.speed - other.map_or(0.0, |it| self[it].speed))
            }
            EntityTest::Speed { other, axis: Some(axis), bound } => {
                let velocity = entity.velocity - other.map_or(DVec3::ZERO, |it| self[it].velocity);
                bound.holds(self.component(other.unwrap_or(id), velocity, axis))
            }
            EntityTest::Distance(ref target, measure, bound)
            | EntityTest::TimeHeadway(ref target, measure, bound)
            | EntityTest::TimeToCollision(ref target, measure, bound) => {
                let Some(to) = self.target(target, measure.is_freespace, fixed)? else {
                    return Ok(false);
                };
                let (metres, closing) = self.distance(id, &to, measure);
                let measured = match test {
                    EntityTest::Distance(..) => Some(metres.abs()),
                    EntityTest::TimeHeadway(..) => {
                        (entity.speed > LEAST_SPEED).then(|| metres / entity.speed)
                    }
                    _ => (closing.abs() > LEAST_SPEED && metres != 0.0).then(|| metres / closing),
                };
                measured.is_some_and(|it| it >= 0.0 && bound.holds(it))
            }
            EntityTest::Angle(test) => self.has_angle(id, test),
            EntityTest::Clearance(ref clearance) => self.is_clear(id, clearance),
        })
    }

    fn target(
        &self,
        target: &Target,
        is_freespace: bool,
        fixed: &mut Option<Spot>,
    ) -> Result<Option<Outline>, String> {
        match target {
            Target::Entity(id) => Ok(self[*id].is_present.then(|| self.outline(*id, is_freespace))),
            Target::Position(position) => {
                let spot = fixed.map_or_else(|| self.spot(position), Ok)?;
                *fixed = fixed.or_else(|| position.references().is_empty().then_some(spot));
                Ok(Some(Outline::of_spot(&spot)))
            }
        }
    }

    /// It is negative while the entity slows. One that only turns from one side to the other, as
    /// in the middle of a lane change, is not without acceleration.
    fn whole_acceleration(&self, id: ObjectId) -> f64 {
        let entity = &self[id];
        let [now, before] = [entity.acceleration, entity.last_acceleration]
            .map(|it| local(entity.forward(), it.truncate()));
        let whole =
            DVec3::new(now.x, now.y.abs().max(before.y.abs()), entity.acceleration.z).length();
        match whole < LEAST_ACCELERATION {
            true => 0.0,
            false => whole * sign(now.x > -LEAST_ACCELERATION),
        }
    }

    /// A vector's part along one of an entity's axes.
    fn component(&self, id: ObjectId, vector: DVec3, axis: Axis) -> f64 {
        local(self[id].forward(), vector.truncate()).extend(vector.z)[axis as usize]
    }

    /// A vehicle and its own trailer never do.
    fn collide(&self, a: ObjectId, b: ObjectId) -> bool {
        if a == b || !self[b].is_present || self[a].tow == Some(b) || self[b].tow == Some(a) {
            return false;
        }
        let [lower, upper] = [a, b].map(|id| self.board[id].bounding_box);
        let rise = self[b].position.z + upper.centre.z - self[a].position.z - lower.centre.z;
        let margin = if self[a].is_released || self[b].is_released { CONTACT } else { 0.0 };
        let overlap = rise.abs() <= (lower.size.z + upper.size.z) / 2.0
            && self.outline(a, true).gap_to(&self.outline(b, true)) <= margin;
        overlap || self.touches.contains(&[a, b]) || self.touches.contains(&[b, a])
    }

    fn has_angle(&self, id: ObjectId, test: AngleTest) -> bool {
        let angle = |id: ObjectId| {
            let entity = &self[id];
            let along = match (test.system, &entity.track) {
                (CoordinateSystem::World | CoordinateSystem::Entity, _) => None,
                (CoordinateSystem::Trajectory, Some(track)) => {
                    Some(angle_of(track.path.direction(track.station)))
                }
                (CoordinateSystem::Lane, _) => entity.place.map(|it| self.roads().heading(it)),
                _ => entity.place.map(|it| angle_of(self.roads().tangent(it))),
            };
            let in_world = DVec3::new(entity.roll, entity.pitch, entity.heading);
            along.map_or(in_world, |it| entity.tilt.extend(entity.heading - it))[test.axis as usize]
        };
        let measured = angle(id) - test.other.map_or(0.0, angle);
        test.other.is_none_or(|it| self[it].is_present)
            && wrapped(measured - test.angle).abs() <= test.tolerance + ROUNDING
    }

    /// Whether some of the lanes exist, and all those are free.
    fn is_clear(&self, id: ObjectId, clearance: &Clearance) -> bool {
        let Some(place) = self.place_of(id) else { return false };
        let is_in_the_way = |&other: &ObjectId| {
            other != id
                && self[other].is_present
                && self.is_in_area(id, place, other, clearance) == Some(true)
        };
        let facing = self[id].facing();
        self.lanes_to_clear(place, facing, clearance).next().is_some()
            && !clearance.objects.iter().any(is_in_the_way)
    }

    fn is_in_area(
        &self,
        id: ObjectId,
        place: Place,
        other: ObjectId,
        clearance: &Clearance,
    ) -> Option<bool> {
        let roads = self.roads();
        let outline = self.outline(other, clearance.is_freespace);
        let offset = self.offset(id, &outline, CoordinateSystem::Lane, false);
        if offset.low.x > clearance.forward || offset.high.x < -clearance.backward {
            return Some(false);
        }
        let there = outline.place?;
        let mut way = roads.separation(place, there, &self[id].steering)?;
        let level = roads.travel(place, way.ds, &mut way.steering).place;
        let [low, high] = outline.extent(roads.tangent(there)).map(|it| roads.t(there) + it.y);
        let mut lanes = self.lanes_to_clear(level, self[id].facing() * way.flip, clearance);
        Some(level.road == there.road && lanes.any(|[right, left]| low < left && high > right))
    }

    /// The edges in `t` of the lanes that a clearance asks about, from a place in the entity's lane.
    fn lanes_to_clear(
        &self,
        place: Place,
        facing: f64,
        clearance: &Clearance,
    ) -> impl Iterator<Item = [f64; 2]> {
        let way = usize::from(!self.roads().runs_with_s(place));
        let lanes = self.roads().lanes(place).filter(move |lane| {
            let to_the_left = (rank_of(lane.id) - rank_of(place.lane)) * facing as i32;
            lane.carries_traffic
                && (clearance.has_opposite_lanes || lane.is_open[way])
                && clearance.lanes.iter().any(|range| range.contains(&to_the_left))
        });
        lanes.map(|lane| [lane.centre - lane.width / 2.0, lane.centre + lane.width / 2.0])
    }
}
