//! How fast to go: the Intelligent Driver Model, in the form (IDM+) that takes the lesser of its
//! free and following terms.

use serde::{Deserialize, Serialize};

/// The hardest that anyone asks to brake, in m/s².
const EMERGENCY_BRAKING: f64 = 9.0;
/// What a driver plans to use of dry asphalt's grip at most, in m/s².
const USED_GRIP: f64 = 4.0;
/// How hard a driver who is too fast brakes for each m/s of it, in 1/s, and at most, in m/s².
const SPEEDING_GAIN: f64 = 2.5;
const SPEEDING_BRAKING: f64 = 4.0;
/// A car that stands this near to where it should stop, in metres, does not creep up.
const NEAR_ENOUGH: f64 = 0.7;
/// The speed at which a car backs up, in m/s.
const REVERSING_SPEED: f64 = 1.2;

/// The parameters of IDM and MOBIL, in which drivers differ.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct DriverParams {
    /// The share of the safe speed that it aims for.
    pub speed_factor: f64,
    /// Its greatest acceleration, in m/s².
    pub acceleration: f64,
    /// Its comfortable braking, in m/s².
    pub braking: f64,
    /// The gap that it keeps, in seconds.
    pub headway: f64,
    /// How much it minds slowing others by changing lanes, from 0 to 1.
    pub politeness: f64,
}

impl Default for DriverParams {
    fn default() -> Self {
        Self { speed_factor: 1.0, acceleration: 2.0, braking: 2.2, headway: 1.3, politeness: 0.4 }
    }
}

/// The first thing in a car's way.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Leader {
    /// How far the car can go before it touches.
    pub gap: f64,
    /// Along the route.
    pub speed: f64,
    /// The gap to leave at a standstill.
    pub keep_back: f64,
}

/// The inputs from which a driver chooses an acceleration.
#[derive(Clone, Copy, Debug)]
pub struct Perception {
    /// In the direction of the gear.
    pub speed: f64,
    /// The most that the limits and curves ahead allow.
    pub safe_speed: f64,
    pub leader: Option<Leader>,
    /// How far it may go before it must stand; infinite if the way is its own.
    pub stop: f64,
    /// It should back up, to get room to steer round something.
    pub back_up: bool,
}

impl DriverParams {
    /// The same driver on a road with this grip, against dry asphalt.
    #[inline]
    pub fn on(self, grip: f64) -> Self {
        Self {
            acceleration: self.acceleration.min(USED_GRIP * grip),
            braking: self.braking.min(USED_GRIP * grip),
            headway: self.headway * (2.0 - grip),
            ..self
        }
    }

    /// The acceleration to ask for, in m/s², in the direction of the gear.
    #[inline]
    pub fn acceleration(&self, seen: &Perception) -> f64 {
        if seen.back_up {
            return self.free(seen.speed, REVERSING_SPEED);
        }
        let speed = seen.speed.max(0.0);
        let following = self.following(speed, self.speed_factor * seen.safe_speed, seen.leader);
        following.min(self.stopping(speed, seen.stop)).max(-EMERGENCY_BRAKING)
    }

    /// The acceleration behind a leader, or on a free road.
    #[inline]
    pub fn following(&self, speed: f64, wanted: f64, leader: Option<Leader>) -> f64 {
        let free = self.free(speed, wanted);
        let Some(leader) = leader else { return free };
        let closing =
            speed * (speed - leader.speed) / (2.0 * (self.acceleration * self.braking).sqrt());
        let crowding =
            (leader.keep_back + (speed * self.headway + closing).max(0.0)) / leader.gap.max(0.05);
        free.min(self.acceleration * (1.0 - crowding * crowding))
    }

    #[inline]
    fn free(&self, speed: f64, wanted: f64) -> f64 {
        if speed >= wanted {
            return (SPEEDING_GAIN * (wanted - speed)).max(-SPEEDING_BRAKING);
        }
        let squared = speed * speed / (wanted * wanted).max(0.01);
        self.acceleration * (1.0 - squared * squared)
    }

    /// Brakes evenly to stand at `distance`, once it is time to.
    #[inline]
    fn stopping(&self, speed: f64, distance: f64) -> f64 {
        if distance < NEAR_ENOUGH && speed < 0.5 {
            return -self.braking;
        }
        let needed = speed * speed / (2.0 * distance.max(0.01));
        let unhurried = (2.0 * self.braking * distance.max(0.0)).sqrt();
        if needed >= self.braking { -needed } else { SPEEDING_GAIN * (unhurried - speed) - needed }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drive(
        mut speed: f64,
        seconds: u32,
        seen: impl Fn(f64, f64) -> Perception,
    ) -> (f64, f64, f64) {
        let mut distance = 0.0;
        let mut hardest = 0.0_f64;
        for step in 0..seconds * 100 {
            let perception = Perception { speed, ..seen(f64::from(step) / 100.0, distance) };
            let acceleration = DriverParams::default().acceleration(&perception);
            hardest = hardest.min(acceleration);
            speed = (speed + acceleration / 100.0).max(0.0);
            distance += speed / 100.0;
        }
        (distance, speed, hardest)
    }

    const FREE: Perception = Perception {
        speed: 0.0,
        safe_speed: 20.0,
        leader: None,
        stop: f64::INFINITY,
        back_up: false,
    };

    #[test]
    fn a_follower_settles_at_its_headway() {
        let leader = |time: f64, gone: f64| Leader {
            gap: 80.0 + 10.0 * time - gone,
            speed: 10.0,
            keep_back: 2.0,
        };
        let (gone, speed, _) =
            drive(20.0, 90, |time, gone| Perception { leader: Some(leader(time, gone)), ..FREE });
        assert!((speed - 10.0).abs() < 0.01);
        assert!((leader(90.0, gone).gap - (2.0 + 1.3 * 10.0)).abs() < 0.2);
    }

    #[test]
    fn a_car_stops_at_its_mark_in_comfort() {
        let (gone, speed, hardest) =
            drive(20.0, 30, |_, gone| Perception { stop: 150.0 - gone, ..FREE });
        assert!((149.3..=150.01).contains(&gone), "{gone}");
        assert_eq!(speed, 0.0);
        assert!(hardest > -2.4, "{hardest}");
    }
}
