//! Road classes, and the settings that may differ from one part of a plan to the next.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{Settings, Term, Weighting};

/// Between the two carriageways of a motorway, in metres.
const MEDIAN: f64 = 6.0;
/// From a motorway's edge to where its slip roads meet a lesser road, in metres.
const TERMINAL_SETBACK: f64 = 26.0;

/// A class of road, named as OpenStreetMap's `highway`. A greater road compares as greater.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum RoadClass {
    Service,
    Residential,
    Unclassified,
    Tertiary,
    #[default]
    Secondary,
    Primary,
    Trunk,
    /// The only class with two carriageways.
    Motorway,
}

impl RoadClass {
    /// Its name in settings and maps.
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// The steepest grade, the least radius in metres, and the speed limit in km/h that suit it.
    fn limits(self) -> (f64, f64, f64) {
        match self {
            Self::Service => (0.15, 12.0, 20.0),
            Self::Residential => (0.12, 15.0, 30.0),
            Self::Unclassified => (0.14, 15.0, 40.0),
            Self::Tertiary => (0.12, 20.0, 50.0),
            Self::Secondary => (0.1, 30.0, 60.0),
            Self::Primary => (0.08, 100.0, 80.0),
            Self::Trunk => (0.07, 200.0, 90.0),
            Self::Motorway => (0.06, 450.0, 120.0),
        }
    }

    /// The width of a lane as the builder makes it, in metres.
    fn lane_width(self) -> f64 {
        match self {
            Self::Service => 2.7,
            Self::Residential | Self::Unclassified => 2.9,
            Self::Tertiary => 3.1,
            Self::Secondary => 3.2,
            Self::Primary => 3.3,
            Self::Trunk => 3.5,
            Self::Motorway => 3.6,
        }
    }

    /// The class of its branches, unless they have their own.
    fn lesser(self) -> Self {
        match self {
            Self::Motorway | Self::Trunk | Self::Primary => Self::Secondary,
            Self::Secondary => Self::Tertiary,
            Self::Tertiary => Self::Unclassified,
            Self::Unclassified | Self::Residential | Self::Service => Self::Service,
        }
    }
}

/// What a stretch of road is built as.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Design {
    pub class: RoadClass,
    /// On each carriageway, in both directions together.
    pub lanes: u8,
    /// The speed limit.
    pub speed_kmh: f64,
}

impl Design {
    /// The length of an interchange's slip roads, in metres.
    pub const SLIP_ROAD: usize = 240;
    /// How far a lesser road passes over a motorway, in metres.
    pub const OVERPASS: f64 = 7.0;

    /// Whether it has a carriageway for each direction.
    pub fn is_dual(self) -> bool {
        self.class == RoadClass::Motorway
    }

    fn carriageway_width(self) -> f64 {
        f64::from(self.lanes) * self.class.lane_width()
    }

    /// From the road's middle to that of a carriageway, in metres.
    pub fn carriageway_offset(self) -> f64 {
        if self.is_dual() { (MEDIAN + self.carriageway_width()) / 2.0 } else { 0.0 }
    }

    /// From the road's middle to its edge, in metres.
    pub fn half_width(self) -> f64 {
        self.carriageway_offset() + self.carriageway_width() / 2.0
    }

    /// From the road's middle to that of its outermost lane, in metres.
    pub fn outer_lane_offset(self) -> f64 {
        self.half_width() - self.class.lane_width() / 2.0
    }

    /// From the road's middle to where a branch starts, in metres.
    pub fn branch_offset(self) -> f64 {
        if self.is_dual() { self.half_width() + TERMINAL_SETBACK } else { 0.0 }
    }

    /// How much more room than a road of two lanes it takes to each side, in metres.
    pub(crate) fn extra_width(self) -> f64 {
        (self.half_width() - RoadClass::default().lane_width()).max(0.0)
    }
}

/// The settings of a section or a branch. What is left out is as for the whole plan.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Section {
    pub class: Option<RoadClass>,
    pub lanes: Option<u8>,
    pub max_grade: Option<f64>,
    pub min_radius: Option<f64>,
    pub speed_kmh: Option<f64>,
    pub max_earthwork: Option<f64>,
    pub max_bank: Option<f64>,
    pub tunnels: Option<bool>,
    pub bridges: Option<bool>,
    pub costs: BTreeMap<Term, Weighting>,
    pub set: BTreeMap<String, f64>,
}

/// Which limits the user has stated. The others follow the class.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Stated {
    max_grade: bool,
    min_radius: bool,
}

impl Settings {
    /// With the limits of its class, but for those keys which the user has stated.
    pub fn suited_to_class(mut self, is_stated: impl Fn(&str) -> bool) -> Self {
        self.stated =
            Stated { max_grade: is_stated("max_grade"), min_radius: is_stated("min_radius") };
        let speed_kmh = self.speed_kmh;
        if let Some(class) = self.class {
            self.take_limits_of(class);
        }
        Self { speed_kmh: if is_stated("speed_kmh") { speed_kmh } else { self.speed_kmh }, ..self }
    }

    fn take_limits_of(&mut self, class: RoadClass) {
        let (max_grade, min_radius, speed_kmh) = class.limits();
        self.speed_kmh = speed_kmh;
        if !self.stated.max_grade {
            self.max_grade = max_grade;
        }
        if !self.stated.min_radius {
            self.min_radius = min_radius;
        }
    }

    /// What its road is built as.
    pub fn design(&self) -> Design {
        Design {
            class: self.class.unwrap_or_default(),
            lanes: self.lanes,
            speed_kmh: self.speed_kmh,
        }
    }

    /// How many times as gentle its bends and crests are, for the speed of its class.
    pub(crate) fn gentleness(&self) -> f64 {
        let pace = self.speed_kmh / RoadClass::default().limits().2;
        if self.class.is_some() { (pace * pace).max(1.0) } else { 1.0 }
    }

    /// The settings from the route's place with this index to the next.
    pub(crate) fn of_section(&self, index: usize) -> Self {
        self.changed_by(self.sections.get(index).cloned().unwrap_or_default())
    }

    /// The settings of the branch to the joined place with this index.
    pub(crate) fn of_branch(&self, index: usize) -> Self {
        let own = self.branches.get(index).cloned().unwrap_or_default();
        let class = own.class.or(self.class.map(RoadClass::lesser));
        Self { wanted_length: None, ..self.changed_by(Section { class, ..own }) }
    }

    fn changed_by(&self, section: Section) -> Self {
        let mut base = Self { sections: Vec::new(), branches: Vec::new(), ..self.clone() };
        if let Some(class) = section.class.filter(|it| Some(*it) != self.class) {
            base.class = Some(class);
            base.lanes = Self::default().lanes;
            base.take_limits_of(class);
        }
        base.costs.extend(section.costs);
        base.set.extend(section.set);
        Self {
            lanes: section.lanes.unwrap_or(base.lanes),
            max_grade: section.max_grade.unwrap_or(base.max_grade),
            min_radius: section.min_radius.unwrap_or(base.min_radius),
            speed_kmh: section.speed_kmh.unwrap_or(base.speed_kmh),
            max_earthwork: section.max_earthwork.unwrap_or(base.max_earthwork),
            max_bank: section.max_bank.unwrap_or(base.max_bank),
            tunnels: section.tunnels.unwrap_or(base.tunnels),
            bridges: section.bridges.unwrap_or(base.bridges),
            ..base
        }
    }
}

impl Stated {
    /// Limits that advice has changed are stated from then on.
    pub(crate) fn with(self, max_grade: bool, min_radius: bool) -> Self {
        Self { max_grade: self.max_grade || max_grade, min_radius: self.min_radius || min_radius }
    }
}
