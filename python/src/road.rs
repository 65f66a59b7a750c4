//! A planned road, on the terrain that it was planned for.

use std::path::PathBuf;
use std::sync::Arc;

use autosim_files::FileError;
use autosim_plan_io::{PlanningArea, Terrain};
use autosim_planner::{Plan, PlanError, Request, Settings};
use autosim_terrain::{Generator, Preset, Scale};
use autosim_worldfile::WorldOptions;
use pyo3::prelude::*;

use crate::error::{Failure, Result};
use crate::values::array;
use crate::waiting::on_a_thread;
use crate::world::World;

/// A planned road, as Python holds it.
#[pyclass(frozen, module = "autosim._native")]
pub struct Road(Arc<Planned>);

/// A plan, with the terrain that it was made on.
struct Planned {
    site: PlanningArea,
    plan: Plan,
}

#[pymethods]
impl Road {
    /// `settings` has the keys of the planner's settings file, as JSON.
    #[staticmethod]
    fn plan(
        py: Python<'_>,
        terrain: Vec<PathBuf>,
        size: Option<f64>,
        route: Vec<[f64; 2]>,
        join: Vec<[f64; 2]>,
        settings: &str,
    ) -> Result<Self> {
        // By way of a value, so that a message names no place in a text that the user never saw.
        let stated: serde_json::Value = serde_json::from_str(settings).map_err(Failure::input)?;
        let settings: Settings = serde_json::from_value(stated.clone()).map_err(Failure::input)?;
        let settings = settings.suited_to_class(|key| stated.get(key).is_some());
        let first = terrain.first().ok_or_else(|| Failure::input("give a terrain"))?;
        let terrain = match first.to_str().and_then(Preset::named).filter(|_| !first.is_file()) {
            Some(preset) => {
                let size = size.unwrap_or(Generator::default().size);
                Terrain::Generated(Generator::fitting(preset, settings.seed, size))
            }
            None => Terrain::Files(terrain, Scale::default()),
        };
        on_a_thread(py, move || {
            let site = PlanningArea::open(terrain, route.first().map(|&start| start.into()))?;
            let places =
                |list: &[[f64; 2]]| list.iter().map(|&it| site.place_of(it.into())).collect();
            let request = Request { route: places(&route), places: places(&join) };
            match autosim_planner::plan(site.ground(), &request, &settings, &mut |_| {}) {
                Err(error @ PlanError::OffTerrain(_)) => {
                    Err(Failure::input(format!("{error}, which spans {}", site.extent)))
                }
                plan => Ok(Self(Arc::new(Planned { plan: plan?, site }))),
            }
        })
    }

    /// The centre line of the main road, and then of each branch.
    fn lines<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let lines = self.0.plan.roads.iter().map(|road| {
            array(py, &Vec::from_iter(road.rows.iter().flat_map(|row| row.point.to_array())))
        });
        lines.collect()
    }

    fn length(&self) -> f64 {
        self.0.plan.roads.iter().map(|road| road.length()).sum()
    }

    fn cost(&self) -> f64 {
        self.0.plan.cost
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> Result {
        let Planned { site, plan } = &*self.0;
        Ok(py.detach(|| site.save(plan, &path))?)
    }

    fn world(&self, py: Python<'_>) -> Result<World> {
        let planned = self.0.clone();
        on_a_thread(py, move || {
            let folder =
                tempfile::tempdir().map_err(|error| FileError::io(std::env::temp_dir(), &error))?;
            let file = folder.path().join("plan.toml");
            planned.site.save(&planned.plan, &file)?;
            let mut world = World::open(&file.to_string_lossy(), &WorldOptions::default())?;
            // The file's own car is there to show the road off, and a user here brings their own.
            world.setup.robots.clear();
            world.plans.clear();
            Ok(world)
        })
    }
}
