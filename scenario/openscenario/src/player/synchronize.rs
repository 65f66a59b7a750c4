//! `SynchronizeAction`: the actor reaches its target just as the master reaches its own.

use std::sync::Arc;

use super::measure::Outline;
use super::positions::Spot;
use super::scene::Scene;
use crate::model::{CoordinateSystem, ObjectId, Synchronize, TargetSpeed};
use crate::path::Path;

/// One that is this many metres further from its target than it has been has missed it.
const MISSED: f64 = 0.1;
/// Below this speed, in m/s, the master is not on its way.
const LEAST_SPEED: f64 = 1e-3;

/// The plan is made anew in each step, as the master may do anything.
#[derive(Clone)]
pub(super) struct Rendezvous {
    master: ObjectId,
    /// Of the master, and of the actor.
    goals: [Goal; 2],
    final_speed: Option<TargetSpeed>,
    steady_metres: f64,
    steady_seconds: f64,
    is_steady: bool,
}

#[derive(Clone)]
struct Goal {
    spot: Spot,
    tolerance: f64,
    /// The least distance so far.
    nearest: f64,
    /// Its station on the entity's trajectory.
    on_path: Option<(Arc<Path>, f64)>,
}

impl Rendezvous {
    pub fn new(scene: &Scene, action: &Synchronize) -> Result<Self, String> {
        let goal = |side: usize| {
            let spot = scene.spot(&action.targets[side])?;
            Ok::<_, String>(Goal {
                spot,
                tolerance: action.tolerances[side],
                nearest: f64::INFINITY,
                on_path: None,
            })
        };
        let Synchronize { master, final_speed, steady_metres, steady_seconds, .. } = *action;
        Ok(Self {
            master,
            goals: [goal(0)?, goal(1)?],
            final_speed,
            steady_metres,
            steady_seconds,
            is_steady: false,
        })
    }

    pub fn step(&mut self, scene: &mut Scene, id: ObjectId, seconds: f64) -> bool {
        let rests = self.goals[0].rest(scene, self.master).zip(self.goals[1].rest(scene, id));
        let master_speed = scene[self.master].speed.abs();
        let left = |metres: f64| {
            if master_speed > LEAST_SPEED { metres / master_speed } else { f64::INFINITY }
        };
        let last = self.final_speed.map(|it| scene.speed_of(it));
        let rests = rests.map(|(master, own)| (left(master), own)).filter(|it| it.0 >= seconds);
        let Some((time, metres)) = rests else {
            last.into_iter().for_each(|speed| scene.set_speed(id, speed));
            return true;
        };
        let way = if last.unwrap_or(scene[id].speed) < 0.0 { -1.0 } else { 1.0 };
        let now = (scene[id].speed * way).max(0.0);
        let next = match last.map(f64::abs) {
            Some(last) => self.toward(now, last, metres, time, seconds),
            // At an even acceleration.
            None => now + 2.0 * (metres / time - now) / time * seconds,
        };
        scene.set_speed(id, next.max(0.0) * way);
        false
    }

    /// The next speed, on the way to a final one.
    fn toward(&mut self, now: f64, last: f64, metres: f64, time: f64, seconds: f64) -> f64 {
        let steady = if last > 0.0 { self.steady_metres + self.steady_seconds * last } else { 0.0 };
        let (metres, time) = (metres - steady, time - steady / last.max(LEAST_SPEED));
        self.is_steady |= steady > 0.0 && (metres <= 0.0 || time <= seconds);
        if self.is_steady {
            return last;
        } else if seconds == 0.0 {
            // At the scenario's start, one that has been given no speed takes the one that suits.
            return if now > 0.0 { now } else { 2.0 * metres / time - last };
        }
        // It goes to a peak or a trough of speed, and from there to the last, at one rate.
        let mean = metres / time;
        let above = mean - now.midpoint(last);
        let spread = (above * above + (now - last) * (now - last) / 4.0).sqrt();
        let peak = mean + spread.copysign(above);
        if peak < 0.0 || time.is_infinite() {
            // There is time to stop, and to wait.
            let rate = (now * now + last * last) / (2.0 * metres);
            return if now > 0.0 { now - rate * seconds } else { 0.0 };
        }
        let rate = (2.0 * peak - now - last) / time;
        let rising = ((peak - now) / rate).max(0.0).min(seconds);
        match rising < seconds {
            // The speed is set before the move, so that the one of mid-step is wanted.
            true => last + (2.0 * mean - 2.0 * last) * (1.0 - seconds / 2.0 / time),
            false => now + rate * seconds,
        }
    }
}

impl Goal {
    /// The metres to its edge, along the entity's trajectory or road, unless it has been reached.
    fn rest(&mut self, scene: &Scene, id: ObjectId) -> Option<f64> {
        let metres = match &scene[id].track {
            Some(track) => {
                self.on_path.take_if(|known| !Arc::ptr_eq(&known.0, &track.path));
                let find =
                    || (track.path.clone(), track.path.project(self.spot.sample.point, None).x);
                self.on_path.get_or_insert_with(find).1 - track.station
            }
            None => {
                scene.offset(id, &Outline::of_spot(&self.spot), CoordinateSystem::Road, false).low.x
            }
        };
        let metres = metres.abs();
        self.nearest = self.nearest.min(metres);
        let has_missed = metres > self.nearest + MISSED;
        (scene[id].is_present && !has_missed && metres > self.tolerance + 1e-6)
            .then_some(metres - self.tolerance)
    }
}
