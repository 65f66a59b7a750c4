//! The node tree, its deltas, and the messages between server and client.
//!
//! It knows nothing of physics, worlds or graphics. Only `quic`, behind its feature, does I/O.

pub mod drawing;
pub mod edit;
pub mod limits;
pub mod message;
pub mod poses;
#[cfg(feature = "quic")]
pub mod quic;
pub mod tree;
pub mod url;
pub mod wire;
