//! A scripted actor: it keeps to its course at the speed that it is told, whatever is in the way.

use autosim_driver_model::{Chassis, Response, steer};
use autosim_protocol::tree::{EntityId, NodeId, Value};
use autosim_sim::Sim;
use glam::DVec2;

use crate::bodies::Body;
use crate::course::{Course, lane_of};
use crate::file::RobotTable;
use crate::trigger::{ScenarioContext, node_beside, node_ending};

/// How a car changes speed unless it is told, and stops at its goal, in m/s². A walker does at once.
const DEFAULT_ACCELERATION: f64 = 2.0;
/// In 1/s.
const SPEED_GAIN: f64 = 3.0;
/// A walker aims this many metres along its course.
const WALKER_LOOK_AHEAD: f64 = 0.7;
/// A course with no goal is announced to other drivers this many metres ahead.
const DESTINATION_SPACING: f64 = 200.0;

/// The controller of an actor that has no program.
pub struct ScriptedActor {
    pub entity: EntityId,
    actuators: Actuators,
    destination: Option<NodeId>,
    course: Course,
    /// What its speed should be now, and is to become.
    speed: f64,
    target: f64,
    acceleration: f64,
    shift: LateralShift,
}

/// The nodes through which an actor is driven.
enum Actuators {
    Wheels { pedals: [NodeId; 2], steer: NodeId, response: [NodeId; 3], chassis: [NodeId; 2] },
    Legs { speed: NodeId, yaw: NodeId },
}

/// A smooth move to the side of the course: metres to the left at two times.
#[derive(Clone, Copy)]
struct LateralShift {
    offsets: [f64; 2],
    times: [f64; 2],
}

impl ScriptedActor {
    /// The controller of the actor at `body`. `None` for a robot that has neither a drive nor legs.
    pub fn new(table: &RobotTable, body: &Body, sim: &Sim) -> Result<Option<Self>, String> {
        let entity = EntityId(body.entity);
        let Some(actuators) = Actuators::of(sim, entity) else { return Ok(None) };
        let walks = matches!(actuators, Actuators::Legs { .. });
        let spot = lane_of(sim.world().graph(), body.position.truncate(), body.facing);
        let mut course = Course::new(sim, body, spot.filter(|_| !walks), &table.stops())?;
        let offset = course.follow(body.position).offset;
        let speed = crate::file::speed_of(table.speed, table.speed_kmh)?.unwrap_or(0.0);
        Ok(Some(Self {
            entity,
            actuators,
            destination: node_ending(sim, entity, ".destination"),
            course,
            speed,
            target: speed,
            acceleration: DEFAULT_ACCELERATION,
            shift: LateralShift { offsets: [offset; 2], times: [-1.0, 0.0] },
        }))
    }

    /// Starts a change of speed, at `acceleration` m/s².
    pub fn change_speed(&mut self, target: f64, acceleration: Option<f64>) {
        let walks = matches!(self.actuators, Actuators::Legs { .. });
        let default = if walks { f64::INFINITY } else { DEFAULT_ACCELERATION };
        self.target = target;
        self.acceleration = acceleration.unwrap_or(default);
    }

    /// Starts a move of `metres` to the left, at `time` and over `seconds`.
    pub fn shift(&mut self, metres: f64, time: f64, seconds: f64) {
        let offsets = [self.shift.at(time), self.shift.offsets[1] + metres];
        self.shift = LateralShift { offsets, times: [time, time + seconds.max(1e-3)] };
    }

    /// Sets its actuators for the next tick.
    pub fn act(&mut self, context: &mut ScenarioContext) {
        let Some(body) = context.bodies.of(self.entity) else { return };
        let time = context.time();
        let station = self.course.follow(body.position).station;
        let period = context.session.sim().config().control_period;
        let before = self.speed;
        let most = self.acceleration * period;
        self.speed += (self.target - self.speed).clamp(-most, most);
        if !self.course.stops.is_empty() {
            self.speed =
                self.speed.min((2.0 * DEFAULT_ACCELERATION * self.course.remaining()).sqrt());
        }
        let ahead = |metres: f64| {
            let (point, direction) = self.course.path.place_at(station + metres);
            let left = self.shift.at(time + metres / body.speed.max(1.0));
            point.truncate() + direction.truncate().perp() * left - body.position.truncate()
        };
        match self.actuators {
            Actuators::Legs { speed, yaw } => {
                let way = ahead(WALKER_LOOK_AHEAD);
                context.set(speed, Value::Number(self.speed));
                context.set(yaw, Value::Number(libm::atan2(way.y, way.x)));
            }
            Actuators::Wheels { pedals, steer: wheel, response, chassis } => {
                let [coasting, throttle, brake] = response.map(|node| context.number(node));
                let [wheelbase, rear_axle] = chassis.map(|node| context.number(node));
                let wanted = (self.speed - before) / period + SPEED_GAIN * (before - body.speed);
                let response = Response { coasting, throttle, brake };
                let (throttle, brake) = match self.speed > 0.0 {
                    true => response.pedals(wanted),
                    false => response.pedal_positions(wanted.min(0.0), body.speed),
                };
                let path = |metres| body.own(ahead(metres));
                let angle = steer(Chassis { wheelbase, rear_axle }, body.speed.max(0.0), path);
                for (node, number) in [(pedals[0], throttle), (pedals[1], brake), (wheel, angle)] {
                    context.set(node, Value::Number(number));
                }
            }
        }
        self.announce(context);
    }

    /// Other drivers go by its lane sensor's route to know which way it will turn.
    fn announce(&self, context: &mut ScenarioContext) {
        let station =
            ((self.course.progress / DESTINATION_SPACING).floor() + 2.0) * DESTINATION_SPACING;
        let place: DVec2 =
            self.course.destination().unwrap_or(self.course.path.point_at(station).truncate());
        if let Some(node) = self.destination {
            context.set_if_changed(node, Value::Numbers(place.to_array().into()));
        }
    }
}

impl Actuators {
    fn of(sim: &Sim, entity: EntityId) -> Option<Self> {
        let beside = |known_suffix: &str, name: &str| node_beside(sim, entity, known_suffix, name);
        let drive = |name| beside(".throttle", name);
        let walk = |name| beside(".fallen", name);
        if let Some((speed, yaw)) = walk("speed").zip(walk("yaw")) {
            return Some(Self::Legs { speed, yaw });
        }
        Some(Self::Wheels {
            pedals: [drive("throttle")?, drive("brake")?],
            steer: drive("steer")?,
            response: [drive("coasting")?, drive("full_throttle")?, drive("full_brake")?],
            chassis: [drive("wheelbase")?, drive("rear_axle")?],
        })
    }
}

impl LateralShift {
    fn at(&self, time: f64) -> f64 {
        let share = ((time - self.times[0]) / (self.times[1] - self.times[0])).clamp(0.0, 1.0);
        self.offsets[0] + (self.offsets[1] - self.offsets[0]) * share * share * (3.0 - 2.0 * share)
    }
}
