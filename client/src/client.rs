//! One client's conversation with a server: requests, the tree's schema and the World.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::Arc;

use autosim_protocol::message::{Mode, Permission, Request, Response, ToClient, ToServer, Welcome};
use autosim_protocol::tree::TreeSchema;
use autosim_protocol::url::Token;
use autosim_protocol::wire::WireError;
use autosim_world::{Chunk, World};

use crate::{ClientError, ServerLink, Wait, chunks};

/// One side of a conversation with a server, and its mirror of the tree's schema.
///
/// It does not own its [`ServerLink`], which for a direct call borrows the server.
pub struct Client {
    welcome: Welcome,
    schema: Arc<TreeSchema>,
    /// What came while an answer was awaited.
    queued: VecDeque<ToClient>,
    last_request: u32,
    world: Option<Arc<World>>,
    /// Of the endless road as it was last fetched.
    chunks: Vec<Chunk>,
    cache: Option<PathBuf>,
}

impl Client {
    /// Says hello. `name` is what the server's messages call this client.
    pub fn enter(link: &mut dyn ServerLink, token: Token, name: &str) -> Result<Self, ClientError> {
        let name = name[..name.floor_char_boundary(autosim_protocol::limits::NAME_BYTES)].into();
        link.send(ToServer::Hello { token, name })?;
        let ToClient::Welcome(welcome) = unless_goodbye(receive(link)?)? else {
            return Err(WireError::Garbled.into());
        };
        let mut client = Self {
            welcome: *welcome,
            schema: Arc::default(),
            queued: VecDeque::new(),
            last_request: 0,
            world: None,
            chunks: Vec::new(),
            cache: None,
        };
        client.enter_world(link)?;
        Ok(client)
    }

    /// Keeps the chunks of worlds under this folder, so that each is fetched only once.
    pub fn with_cache(self, cache: Option<PathBuf>) -> Self {
        Self { cache, ..self }
    }

    /// For a client that shares the server's memory.
    pub fn with_world(self, world: Arc<World>) -> Self {
        Self { world: Some(world), ..self }
    }

    /// The mirror of the tree's schema.
    pub fn schema(&self) -> &Arc<TreeSchema> {
        &self.schema
    }

    /// What this client's token lets it do.
    pub fn permission(&self) -> Permission {
        self.welcome.permission
    }

    /// Whether the server runs in real time or in lockstep.
    pub fn mode(&self) -> Mode {
        self.welcome.mode
    }

    /// The server's welcome to the present world.
    pub(crate) fn welcome(&self) -> &Welcome {
        &self.welcome
    }

    /// The next message, after the mirror has followed it.
    pub fn next(
        &mut self,
        link: &mut dyn ServerLink,
        wait: Wait,
    ) -> Result<Option<ToClient>, ClientError> {
        let message = match self.queued.pop_front() {
            None => link.receive(wait)?,
            queued => queued,
        };
        match &message {
            Some(ToClient::Welcome(welcome)) => {
                self.welcome = Welcome::clone(welcome);
                self.world = None;
                self.chunks.clear();
                self.enter_world(link)?;
            }
            Some(ToClient::WorldUpdate) => self.world = None,
            Some(ToClient::SchemaChanges(changes)) => {
                let schema = Arc::make_mut(&mut self.schema);
                changes.iter().for_each(|change| schema.apply(change.clone()));
            }
            _ => {}
        }
        Ok(message)
    }

    /// Follows the messages that came before the last response, for a client that reads no others.
    pub fn catch_up(&mut self, link: &mut dyn ServerLink) -> Result<(), ClientError> {
        while !self.queued.is_empty() {
            self.next(link, Wait::No)?;
        }
        Ok(())
    }

    /// Whether the world that this client knows has been replaced, or the run is over.
    pub(crate) fn is_superseded(&self) -> bool {
        self.queued
            .iter()
            .any(|message| matches!(message, ToClient::Welcome(_) | ToClient::Goodbye(_)))
    }

    /// Sends a request, whose answer [`Self::next`] will give under the number that this does.
    pub fn send_request(
        &mut self,
        link: &mut dyn ServerLink,
        request: Request,
    ) -> Result<u32, ClientError> {
        self.last_request = self.last_request.wrapping_add(1);
        link.send(ToServer::Request(self.last_request, request))?;
        Ok(self.last_request)
    }

    /// Sends a request, and waits for its answer. Other messages wait for [`Self::next`].
    pub fn request(
        &mut self,
        link: &mut dyn ServerLink,
        request: Request,
    ) -> Result<Response, ClientError> {
        let number = self.send_request(link, request)?;
        loop {
            match receive(link)? {
                ToClient::Response(answered, answer) if answered == number => return Ok(answer?),
                // It is sent again, and newer.
                ToClient::PoseSnapshot(_) => {}
                message @ ToClient::Goodbye(_) => {
                    self.queued.push_back(message.clone());
                    unless_goodbye(message)?;
                }
                message => self.queued.push_back(message),
            }
        }
    }

    /// The World. The first call fetches it, and a later one what the endless road has grown since.
    pub fn world(&mut self, link: &mut dyn ServerLink) -> Result<Arc<World>, ClientError> {
        if let Some(world) = &self.world {
            return Ok(world.clone());
        }
        let known = std::mem::take(&mut self.chunks);
        // What grows during a drive is seldom seen again, and would crowd maps out of the cache.
        let cache = self.cache.clone().filter(|_| known.is_empty());
        let chunks =
            chunks::fetch(&mut |request| self.request(link, request), known, cache.as_deref())?;
        let world = World::from_chunks(chunks.iter().map(|chunk| &chunk.bytes[..]))?;
        if world.info().endless.is_some() {
            self.chunks = chunks;
        }
        Ok(self.world.insert(Arc::new(world)).clone())
    }

    /// As [`Self::world`], but `None` if a load has overtaken the fetch. Its welcome comes next.
    pub fn world_unless_replaced(
        &mut self,
        link: &mut dyn ServerLink,
    ) -> Result<Option<Arc<World>>, ClientError> {
        match self.world(link) {
            Err(ClientError::Refused(_)) if self.is_superseded() => Ok(None),
            world => world.map(Some),
        }
    }

    fn enter_world(&mut self, link: &mut dyn ServerLink) -> Result<(), ClientError> {
        let mut schema = TreeSchema::default();
        self.welcome.schema.drain(..).for_each(|change| schema.apply(change));
        self.schema = Arc::new(schema);
        let Welcome { epoch, permission, mode, .. } = self.welcome;
        tracing::debug!(epoch, %permission, ?mode, "entered a world");
        link.send(ToServer::Entered(self.welcome.epoch))
    }
}

fn receive(link: &mut dyn ServerLink) -> Result<ToClient, ClientError> {
    link.receive(Wait::Forever)?.ok_or(ClientError::Interrupted)
}

/// Turns the server's last message into an error.
pub(crate) fn unless_goodbye(message: ToClient) -> Result<ToClient, ClientError> {
    match message {
        ToClient::Goodbye(Ok(summary)) => Err(ClientError::Ended(Box::new(summary))),
        ToClient::Goodbye(Err(why)) => Err(ClientError::Dropped(why)),
        message => Ok(message),
    }
}
