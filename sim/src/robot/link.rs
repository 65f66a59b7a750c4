//! The links between a robot's parts, read from its file and checked.

use autosim_files::FileError;
use glam::DVec3;
use serde::{Deserialize, Serialize};
use toml::Spanned;

use super::file::LinkFile;
use super::{PartType, Source, limits};

/// A link further than this from both its parts, in metres, is a slip of the pen.
const FURTHEST_LINK: f64 = 10.0;
/// Boxes may reach this many metres into each other, and still count as touching.
const OVERLAP_TOLERANCE: f64 = 0.05;

/// A joint between two parts.
pub(crate) struct Joint {
    pub kind: JointKind,
    /// The parent and the child.
    pub parts: [usize; 2],
    /// In the robot file's frame.
    pub position: DVec3,
    /// A unit vector, for a hinge or a slider.
    pub axis: DVec3,
    /// In radians or metres.
    pub limits: Option<[f64; 2]>,
    pub spring: Option<Spring>,
    pub motor: Option<MotorSpec>,
    /// It has a spring, a motor or an encoder.
    pub has_devices: bool,
}

/// The `kind` of a `[[link]]`.
#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum JointKind {
    Ball,
    Hinge,
    Slider,
    Fixed,
}

/// The keys of a `spring` device, and its setting.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Spring {
    #[serde(deserialize_with = "limits::not_negative")]
    pub stiffness: f64,
    #[serde(deserialize_with = "limits::not_negative")]
    pub damping: f64,
    #[serde(deserialize_with = "limits::offset")]
    pub rest: f64,
}

/// The keys of a `motor` device.
#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct MotorSpec {
    #[serde(deserialize_with = "limits::positive")]
    pub max_force: f64,
    #[serde(deserialize_with = "limits::joint_speed")]
    pub max_speed: f64,
}

impl Default for MotorSpec {
    fn default() -> Self {
        Self { max_force: 1000.0, max_speed: 3.0 }
    }
}

impl Joint {
    /// Reads a `[[link]]`.
    pub(super) fn read(
        source: &Source,
        entry: &Spanned<LinkFile>,
        parts: &[PartType],
    ) -> Result<Self, FileError> {
        let file = entry.get_ref();
        let ends = [source.find_part(parts, &file.parent)?, source.find_part(parts, &file.child)?];
        let axis = file.axis.and_then(DVec3::try_normalize);
        let has_keys = file.axis.is_some() || file.limits_deg.is_some() || file.limits.is_some();
        let problem = match file.kind {
            _ if ends[0] == ends[1] => "this link joins a part to itself",
            _ if file.limits_deg.is_some_and(|[low, high]| low > high) => {
                "`limits_deg` is the least angle and then the greatest"
            }
            JointKind::Ball | JointKind::Hinge if file.position.is_none() => {
                "this link needs the `position` that its parts share"
            }
            JointKind::Hinge if axis.is_none() => "a hinge needs an `axis` that is not zero",
            JointKind::Slider if axis.is_none() => "a slider needs an `axis` that is not zero",
            JointKind::Hinge if file.limits.is_some() => "a hinge's limits are `limits_deg`",
            JointKind::Slider if file.limits_deg.is_some() => {
                "a slider's limits are `limits`, in metres"
            }
            JointKind::Slider if file.limits.is_some_and(|[low, high]| low > 0.0 || high < 0.0) => {
                "`limits` is the least travel and then the greatest, from 0 where the part is drawn"
            }
            JointKind::Ball if has_keys => {
                "a ball link has no `axis` or `limits_deg`; make it a hinge"
            }
            JointKind::Fixed if has_keys => {
                "a fixed link has no `axis` or limits; make it a hinge or a slider"
            }
            _ => "",
        };
        if !problem.is_empty() {
            return Err(source.error(entry.span(), problem));
        }
        Ok(Self {
            kind: file.kind,
            parts: ends,
            position: file.position.unwrap_or(parts[ends[1]].rest_position),
            axis: axis.unwrap_or(DVec3::X),
            limits: file.limits_deg.map(|limits| limits.map(f64::to_radians)).or(file.limits),
            spring: None,
            motor: None,
            has_devices: false,
        })
    }

    /// Why it makes no sense among these parts, after the `earlier` links.
    pub(super) fn fault(&self, parts: &[PartType], earlier: &[Self]) -> Option<String> {
        let [parent, child] = self.parts.map(|part| &parts[part]);
        let names = format!("`{}` and `{}`", parent.name, child.name);
        let middle = |part: &PartType| part.rest_position + part.box_centre;
        let distance =
            |part: &PartType| ((self.position - middle(part)).abs() - part.half_size).max_element();
        let overlap = parent.half_size + child.half_size - (middle(parent) - middle(child)).abs();
        let same_pair =
            earlier.iter().filter(|it| self.parts.iter().all(|end| it.parts.contains(end)));
        let is_rigid = |kind| matches!(kind, JointKind::Fixed | JointKind::Slider);
        let is_ball = |it: &Self| it.kind == JointKind::Ball;
        if distance(parent).min(distance(child)) > FURTHEST_LINK {
            Some(format!("this link is more than {FURTHEST_LINK} m from both {names}"))
        } else if same_pair.clone().any(|other| is_rigid(other.kind) || is_rigid(self.kind)) {
            Some(format!("{names} are linked already, and the two links would fight each other"))
        } else if is_ball(self)
            && same_pair.clone().all(is_ball)
            && overlap.min_element() > OVERLAP_TOLERANCE
        {
            Some(format!(
                "{names} overlap, and parts on a ball collide; move one, or make it a hinge"
            ))
        } else if self.kind != JointKind::Fixed && are_fixed_together(self.parts, earlier) {
            Some(format!("{names} are held together by fixed links, so this link cannot move"))
        } else {
            None
        }
    }
}

/// Whether a chain of fixed links joins two parts.
fn are_fixed_together([from, to]: [usize; 2], joints: &[Joint]) -> bool {
    let mut reached = vec![from];
    for _ in joints {
        for joint in joints.iter().filter(|joint| joint.kind == JointKind::Fixed) {
            match joint.parts.map(|part| reached.contains(&part)) {
                [true, false] => reached.push(joint.parts[1]),
                [false, true] => reached.push(joint.parts[0]),
                _ => {}
            }
        }
    }
    reached.contains(&to)
}
