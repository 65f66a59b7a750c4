//! Driving logic, as pure functions of what a driver perceives, and the built-in programs.
//!
//! Traffic and `autopilot` drive by the same functions. This crate knows nothing of physics, and
//! the programs see the world only through the API that every controller has.

#[path = "../../../userapi/examples/aeb/cruise.rs"]
mod aeb;
mod autopilot;
mod following;
mod lane_change;
mod pedals;
mod speed_profile;
mod steering;

use autosim_userapi::{Start, start};

pub use following::{DriverParams, Leader, Perception};
pub use lane_change::LaneChange;
pub use pedals::Response;
pub use speed_profile::{PLANNED_BRAKING, PROFILE_SPACING, SpeedProfile};
pub use steering::{Chassis, Handling, speed_while_steering, steer};

/// The names that [`built_in`] knows.
pub const BUILT_IN_NAMES: &[&str] = &["autopilot", "aeb"];

/// The built-in program of this name.
pub fn built_in(name: &str) -> Option<Start> {
    match name {
        "autopilot" => Some(start::<autopilot::Autopilot>),
        "aeb" => Some(start::<aeb::Cruise>),
        _ => None,
    }
}
