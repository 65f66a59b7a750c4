//! Vehicles, pedestrians and objects.
//!
//! An entity's frame has x forward, y left and z up. Its origin is the reference point: for a
//! vehicle, the middle of the rear axle, on the ground.

use glam::DVec3;

/// An entity's place among those of its scenario.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ObjectId(pub usize);

/// A `ScenarioObject`.
#[derive(Clone, Debug, PartialEq)]
pub struct ScenarioObject {
    pub name: String,
    /// In the scenario's file.
    pub line: usize,
    /// The `name` of its `Vehicle`, `Pedestrian` or `MiscObject`, such as `car_white`.
    pub type_name: String,
    pub kind: ObjectKind,
    pub bounding_box: BoundingBox,
    /// In kg.
    pub mass: Option<f64>,
    /// The 3D model that it names, or empty. It is only a hint of the look.
    pub model: String,
    /// Its `role` as written, such as `police`, or empty.
    pub role: String,
    /// Each `Property`, as name and value.
    pub properties: Vec<(String, String)>,
    /// The names of its controllers, those that an action assigns too.
    pub controllers: Vec<String>,
}

/// What an entity is.
#[derive(Clone, Debug, PartialEq)]
pub enum ObjectKind {
    Vehicle(Vehicle),
    Pedestrian(PedestrianCategory),
    /// With its `miscObjectCategory` as written, such as `barrier`.
    Misc(String),
}

/// A box in an entity's frame.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct BoundingBox {
    pub centre: DVec3,
    /// Length, width and height. None is negative, but any may be 0.
    pub size: DVec3,
}

/// What only a vehicle has.
#[derive(Clone, Debug, PartialEq)]
pub struct Vehicle {
    pub category: VehicleCategory,
    pub performance: Performance,
    /// A trailer may have none.
    pub front_axle: Option<Axle>,
    pub rear_axle: Axle,
    pub additional_axles: Vec<Axle>,
    /// The x at which it tows, and at which it is towed.
    pub hitch: Option<f64>,
    pub coupler: Option<f64>,
}

/// A `vehicleCategory`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VehicleCategory {
    Bicycle,
    Bus,
    Car,
    Motorbike,
    Semitrailer,
    Trailer,
    Train,
    Tram,
    Truck,
    Van,
}

/// A `pedestrianCategory`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PedestrianCategory {
    Animal,
    Pedestrian,
    Wheelchair,
}

/// Limits of motion: a vehicle's `Performance`, or an action's `DynamicConstraints`.
///
/// None is negative, and one that is not stated is infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Performance {
    pub max_speed: f64,
    pub max_acceleration: f64,
    pub max_deceleration: f64,
    /// In m/s³.
    pub max_acceleration_rate: f64,
    pub max_deceleration_rate: f64,
}

/// An `Axle`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Axle {
    pub max_steering: f64,
    pub wheel_diameter: f64,
    pub track_width: f64,
    pub x: f64,
    pub z: f64,
}

impl Performance {
    /// No limits.
    pub const UNLIMITED: Self = Self {
        max_speed: f64::INFINITY,
        max_acceleration: f64::INFINITY,
        max_deceleration: f64::INFINITY,
        max_acceleration_rate: f64::INFINITY,
        max_deceleration_rate: f64::INFINITY,
    };
}

impl ScenarioObject {
    /// Its vehicle's data, if it is one.
    pub fn vehicle(&self) -> Option<&Vehicle> {
        match &self.kind {
            ObjectKind::Vehicle(vehicle) => Some(vehicle),
            _ => None,
        }
    }

    /// The limits of its motion.
    pub fn performance(&self) -> Performance {
        self.vehicle().map_or(Performance::UNLIMITED, |vehicle| vehicle.performance)
    }
}
