//! The tree's values as Python's, and back.

use autosim_protocol::tree::Value;
use autosim_userapi::{self as api, Motion};
use bytemuck::NoUninit;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyByteArray, PyFloat, PyInt, PyString};

use crate::error::{Failure, Result};

/// What a NumPy array can hold.
pub trait Element: NoUninit {
    /// As Python's `struct` module spells it.
    const CODE: &str;
}

impl Element for f64 {
    const CODE: &str = "d";
}

impl Element for f32 {
    const CODE: &str = "f";
}

impl Element for u32 {
    const CODE: &str = "I";
}

impl Element for u8 {
    const CODE: &str = "B";
}

/// A flat, writable copy.
pub fn array<'py, T: Element>(py: Python<'py>, items: &[T]) -> PyResult<Bound<'py, PyAny>> {
    static FROM_BUFFER: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let bytes = PyByteArray::new(py, bytemuck::cast_slice(items));
    FROM_BUFFER.import(py, "numpy", "frombuffer")?.call1((bytes, T::CODE))
}

/// A value as a Python number, text, array or `Motion`.
pub fn to_python<'py>(py: Python<'py>, value: api::Value<'_>) -> PyResult<Bound<'py, PyAny>> {
    static MOTION: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    match value {
        api::Value::Bool(flag) => flag.into_bound_py_any(py),
        api::Value::Integer(integer) => integer.into_bound_py_any(py),
        api::Value::Number(number) => number.into_bound_py_any(py),
        api::Value::Text(text) => text.into_bound_py_any(py),
        api::Value::Numbers(items) => array(py, items),
        api::Value::Floats(items) => array(py, items),
        api::Value::Labels(items) => array(py, items),
        api::Value::Bytes(items) => array(py, items),
        api::Value::Motion(Motion { position, rotation, speed, steer, phase, lamps }) => {
            let position = array(py, &position)?;
            let rotation = array(py, &rotation)?;
            let class = MOTION.import(py, "autosim.tree", "Motion")?;
            class.call1((position, rotation, speed, steer, phase, lamps))
        }
    }
}

/// A Python object as a value of the tree.
///
/// `path` is for the message.
pub fn from_python(path: &str, value: &Bound<'_, PyAny>) -> Result<Value> {
    let plain = match value.is_instance_of::<PyFloat>() || !value.hasattr("dtype")? {
        true => value.clone(),
        false if value.getattr("ndim")?.is_truthy()? => {
            value.call_method0("ravel")?.call_method0("tolist")?
        }
        false => value.call_method0("item")?,
    };
    let converted = if plain.is_instance_of::<PyBool>() {
        plain.extract().map(Value::Bool)
    } else if plain.is_instance_of::<PyInt>() {
        plain.extract().map(Value::Integer).or_else(|_| plain.extract().map(Value::Number))
    } else if plain.is_instance_of::<PyString>() {
        plain.extract().map(Value::Text)
    } else {
        plain.extract().map(Value::Number).or_else(|_| plain.extract().map(Value::Numbers))
    };
    converted.map_err(|_| {
        let given = value.get_type().name().map(|it| it.to_string()).unwrap_or_default();
        Failure::input(format!("`{path}` takes a number, a flag, a text or numbers, not {given}"))
    })
}
