//! `LaneChangeAction` and `LaneOffsetAction`.

use super::positions::on_map;
use super::scene::Scene;
use super::speed::share_of;
use crate::model::{
    CoordinateSystem, Dimension, Dynamics, DynamicsShape, LaneOffset, ObjectId, TargetLane,
};
use crate::roads::{Place, lane_beside};

/// A move across the road.
#[derive(Clone)]
pub(super) struct Swerve {
    /// To the left.
    metres: f64,
    shape: DynamicsShape,
    /// The seconds or the metres that it takes, and how many of those are over.
    length: f64,
    elapsed: f64,
    kind: Kind,
}

#[derive(Clone, Copy)]
enum Kind {
    /// Its speed is along its path, so that it cannot change lanes while it stands.
    LaneChange { is_by_distance: bool },
    /// Its speed is along its lane.
    Offset(LaneOffset),
}

impl Swerve {
    pub fn lane_change(
        scene: &mut Scene,
        id: ObjectId,
        target: TargetLane,
        offset: f64,
        dynamics: Dynamics,
    ) -> Result<Self, String> {
        let roads = scene.roads();
        let place = on_map(scene[id].place)?;
        let lane = match target {
            TargetLane::Absolute(lane) => lane,
            TargetLane::Relative(other, lanes) => {
                let there = on_map(scene.place_of(other))?;
                // The other's lane may have another id here.
                let way = roads.separation(there, place, &scene[other].steering);
                let level = way.map(|mut way| roads.travel(there, way.ds, &mut way.steering));
                let level = level.filter(|it| it.place.road == place.road);
                let (lane, flip) = level.map_or((there.lane, 1.0), |it| (it.place.lane, it.flip));
                lane_beside(lane, lanes * (scene[other].facing() * flip) as i32)
            }
        };
        roads.in_lane(place.road, place.s, lane)?;
        let place = roads.by_lane(place, lane, roads.t(place));
        let metres = (offset - place.offset) * scene[id].facing();
        scene[id].place = Some(place);
        scene[id].is_changing_lane = true;
        let Dynamics { shape, dimension, value } = dynamics;
        let length = match dimension {
            Dimension::Rate if metres == 0.0 => 0.0,
            Dimension::Rate => metres.abs() * shape.steepest() / value,
            Dimension::Time | Dimension::Distance => value,
        };
        let kind = Kind::LaneChange { is_by_distance: dimension == Dimension::Distance };
        Ok(Self { metres, shape, length, elapsed: 0.0, kind })
    }

    pub fn lane_offset(scene: &Scene, id: ObjectId, action: LaneOffset) -> Result<Self, String> {
        let metres = scene.to_offset(id, on_map(scene[id].place)?, action);
        let length =
            (metres.abs() * action.shape.sharpest() / action.max_acceleration.max(1e-9)).sqrt();
        Ok(Self { metres, shape: action.shape, length, elapsed: 0.0, kind: Kind::Offset(action) })
    }

    pub fn step(&mut self, scene: &mut Scene, id: ObjectId, seconds: f64) -> bool {
        let stride = scene[id].speed.abs() * seconds;
        let is_continuous = matches!(self.kind, Kind::Offset(action) if action.is_continuous);
        if self.length == 0.0 && self.metres != 0.0 {
            scene.shift(id, std::mem::take(&mut self.metres), 0.0);
            scene[id].pending.has_jumped = true;
        }
        let before = self.elapsed;
        match self.kind {
            Kind::LaneChange { is_by_distance } if self.length > 0.0 && stride > 0.0 => {
                let mut advance = if is_by_distance { stride } else { seconds };
                let left = self.between(before, before + advance).abs();
                if is_by_distance {
                    advance *= stride / libm::hypot(stride, left);
                } else if left > stride {
                    advance *= stride / left;
                }
                self.elapsed += advance;
                scene.slide(id, self.between(before, self.elapsed), seconds);
            }
            Kind::LaneChange { .. } => {}
            Kind::Offset(action) => {
                self.elapsed += seconds;
                let left = match scene[id].place.filter(|_| before >= self.length && is_continuous)
                {
                    Some(place) => scene.to_offset(id, place, action),
                    None => self.between(before, self.elapsed),
                };
                let turn =
                    if stride > 0.0 { libm::atan(left / (scene[id].speed * seconds)) } else { 0.0 };
                scene.shift(id, left, turn);
            }
        }
        let is_done = share_of(self.elapsed, self.length) == 1.0;
        scene[id].is_changing_lane &= !is_done;
        is_done && !is_continuous
    }

    /// The metres to the left between two points of its course.
    fn between(&self, from: f64, to: f64) -> f64 {
        let at = |elapsed| self.shape.at(share_of(elapsed, self.length));
        self.metres * (at(to) - at(from))
    }
}

impl Scene {
    /// Moves an entity for a step, with a part of its speed to the left.
    pub fn slide(&mut self, id: ObjectId, left: f64, seconds: f64) {
        let stride = self[id].speed * seconds;
        let ahead = (stride * stride - left * left).max(0.0).sqrt();
        let turn = if stride == 0.0 { 0.0 } else { libm::atan2(left, ahead) * stride.signum() };
        self.shift(id, left, turn);
        self.advance(id, ahead.copysign(stride));
        self[id].pending.is_made = true;
    }

    /// Turns an entity along the lane that it is in.
    pub fn straighten(&mut self, id: ObjectId) {
        self[id].place = self.place_of(id);
        self[id].is_changing_lane = false;
        self.shift(id, 0.0, 0.0);
    }

    /// The metres to the left from an entity to its target.
    fn to_offset(&self, id: ObjectId, place: Place, action: LaneOffset) -> f64 {
        match action.object {
            None => (action.offset - place.offset) * self[id].facing(),
            Some(other) => {
                let offset =
                    self.offset(id, &self.outline(other, false), CoordinateSystem::Road, false);
                offset.low.y
                    + action.offset * self[id].forward().dot(self[other].forward()).signum()
            }
        }
    }
}
