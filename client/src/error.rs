use autosim_protocol::message::{RequestError, Summary};
use autosim_protocol::quic::HandshakeError;
use autosim_protocol::wire::WireError;
use autosim_world::DecodeError;

/// Why a client cannot go on, or why its request failed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum ClientError {
    #[error("cannot connect to {address}: {cause}")]
    Unreachable { address: String, cause: HandshakeError },
    /// The connection broke without a goodbye.
    #[error("the server was lost: {0}")]
    Lost(String),
    /// The server sent this client away, in these words.
    #[error("the server dropped this client: {0}")]
    Dropped(String),
    /// The run came to its end while an answer was awaited.
    #[error("the run has ended")]
    Ended(Box<Summary>),
    #[error(transparent)]
    Refused(#[from] RequestError),
    #[error("the server cannot be understood: {0}")]
    Garbled(#[from] WireError),
    #[error("the server's world cannot be read: {0}")]
    World(#[from] DecodeError),
    /// A [`crate::CancelHandle`] was cancelled.
    #[error("it was interrupted")]
    Interrupted,
}
