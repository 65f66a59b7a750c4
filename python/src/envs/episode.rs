//! One episode of a learning environment.

use autosim_client::FrameBuilder;
use autosim_protocol::tree::Value;
use autosim_runtime::Sampler;
use autosim_sim::{Event, EventKind};

use super::Task;
use super::birds_eye::{BirdsEye, Subject};
use super::car::{Car, Termination};
use super::goal::GoalSpec;
use crate::camera_renderer::new_camera_renderer;
use crate::error::{Failure, Result};
use crate::simulation::{Backend, Local};
use crate::world::World;

/// Seconds by which a sum of periods may fall short through rounding.
const ROUNDING: f64 = 1e-7;

/// A simulation with the learners' cars in it.
pub struct Episode {
    pub simulation: Local,
    cars: Vec<Car>,
    /// It draws images at the size that the rules ask for.
    sampler: Sampler,
    frames: FrameBuilder,
}

/// What cars see and have earned, one car after another.
#[derive(Default)]
pub struct Outcomes {
    pub states: Vec<f32>,
    pub lidars: Vec<f32>,
    pub images: Vec<u8>,
    pub birds_eyes: Vec<u8>,
    pub rewards: Vec<f64>,
    pub distances: Vec<f64>,
    /// 0 while a car drives on.
    pub endings: Vec<u8>,
}

impl Episode {
    /// Starts a simulation with this seed, in which each car has its own of the `goals`.
    pub fn new(world: &World, task: &Task, goals: &[Option<GoalSpec>], seed: u64) -> Result<Self> {
        if world.case.is_some() && goals.iter().any(Option::is_some) {
            return Err(Failure::input(
                "a scenario takes no `goal`; give its robot one in the file",
            ));
        }
        let mut simulation = Local::start(world.case_for(seed), seed)?;
        let cars = task.cars.iter().map(|name| Car::new(name, &mut simulation, task));
        let mut cars: Vec<Car> = cars.collect::<Result<_>>()?;
        for (car, goal) in cars.iter_mut().zip(goals) {
            if let Some(goal) = *goal {
                car.head_for(goal, seed, &mut simulation, task)?;
            }
        }
        let mut sampler = Sampler::new(Some(new_camera_renderer));
        if let Some((_, width, height)) = task.camera {
            sampler = sampler.resized([width, height]);
        }
        Ok(Self { cars, simulation, sampler, frames: FrameBuilder::default() })
    }

    /// Applies an action for each car, and runs one decision period.
    pub fn step(&mut self, actions: &[[f64; 2]], task: &Task) -> Result {
        let Self { simulation, cars, .. } = self;
        if cars.iter().all(|car| car.ending.is_some()) {
            cars.iter_mut().for_each(|car| car.reward = 0.0);
            return Ok(());
        }
        for (car, &action) in cars.iter_mut().zip(actions) {
            car.act(action, simulation)?;
        }
        let ticks = (task.decision_period / simulation.clock()?.period).round() as u64;
        for _ in 0..ticks {
            simulation.step()?;
            for event in simulation.session.server().events() {
                cars.iter_mut().for_each(|car| apply_event(car, event));
            }
        }
        let is_over = simulation.clock()?.time + ROUNDING >= task.seconds;
        cars.iter_mut().try_for_each(|car| car.judge(simulation, task, is_over))
    }

    /// Each car's observation and reward.
    ///
    /// A car that has been taken out of the world shows zeros.
    pub fn observe(&mut self, task: &Task, birds_eye: Option<&BirdsEye>) -> Result<Outcomes> {
        let mut all = Outcomes::default();
        for car in &self.cars {
            all.states.extend(car.state);
            car.scan(&mut self.simulation, task, &mut all.lidars)?;
            if let Some(camera) = &task.camera {
                all.images.extend(image(&mut self.simulation, &mut self.sampler, car, camera)?);
            }
            all.rewards.push(car.reward);
            all.distances.push(car.distance);
            all.endings.push(car.ending.map_or(0, |ending| ending as u8));
        }
        if let Some(birds_eye) = birds_eye {
            self.draw_from_above(birds_eye, &mut all.birds_eyes);
        }
        Ok(all)
    }

    fn draw_from_above(&mut self, birds_eye: &BirdsEye, into: &mut Vec<u8>) {
        let server = self.simulation.session.server();
        let frame = self.frames.frame(server.schema(), &server.poses());
        for car in &self.cars {
            let actor = frame.actors.iter().find(|it| it.instance == car.id.0 && !car.is_gone);
            let goal = car.goal.map(|goal| goal.place);
            let subject =
                actor.map(|actor| Subject { actor, route: car.route.as_chunks().0, goal });
            birds_eye.draw(server.sim().world(), &frame, subject, into);
        }
    }
}

/// That of a car that has left is black.
fn image(
    simulation: &mut Local,
    sampler: &mut Sampler,
    car: &Car,
    camera: &(String, u32, u32),
) -> Result<Vec<u8>> {
    let (path, width, height) = camera;
    if car.is_gone {
        return Ok(vec![0; (3 * width * height) as usize]);
    }
    let missing = || Failure::path(format!("`{}` has no camera `{path}`", car.name));
    let node = simulation.schema()?.find_within(car.id, &format!("{path}.color"));
    match simulation.session.read_with(sampler, node.map_err(|_| missing())?, 0)? {
        Some(Value::Bytes(levels)) => Ok(levels),
        _ => Err(missing()),
    }
}

fn apply_event(car: &mut Car, event: &Event) {
    match &event.kind {
        EventKind::Collision { other, .. } if [&event.name, other].contains(&&car.name) => {
            car.end(Termination::Collision);
        }
        EventKind::RedLight { .. } | EventKind::StopSign if event.name == car.name => {
            car.penalise_offence()
        }
        _ => {}
    }
}

impl Outcomes {
    /// Appends the cars of another episode.
    pub fn followed_by(mut self, next: Self) -> Self {
        self.states.extend(next.states);
        self.lidars.extend(next.lidars);
        self.images.extend(next.images);
        self.birds_eyes.extend(next.birds_eyes);
        self.rewards.extend(next.rewards);
        self.distances.extend(next.distances);
        self.endings.extend(next.endings);
        self
    }
}
