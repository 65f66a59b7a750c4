//! The tables of a scenario file, as docs/scenarios.md describes them.

use std::collections::BTreeMap;

use glam::DVec2;
use serde::Deserialize;
use serde::de::IgnoredAny;
use toml::Spanned;

use crate::KMH;

/// No number of a scenario is larger than this, so that no sum of them is infinite.
const MAX_MAGNITUDE: f64 = 1e7;

/// A table of tree paths and their values.
pub type SetTable = BTreeMap<Spanned<String>, toml::Value>;

/// The top level of a scenario file.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Tables {
    #[serde(rename = "name")]
    _name: Option<IgnoredAny>,
    #[serde(rename = "sweep")]
    _sweep: Option<IgnoredAny>,
    #[serde(rename = "define")]
    _define: Option<IgnoredAny>,
    #[serde(default)]
    pub about: String,
    pub world: Spanned<String>,
    pub seconds: NonNegative,
    pub simulation: Option<Spanned<autosim_worldfile::SimulationTable>>,
    #[serde(default)]
    pub weather: autosim_worldfile::WeatherTable,
    #[serde(default)]
    pub set: SetTable,
    #[serde(default)]
    pub robot: Vec<RobotTable>,
    #[serde(default)]
    pub actor: Vec<RobotTable>,
    #[serde(default)]
    pub event: Vec<Spanned<EventTable>>,
    #[serde(default)]
    pub expect: Vec<Spanned<ExpectTable>>,
}

/// A robot under test, or an actor.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RobotTable {
    pub name: Spanned<String>,
    #[serde(rename = "type")]
    pub kind: Option<String>,
    pub position: Option<Place>,
    pub lane: Option<LaneChoice>,
    pub ahead_of: Option<String>,
    pub along: Option<Number>,
    pub gap: Option<Number>,
    pub left: Option<Number>,
    pub yaw_deg: Option<Number>,
    pub turn_deg: Option<Number>,
    pub speed: Option<NonNegative>,
    pub speed_kmh: Option<NonNegative>,
    #[serde(default)]
    pub cruise: bool,
    #[serde(default)]
    pub via: Vec<Place>,
    pub goal: Option<Place>,
    pub signal: Option<String>,
    #[serde(default)]
    pub may_collide: bool,
    pub program: Option<String>,
    #[serde(default)]
    pub args: Vec<String>,
}

/// An `[[event]]`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct EventTable {
    pub name: Option<String>,
    pub when: TriggerTable,
    pub actor: Option<String>,
    pub speed: Option<NonNegative>,
    pub speed_kmh: Option<NonNegative>,
    pub acceleration: Option<NonNegative>,
    pub shift: Option<Number>,
    pub over: Option<NonNegative>,
    #[serde(default)]
    pub set: SetTable,
    #[serde(default)]
    pub end: bool,
}

/// A `when`, `from` or `until`.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TriggerTable {
    pub time: Option<NonNegative>,
    pub robot: Option<String>,
    pub near: Option<Target>,
    pub within: Option<NonNegative>,
    pub ttc: Option<NonNegative>,
    pub to: Option<Target>,
    pub value: Option<String>,
    pub at_least: Option<f64>,
    pub at_most: Option<f64>,
    pub equals: Option<toml::Value>,
    pub after: Option<String>,
    pub delay: Option<NonNegative>,
}

/// An `[[expect]]`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ExpectTable {
    pub name: Option<String>,
    pub robot: Option<String>,
    pub from: Option<TriggerTable>,
    pub until: Option<TriggerTable>,
    #[serde(default)]
    pub at_end: bool,
    pub goal_within: Option<NonNegative>,
    pub min_score: Option<NonNegative>,
    #[serde(default)]
    pub stay_in_lane: bool,
    #[serde(default)]
    pub obey_signals: bool,
    #[serde(default)]
    pub obey_limits: bool,
    #[serde(default)]
    pub hold_speed: bool,
    pub min_gap: Option<NonNegative>,
    pub max_acceleration: Option<NonNegative>,
    pub max_braking: Option<NonNegative>,
    pub max_cornering: Option<NonNegative>,
    pub max_jerk: Option<NonNegative>,
    pub value: Option<String>,
    pub at_least: Option<f64>,
    pub at_most: Option<f64>,
    pub equals: Option<toml::Value>,
}

/// What `near` or `to` names.
#[derive(Clone, Deserialize)]
#[serde(untagged, expecting = "expected a robot's name, or a place [x, y]")]
pub enum Target {
    Robot(String),
    Place(Place),
}

/// What `lane` names.
#[derive(Clone, Copy, Deserialize)]
#[serde(untagged, expecting = "expected a lane's id, or a place [x, y] in or near the lane")]
pub enum LaneChoice {
    Id(u32),
    Near(Place),
}

/// A point `[x, y]` of the world frame.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "Vec<Number>")]
pub struct Place(pub DVec2);

/// A finite number within the limit.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "f64")]
pub struct Number(pub f64);

/// A number that is not negative.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "f64")]
pub struct NonNegative(pub f64);

impl TryFrom<Vec<Number>> for Place {
    type Error = &'static str;

    fn try_from(numbers: Vec<Number>) -> Result<Self, Self::Error> {
        let [x, y] = numbers[..] else { return Err("a place is [x, y]") };
        Ok(Self(DVec2::new(x.0, y.0)))
    }
}

impl TryFrom<f64> for Number {
    type Error = String;

    fn try_from(number: f64) -> Result<Self, String> {
        within(number, -MAX_MAGNITUDE).map(Self)
    }
}

impl TryFrom<f64> for NonNegative {
    type Error = String;

    fn try_from(number: f64) -> Result<Self, String> {
        within(number, 0.0).map(Self)
    }
}

fn within(number: f64, least: f64) -> Result<f64, String> {
    match (least..=MAX_MAGNITUDE).contains(&number) {
        true => Ok(number),
        false => Err(format!("this must be from {least} to {MAX_MAGNITUDE}, not {number}")),
    }
}

/// In m/s, from the keys `speed` and `speed_kmh`.
pub fn speed_of(
    speed: Option<NonNegative>,
    speed_kmh: Option<NonNegative>,
) -> Result<Option<f64>, String> {
    match (speed, speed_kmh) {
        (Some(_), Some(_)) => Err("give `speed` or `speed_kmh`, not both".into()),
        _ => Ok(speed.map(|it| it.0).or(speed_kmh.map(|it| it.0 * KMH))),
    }
}

impl RobotTable {
    /// The robot's name.
    pub fn name(&self) -> &str {
        self.name.get_ref()
    }

    /// Its `via` places, and then its goal.
    pub fn stops(&self) -> Vec<DVec2> {
        self.via.iter().chain(&self.goal).map(|place| place.0).collect()
    }
}
