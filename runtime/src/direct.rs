//! The host of the programs that run in the server's own process.

use std::time::Duration;

use autosim_client::{
    CameraRendererFactory, Client, ClientError, ProgramHost, ProgramSpec, ServerLink, Wait,
};
use autosim_protocol::message::{ToClient, ToServer};
use autosim_protocol::url::Token;
use autosim_server::{ClientId, Origin, Server};

/// The token of the server's own hosts, which it never checks.
pub const NO_TOKEN: Token = Token([0; 16]);

/// A program host in the server's own process.
pub struct DirectHost {
    pub id: ClientId,
    host: ProgramHost,
}

/// The link of a [`DirectHost`].
///
/// Messages are moved, never encoded, and an answer is there as soon as it has been asked for.
struct Call<'a> {
    server: &'a mut Server,
    id: ClientId,
    now: Duration,
}

impl DirectHost {
    /// Connects to `server`, and asks for the programs' entities.
    pub fn join(
        server: &mut Server,
        now: Duration,
        specs: Vec<ProgramSpec>,
        new_camera_renderer: Option<CameraRendererFactory>,
    ) -> Result<Self, ClientError> {
        let id = server.connect(Origin::Local, now);
        let world = server.sim().world().clone();
        let call = &mut Call { server, id, now };
        let client = Client::enter(call, NO_TOKEN, "in the server")?.with_world(world);
        Ok(Self { id, host: ProgramHost::join(client, call, specs, new_camera_renderer)? })
    }

    /// Deals with all that the server has for it.
    pub fn serve(&mut self, server: &mut Server, now: Duration) -> Result<(), ClientError> {
        let call = &mut Call { server, id: self.id, now };
        while self.host.serve(call, Wait::No)?.is_some() {}
        Ok(())
    }
}

impl ServerLink for Call<'_> {
    fn send(&mut self, message: ToServer) -> Result<(), ClientError> {
        self.server.receive(self.id, message, self.now);
        Ok(())
    }

    fn receive(&mut self, _: Wait) -> Result<Option<ToClient>, ClientError> {
        Ok(self.server.next_message(|id| id == self.id).map(|(_, message)| message))
    }
}
