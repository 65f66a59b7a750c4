//! How a type of robot or pedestrian is drawn.

use glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::{Model, Pose, SemanticClass};

/// The shape, lamps and cameras of a type of robot. It does not change during a run.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Appearance {
    pub class: SemanticClass,
    pub parts: Vec<PartAppearance>,
    pub cameras: Vec<CameraMount>,
}

/// The box, wheels and lamps of one part, in the part's frame, which is at its centre of mass.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct PartAppearance {
    pub name: String,
    pub style: BodyStyle,
    /// Length, width and height.
    pub size: DVec3,
    pub box_centre: DVec3,
    pub wheels: Vec<WheelAppearance>,
    pub headlights: Vec<Headlight>,
    /// Drawn in place of the style, with its origin at the box's centre.
    pub model: Option<Model>,
}

/// The generated shape that fills a part's box.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum BodyStyle {
    #[default]
    Box,
    Sedan,
    Hatchback,
    Van,
    Bus,
    Trailer,
    Cone,
    Person,
}

/// The place and size of one wheel.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct WheelAppearance {
    /// The hub, with the vehicle at rest. It moves along the part's z to stay on the ground.
    pub centre: DVec3,
    pub radius: f64,
    pub width: f64,
    /// How far the hub can move each way.
    pub travel: f64,
    pub steered: bool,
}

/// A lamp that shines along its pose's x.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Headlight {
    pub pose: Pose,
    /// The full angle of the cone, in radians.
    pub cone: f64,
    pub range: f64,
}

/// A pinhole camera with square pixels, whose axis is its pose's x and meets the image's centre.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CameraMount {
    /// Within the robot, such as `chassis.front`.
    pub path: String,
    /// An index into the appearance's parts.
    pub part: u32,
    pub pose: Pose,
    /// A chasing camera follows its part's place and yaw, but does not roll or pitch with it.
    pub chase: bool,
    pub width: u32,
    pub height: u32,
    /// From the left edge to the right, in radians.
    pub field_of_view: f64,
}

impl CameraMount {
    /// The focal length, in pixels.
    pub fn focal_length(&self) -> f64 {
        f64::from(self.width) / 2.0 / libm::tan(self.field_of_view / 2.0)
    }

    /// Where the camera is when its part is at `part`.
    pub fn pose_on(&self, part: &Pose) -> Pose {
        if self.chase {
            Pose::from_angles(part.position, [0.0, 0.0, part.angles()[2]]).then(&self.pose)
        } else {
            part.then(&self.pose)
        }
    }
}
