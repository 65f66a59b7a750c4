//! Driving logic and the built-in programs.
