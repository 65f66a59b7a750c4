//! What the core promises, each checked against theory or geometry.

mod collisions;
mod commonroad;
mod cut_ins;
mod cyclists;
mod destinations;
mod drives;
mod dynamics;
mod editing;
mod gridlock;
mod harness;
mod kinematic;
mod links;
mod merges;
mod mix;
mod noise;
mod parked_cars;
mod parking;
mod pedestrians;
mod repeatability;
mod robot_files;
mod sensors;
mod signals;
mod streets;
mod traffic;
mod weather;
mod wheels;
