//! The robot type of an OpenSCENARIO entity. It is written as a robot file, as recordings store
//! robots in that form.

use std::path::Path;
use std::sync::Arc;

use autosim_files::FileError;
use autosim_openscenario::model::{ObjectKind, PedestrianCategory, ScenarioObject};
use autosim_sim::RobotType;
use glam::DVec3;

use super::look::Look;
use super::vehicle::VehicleFile;

/// The least and the greatest side of one part of a robot, in metres.
const LEAST_SIDE: f64 = 0.01;
pub(super) const GREATEST_SIDE: f64 = 50.0;
/// An object that is larger is made of several parts, up to this length and width.
const GREATEST_OBJECT: f64 = 200.0;
/// The least and greatest mass of a part, in kg.
pub(super) const MASS_RANGE: (f64, f64) = (0.1, 1e6);
/// What an entity with no stated mass weighs: an adult of 1.75 m, and a cubic metre of the rest.
const ADULT_MASS: f64 = 75.0;
pub(super) const DENSITY: f64 = 110.0;

/// The devices that every entity has.
pub(super) const COMMON_DEVICES: [&str; 2] = ["pose", "collision"];

/// An entity's box in the frame of its robot file, whose origin is the reference point.
#[derive(Clone, Copy)]
pub(super) struct Outline {
    pub size: DVec3,
    pub centre: DVec3,
}

/// The robot of an entity. A vehicle under test has a sedan's devices.
pub fn robot_of(object: &ScenarioObject, is_under_test: bool) -> Result<Arc<RobotType>, String> {
    let outline = Outline::of(object)?;
    let look = Look::of(object);
    let tables = match object.vehicle() {
        Some(vehicle) => {
            VehicleFile::new(vehicle, object.mass, outline, is_under_test).tables(look.style)
        }
        None => unwheeled_tables(object, outline, look.style),
    };
    let paint = look.paint.map(|paint| format!("paint = {paint:?}\n")).unwrap_or_default();
    let text = format!("class = \"{}\"\n{paint}{tables}", look.class.name());
    let mut no_models = |model: &str| Err(FileError::new(model, "an entity has no models"));
    let robot = RobotType::parse(Path::new(&type_name(object)), &text, &mut no_models)
        .map_err(|error| format!("it cannot be made a robot: {error}"))?;
    Ok(Arc::new(robot))
}

impl Outline {
    fn of(object: &ScenarioObject) -> Result<Self, String> {
        let stated = object.bounding_box;
        let size = stated.size.max(DVec3::splat(LEAST_SIDE));
        let longest = match object.kind {
            ObjectKind::Misc(_) => GREATEST_OBJECT,
            _ => GREATEST_SIDE,
        };
        if !size.cmple(DVec3::new(longest, longest, GREATEST_SIDE)).all() {
            let DVec3 { x, y, z } = size;
            return Err(format!(
                "its box is {x} × {y} × {z} m, and the limit is {longest} × {longest} × {GREATEST_SIDE} m"
            ));
        }
        // No part of a robot file may reach under its ground.
        Ok(Self { size, centre: stated.centre.with_z(stated.centre.z.max(size.z / 2.0)) })
    }
}

/// The parts and devices of a pedestrian or an object.
fn unwheeled_tables(object: &ScenarioObject, outline: Outline, style: &str) -> String {
    let Outline { size, centre } = outline;
    let usual_mass = match object.kind {
        ObjectKind::Pedestrian(PedestrianCategory::Pedestrian) => {
            ADULT_MASS * (size.z / 1.75) * (size.z / 1.75)
        }
        _ => DENSITY * size.element_product(),
    };
    let counts = (size / GREATEST_SIDE).ceil();
    let piece = size / counts;
    let mass = object.mass.filter(|&mass| mass > 0.0).unwrap_or(usual_mass);
    let mass = (mass / counts.element_product()).clamp(MASS_RANGE.0, MASS_RANGE.1);
    let first = centre + (piece - size) / 2.0;
    let mut text = String::new();
    for index in 0..counts.element_product() as u32 {
        let columns = counts.x as u32;
        let steps = DVec3::new((index % columns).into(), (index / columns).into(), 0.0);
        let name = if index == 0 { "body".into() } else { format!("body_{index}") };
        text += &format!(
            "[[part]]\nname = \"{name}\"\nstyle = \"{style}\"\nsize = {:?}\nposition = {:?}\nmass = {mass:?}\n",
            piece.to_array(),
            (first + steps * piece).to_array(),
        );
    }
    if matches!(object.kind, ObjectKind::Pedestrian(_)) {
        text += &device("walk", "");
    }
    text.extend(COMMON_DEVICES.map(|kind| device(kind, "")));
    text
}

/// A `[[device]]` table, with more lines of keys.
pub(super) fn device(kind: &str, keys: &str) -> String {
    format!("[[device]]\nkind = \"{kind}\"\n{keys}\n")
}

/// The name of its catalog entry, as a file's stem.
fn type_name(object: &ScenarioObject) -> String {
    let plain = |c: char| if c.is_alphanumeric() || c == '-' { c } else { '_' };
    let name: String = object.type_name.chars().map(plain).take(64).collect();
    if name.is_empty() { "entity".into() } else { name }
}
