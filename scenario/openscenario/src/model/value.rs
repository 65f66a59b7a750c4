//! The values of parameters and variables, and the rules that compare them.

use std::cmp::Ordering;
use std::fmt;

/// Numbers that differ by less than this are equal, as sums of ticks are rounded.
pub(crate) const ROUNDING: f64 = 1e-9;

/// The value of a parameter or a variable.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Flag(bool),
    Number(f64),
    Text(String),
}

/// A comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    EqualTo,
    NotEqualTo,
    GreaterThan,
    GreaterOrEqual,
    LessThan,
    LessOrEqual,
}

/// A rule, with the number that it compares to.
#[derive(Clone, Copy, Debug)]
pub struct Bound {
    pub rule: Rule,
    pub value: f64,
}

impl Value {
    /// Its number, if it is one or is the text of one.
    pub fn number(&self) -> Option<f64> {
        match self {
            Self::Flag(_) => None,
            Self::Number(number) => Some(*number),
            Self::Text(text) => text.trim().parse().ok().filter(|it: &f64| !it.is_nan()),
        }
    }

    /// Its truth, if it is a flag or is the text of one.
    pub fn flag(&self) -> Option<bool> {
        match self {
            Self::Flag(flag) => Some(*flag),
            Self::Number(number) => [0.0, 1.0].contains(number).then_some(*number == 1.0),
            Self::Text(text) => match text.trim().to_ascii_lowercase().as_str() {
                "true" | "1" => Some(true),
                "false" | "0" => Some(false),
                _ => None,
            },
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Flag(flag) => flag.fmt(f),
            // The sum makes 0 of -0.
            Self::Number(number) => (number + 0.0).fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

impl Rule {
    /// Whether it holds between two values. Texts that are both numbers compare as those.
    pub fn holds(self, left: &Value, right: &Value) -> bool {
        match (left, left.number().zip(right.number())) {
            (Value::Flag(flag), _) => self.accepts(Some(*flag).cmp(&right.flag())),
            (_, Some((left, value))) => Bound { rule: self, value }.holds(left),
            _ => self.accepts(left.to_string().cmp(&right.to_string())),
        }
    }

    fn accepts(self, order: Ordering) -> bool {
        match self {
            Self::EqualTo => order.is_eq(),
            Self::NotEqualTo => order.is_ne(),
            Self::GreaterThan => order.is_gt(),
            Self::GreaterOrEqual => order.is_ge(),
            Self::LessThan => order.is_lt(),
            Self::LessOrEqual => order.is_le(),
        }
    }
}

impl Bound {
    /// Whether a number meets it.
    pub fn holds(self, number: f64) -> bool {
        let is_equal = (number - self.value).abs() < ROUNDING;
        self.rule.accepts(if is_equal { Ordering::Equal } else { number.total_cmp(&self.value) })
    }
}
