//! Scenarios, run through real sessions.

mod expectations;
mod files;
mod harness;
mod scoring;
mod suites;
