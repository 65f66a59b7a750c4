//! The clock, lockstep, claims and saves around the core.
//!
//! A [`Server`] takes messages and a time, and gives messages. It has no sockets, reads no clock,
//! opens no file and runs no program, so tests drive it in virtual time.

mod admin;
mod client;
mod clock;
mod feed;
mod requests;
mod save;
mod seats;
mod server;
mod settings;
mod stage;

pub use client::{ClientId, Origin};
pub use clock::{Ending, Progress};
pub use save::{Program, ProgramPlan, SaveError, Start};
pub use server::{Loss, Parting, Server};
pub use settings::{OnLost, Settings, Tokens};
pub use stage::{Journal, summary_of};
