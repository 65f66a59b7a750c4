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
const USUAL_ACCELERATION: f64 = 2.0;
/// In 1/s.
const SPEED_GAIN: f64 = 3.0;
/// A walker aims this many metres along its course.
const STRIDE: f64 = 0.7;
/// A course with no goal is announced to other drivers this many metres ahead.
const ANNOUNCED: f64 = 200.0;

pub struct ScriptedActor {
    pub entity: EntityId,
    limbs: Limbs,
    destination: Option<NodeId>,
    course: Course,
    /// What its speed should be now, and is to become.
    speed: f64,
    target: f64,
    acceleration: f64,
    shift: Shift,
}

enum Limbs {
    Wheels { pedals: [NodeId; 2], steer: NodeId, response: [NodeId; 3], chassis: [NodeId; 2] },
    Legs { speed: NodeId, yaw: NodeId },
}

/// A smooth move to the side of the course: metres to the left at two times.
#[derive(Clone, Copy)]
struct Shift {
    offsets: [f64; 2],
    times: [f64; 2],
}

impl ScriptedActor {
    /// `None` for a robot that has neither a drive nor legs.
    pub fn new(table: &RobotTable, body: &Body, sim: &Sim) -> Result<Option<Self>, String> {
        let entity = EntityId(body.entity);
        let Some(limbs) = Limbs::of(sim, entity) else { return Ok(None) };
        let walks = matches!(limbs, Limbs::Legs { .. });
        let spot = lane_of(sim.world().graph(), body.position.truncate(), body.facing);
        let mut course = Course::new(sim, body, spot.filter(|_| !walks), &table.stops())?;
        let offset = course.follow(body.position).offset;
        let speed = crate::file::speed_of(table.speed, table.speed_kmh)?.unwrap_or(0.0);
        Ok(Some(Self {
            entity,
            limbs,
            destination: node_ending(sim, entity, ".destination"),
            course,
            speed,
            target: speed,
            acceleration: USUAL_ACCELERATION,
            shift: Shift { offsets: [offset; 2], times: [-1.0, 0.0] },
        }))
    }

    pub fn change_speed(&mut self, target: f64, acceleration: Option<f64>) {
        let walks = matches!(self.limbs, Limbs::Legs { .. });
        let usual = if walks { f64::INFINITY } else { USUAL_ACCELERATION };
        self.target = target;
        self.acceleration = acceleration.unwrap_or(usual);
    }

    pub fn shift(&mut self, metres: f64, time: f64, seconds: f64) {
        let offsets = [self.shift.at(time), self.shift.offsets[1] + metres];
        self.shift = Shift { offsets, times: [time, time + seconds.max(1e-3)] };
    }

    pub fn act(&mut self, context: &mut ScenarioContext) {
        let body = context.bodies.of(self.entity);
        let time = context.time();
        let station = self.course.follow(body.position).station;
        let period = context.session.sim().config().control_period;
        let before = self.speed;
        let most = self.acceleration * period;
        self.speed += (self.target - self.speed).clamp(-most, most);
        if !self.course.stops.is_empty() {
            self.speed =
                self.speed.min((2.0 * USUAL_ACCELERATION * self.course.remaining()).sqrt());
        }
        let ahead = |metres: f64| {
            let (point, direction) = self.course.path.place_at(station + metres);
            let left = self.shift.at(time + metres / body.speed.max(1.0));
            point.truncate() + direction.truncate().perp() * left - body.position.truncate()
        };
        match self.limbs {
            Limbs::Legs { speed, yaw } => {
                let way = ahead(STRIDE);
                context.set(speed, Value::Number(self.speed));
                context.set(yaw, Value::Number(libm::atan2(way.y, way.x)));
            }
            Limbs::Wheels { pedals, steer: wheel, response, chassis } => {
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
        let mark = ((self.course.progress / ANNOUNCED).floor() + 2.0) * ANNOUNCED;
        let place: DVec2 =
            self.course.destination().unwrap_or(self.course.path.point_at(mark).truncate());
        if let Some(node) = self.destination {
            context.set_if_changed(node, Value::Numbers(place.to_array().into()));
        }
    }
}

impl Limbs {
    fn of(sim: &Sim, entity: EntityId) -> Option<Self> {
        let beside = |landmark: &str, name: &str| node_beside(sim, entity, landmark, name);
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

impl Shift {
    fn at(&self, time: f64) -> f64 {
        let share = ((time - self.times[0]) / (self.times[1] - self.times[0])).clamp(0.0, 1.0);
        self.offsets[0] + (self.offsets[1] - self.offsets[0]) * share * share * (3.0 - 2.0 * share)
    }
}
