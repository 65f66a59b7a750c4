//! A built world, with the settings, robots and programs that its file gives it.

use std::path::PathBuf;
use std::sync::Arc;

use autosim_files::{cache_folder, write_atomically};
use autosim_protocol::wire::{self, Blob};
use autosim_server::{ProgramPlan, Start};
use autosim_session::find_program_from;
use autosim_setup::{ProgramSetup, WorldOptions};
use autosim_sim::{Config, RobotSetup, Sim};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::error::{Failure, Result};
use crate::values::from_python;
use crate::waiting::on_a_thread;

#[pyclass(frozen, module = "autosim._native")]
#[derive(Clone)]
pub struct World {
    pub world: Arc<autosim_scene::World>,
    pub config: Config,
    pub robots: Vec<RobotSetup>,
    pub plans: Vec<ProgramPlan>,
}

#[pymethods]
impl World {
    #[staticmethod]
    fn load(py: Python<'_>, name: String, dem: Vec<PathBuf>, bbox: Option<&str>) -> Result<Self> {
        let bbox = bbox.map(str::parse::<autosim_osm::Bbox>).transpose().map_err(Failure::input)?;
        on_a_thread(py, move || {
            Self::open(&name, &WorldOptions { dem, bbox, cache: cache_folder() })
        })
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, bytes: &[u8]) -> Result<Self> {
        py.allow_threads(|| {
            let (Blob(world), config, robots, plans) =
                wire::decode(bytes).map_err(Failure::input)?;
            let world = autosim_scene::World::from_bytes(&world).map_err(Failure::input)?;
            Ok(Self { world: Arc::new(world), config, robots, plans })
        })
    }

    fn to_bytes(&self, py: Python<'_>) -> Vec<u8> {
        let Self { world, config, robots, plans } = self;
        py.allow_threads(|| wire::encode(&(Blob(world.to_bytes()), config, robots, plans)))
    }

    /// With these laid over its own settings.
    fn changed(&self, settings: &Bound<'_, PyDict>) -> Result<Self> {
        let mut changed = self.clone();
        let config = &mut changed.config;
        take(settings, "seed", &mut config.seed)?;
        take(settings, "traffic", &mut config.traffic)?;
        take(settings, "pedestrians", &mut config.pedestrians)?;
        take(settings, "hour", &mut config.hour)?;
        take(settings, "physics_step", &mut config.step)?;
        take(settings, "control_period", &mut config.control_period)?;
        take(settings, "threads", &mut config.threads)?;
        if let Some(values) = settings.get_item("values")? {
            for pair in values.call_method0("items")?.try_iter()? {
                let (path, value): (String, Bound<PyAny>) = pair?.extract()?;
                let value = from_python(&path, &value)?;
                config.values.push((path, value));
            }
        }
        config.validate()?;
        Ok(changed)
    }

    fn attribution(&self) -> &str {
        &self.world.info().attribution
    }

    fn origin(&self) -> (f64, f64) {
        (self.world.info().origin.lat, self.world.info().origin.lon)
    }

    fn export(&self, py: Python<'_>, path: PathBuf) -> Result {
        let world = self.world.clone();
        on_a_thread(py, move || {
            match path.extension().is_some_and(|it| it.eq_ignore_ascii_case("world")) {
                true => Ok(write_atomically(&path, &world.to_bytes())?),
                false => Ok(autosim_export::export(&world, &path, &Default::default())?),
            }
        })
    }
}

impl World {
    pub fn open(name: &str, options: &WorldOptions) -> Result<Self> {
        let setup = autosim_setup::load(name, options, &mut |_| {})?;
        let plan = |ProgramSetup { entity, program, folder, args }| -> Result<ProgramPlan> {
            let program = find_program_from(&folder.join(""), &program)?;
            Ok(ProgramPlan { entity, program, arguments: args })
        };
        let plans = setup.programs.into_iter().map(plan).collect::<Result<_>>()?;
        Ok(Self { world: setup.world, config: setup.config, robots: setup.robots, plans })
    }

    pub fn start(&self, seed: u64) -> Result<Start> {
        let config = Config { seed, ..self.config.clone() };
        Ok(Start::new(Sim::new(self.world.clone(), config, &self.robots)?, self.plans.clone()))
    }
}

fn take<'py, T: FromPyObject<'py>>(
    settings: &Bound<'py, PyDict>,
    name: &str,
    into: &mut T,
) -> Result {
    if let Some(value) = settings.get_item(name)? {
        *into =
            value.extract().map_err(|_| Failure::input(format!("`{name}` cannot be {value:?}")))?;
    }
    Ok(())
}
