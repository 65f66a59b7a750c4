use std::io;
use std::net::SocketAddr;

use autosim_client::ClientError;
use autosim_files::FileError;
use autosim_protocol::message::RequestError;
use autosim_protocol::tree::PathError;

/// Why a session or a driving client cannot start, or cannot go on.
#[derive(Debug, thiserror::Error)]
pub enum SessionError {
    #[error(transparent)]
    File(#[from] FileError),
    /// A value that was chosen for a log or a recording is not in the tree.
    #[error(transparent)]
    Path(#[from] PathError),
    /// A program cannot be found, built or given its entity, or a value cannot be had.
    #[error("{0}")]
    Invalid(String),
    #[error("cannot listen on {address}: {cause}")]
    Listen { address: SocketAddr, cause: io::Error },
    /// A program would not give its state.
    #[error(transparent)]
    Save(RequestError),
    #[error(transparent)]
    Client(#[from] ClientError),
    /// The server has given up on a client whose program is still in its step.
    #[error("the program of {names} hung at tick {tick}, and the server has dropped this client")]
    Hung { names: String, tick: u64 },
    /// A thread, a process or a socket could not be made.
    #[error("the system refused: {0}")]
    System(#[from] io::Error),
}
