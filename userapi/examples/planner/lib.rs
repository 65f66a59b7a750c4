//! Plans its own way to its goal from the map, its pose, the object list and the signals' states.
//!
//! The goal is the argument `to=X,Y`, or else the one that a scenario sets. With neither, it tours
//! the map. The argument `speed=20` keeps it below 20 m/s. It publishes what holds it back as
//! `ROBOT.program.reason`.
//!
//! [`Planner::step`] is the whole pipeline, and each of its stages has a file.

mod following;
mod geometry;
mod lane_change;
mod lanes;
mod memory;
mod navigation;
mod passing;
mod path;
mod perception;
mod right_of_way;
mod signs;
mod speed;
mod vehicle;

use autosim_userapi::{Controller, Error, ErrorKind, Result, Robot, export_controller};

use crate::lanes::Lanes;
use crate::memory::Memory;
use crate::navigation::Navigator;
use crate::path::Path;
use crate::perception::{Obstacle, Perception};
use crate::speed::SpeedPlan;
use crate::vehicle::{Ego, Vehicle};

struct Planner {
    vehicle: Vehicle,
    perception: Perception,
    lanes: Lanes,
    navigator: Navigator,
    memory: Memory,
    top_speed: f64,
}

/// All that a decision is based on, at one tick.
struct Situation<'a> {
    ego: &'a Ego,
    path: &'a Path,
    obstacles: &'a [Obstacle],
    /// Whether it is in the middle of its lane, with no manoeuvre under way.
    is_centred: bool,
}

impl Controller for Planner {
    fn new(robot: &mut Robot) -> Result<Self> {
        let top_speed = robot.argument("speed")?.unwrap_or(f64::INFINITY);
        if top_speed.is_nan() || top_speed < 0.0 {
            return Err(Error::of_kind(ErrorKind::BadInput, "`speed` must be 0 or more"));
        }
        Ok(Self {
            vehicle: Vehicle::find(robot)?,
            perception: Perception::find(robot)?,
            lanes: Lanes::default(),
            navigator: Navigator::new(robot)?,
            memory: Memory::default(),
            top_speed,
        })
    }

    fn step(&mut self, robot: &mut Robot) -> Result<()> {
        let Self { vehicle, perception, lanes, navigator, memory, top_speed } = self;

        // Where am I, and where am I going?
        let ego = vehicle.read(robot)?;
        memory.update(&ego, robot.period());
        let Some(here) = navigator.update(robot, lanes, &ego, memory)? else {
            robot.publish("reason", "no route")?;
            return vehicle.hold(robot);
        };
        let path = Path::plan(robot, lanes, navigator.route(), here, &ego, memory)?;
        let obstacles = perception.read(robot, lanes, &ego)?;
        let is_centred = memory.is_centred();
        let situation = Situation { ego: &ego, path: &path, obstacles: &obstacles, is_centred };

        // How fast? Each rule may lower the acceleration.
        let mut plan = SpeedPlan::cruising(&situation, *top_speed);
        signs::obey(robot, &situation, memory, &mut plan)?;
        let leader = following::keep_clear(&situation, &mut plan);
        right_of_way::give_way(robot, &situation, leader, memory, &mut plan)?;
        lane_change::make_room(&situation, &mut plan);

        // In which lane? A manoeuvre shapes the path from the next tick on.
        lane_change::consider(robot, lanes, &situation, leader, memory)?;
        passing::consider(robot, &situation, leader, memory)?;

        robot.publish("reason", plan.reason)?;
        vehicle.drive(robot, &situation, plan.acceleration)?;
        vehicle.indicate(robot, path.indication(&ego, memory))
    }

    fn save(&mut self) -> Result<Vec<u8>> {
        Ok(self.memory.to_bytes())
    }

    fn restore(&mut self, state: &[u8]) -> Result<()> {
        self.memory = Memory::from_bytes(state)?;
        Ok(())
    }
}

export_controller!(Planner);
