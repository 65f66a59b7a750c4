//! Keeps its lane and its distance, and brakes hard for what is, or soon will be, in its way.

use autosim_userapi::devices::{Drive, Lane, Object, Objects};
use autosim_userapi::{Controller, Handle, Result, Robot};

/// The room that a car or a van needs, in metres from its middle: ahead, and to each side.
const NOSE: f64 = 2.6;
const FLANK: f64 = 1.3;
/// Metres between the points of the lane sensor's route, and how many it has.
const SPACING: f64 = 2.0;
const POINTS: u32 = 41;
/// It aims at the point this many metres ahead, and this many seconds further.
const LOOKAHEAD: f64 = 3.0;
const LOOKAHEAD_TIME: f64 = 0.4;
/// Something that will cross into its way within this many seconds is in its way.
const FORESIGHT: f64 = 2.0;
/// The gap that it keeps, in metres and in seconds.
const STANDING_GAP: f64 = 3.0;
const HEADWAY: f64 = 1.5;
/// The braking that it plans with, in m/s².
const COMFORT: f64 = 1.5;
/// It is an emergency if it takes this many m/s² to stop this many metres short.
const EMERGENCY: f64 = 3.0;
const LAST_GAP: f64 = 1.5;
/// In m/s.
const STANDING: f64 = 0.1;

pub struct Cruise {
    drive: Drive,
    lane: Lane,
    objects: Objects,
    speed: Handle<f64>,
    top_speed: f64,
    mode: Mode,
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    /// The car's own cruise control holds a speed that someone else has set.
    Watching,
    Following,
    Braking,
}

/// Something in the way, measured along the route.
struct Obstacle {
    gap: f64,
    speed: f64,
}

impl Controller for Cruise {
    fn new(robot: &mut Robot) -> Result<Self> {
        let is_cruising: bool = robot.get("chassis.drive.cruising")?;
        Ok(Self {
            drive: Drive::find(robot, "chassis.drive")?,
            lane: Lane::find(robot, "chassis.lane")?,
            objects: Objects::find(robot, "chassis.objects")?,
            speed: robot.handle("chassis.speedometer.speed")?,
            top_speed: robot.argument("speed")?.unwrap_or(f64::INFINITY),
            mode: if is_cruising { Mode::Watching } else { Mode::Following },
        })
    }

    fn step(&mut self, robot: &mut Robot) -> Result<()> {
        let speed = robot.get(self.speed)?;
        let (route, safe_speed) = self.way_ahead(robot)?;
        let reach = (LOOKAHEAD + LOOKAHEAD_TIME * speed) / SPACING;
        let [x, y, _] = route[(reach.ceil() as usize).clamp(1, route.len() - 1)];
        self.drive.steer_through(robot, x, y)?;

        let seen = self.objects.seen(robot)?;
        let obstacles: Vec<_> = seen.iter().filter_map(|it| Obstacle::on(&route, it)).collect();
        // Once it brakes, it goes on until it is no longer catching anything up.
        let threshold = if self.mode == Mode::Braking { 0.0 } else { EMERGENCY };
        if obstacles.iter().any(|it| it.braking_needed(speed) > threshold) {
            self.mode = Mode::Braking;
        } else if self.mode == Mode::Braking {
            self.mode = Mode::Following;
        }
        robot.publish("emergency", self.mode == Mode::Braking)?;

        let wanted =
            obstacles.iter().map(|it| it.following_speed(speed)).fold(safe_speed, f64::min);
        match self.mode {
            Mode::Watching => Ok(()),
            Mode::Braking => robot.set(self.drive.brake, 1.0),
            Mode::Following => {
                robot.set(self.drive.brake, 0.0)?;
                robot.set(self.drive.target_speed, wanted.min(self.top_speed))
            }
        }
    }

    fn save(&mut self) -> Result<Vec<u8>> {
        Ok(vec![self.mode as u8])
    }

    fn restore(&mut self, state: &[u8]) -> Result<()> {
        let mut modes = [Mode::Watching, Mode::Following, Mode::Braking].into_iter();
        self.mode = modes.find(|&mode| state == [mode as u8]).unwrap_or(self.mode);
        Ok(())
    }
}

impl Cruise {
    /// The route, and the speed that suits it. With no lane, that is straight on at the speed set.
    fn way_ahead(&self, robot: &mut Robot) -> Result<(Vec<[f64; 3]>, f64)> {
        let route = self.lane.ahead(robot)?;
        if route.len() >= 2 {
            return Ok((route, robot.get(self.lane.safe_speed)?));
        }
        let straight = (0..POINTS).map(|step| [f64::from(step) * SPACING, 0.0, 0.0]);
        Ok((straight.collect(), if self.top_speed.is_finite() { self.top_speed } else { 0.0 }))
    }
}

impl Obstacle {
    fn on(route: &[[f64; 3]], object: &Object) -> Option<Self> {
        let from = |point: [f64; 3]| [object.centre[0] - point[0], object.centre[1] - point[1]];
        let distance = |index: &usize| dot(from(route[*index]), from(route[*index]));
        let nearest = (0..route.len() - 1).min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        let here = route[nearest];
        let next = route[nearest + 1];
        let forward = [(next[0] - here[0]) / SPACING, (next[1] - here[1]) / SPACING];
        let left = [-forward[1], forward[0]];

        let along = nearest as f64 * SPACING + dot(from(here), forward);
        let velocity = [object.velocity[0], object.velocity[1]];
        let aside = dot(from(here), left);
        let soon = aside + FORESIGHT * dot(velocity, left);
        let room = FLANK + object.size[1] / 2.0;
        let is_in_the_way = along > NOSE && aside.min(soon) < room && aside.max(soon) > -room;
        let gap = along - NOSE - object.size[0] / 2.0;
        is_in_the_way.then(|| Self { gap, speed: dot(velocity, forward).max(0.0) })
    }

    /// In m/s².
    fn braking_needed(&self, speed: f64) -> f64 {
        let closing = speed - self.speed;
        if closing < STANDING {
            return 0.0;
        }
        closing * closing / (2.0 * (self.gap - LAST_GAP).max(0.001))
    }

    /// The speed that closes up in comfort, and then holds the headway.
    fn following_speed(&self, speed: f64) -> f64 {
        let spare = self.gap - STANDING_GAP - HEADWAY * self.speed.min(speed);
        let closing = (spare / HEADWAY).min((2.0 * COMFORT * spare.max(0.0)).sqrt());
        (self.speed + closing).max(0.0)
    }
}

fn dot(a: [f64; 2], b: [f64; 2]) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}
