//! Secondary parameters: one number with a plain meaning, which moves several weights.

use std::collections::BTreeMap;

use autosim_files::did_you_mean;
use serde::Deserialize;

use crate::{PlanError, Settings, Shape, Term};

/// With no cost for length at all, a road could wander for ever.
const MIN_LENGTH_WEIGHT: f64 = 0.05;

/// A secondary parameter: its effect on each term's weight.
pub type Parameter = BTreeMap<Term, Effect>;

/// A parameter's effect on one weight, which gains `amount` times the shape of its value.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Effect {
    /// The most that the weight gains.
    pub amount: f64,
    /// How the gain grows with the parameter.
    #[serde(default)]
    pub shape: Shape,
}

fn built_in() -> BTreeMap<String, Parameter> {
    use Shape::{Linear, Quadratic};
    use Term::{Bridge, Curvature, Dither, Earthwork, Hillside, Slope, Tunnel, Uncertainty};
    let speed = vec![
        (Curvature, 120.0, Quadratic),
        (Earthwork, -1.7, Linear),
        (Tunnel, -3.5, Linear),
        (Bridge, -2.5, Linear),
    ];
    let fun = vec![(Dither, 3.0, Linear), (Uncertainty, 3.0, Linear), (Curvature, -5.0, Linear)];
    let difficulty = vec![
        (Slope, -1.0, Linear),
        (Curvature, -7.5, Linear),
        (Hillside, -0.6, Linear),
        (Dither, 1.5, Quadratic),
    ];
    let parameter = |(name, effects): (&str, Vec<(Term, f64, Shape)>)| {
        let effects =
            effects.into_iter().map(|(term, amount, shape)| (term, Effect { amount, shape }));
        (name.to_owned(), effects.collect())
    };
    [("speed", speed), ("fun", fun), ("difficulty", difficulty)].map(parameter).into()
}

impl Settings {
    /// The built-in secondary parameters, and the user's own.
    pub fn all_parameters(&self) -> BTreeMap<String, Parameter> {
        built_in().into_iter().chain(self.parameters.clone()).collect()
    }

    pub(crate) fn parameter(&self, name: &str) -> Result<Parameter, PlanError> {
        let mut all = self.all_parameters();
        all.remove(name).ok_or_else(|| {
            let hint = did_you_mean(name, all.keys().map(String::as_str));
            PlanError::Setting(format!("there is no parameter `{name}`{hint}"))
        })
    }

    /// A term's weight, as the secondary parameters have moved it.
    pub fn weight(&self, term: Term) -> f64 {
        let base = self.costs.get(&term).and_then(|it| it.weight).unwrap_or(term.usual().0);
        let gains = self.set.iter().filter_map(|(name, &value)| {
            let effect = self.parameter(name).ok()?.remove(&term)?;
            Some(effect.amount * effect.shape.at(value))
        });
        (base + gains.sum::<f64>()).max(if term == Term::Length { MIN_LENGTH_WEIGHT } else { 0.0 })
    }
}
