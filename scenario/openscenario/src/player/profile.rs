//! `SpeedProfileAction`.

use super::scene::Scene;
use crate::model::{ObjectId, Performance, ROUNDING, SpeedProfile};

/// A speed over time: straight lines, whose corners are rounded to keep to a limit of jerk.
#[derive(Clone)]
pub(super) struct Profile {
    object: Option<ObjectId>,
    corners: std::sync::Arc<[Corner]>,
    /// The most seconds over which one is rounded.
    widest: f64,
    end: f64,
    elapsed: f64,
}

/// The start of a line.
#[derive(Clone, Copy)]
struct Corner {
    time: f64,
    speed: f64,
    slope: f64,
    /// The change of slope, and the seconds around `time` over which it is made.
    bend: f64,
    width: f64,
}

impl Profile {
    pub fn new(scene: &Scene, id: ObjectId, profile: &SpeedProfile) -> Self {
        let own = scene.board[id].performance();
        let stated = profile.limits.unwrap_or(own);
        let limits = Performance {
            max_speed: stated.max_speed.min(own.max_speed),
            max_acceleration: stated.max_acceleration.min(own.max_acceleration).max(1e-6),
            max_deceleration: stated.max_deceleration.min(own.max_deceleration).max(1e-6),
            ..stated
        };
        let first = scene[id].speed - profile.object.map_or(0.0, |it| scene[it].speed);
        let mut corners = lines(first, profile, limits);
        if profile.is_smooth {
            round(&mut corners, limits);
        }
        let widest = corners.iter().map(|it| it.width).fold(0.0, f64::max);
        let end = corners.iter().map(|it| it.time + it.width / 2.0).fold(0.0, f64::max);
        Self { object: profile.object, corners: corners.into(), widest, end, elapsed: 0.0 }
    }

    pub fn step(&mut self, scene: &mut Scene, id: ObjectId, seconds: f64) -> bool {
        self.elapsed += seconds;
        let base = self.object.map_or(0.0, |it| scene[it].speed);
        scene.set_speed(id, base + self.at(self.elapsed));
        self.elapsed + ROUNDING >= self.end
    }

    fn at(&self, time: f64) -> f64 {
        let passed = |time: f64| self.corners.partition_point(|it| it.time <= time + ROUNDING);
        let on_line = match self.corners[..passed(time)].last() {
            Some(corner) => corner.speed + corner.slope * (time - corner.time),
            None => self.corners[0].speed,
        };
        let near = &self.corners[passed(time - self.widest)..passed(time + self.widest)];
        let rounding = |corner: &Corner| {
            let within = corner.width / 2.0 - (time - corner.time).abs();
            if within > 0.0 { corner.bend * within * within / (2.0 * corner.width) } else { 0.0 }
        };
        on_line + near.iter().map(rounding).sum::<f64>()
    }
}

/// The lines through the entries. One with no time is reached as soon as the limits allow.
fn lines(first: f64, profile: &SpeedProfile, limits: Performance) -> Vec<Corner> {
    let mut corners = Vec::new();
    let mut last = Corner { time: 0.0, speed: first, slope: 0.0, bend: 0.0, width: 0.0 };
    for &(speed, seconds) in &profile.entries {
        let speed = if profile.is_smooth {
            speed.clamp(-limits.max_speed, limits.max_speed)
        } else {
            speed
        };
        let change = speed - last.speed;
        let least = (change / limits.max_acceleration).max(-change / limits.max_deceleration);
        let seconds =
            seconds.map_or(least, |it| if profile.is_smooth { it.max(least) } else { it });
        if seconds > 0.0 {
            corners.push(Corner { slope: change / seconds, ..last });
        }
        last = Corner { time: last.time + seconds, speed, ..last };
    }
    corners.push(last);
    corners
}

fn round(corners: &mut [Corner], limits: Performance) {
    let width = |bend: f64| {
        let jerk =
            if bend > 0.0 { limits.max_acceleration_rate } else { limits.max_deceleration_rate };
        bend.abs() / jerk
    };
    // The first corner can only be rounded after the start, which makes the first line late.
    let delay = width(corners[0].slope) / 2.0;
    corners[0].time += delay;
    if let [first, second, rest @ ..] = corners {
        // The second line is kept if the first still meets it.
        let shift = delay * first.slope / (first.slope - second.slope);
        match rest
            .first()
            .is_some_and(|third| (first.time..third.time).contains(&(second.time + shift)))
        {
            true => {
                (second.time, second.speed) =
                    (second.time + shift, second.speed + second.slope * shift)
            }
            false => std::iter::once(second).chain(rest).for_each(|it| it.time += delay),
        }
    }
    let mut slope = 0.0;
    for corner in corners {
        corner.bend = corner.slope - slope;
        corner.width = width(corner.bend).min(2.0 * corner.time);
        slope = corner.slope;
    }
}
