//! A simulation's settings, and how they divide a tick.

use autosim_protocol::tree::Value;
use autosim_world::Weather;
use serde::{Deserialize, Serialize};

use crate::SimError;

/// The longest stretch, in seconds, between looks at what is near each body.
const LONGEST_SPAN: f64 = 0.05;
const STEPS: (f64, f64) = (0.0001, 0.02);
const CONTROL_PERIODS: (f64, f64) = (0.001, 10.0);
const MAX_THREADS: f64 = 256.0;
const MAX_ROAD_USERS: f64 = 100_000.0;

/// The settings with which a simulation starts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Config {
    /// The seed of all random choices.
    pub seed: u64,
    /// The physics step in seconds. It is shortened, if need be, to divide the control period.
    pub step: f64,
    /// Seconds between the ticks at which programs act.
    pub control_period: f64,
    /// The number of threads. It changes the speed, and never the result.
    pub threads: usize,
    /// The number of traffic cars.
    pub traffic: u32,
    /// The number of pedestrians.
    pub pedestrians: u32,
    /// The time of day at the start, from 0 to 24.
    pub hour: f64,
    /// The weather at the start.
    pub weather: Weather,
    /// Values of the node tree to set at the start, by path.
    pub values: Vec<(String, Value)>,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            seed: 0,
            step: 0.01,
            control_period: 0.05,
            threads: 1,
            traffic: 0,
            pedestrians: 0,
            hour: 15.0,
            weather: Weather::default(),
            values: Vec::new(),
        }
    }
}

/// The division of a control tick into spans, at which traffic acts, and of those into physics
/// steps.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StepSchedule {
    /// Spans in a tick.
    pub spans: u32,
    /// Seconds in a span.
    pub span: f64,
    /// Physics steps in a span.
    pub steps: u32,
    pub step: f64,
}

impl Config {
    /// Checks that every setting is within its range.
    pub fn validate(&self) -> Result<(), SimError> {
        let settings = [
            ("the step", self.step, STEPS),
            ("the control period", self.control_period, CONTROL_PERIODS),
            ("the number of threads", self.threads as f64, (1.0, MAX_THREADS)),
            ("traffic", self.traffic.into(), (0.0, MAX_ROAD_USERS)),
            ("pedestrians", self.pedestrians.into(), (0.0, MAX_ROAD_USERS)),
            ("the hour", self.hour, (0.0, 24.0)),
        ];
        let weather = Weather::KEYS.into_iter().zip(self.weather.to_array());
        let mut settings =
            settings.into_iter().chain(weather.map(|(key, it)| (key.name, it, (0.0, key.most))));
        match settings.find(|(_, value, (low, high))| !(low..=high).contains(&value)) {
            Some((what, value, (low, high))) => {
                Err(SimError::OutOfRange { what, value, low, high })
            }
            None => Ok(()),
        }
    }

    /// How a control tick is divided.
    pub(crate) fn schedule(&self) -> StepSchedule {
        let pieces = |whole: f64, longest: f64| (whole / longest - 1e-6).ceil().max(1.0);
        let spans = pieces(self.control_period, LONGEST_SPAN);
        let span = self.control_period / spans;
        let steps = pieces(span, self.step);
        StepSchedule { spans: spans as u32, span, steps: steps as u32, step: span / steps }
    }
}
