//! Sets up a robot's running gear once its file is read: drives, springs and steering.

use std::sync::Arc;

use autosim_files::FileError;
use glam::DVec3;

use super::file::RobotFile;
use super::statics::{self, Fall};
use super::{Joint, PartType, Rules, Source};
use crate::devices::MountedDevice;
use crate::vehicle::{Axle, Drive, Steering, Tyre};

/// Connects the drives to their wheels.
pub(super) fn connect_drives(
    source: &Source,
    devices: &[MountedDevice],
    parts: &mut [PartType],
    rules: Rules,
) -> Result<Vec<Drive>, FileError> {
    let mounted: Vec<_> = devices.iter().filter_map(|it| Some((it, it.device.drive()?))).collect();
    let specs = mounted.iter().map(|(device, spec)| (spec.clone(), device.part)).collect();
    let mut drives = Drive::connect_all(specs, parts)
        .map_err(|(index, cause)| source.error(mounted[index].0.span.clone(), cause))?;
    for drive in drives.iter_mut().filter(|_| rules == Rules::FirstRevision) {
        drive.steering = Steering::Ackermann;
        drive.braked_mass = parts.iter().map(|part| part.mass).sum();
    }
    Ok(drives)
}

/// Refuses a two-wheeler with no rider, and a rider with nothing to ride.
pub(super) fn check_balance(
    source: &Source,
    file: &RobotFile,
    parts: &[PartType],
    devices: &[MountedDevice],
) -> Result<(), FileError> {
    let axles = || parts.iter().flat_map(|part| part.axles.iter().map(move |axle| (part, axle)));
    let mut lines = axles().map(|(part, axle)| part.rest_position.y + axle.hubs[0].y);
    let first = lines.next();
    let is_single_track = axles().all(|(_, axle)| axle.is_single)
        && first.is_some_and(|first| lines.all(|line| (line - first).abs() < 1e-6));
    let is_ridable = is_single_track
        && [true, false].iter().all(|&it| parts[0].axles.iter().any(|axle| axle.steered == it))
        && devices.iter().any(|mounted| mounted.device.drive().is_some());
    match devices.iter().find(|mounted| mounted.device.rider().is_some()) {
        Some(rider) if !is_ridable => {
            let cause = "a `rider` needs a `drive`, and on the first part a steered and a fixed \
                         single wheel (`track = 0`) in one line";
            Err(source.error(rider.span.clone(), cause))
        }
        None if is_single_track => {
            let cause =
                "this robot cannot stand: its wheels are in one line, and it has no `rider` device";
            Err(source.error(file.part[0].span(), cause))
        }
        _ => Ok(()),
    }
}

/// Preloads the springs so that the robot stands as it is drawn, and refuses one that cannot.
pub(super) fn preload(
    source: &Source,
    file: &RobotFile,
    parts: &mut [PartType],
    joints: &[Joint],
    rules: Rules,
) -> Result<(), FileError> {
    for (part, entry) in parts.iter_mut().zip(&file.part) {
        let places: Vec<_> = entry.get_ref().axle.iter().map(|axle| axle.get_ref().x).collect();
        Axle::preload_alone(&mut part.axles, &places, part.rest_position.x, part.mass);
    }
    if rules == Rules::FirstRevision || parts.iter().all(|part| part.axles.is_empty()) {
        return Ok(());
    }
    let is_one_car = matches!(parts, [part] if part.axles.iter().all(|axle| !axle.is_single));
    match statics::wheel_loads(parts, joints) {
        Ok(loads) if !is_one_car => {
            for (part, loads) in parts.iter_mut().zip(loads) {
                let count = part.axles.len();
                for (axle, load) in part.axles.iter_mut().zip(loads) {
                    axle.preload(load.max(axle.least_load(part.mass, count)));
                }
            }
        }
        Err(Fall { part, way }) if rules == Rules::NewFile => {
            let cause = format!("this robot cannot stand: `{}` would {way}", parts[part].name);
            return Err(source.error(file.part[part].span(), cause));
        }
        _ => {}
    }
    Ok(())
}

/// Gives each part the line that it turns about and its wheelbase: from its own axles if some
/// are steered and some are not, and else from the whole robot's.
pub(super) fn find_steering(parts: &mut [PartType], drives: &[Drive], rules: Rules) {
    let axles_from = |origin: f64, parts: &[PartType]| {
        let shifted = |part: &PartType| {
            let shift = part.rest_position.x - origin;
            let rolling = part.axles.iter().filter(|axle| !axle.is_caster);
            rolling.map(|axle| (axle.hubs[0].x + shift, axle.steered)).collect::<Vec<_>>()
        };
        parts.iter().flat_map(shifted).collect::<Vec<_>>()
    };
    let has_both =
        |axles: &[(f64, bool)]| axles.iter().any(|it| it.1) && axles.iter().any(|it| !it.1);
    for index in 0..parts.len() {
        let origin = parts[index].rest_position.x;
        let own = axles_from(origin, &parts[index..=index]);
        let all = axles_from(origin, parts);
        let is_own = has_both(&own) || !has_both(&all) || rules == Rules::FirstRevision;
        let axles = if is_own { own } else { all };
        let fixed = || axles.iter().filter(|it| !it.1).map(|it| it.0);
        let pivot = fixed().fold(0.0, |sum, x| sum + x) / fixed().count().max(1) as f64;
        let mut wheelbase = axles.iter().find(|it| it.1).map_or(1.0, |steered| steered.0 - pivot);
        let part = &mut parts[index];
        if drives.iter().any(|drive| drive.part == index && drive.steering != Steering::Ackermann) {
            let hubs = part.axles.iter().flat_map(|axle| axle.hubs);
            let (min, max) =
                hubs.fold((DVec3::ZERO, DVec3::ZERO), |(min, max), it| (min.min(it), max.max(it)));
            wheelbase = (max - min).truncate().max_element();
        }
        part.pivot = pivot;
        part.wheelbase = if wheelbase.abs() < 0.01 { 1.0 } else { wheelbase };
    }
}

/// Whether all wheels are in pairs on one tyre, and all served alike by one steering drive at most.
pub(super) fn are_plain(parts: &[PartType], drives: &[Drive], tyre: &Arc<Tyre>) -> bool {
    let is_plain = |axle: &Axle| {
        !axle.is_single
            && !axle.is_caster
            && Arc::ptr_eq(&axle.tyre, tyre)
            && axle.shares.as_flattened().iter().all(|share| share.is_served)
    };
    drives.len() <= 1
        && drives.iter().all(|drive| drive.steering == Steering::Ackermann)
        && parts.iter().flat_map(|part| &part.axles).all(is_plain)
}
