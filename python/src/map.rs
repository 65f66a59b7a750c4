//! The map API's answers as Python's. `autosim/map.py` gives them their types.

use std::sync::{Arc, Mutex, PoisonError};

use autosim_client::MapService;
use autosim_userapi::map_query::{MapQuery, MapTable, MapTableBuffer};
use autosim_world::World;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::error::Result;
use crate::values::array;

/// A table's cells as a flat array, its number of columns, and its texts.
pub type Table<'py> = (Bound<'py, PyAny>, usize, Bound<'py, PyBytes>);

/// The map of a World, which keeps its indexes.
#[pyclass(frozen, module = "autosim._native")]
pub struct Map {
    world: Arc<World>,
    service: Mutex<MapService>,
}

impl Map {
    pub fn new(world: Arc<World>) -> Self {
        Self { world, service: Mutex::default() }
    }
}

#[pymethods]
impl Map {
    fn query<'py>(
        &self,
        py: Python<'py>,
        query: u32,
        numbers: Vec<f64>,
        text: &str,
    ) -> Result<Table<'py>> {
        let query = MapQuery::from_number(query)?;
        let answer = py.detach(|| {
            let mut service = self.service.lock().unwrap_or_else(PoisonError::into_inner);
            service.answer(&self.world, query, &numbers, text).map(MapTableBuffer::from)
        })?;
        Ok(to_table(py, answer.table())?)
    }
}

/// A copy of an answer.
pub fn to_table<'py>(py: Python<'py>, table: MapTable<'_>) -> PyResult<Table<'py>> {
    Ok((array(py, table.cells)?, table.columns, PyBytes::new(py, table.texts.as_bytes())))
}
