//! Adaptive cruise with emergency braking. AutoSim has this same code built in as `aeb`.
//!
//! The argument `speed=20` keeps it below 20 m/s. A cruise control that is on as it starts is left
//! alone until the first emergency, as adaptive cruise is switched off in a test of the brakes.
//! That one ends in a stop, and afterwards it goes no faster than the cruise control did.

mod cruise;

autosim_userapi::export_controller!(cruise::Cruise);
