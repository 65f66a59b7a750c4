//! Tests of the real binary: one module for each promise.

mod exports;
mod maps;
mod populate;
mod sandbox;
mod usage;
mod worlds;
