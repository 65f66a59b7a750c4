//! One learner's car: its action, its state, its reward and its ending, as `docs/python.md` has them.

use std::f64::consts::FRAC_PI_2;

use autosim_protocol::tree::{EntityId, Motion, NodeId, Value};
use autosim_roadnet::RoadMap;
use glam::{DQuat, DVec3};

use super::Task;
use super::goal::{Goal, GoalSpec};
use crate::error::{Failure, Result};
use crate::simulation::{Backend, Local};

/// What counts as 1 in an action or a state: in radians, m/s and metres.
const FULL_STEER: f64 = 0.6;
const FULL_SPEED: f64 = 40.0;
const FULL_DISTANCE: f64 = 100.0;
/// The lane sensor's points, 2 m apart, whose bearings are in the state.
const POINTS_AHEAD: [usize; 7] = [2, 4, 6, 10, 15, 25, 40];
const LANE_VALUES: [&str; 8] = [
    "offset",
    "heading_error",
    "speed_limit",
    "safe_speed",
    "gap",
    "leader_speed",
    "stop_distance",
    "ahead",
];
const STATE_SIZE: usize = 9 + POINTS_AHEAD.len();
/// In metres of progress.
const FAILURE_PENALTY: f64 = 20.0;
const OFFENCE_PENALTY: f64 = 10.0;
const GOAL_REWARD: f64 = 20.0;
/// The cosine of the tilt, about 70°, past which a car has overturned.
const LEAST_UPRIGHT: f64 = 0.35;

/// Why a car's episode has ended.
///
/// The numbers are places in `autosim.drive.ENDINGS`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Termination {
    Collision = 1,
    OffLane,
    WrongWay,
    Overturned,
    Failed,
    Goal,
    EndOfRoad,
    TimeUp,
}

/// One learner's car.
pub struct Car {
    pub name: String,
    pub id: EntityId,
    pub state: [f32; STATE_SIZE],
    /// Of the last step.
    pub reward: f64,
    /// Metres along its route.
    pub distance: f64,
    pub ending: Option<Termination>,
    pub is_gone: bool,
    pub goal: Option<Goal>,
    /// The x, y and z of each point of the route ahead, in its own frame.
    pub route: Vec<f64>,
    /// Steer, throttle, brake, and the wheels' angle.
    drive: [NodeId; 4],
    lane: [NodeId; LANE_VALUES.len()],
    /// Its ranges, and how many there are.
    lidar: Option<(NodeId, usize)>,
    has_had_a_lane: bool,
}

/// A car's motion and its place in its lane, which its reward is worked out from.
struct LanePose {
    motion: Motion,
    offset: f64,
    heading_error: f64,
    speed_limit: f64,
    has_lane: bool,
    is_at_the_end: bool,
}

impl Car {
    /// Finds the car's devices, and reads its first state.
    pub fn new(name: &str, simulation: &mut Local, task: &Task) -> Result<Self> {
        let id = simulation.schema()?.find_entity(name)?.id;
        let drive = device(simulation, id, "drive", ["steer", "throttle", "brake", "steer_angle"])?;
        let lane = device(simulation, id, "lane", LANE_VALUES)?;
        let lidar = task.lidar.as_ref().map(|(path, _)| {
            let node = simulation.schema()?.find(&format!("{name}.{path}.ranges"))?;
            match simulation.read(node)? {
                Some(Value::Floats(ranges)) => Ok((node, ranges.len())),
                _ => Err(Failure::input(format!("`{path}` is no lidar"))),
            }
        });
        let mut car = Self {
            name: name.to_owned(),
            id,
            state: [0.0; STATE_SIZE],
            reward: 0.0,
            distance: 0.0,
            ending: None,
            is_gone: false,
            goal: None,
            route: Vec::new(),
            drive,
            lane,
            lidar: lidar.transpose()?,
            has_had_a_lane: false,
        };
        car.sense(simulation, task)?;
        Ok(car)
    }

    /// Makes its route lead to a goal.
    pub fn head_for(
        &mut self,
        goal: GoalSpec,
        seed: u64,
        simulation: &mut Local,
        task: &Task,
    ) -> Result {
        let motion = self.sense(simulation, task)?.motion;
        let map = RoadMap::of(simulation.session.sim().world());
        let goal = Goal::new(goal, &map, &self.name, &motion, seed)?;
        let [_, destination] =
            device(simulation, self.id, "lane", [LANE_VALUES[0], "destination"])?;
        simulation.write(destination, Value::Numbers(goal.place.to_array().into()))?;
        self.goal = Some(goal);
        self.sense(simulation, task)?;
        Ok(())
    }

    /// Applies an action: steer and pedal, each from −1 to 1.
    ///
    /// A car whose episode has ended leaves the world, so as not to block the others.
    pub fn act(&mut self, action: [f64; 2], simulation: &mut Local) -> Result {
        self.reward = 0.0;
        if self.ending.is_some() {
            self.state = [0.0; STATE_SIZE];
            let was_gone = std::mem::replace(&mut self.is_gone, true);
            return if was_gone { Ok(()) } else { simulation.remove(&self.name) };
        }
        let [steer, pedal] = action.map(|it| it.clamp(-1.0, 1.0));
        let settings = [FULL_STEER * steer, pedal.max(0.0), (-pedal).max(0.0)];
        let mut settings = self.drive.into_iter().zip(settings);
        settings.try_for_each(|(node, number)| simulation.write(node, Value::Number(number)))
    }

    /// Adds the last step's progress to the reward, and ends the episode if it is over.
    pub fn judge(&mut self, simulation: &mut Local, task: &Task, is_time_up: bool) -> Result {
        if self.is_gone {
            return Ok(());
        }
        let now = self.sense(simulation, task)?;
        let speed = now.motion.speed * libm::cos(now.heading_error);
        let lawful = if now.has_lane { speed.min(now.speed_limit) } else { speed };
        let centring = (1.0 - now.offset.abs() / task.max_offset).max(0.0);
        self.distance += speed * task.decision_period;
        self.reward += lawful * task.decision_period * centring;
        let up = DQuat::from_array(now.motion.rotation) * DVec3::Z;
        let scenario = simulation.scenario.as_ref();
        let has_failed =
            scenario.is_some_and(|it| it.failures().iter().any(|it| it.robot == self.name));
        let endings = [
            (up.z < LEAST_UPRIGHT, Termination::Overturned),
            (now.offset.abs() > task.max_offset, Termination::OffLane),
            (self.has_had_a_lane && !now.has_lane, Termination::OffLane),
            (now.heading_error.abs() > FRAC_PI_2, Termination::WrongWay),
            (has_failed, Termination::Failed),
            (scenario.is_some_and(|it| it.has_arrived(&self.name)), Termination::Goal),
            (self.goal.is_some_and(|it| it.is_reached(&now.motion)), Termination::Goal),
            (now.is_at_the_end, Termination::EndOfRoad),
            (is_time_up || scenario.is_some_and(|it| it.is_over()), Termination::TimeUp),
        ];
        endings.into_iter().filter(|(holds, _)| *holds).for_each(|(_, ending)| self.end(ending));
        Ok(())
    }

    /// Ends the car's episode.
    ///
    /// Only the first ending counts.
    pub fn end(&mut self, ending: Termination) {
        if self.ending.is_none()
            && !matches!(ending, Termination::Goal | Termination::EndOfRoad | Termination::TimeUp)
        {
            self.reward -= FAILURE_PENALTY;
        }
        if self.ending.is_none() && ending == Termination::Goal {
            self.reward += GOAL_REWARD;
        }
        self.ending.get_or_insert(ending);
    }

    /// Takes the penalty for a red light or a stop sign off the reward.
    pub fn penalise_offence(&mut self) {
        self.reward -= OFFENCE_PENALTY;
    }

    /// Appends the lidar's ranges, scaled to at most 1.
    pub fn scan(&self, simulation: &mut Local, task: &Task, into: &mut Vec<f32>) -> Result {
        let Some(((node, rays), (_, reach))) = self.lidar.zip(task.lidar.as_ref()) else {
            return Ok(());
        };
        match simulation.read(node)? {
            Some(Value::Floats(ranges)) => {
                into.extend(ranges.into_iter().map(|range| (range / reach).clamp(0.0, 1.0)));
            }
            _ => into.resize(into.len() + rays, 0.0),
        }
        Ok(())
    }

    /// Renews the state.
    fn sense(&mut self, simulation: &mut Local, task: &Task) -> Result<LanePose> {
        let [lane @ .., ahead] = self.lane;
        let (Some(Value::Motion(motion)), Some(Value::Numbers(ahead))) =
            (simulation.read(NodeId { entity: self.id, slot: 0 })?, simulation.read(ahead)?)
        else {
            return Err(Failure::path(format!("`{}` has left the world", self.name)));
        };
        let mut number = |node| simulation.read(node).ok()??.as_number();
        let [offset, heading_error, speed_limit, safe_speed, gap, leader_speed, stop_distance] =
            lane.map(|node| number(node).unwrap_or(0.0));
        let own = [
            motion.speed / FULL_SPEED,
            number(self.drive[3]).unwrap_or(0.0) / FULL_STEER,
            offset / task.max_offset,
            heading_error / FRAC_PI_2,
            speed_limit / FULL_SPEED,
            safe_speed / FULL_SPEED,
            gap / FULL_DISTANCE,
            leader_speed / FULL_SPEED,
            stop_distance / FULL_DISTANCE,
        ];
        let points: &[[f64; 3]] = ahead.as_chunks().0;
        let bearing = |at| points.get(at).map_or(0.0, |&[x, y, _]: &[f64; 3]| libm::atan2(y, x));
        let state = own.into_iter().chain(POINTS_AHEAD.map(|at| bearing(at) / FRAC_PI_2));
        self.state.iter_mut().zip(state).for_each(|(kept, it)| *kept = it.clamp(-1.0, 1.0) as f32);
        let has_lane = !points.is_empty();
        self.has_had_a_lane |= has_lane;
        // Past the end of a route, its points pile up.
        let is_at_the_end = points.get(2..4).is_some_and(|pair| pair[0] == pair[1]);
        self.route = ahead;
        Ok(LanePose {
            motion: *motion,
            offset,
            heading_error,
            speed_limit,
            has_lane,
            is_at_the_end,
        })
    }
}

/// Those values of the first device that has them all, whatever its name.
fn device<const N: usize>(
    simulation: &mut Local,
    robot: EntityId,
    kind: &str,
    names: [&str; N],
) -> Result<[NodeId; N]> {
    let schema = simulation.schema()?;
    let paths =
        || schema.values_of(robot).filter_map(|(node, it)| Some((node, it.path.rsplit_once('.')?)));
    let of_device = |device| {
        let nodes = names.iter().map(|&name| Some(paths().find(|it| it.1 == (device, name))?.0));
        nodes.collect::<Option<Vec<_>>>()?.try_into().ok()
    };
    let mut devices = paths().filter(|(_, (_, name))| *name == names[0]);
    devices.find_map(|(_, (device, _))| of_device(device)).ok_or_else(|| {
        Failure::input(format!("a learner's car needs a device of the kind `{kind}`"))
    })
}
