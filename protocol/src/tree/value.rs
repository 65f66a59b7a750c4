//! The values that the tree holds.

use serde::{Deserialize, Serialize};

/// The contents of one leaf of the tree.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Value {
    Bool(bool),
    Integer(i64),
    Number(f64),
    Text(String),
    Numbers(Vec<f64>),
    /// Bulk readings, such as a lidar's ranges.
    Floats(Vec<f32>),
    Labels(Vec<u32>),
    Bytes(Vec<u8>),
    /// Boxed, as it would make every other value three times as large.
    Motion(Box<Motion>),
}

/// The type of a [`Value`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    Bool,
    Integer,
    Number,
    Text,
    Numbers,
    Floats,
    Labels,
    Bytes,
    Motion,
}

/// All that an image needs of one part at one moment. Each part has it as `PART.motion`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Motion {
    /// Of the centre of mass.
    pub position: [f64; 3],
    /// A unit quaternion: x, y, z, w.
    pub rotation: [f64; 4],
    /// Forward, in m/s.
    pub speed: f64,
    /// The mean angle of the steered wheels.
    pub steer: f64,
    /// How far the wheels have turned, or a walker is through a stride, from 0 to 2π.
    pub phase: f64,
    /// One bit for each lamp that is on: left, right, brake, head, reverse.
    pub lamps: u8,
}

impl Value {
    /// Its type.
    pub fn kind(&self) -> Kind {
        match self {
            Self::Bool(_) => Kind::Bool,
            Self::Integer(_) => Kind::Integer,
            Self::Number(_) => Kind::Number,
            Self::Text(_) => Kind::Text,
            Self::Numbers(_) => Kind::Numbers,
            Self::Floats(_) => Kind::Floats,
            Self::Labels(_) => Kind::Labels,
            Self::Bytes(_) => Kind::Bytes,
            Self::Motion(_) => Kind::Motion,
        }
    }

    /// About how much memory its contents take.
    pub fn byte_count(&self) -> usize {
        match self {
            Self::Text(text) => text.len(),
            Self::Numbers(items) => size_of_val(&items[..]),
            Self::Floats(items) => size_of_val(&items[..]),
            Self::Labels(items) => size_of_val(&items[..]),
            Self::Bytes(items) => items.len(),
            _ => size_of::<Self>(),
        }
    }

    /// Whether it is the same to the bit, where `==` takes −0 for 0.
    pub fn is_identical(&self, other: &Self) -> bool {
        let same = |a: &[f64], b: &[f64]| {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.to_bits() == b.to_bits())
        };
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => a.to_bits() == b.to_bits(),
            (Self::Numbers(a), Self::Numbers(b)) => same(a, b),
            (Self::Floats(a), Self::Floats(b)) => {
                a.iter().map(|it| it.to_bits()).eq(b.iter().map(|it| it.to_bits()))
            }
            (Self::Motion(a), Self::Motion(b)) => {
                a.lamps == b.lamps
                    && same(&a.position, &b.position)
                    && same(&a.rotation, &b.rotation)
                    && same(&[a.speed, a.steer, a.phase], &[b.speed, b.steer, b.phase])
            }
            _ => self == other,
        }
    }

    /// A single number, integer or flag as a number.
    pub fn as_number(&self) -> Option<f64> {
        match *self {
            Self::Bool(flag) => Some(f64::from(u8::from(flag))),
            Self::Integer(integer) => Some(integer as f64),
            Self::Number(number) => Some(number),
            _ => None,
        }
    }
}

impl Kind {
    /// As messages and listings spell it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bool => "bool",
            Self::Integer => "integer",
            Self::Number => "number",
            Self::Text => "text",
            Self::Numbers => "numbers",
            Self::Floats => "floats",
            Self::Labels => "labels",
            Self::Bytes => "bytes",
            Self::Motion => "motion",
        }
    }
}
