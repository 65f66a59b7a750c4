//! The time of day, the weather and the state of the road.

/// An `Environment`. What it leaves out stays as it was.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Environment {
    pub time_of_day: Option<TimeOfDay>,
    /// The share of the sky that is covered, from 0 to 1.
    pub cloud_cover: Option<f64>,
    pub sun: Option<Sun>,
    /// The visual range in fog, in metres.
    pub visual_range: Option<f64>,
    pub precipitation: Option<Precipitation>,
    pub wind: Option<Wind>,
    /// In kelvin.
    pub temperature: Option<f64>,
    /// In pascals.
    pub pressure: Option<f64>,
    /// The factor on the road's friction.
    pub friction_scale: Option<f64>,
    pub wetness: Option<Wetness>,
}

/// A `TimeOfDay`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimeOfDay {
    /// The local time as written, in seconds from the start of 1970.
    pub seconds: f64,
    /// Whether it goes on with the simulated time.
    pub is_animated: bool,
}

/// A `Sun`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sun {
    /// Clockwise from north.
    pub azimuth: f64,
    pub elevation: f64,
    /// In lux.
    pub illuminance: Option<f64>,
}

/// A `Precipitation`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Precipitation {
    pub kind: PrecipitationKind,
    /// In mm/h.
    pub rate: Option<f64>,
    /// From 0 to 1, as version 1.0 has it.
    pub intensity: Option<f64>,
}

/// A `precipitationType`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PrecipitationKind {
    Dry,
    Rain,
    Snow,
}

/// A `Wind`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wind {
    /// The heading toward which it blows, in the world frame.
    pub direction: f64,
    pub speed: f64,
}

/// The `wetness` of the road.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wetness {
    Dry,
    Moist,
    WetWithPuddles,
    LowFlooded,
    HighFlooded,
}

impl TimeOfDay {
    /// The hour of its day, from 0 to 24.
    pub fn hour(self) -> f64 {
        (self.seconds / 3600.0).rem_euclid(24.0)
    }
}
