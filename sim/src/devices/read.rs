//! Reads a robot file's `[[device]]` tables: the keys that all share, and then each kind's own.

use autosim_files::{FileError, did_you_mean, toml_error};
use autosim_world::Pose;
use glam::DVec3;
use serde::Deserialize;
use toml::Spanned;
use toml::de::{DeTable, DeValue, ValueDeserializer};

use super::noise::NoiseTable;
use super::{DeviceCategory, DeviceKind, KINDS, MountedDevice};
use crate::robot::{Joint, PartType, Source, limits};

const SHARED_KEYS: [&str; 8] =
    ["kind", "name", "part", "position", "rotation_deg", "rate", "latency", "noise"];
const MAX_NOISES: usize = 16;

/// The keys that all devices share.
#[derive(Deserialize)]
struct SharedKeys {
    kind: Spanned<String>,
    name: Option<Spanned<String>>,
    part: Option<Spanned<String>>,
    #[serde(default, deserialize_with = "limits::offset")]
    position: Option<DVec3>,
    #[serde(default, deserialize_with = "limits::angle")]
    rotation_deg: DVec3,
    #[serde(default, deserialize_with = "limits::rate")]
    rate: Option<f64>,
    #[serde(default, deserialize_with = "limits::latency")]
    latency: f64,
    #[serde(default)]
    noise: Vec<Spanned<NoiseTable>>,
}

/// Reads and checks all devices of a robot file.
pub(crate) fn read_all(
    source: &Source,
    parts: &[PartType],
    joints: &mut [Joint],
) -> Result<Vec<MountedDevice>, FileError> {
    let worded = |error| toml_error(source.path, source.text, &error, &SHARED_KEYS);
    let document = DeTable::parse(source.text).map_err(worded)?;
    let tables = document.get_ref().get("device").and_then(|it| it.get_ref().as_array());
    let mut devices: Vec<MountedDevice> = Vec::new();
    for table in tables.into_iter().flat_map(|tables| tables.iter()) {
        let Some(mut own_keys) = table.get_ref().as_table().cloned() else {
            return Err(source.error(table.span(), "a device is a table: start it with [[device]]"));
        };
        let shared = SharedKeys::deserialize(ValueDeserializer::from(table.clone()));
        let shared = shared.map_err(|error| toml_error(source.path, source.text, &error, &[]))?;
        let kind = kind_named(source, &shared.kind)?;
        SHARED_KEYS.into_iter().for_each(|key| _ = own_keys.remove(key));
        let own_keys = Spanned::new(table.span(), DeValue::Table(own_keys));
        let device = (kind.parse)(own_keys.into()).map_err(worded)?;

        let part = shared.part.as_ref().map_or(Ok(0), |name| source.find_part(parts, name))?;
        let problem = shared_keys_problem(kind, &shared, part, &devices);
        if let Some(problem) = problem.or_else(|| device.problem()) {
            return Err(source.error(table.span(), problem));
        }
        let unit = match device.fit_to_joint() {
            Some(device) => super::joint::fit(device, kind.name, part, joints)
                .map_err(|cause| source.error(table.span(), cause))?,
            None => devices.iter().filter(|other| other.kind.name == kind.name).count(),
        };
        let neighbours = devices.iter().filter(|other: &&MountedDevice| other.part == part);
        let name = shared.name.as_ref().unwrap_or(&shared.kind);
        let noises = shared.noise.iter().map(|noise| {
            noise.get_ref().resolve(kind).map_err(|cause| source.error(noise.span(), cause))
        });
        devices.push(MountedDevice {
            name: source.new_name(name, neighbours.map(|other| &other.name))?,
            kind,
            device,
            part,
            unit,
            span: table.span(),
            mount: Pose::from_angles(
                shared
                    .position
                    .map_or(DVec3::ZERO, |position| position - parts[part].rest_position),
                shared.rotation_deg.to_array().map(f64::to_radians),
            ),
            rate: shared.rate,
            latency: shared.latency,
            noises: noises.collect::<Result<_, _>>()?,
        });
    }
    Ok(devices)
}

fn kind_named(source: &Source, name: &Spanned<String>) -> Result<&'static DeviceKind, FileError> {
    let wanted = name.get_ref();
    KINDS.into_iter().find(|kind| kind.name == wanted).ok_or_else(|| {
        let hint = did_you_mean(wanted, KINDS.map(|kind| kind.name));
        source.error(name.span(), format!("there is no kind of device `{wanted}`{hint}"))
    })
}

/// What is wrong with a device's shared keys, for its category.
fn shared_keys_problem(
    kind: &DeviceKind,
    shared: &SharedKeys,
    part: usize,
    earlier: &[MountedDevice],
) -> Option<String> {
    let name = kind.name;
    let is_imperfect = shared.rate.is_some() || shared.latency > 0.0 || !shared.noise.is_empty();
    let is_second = earlier.iter().any(|other| other.kind.name == name);
    match kind.category {
        DeviceCategory::Sensor if shared.noise.len() > MAX_NOISES => {
            Some(format!("a sensor takes at most {MAX_NOISES} noises"))
        }
        DeviceCategory::Sensor => None,
        _ if is_imperfect => {
            Some(format!("a `{name}` device takes no `rate`, `latency` or `noise`"))
        }
        DeviceCategory::Single if is_second || part != 0 => {
            Some(format!("a robot has one `{name}` device, on its first part"))
        }
        _ => None,
    }
}
