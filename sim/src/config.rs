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
const SHARES: (f64, f64) = (0.0, 1.0);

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
    /// When rapier moves a body.
    #[serde(default)]
    pub physics: PhysicsMode,
    /// The number of traffic vehicles.
    pub traffic: u32,
    /// The shares of those that are not cars.
    #[serde(default)]
    pub mix: TrafficMix,
    /// The number of cyclists.
    #[serde(default)]
    pub cyclists: u32,
    /// The number of parked cars.
    #[serde(default)]
    pub parked: u32,
    /// The number of pedestrians.
    pub pedestrians: u32,
    /// The time of day at the start, from 0 to 24.
    pub hour: f64,
    /// The weather at the start.
    pub weather: Weather,
    /// Values of the node tree to set at the start, by path.
    pub values: Vec<(String, Value)>,
}

/// When rapier moves a body.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum PhysicsMode {
    /// Only while it has joints or could touch something.
    #[default]
    Auto,
    /// In every step.
    Rapier,
}

impl std::str::FromStr for PhysicsMode {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        match name {
            "auto" => Ok(Self::Auto),
            "rapier" => Ok(Self::Rapier),
            _ => Err("the physics is `auto` or `rapier`"),
        }
    }
}

/// The shares of traffic, from 0 to 1, that are other vehicles than cars.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct TrafficMix {
    pub bus: f64,
    pub truck: f64,
    pub motorcycle: f64,
}

impl TrafficMix {
    /// Sets the share of the bundled robot of this name.
    pub fn set(&mut self, name: &str, share: f64) -> Result<(), SimError> {
        match name {
            "bus" => self.bus = share,
            "truck" => self.truck = share,
            "motorcycle" => self.motorcycle = share,
            _ => return Err(SimError::NotInTheMix(name.into())),
        }
        Ok(())
    }

    /// The sum of the shares, without the error of adding decimal fractions.
    fn total(&self) -> f64 {
        ((self.bus + self.truck + self.motorcycle) * 1e9).round() / 1e9
    }
}

impl Default for Config {
    fn default() -> Self {
        Self {
            seed: 0,
            step: 0.01,
            control_period: 0.05,
            threads: 1,
            physics: PhysicsMode::Auto,
            traffic: 0,
            mix: TrafficMix::default(),
            cyclists: 0,
            parked: 0,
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
            ("the share of buses", self.mix.bus, SHARES),
            ("the share of trucks", self.mix.truck, SHARES),
            ("the share of motorcycles", self.mix.motorcycle, SHARES),
            ("the sum of the mix", self.mix.total(), SHARES),
            ("cyclists", self.cyclists.into(), (0.0, MAX_ROAD_USERS)),
            ("parked cars", self.parked.into(), (0.0, MAX_ROAD_USERS)),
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
