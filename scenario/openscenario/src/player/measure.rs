//! Distances from an entity, in each coordinate system.

use glam::DVec2;

use super::positions::Spot;
use super::scene::Scene;
use crate::model::{Axis, CoordinateSystem, Measure, ObjectId};
use crate::roads::{Place, sign};

/// An entity or a position, seen from above.
#[derive(Clone, Copy)]
pub(super) struct Outline {
    /// Its reference point.
    pub point: DVec2,
    pub place: Option<Place>,
    pub velocity: DVec2,
    forward: DVec2,
    /// The middle of its box, and half its length and width.
    centre: DVec2,
    half: DVec2,
}

/// How one outline lies from another: x is ahead, and y to the left.
pub(super) struct Offset {
    /// The least and the greatest of the offsets between their points.
    pub low: DVec2,
    pub high: DVec2,
    /// How fast the first moves toward +x and +y of the second.
    pub closing: DVec2,
}

impl Outline {
    pub fn of_spot(spot: &Spot) -> Self {
        let point = spot.sample.point;
        Self {
            point,
            place: spot.place,
            velocity: DVec2::ZERO,
            forward: DVec2::X,
            centre: point,
            half: DVec2::ZERO,
        }
    }

    /// The least distance between the two boxes, and 0 if they overlap.
    pub fn gap_to(&self, other: &Self) -> f64 {
        let between = other.centre - self.centre;
        let separates =
            |axis: DVec2| between.dot(axis).abs() > self.reach(axis) + other.reach(axis);
        let axes = [self.forward, self.forward.perp(), other.forward, other.forward.perp()];
        match axes.into_iter().any(separates) {
            true => self.gap_to_corners(other).min(other.gap_to_corners(self)),
            false => 0.0,
        }
    }

    /// How far its box reaches from its reference point, least and most, in axes whose x is `axis`.
    pub fn extent(&self, axis: DVec2) -> [DVec2; 2] {
        let middle = local(axis, self.centre - self.point);
        let reach = DVec2::new(self.reach(axis), self.reach(axis.perp()));
        [middle - reach, middle + reach]
    }

    fn reach(&self, axis: DVec2) -> f64 {
        self.half.dot(local(self.forward, axis).abs())
    }

    fn gap_to_corners(&self, other: &Self) -> f64 {
        let gaps = [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]].map(|signs| {
            let corner = other.centre + other.forward.rotate(other.half * DVec2::from(signs));
            (local(self.forward, corner - self.centre).abs() - self.half).max(DVec2::ZERO).length()
        });
        gaps.into_iter().fold(f64::INFINITY, f64::min)
    }
}

impl Offset {
    /// The gap along each axis, which is 0 where the two overlap.
    pub fn gap(&self) -> DVec2 {
        self.low.max(DVec2::ZERO) + self.high.min(DVec2::ZERO)
    }
}

impl Scene {
    /// Without `is_freespace`, it is only the entity's reference point.
    pub fn outline(&self, id: ObjectId, is_freespace: bool) -> Outline {
        let entity = &self[id];
        let shape = if is_freespace { self.board[id].bounding_box } else { Default::default() };
        let (point, forward) = (entity.point(), entity.forward());
        Outline {
            point,
            place: entity.place,
            velocity: entity.velocity.truncate(),
            forward,
            centre: point + forward.rotate(shape.centre.truncate()),
            half: shape.size.truncate() / 2.0,
        }
    }

    /// Where no road or trajectory leads from one to the other, it is in the entity's own axes.
    pub fn offset(
        &self,
        id: ObjectId,
        to: &Outline,
        system: CoordinateSystem,
        is_freespace: bool,
    ) -> Offset {
        let own = self.outline(id, is_freespace);
        let straight = |axis: DVec2| (local(axis, to.point - own.point), [axis; 2]);
        let (between, [near, far]) = match system {
            CoordinateSystem::Entity => None,
            CoordinateSystem::World => Some(straight(DVec2::X)),
            CoordinateSystem::Trajectory if self[id].track.is_some() => self.along_track(id, to),
            _ => self.along_roads(id, to, system == CoordinateSystem::Lane),
        }
        .unwrap_or_else(|| straight(own.forward));
        let ([own_low, own_high], [low, high]) = (own.extent(near), to.extent(far));
        let closing = local(near, own.velocity) - local(far, to.velocity);
        Offset { low: between + low - own_high, high: between + high - own_low, closing }
    }

    /// The distance, which is negative behind or to the right, and how fast it closes.
    pub fn distance(&self, id: ObjectId, to: &Outline, measure: Measure) -> (f64, f64) {
        let system = measure.axis.map_or(CoordinateSystem::Entity, |_| measure.system);
        let offset = self.offset(id, to, system, measure.is_freespace);
        match measure.axis {
            Some(Axis::Lateral) => (offset.gap().y, offset.closing.y),
            Some(_) => (offset.gap().x, offset.closing.x),
            None => {
                let between = offset.low.midpoint(offset.high);
                let metres = self.outline(id, measure.is_freespace).gap_to(to);
                let closing = offset.closing.dot(between.normalize_or_zero());
                let side = sign(between.x > 1e-9);
                (metres * side, closing * side)
            }
        }
    }

    /// The offset between the reference points, and the way ahead at each.
    fn along_track(&self, id: ObjectId, to: &Outline) -> Option<(DVec2, [DVec2; 2])> {
        let track = self[id].track.as_ref()?;
        let own = track.path.project(self[id].point(), Some((track.station, 1.0)));
        let other = track.path.project(to.point, None);
        let axes = [own, other].map(|it| track.path.direction(it.x) * track.facing);
        Some(((other - own) * track.facing, axes))
    }

    /// As [`Self::along_track`], in `s` or else in metres along the entity's lane.
    fn along_roads(
        &self,
        id: ObjectId,
        to: &Outline,
        is_in_lane: bool,
    ) -> Option<(DVec2, [DVec2; 2])> {
        let roads = self.roads();
        let (from, to) = self[id].place.zip(to.place)?;
        let way = roads.separation(from, to, &self[id].steering)?;
        let level = roads.travel(from, way.ds, &mut way.steering.clone()).place;
        let own_t = if level.road == to.road { roads.t(level) } else { roads.t(from) * way.flip };
        let ahead = match is_in_lane {
            true => {
                roads.metres_of(Place { offset: 0.0, ..from }, way.ds, &mut way.steering.clone())
            }
            false => way.ds,
        };
        let facing = self[id].facing();
        let axes = [roads.tangent(from) * facing, roads.tangent(to) * facing * way.flip];
        Some((DVec2::new(ahead, (roads.t(to) - own_t) * way.flip) * facing, axes))
    }
}

/// A vector in axes whose x is `axis`.
pub(super) fn local(axis: DVec2, vector: DVec2) -> DVec2 {
    DVec2::new(axis.dot(vector), axis.perp_dot(vector))
}
