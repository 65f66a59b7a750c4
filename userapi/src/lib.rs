//! All that the author of an AutoSim controller needs.
//!
//! Implement [`Controller`], and [`export_controller!`] it from a crate of type `cdylib`:
//!
//! ```
//! use autosim_userapi::{Controller, Handle, Result, Robot, export_controller};
//!
//! struct Cruise {
//!     target_speed: Handle<f64>,
//! }
//!
//! impl Controller for Cruise {
//!     fn new(robot: &mut Robot) -> Result<Self> {
//!         Ok(Self { target_speed: robot.handle("chassis.drive.target_speed")? })
//!     }
//!
//!     fn step(&mut self, robot: &mut Robot) -> Result<()> {
//!         let limit: f64 = robot.get("chassis.lane.speed_limit")?;
//!         robot.set(self.target_speed, limit)
//!     }
//! }
//!
//! export_controller!(Cruise);
//! ```
//!
//! This crate knows nothing of the simulator or the network, and by default has no dependencies.

#[doc(hidden)]
pub mod abi;
mod controller;
pub mod devices;
mod drawing;
mod edit;
mod error;
#[doc(hidden)]
pub mod export;
#[doc(hidden)]
pub mod host;
#[cfg(feature = "loader")]
#[doc(hidden)]
pub mod loader;
pub mod map;
#[doc(hidden)]
pub mod map_query;
mod map_types;
mod robot;
mod value;

pub use controller::Controller;
#[doc(hidden)]
pub use controller::{Start, start};
pub use drawing::Shape;
pub use edit::Placement;
pub use error::{Error, ErrorKind, Result};
pub use robot::{Address, Handle, Robot};
pub use value::{Data, Kind, Motion, Settable, Value};
