//! The robot file of an OpenSCENARIO vehicle: its stated box, axles and performance, with springs,
//! tyres and brakes in proportion to its mass.

use autosim_openscenario::model::{Axle, Vehicle, VehicleCategory};
use glam::DVec3;

use super::robot::{COMMON_DEVICES, DENSITY, MASS_RANGE, Outline, device};

const GRAVITY: f64 = 9.81;
/// With its rider, in kg.
const BICYCLE_MASS: f64 = 90.0;
const MOTORCYCLE_MASS: f64 = 280.0;
/// The body's bounce on its springs, in rad/s (1.4 Hz), and the share of critical damping.
const RIDE_FREQUENCY: f64 = 8.8;
const DAMPING_RATIO: f64 = 0.35;
/// A two-wheeler is short for its height, so springs as soft would pitch it over its front wheel.
const TWO_WHEELER_FREQUENCY: f64 = 19.0;
/// How much stiffer a tyre is than its spring.
const TYRE_RATE_RATIO: f64 = 8.0;
/// The share of the mass that the spin of each wheel adds to it.
const WHEEL_MASS_SHARE: f64 = 0.01;
/// The room under a driven body, as a share of its wheels' radius.
const CLEARANCE: f64 = 0.55;
/// It drives every wheel if it is to gain more than this many m/s².
const ONE_AXLE_ACCELERATION: f64 = 3.5;
/// What stands for a limit that is unstated or beyond any tyre, in m/s, m/s² and radians.
const TOP_SPEED: f64 = 150.0;
const TOP_ACCELERATION: f64 = 12.0;
const TOP_STEERING: f64 = 1.0;
/// It is braked and driven with at most this share of what would lift an axle.
const TIPPING_SHARE: f64 = 0.7;
/// A vehicle of more kilograms has the bundled bus's tyres, and a lighter one the sedan's.
const HEAVY: f64 = 3500.0;
const HEAVY_TYRES: &str = "rolling_resistance = 0.008\n\
    longitudinal = { peak = 0.85, stiffness = 14, shape = 1.6, curvature = 0.45 }\n\
    lateral = { peak = 0.72, stiffness = 9, shape = 1.3, curvature = 0 }\n";
/// The most axles of one part.
const MAX_AXLES: usize = 8;
/// The devices of a sedan that have no keys.
const PLAIN_DEVICES: [&str; 9] = [
    "speedometer",
    "encoders",
    "gyroscope",
    "accelerometer",
    "inclinometer",
    "compass",
    "gps",
    "clock",
    "lane",
];

/// A vehicle's numbers, in the frame of its robot file.
pub(super) struct VehicleFile<'a> {
    vehicle: &'a Vehicle,
    is_under_test: bool,
    size: DVec3,
    /// The middle of its box.
    centre: DVec3,
    mass: f64,
    radius: f64,
    /// From the front.
    axles: Vec<Axle>,
    pub centre_of_mass: DVec3,
}

impl<'a> VehicleFile<'a> {
    pub fn new(
        vehicle: &'a Vehicle,
        mass: Option<f64>,
        outline: Outline,
        is_under_test: bool,
    ) -> Self {
        let Outline { size, centre } = outline;
        let usual_mass = match vehicle.category {
            VehicleCategory::Bicycle => BICYCLE_MASS,
            VehicleCategory::Motorbike => MOTORCYCLE_MASS,
            _ => DENSITY * size.element_product(),
        };
        let mass = mass.filter(|&mass| mass > 0.0).unwrap_or(usual_mass);
        let top = centre.z + size.z / 2.0;
        let radius = (vehicle.rear_axle.wheel_diameter / 2.0).min(top / 2.0).min(size.x / 3.0);
        let radius = radius.max(0.05);
        let stated_bottom = centre.z - size.z / 2.0;
        // A box that reaches the road would drag on it.
        let clearance = if is_under_test { (CLEARANCE * radius).min(top / 2.0) } else { 0.0 };
        let bottom = stated_bottom.max(clearance);
        let mut file = Self {
            vehicle,
            is_under_test,
            size: if bottom > stated_bottom { size.with_z(top - bottom) } else { size },
            centre: if bottom > stated_bottom {
                centre.with_z(top.midpoint(bottom))
            } else {
                centre
            },
            mass: mass.clamp(MASS_RANGE.0, MASS_RANGE.1),
            radius,
            axles: Vec::new(),
            centre_of_mass: DVec3::ZERO,
        };
        file.axles = file.fitted_axles();
        let front = file.axles[0].x;
        let rear = file.axles[file.axles.len() - 1].x;
        let share = if file.is_two_wheeler() { 0.5 } else { 0.35 };
        let height = (share * top).max(bottom + 0.1 * file.size.z);
        let across = 0.0_f64.clamp(centre.y - 0.4 * size.y, centre.y + 0.4 * size.y);
        file.centre_of_mass = DVec3::new(rear + 0.53 * (front - rear), across, height);
        file
    }

    fn is_two_wheeler(&self) -> bool {
        matches!(self.vehicle.category, VehicleCategory::Bicycle | VehicleCategory::Motorbike)
    }

    /// Its stated axles, moved into its box where a catalog has them outside.
    fn fitted_axles(&self) -> Vec<Axle> {
        let Vehicle { front_axle, rear_axle, additional_axles, .. } = self.vehicle;
        let reach = (self.size.x / 2.0 - 0.9 * self.radius).max(self.size.x / 5.0);
        let [rearmost, foremost] = [-reach, reach].map(|it| self.centre.x + it);
        let fit = |axle: &Axle| {
            let track_width = match axle.track_width {
                _ if self.is_two_wheeler() => 0.0,
                stated if stated < self.size.y / 4.0 => (0.85 * self.size.y).max(0.01),
                stated => stated.min(self.size.y).max(0.01),
            };
            let x = axle.x.clamp(rearmost, foremost);
            Axle { x, track_width, ..*axle }
        };
        let stated = front_axle.iter().chain([rear_axle]).chain(additional_axles);
        let mut axles: Vec<Axle> = stated.take(MAX_AXLES).map(fit).collect();
        axles.sort_by(|a, b| b.x.total_cmp(&a.x));
        let wheelbase = axles[0].x - axles[axles.len() - 1].x;
        let is_towed = axles.len() == 1 && !self.is_under_test && !self.is_two_wheeler();
        if !is_towed && wheelbase < self.radius {
            // It could neither stand nor steer.
            let ends = [front_axle.as_ref().unwrap_or(rear_axle), rear_axle].map(fit);
            return vec![Axle { x: foremost, ..ends[0] }, Axle { x: rearmost, ..ends[1] }];
        }
        axles
    }

    /// All but the top-level keys of its file.
    pub fn tables(&self, style: &str) -> String {
        let mut text = self.tyre() + &self.part(style);
        text.extend((0..self.axles.len()).map(|index| self.axle(index)));
        text += &self.drive();
        text += &self.lights();
        text.extend(self.is_two_wheeler().then(|| device("rider", "")));
        text.extend(COMMON_DEVICES.map(|kind| device(kind, "")));
        if self.is_under_test {
            text += &self.sensors();
            text.extend(PLAIN_DEVICES.map(|kind| device(kind, "")));
        }
        text
    }

    fn wheel_count(&self) -> f64 {
        self.axles.len() as f64 * if self.is_two_wheeler() { 1.0 } else { 2.0 }
    }

    /// The mass on each wheel.
    fn wheel_load(&self) -> f64 {
        self.mass / self.wheel_count()
    }

    fn frequency(&self) -> f64 {
        if self.is_two_wheeler() { TWO_WHEELER_FREQUENCY } else { RIDE_FREQUENCY }
    }

    fn spring(&self) -> f64 {
        self.wheel_load() * self.frequency() * self.frequency()
    }

    fn tyre(&self) -> String {
        let radius = self.radius;
        let width = match self.vehicle.category {
            VehicleCategory::Bicycle => 0.04,
            VehicleCategory::Motorbike => 0.45 * radius,
            _ => 0.6 * radius,
        };
        let inertia = (WHEEL_MASS_SHARE * self.mass * radius * radius).max(1e-4);
        let rate = TYRE_RATE_RATIO * self.spring();
        let curves = if self.mass > HEAVY { HEAVY_TYRES } else { "" };
        format!(
            "[tyre]\nradius = {radius:?}\nwidth = {width:?}\ninertia = {inertia:?}\n\
             vertical_rate = {rate:?}\n{curves}"
        )
    }

    fn part(&self, style: &str) -> String {
        let Self { size, centre, mass, .. } = *self;
        // An even box from the ground up, which is a little more than a car has in roll.
        let whole = size.with_z(centre.z + size.z / 2.0).max(DVec3::splat(0.1));
        let squares = whole * whole;
        let inertia = (squares.element_sum() - squares) * mass / 12.0;
        let drag_coefficient = if mass > HEAVY || self.is_two_wheeler() { 0.65 } else { 0.28 };
        format!(
            "[[part]]\nname = \"chassis\"\nstyle = \"{style}\"\nsize = {:?}\n\
             position = {:?}\nmass = {mass:?}\ncentre_of_mass = {:?}\n\
             inertia = {:?}\ndrag_area = {:?}\n",
            size.max(DVec3::splat(0.01)).to_array(),
            centre.to_array(),
            self.centre_of_mass.to_array(),
            inertia.to_array(),
            drag_coefficient * size.y * size.z,
        )
    }

    fn axle(&self, index: usize) -> String {
        let Axle { x, track_width, .. } = self.axles[index];
        let is_front = index == 0 && self.axles.len() > 1;
        let spring = self.spring();
        let damper = 2.0 * DAMPING_RATIO * self.frequency() * self.wheel_load();
        // A stiffer bar in front makes it understeer.
        let anti_roll = if is_front { 0.4 } else { 0.15 } * spring * track_width * track_width;
        let drives_all = self.vehicle.performance.max_acceleration > ONE_AXLE_ACCELERATION;
        let driven = !is_front || drives_all && !self.is_two_wheeler();
        format!(
            "[[part.axle]]\nx = {x:?}\ntrack = {track_width:?}\nspring = {spring:?}\n\
             damper = {damper:?}\nanti_roll = {anti_roll:?}\nsteered = {is_front}\n\
             driven = {driven}\nhandbrake = {}\n",
            !is_front
        )
    }

    /// Full throttle and full brake give the stated limits, as far as the wheels hold the road.
    fn drive(&self) -> String {
        let performance = self.vehicle.performance;
        let wheelbase = (self.axles[0].x - self.axles[self.axles.len() - 1].x).max(self.radius);
        let tipping = GRAVITY * wheelbase / 2.0 / self.centre_of_mass.z;
        let most = TOP_ACCELERATION.min(TIPPING_SHARE * tipping);
        let moved = self.mass * (1.0 + self.wheel_count() * WHEEL_MASS_SHARE);
        let pull = moved * performance.max_acceleration.min(most);
        let deceleration = performance.max_deceleration.min(most);
        let speed = performance.max_speed.clamp(0.1, TOP_SPEED);
        let load_transfer = deceleration / GRAVITY * self.centre_of_mass.z / wheelbase;
        let keys = format!(
            "max_power = {:?}\nmax_torque = {:?}\nmax_speed = {speed:?}\nbrake_torque = {:?}\n\
             brake_bias = {:?}\nhandbrake_torque = {:?}\nmax_steer = {:?}",
            (pull * speed).min(1e9),
            pull * self.radius,
            moved * deceleration * self.radius,
            (0.53 + load_transfer).min(0.9),
            self.wheel_load() * 1.5 * GRAVITY * self.radius,
            self.axles[0].max_steering.abs().min(TOP_STEERING),
        );
        device("drive", &keys)
    }

    fn lights(&self) -> String {
        let nose = self.centre.x + self.size.x / 2.0;
        let height = (2.0 * self.radius).min(self.centre.z + self.size.z / 2.0);
        let headlight = |name: &str, side: f64| {
            let position = [nose, side * 0.35 * self.size.y, height];
            let keys =
                format!("name = \"{name}\"\nposition = {position:?}\nrotation_deg = [0, 3, 0]");
            device("headlight", &keys)
        };
        let headlights = match self.vehicle.category {
            VehicleCategory::Trailer | VehicleCategory::Semitrailer => String::new(),
            _ if self.is_two_wheeler() => headlight("headlight", 0.0),
            _ => headlight("left_headlight", 1.0) + &headlight("right_headlight", -1.0),
        };
        device("lights", "") + &headlights
    }

    /// Those of the sedan, where they would be on a body of this size.
    fn sensors(&self) -> String {
        let nose = self.centre.x + self.size.x / 2.0;
        let top = self.centre.z + self.size.z / 2.0;
        let centre = self.centre_of_mass.x;
        let is_car = self.mass <= HEAVY && !self.is_two_wheeler();
        let windscreen = if is_car { nose - self.size.x / 4.0 } else { nose + 0.01 };
        let chase = [nose - self.size.x - 3.8 * top.max(1.0), 0.0, 2.0 * top.max(1.0)];
        let spinning = "beams = 32\ncolumns = 512\nelevation_deg = [-22, 9]";
        let chasing = "chase = true\nfov_deg = 70\nrotation_deg = [0, 9, 0]";
        let sensors = [
            ("camera", "front", [windscreen, 0.0, 0.93 * top], "rotation_deg = [0, 4, 0]"),
            ("camera", "chase", chase, chasing),
            ("lidar", "lidar", [centre, 0.0, top + 0.25], spinning),
            ("lidar", "scanner", [centre, 0.0, 0.7], "columns = 240\nrange = 50"),
            ("distance", "distance", [nose, 0.0, 0.6], ""),
            ("radar", "radar", [nose, 0.0, 0.6], ""),
            ("objects", "objects", [centre, 0.0, top], ""),
        ];
        let table = |(kind, name, position, keys): (&str, &str, [f64; 3], &str)| {
            let position = position.map(|it| it.clamp(-100.0, 100.0));
            device(kind, &format!("name = \"{name}\"\nposition = {position:?}\n{keys}"))
        };
        sensors.map(table).concat()
    }
}
