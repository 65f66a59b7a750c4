//! What a world file can change about how a map is built.

use std::collections::BTreeMap;

use autosim_files::within;
use autosim_world::{DrivingSide, RoadClass, Surface};
use serde::{Deserialize, Serialize};

use crate::tags::opening_hours::Moment;

/// The options that a map is built with.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct MapOptions {
    /// The Kochanek-Bartels tension of centre lines: 0 is round, 1 runs straight between nodes.
    pub tension: f64,
    /// In metres.
    pub curb_height: f64,
    /// Left out, it follows from where the map lies.
    pub driving_side: Option<DrivingSide>,
    /// The ground off the roads.
    pub ground: Surface,
    /// Whether driveways, parking aisles, tracks and closed roads get lanes too.
    pub private_roads: bool,
    /// The local date and time, such as `2025-06-02 08:30`, whose conditional tags apply.
    /// Left out, only those that hold at all times do.
    pub time: Option<String>,
    /// Which streets get parking lanes where their tags say nothing of parking.
    pub default_parking: DefaultParking,
    /// What a road of each class is like where its tags don't say.
    pub classes: BTreeMap<RoadClass, ClassOptions>,
}

/// Which streets with room for them get parking lanes that are not tagged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum DefaultParking {
    None,
    /// Those that have buildings along them, or a tagged width.
    #[default]
    BuiltUp,
    Everywhere,
}

/// Overrides of one row of the table of road classes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ClassOptions {
    /// In each direction.
    pub lanes: Option<u8>,
    pub lane_width: Option<f64>,
    /// The width of the sidewalk on each side, in metres; 0 for none.
    /// World files may also call it `pavement`.
    #[serde(alias = "pavement")]
    pub sidewalk: Option<f64>,
    pub speed_kmh: Option<f64>,
}

/// One row of the table of road classes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ClassDefaults {
    pub lanes: u8,
    pub lane_width: f64,
    pub sidewalk: f64,
    pub speed_kmh: f64,
}

impl Default for MapOptions {
    fn default() -> Self {
        Self {
            tension: 0.0,
            curb_height: 0.12,
            driving_side: None,
            ground: Surface::Grass,
            private_roads: false,
            default_parking: DefaultParking::default(),
            time: None,
            classes: BTreeMap::new(),
        }
    }
}

impl MapOptions {
    /// Refuses numbers that no road could be built with.
    pub fn validate(&self) -> Result<(), String> {
        within("tension", self.tension, -1.0..=1.0)?;
        within("curb_height", self.curb_height, 0.0..=0.5)?;
        if let (Some(time), None) = (&self.time, self.moment()) {
            return Err(format!("`time` must be like \"2025-06-02 08:30\", and is {time:?}"));
        }
        for (class, row) in &self.classes {
            let key = |name| format!("classes.{}.{name}", class_name(*class));
            within(&key("lanes"), row.lanes.map(f64::from), 1.0..=6.0)?;
            within(&key("lane_width"), row.lane_width, 2.5..=6.0)?;
            within(&key("sidewalk"), row.sidewalk, 0.0..=8.0)?;
            within(&key("speed_kmh"), row.speed_kmh, 5.0..=300.0)?;
        }
        Ok(())
    }

    /// The moment that `time` names.
    pub(crate) fn moment(&self) -> Option<Moment> {
        self.time.as_deref().and_then(Moment::parse)
    }

    /// The defaults of a road class, with the overrides applied.
    pub(crate) fn class(&self, class: RoadClass) -> ClassDefaults {
        let (lanes, lane_width, sidewalk, speed_kmh) = match class {
            RoadClass::Motorway => (2, 3.6, 0.0, 120.0),
            RoadClass::Trunk => (1, 3.5, 0.0, 90.0),
            RoadClass::Primary => (1, 3.3, 2.0, 60.0),
            RoadClass::Secondary => (1, 3.2, 2.0, 50.0),
            RoadClass::Tertiary => (1, 3.1, 1.8, 50.0),
            RoadClass::Unclassified => (1, 2.9, 0.0, 50.0),
            RoadClass::Residential => (1, 2.9, 1.8, 30.0),
            RoadClass::LivingStreet => (1, 2.7, 1.5, 15.0),
            RoadClass::Service => (1, 2.7, 0.0, 20.0),
        };
        let row = self.classes.get(&class).copied().unwrap_or_default();
        ClassDefaults {
            lanes: row.lanes.unwrap_or(lanes),
            lane_width: row.lane_width.unwrap_or(lane_width),
            sidewalk: row.sidewalk.unwrap_or(sidewalk),
            speed_kmh: row.speed_kmh.unwrap_or(speed_kmh),
        }
    }
}

fn class_name(class: RoadClass) -> String {
    match class {
        RoadClass::LivingStreet => "living_street".into(),
        _ => format!("{class:?}").to_lowercase(),
    }
}
