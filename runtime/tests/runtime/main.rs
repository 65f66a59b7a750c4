//! The server, the hosts and the files together: one module for each promise.

mod access;
mod editing;
mod endless;
mod fixtures;
mod lockstep;
mod programs;
mod quic;
mod real_time;
mod recordings;
mod resimulation;
mod rig;
mod saves;
mod tables;
