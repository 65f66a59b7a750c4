//! From a robot file's text to a [`RobotType`], refusing what cannot exist.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use autosim_files::{FileError, did_you_mean, line_of, parse_toml};
use autosim_world::{Model, SemanticClass};
use glam::DVec3;
use toml::Spanned;

use super::file::{PartFile, RobotFile};
use super::running_gear::{are_plain, check_balance, connect_drives, find_steering, preload};
use super::{Joint, PartType, RobotType, Rules, StoredRobot, WheelReach};
use crate::devices;
use crate::vehicle::{Axle, AxlePair, Totals, Tyre, TyreSpec};

const MAX_FILE_BYTES: usize = 1 << 20;
const MAX_PARTS: usize = 32;
pub(crate) const MAX_AXLES: usize = 8;
const MAX_LINKS: usize = 64;
const MAX_DEVICES: usize = 128;

/// A file's text, for messages that name a line of it.
pub(crate) struct Source<'a> {
    pub path: &'a Path,
    pub text: &'a str,
}

impl Source<'_> {
    /// An error at a place in the file.
    pub fn error(&self, span: Range<usize>, cause: impl std::fmt::Display) -> FileError {
        FileError::at_line(self.path, line_of(self.text, span.start), cause)
    }

    /// Checks a name that is new among `taken`.
    pub fn new_name<'a>(
        &self,
        name: &Spanned<String>,
        mut taken: impl Iterator<Item = &'a String>,
    ) -> Result<String, FileError> {
        let text = name.get_ref();
        if !is_name(text) {
            Err(self.error(name.span(), "a name is 1 to 64 letters, digits, `_` or `-`"))
        } else if text == "motion" || taken.any(|other| other == text) {
            Err(self.error(name.span(), format!("the name `{text}` is taken")))
        } else {
            Ok(text.clone())
        }
    }

    /// The index of the part of this name.
    pub fn find_part(
        &self,
        parts: &[PartType],
        name: &Spanned<String>,
    ) -> Result<usize, FileError> {
        let wanted = name.get_ref();
        parts.iter().position(|part| &part.name == wanted).ok_or_else(|| {
            let hint = did_you_mean(wanted, parts.iter().map(|part| part.name.as_str()));
            self.error(name.span(), format!("there is no part `{wanted}`{hint}"))
        })
    }
}

/// Whether a text can name a robot, a part or a device.
pub(crate) fn is_name(text: &str) -> bool {
    let allowed = |c: char| c.is_alphanumeric() || c == '_' || c == '-';
    (1..=64).contains(&text.chars().count()) && text.chars().all(allowed)
}

/// Reads and checks a robot file.
pub(super) fn robot(
    source: &Source,
    rules: Rules,
    load_model: &mut dyn FnMut(&str) -> Result<Model, FileError>,
) -> Result<RobotType, FileError> {
    let file = parse_within_limits(source)?;
    let tyre = Arc::new(Tyre::new(file.tyre.over(&TyreSpec::default())));
    let mut models = Vec::new();
    let mut add_model = |name: &Spanned<String>| {
        let model = load_model(name.get_ref()).map_err(|cause| source.error(name.span(), cause))?;
        models.push((name.get_ref().clone(), model));
        Ok(models.len() - 1)
    };
    let mut parts = Vec::new();
    for entry in &file.part {
        parts.push(part(source, entry, &parts, &tyre, &mut add_model)?);
    }
    let mut joints = Vec::new();
    for entry in &file.link {
        let joint = Joint::read(source, entry, &parts)?;
        match joint.fault(&parts, &joints).filter(|_| rules == Rules::NewFile) {
            Some(fault) => return Err(source.error(entry.span(), fault)),
            None => joints.push(joint),
        }
    }
    let devices = devices::read_all(source, &parts, &mut joints)?;
    let drives = connect_drives(source, &devices, &mut parts, rules)?;
    let rider = devices.iter().find_map(|mounted| mounted.device.rider());
    if rules == Rules::NewFile {
        check_balance(source, &file, &parts, &devices)?;
    }
    preload(source, &file, &mut parts, &joints, rules)?;
    find_steering(&mut parts, &drives, rules);
    parts.iter_mut().for_each(|part| part.axle_pairs = AxlePair::all_of(&part.axles));

    let name = source.path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let default_class =
        if drives.is_empty() { SemanticClass::Prop } else { SemanticClass::Vehicle };
    let mut robot = RobotType {
        class: file.class.unwrap_or(default_class),
        paint: file.paint,
        totals: Totals::of(&parts, &tyre),
        is_plain: rider.is_none() && are_plain(&parts, &drives, &tyre),
        has_rims: rules != Rules::FirstRevision,
        tyre,
        parts,
        joints,
        devices,
        drives,
        rider,
        layout: Arc::default(),
        slots: Vec::new(),
        stored: StoredRobot { name, text: source.text.to_owned(), models },
    };
    robot.find_wheel_reach();
    robot.describe();
    Ok(robot)
}

fn parse_within_limits(source: &Source) -> Result<RobotFile, FileError> {
    let refuse = |cause: String| Err(FileError::new(source.path, cause));
    if source.text.len() > MAX_FILE_BYTES {
        return refuse("a robot file may be at most 1 MiB".into());
    }
    let file: RobotFile = parse_toml(source.path, source.text)?;
    let axles = file.part.iter().map(|part| part.get_ref().axle.len()).max();
    let Some(axles) = axles else {
        return refuse("a robot needs at least one [[part]]".into());
    };
    for (what, count, limit) in [
        ("parts", file.part.len(), MAX_PARTS),
        ("axles on one part", axles, MAX_AXLES),
        ("links", file.link.len(), MAX_LINKS),
        ("devices", file.device.len(), MAX_DEVICES),
    ] {
        if count > limit {
            return refuse(format!("it has {count} {what}, and the limit is {limit}"));
        }
    }
    Ok(file)
}

fn part(
    source: &Source,
    entry: &Spanned<PartFile>,
    earlier: &[PartType],
    tyre: &Arc<Tyre>,
    add_model: &mut dyn FnMut(&Spanned<String>) -> Result<usize, FileError>,
) -> Result<PartType, FileError> {
    let file = entry.get_ref();
    let centre = file.position.unwrap_or(DVec3::Z * file.size.z / 2.0);
    let rest_position = file.centre_of_mass.unwrap_or(centre);
    if (rest_position - centre).abs().cmpgt(file.size / 2.0).any() {
        return Err(source.error(entry.span(), "this part's centre of mass is outside its box"));
    }
    if centre.z < file.size.z / 2.0 - 1e-6 {
        let cause =
            "this part reaches under the ground; `position` is its middle, and z = 0 the ground";
        return Err(source.error(entry.span(), cause));
    }
    let model = file.model.as_ref().map(&mut *add_model).transpose()?;
    let mut axles = Vec::new();
    for entry in &file.axle {
        let axle = entry.get_ref();
        if let Some(problem) = axle.problem() {
            return Err(source.error(entry.span(), problem));
        }
        let own_tyre = axle.tyre.as_ref().map(|own| Arc::new(Tyre::new(own.over(&tyre.spec))));
        let model = axle.model.as_ref().map(&mut *add_model).transpose()?;
        axles.push(Axle {
            model,
            ..Axle::new(axle, rest_position, own_tyre.unwrap_or(tyre.clone()))
        });
    }
    let squares = file.size * file.size;
    let even_inertia = (squares.element_sum() - squares) * file.mass / 12.0;
    Ok(PartType {
        name: source.new_name(&file.name, earlier.iter().map(|part| &part.name))?,
        style: file.style,
        rest_position,
        box_centre: centre - rest_position,
        half_size: file.size / 2.0,
        mass: file.mass,
        inertia: file.inertia.unwrap_or(even_inertia),
        drag_area: file.drag_area,
        axles,
        axle_pairs: Vec::new(),
        pivot: 0.0,
        wheelbase: 1.0,
        wheel_reach: WheelReach::default(),
        model,
    })
}
