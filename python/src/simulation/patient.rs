use autosim_client::{ClientError, Connection, Link, Wait};
use autosim_protocol::message::{ToClient, ToServer};
use pyo3::PyErr;

use crate::error::Failure;
use crate::waiting::{SIGNAL_INTERVAL, heed_signals};

/// A connection whose waits Ctrl-C ends, and which can be used again afterwards.
pub struct PatientLink {
    connection: Connection,
    /// What a signal handler raised during the last wait.
    raised: Option<PyErr>,
}

impl PatientLink {
    pub fn new(connection: Connection) -> Self {
        Self { connection, raised: None }
    }

    /// The exception for an error that has come of using this link.
    pub fn explain(&mut self, error: ClientError) -> Failure {
        self.raised.take().map_or_else(|| error.into(), Failure::from)
    }
}

impl Link for PatientLink {
    fn send(&mut self, message: ToServer) -> Result<(), ClientError> {
        self.connection.send(message)
    }

    fn receive(&mut self, wait: Wait) -> Result<Option<ToClient>, ClientError> {
        if wait != Wait::Forever {
            return self.connection.receive(wait);
        }
        while self.raised.is_none() {
            match self.connection.receive(Wait::For(SIGNAL_INTERVAL))? {
                None => self.raised = heed_signals().err(),
                message => return Ok(message),
            }
        }
        Err(ClientError::Interrupted)
    }
}
