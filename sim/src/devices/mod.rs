//! Actuators and sensors. A kind of device declares its keys and values once, and with its line in
//! [`KINDS`] it is in robot files, the node tree and the reference page.

mod camera;
mod collision;
mod declared;
mod distance;
mod drive;
mod gps;
mod inertial;
mod lane;
mod lidar;
mod lights;
mod noise;
mod objects;
mod odometry;
mod radar;
mod read;
mod readings;
mod reference;
mod sight;
mod truth;
mod walk;

use autosim_protocol::tree::{Access, Value};
use autosim_world::{Appearance, DeviceNoise, Noise, Pose, World};
use glam::DVec3;
use serde::de::DeserializeOwned;
use toml::de::ValueDeserializer;

pub(crate) use self::declared::{MOTION, ValueDecl};
pub(crate) use self::read::read_all;
pub(crate) use self::readings::Readings;
pub use self::reference::reference_page;
use crate::RobotType;
use crate::actor::{Actor, Body};
use crate::crowd::SpatialGrid;
use crate::state::State;
use crate::vehicle::DriveSpec;

const KINDS: [&DeviceKind; 20] = [
    &drive::DRIVE,
    &lights::LIGHTS,
    &lights::HEADLIGHT,
    &walk::WALK,
    &inertial::GYROSCOPE,
    &inertial::ACCELEROMETER,
    &inertial::INCLINOMETER,
    &inertial::COMPASS,
    &odometry::SPEEDOMETER,
    &odometry::ENCODERS,
    &truth::CLOCK,
    &truth::POSE,
    &gps::GPS,
    &distance::DISTANCE,
    &lidar::LIDAR,
    &radar::RADAR,
    &objects::OBJECTS,
    &collision::COLLISION,
    &lane::LANE,
    &camera::CAMERA,
];

type Parse = fn(ValueDeserializer) -> Result<Box<dyn Device>, toml::de::Error>;

pub(crate) struct DeviceKind {
    name: &'static str,
    about: &'static str,
    /// Its own keys in a robot file: the name, the default, and the meaning.
    keys: &'static [[&'static str; 3]],
    pub values: &'static [ValueDecl],
    nature: Nature,
    parse: Parse,
}

#[derive(Clone, Copy, PartialEq)]
enum Nature {
    /// It takes a rate, a latency and noises.
    Sensor,
    /// It shows the present tick, exactly.
    Immediate,
    /// As `Immediate`, and a robot has at most one, on its first part.
    Single,
}

fn parse<D: Device + DeserializeOwned + 'static>(
    table: ValueDeserializer,
) -> Result<Box<dyn Device>, toml::de::Error> {
    Ok(Box::new(D::deserialize(table)?))
}

/// A device's settings and behaviour. What changes is in the actor, so reading changes nothing.
pub(crate) trait Device: Send + Sync {
    /// Its values, in the order declared. Those that a host draws come last, and are left out.
    fn read(&self, from: &Viewpoint) -> Vec<Value>;

    /// Takes a value that has passed its declaration's checks.
    fn set(&self, _actor: &mut Actor, _name: &str, _value: Value) {}

    /// What is wrong with its keys taken together.
    fn problem(&self) -> Option<String> {
        None
    }

    /// A range that depends on its keys.
    fn range(&self, _name: &str) -> Option<(f64, f64)> {
        None
    }

    /// Adds what pictures need to know of it.
    fn dress(&self, _fitted: &MountedDevice, _path: &str, _look: &mut Appearance) {}

    fn drive(&self) -> Option<DriveSpec> {
        None
    }
}

/// A device on a kind of robot.
pub(crate) struct MountedDevice {
    pub name: String,
    pub kind: &'static DeviceKind,
    pub device: Box<dyn Device>,
    pub part: usize,
    /// From the part's centre of mass.
    pub mount: Pose,
    rate: Option<f64>,
    latency: f64,
    noises: Vec<Noise>,
}

impl MountedDevice {
    /// It shows the present tick, exactly.
    fn is_perfect(&self) -> bool {
        self.rate.is_none() && self.latency == 0.0 && self.noises.is_empty()
    }

    /// Its values, with their places among its kind's. A perfect camera needs no exposure.
    pub fn values(&self) -> impl Iterator<Item = (usize, &'static ValueDecl)> {
        let values = self.kind.values.iter().enumerate();
        values.filter(|(_, value)| value.access != Access::Internal || !self.is_perfect())
    }
}

/// The whole simulation at the present tick.
#[derive(Clone, Copy)]
pub(crate) struct Surroundings<'a> {
    pub world: &'a World,
    pub crowd: &'a SpatialGrid,
    pub state: &'a State,
}

/// The simulation as one device sees it.
pub(crate) struct Viewpoint<'a> {
    around: Surroundings<'a>,
    /// The actor's index.
    index: usize,
    actor: &'a Actor,
    robot: &'a RobotType,
    fitted: &'a MountedDevice,
    /// The device's own, in the world.
    pose: Pose,
    noise: DeviceNoise<'a>,
}

impl<'a> Viewpoint<'a> {
    fn new(around: Surroundings<'a>, index: usize, device: usize) -> Self {
        let actor = &around.state.actors[index];
        let robot = &*around.state.types[actor.kind];
        let fitted = &robot.devices[device];
        let pose = actor.parts[fitted.part].body.pose.then(&fitted.mount);
        let rng = actor.rng.keyed(device as u64);
        let noise = DeviceNoise {
            list: &fitted.noises,
            rng,
            tick: around.state.tick,
            time: around.state.time(),
        };
        Self { around, index, actor, robot, fitted, pose, noise }
    }

    fn body(&self) -> &'a Body {
        &self.actor.parts[self.fitted.part].body
    }

    /// Of the device itself, in the world frame.
    fn velocity(&self) -> DVec3 {
        self.body().velocity_at(self.pose.position)
    }

    /// Turns a vector of the world frame into the device's.
    fn own(&self, vector: DVec3) -> DVec3 {
        self.pose.rotation.conjugate() * vector
    }

    /// The device's first values, each with its noise.
    fn numbers(&self, numbers: impl IntoIterator<Item = f64>) -> Vec<Value> {
        let noisy = |(value, number)| Value::Number(self.noise.on(value, 0, number));
        numbers.into_iter().enumerate().map(noisy).collect()
    }
}
