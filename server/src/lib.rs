//! The clock, lockstep, claims and recording around the core.
