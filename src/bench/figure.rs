//! A benchmark's measurements, as text and as JSON.

use std::fmt;

use serde_json::json;

/// One measured number, with the target that it should meet.
pub struct Figure {
    pub name: String,
    value: f64,
    unit: &'static str,
    target: Option<Target>,
}

/// The bound that a figure should meet.
#[derive(Clone, Copy)]
enum Target {
    AtLeast(f64),
    AtMost(f64),
}

impl Figure {
    /// A figure with no target.
    pub fn new(name: impl Into<String>, value: f64, unit: &'static str) -> Self {
        Self { name: name.into(), value, unit, target: None }
    }

    /// Sets a lower bound as the target.
    pub fn at_least(self, target: f64) -> Self {
        Self { target: Some(Target::AtLeast(target)), ..self }
    }

    /// Sets an upper bound as the target.
    pub fn at_most(self, target: f64) -> Self {
        Self { target: Some(Target::AtMost(target)), ..self }
    }

    /// The figure as `--json` prints it.
    pub fn to_json(&self) -> serde_json::Value {
        let mut json = json!({ "value": self.value, "unit": self.unit });
        if let Some((bound, target, met)) = self.verdict() {
            json[bound.replace(' ', "_")] = target.into();
            json["met"] = met.into();
        }
        json
    }

    fn verdict(&self) -> Option<(&'static str, f64, bool)> {
        Some(match self.target? {
            Target::AtLeast(target) => ("at least", target, self.value >= target),
            Target::AtMost(target) => ("at most", target, self.value <= target),
        })
    }
}

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:<36}{:>12} {}", self.name, rounded(self.value), self.unit)?;
        match self.verdict() {
            Some((bound, target, true)) => write!(f, " (meets {bound} {})", rounded(target)),
            Some((bound, target, false)) => write!(f, " (MISSES {bound} {})", rounded(target)),
            None => Ok(()),
        }
    }
}

/// To three significant digits or the nearest whole number, whichever is finer.
fn rounded(value: f64) -> String {
    let is_whole = value.fract() == 0.0;
    let decimals = if is_whole { 0.0 } else { (2.0 - value.abs().log10().floor()).clamp(0.0, 6.0) };
    format!("{value:.*}", decimals as usize)
}
