//! `LongitudinalDistanceAction` and `LateralDistanceAction`.
//!
//! With no limits, the actor is put at its distance at once. With limits, it is drawn there as by
//! a critically damped spring.

use glam::DVec2;

use super::scene::Scene;
use crate::model::{KeepDistance, ObjectId, Performance};
use crate::roads::sign;

/// The spring's acceleration for each metre, as a share of the limit.
const STIFFNESS: f64 = 0.4;
/// The limit that sets the spring where there is none, in m/s².
const USUAL_LIMIT: f64 = 10.0;
/// A distance is reached within so many metres: ahead, and to the side.
const REACHED: DVec2 = DVec2::new(0.1, 0.01);
/// A move of more than this many metres that no speed explains is a jump.
const JUMP: f64 = 0.5;

/// A distance ahead of another entity, or behind it.
#[derive(Clone)]
pub(super) struct Following {
    action: KeepDistance,
    acceleration: f64,
}

/// A distance to one side of another entity.
#[derive(Clone)]
pub(super) struct Flanking {
    action: KeepDistance,
    /// To the left.
    speed: f64,
}

impl Following {
    pub fn new(scene: &Scene, id: ObjectId, action: KeepDistance) -> Self {
        Self { action: scene.with_side(id, action, 0), acceleration: 0.0 }
    }

    pub fn step(&mut self, scene: &mut Scene, id: ObjectId, seconds: f64) -> bool {
        let KeepDistance { object, limits, is_continuous, .. } = self.action;
        if !scene[object].is_present {
            return true;
        }
        let wanted = scene[object].speed;
        if limits.max_acceleration.min(limits.max_deceleration).min(limits.max_speed) > 1e6 {
            // In a curve, one move does not quite do.
            for _ in 0..4 {
                let error = scene.error(id, &self.action).x;
                if error.abs() > 1e-4 {
                    scene.advance(id, error);
                    scene[id].pending.has_jumped |= error.abs() > JUMP;
                }
            }
            scene.set_speed(id, wanted);
            return !is_continuous;
        }
        let error = scene.error(id, &self.action).x;
        if seconds > 0.0 {
            let pull = spring(error, scene[id].speed - wanted, limits);
            // The limits of jerk hold while it builds up a braking or an acceleration.
            self.acceleration = match pull < 0.0 {
                true => pull.max(self.acceleration - limits.max_deceleration_rate * seconds),
                false => pull.min(self.acceleration + limits.max_acceleration_rate * seconds),
            };
            let speed = scene[id].speed + self.acceleration * seconds;
            scene.set_speed(id, speed.clamp(-limits.max_speed, limits.max_speed));
        }
        !is_continuous && error.abs() < REACHED.x
    }
}

impl Flanking {
    pub fn new(scene: &Scene, id: ObjectId, action: KeepDistance) -> Self {
        let entity = &scene[id];
        let speed = entity
            .velocity
            .truncate()
            .dot(entity.forward().rotate(DVec2::from_angle(-entity.turn)).perp());
        Self { action: scene.with_side(id, action, 1), speed: speed * entity.facing() }
    }

    pub fn step(&mut self, scene: &mut Scene, id: ObjectId, seconds: f64) -> bool {
        let KeepDistance { object, limits, is_continuous, .. } = self.action;
        if !scene[object].is_present {
            return true;
        }
        // Its box is measured as it will stand, and not as it is turned on the way there.
        scene.shift(id, 0.0, 0.0);
        let error = scene.error(id, &self.action).y;
        let most = limits.max_acceleration.min(limits.max_deceleration);
        scene[id].is_changing_lane = true;
        if most.min(limits.max_speed) > 1e6
            && (error.abs() > JUMP || seconds == 0.0 || !is_continuous)
        {
            scene.shift(id, error, 0.0);
            scene[id].pending.has_jumped |= error.abs() > JUMP;
            return !is_continuous;
        }
        if seconds > 0.0 {
            let limits = Performance { max_acceleration: most, max_deceleration: most, ..limits };
            let speed = if most > 1e6 {
                error / seconds
            } else {
                self.speed + spring(error, self.speed, limits) * seconds
            };
            self.speed = speed.clamp(-limits.max_speed, limits.max_speed);
            scene.slide(id, self.speed * seconds, seconds);
        }
        !is_continuous && error.abs() < REACHED.y
    }
}

impl Scene {
    /// The action with the side on which the actor now is along an axis, if it names none.
    fn with_side(&self, id: ObjectId, action: KeepDistance, axis: usize) -> KeepDistance {
        let offset = self.offset(id, &self.outline(action.object, false), action.system, false);
        KeepDistance { side: action.side.or(Some(sign(offset.low[axis] < 0.0))), ..action }
    }

    /// How far the actor must move ahead, or else to the left, to be at its distance.
    fn error(&self, id: ObjectId, action: &KeepDistance) -> DVec2 {
        let other = self.outline(action.object, action.is_freespace);
        let offset = self.offset(id, &other, action.system, action.is_freespace);
        let metres = action.metres + action.seconds * self[action.object].speed.abs();
        if action.side == Some(1.0) { offset.high + metres } else { offset.low - metres }
    }
}

/// The acceleration toward a place `error` ahead, which is being closed on at `speed`.
fn spring(error: f64, speed: f64, limits: Performance) -> f64 {
    // It must be able to shed the speed that it gains.
    let limit = if error > 0.0 { limits.max_deceleration } else { limits.max_acceleration };
    let stiffness = STIFFNESS * limit.min(USUAL_LIMIT);
    (stiffness * error - 2.0 * stiffness.sqrt() * speed)
        .clamp(-limits.max_deceleration, limits.max_acceleration)
}
