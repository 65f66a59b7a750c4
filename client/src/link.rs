//! How a client's messages reach its server.

use std::time::Duration;

use autosim_protocol::message::{ToClient, ToServer};

use crate::ClientError;

/// A way for messages to and from a server: QUIC, a pipe or a direct call.
pub trait ServerLink {
    fn send(&mut self, message: ToServer) -> Result<(), ClientError>;

    /// `None` if nothing has come by the end of the wait. A link whose messages are all there at
    /// once, or that is never behind, may end any wait early.
    fn receive(&mut self, wait: Wait) -> Result<Option<ToClient>, ClientError>;
}

/// How long [`ServerLink::receive`] waits for a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wait {
    /// Only what has already arrived.
    No,
    /// It may also be cut short by a [`crate::CancelHandle`].
    For(Duration),
    Forever,
}

#[cfg(unix)]
pub use self::pipe::Pipe;

#[cfg(unix)]
mod pipe {
    use std::io::{self, ErrorKind, Read, Write};
    use std::os::unix::net::UnixStream;

    use autosim_protocol::limits::ADMIN_MESSAGE_BYTES;
    use autosim_protocol::wire::{self, FrameDecoder};

    use super::{ClientError, ServerLink, ToClient, ToServer, Wait};

    /// The link of a program's own process to the server that started it.
    pub struct Pipe {
        stream: UnixStream,
        decoder: FrameDecoder,
    }

    impl Pipe {
        /// A link over one end of a socket pair.
        pub fn new(stream: UnixStream) -> Self {
            Self { stream, decoder: FrameDecoder::default() }
        }

        /// Whether anything came.
        fn fill(&mut self, wait: Wait) -> io::Result<bool> {
            if wait != Wait::Forever {
                self.stream.set_nonblocking(true)?;
            }
            let read = self.stream.read(self.decoder.space());
            if wait != Wait::Forever {
                self.stream.set_nonblocking(false)?;
            }
            match read {
                Ok(0) => return Err(io::Error::other("it has gone")),
                Ok(count) => self.decoder.filled(count),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) if error.kind() == ErrorKind::WouldBlock => return Ok(false),
                Err(error) => return Err(error),
            }
            Ok(true)
        }
    }

    impl ServerLink for Pipe {
        fn send(&mut self, message: ToServer) -> Result<(), ClientError> {
            // If the server has gone, its last words are still there to be received.
            let _ = self.stream.write_all(&wire::frame(&message));
            Ok(())
        }

        fn receive(&mut self, wait: Wait) -> Result<Option<ToClient>, ClientError> {
            loop {
                let message = self.decoder.take(ADMIN_MESSAGE_BYTES)?;
                let lost = |error: io::Error| ClientError::Lost(error.to_string());
                if message.is_some() || !self.fill(wait).map_err(lost)? {
                    return Ok(message);
                }
            }
        }
    }
}
