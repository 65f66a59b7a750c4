//! What the learning environments share: episodes in one World, each with the same cars.

mod birds_eye;
mod car;
mod episode;
mod goal;

use pyo3::prelude::*;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use self::birds_eye::BirdsEye;
use self::episode::{Episode, Outcomes};
use self::goal::GoalSpec;
use crate::error::{Failure, Result};
use crate::simulation::Backend;
use crate::values::{array, to_python};
use crate::waiting::Exclusive;
use crate::world::World;

/// A batch of episodes that are stepped together, as Python holds it.
#[pyclass(frozen, module = "autosim._native")]
pub struct EnvBatch(Exclusive<Episodes>);

/// The task, as `autosim.drive.Task` hands it over.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Task {
    cars: Vec<String>,
    /// The type of those cars that the world does not have, or of all if it is given.
    robot: Option<String>,
    speed: Option<f64>,
    decision_period: f64,
    seconds: f64,
    max_offset: f64,
    /// The device, and the range that counts as 1.
    lidar: Option<(String, f32)>,
    /// The device, the width and the height.
    camera: Option<(String, u32, u32)>,
    /// The width and the height, and the metres from the left edge to the right.
    birds_eye: Option<([u32; 2], f64)>,
    /// The goal of each car, unless a reset gives others.
    goals: Vec<Option<GoalSpec>>,
}

/// The cars' four kinds of observation as flat arrays, and their rewards, distances and endings.
type Advanced<'py> = ([Option<Bound<'py, PyAny>>; 4], Vec<f64>, Vec<f64>, Vec<u8>);

/// The contents of an [`EnvBatch`].
struct Episodes {
    world: World,
    task: Task,
    episodes: Vec<Episode>,
    birds_eye: Option<BirdsEye>,
    /// `None` keeps the work on the caller's thread.
    pool: Option<ThreadPool>,
}

#[pymethods]
impl EnvBatch {
    /// It starts with `count` episodes, of the world's own seed.
    #[new]
    fn new(
        py: Python<'_>,
        world: &World,
        task: Task,
        count: usize,
        threads: usize,
    ) -> Result<Self> {
        py.detach(|| {
            let world = task.apply_to(world.clone())?;
            let episode = |_| Episode::new(&world, &task, &[], world.setup.config.seed);
            let episodes = (0..count).map(episode).collect::<Result<_>>()?;
            let pool = (threads > 1).then(|| ThreadPoolBuilder::new().num_threads(threads).build());
            let pool = pool.transpose().map_err(Failure::other)?;
            let birds_eye = task.birds_eye.map(|(size, span)| BirdsEye::new(size, span));
            Ok(Self(Exclusive::new(Episodes { world, task, episodes, birds_eye, pool })))
        })
    }

    /// Starts afresh each episode that has a seed, and steps the others if there are `actions`.
    ///
    /// `start` and `goals` take the place of the batch's own for the episodes that start.
    fn advance<'py>(
        &self,
        py: Python<'py>,
        actions: Option<Vec<f64>>,
        seeds: Vec<Option<u64>>,
        start: Option<World>,
        goals: Option<Vec<Option<GoalSpec>>>,
    ) -> Result<Advanced<'py>> {
        let it = self.0.with(py, |it| {
            it.advance(actions.as_deref(), &seeds, start.as_ref(), goals.as_deref())
        })?;
        let lidars = (!it.lidars.is_empty()).then(|| array(py, &it.lidars)).transpose()?;
        let images = (!it.images.is_empty()).then(|| array(py, &it.images)).transpose()?;
        let birds_eyes =
            (!it.birds_eyes.is_empty()).then(|| array(py, &it.birds_eyes)).transpose()?;
        let observations = [Some(array(py, &it.states)?), lidars, images, birds_eyes];
        Ok((observations, it.rewards, it.distances, it.endings))
    }

    /// The world that episodes start from, with the task's cars in it.
    fn world(&self, py: Python<'_>) -> Result<World> {
        self.0.with(py, |it| Ok(it.world.clone()))
    }

    fn get<'py>(&self, py: Python<'py>, episode: usize, path: &str) -> Result<Bound<'py, PyAny>> {
        let value = self.0.with(py, |it| it.episode(episode)?.simulation.get(path))?;
        Ok(to_python(py, autosim_client::to_api_value(&value))?)
    }

    fn set(&self, episode: usize, path: &str, value: &Bound<'_, PyAny>) -> Result {
        let py = value.py();
        let value = crate::values::from_python(path, value)?;
        self.0.with(py, |it| it.episode(episode)?.simulation.set(path, value))
    }

    fn list(&self, py: Python<'_>, episode: usize, path: &str) -> Result<Vec<String>> {
        self.0.with(py, |it| Ok(it.episode(episode)?.simulation.schema()?.names_below(path)?))
    }

    fn close(&self, py: Python<'_>) -> Result {
        self.0.close(py, |_| Ok(()))
    }
}

impl Episodes {
    fn advance(
        &mut self,
        actions: Option<&[f64]>,
        seeds: &[Option<u64>],
        start: Option<&World>,
        goals: Option<&[Option<GoalSpec>]>,
    ) -> Result<Outcomes> {
        let Self { world, task, episodes, birds_eye, pool } = self;
        let goals = goals.unwrap_or(&task.goals);
        let world = start.unwrap_or(world);
        let actions = actions.map(|it| it.as_chunks().0);
        let cars = task.cars.len();
        if seeds.len() != episodes.len() || actions.is_some_and(|it| it.len() != cars * seeds.len())
        {
            return Err(Failure::input(
                "give one seed for each world, and one action for each car",
            ));
        }
        if actions.is_some_and(|it| it.as_flattened().iter().any(|number| !number.is_finite())) {
            return Err(Failure::input("an action must be finite, not NaN or infinite"));
        }
        let advance = |(index, episode): (usize, &mut Episode)| {
            match (seeds[index], actions) {
                (Some(seed), _) => *episode = Episode::new(world, task, goals, seed)?,
                (None, Some(actions)) => episode.step(&actions[index * cars..][..cars], task)?,
                (None, None) => {}
            }
            episode.observe(task, birds_eye.as_ref())
        };
        let outcomes: Result<Vec<Outcomes>> = match pool {
            Some(pool) => {
                pool.install(|| episodes.par_iter_mut().enumerate().map(advance).collect())
            }
            None => episodes.iter_mut().enumerate().map(advance).collect(),
        };
        Ok(outcomes?.into_iter().reduce(Outcomes::followed_by).unwrap_or_default())
    }

    fn episode(&mut self, index: usize) -> Result<&mut Episode> {
        self.episodes.get_mut(index).ok_or_else(|| Failure::input("there is no such world"))
    }
}

impl Task {
    /// A world's own robot of a car's name keeps its place, and loses its program.
    fn apply_to(&self, mut world: World) -> Result<World> {
        let kind = autosim_worldfile::load_robot(self.robot.as_deref().unwrap_or("sedan"))?;
        for name in &self.cars {
            let index =
                world.setup.robots.iter().position(|it| it.name == *name).unwrap_or_else(|| {
                    let name = name.clone();
                    let robot = kind.clone();
                    let placement = Default::default();
                    world.setup.robots.push(autosim_sim::RobotSetup { name, robot, placement });
                    world.setup.robots.len() - 1
                });
            let car = &mut world.setup.robots[index];
            car.placement.speed = self.speed.unwrap_or(car.placement.speed);
            if self.robot.is_some() {
                car.robot = kind.clone();
            }
        }
        world.plans.retain(|plan| !self.cars.contains(&plan.entity));
        let ticks = self.decision_period / world.setup.config.control_period;
        if ticks < 0.5 || (ticks - ticks.round()).abs() > 1e-6 {
            return Err(Failure::input(format!(
                "the decision period must be a whole number of control periods of {} s",
                world.setup.config.control_period
            )));
        }
        world.with_other_cases(|it| self.apply_to(it.clone()))
    }
}
