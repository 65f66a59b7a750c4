//! The other side of a [`Robot`]. Only AutoSim needs this, and it may change.

pub use crate::drawing::{ShapeData, ShapeKind};
pub use crate::edit::AutosimPlacement;
use crate::map_query::{MapQuery, MapTable};
use crate::{Error, Kind, Result, Robot, Value};

/// The key that no argument has.
pub const NO_ARGUMENT: &str = "";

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
    /// The answer holds until the next call.
    fn query_map(&mut self, query: MapQuery, numbers: &[f64], text: &str) -> Result<MapTable<'_>>;
    fn spawn(
        &mut self,
        name: &str,
        robot_type: &str,
        as_traffic: bool,
        placement: AutosimPlacement,
    ) -> Result<()>;
    fn place(&mut self, entity: &str, placement: AutosimPlacement) -> Result<()>;
    fn remove(&mut self, entity: &str) -> Result<()>;
    fn draw(&mut self, shape: &ShapeData) -> Result<()>;
    /// Records that the program has looked for the argument `key`, or with `None` has read them all.
    ///
    /// Only a program that has called this is warned of unread arguments. [`NO_ARGUMENT`] asks for that.
    fn note_argument(&self, key: Option<&str>);

    /// The range that a number is clamped to, for the programs that AutoSim itself supplies.
    fn range(&mut self, _handle: u32) -> Option<(f64, f64)> {
        None
    }

    /// Adds a warning to the run's log, for the programs that AutoSim itself supplies.
    fn warn(&mut self, text: &str) {
        self.log(text);
    }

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
