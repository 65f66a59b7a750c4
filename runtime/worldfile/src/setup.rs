//! All that a run starts from: a World, settings, robots, and the programs that drive them.

use std::sync::Arc;

use autosim_files::FileError;
use autosim_protocol::tree::Value;
use autosim_sim::{
    Config, PhysicsMode, Placement, RobotSetup, RobotType, Sim, SimError, TrafficMix,
};
use autosim_world::World;
use serde::Deserialize;
use toml::Spanned;

use crate::{Folder, LoadedWorld, WorldFile, WorldOptions, load_world};

/// The description of a run's start, from which a simulation is made.
#[derive(Clone, Debug)]
pub struct Setup {
    pub world: Arc<World>,
    pub config: Config,
    pub robots: Vec<RobotSetup>,
    pub programs: Vec<ProgramSetup>,
}

/// A program that a file names for an entity, before it is found or built.
#[derive(Clone, Debug)]
pub struct ProgramSetup {
    /// The robot, traffic car, pedestrian or signal that it drives.
    pub entity: String,
    /// A built-in name, or a path from `folder`.
    pub program: String,
    pub folder: Folder,
    pub args: Vec<String>,
}

/// A world file's `[simulation]`.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SimulationTable {
    pub seed: Option<u64>,
    pub step: Option<f64>,
    pub control_period: Option<f64>,
    pub physics: Option<PhysicsMode>,
    pub traffic: Option<u32>,
    pub mix: Option<TrafficMix>,
    pub cyclists: Option<u32>,
    pub parked: Option<u32>,
    pub pedestrians: Option<u32>,
    pub hour: Option<f64>,
}

/// A world file's `[[program]]`.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ProgramTable {
    name: String,
    program: String,
    #[serde(default)]
    args: Vec<String>,
}

/// Loads a world as [`load_world`] does, with all that its file puts in it.
pub fn load(
    world: &str,
    options: &WorldOptions,
    progress: &mut dyn FnMut(&str),
) -> Result<Setup, FileError> {
    Setup::of(load_world(world, options, progress)?)
}

impl Setup {
    /// The set-up of a loaded world, with all that its file puts in it.
    pub fn of(LoadedWorld { world, file }: LoadedWorld) -> Result<Self, FileError> {
        let world = autosim_endless::revive(world);
        let mut setup =
            Self { world, config: Config::default(), robots: Vec::new(), programs: Vec::new() };
        let Some(file) = file else { return Ok(setup) };
        if let Some(table) = &file.tables.simulation {
            setup.config = table.get_ref().over(setup.config);
            setup.config.validate().map_err(|error| file.error_at(table, error))?;
        }
        let weather = file.tables.weather.over(setup.config.weather);
        setup.config.weather = weather.map_err(|(key, cause)| file.error_at(key, cause))?;
        for (path, value) in &file.tables.set {
            add_values(&mut setup.config.values, path.get_ref().clone(), value)
                .map_err(|cause| file.error_at(path, cause))?;
        }
        setup.add_robots(&file)?;
        for ProgramTable { name, program, args } in file.tables.program.iter().cloned() {
            setup.set_program(ProgramSetup { entity: name, program, folder: file.folder(), args });
        }
        Ok(setup)
    }

    fn add_robots(&mut self, file: &WorldFile) -> Result<(), FileError> {
        let mut names = std::collections::BTreeSet::new();
        for table in &file.tables.robot {
            let robot = table.load(file)?;
            if !names.insert(table.name.get_ref()) {
                return Err(file.error_at(&table.name, SimError::NameTaken(robot.name)));
            }
            self.programs.extend(table.program.clone().map(|program| ProgramSetup {
                entity: robot.name.clone(),
                program,
                folder: file.folder(),
                args: table.args.clone(),
            }));
            self.robots.push(robot);
        }
        Ok(())
    }

    /// Adds a robot, or changes the type of the one of that name, which keeps its place and program.
    pub fn set_robot(&mut self, name: &str, robot: Arc<RobotType>) {
        match self.robots.iter_mut().find(|setup| setup.name == name) {
            Some(setup) => setup.robot = robot,
            None => self.robots.push(RobotSetup {
                name: name.into(),
                robot,
                placement: Placement::default(),
            }),
        }
    }

    /// Gives an entity a program, in place of any that it had.
    pub(crate) fn set_program(&mut self, program: ProgramSetup) {
        self.programs.retain(|other| other.entity != program.entity);
        self.programs.push(program);
    }

    /// The simulation at time 0.
    pub fn start(&self) -> Result<Sim, SimError> {
        Sim::new(self.world.clone(), self.config.clone(), &self.robots)
    }
}

impl SimulationTable {
    /// `default`, overridden by the table's keys.
    pub fn over(&self, default: Config) -> Config {
        Config {
            seed: self.seed.unwrap_or(default.seed),
            step: self.step.unwrap_or(default.step),
            control_period: self.control_period.unwrap_or(default.control_period),
            physics: self.physics.unwrap_or(default.physics),
            traffic: self.traffic.unwrap_or(default.traffic),
            mix: self.mix.unwrap_or(default.mix),
            cyclists: self.cyclists.unwrap_or(default.cyclists),
            parked: self.parked.unwrap_or(default.parked),
            pedestrians: self.pedestrians.unwrap_or(default.pedestrians),
            hour: self.hour.unwrap_or(default.hour),
            ..default
        }
    }
}

/// A world file's `[set]`. A path may be quoted, or be TOML's own dotted key.
pub(crate) type SetTable = std::collections::BTreeMap<Spanned<String>, toml::Value>;

/// Adds an entry of a `[set]` table, or all the entries below it, to `values`.
pub fn add_values(
    values: &mut Vec<(String, Value)>,
    path: String,
    value: &toml::Value,
) -> Result<(), String> {
    let number = |value: &toml::Value| value.as_float().or(value.as_integer().map(|it| it as f64));
    let value = match value {
        toml::Value::Table(table) => {
            return table
                .iter()
                .try_for_each(|(key, value)| add_values(values, format!("{path}.{key}"), value));
        }
        toml::Value::Boolean(flag) => Some(Value::Bool(*flag)),
        toml::Value::String(text) => Some(Value::Text(text.clone())),
        toml::Value::Array(items) => {
            items.iter().map(number).collect::<Option<_>>().map(Value::Numbers)
        }
        other => number(other).map(Value::Number),
    };
    let value = value
        .ok_or_else(|| format!("`{path}` takes a number, a flag, a text or a list of numbers"))?;
    values.push((path, value));
    Ok(())
}
