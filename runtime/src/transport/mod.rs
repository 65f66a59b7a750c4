//! Carries messages between a server and all that is outside its process: remote clients over
//! QUIC, and its own programs' processes over pipes.

mod child;
mod tasks;

use std::collections::BTreeMap;
use std::io;
use std::net::SocketAddr;
use std::process::Command;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use autosim_protocol::limits::BACKLOG_BYTES;
use autosim_protocol::message::{Level, ToClient, ToServer};
use autosim_protocol::poses::Budget;
use autosim_protocol::quic::{self, DATAGRAM_BUFFER_BYTES, Peer, Reactor};
use autosim_protocol::url::Fingerprint;
use autosim_protocol::wire::{self, Blob};
use autosim_server::{ClientId, DisconnectReason, Origin, ProgramPlan, Server, Tokens};
use quinn::{Connection, Endpoint};
use tokio::sync::mpsc;
use tokio::task::{JoinSet, yield_now};
use tokio::time::{sleep, timeout};

pub use self::child::Child;
use self::child::Reaper;
use self::tasks::{Event, StreamWriter};
use crate::direct::DirectHost;
use crate::{SessionError, StopHandle};

/// Readers wait while this many messages do, which in turn holds their senders back.
const WAITING_EVENTS: usize = 64;
/// The most datagrams in one frame, on a path that keeps up.
const DATAGRAMS_PER_FRAME: usize = 16;
/// How long the endpoint's last packets may take to leave.
const FLUSH: Duration = Duration::from_millis(20);

/// A server's sockets and pipes, with the tasks that read and write them.
pub struct Transport {
    streams: BTreeMap<ClientId, ClientStream>,
    events: mpsc::Receiver<Event>,
    event_sender: mpsc::Sender<Event>,
    /// Each ends once its last message has arrived, or cannot.
    writers: JoinSet<()>,
    endpoint: Option<Endpoint>,
    reaper: Reaper,
    reactor: Reactor,
}

/// Where a server listens, and what its URLs hold.
pub struct Listening {
    pub address: SocketAddr,
    pub fingerprint: Fingerprint,
    pub tokens: Tokens,
}

/// The stream to one client.
struct ClientStream {
    writer_handle: StreamWriter,
    end: StreamEnd,
}

/// What is at the other end of a [`ClientStream`].
enum StreamEnd {
    Remote(Connection),
    Child(Child),
}

impl Transport {
    /// Starts with no socket.
    pub fn new() -> io::Result<Self> {
        let (event_sender, events) = mpsc::channel(WAITING_EVENTS);
        Ok(Self {
            streams: BTreeMap::new(),
            events,
            event_sender,
            writers: JoinSet::new(),
            endpoint: None,
            reaper: Reaper::default(),
            reactor: Reactor::new()?,
        })
    }

    /// Starts accepting remote clients.
    ///
    /// `time_limit` is how long a client may be silent, as one in a debugger is.
    pub fn listen(
        &mut self,
        address: SocketAddr,
        time_limit: Duration,
    ) -> Result<Listening, SessionError> {
        let _within = self.reactor.enter();
        let (endpoint, fingerprint) = quic::listen(address, time_limit)
            .map_err(|cause| SessionError::Listen { address, cause })?;
        let token = quic::random_token;
        let tokens = Tokens { admin: token()?, driver: token()?, spectator: token()? };
        tokio::spawn(tasks::accept(endpoint.clone(), self.event_sender.clone()));
        Ok(Listening { address: self.endpoint.insert(endpoint).local_addr()?, fingerprint, tokens })
    }

    /// Starts `host` as the process of `plan`, and connects it to the server.
    pub fn start_child(
        &mut self,
        server: &mut Server,
        plan: &ProgramPlan,
        host: Command,
        job_bytes: &[u8],
        now: Duration,
    ) -> io::Result<ClientId> {
        let _within = self.reactor.enter();
        let (child, reader, writer) = Child::start_async(host, job_bytes)?;
        let id = server.connect(Origin::Local, now);
        tracing::info!(?id, "started a process for the program of `{}`", plan.entity);
        server.expect(id, &plan.program.name());
        let (writer_handle, mut frames) =
            StreamWriter::open(id, reader, server.message_limit(id), &self.event_sender);
        self.writers.spawn(async move { drop(frames.write_to(writer).await) });
        self.streams.insert(id, ClientStream { writer_handle, end: StreamEnd::Child(child) });
        Ok(id)
    }

    /// Closes the pipes of the selected children, which then end.
    pub fn dismiss_children(&mut self, is_selected: impl Fn(ClientId) -> bool) {
        let is_child = |id: &ClientId, it: &mut ClientStream| {
            is_selected(*id) && matches!(it.end, StreamEnd::Child(_))
        };
        for (_, stream) in self.streams.extract_if(.., is_child) {
            if let StreamEnd::Child(child) = stream.end {
                self.reaper.reap(child);
            }
        }
    }

    /// Queues all that the server has to say, but to `hosts`. It never waits for a client.
    pub fn deliver(&mut self, server: &mut Server, hosts: &[DirectHost]) {
        let is_outside = |id| hosts.iter().all(|host| host.id != id);
        let Some((id, first)) = server.next_message(is_outside) else { return };
        // To wake a writer from outside the runtime would take a system call.
        self.reactor.shared().block_on(async {
            self.send(server, id, &first);
            while let Some((id, message)) = server.next_message(is_outside) {
                self.send(server, id, &message);
            }
        });
    }

    /// Waits for something to come, for at most `time`, and hands the server all that has come.
    /// Gives the time at which it did.
    pub fn wait(
        &mut self,
        server: &mut Server,
        time: Option<Duration>,
        opened: Instant,
        stop_handle: &StopHandle,
    ) -> Duration {
        let mut event = self.reactor.block_on(async {
            tokio::select! {
                biased;
                event = self.events.recv(), if time != Some(Duration::ZERO) => event,
                () = stop_handle.stopped() => None,
                () = end_of(time) => None,
            }
        });
        let now = opened.elapsed();
        while let Some(next) = event.take().or_else(|| self.events.try_recv().ok()) {
            self.handle(server, next, now);
        }
        now
    }

    /// Waits for the last messages to arrive, and for the children to end.
    pub fn close(mut self) {
        self.dismiss_children(|_| true);
        self.streams.clear();
        self.events.close();
        self.reactor.block_on(async {
            let all_written = async { while self.writers.join_next().await.is_some() {} };
            let _ = timeout(tasks::LINGER, all_written).await;
            if let Some(endpoint) = &self.endpoint {
                endpoint.close(0u8.into(), b"");
                let _ = timeout(FLUSH, endpoint.wait_idle()).await;
            }
        });
    }

    fn send(&mut self, server: &mut Server, id: ClientId, message: &ToClient) {
        let Some(ClientStream { writer_handle, end }) = self.streams.get(&id) else { return };
        match (message, end) {
            (ToClient::PoseSnapshot(Blob(datagram)), StreamEnd::Remote(connection)) => {
                // One that cannot be sent is one more that was lost.
                let _ = connection.send_datagram(datagram.clone().into());
            }
            (ToClient::Goodbye(goodbye), _) => {
                writer_handle.send(wire::frame(message));
                if let Some(ClientStream { end: StreamEnd::Child(child), .. }) =
                    self.streams.remove(&id)
                    && goodbye.is_ok()
                {
                    self.reaper.reap(child);
                }
            }
            (_, StreamEnd::Remote(connection)) if writer_handle.backlog() > BACKLOG_BYTES => {
                let why = format!("it left over {} MiB unread", BACKLOG_BYTES >> 20);
                connection.close(1u8.into(), why.as_bytes());
                self.streams.remove(&id);
                server.disconnect(id, DisconnectReason::Lost(why));
            }
            _ => writer_handle.send(wire::frame(message)),
        }
    }

    fn handle(&mut self, server: &mut Server, event: Event, now: Duration) {
        match event {
            Event::Connected(peer) => self.admit(server, peer, now),
            Event::Rejected(why) => server.log(Level::Warning, why),
            Event::Message(id, message) => {
                let is_hello = matches!(message, ToServer::Hello { .. });
                let is_ack = matches!(message, ToServer::PoseAck(_));
                server.receive(id, message, now);
                match self.streams.get(&id) {
                    Some(it) if is_hello => {
                        it.writer_handle.limit.store(server.message_limit(id), Relaxed)
                    }
                    Some(ClientStream { end: StreamEnd::Remote(connection), .. }) if is_ack => {
                        server.set_budget(id, budget_of(connection));
                    }
                    _ => {}
                }
            }
            Event::Garbled(id, error) => server.expel(id, error.to_string()),
            Event::Closed(id) => self.disconnect(server, id),
        }
    }

    fn disconnect(&mut self, server: &mut Server, id: ClientId) {
        let reason = match self.streams.remove(&id).map(|stream| stream.end) {
            Some(StreamEnd::Remote(connection)) => tasks::disconnect_reason(&connection),
            Some(StreamEnd::Child(child)) => DisconnectReason::Lost(child.exit_reason()),
            None => return,
        };
        tracing::info!(?id, ?reason, "a connection has closed");
        server.disconnect(id, reason);
    }

    fn admit(&mut self, server: &mut Server, peer: Peer, now: Duration) {
        let _within = self.reactor.enter();
        let Peer { connection, send, receive } = peer;
        let id = server.connect(Origin::Remote(connection.remote_address().to_string()), now);
        let (writer_handle, frames) =
            StreamWriter::open(id, receive, server.message_limit(id), &self.event_sender);
        tracing::info!(?id, "a client has connected from {}", connection.remote_address());
        tokio::spawn(tasks::read_acks(id, connection.clone(), self.event_sender.clone()));
        while self.writers.try_join_next().is_some() {}
        self.writers.spawn(tasks::write_and_close(frames, send, connection.clone()));
        self.streams.insert(id, ClientStream { writer_handle, end: StreamEnd::Remote(connection) });
    }
}

async fn end_of(time: Option<Duration>) {
    match time {
        // Once for the sockets to be read, and once for what they held to be taken apart.
        Some(Duration::ZERO) => {
            yield_now().await;
            yield_now().await;
        }
        Some(time) => sleep(time).await,
        None => std::future::pending().await,
    }
}

/// Frames shrink while earlier ones still wait for the path.
fn budget_of(connection: &Connection) -> Budget {
    let datagram_bytes = connection.max_datagram_size().unwrap_or(0).max(256);
    let waiting = DATAGRAM_BUFFER_BYTES.saturating_sub(connection.datagram_send_buffer_space());
    let datagrams = DATAGRAMS_PER_FRAME.saturating_sub(2 * waiting / datagram_bytes).max(1);
    Budget { datagram_bytes, datagrams }
}
