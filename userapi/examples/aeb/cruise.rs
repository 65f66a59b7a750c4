//! Keeps its lane and its distance, and brakes hard for what is, or soon will be, in its way.

use std::f64::consts::{FRAC_PI_2, PI};

use autosim_userapi::devices::{Drive, Lane, Object, Objects};
use autosim_userapi::{Controller, Handle, Result, Robot};

/// The least room that it takes, in metres from its sensor: ahead, and to each side.
const NOSE: f64 = 2.6;
const FLANK: f64 = 1.3;
/// The metres that a larger vehicle adds to its own box.
const MARGIN: f64 = 0.25;
/// Metres between the points of the lane sensor's route, and how many it has.
const SPACING: f64 = 2.0;
const POINTS: u32 = 41;
/// It aims at the point this many metres ahead, and this many seconds further.
const LOOKAHEAD: f64 = 3.0;
const LOOKAHEAD_TIME: f64 = 0.4;
/// Something that will cross into its way within this many seconds is in its way.
const FORESIGHT: f64 = 2.0;
/// In a turn, it gives way to what would meet it within this many seconds.
const TURN_FORESIGHT: f64 = 5.0;
/// The metres that it takes to get across another's way.
const CROSSING: f64 = 10.0;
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
const REVERSING: f64 = 2.5;
/// The seconds for which it stands after an emergency stop.
const PAUSE: f64 = 1.0;

pub struct Cruise {
    drive: Drive,
    lane: Lane,
    objects: Objects,
    behind: Handle<Vec<f64>>,
    indicate: Handle<i64>,
    reverse: Handle<bool>,
    speed: Handle<f64>,
    /// The room that it takes: ahead, behind and to each side.
    nose: f64,
    tail: f64,
    flank: f64,
    top_speed: f64,
    /// What the car's cruise control held before the first emergency.
    set_speed: f64,
    /// When it was last moving.
    moved_at: f64,
    mode: Mode,
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    /// The car's own cruise control holds a speed that someone else has set.
    Watching,
    Following,
    Braking,
    /// An emergency has cut someone else's cruise control short, so it brings the car to a stand.
    Stopping,
}

/// Something in the way, measured along the route.
struct Obstacle {
    gap: f64,
    speed: f64,
}

impl Controller for Cruise {
    fn new(robot: &mut Robot) -> Result<Self> {
        let is_cruising: bool = robot.get("chassis.drive.cruising")?;
        let drive = Drive::find(robot, "chassis.drive")?;
        let lane = Lane::find(robot, "chassis.lane")?;
        let objects = Objects::find(robot, "chassis.objects")?;
        let own_box: Vec<f64> = robot.get("chassis.objects.own_box")?;
        let [middle, _, _, length, width, _] = own_box.try_into().unwrap_or([0.0; 6]);
        Ok(Self {
            drive,
            lane,
            objects,
            behind: robot.handle("chassis.lane.behind")?,
            indicate: robot.handle("chassis.lane.indicate")?,
            reverse: robot.handle("chassis.drive.reverse")?,
            nose: NOSE.max(length / 2.0 + middle + MARGIN),
            tail: NOSE.max(length / 2.0 - middle + MARGIN),
            flank: FLANK.max(width / 2.0 + MARGIN),
            set_speed: f64::INFINITY,
            moved_at: 0.0,
            speed: robot.handle("chassis.speedometer.speed")?,
            top_speed: robot.argument("speed")?.unwrap_or(f64::INFINITY),
            mode: if is_cruising { Mode::Watching } else { Mode::Following },
        })
    }

    fn step(&mut self, robot: &mut Robot) -> Result<()> {
        let is_reversing = robot.get(self.reverse)?;
        let speed = robot.get(self.speed)? * if is_reversing { -1.0 } else { 1.0 };
        let (route, safe_speed) =
            if is_reversing { self.way_back(robot)? } else { self.way_ahead(robot)? };
        let reach = (LOOKAHEAD + LOOKAHEAD_TIME * speed) / SPACING;
        let [x, y, _] = route[(reach.ceil() as usize).clamp(1, route.len() - 1)];
        self.drive.steer_through(robot, x, y)?;

        let seen = self.objects.seen(robot)?;
        let room = [if is_reversing { self.tail } else { self.nose }, self.flank];
        let mut obstacles: Vec<_> =
            seen.iter().filter_map(|it| Obstacle::on(&route, room, it)).collect();
        if robot.get(self.indicate)? != 0 {
            obstacles
                .extend(seen.iter().filter_map(|it| Obstacle::across(&route, room, it, speed)));
        }
        if self.mode == Mode::Watching && robot.get(self.drive.target_speed)? > 0.0 {
            self.set_speed = robot.get(self.drive.target_speed)?;
        }
        if speed.abs() > STANDING {
            self.moved_at = robot.time();
        }
        let need = obstacles.iter().map(|it| it.braking_needed(speed)).fold(0.0, f64::max);
        self.mode = match self.mode {
            Mode::Watching if need > EMERGENCY => Mode::Stopping,
            Mode::Following if need > EMERGENCY => Mode::Braking,
            // Once it brakes, it goes on until it is no longer catching anything up.
            Mode::Braking if need == 0.0 => Mode::Following,
            Mode::Stopping if robot.time() > self.moved_at + PAUSE => Mode::Following,
            mode => mode,
        };
        robot.publish("emergency", matches!(self.mode, Mode::Braking | Mode::Stopping))?;

        let wanted =
            obstacles.iter().map(|it| it.following_speed(speed)).fold(safe_speed, f64::min);
        match self.mode {
            Mode::Watching => Ok(()),
            Mode::Braking | Mode::Stopping => robot.set(self.drive.brake, 1.0),
            Mode::Following => {
                robot.set(self.drive.brake, 0.0)?;
                robot.set(self.drive.target_speed, wanted.min(self.top_speed).min(self.set_speed))
            }
        }
    }

    fn save(&mut self) -> Result<Vec<u8>> {
        let numbers = [self.set_speed, self.moved_at].map(f64::to_le_bytes);
        Ok([&[self.mode as u8], numbers.as_flattened()].concat())
    }

    fn restore(&mut self, state: &[u8]) -> Result<()> {
        let Some((&saved, numbers)) = state.split_first() else { return Ok(()) };
        let modes = [Mode::Watching, Mode::Following, Mode::Braking, Mode::Stopping];
        self.mode = modes.into_iter().find(|&mode| mode as u8 == saved).unwrap_or(self.mode);
        if let &[set_speed, moved_at] = numbers.as_chunks().0 {
            [self.set_speed, self.moved_at] = [set_speed, moved_at].map(f64::from_le_bytes);
        }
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

    /// The same in reverse gear.
    fn way_back(&self, robot: &mut Robot) -> Result<(Vec<[f64; 3]>, f64)> {
        let mut route = self.lane.ahead(robot)?;
        route.truncate(1);
        route.extend(robot.get(self.behind)?.as_chunks().0);
        if route.len() < 2 {
            route = (0..POINTS).map(|step| [-f64::from(step) * SPACING, 0.0, 0.0]).collect();
        }
        Ok((route, REVERSING))
    }
}

impl Obstacle {
    fn on(route: &[[f64; 3]], [nose, flank]: [f64; 2], object: &Object) -> Option<Self> {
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
        let room = flank + reach(object, left);
        let is_in_the_way = along > nose && aside.min(soon) < room && aside.max(soon) > -room;
        let gap = along - nose - reach(object, forward);
        is_in_the_way.then(|| Self { gap, speed: dot(velocity, forward).max(0.0) })
    }

    /// The place to wait, if the route turns across the way of something that would meet it there.
    fn across(
        route: &[[f64; 3]],
        [nose, flank]: [f64; 2],
        object: &Object,
        speed: f64,
    ) -> Option<Self> {
        let velocity = [object.velocity[0], object.velocity[1]];
        let pace = Some(dot(velocity, velocity).sqrt()).filter(|&pace| pace > REVERSING)?;
        let heading = velocity.map(|it| it / pace);
        let left = [-heading[1], heading[0]];
        let from = |point: &[f64; 3]| [point[0] - object.centre[0], point[1] - object.centre[1]];
        let room = flank + reach(object, left);
        let entry = route.iter().position(|point| dot(from(point), left).abs() < room)?;
        let before = &route[entry.checked_sub(1)?];
        let is_across =
            dot(from(&route[entry]), heading) - dot(from(before), heading) < SPACING / 2.0;

        let gap = (entry - 1) as f64 * SPACING - nose;
        let arrives_in = dot(from(&route[entry]), heading) / pace;
        let [enters_in, leaves_in] = [gap, gap + CROSSING].map(|metres| metres / speed.max(1.0));
        let would_meet = (enters_in - 1.0..leaves_in.min(TURN_FORESIGHT)).contains(&arrives_in);
        (is_across && gap > -SPACING && would_meet).then_some(Self { gap, speed: 0.0 })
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

/// How far an object's box reaches from its middle in a direction.
fn reach(object: &Object, direction: [f64; 2]) -> f64 {
    let [cos, sin] = [FRAC_PI_2 - object.yaw.abs(), object.yaw].map(sine);
    let lengthways = dot([cos, sin], direction).abs() * object.size[0];
    let sideways = dot([-sin, cos], direction).abs() * object.size[1];
    (lengthways + sideways) / 2.0
}

/// Bhaskara's stand-in for `sin`, from -π to π. The real one's last bits differ between machines.
fn sine(angle: f64) -> f64 {
    let arch = angle.abs() * (PI - angle.abs());
    (16.0 * arch / (5.0 * PI * PI - 4.0 * arch)).copysign(angle)
}

fn dot(a: [f64; 2], b: [f64; 2]) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}
