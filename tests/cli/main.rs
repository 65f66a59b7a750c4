//! Tests of the real binary: one module for each promise.

mod sandbox;
mod usage;
