//! Who may use a lane.

use serde::{Deserialize, Serialize};

use super::{LaneGraph, LaneId};

/// A kind of vehicle, as road signs tell them apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum VehicleClass {
    Car,
    Motorcycle,
    Bus,
    Lorry,
    Bicycle,
}

/// A set of [`VehicleClass`]es.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct VehicleClasses(u8);

/// A vehicle's outer dimensions in metres, and its mass in kilograms.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct VehicleSize {
    pub length: f64,
    pub width: f64,
    pub height: f64,
    pub mass: f64,
}

/// The vehicles that a lane admits. The default admits all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Access {
    pub closed_to: VehicleClasses,
    /// In metres.
    pub max_height: Option<f32>,
    pub max_width: Option<f32>,
    pub max_length: Option<f32>,
    /// In kilograms.
    pub max_weight: Option<f32>,
}

/// A turn restriction that spans several junctions, each of whose turns is legal by itself.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Ban {
    /// The connections of each turn, in order. No route may take one of each in a row.
    pub turns: Vec<Vec<LaneId>>,
    pub classes: VehicleClasses,
}

impl VehicleClass {
    pub const ALL: [Self; 5] = [Self::Car, Self::Motorcycle, Self::Bus, Self::Lorry, Self::Bicycle];

    /// Its name in exports and messages.
    pub fn name(self) -> &'static str {
        match self {
            Self::Car => "car",
            Self::Motorcycle => "motorcycle",
            Self::Bus => "bus",
            Self::Lorry => "lorry",
            Self::Bicycle => "bicycle",
        }
    }
}

impl VehicleClasses {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self((1 << VehicleClass::ALL.len()) - 1);

    /// The set of one class.
    pub const fn of(class: VehicleClass) -> Self {
        Self(1 << class as u8)
    }

    #[inline]
    pub const fn contains(self, class: VehicleClass) -> bool {
        self.0 & Self::of(class).0 != 0
    }

    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub const fn with(self, class: VehicleClass) -> Self {
        self.union(Self::of(class))
    }

    pub const fn without(self, class: VehicleClass) -> Self {
        Self(self.0 & !Self::of(class).0)
    }

    pub const fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub const fn intersection(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    /// All the classes that it lacks.
    pub const fn complement(self) -> Self {
        Self(Self::ALL.0 & !self.0)
    }

    pub fn iter(self) -> impl Iterator<Item = VehicleClass> {
        VehicleClass::ALL.into_iter().filter(move |&class| self.contains(class))
    }
}

impl FromIterator<VehicleClass> for VehicleClasses {
    fn from_iter<I: IntoIterator<Item = VehicleClass>>(classes: I) -> Self {
        classes.into_iter().fold(Self::NONE, Self::with)
    }
}

impl Access {
    /// Open to these classes alone, at any size.
    pub fn only(classes: VehicleClasses) -> Self {
        Self { closed_to: classes.complement(), ..Self::default() }
    }

    #[inline]
    pub fn admits(&self, class: VehicleClass) -> bool {
        !self.closed_to.contains(class)
    }

    /// Whether a vehicle is within all its limits.
    pub fn fits(&self, size: &VehicleSize) -> bool {
        let within = |value: f64, limit: Option<f32>| limit.is_none_or(|it| value as f32 <= it);
        within(size.height, self.max_height)
            && within(size.width, self.max_width)
            && within(size.length, self.max_length)
            && within(size.mass, self.max_weight)
    }

    /// What admits only those that both do.
    pub fn and(self, other: Self) -> Self {
        let lower = |a: Option<f32>, b: Option<f32>| a.into_iter().chain(b).reduce(f32::min);
        Self {
            closed_to: self.closed_to.union(other.closed_to),
            max_height: lower(self.max_height, other.max_height),
            max_width: lower(self.max_width, other.max_width),
            max_length: lower(self.max_length, other.max_length),
            max_weight: lower(self.max_weight, other.max_weight),
        }
    }
}

impl LaneGraph {
    /// Whether a [`Ban`] forbids the connection `next` after the connections `taken`, which are in
    /// the order driven.
    pub fn is_banned(&self, class: VehicleClass, taken: &[LaneId], next: LaneId) -> bool {
        self.bans.iter().any(|ban| {
            let Some((last, before)) = ban.turns.split_last() else { return false };
            ban.classes.contains(class) && last.contains(&next) && ends_with(taken, before)
        })
    }

    /// The end of the connections `taken` that a [`Ban`] may yet bear on. The rest can be forgotten.
    pub fn begun_ban<'a>(&self, taken: &'a [LaneId]) -> &'a [LaneId] {
        let begun = |ban: &Ban| {
            (1..ban.turns.len()).rev().find(|&count| ends_with(taken, &ban.turns[..count]))
        };
        let longest = self.bans.iter().filter_map(begun).max().unwrap_or(0);
        &taken[taken.len() - longest..]
    }
}

fn ends_with(taken: &[LaneId], turns: &[Vec<LaneId>]) -> bool {
    taken.len() >= turns.len()
        && taken.iter().rev().zip(turns.iter().rev()).all(|(lane, turn)| turn.contains(lane))
}
