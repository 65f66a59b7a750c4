//! Tests of the real binary: one module for each promise.

mod exports;
mod maps;
mod populate;
#[cfg(feature = "graphics")]
mod render;
mod sandbox;
mod usage;
#[cfg(all(feature = "graphics", target_os = "linux"))]
mod window;
mod worlds;
