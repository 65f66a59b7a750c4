//! A Python file as a program of the one program host.

use std::cell::Cell;
use std::ptr::NonNull;

use autosim_client::to_api_value;
use autosim_userapi::host::{AutosimPlacement, Host, Running, ShapeData, ShapeKind, behind};
use autosim_userapi::map_query::MapQuery;
use autosim_userapi::{self as api, ErrorKind, Robot};
use pyo3::prelude::*;

use crate::error::{Failure, InputError, Result};
use crate::map::{Table, to_table};
use crate::simulation::{Place, placement_of};
use crate::values::{from_python, to_python};

/// A Python program's access to its host. It works only during the program's own calls.
#[pyclass(frozen, unsendable, module = "autosim._native")]
#[derive(Default)]
pub struct RobotHandle(Cell<Option<NonNull<dyn Host>>>);

/// A shape, as `autosim.program` hands it over.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct PythonShape {
    kind: String,
    points: Vec<[f64; 3]>,
    size: [f64; 3],
    yaw: f64,
    text: String,
    color: [u8; 3],
    in_robot_frame: bool,
}

/// A running Python controller, and the handle that it was made with.
struct Started {
    driver: Py<PyAny>,
    handle: Py<RobotHandle>,
}

#[pymethods]
impl RobotHandle {
    fn identity(&self) -> Result<(String, Vec<String>, u64)> {
        let it = self.with(|host| Ok(host.identity().clone()))?;
        Ok((it.name, it.arguments, it.seed))
    }

    fn clock(&self) -> Result<(u64, f64, f64)> {
        self.with(|host| Ok(host.clock())).map(|it| (it.tick, it.time, it.period))
    }

    fn get<'py>(&self, py: Python<'py>, path: &str) -> Result<Bound<'py, PyAny>> {
        self.with(|host| {
            let (handle, _) = host.find(path)?;
            Ok(to_python(py, host.get(handle)?)?)
        })
    }

    fn set(&self, path: &str, value: &Bound<'_, PyAny>) -> Result {
        let value = from_python(path, value)?;
        self.with(|host| {
            let (handle, _) = host.find(path)?;
            Ok(host.set(handle, to_api_value(&value))?)
        })
    }

    fn list(&self, path: &str) -> Result<Vec<String>> {
        self.with(|host| Ok(host.list(path)?))
    }

    fn claim(&self, entity: &str) -> Result {
        self.with(|host| Ok(host.claim(entity)?))
    }

    fn publish(&self, name: &str, value: &Bound<'_, PyAny>) -> Result {
        let value = from_python(name, value)?;
        self.with(|host| Ok(host.publish(name, to_api_value(&value))?))
    }

    fn spawn(&self, name: &str, kind: &str, place: Place, as_traffic: bool) -> Result {
        let placement = api_placement(place)?;
        self.with(|host| Ok(host.spawn(name, kind, as_traffic, placement)?))
    }

    fn place(&self, name: &str, place: Place) -> Result {
        let placement = api_placement(place)?;
        self.with(|host| Ok(host.place(name, placement)?))
    }

    fn remove(&self, name: &str) -> Result {
        self.with(|host| Ok(host.remove(name)?))
    }

    fn draw(&self, shape: PythonShape) -> Result {
        let PythonShape { kind, points, size, yaw, text, color, in_robot_frame } = shape;
        let kind = match kind.as_str() {
            "line" => ShapeKind::Line,
            "points" => ShapeKind::Points,
            "box" => ShapeKind::Box,
            "text" => ShapeKind::Text,
            _ => return Err(Failure::input(format!("`{kind}` is no kind of shape"))),
        };
        let shape = ShapeData { kind, points, size, yaw, text, color, in_robot_frame };
        self.with(|host| Ok(host.draw(&shape)?))
    }

    /// Outside the program's own calls there is no one to tell.
    fn note_argument(&self, key: Option<&str>) {
        let _ = self.with(|host| {
            host.note_argument(key);
            Ok(())
        });
    }

    fn query_map<'py>(
        &self,
        py: Python<'py>,
        query: u32,
        numbers: Vec<f64>,
        text: &str,
    ) -> Result<Table<'py>> {
        self.with(|host| {
            Ok(to_table(py, host.query_map(MapQuery::from_number(query)?, &numbers, text)?)?)
        })
    }

    fn log(&self, text: &str) -> Result {
        self.with(|host| {
            host.log(text);
            Ok(())
        })
    }
}

#[expect(unsafe_code)]
impl RobotHandle {
    /// Python may keep the handle for as long as it likes, so the borrow is checked at run time.
    fn open_for<T>(&self, robot: &mut Robot, call: impl FnOnce() -> T) -> T {
        /// A guard that takes the pointer out of the handle, on a panic too.
        struct Closer<'a>(&'a RobotHandle);
        impl Drop for Closer<'_> {
            fn drop(&mut self) {
                self.0.0.set(None);
            }
        }
        let host = NonNull::from(behind(robot));
        // SAFETY: only the lifetime changes, and the closer takes the pointer back within it.
        let host =
            unsafe { std::mem::transmute::<NonNull<dyn Host + '_>, NonNull<dyn Host>>(host) };
        let _closer = Closer(self);
        self.0.set(Some(host));
        call()
    }

    fn with<T>(&self, work: impl FnOnce(&mut dyn Host) -> Result<T>) -> Result<T> {
        let closed = || Failure::other("a robot can be used only during its program's own calls");
        let mut host = self.0.take().ok_or_else(closed)?;
        // SAFETY: the class never leaves its thread, so `open_for` is further up this stack, and
        // holds the borrow. The pointer is out of its cell, so no nested call can have it too.
        let result = work(unsafe { host.as_mut() });
        self.0.set(Some(host));
        result
    }
}

impl Running for Started {
    fn step(&mut self, robot: &mut Robot) -> api::Result<()> {
        in_python(|py| {
            let step = || self.driver.call_method0(py, "step");
            self.handle.borrow(py).open_for(robot, step).map(drop)
        })
    }

    fn save(&mut self) -> api::Result<Vec<u8>> {
        in_python(|py| self.driver.call_method0(py, "save")?.extract(py))
    }

    fn restore(&mut self, state: &[u8]) -> api::Result<()> {
        in_python(|py| self.driver.call_method1(py, "restore", (state,)).map(drop))
    }
}

/// The whole life of a process that a command has started for its programs.
///
/// `load` runs a file, and gives what makes a driver from a handle.
#[cfg(unix)]
#[pyfunction]
pub fn host(py: Python<'_>, load: Py<PyAny>) -> Result {
    let load = move |path: &std::path::Path| {
        let start = in_python(|py| load.call1(py, (path,))).map_err(|error| error.to_string())?;
        let launcher: autosim_client::Launcher = std::sync::Arc::new(move |robot| {
            in_python(|py| {
                let handle = Bound::new(py, RobotHandle::default())?;
                let driver = handle.borrow().open_for(robot, || start.call1(py, (&handle,)))?;
                Ok(Box::new(Started { driver, handle: handle.unbind() }) as Box<dyn Running>)
            })
        });
        Ok(launcher)
    };
    let new_camera_renderer = Some(crate::camera_renderer::new_camera_renderer as _);
    Ok(py.detach(move || autosim_runtime::host_in_python(&load, new_camera_renderer, print_note))?)
}

#[cfg(unix)]
fn print_note(entry: &autosim_protocol::message::LogEntry) {
    eprintln!("{entry}");
}

fn api_placement(place: Place) -> Result<AutosimPlacement> {
    let request = placement_of(place)?;
    let [x, y] = request.position.unwrap_or_default();
    Ok(AutosimPlacement {
        position: [x, y, request.height.unwrap_or_default()],
        yaw: request.yaw.unwrap_or_default(),
        speed: request.speed,
        has_position: request.position.is_some().into(),
        has_z: request.height.is_some().into(),
        has_yaw: request.yaw.is_some().into(),
    })
}

/// Gives an exception as a program's failure, in the words of `autosim._host.describe`.
fn in_python<T>(work: impl FnOnce(Python<'_>) -> PyResult<T>) -> api::Result<T> {
    Python::attach(|py| {
        work(py).map_err(|error| {
            let is_bad_input = error.is_instance_of::<InputError>(py);
            let kind = if is_bad_input { ErrorKind::BadInput } else { ErrorKind::Other };
            let plain = error.to_string();
            let exception = error.into_value(py);
            let described = py
                .import("autosim._host")
                .and_then(|host| host.call_method1("describe", (exception,))?.extract::<String>());
            api::Error::of_kind(kind, described.unwrap_or(plain))
        })
    })
}
