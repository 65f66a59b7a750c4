//! Each of the crates' errors as one of the exceptions in `autosim.errors`.

use std::ffi::CString;
use std::fmt::Display;

use autosim_client::ClientError;
use autosim_files::FileError;
use autosim_planner::PlanError;
use autosim_protocol::message::RequestError;
use autosim_protocol::tree::{self, SetError};
use autosim_runtime::SessionError;
use autosim_sim::SimError;
use autosim_userapi::ErrorKind;
use pyo3::exceptions::PyUserWarning;
use pyo3::{PyErr, Python, import_exception};

import_exception!(autosim.errors, Error);
import_exception!(autosim.errors, InputError);
import_exception!(autosim.errors, PathError);
import_exception!(autosim.errors, RefusedError);
import_exception!(autosim.errors, ConnectionLostError);
import_exception!(autosim.errors, ProgramError);
import_exception!(autosim.errors, NoRoadError);
import_exception!(autosim.errors, RunEnded);

/// The result of a call from Python.
pub type Result<T = ()> = std::result::Result<T, Failure>;

/// An exception to raise. It can be made without the interpreter lock.
pub struct Failure(PyErr);

impl Failure {
    /// An `autosim.Error`.
    pub fn other(why: impl Display) -> Self {
        Self(Error::new_err(why.to_string()))
    }

    /// An `InputError`.
    pub fn input(why: impl Display) -> Self {
        Self(InputError::new_err(why.to_string()))
    }

    /// A `PathError`.
    pub fn path(why: impl Display) -> Self {
        Self(PathError::new_err(why.to_string()))
    }

    /// A `RefusedError`.
    pub fn refused(why: impl Display) -> Self {
        Self(RefusedError::new_err(why.to_string()))
    }

    /// A `ProgramError`.
    pub fn program(why: impl Display) -> Self {
        Self(ProgramError::new_err(why.to_string()))
    }
}

/// Issues a `UserWarning`.
pub fn warn(message: String) -> Result {
    let message = CString::new(message).map_err(Failure::other)?;
    Ok(Python::attach(|py| PyErr::warn(py, &py.get_type::<PyUserWarning>(), &message, 1))?)
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        failure.0
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<FileError> for Failure {
    fn from(error: FileError) -> Self {
        Self::input(error)
    }
}

impl From<tree::PathError> for Failure {
    fn from(error: tree::PathError) -> Self {
        Self::path(error)
    }
}

impl From<SetError> for Failure {
    fn from(error: SetError) -> Self {
        match error {
            SetError::ReadOnly { .. } => Self::refused(error),
            _ => Self::input(error),
        }
    }
}

impl From<SimError> for Failure {
    fn from(error: SimError) -> Self {
        match error {
            SimError::Set(error) => error.into(),
            SimError::Path(_) | SimError::Unknown => Self::path(error),
            _ => Self::input(error),
        }
    }
}

impl From<RequestError> for Failure {
    fn from(refusal: RequestError) -> Self {
        match refusal {
            RequestError::Invalid(why) => Self::input(why),
            RequestError::Denied(why) => Self::refused(why),
        }
    }
}

impl From<ClientError> for Failure {
    fn from(error: ClientError) -> Self {
        match error {
            ClientError::Refused(refusal) => refusal.into(),
            ClientError::Ended(_) => Self(RunEnded::new_err(error.to_string())),
            _ => Self(ConnectionLostError::new_err(error.to_string())),
        }
    }
}

impl From<SessionError> for Failure {
    fn from(error: SessionError) -> Self {
        match error {
            SessionError::Path(error) => error.into(),
            SessionError::Client(error) => error.into(),
            SessionError::Save(_) | SessionError::Hung { .. } => Self::program(error),
            SessionError::System(_) => Self::other(error),
            _ => Self::input(error),
        }
    }
}

impl From<PlanError> for Failure {
    fn from(error: PlanError) -> Self {
        match error {
            PlanError::NoRoad(_) => Self(NoRoadError::new_err(error.to_string())),
            _ => Self::input(error),
        }
    }
}

impl From<autosim_userapi::Error> for Failure {
    fn from(error: autosim_userapi::Error) -> Self {
        match error.kind() {
            ErrorKind::NoSuchPath => Self::path(error),
            ErrorKind::WrongType | ErrorKind::BadInput => Self::input(error),
            ErrorKind::Refused => Self::refused(error),
            ErrorKind::Stopped => Self(RunEnded::new_err(error.to_string())),
            _ => Self::other(error),
        }
    }
}
