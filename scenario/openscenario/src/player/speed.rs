//! `SpeedAction`, and the shapes of transitions.

use std::f64::consts::{FRAC_PI_2, PI};

use super::scene::Scene;
use crate::model::{Dimension, Dynamics, DynamicsShape, ObjectId, ROUNDING, TargetSpeed};

/// A change of speed.
#[derive(Clone)]
pub(super) struct SpeedChange {
    target: TargetSpeed,
    shape: DynamicsShape,
    is_continuous: bool,
    from: f64,
    seconds: f64,
    elapsed: f64,
}

impl SpeedChange {
    /// There is none to carry on if it is over at once.
    pub fn start(
        scene: &mut Scene,
        id: ObjectId,
        target: TargetSpeed,
        dynamics: Dynamics,
        is_continuous: bool,
    ) -> Option<Self> {
        // A speed that is relative to the actor's own is so only at the start.
        let is_own = target.object == Some(id);
        let target = if is_own {
            TargetSpeed { object: None, addend: scene.speed_of(target), ..target }
        } else {
            target
        };
        let (from, to) = (scene[id].speed, scene.allowed_speed(id, target));
        let Dynamics { shape, dimension, value } = dynamics;
        let steepest = (to - from).abs() * shape.steepest();
        let asked = match dimension {
            Dimension::Time => value,
            _ if steepest < ROUNDING => 0.0,
            Dimension::Rate => steepest / value,
            Dimension::Distance => value / mean_speed(from, to),
        };
        if asked == 0.0 {
            scene.set_speed(id, to);
            return is_continuous.then_some(Self {
                target,
                shape,
                is_continuous,
                from,
                seconds: 0.0,
                elapsed: 0.0,
            });
        }
        let performance = scene.board[id].performance();
        let limit =
            if to > from { performance.max_acceleration } else { performance.max_deceleration };
        Some(Self {
            target,
            shape,
            is_continuous,
            from,
            seconds: asked.max(steepest / limit),
            elapsed: 0.0,
        })
    }

    pub fn step(&mut self, scene: &mut Scene, id: ObjectId, seconds: f64) -> bool {
        self.elapsed += seconds;
        let share = share_of(self.elapsed, self.seconds);
        let to = scene.allowed_speed(id, self.target);
        let mut speed = self.from + (to - self.from) * self.shape.at(share);
        if seconds > 0.0 {
            let performance = scene.board[id].performance();
            let [slowest, fastest] = [-performance.max_deceleration, performance.max_acceleration]
                .map(|it| scene[id].speed + it * seconds);
            speed = speed.max(slowest).min(fastest);
        }
        scene.set_speed(id, speed);
        share == 1.0 && (speed - to).abs() < 1e-6 && !self.is_continuous
    }
}

impl Scene {
    pub fn speed_of(&self, target: TargetSpeed) -> f64 {
        target.object.map_or(0.0, |id| self[id].speed * target.factor) + target.addend
    }

    fn allowed_speed(&self, id: ObjectId, target: TargetSpeed) -> f64 {
        let most = self.board[id].performance().max_speed.min(super::scene::MAX_SPEED);
        self.speed_of(target).clamp(-most, most)
    }
}

impl DynamicsShape {
    /// The share of the change that is made after a share of the transition.
    pub(super) fn at(self, share: f64) -> f64 {
        match self {
            Self::Step => 1.0,
            Self::Linear => share,
            Self::Cubic => share * share * (3.0 - 2.0 * share),
            Self::Sinusoidal => (1.0 - libm::cos(PI * share)) / 2.0,
        }
    }

    /// The greatest slope of [`Self::at`].
    pub(super) fn steepest(self) -> f64 {
        match self {
            Self::Step | Self::Linear => 1.0,
            Self::Cubic => 1.5,
            Self::Sinusoidal => FRAC_PI_2,
        }
    }

    /// The greatest second derivative of [`Self::at`]. A line takes as long as two parabolas.
    pub(super) fn sharpest(self) -> f64 {
        match self {
            Self::Step => 0.0,
            Self::Linear => 4.0,
            Self::Cubic => 6.0,
            Self::Sinusoidal => PI * PI / 2.0,
        }
    }
}

/// From 0 to 1.
pub(super) fn share_of(part: f64, whole: f64) -> f64 {
    if part + ROUNDING >= whole { 1.0 } else { part / whole }
}

/// Over an even change of speed, which may pass through 0.
fn mean_speed(from: f64, to: f64) -> f64 {
    match from * to < 0.0 {
        true => (from * from + to * to) / (2.0 * (to - from).abs()),
        false => from.midpoint(to).abs(),
    }
}
