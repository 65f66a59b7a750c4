use serde::{Deserialize, Serialize};

/// A curve over 0 to 1: how a cost grows with its measure, or a weight with a parameter.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Shape {
    #[default]
    Linear,
    Quadratic,
    Cubic,
    /// Half a wave: nothing at 0 and 1, and all in the middle.
    Sine,
    /// Values at even steps from 0 to 1, with straight lines between them.
    Table(Vec<f64>),
}

impl Shape {
    /// Its value at `x`. Beyond 0 and 1, it stays as it is there.
    pub fn at(&self, x: f64) -> f64 {
        let x = x.clamp(0.0, 1.0);
        match self {
            Self::Linear => x,
            Self::Quadratic => x * x,
            Self::Cubic => x * x * x,
            Self::Sine => libm::sin(std::f64::consts::PI * x),
            Self::Table(values) => {
                let place = x * values.len().saturating_sub(1) as f64;
                let value = |at: f64| values.get(at as usize).copied().unwrap_or(0.0);
                value(place) + (value(place.ceil()) - value(place)) * place.fract()
            }
        }
    }

    pub(crate) fn is_valid(&self) -> bool {
        let in_range = |value: &f64| (0.0..=1000.0).contains(value);
        !matches!(self, Self::Table(values) if values.len() < 2 || !values.iter().all(in_range))
    }
}
