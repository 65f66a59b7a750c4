//! A [`ServerLink`] over QUIC, for a thread that blocks.

use std::net::{SocketAddr, ToSocketAddrs};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use autosim_protocol::limits::ADMIN_MESSAGE_BYTES;
use autosim_protocol::message::{ToClient, ToServer};
use autosim_protocol::quic::{self, HandshakeError, Peer, Reactor};
use autosim_protocol::url::Url;
use autosim_protocol::wire::{self, Blob, FrameDecoder};
use quinn::{ConnectionError, Endpoint};
use tokio::sync::Notify;
use tokio::task::{JoinSet, yield_now};
use tokio::time::{sleep, timeout};

use crate::{ClientError, ServerLink, Wait};

/// How long a client waits for a server to answer, unless told otherwise.
pub const CONNECT_TIMEOUT: Duration = Duration::from_secs(8);
/// How long the last packets may take to get through, once this side is done.
const LINGER: Duration = Duration::from_millis(500);
const FLUSH: Duration = Duration::from_millis(10);

/// A QUIC connection to a server.
///
/// Dropping it says goodbye.
pub struct Connection {
    peer: Peer,
    endpoint: Endpoint,
    decoder: FrameDecoder,
    cancel_handle: CancelHandle,
    reactor: Reactor,
}

/// A handle with which another thread cuts a connection's wait short.
#[derive(Clone, Default)]
pub struct CancelHandle(Arc<CancelState>);

/// What the clones of a [`CancelHandle`] share.
#[derive(Default)]
struct CancelState {
    woken: Notify,
    is_cancelled: AtomicBool,
}

impl CancelHandle {
    /// Ends the present, or else the next, wait of [`Wait::For`].
    pub fn wake(&self) {
        self.0.woken.notify_one();
    }

    /// Makes every wait give [`ClientError::Interrupted`].
    pub fn cancel(&self) {
        self.0.is_cancelled.store(true, Ordering::Release);
        self.wake();
    }

    /// Whether every wait now fails.
    pub fn is_cancelled(&self) -> bool {
        self.0.is_cancelled.load(Ordering::Acquire)
    }

    async fn cancelled(&self) {
        while !self.is_cancelled() {
            self.0.woken.notified().await;
        }
    }
}

impl Connection {
    /// Connects to the server at `url`, or gives up after `time_limit`.
    pub fn open(
        url: &Url,
        time_limit: Duration,
        cancel_handle: CancelHandle,
    ) -> Result<Self, ClientError> {
        let unreachable = |cause| ClientError::Unreachable { address: url.address(), cause };
        let failed = |error: std::io::Error| unreachable(HandshakeError::Other(error.to_string()));
        let addresses = (url.host.as_str(), url.port).to_socket_addrs().map_err(failed)?;
        let reactor = Reactor::new().map_err(failed)?;
        tracing::debug!("connecting to {}", url.address());
        let (endpoint, peer) = reactor.block_on(async {
            tokio::select! {
                first = timeout(time_limit, first_to_answer(addresses, url)) => {
                    first.unwrap_or(Err(HandshakeError::NoAnswer)).map_err(unreachable)
                }
                () = cancel_handle.cancelled() => Err(ClientError::Interrupted),
            }
        })?;
        tracing::info!("connected to {}", url.address());
        Ok(Self { peer, endpoint, decoder: FrameDecoder::default(), cancel_handle, reactor })
    }

    /// Tells, from any thread, whether the connection has closed.
    pub fn closed_check(&self) -> impl Fn() -> bool + Send + use<> {
        let connection = self.peer.connection.clone();
        move || connection.close_reason().is_some()
    }
}

/// A name may stand for several addresses, such as `localhost` for IPv4 and IPv6.
async fn first_to_answer(
    addresses: impl Iterator<Item = SocketAddr>,
    url: &Url,
) -> Result<(Endpoint, Peer), HandshakeError> {
    let mut tries: JoinSet<_> = addresses.map(|at| quic::connect(at, url.fingerprint)).collect();
    let mut last_error = HandshakeError::NoAnswer;
    while let Some(Ok(tried)) = tries.join_next().await {
        match tried {
            Err(error @ (HandshakeError::Other(_) | HandshakeError::NoAnswer)) => {
                last_error = error
            }
            decided => return decided,
        }
    }
    Err(last_error)
}

impl ServerLink for Connection {
    /// If the connection has closed, the next [`ServerLink::receive`] tells why.
    fn send(&mut self, message: ToServer) -> Result<(), ClientError> {
        if let ToServer::PoseAck(ack) = message {
            let _ = self.peer.connection.send_datagram(wire::encode(&ack).into());
            return Ok(());
        }
        let bytes = wire::frame(&message);
        self.reactor.block_on(async {
            tokio::select! {
                biased;
                _ = self.peer.send.write_all(&bytes) => Ok(()),
                () = self.cancel_handle.cancelled() => Err(ClientError::Interrupted),
            }
        })
    }

    fn receive(&mut self, wait: Wait) -> Result<Option<ToClient>, ClientError> {
        let Self { peer, decoder, cancel_handle, reactor, .. } = self;
        if cancel_handle.is_cancelled() {
            return Err(ClientError::Interrupted);
        }
        reactor.block_on(async {
            tokio::select! {
                biased;
                message = next_message(peer, decoder) => message.map(Some),
                () = end_of(wait, cancel_handle) => Ok(None),
            }
        })
    }
}

async fn next_message(
    peer: &mut Peer,
    decoder: &mut FrameDecoder,
) -> Result<ToClient, ClientError> {
    loop {
        if let Some(message) = decoder.take(ADMIN_MESSAGE_BYTES)? {
            return Ok(message);
        }
        tokio::select! {
            biased;
            read = peer.receive.read(decoder.space()) => match read {
                Ok(Some(count)) => decoder.filled(count),
                _ => return Err(lost(peer.connection.close_reason())),
            },
            Ok(datagram) = peer.connection.read_datagram() => {
                return Ok(ToClient::PoseSnapshot(Blob(datagram.into())));
            }
        }
    }
}

async fn end_of(wait: Wait, cancel_handle: &CancelHandle) {
    match wait {
        // Once for the socket to be read, and once for what it held to be taken apart.
        Wait::No => {
            yield_now().await;
            yield_now().await;
        }
        Wait::For(time) => _ = timeout(time, cancel_handle.0.woken.notified()).await,
        Wait::Forever => cancel_handle.cancelled().await,
    }
}

fn lost(reason: Option<ConnectionError>) -> ClientError {
    match reason {
        Some(ConnectionError::ApplicationClosed(close)) if !close.reason.is_empty() => {
            let reason = String::from_utf8_lossy(&close.reason);
            ClientError::Dropped(autosim_protocol::message::printable(&reason, 1024))
        }
        Some(ConnectionError::TimedOut) => ClientError::Lost("it has gone silent".into()),
        _ => ClientError::Lost("it closed the connection".into()),
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.reactor.block_on(async {
            // The end of the stream is sent again if it is lost, and a close is not.
            if self.peer.send.finish().is_ok() {
                let _ = timeout(LINGER, self.peer.send.stopped()).await;
            }
            self.peer.connection.close(0u8.into(), b"");
            tokio::select! {
                () = self.endpoint.wait_idle() => {}
                () = sleep(FLUSH) => {}
            }
        });
    }
}
