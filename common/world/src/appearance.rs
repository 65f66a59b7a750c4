//! How a type of robot or pedestrian is drawn.

use glam::{DVec2, DVec3};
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
    /// Each is a left wheel with its hub at the origin and its axle along y. It is turned about
    /// for a right wheel.
    #[serde(default)]
    pub wheel_models: Vec<Model>,
    /// If there are any, the style's own lamps are left out.
    #[serde(default)]
    pub lamps: Vec<PlacedLamp>,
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
    /// One that is under 1.5 m tall has a child's proportions.
    Person,
    /// With its rider, whose head is at the top of the box.
    Bicycle,
    /// With its rider, whose head is at the top of the box.
    Motorcycle,
    /// A rigid lorry: a cab and a box body.
    Truck,
    /// A cab at the front of the box, and a low frame that reaches back to the last axle.
    Tractor,
    Semitrailer,
    /// An open deck at the top of the box.
    Flatbed,
    Rover,
    Tram,
    /// With the person in it.
    Wheelchair,
    Animal,
    Barrier,
    Railing,
    Wall,
    Pole,
    StreetLamp,
    Gantry,
    Tree,
    Bush,
    Building,
    /// Something flat on the road, such as a traffic island.
    Slab,
}

/// The place and size of one wheel. A single wheel is on the middle line of its part's box.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct WheelAppearance {
    /// The hub, with the vehicle at rest. It moves along the part's z to stay on the ground.
    pub centre: DVec3,
    pub radius: f64,
    /// One that is wider than [`Self::WIDEST_TYRE`] is drawn as twin tyres.
    pub width: f64,
    /// How far the hub can move each way.
    pub travel: f64,
    pub steered: bool,
    /// An index into its part's wheel models.
    #[serde(default)]
    pub model: Option<u32>,
}

impl WheelAppearance {
    /// In metres.
    pub const WIDEST_TYRE: f64 = 0.46;
}

/// A lamp's glass, which faces along its pose's x.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct PlacedLamp {
    pub kind: LampKind,
    pub pose: Pose,
    /// Width and height.
    pub size: DVec2,
}

/// What a lamp is for, which gives its colour and when it is lit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LampKind {
    Head,
    /// Dim with the headlights, and bright with the brakes.
    Tail,
    /// Lit only with the brakes.
    Brake,
    Left,
    Right,
    Reverse,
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
