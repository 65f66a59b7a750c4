//! The classes of vehicles in traffic: how many there are of each, their sizes and their drivers.

use std::sync::Arc;

use autosim_driver_model::DriverParams;
use autosim_roadnet::DesignVehicle;
use autosim_world::{KeyedRng, VehicleClass, VehicleClasses, VehicleSize};
use glam::DVec3;

use crate::state::Revision;
use crate::{Config, RobotType};

/// Traffic's cars, and how common each is.
const CARS: [(&str, f64); 3] = [("sedan", 0.42), ("hatchback", 0.43), ("van", 0.15)];
/// The top speeds of a cyclist, and of a bus or a truck, in m/s.
const CYCLING_SPEED: f64 = 6.0;
const HEAVY_SPEED: f64 = 80.0 / 3.6;
/// The metres round a vehicle that are allowed for its driver's errors, and for a rider's lean.
const MARGIN: f64 = 0.22;
/// The share of its tightest turn that a vehicle's routes may call for.
const USED_LOCK: f64 = 0.88;
/// No one rides a turn of less than this radius, in metres.
const LEAST_RADIUS: f64 = 2.0;

/// The classes other than cars, in the order in which they are put on the map.
pub(crate) const OTHER_CLASSES: [VehicleClass; 4] =
    [VehicleClass::Bus, VehicleClass::Lorry, VehicleClass::Motorcycle, VehicleClass::Bicycle];

/// All of a run's settings that its road network depends on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Fleet {
    /// The classes that it has besides cars.
    pub others: VehicleClasses,
    pub revision: Revision,
}

/// The vehicle that a class's routes must fit.
pub(super) struct ClassVehicle {
    pub class: VehicleClass,
    pub size: VehicleSize,
    pub design: DesignVehicle,
    /// Metres from its centre of mass back to its rear axle.
    pub rear_axle: f64,
    pub wheelbase: f64,
    /// The greatest curvature of its routes, in 1/m.
    pub sharpest: f64,
    /// In m/s.
    pub top_speed: f64,
}

impl Fleet {
    pub fn of(config: &Config, revision: Revision) -> Self {
        let others = OTHER_CLASSES.into_iter().filter(|&class| count_of(class, config) > 0);
        Self { others: others.collect(), revision }
    }
}

impl ClassVehicle {
    /// That of a class other than cars.
    pub fn of(class: VehicleClass) -> Option<Self> {
        let robot = RobotType::bundled(robot_name(class)?)?;
        let (min, max) = robot.extent();
        let chassis = &robot.parts[0];
        let (rear, wheelbase) = chassis.steering();
        let size = VehicleSize {
            length: max.x - min.x,
            width: max.y - min.y,
            height: max.z + chassis.rest_position.z,
            mass: robot.parts.iter().map(|part| part.mass).sum(),
        };
        let half_height = DesignVehicle::VAN.half.z;
        let design = DesignVehicle {
            half: DVec3::new(size.length / 2.0 + MARGIN, size.width / 2.0 + MARGIN, half_height),
            ahead: max.x.midpoint(min.x),
            trail: -2.0 * rear,
        };
        let radius = wheelbase / (USED_LOCK * libm::tan(robot.first_drive()?.max_steer));
        let top_speed = top_speed(class).unwrap_or(f64::INFINITY);
        let sharpest = 1.0 / libm::hypot(radius, rear).max(LEAST_RADIUS);
        Some(Self { class, size, design, rear_axle: -rear, wheelbase, sharpest, top_speed })
    }
}

/// How many vehicles of a class a run has. A share above 0 gives at least one.
pub(super) fn count_of(class: VehicleClass, config: &Config) -> u32 {
    let mut left = config.traffic;
    let shares = [config.mix.bus, config.mix.truck, config.mix.motorcycle];
    let [buses, trucks, motorcycles] = shares.map(|share| {
        let wanted = ((share * f64::from(config.traffic)).round() as u32).max((share > 0.0).into());
        let count = wanted.min(left);
        left -= count;
        count
    });
    match class {
        VehicleClass::Car => left,
        VehicleClass::Bus => buses,
        VehicleClass::Lorry => trucks,
        VehicleClass::Motorcycle => motorcycles,
        VehicleClass::Bicycle => config.cyclists,
    }
}

/// The bundled robot that all of a class are. Cars are of several.
pub(super) fn robot_name(class: VehicleClass) -> Option<&'static str> {
    match class {
        VehicleClass::Car => None,
        VehicleClass::Bus => Some("bus"),
        VehicleClass::Lorry => Some("truck"),
        VehicleClass::Motorcycle => Some("motorcycle"),
        VehicleClass::Bicycle => Some("bicycle"),
    }
}

/// The most that a class goes on any road, in m/s.
pub(super) fn top_speed(class: VehicleClass) -> Option<f64> {
    match class {
        VehicleClass::Bicycle => Some(CYCLING_SPEED),
        VehicleClass::Bus | VehicleClass::Lorry => Some(HEAVY_SPEED),
        VehicleClass::Car | VehicleClass::Motorcycle => None,
    }
}

/// The robot for one more vehicle of a class.
pub(super) fn pick_robot(class: VehicleClass, rng: &mut KeyedRng) -> Option<Arc<RobotType>> {
    RobotType::bundled(robot_name(class).or_else(|| rng.pick(CARS.into_iter()))?)
}

/// The manner of one more driver of a class.
pub(super) fn pick_params(class: VehicleClass, rng: &mut KeyedRng) -> DriverParams {
    let ranges = match class {
        VehicleClass::Car | VehicleClass::Motorcycle => {
            [(0.85, 1.0), (1.5, 2.4), (2.0, 2.6), (1.0, 1.7)]
        }
        VehicleClass::Bus | VehicleClass::Lorry => {
            [(0.85, 1.0), (0.9, 1.3), (1.7, 2.0), (1.6, 2.0)]
        }
        VehicleClass::Bicycle => [(0.67, 1.0), (0.8, 1.2), (1.6, 2.0), (0.8, 1.2)],
    };
    let [speed_factor, acceleration, braking, headway] =
        ranges.map(|(least, most)| rng.between(least, most));
    DriverParams { speed_factor, acceleration, braking, headway, politeness: rng.between(0.1, 0.7) }
}

/// Whether a class is larger than any car.
pub(super) fn is_heavy(class: VehicleClass) -> bool {
    matches!(class, VehicleClass::Bus | VehicleClass::Lorry)
}
