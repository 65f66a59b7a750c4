//! What a recording shows to other tools: each robot's pose and GPS, and the chosen sensors.

use autosim_protocol::tree::{EntityId, Motion, PathError, Role, Value};
use autosim_recording::{FoxgloveMessage, Writer};
use autosim_server::Server;
use autosim_world::Pose;
use glam::{DQuat, DVec3};

use super::selection::{Sampler, SelectedValue, ValueSource, select};
use crate::SessionError;

/// The values that a recording holds for other tools.
pub struct Sensors {
    selected: Vec<SelectedValue>,
    /// The recorder's own first tick, for a GPS with latency.
    since: u64,
}

impl Sensors {
    /// The values at or below each of `paths`.
    pub fn select(paths: &[String], server: &Server) -> Result<Self, PathError> {
        Ok(Self::of(select(paths, server)?, server.sim().tick()))
    }

    /// These values, for a reader that starts at the tick `since`.
    pub fn of(mut selected: Vec<SelectedValue>, since: u64) -> Self {
        // Of a whole camera, only the colour: the other images are large, and cost a second draw.
        selected.retain(|it| !it.is_drawn || it.is_named || it.path.ends_with(".color"));
        Self { selected, since }
    }

    /// Whether the value at this whole path is written at every tick.
    pub fn has(&self, path: &str) -> bool {
        self.selected.iter().any(|selected| selected.path == path)
    }

    /// Reads each once, to find out early if one cannot be recorded.
    pub fn check(
        &self,
        source: &mut dyn ValueSource,
        sampler: &mut Sampler,
    ) -> Result<(), SessionError> {
        self.selected.iter().try_for_each(|selected| read(selected, source, sampler).map(drop))
    }

    /// Writes the present tick's messages.
    pub fn show(
        &self,
        writer: &mut Writer,
        source: &mut dyn ValueSource,
        sampler: &mut Sampler,
    ) -> Result<(), SessionError> {
        let robots = robots(source);
        for (id, name, motion) in &robots {
            writer.show(&format!("/{name}/pose"), &FoxgloveMessage::Pose(motion))?;
            if let Some([latitude, longitude, altitude]) = self.fix(source, *id) {
                let fix = FoxgloveMessage::Fix { frame: name, latitude, longitude, altitude };
                writer.show(&format!("/{name}/gps"), &fix)?;
            }
        }
        let frames: Vec<_> = robots.iter().map(|(_, name, motion)| (&name[..], *motion)).collect();
        if !frames.is_empty() {
            writer.show("/tf", &FoxgloveMessage::Frames(&frames))?;
        }
        for selected in &self.selected {
            let Some(value) = read(selected, source, sampler)? else { continue };
            let topic = topic_of(&selected.path);
            writer.show(&topic, &shown(selected, &value, source))?;
        }
        Ok(())
    }

    /// From the robot's first GPS, if it has one and that has a fix.
    fn fix(&self, source: &mut dyn ValueSource, robot: EntityId) -> Option<[f64; 3]> {
        let schema = source.schema();
        let gps = schema.values_of(robot).find_map(|it| it.1.path.strip_suffix(".lat_deg"))?;
        let node = |name| schema.find_within(robot, &format!("{gps}.{name}")).ok();
        let [latitude, longitude, altitude] = ["lat_deg", "lon_deg", "z"].map(node).map(|node| {
            source.read(node?, self.since)?.as_number().filter(|number| number.is_finite())
        });
        Some([latitude?, longitude?, altitude?])
    }
}

fn robots(source: &dyn ValueSource) -> Vec<(EntityId, String, Motion)> {
    let mut robots = Vec::new();
    source.sim().motions(|id, part, motion| {
        let entity = source.schema().entity(id).filter(|it| part == 0 && it.role == Role::Robot);
        robots.extend(entity.map(|robot| (id, robot.name.clone(), motion)));
    });
    robots
}

fn read(
    selected: &SelectedValue,
    source: &mut dyn ValueSource,
    sampler: &mut Sampler,
) -> Result<Option<Value>, SessionError> {
    let Some(node) = selected.node(source.schema()) else { return Ok(None) };
    let failed =
        |why| SessionError::Invalid(format!("`{}` cannot be recorded: {why}", selected.path));
    sampler.read(source, node, selected.since).map_err(failed)
}

fn shown<'a>(
    selected: &'a SelectedValue,
    value: &'a Value,
    source: &mut dyn ValueSource,
) -> FoxgloveMessage<'a> {
    let frame = selected.path.split('.').next().unwrap_or_default();
    let (device, output) = selected.path.rsplit_once('.').unwrap_or_default();
    let part = device.rsplit_once('.').unwrap_or_default().0;
    let mut read = |above, name| {
        let node = source.schema().find(&format!("{above}.{name}")).ok()?;
        source.read(node, selected.since)
    };
    match (output, value) {
        ("color" | "depth" | "class", _) if selected.is_drawn => {
            let [width, height] = ["width", "height"].map(|side| {
                read(device, side).and_then(|pixels| pixels.as_number()).unwrap_or(0.0) as u32
            });
            FoxgloveMessage::Image { frame, width, height, pixels: value }
        }
        ("points", Value::Floats(points)) => mounted(read(part, "motion"), read(device, "mount"))
            .map_or(FoxgloveMessage::Value(value), |sensor| FoxgloveMessage::Points {
                sensor,
                points,
            }),
        _ => FoxgloveMessage::Value(value),
    }
}

/// Where a sensor is in the world, from its part's motion and its own `mount`.
fn mounted(part: Option<Value>, mount: Option<Value>) -> Option<Motion> {
    let (Value::Motion(part), Value::Numbers(mount)) = (part?, mount?) else { return None };
    let [x, y, z, i, j, k, w] = mount[..] else { return None };
    let pose = |position, rotation| Pose {
        position: DVec3::from_array(position),
        rotation: DQuat::from_array(rotation),
    };
    let sensor = pose(part.position, part.rotation).then(&pose([x, y, z], [i, j, k, w]));
    Some(Motion { position: sensor.position.into(), rotation: sensor.rotation.to_array(), ..*part })
}

/// The topic of the value at a whole path.
pub fn topic_of(path: &str) -> String {
    format!("/{}", path.replace('.', "/"))
}
