//! Where everything is at one tick, as boxes seen from above.

use std::collections::BTreeMap;

use autosim_protocol::tree::{EntityId, Layout, LayoutId, Motion};
use autosim_sim::Sim;
use autosim_world::{Appearance, Pose, SemanticClass};
use glam::{DQuat, DVec2, DVec3};

/// Bodies this many metres above one another are on different roads.
const LEVEL_SEPARATION: f64 = 3.5;

/// One part of a robot, a traffic car or a pedestrian.
#[derive(Clone, Copy, Debug, Default)]
pub struct Body {
    pub entity: u32,
    pub class: SemanticClass,
    /// Of its centre of mass.
    pub position: DVec3,
    pub facing: DVec2,
    pub speed: f64,
    /// The middle of its box, and half its length and width.
    pub centre: DVec2,
    pub half: DVec2,
}

/// The bounding boxes of all entities at one tick.
#[derive(Default)]
pub struct Bodies {
    /// In order of entity, and then of part.
    parts: Vec<Body>,
    appearances: BTreeMap<LayoutId, Appearance>,
}

/// The appearance that a layout holds.
pub fn appearance_of(layout: &Layout) -> Appearance {
    Appearance::from_bytes(&layout.appearance).unwrap_or_default()
}

impl Bodies {
    /// Reads every body from the simulation.
    pub fn update(&mut self, sim: &Sim) {
        self.parts.clear();
        sim.motions(|id, part, Motion { position, rotation, speed, .. }| {
            let schema = sim.schema();
            let Some((entity, layout)) = schema.entity(id).zip(schema.layout_of(id)) else {
                return;
            };
            let appearance =
                self.appearances.entry(entity.layout).or_insert_with(|| appearance_of(layout));
            let pose = Pose { position: position.into(), rotation: DQuat::from_array(rotation) };
            self.parts.extend(appearance.parts.get(usize::from(part)).map(|shape| Body {
                entity: id.0,
                class: appearance.class,
                position: pose.position,
                facing: pose.forward().truncate().normalize_or(DVec2::X),
                speed,
                centre: pose.to_world(shape.box_centre).truncate(),
                half: shape.size.truncate() / 2.0,
            }));
        });
    }

    /// An entity's first part, or `None` if it has no body now.
    pub fn of(&self, entity: EntityId) -> Option<Body> {
        self.parts_of(entity).first().copied()
    }

    /// The first part of the entity of this name, or why there is none.
    pub fn named(&self, sim: &Sim, name: &str) -> Result<Body, String> {
        let entity = sim.schema().find_entity(name).map_err(|error| error.to_string())?;
        self.of(entity.id).ok_or_else(|| format!("`{name}` is not a robot"))
    }

    /// The nearest other entity, and the metres between the two.
    pub fn nearest_to(&self, entity: EntityId) -> Option<(EntityId, f64)> {
        let mut nearest = (None, f64::INFINITY);
        for own in self.parts_of(entity) {
            for other in self.parts.iter().filter(|other| other.entity != own.entity) {
                let at_least =
                    own.centre.distance(other.centre) - own.half.length() - other.half.length();
                let shares_a_level = (own.position.z - other.position.z).abs() < LEVEL_SEPARATION;
                if at_least < nearest.1 && shares_a_level && own.gap_to(other) < nearest.1 {
                    nearest = (Some(EntityId(other.entity)), own.gap_to(other));
                }
            }
        }
        Some((nearest.0?, nearest.1))
    }

    fn parts_of(&self, entity: EntityId) -> &[Body] {
        let rest = &self.parts[self.parts.partition_point(|it| it.entity < entity.0)..];
        &rest[..rest.partition_point(|it| it.entity == entity.0)]
    }
}

impl Body {
    /// A point that stands still.
    pub fn at(place: DVec2) -> Self {
        Self { position: place.extend(0.0), centre: place, facing: DVec2::X, ..Self::default() }
    }

    /// The least distance between the two boxes, and 0 if they overlap.
    pub fn gap_to(&self, other: &Self) -> f64 {
        let between = other.centre - self.centre;
        let separates =
            |axis: DVec2| between.dot(axis).abs() > self.reach(axis) + other.reach(axis);
        let axes = [self.facing, self.facing.perp(), other.facing, other.facing.perp()];
        match axes.into_iter().any(separates) {
            true => self.gap_to_corners(other).min(other.gap_to_corners(self)),
            false => 0.0,
        }
    }

    /// The seconds until its nose is level with `other`, however far to the side that is.
    pub fn time_to(&self, other: &Self) -> f64 {
        let ahead = (other.centre - self.centre).dot(self.facing);
        let gap = ahead - self.half.x - other.reach(self.facing);
        let closing = self.speed - other.speed * other.facing.dot(self.facing);
        if ahead > 0.0 && closing > 0.0 { gap.max(0.0) / closing } else { f64::INFINITY }
    }

    /// Half its extent along a unit vector.
    fn reach(&self, axis: DVec2) -> f64 {
        self.half.dot(self.own(axis).abs())
    }

    /// A vector of the world, in its own axes.
    pub fn own(&self, vector: DVec2) -> DVec2 {
        DVec2::new(self.facing.dot(vector), self.facing.perp_dot(vector))
    }

    fn gap_to_corners(&self, other: &Self) -> f64 {
        let gaps = [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]].map(|signs| {
            let corner = other.centre + other.facing.rotate(other.half * DVec2::from(signs));
            (self.own(corner - self.centre).abs() - self.half).max(DVec2::ZERO).length()
        });
        gaps.into_iter().fold(f64::INFINITY, f64::min)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn car(x: f64, y: f64, yaw: f64, speed: f64) -> Body {
        let facing = DVec2::from_angle(yaw);
        let half = DVec2::new(2.0, 1.0);
        Body { facing, half, speed, ..Body::at(DVec2::new(x, y)) }
    }

    #[test]
    fn an_unknown_entity_has_no_body() {
        let parts = vec![Body { entity: 3, ..car(5.0, 0.0, 0.0, 0.0) }];
        let bodies = Bodies { parts, ..Bodies::default() };
        assert_eq!(bodies.of(EntityId(3)).map(|body| body.centre.x), Some(5.0));
        assert!(bodies.of(EntityId(4)).is_none());
    }

    #[test]
    fn a_gap_is_the_least_distance_between_two_boxes() {
        let own = car(0.0, 0.0, 0.0, 0.0);
        assert_eq!(own.gap_to(&car(10.0, 0.5, 0.0, 0.0)), 6.0);
        assert_eq!(own.gap_to(&car(7.0, 6.0, 0.0, 0.0)), 5.0);
        assert_eq!(own.gap_to(&car(0.0, 0.0, 1.57, 0.0)), 0.0);
    }

    #[test]
    fn time_to_collision_is_the_gap_over_the_closing_speed() {
        let own = car(0.0, 0.0, 0.0, 10.0);
        assert_eq!(own.time_to(&car(16.0, 3.0, 0.0, 4.0)), 2.0);
        assert_eq!(own.time_to(&car(16.0, 0.0, 0.0, 11.0)), f64::INFINITY);
        assert_eq!(own.time_to(&car(-16.0, 0.0, 0.0, 0.0)), f64::INFINITY);
    }
}
