//! AutoSim's side of the C ABI: loads a library, and runs its controller.
#![allow(unsafe_code)]

mod calls;
mod main_loop;

use std::ffi::c_void;
use std::fmt;
use std::path::Path;

use self::calls::{Texts, lend};
use self::main_loop::MainLoop;
use crate::abi::{ABI_VERSION, AutosimController, AutosimValue, ENTRY_POINT, malformed};
use crate::host::{Host, Running};
use crate::{Error, ErrorKind, Result, Robot, Value};

/// A loaded library. It is trusted code, and stays loaded until the process ends.
#[derive(Clone, Copy)]
pub struct Library(AutosimController);

#[derive(Debug, PartialEq, Eq)]
pub enum LoadError {
    /// The system's loader refused it, in these words.
    NotALibrary(String),
    NotAController,
    /// It was built for this version of the ABI.
    OtherVersion(u32),
    /// It has both `step` and `main`, or neither.
    NoOneStyle,
}

impl Library {
    pub fn load(path: &Path) -> std::result::Result<Self, LoadError> {
        // With no folder in the name, the system would search its own folders in place of this one.
        let path =
            std::path::absolute(path).map_err(|it| LoadError::NotALibrary(it.to_string()))?;
        // SAFETY: running a library's code is what the user asks for by naming it.
        let library = unsafe { libloading::Library::new(&path) }.map_err(|error| {
            let words = std::error::Error::source(&error).unwrap_or(&error).to_string();
            LoadError::NotALibrary(words.replace(&format!("{}: ", path.display()), ""))
        })?;
        // Its threads and their destructors may outlive any controller.
        let library = std::mem::ManuallyDrop::new(library);
        // SAFETY: by the ABI, the entry point has this type, and gives null or a table that starts
        // with its version. The rest is read only if that version is a known one.
        let table = unsafe {
            let entry = library.get::<extern "C" fn() -> *const AutosimController>(ENTRY_POINT);
            let table = entry.map_err(|_| LoadError::NotAController)?();
            match table.cast::<u32>().as_ref() {
                None => return Err(LoadError::NotAController),
                Some(1..=ABI_VERSION) => *table,
                Some(&other) => return Err(LoadError::OtherVersion(other)),
            }
        };
        let has_one_style = table.step.is_some() != table.main.is_some();
        if has_one_style { Ok(Self(table)) } else { Err(LoadError::NoOneStyle) }
    }

    pub fn start(&self, robot: &mut Robot) -> Result<Box<dyn Running>> {
        let texts = Texts::of(robot.host.identity());
        if let Some(main) = self.0.main {
            // SAFETY: the table that `lend` makes holds during the call.
            let work =
                move |host: &mut dyn Host| lend(host, &texts, |table| unsafe { main(table) });
            return Ok(Box::new(MainLoop::spawn(robot, Box::new(work))?));
        }
        let mut state = std::ptr::null_mut();
        if let Some(start) = self.0.start {
            // SAFETY: the table that `lend` makes holds during the call.
            lend(robot.host, &texts, |table| unsafe { start(table, &mut state) })?;
        }
        Ok(Box::new(Loaded { functions: self.0, state, texts }))
    }
}

/// A library's `step` controller. Each function gets the state that its `start` made.
struct Loaded {
    functions: AutosimController,
    state: *mut c_void,
    texts: Texts,
}

// SAFETY: the ABI promises a library one call at a time, but no particular thread.
unsafe impl Send for Loaded {}

impl Loaded {
    /// Calls `save` or `restore`, and copies what it points at.
    fn exchange(
        &mut self,
        function: Option<unsafe extern "C" fn(*mut c_void, *mut AutosimValue) -> i32>,
        given: &[u8],
    ) -> Result<Vec<u8>> {
        let Some(function) = function else { return Ok(Vec::new()) };
        let mut saved = AutosimValue::pointing_at(&Value::Bytes(given));
        // SAFETY: see `Loaded`; by the ABI, what `saved` points at holds until the next call.
        match unsafe { (function(self.state, &mut saved), saved.read()?) } {
            (0, Value::Bytes(bytes)) => Ok(bytes.to_vec()),
            (0, _) => Err(malformed("a saved state is bytes")),
            (status, Value::Text(why)) => Err(Error::of_kind(ErrorKind::from_status(status), why)),
            (status, _) => Err(Error::new(format!("it returned the status {status}"))),
        }
    }
}

impl Running for Loaded {
    fn step(&mut self, robot: &mut Robot) -> Result<()> {
        let Some(step) = self.functions.step else { return Ok(()) };
        // SAFETY: see `Loaded`; the table that `lend` makes holds during the call.
        lend(robot.host, &self.texts, |table| unsafe { step(table, self.state) })
    }

    fn save(&mut self) -> Result<Vec<u8>> {
        self.exchange(self.functions.save, &[])
    }

    fn restore(&mut self, state: &[u8]) -> Result<()> {
        self.exchange(self.functions.restore, state).map(drop)
    }
}

impl Drop for Loaded {
    fn drop(&mut self) {
        if let Some(stop) = self.functions.stop {
            // SAFETY: see `Loaded`; the state is not used again.
            unsafe { stop(self.state) }
        }
    }
}

impl fmt::Display for LoadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotALibrary(words) => write!(f, "this is not a library that loads here: {words}"),
            Self::NotAController => write!(
                f,
                "this library is no controller, as it does not export `{ENTRY_POINT}`; \
                 in Rust, add `export_controller!(YourType);`"
            ),
            Self::OtherVersion(version) => write!(
                f,
                "this controller was built for ABI version {version}, and this AutoSim has version \
                 {ABI_VERSION}; build it again against this release"
            ),
            Self::NoOneStyle => f.write_str("a controller must have either `step` or `main`"),
        }
    }
}

impl std::error::Error for LoadError {}
