//! The link of a connected Python script.

use std::time::{Duration, Instant};

use autosim_client::{ClientError, Connection, ServerLink, Wait};
use autosim_protocol::limits::MESSAGES_PER_SECOND;
use autosim_protocol::message::{ToClient, ToServer};
use pyo3::PyErr;

use crate::error::Failure;
use crate::waiting::{SIGNAL_INTERVAL, check_signals};

/// How far ahead of the server's limit on requests it may get. The server allows five times this.
const BURST: Duration = Duration::from_secs(1);

/// A connection whose waits Ctrl-C ends, and which can be used again afterwards. It keeps to the
/// server's limit on requests, which a tight loop would otherwise be dropped for.
pub struct InterruptibleLink {
    connection: Connection,
    /// What a signal handler raised during the last wait.
    raised: Option<PyErr>,
    /// When the requests so far would have been sent at that limit.
    paid_until: Instant,
}

impl InterruptibleLink {
    /// Wraps an open connection.
    pub fn new(connection: Connection) -> Self {
        Self { connection, raised: None, paid_until: Instant::now() }
    }

    /// The exception for an error that has come of using this link.
    pub fn explain(&mut self, error: ClientError) -> Failure {
        self.raised.take().map_or_else(|| error.into(), Failure::from)
    }
}

impl ServerLink for InterruptibleLink {
    fn send(&mut self, message: ToServer) -> Result<(), ClientError> {
        if matches!(message, ToServer::Request(..)) {
            let now = Instant::now();
            let price = Duration::from_secs_f64(1.0 / MESSAGES_PER_SECOND);
            self.paid_until = self.paid_until.max(now) + price;
            std::thread::sleep(self.paid_until.saturating_duration_since(now + BURST));
        }
        self.connection.send(message)
    }

    fn receive(&mut self, wait: Wait) -> Result<Option<ToClient>, ClientError> {
        if wait != Wait::Forever {
            return self.connection.receive(wait);
        }
        while self.raised.is_none() {
            match self.connection.receive(Wait::For(SIGNAL_INTERVAL))? {
                None => self.raised = check_signals().err(),
                message => return Ok(message),
            }
        }
        Err(ClientError::Interrupted)
    }
}
