//! What the core promises, each checked against theory or geometry.

mod collisions;
mod dynamics;
mod harness;
mod noise;
mod repeatability;
mod robot_files;
mod sensors;
