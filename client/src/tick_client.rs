//! The client's side of the tick exchange: subscribed values come in, and commands go out.

use std::sync::Arc;

use autosim_protocol::message::{Request, Response, Tick, TickCommands, ToClient, ToServer};
use autosim_protocol::poses::PoseSnapshot;
use autosim_protocol::tree::{NodeId, TreeSchema, Value};
use autosim_protocol::wire::WireError;
use autosim_userapi::host::Clock;
use autosim_world::World;

use crate::client::unless_goodbye;
use crate::{CameraInput, CameraRendererFactory, Cameras, Client, ClientError, ServerLink, Wait};

/// A client that drives: it follows the server's ticks, and answers each with commands.
///
/// Every driver is built on it, whether a [`crate::ProgramHost`] or a connected Python script.
pub struct TickClient {
    /// The connection, for requests that have nothing to do with ticks.
    pub client: Client,
    /// What the next [`Self::send_commands`] sends.
    pub commands: TickCommands,
    clock: Clock,
    /// The newest value of each subscription, by its id.
    readings: Vec<Option<Value>>,
    /// The present tick's poses, once a camera has needed them.
    poses: Option<PoseSnapshot>,
    cameras: Cameras,
    /// The serial of a tick that has come, and has not been answered.
    unanswered: Option<u64>,
}

/// The number under which ticks carry one subscribed value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SubscriptionId(u32);

/// A value that the server sends whenever it has changed.
#[derive(Clone, Copy, Debug)]
pub struct Subscription {
    pub id: SubscriptionId,
    /// The tick at which it was first read.
    pub since: u64,
}

/// What [`TickClient::draw`] draws a camera's image from.
pub enum ImageSource<'a> {
    /// The poses that [`TickClient::fetch_poses`] has asked for.
    Poses,
    /// A subscription to the camera's [`Cameras::sample_node`].
    Subscription(SubscriptionId),
    /// The value of the camera's [`Cameras::sample_node`].
    Sample(Option<&'a Value>),
}

impl TickClient {
    /// Starts with no subscriptions. Ticks come once the caller has joined.
    pub fn new(client: Client, new_camera_renderer: Option<CameraRendererFactory>) -> Self {
        Self {
            client,
            commands: TickCommands::default(),
            clock: Clock::default(),
            readings: Vec::new(),
            poses: None,
            cameras: Cameras::new(new_camera_renderer),
            unanswered: None,
        }
    }

    /// The mirror of the tree's schema.
    pub fn schema(&self) -> &Arc<TreeSchema> {
        self.client.schema()
    }

    /// The time of the newest tick.
    pub fn clock(&self) -> Clock {
        self.clock
    }

    /// Whether the newest tick still waits for [`Self::send_commands`].
    pub fn owes_commands(&self) -> bool {
        self.unanswered.is_some()
    }

    /// The next message, after it has been followed. A tick comes back without its contents.
    ///
    /// The server's goodbye is [`ClientError::Ended`] or [`ClientError::Dropped`].
    pub fn next(
        &mut self,
        link: &mut dyn ServerLink,
        wait: Wait,
    ) -> Result<Option<ToClient>, ClientError> {
        let mut message = self.client.next(link, wait)?.map(unless_goodbye).transpose()?;
        match &mut message {
            Some(ToClient::Tick(tick)) => self.follow(std::mem::take(tick))?,
            Some(ToClient::Welcome(_)) => self.forget_world(),
            // A grant is followed by a tick, whose answer also stands for any before it.
            Some(ToClient::ClaimGrant(Ok(_))) => self.unanswered = None,
            _ => {}
        }
        Ok(message)
    }

    /// Answers the newest tick with [`Self::commands`], and empties them.
    pub fn send_commands(&mut self, link: &mut dyn ServerLink) -> Result<(), ClientError> {
        let serial = self.unanswered.take().ok_or(WireError::Garbled)?;
        let sets = Vec::with_capacity(self.commands.sets.len());
        let next = TickCommands { sets, ..TickCommands::default() };
        let commands = std::mem::replace(&mut self.commands, next);
        link.send(ToServer::TickCommands(TickCommands { serial, ..commands }))
    }

    /// Drops the newest tick and its commands unanswered, as its world has been replaced.
    pub fn discard_tick(&mut self) {
        self.unanswered = None;
        self.commands = TickCommands::default();
    }

    /// Starts following a value. `since` is its first tick, if that was before a save.
    pub fn subscribe(
        &mut self,
        link: &mut dyn ServerLink,
        node: NodeId,
        since: Option<u64>,
    ) -> Result<Subscription, ClientError> {
        let id = self.readings.len() as u32;
        let request = Request::Subscribe { id, node, since };
        let Response::Subscribed { value, since } = self.client.request(link, request)? else {
            return Err(WireError::Garbled.into());
        };
        self.readings.push(value);
        Ok(Subscription { id: SubscriptionId(id), since })
    }

    /// Stops following a value.
    pub fn unsubscribe(
        &mut self,
        link: &mut dyn ServerLink,
        id: SubscriptionId,
    ) -> Result<(), ClientError> {
        self.clear_reading(id);
        self.client.send_request(link, Request::Unsubscribe(id.0)).map(drop)
    }

    /// A subscription's value at the newest tick. `None` if its entity has left.
    pub fn reading(&self, id: SubscriptionId) -> Option<&Value> {
        self.readings.get(id.0 as usize)?.as_ref()
    }

    /// Forgets the value of a subscription that the server has ended with its entity.
    pub fn clear_reading(&mut self, id: SubscriptionId) {
        if let Some(reading) = self.readings.get_mut(id.0 as usize) {
            *reading = None;
        }
    }

    /// Whether ticks carry the poses, as they do after [`Self::fetch_poses`].
    pub fn has_poses(&self) -> bool {
        self.poses.is_some()
    }

    /// Fetches the present poses. Each later tick updates them.
    pub fn fetch_poses(&mut self, link: &mut dyn ServerLink) -> Result<(), ClientError> {
        let Response::Bytes(keyframe) = self.client.request(link, Request::PoseSnapshot)? else {
            return Err(WireError::Garbled.into());
        };
        self.poses.insert(PoseSnapshot::default()).apply(&keyframe.0)?;
        self.cameras.forget();
        Ok(())
    }

    /// One output of a camera, which is drawn here. An error is a sentence for the reader.
    pub fn draw(
        &mut self,
        world: &Arc<World>,
        node: NodeId,
        source: ImageSource,
    ) -> Result<&Value, String> {
        let input = match source {
            ImageSource::Poses => {
                CameraInput::Current(self.poses.as_ref().ok_or("the poses have not been fetched")?)
            }
            ImageSource::Subscription(id) => {
                CameraInput::Sampled(self.readings.get(id.0 as usize).and_then(Option::as_ref))
            }
            ImageSource::Sample(sample) => CameraInput::Sampled(sample),
        };
        self.cameras.read(world, self.client.schema(), input, node)
    }

    fn follow(&mut self, tick: Tick) -> Result<(), ClientError> {
        self.clock = Clock { tick: tick.tick, time: tick.time, period: tick.period };
        for (id, value) in tick.values {
            if let Some(reading) = self.readings.get_mut(id as usize) {
                *reading = value;
            }
        }
        if let Some((poses, delta)) = self.poses.as_mut().zip(tick.poses) {
            poses.apply(&delta.0)?;
            self.cameras.forget();
        }
        self.unanswered = Some(tick.serial);
        Ok(())
    }

    fn forget_world(&mut self) {
        self.discard_tick();
        self.clock = Clock::default();
        self.readings.clear();
        self.poses = None;
    }
}
