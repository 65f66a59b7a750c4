//! What the window needs from the program that opens it.

use autosim_client::{CancelHandle, Monitor};
use autosim_protocol::url::Url;

/// The window's backend, which starts servers and programs. Slow calls are made from threads of
/// their own, and an error is a message for the user.
pub trait Host: Send + Sync {
    /// Makes sense of a URL, a recording or a world, and starts a server for a world.
    fn open(&self, name: &str) -> Result<Source, String>;

    /// Drives `robot` with `program` until the run ends or `stop` is cancelled.
    fn drive(
        &self,
        url: &Url,
        robot: &str,
        program: &str,
        stop: CancelHandle,
    ) -> Result<(), String>;

    /// A world at its start, as a save that a server can load.
    fn save_of(&self, world: &str) -> Result<Vec<u8>, String>;

    /// The names of the bundled worlds.
    fn worlds(&self) -> Vec<String>;

    /// The names of the built-in programs.
    fn programs(&self) -> Vec<String>;

    /// The names of the bundled robots.
    fn robot_types(&self) -> Vec<String>;
}

/// What the driving page can show.
pub enum Source {
    /// A running server.
    Server {
        /// The server's URL.
        url: Url,
        /// Robots, and the programs that the window is to start on them.
        programs: Vec<(String, String)>,
        /// A server of the window's own, which stops when this is dropped.
        own: Option<Box<dyn Send>>,
    },
    /// A recording, opened for playback.
    Recording(Box<Monitor>),
}

impl Source {
    /// A server that someone else runs.
    pub fn at(url: Url) -> Self {
        Self::Server { url, programs: Vec::new(), own: None }
    }
}
