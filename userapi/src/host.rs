//! The other side of a [`Robot`]. Only AutoSim needs this, and it may change.

use crate::{Error, Kind, Result, Robot, Value};

/// What never changes for a program.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Identity {
    pub name: String,
    pub arguments: Vec<String>,
    pub seed: u64,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Clock {
    pub tick: u64,
    /// Simulated seconds.
    pub time: f64,
    /// Simulated seconds from one control tick to the next.
    pub period: f64,
}

/// Each method does what [`Robot`]'s of the same name says, without the types.
pub trait Host {
    fn identity(&self) -> &Identity;
    fn clock(&self) -> Clock;
    /// A number for the value at `path`, which holds as long as the program runs.
    fn find(&mut self, path: &str) -> Result<(u32, Kind)>;
    fn get(&mut self, handle: u32) -> Result<Value<'_>>;
    fn set(&mut self, handle: u32, value: Value<'_>) -> Result<()>;
    fn list(&mut self, path: &str) -> Result<Vec<String>>;
    fn claim(&mut self, entity: &str) -> Result<()>;
    fn publish(&mut self, name: &str, value: Value<'_>) -> Result<()>;
    fn log(&mut self, text: &str);

    fn sleep(&mut self, _seconds: f64) -> Result<()> {
        Err(Error::new("only a `main` loop can sleep; a `step` returns, and is called again"))
    }
}

/// What stands behind a robot, for a binding to a language whose values have no fixed types.
pub fn behind<'a>(robot: &'a mut Robot) -> &'a mut dyn Host {
    robot.host
}

/// A [`Controller`](crate::Controller) of any type or language that has been made.
pub trait Running: Send {
    fn step(&mut self, robot: &mut Robot) -> Result<()>;
    fn save(&mut self) -> Result<Vec<u8>>;
    fn restore(&mut self, state: &[u8]) -> Result<()>;
}
