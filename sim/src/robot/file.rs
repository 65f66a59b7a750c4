//! A robot file, key for key. `docs/robots.md` describes it.

use autosim_world::{BodyStyle, SemanticClass};
use glam::DVec3;
use serde::Deserialize;
use serde::de::IgnoredAny;
use toml::Spanned;

use super::{JointKind, limits};
use crate::vehicle::TyreFile;

/// The top level of a robot file.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct RobotFile {
    pub class: Option<SemanticClass>,
    pub paint: Option<[u8; 3]>,
    #[serde(default)]
    pub tyre: TyreFile,
    #[serde(default)]
    pub part: Vec<Spanned<PartFile>>,
    #[serde(default)]
    pub link: Vec<Spanned<LinkFile>>,
    /// Each kind of device reads its own table.
    #[serde(default)]
    pub device: Vec<IgnoredAny>,
}

/// A `[[part]]` table.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PartFile {
    pub name: Spanned<String>,
    #[serde(deserialize_with = "limits::size")]
    pub size: DVec3,
    #[serde(default, deserialize_with = "limits::offset")]
    pub position: Option<DVec3>,
    #[serde(deserialize_with = "limits::mass")]
    pub mass: f64,
    #[serde(default, deserialize_with = "limits::offset")]
    pub centre_of_mass: Option<DVec3>,
    #[serde(default, deserialize_with = "limits::inertia")]
    pub inertia: Option<DVec3>,
    #[serde(default, deserialize_with = "limits::not_negative")]
    pub drag_area: f64,
    #[serde(default)]
    pub style: BodyStyle,
    pub model: Option<Spanned<String>>,
    #[serde(default)]
    pub axle: Vec<Spanned<AxleFile>>,
}

/// A `[[part.axle]]` table.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct AxleFile {
    #[serde(deserialize_with = "limits::offset")]
    pub x: f64,
    #[serde(default, deserialize_with = "limits::offset")]
    pub y: f64,
    #[serde(deserialize_with = "limits::track")]
    pub track: f64,
    #[serde(deserialize_with = "limits::positive")]
    pub spring: f64,
    #[serde(deserialize_with = "limits::not_negative")]
    pub damper: f64,
    #[serde(default, deserialize_with = "limits::not_negative")]
    pub anti_roll: f64,
    #[serde(default = "default_travel", deserialize_with = "limits::size")]
    pub travel: f64,
    #[serde(default)]
    pub steered: bool,
    #[serde(default)]
    pub driven: bool,
    #[serde(default)]
    pub handbrake: bool,
    #[serde(default)]
    pub caster: bool,
    pub tyre: Option<TyreFile>,
    pub model: Option<Spanned<String>>,
}

impl AxleFile {
    /// What is wrong with its keys taken together.
    pub fn problem(&self) -> Option<&'static str> {
        if self.track > 0.0 && self.track < 0.01 {
            Some("a `track` is at least 0.01 m, or 0 for a single wheel")
        } else if self.track == 0.0 && self.anti_roll > 0.0 {
            Some("a single wheel has no `anti_roll`")
        } else if self.caster && (self.steered || self.driven || self.handbrake) {
            Some("a `caster` swivels and rolls freely, so it is not steered, driven or braked")
        } else {
            None
        }
    }
}

fn default_travel() -> f64 {
    0.13
}

/// A `[[link]]` table, which joins two parts.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct LinkFile {
    pub kind: JointKind,
    pub parent: Spanned<String>,
    pub child: Spanned<String>,
    #[serde(default, deserialize_with = "limits::offset")]
    pub position: Option<DVec3>,
    #[serde(default, deserialize_with = "limits::any")]
    pub axis: Option<DVec3>,
    #[serde(default, deserialize_with = "limits::angle")]
    pub limits_deg: Option<[f64; 2]>,
    #[serde(default, deserialize_with = "limits::offset")]
    pub limits: Option<[f64; 2]>,
}
