//! The node tree, its deltas, and the messages between server and client.
//!
//! It knows nothing of physics, worlds or graphics.

pub mod tree;
