//! The QUIC transport: one stream each way for messages, and datagrams for the poses.
//!
//! A server makes a certificate of its own at each start, and a client trusts exactly the one whose
//! fingerprint is in its URL.

mod pinning;
mod reactor;

use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use quinn::{ConnectionError, Endpoint, RecvStream, SendStream, TransportConfig};
use ring::rand::{SecureRandom, SystemRandom};

pub use self::reactor::Reactor;
use crate::url::{Fingerprint, Token};
use crate::wire::{GREETING_BYTES, WireError, check_greeting, greeting};

/// A peer that has been silent this long is lost, unless the server allows more.
pub const IDLE_TIMEOUT: Duration = Duration::from_secs(10);
const MAX_IDLE_TIMEOUT: Duration = Duration::from_secs(7 * 24 * 3600);
const KEEP_ALIVE: Duration = Duration::from_secs(1);
/// Until it is measured. QUIC's own guess of 333 ms makes a lost first packet cost a second.
const FIRST_ROUND_TRIP: Duration = Duration::from_millis(50);
/// A few frames. The oldest datagrams are dropped when a slow path fills it.
pub const DATAGRAM_BUFFER_BYTES: usize = 64 << 10;
const SERVER_NAME: &str = "autosim";

/// One end of a connection, after the greetings.
pub struct Peer {
    pub connection: quinn::Connection,
    pub send: SendStream,
    pub receive: RecvStream,
}

/// Why a connection could not be made.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum HandshakeError {
    #[error(
        "its certificate is not the one in the URL; a server makes a new URL each time it starts"
    )]
    WrongFingerprint,
    #[error("it has too many connections; try again later")]
    Full,
    #[error("nothing answers there; check that the server is running, and that UDP can reach it")]
    NoAnswer,
    #[error(transparent)]
    Wire(#[from] WireError),
    #[error("{0}")]
    Other(String),
}

/// Starts a server's endpoint. Call it within a runtime.
///
/// Both sides bear with silence for `time_limit`, and at least for [`IDLE_TIMEOUT`].
pub fn listen(address: SocketAddr, time_limit: Duration) -> io::Result<(Endpoint, Fingerprint)> {
    let (mut config, fingerprint) = pinning::server_config().map_err(io::Error::other)?;
    config.transport_config(transport(1, Some(time_limit.clamp(IDLE_TIMEOUT, MAX_IDLE_TIMEOUT))));
    Ok((Endpoint::server(config, address)?, fingerprint))
}

/// Shakes hands with a client.
pub async fn accept(incoming: quinn::Incoming) -> Result<Peer, HandshakeError> {
    let connection = incoming.await?;
    let (send, receive) = connection.accept_bi().await?;
    let mut peer = Peer { connection, send, receive };
    if let Err(error) = peer.greet().await {
        // Let the greeting arrive, so that the client too can say what is wrong.
        let _ = peer.send.finish();
        let _ = peer.send.stopped().await;
        return Err(error);
    }
    Ok(peer)
}

/// Shakes hands with a server, however long that takes. The endpoint is for seeing the connection's last packets off.
pub async fn connect(
    address: SocketAddr,
    fingerprint: Fingerprint,
) -> Result<(Endpoint, Peer), HandshakeError> {
    let local = match address {
        _ if address.ip().is_loopback() && address.is_ipv4() => Ipv4Addr::LOCALHOST.into(),
        _ if address.ip().is_loopback() => Ipv6Addr::LOCALHOST.into(),
        SocketAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
        SocketAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
    };
    let endpoint = Endpoint::client(SocketAddr::new(local, 0)).map_err(other)?;
    let (mut config, pin) = pinning::client_config(fingerprint).map_err(other)?;
    config.transport_config(transport(0, None));
    let connecting = endpoint.connect_with(config, address, SERVER_NAME).map_err(other)?;
    let connection = connecting.await.map_err(|error| match pin.was_missed() {
        true => HandshakeError::WrongFingerprint,
        false => error.into(),
    })?;
    let (send, receive) = connection.open_bi().await?;
    let mut peer = Peer { connection, send, receive };
    peer.greet().await?;
    Ok((endpoint, peer))
}

/// A new secret, from the system's generator.
pub fn random_token() -> io::Result<Token> {
    let mut token = Token([0; 16]);
    let filled = SystemRandom::new().fill(&mut token.0);
    filled.map_err(|_| io::Error::other("the system gives no random numbers"))?;
    Ok(token)
}

impl Peer {
    async fn greet(&mut self) -> Result<(), HandshakeError> {
        self.send.write_all(&greeting()).await.map_err(other)?;
        let mut theirs = [0; GREETING_BYTES];
        self.receive.read_exact(&mut theirs).await.map_err(other)?;
        Ok(check_greeting(&theirs)?)
    }
}

/// With no `idle_timeout` of its own, a side takes the other's.
fn transport(streams_from_peer: u8, idle_timeout: Option<Duration>) -> Arc<TransportConfig> {
    let mut config = TransportConfig::default();
    config
        .max_concurrent_bidi_streams(streams_from_peer.into())
        .max_concurrent_uni_streams(0u8.into())
        .max_idle_timeout(idle_timeout.and_then(|idle_timeout| idle_timeout.try_into().ok()))
        .keep_alive_interval(Some(KEEP_ALIVE))
        .initial_rtt(FIRST_ROUND_TRIP)
        .datagram_send_buffer_size(DATAGRAM_BUFFER_BYTES);
    Arc::new(config)
}

fn other(error: impl std::fmt::Display) -> HandshakeError {
    HandshakeError::Other(error.to_string())
}

impl From<ConnectionError> for HandshakeError {
    fn from(error: ConnectionError) -> Self {
        match error {
            ConnectionError::TimedOut => Self::NoAnswer,
            ConnectionError::ConnectionClosed(close)
                if close.error_code == quinn::TransportErrorCode::CONNECTION_REFUSED =>
            {
                Self::Full
            }
            error => other(error),
        }
    }
}
