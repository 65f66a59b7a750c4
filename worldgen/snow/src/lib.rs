//! Wind over terrain, and the snow that falls and drifts in it.
//!
//! A [`Storm`] turns an elevation grid into a grid of snow depths, the same on any number of
//! threads. It knows nothing of files, roads or the simulation.

mod drift;
mod fall;
mod grid;
mod slide;
mod storm;

mod wind;

pub use storm::{Snow, Storm};
