//! The connection, the mirrored tree and the program host.
//!
//! A [`Client`] speaks to a server over any [`Link`]. A [`ProgramHost`] runs controllers on one,
//! and a [`Monitor`] follows a server or a recording for a viewer. It knows nothing of physics or
//! graphics: a [`CameraRenderer`] that it is handed draws the cameras.

mod cameras;
mod chunks;
mod client;
mod connection;
mod error;
mod frames;
mod host;
mod link;
mod monitor;
mod table;

pub use cameras::{
    CameraInput, CameraRenderer, CameraRendererFactory, CameraShot, Cameras, LabelImages,
};
pub use client::Client;
pub use connection::{CONNECT_TIMEOUT, CancelHandle, Connection};
pub use error::ClientError;
pub use frames::FrameBuilder;
pub use host::{HostEvent, Launcher, ProgramHost, ProgramSpec, lend};
#[cfg(unix)]
pub use link::Pipe;
pub use link::{Link, Wait};
pub use monitor::{Monitor, Playhead, Timeline};
pub use table::Table;
