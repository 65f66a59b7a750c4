//! Version 1 of snapshots.

use super::tree::{Role, Value};
use super::world::{EndlessRoad, Model, Pose, RoadStyle, SemanticClass, TileKey};

frozen! {
    /// The simulation's own state.
    pub struct Snapshot {
        world_fingerprint: u64, state: SimState, collisions: Collisions, readings: Readings,
    }
    pub struct SimState {
        config: Config, tick: u64, start_hour: f64, weather: Weather, types: Vec<StoredRobot>,
        actors: Vec<Actor>, signals: Signals, streaming: Option<RoadStreaming>, next_id: u32,
        spawn_counts: [u32; 2], pending_spawns: [u32; 2], rng: u64,
    }
    pub struct Config {
        seed: u64, step: f64, control_period: f64, threads: u64, traffic: u32, pedestrians: u32,
        hour: f64, weather: Weather, values: Vec<(String, Value)>,
    }
    pub struct Weather {
        wind_speed: f64, wind_from_deg: f64, gusts: f64, rain_mmh: f64, snowfall_mmh: f64,
        fog_visibility: f64, wetness: f64, snow_depth: f64, snow_file_scale: f64, ploughed: f64,
    }
    pub struct StoredRobot { name: String, text: String, models: Vec<(String, Model)> }
    pub struct Actor {
        id: u32, name: String, role: Role, type_index: u64, paint: [u8; 3], rng: u64,
        parts: Vec<Part>, drive: DriveState, lamps: u8, distance: f64, collisions: u32,
        last_collision: Option<CollisionRecord>, taken_over: bool,
        local_weather: Option<LocalWeather>, driver: Option<DriverState>,
        pedestrian: Option<PedestrianState>,
    }
    pub struct Part { body: Body, wheels: Vec<[Wheel; 2]> }
    pub struct Body {
        pose: Pose, velocity: [f64; 3], angular_velocity: [f64; 3], acceleration: [f64; 3],
        angular_acceleration: [f64; 3],
    }
    pub struct Wheel {
        angular_velocity: f64, angle: f64, slip: [f64; 2], secant: f64, lift: f64, load: f64,
    }
    pub struct DriveState {
        throttle: f64, brake: f64, steer: f64, handbrake: f64, reverse: bool, abs: bool,
        traction_control: bool, target_speed: Option<f64>, halted: bool, steer_angle: f64,
        steer_slope: f64, pressure: f64, cruise_trim: f64,
    }
    pub struct CollisionRecord {
        other: String, class: SemanticClass, speed: f64, impulse: f64, began: f64,
        last_contact: f64,
    }
    pub struct LocalWeather { wind: [f64; 3], wetness: f64, snow: [f64; 2] }
    pub struct DriverState {
        route: Route, params: DriverParams, allowance: WeatherAllowance, needs_headlights: bool,
        rng: u64, front: f64, rear: f64, half_width: f64, height: f64, rear_axle: f64,
        stays_on_map: bool, overtakes: bool, goal: Option<Goal>, arrived: bool,
        tracking_error: [f64; 3], leader: Option<LeaderObservation>, safe_speed: f64,
        halt_station: f64, reserved_to: f64, last_stop_sign: f64, last_stop_line: f64,
        indicator: i8, backing_to: Option<f64>, standing_time: f64, idle_time: f64,
        waiting_time: f64, until_reconsidering: f64, crashed_at: Option<f64>,
    }
    pub struct Route {
        legs: Vec<Leg>, current: u64, station: f64, zones: Vec<ConflictZone>,
        shift: Option<LateralShift>, ends_in_dead_end: bool,
    }
    pub struct Leg { lane: u32, start: f64, end: f64, entry_speed: f64 }
    pub struct ConflictZone { entry: f64, exit: f64 }
    pub struct LateralShift { stations: [f64; 4], offset: f64, is_detour: bool }
    pub struct DriverParams {
        speed_factor: f64, acceleration: f64, braking: f64, headway: f64, politeness: f64,
    }
    pub struct WeatherAllowance { grip: f64, speed_factor: f64, top_speed: f64 }
    pub struct Goal { place: [f64; 2], stop: Option<(u32, f64)> }
    pub struct LeaderObservation { contact_station: f64, speed: f64, keep_back: f64, time: f64 }
    pub struct PedestrianState {
        speed: f64, yaw: f64, facing: f64, fell_at: Option<f64>, plan: Option<WalkPlan>,
    }
    pub struct WalkPlan {
        footpath: u64, station: f64, sense: f64, speed: f64, rng: u64, at_the_curb: bool,
        jaywalked_from: Option<(u64, f64)>, waiting_time: f64, crossing_to: Option<[f64; 3]>,
        waits_for: Option<u32>,
    }
    pub struct Signals { lights: Vec<SignalHead>, junctions: Vec<SignalController> }
    pub struct SignalHead { junction: u64, phase: u64, command: Option<SignalState> }
    pub enum SignalState { Off, Red, Amber, Green }
    pub struct SignalController { phases: Vec<Phase>, current: u64, stage: u64, elapsed: f64 }
    pub struct Phase { times: [f64; 3], demand: Demand }
    pub enum Demand { None, Called, Overdue }
    pub struct RoadStreaming {
        entity: u32, style: RoadStyle, requested: EndlessRoad, due: Option<f64>,
    }
    pub struct Collisions { count: u64, last_contact: Vec<((Collidable, Collidable), f64)> }
    pub enum Collidable { Actor(u32), Static(u64, SemanticClass) }
    pub struct Readings { past: Vec<DeviceHistory> }
    /// What each of rapier's bodies and colliders stands for.
    pub struct SolverHandles {
        bodies: Vec<(u32, Vec<ArenaIndex>)>, triangles: Vec<(TriangleId, ArenaIndex)>,
        collidables: Vec<(u32, Collidable)>,
    }
    pub struct ArenaIndex { index: u32, generation: u32 }
    pub struct TriangleId(TileKey, Layer, u32);
    pub enum Layer { Ground, Obstacles }
}

/// An entity and one of its devices, with the values that it sampled at each tick.
type DeviceHistory = ((u32, u64), Vec<(u64, Vec<Value>)>);
