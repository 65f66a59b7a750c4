//! Time to collision and time headway, with each body keeping its speed and its rate of turn.

use std::f64::consts::FRAC_PI_2;

use autosim_protocol::tree::EntityId;
use glam::DVec2;

use crate::bodies::{Bodies, Body, STANDING_SPEED};

/// The least step of the search for a contact, and the furthest that it looks, in seconds.
const TIME_RESOLUTION: f64 = 0.01;
const MAX_HORIZON: f64 = 60.0;
/// Below this speed, in m/s, a robot has no headway: it is in a queue.
const MIN_HEADWAY_SPEED: f64 = 1.0;
/// The cosine of the greatest angle between a robot and a vehicle that it follows.
const SAME_DIRECTION: f64 = 0.5;

/// A body that moves along a circle.
#[derive(Clone, Copy)]
struct Trajectory {
    body: Body,
    /// In rad/s, to the left.
    turn_rate: f64,
}

/// The first road user that an entity would run into within `horizon`, and in how many seconds.
pub fn time_to_collision(
    entity: EntityId,
    horizon: f64,
    bodies: &Bodies,
) -> Option<(EntityId, f64)> {
    let own =
        Trajectory::of(bodies.of(entity).filter(|it| it.speed.abs() >= STANDING_SPEED)?, bodies);
    own.first_contact(own.ahead_in(bodies).map(|other| Trajectory::of(other, bodies)), horizon)
}

/// The vehicle that an entity follows by less than `horizon`, and the gap to it over its own speed.
pub fn headway(entity: EntityId, horizon: f64, bodies: &Bodies) -> Option<(EntityId, f64)> {
    let own = Trajectory::of(bodies.of(entity).filter(|it| it.speed >= MIN_HEADWAY_SPEED)?, bodies);
    let is_leader = |other: &Body| {
        other.class.is_vehicle() && other.facing.dot(own.body.facing) > SAME_DIRECTION
    };
    let frozen = |body: Body| Trajectory { body: Body { speed: 0.0, ..body }, turn_rate: 0.0 };
    own.first_contact(own.ahead_in(bodies).filter(is_leader).map(frozen), horizon)
}

impl Trajectory {
    fn of(body: Body, bodies: &Bodies) -> Self {
        // A walker's turns say nothing of where it will go.
        let turn_rate =
            if body.class.is_vehicle() { bodies.turn_rate(EntityId(body.entity)) } else { 0.0 };
        Self { body, turn_rate }
    }

    /// The others that lie in its direction of travel. What comes from behind is not its doing.
    fn ahead_in(self, bodies: &Bodies) -> impl Iterator<Item = Body> {
        let travel = self.body.facing * self.body.speed;
        bodies
            .others(self.body)
            .filter(move |other| (other.centre - self.body.centre).dot(travel) > 0.0)
    }

    fn first_contact(
        self,
        others: impl Iterator<Item = Self>,
        horizon: f64,
    ) -> Option<(EntityId, f64)> {
        let contact =
            |other: Self| Some((EntityId(other.body.entity), self.contact(other, horizon)?));
        others.filter_map(contact).min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// By conservative advancement: each step is one in which the gap cannot close.
    fn contact(self, other: Self, horizon: f64) -> Option<f64> {
        let closing = self.fastest_corner() + other.fastest_corner();
        let mut time = 0.0;
        while time < horizon.min(MAX_HORIZON) {
            let gap = self.after(time).gap_to(&other.after(time));
            if gap == 0.0 {
                return Some(time);
            }
            time += (gap / closing).max(TIME_RESOLUTION);
        }
        None
    }

    fn fastest_corner(self) -> f64 {
        self.body.speed.abs() + self.turn_rate.abs() * self.body.half.length()
    }

    /// It turns through a right angle at most, and then goes straight on.
    fn after(self, seconds: f64) -> Body {
        let Body { centre, facing, speed, .. } = self.body;
        let turning = seconds.min(FRAC_PI_2 / self.turn_rate.abs());
        let half_turn = DVec2::from_angle(self.turn_rate * turning / 2.0);
        let chord = if half_turn.y == 0.0 { turning } else { 2.0 * half_turn.y / self.turn_rate };
        let along_chord = facing.rotate(half_turn);
        let facing = along_chord.rotate(half_turn);
        let centre = centre + (along_chord * chord + facing * (seconds - turning)) * speed;
        Body { centre, facing, ..self.body }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn car(x: f64, y: f64, yaw: f64, speed: f64, turn_rate: f64) -> Trajectory {
        let facing = DVec2::from_angle(yaw);
        let body = Body { facing, half: DVec2::new(2.0, 1.0), speed, ..Body::at(DVec2::new(x, y)) };
        Trajectory { body, turn_rate }
    }

    #[test]
    fn in_line_the_time_is_the_gap_over_the_closing_speed() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let gap = 50.0 * rng.f64();
            let closing = 1.0 + 20.0 * rng.f64();
            let other = car(4.0 + gap, 1.9 * rng.f64(), 0.0, 25.0 - closing, 0.0);
            let time = car(0.0, 0.0, 0.0, 25.0, 0.0).contact(other, 60.0).unwrap();
            assert!((time - gap / closing).abs() < 1.01 * TIME_RESOLUTION, "{gap} {closing}");
        }
    }

    #[test]
    fn on_a_bend_only_what_is_on_the_circle_is_hit() {
        // 0.4 rad round a circle of 100 m, which is 36 m between bumpers.
        let own = car(0.0, 0.0, 0.0, 20.0, 0.2);
        let on_circle = car(38.94, 7.89, 0.4, 0.0, 0.0);
        assert!((own.contact(on_circle, 5.0).unwrap() - 1.8).abs() < 0.03);
        assert_eq!(own.contact(car(30.0, 0.0, 0.3, 0.0, 0.0), 5.0), None);
    }
}
