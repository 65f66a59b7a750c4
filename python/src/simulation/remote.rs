//! A simulation on a server.
//!
//! While it drives, it answers each tick as a program's host does: one message each way, with
//! every value that it has ever read. While it does not, it asks for each value, as `ctl` does.

use std::collections::BTreeMap;
use std::path::Path;

use std::sync::Arc;
use std::time::Duration;

use autosim_client::{
    Cameras, CancelHandle, Client, ClientError, Connection, ImageSource, ServerLink,
    SubscriptionId, TickClient, Wait,
};
use autosim_protocol::message::{
    Admin, ClaimRequest, Level, Mode, Permission, Request, Response, Summary, ToClient, ToServer,
};

use autosim_protocol::edit::{Edit, PlacementRequest};
use autosim_protocol::tree::{Access, Change, EntityId, NodeId, TreeSchema, Value};
use autosim_protocol::url::Url;
use autosim_protocol::wire::{Blob, WireError};
use autosim_server::ProgramPlan;
use autosim_sim::RobotType;
use autosim_userapi::host::Clock;
use pyo3::Python;

use super::Backend;
use super::interruptible::InterruptibleLink;
use crate::camera_renderer::new_camera_renderer;
use crate::error::{Failure, Result};
use crate::waiting::on_a_thread;

/// The result of an exchange with the server.
type ClientResult<T = ()> = std::result::Result<T, ClientError>;

/// The [`Backend`] that is a client of a server.
pub struct Remote {
    ticks: TickClient,
    link: InterruptibleLink,
    world_state: WorldState,
    /// What each call gives once the server has said goodbye, or is lost.
    goodbye: Option<ClientError>,
}

/// All that is forgotten when the server loads another world.
#[derive(Default)]
struct WorldState {
    /// The entities that it drives, with their names.
    claimed: BTreeMap<EntityId, String>,
    is_driving: bool,
    /// The last tick at which it spawned, placed or removed, and so outdated that tick's values.
    edited_at: Option<u64>,
    subscribed: BTreeMap<NodeId, SubscriptionId>,
}

impl Remote {
    /// Connects to a URL, or to the one in the file of that name.
    pub fn connect(py: Python<'_>, url: &str, name: &str, timeout: Duration) -> Result<Self> {
        let url: Url = match !Url::is_url(url) && Path::new(url).is_file() {
            true => autosim_files::read_text(url.as_ref())?.parse(),
            false => url.parse(),
        }
        .map_err(Failure::input)?;
        let token = url.token;
        let opened =
            on_a_thread(py, move || Ok(Connection::open(&url, timeout, CancelHandle::default())?));
        let mut link = InterruptibleLink::new(opened?);
        py.detach(|| {
            let client = Client::enter(&mut link, token, name).map_err(|it| link.explain(it))?;
            let client = client.with_cache(autosim_files::cache_folder());
            let ticks = TickClient::new(client, Some(new_camera_renderer));
            Ok(Self { ticks, link, world_state: WorldState::default(), goodbye: None })
        })
    }

    /// Does `exchange` on a mirror that is up to date.
    fn exchange<T>(&mut self, exchange: impl FnOnce(&mut Self) -> ClientResult<T>) -> Result<T> {
        let caught_up = self.goodbye.clone().map_or_else(|| self.catch_up(), Err);
        caught_up.and_then(|()| exchange(self)).map_err(|error| {
            if !matches!(error, ClientError::Refused(_) | ClientError::Interrupted) {
                self.goodbye = Some(error.clone());
            }
            self.link.explain(error)
        })
    }

    /// A driver stays at its tick until it steps.
    fn catch_up(&mut self) -> ClientResult {
        while self.world_state.is_driving && !self.ticks.owes_commands() {
            self.receive(Wait::Forever)?;
        }
        while !self.world_state.is_driving && self.receive(Wait::No)?.is_some() {}
        Ok(())
    }

    /// Follows the next message, and gives it.
    fn receive(&mut self, wait: Wait) -> ClientResult<Option<ToClient>> {
        let message = self.ticks.next(&mut self.link, wait)?;
        match &message {
            Some(ToClient::Welcome(_)) => self.rejoin()?,
            Some(ToClient::SaveRequest) => {
                self.link.send(ToServer::ProgramStates(Ok(Vec::new())))?
            }
            Some(ToClient::ClaimGrant(Ok(grants))) => {
                let entities = grants.iter().filter_map(|it| self.ticks.schema().entity(it.entity));
                self.world_state.claimed.extend(entities.map(|it| (it.id, it.name.clone())));

                self.world_state.is_driving = !self.world_state.claimed.is_empty();
            }
            Some(ToClient::SchemaChanges(changes)) => changes.iter().for_each(|change| {
                if let Change::Remove(gone) = change {
                    self.world_state.claimed.remove(gone);
                }
            }),

            _ => {}
        }
        Ok(message)
    }

    /// In another world, it takes back those of its entities that are there.
    fn rejoin(&mut self) -> ClientResult {
        let names = std::mem::take(&mut self.world_state).claimed.into_values();
        let names = names.filter(|name| self.ticks.schema().named(name).is_some());
        let claim_requests: Vec<ClaimRequest> = names.map(|name| claim_request(&name)).collect();
        self.world_state.is_driving = !claim_requests.is_empty();
        self.link.send(ToServer::Join(claim_requests))
    }

    fn join(&mut self, request: ClaimRequest) -> Result {
        self.exchange(|it| {
            it.link.send(ToServer::Join(vec![request]))?;
            loop {
                if let Some(ToClient::ClaimGrant(grants)) = it.receive(Wait::Forever)? {
                    return Ok(grants.map(drop)?);
                }
            }
        })
    }

    fn request(&mut self, request: Request) -> ClientResult<Response> {
        self.ticks.client.request(&mut self.link, request)
    }

    /// Asks, and meanwhile follows all else that comes, as the answer may depend on that.
    fn request_following(&mut self, request: Request) -> ClientResult<Response> {
        let number = self.ticks.client.send_request(&mut self.link, request)?;
        loop {
            match self.receive(Wait::Forever)? {
                Some(ToClient::Response(answered, answer)) if answered == number => {
                    return Ok(answer?);
                }
                _ => {}
            }
        }
    }

    fn value(&mut self, node: NodeId) -> ClientResult<Option<Value>> {
        let set =
            self.ticks.commands.sets.iter().rfind(|(set, _)| *set == node).map(|(_, value)| value);
        if let Some(value) = set {
            return Ok(Some(value.clone()));
        }
        if !self.is_fed_by_ticks() {
            let Response::Value(value) = self.request(Request::Get(node))? else {
                return Err(garbled());
            };
            return Ok(value);
        }
        let id = match self.world_state.subscribed.get(&node) {
            Some(&id) => id,
            None => self.ticks.subscribe(&mut self.link, node, None)?.id,
        };
        self.world_state.subscribed.insert(node, id);
        Ok(self.ticks.reading(id).cloned())
    }

    /// Only a driver's poses are kept up to date by ticks.
    fn refresh_poses(&mut self) -> ClientResult {
        if self.is_fed_by_ticks() && self.ticks.has_poses() {
            return Ok(());
        }
        self.ticks.fetch_poses(&mut self.link)
    }

    /// Whether the last tick's values are the server's present ones.
    fn is_fed_by_ticks(&self) -> bool {
        self.world_state.is_driving && self.world_state.edited_at != Some(self.ticks.clock().tick)
    }

    fn answer_tick(&mut self) -> ClientResult {
        self.ticks.send_commands(&mut self.link)?;
        self.catch_up()?;
        while self.ticks.client.mode() == Mode::Realtime && self.receive(Wait::No)?.is_some() {}
        Ok(())
    }
}

impl Backend for Remote {
    fn schema(&mut self) -> Result<&TreeSchema> {
        self.exchange(|_| Ok(()))?;
        Ok(self.ticks.schema())
    }

    fn clock(&mut self) -> Result<Clock> {
        self.exchange(|it| match it.world_state.is_driving {
            true => Ok(it.ticks.clock()),
            false => match it.request(Request::Status)? {
                Response::Status(it) => {
                    Ok(Clock { tick: it.tick, time: it.time, period: it.control_period })
                }
                _ => Err(garbled()),
            },
        })
    }

    fn read(&mut self, node: NodeId) -> Result<Option<Value>> {
        if self.ticks.schema().spec(node).is_none_or(|spec| spec.access != Access::Drawn) {
            return self.exchange(|it| it.value(node));
        }
        let world = self.exchange(|it| it.ticks.client.world(&mut it.link))?;
        let sample = Cameras::sample_node(self.ticks.schema(), node);
        let sample = sample.map(|node| self.read(node)).transpose()?;
        let source = match &sample {
            Some(sample) => ImageSource::Sample(sample.as_ref()),
            None => {
                self.exchange(Self::refresh_poses)?;
                ImageSource::Poses
            }
        };
        let drawn = self.ticks.draw(&world, node, source);
        drawn.cloned().map(Some).map_err(Failure::other)
    }

    fn write(&mut self, node: NodeId, value: Value) -> Result {
        match self.ticks.schema().spec(node).map(|spec| spec.accept(value)).transpose()? {
            Some(value) if self.world_state.claimed.contains_key(&node.entity) => {
                self.ticks.commands.sets.push((node, value))
            }
            Some(value) => _ = self.exchange(|it| it.request(Request::Set(node, value)))?,
            None => {}
        }
        Ok(())
    }

    fn step(&mut self) -> Result {
        if !self.world_state.is_driving && self.ticks.client.permission() != Permission::Admin {
            return Err(Failure::refused("to step, add or claim a robot, or use the admin's URL"));
        }
        self.exchange(|it| match it.world_state.is_driving {
            true => it.answer_tick(),
            false => it.request_following(Request::Admin(Admin::Step(1))).map(drop),
        })
    }

    fn add_robot(
        &mut self,
        name: &str,
        robot: Arc<RobotType>,
        placement: PlacementRequest,
        plan: Option<ProgramPlan>,
    ) -> Result {
        if plan.is_some() {
            return Err(Failure::refused("a server takes no programs; use `autosim drive`"));
        }
        let robot = Some(Blob(robot.to_bytes()));
        let is_there = self.schema()?.named(name).is_some();
        self.join(ClaimRequest { robot, placement, ..claim_request(name) })?;
        if is_there && placement != PlacementRequest::default() {
            let entity = self.schema()?.find_entity(name)?.id;
            self.edit(Edit::Place { entity, placement })?;
        }
        Ok(())
    }

    fn claim(&mut self, entity: &str) -> Result {
        let id = self.schema()?.find_entity(entity)?.id;
        if self.world_state.claimed.contains_key(&id) {
            Ok(())
        } else {
            self.join(claim_request(entity))
        }
    }

    fn edit(&mut self, edit: Edit) -> Result {
        self.exchange(|it| it.request_following(Request::Edit(edit)))?;
        self.world_state.edited_at = Some(self.ticks.clock().tick);
        Ok(())
    }

    fn summary(&mut self) -> Result<Summary> {
        let asked = self.exchange(|it| match it.request(Request::Summary)? {
            Response::Summary(summary) => Ok(summary),
            _ => Err(garbled()),
        });
        match &self.goodbye {
            Some(ClientError::Ended(summary)) => Ok(Summary::clone(summary)),
            _ => asked,
        }
    }

    fn messages(&mut self) -> Result<Vec<String>> {
        let Response::Log(log) = self.exchange(|it| it.request(Request::Log))? else {
            return Err(garbled().into());
        };
        Ok(log.iter().filter(|it| it.level > Level::Detail).map(ToString::to_string).collect())
    }

    fn save(&mut self) -> Result<Vec<u8>> {
        self.exchange(|it| {
            for (node, value) in it.ticks.commands.sets.clone() {
                it.request(Request::Set(node, value))?;
            }
            match it.request_following(Request::Admin(Admin::Save))? {
                Response::Bytes(Blob(save)) => Ok(save),
                _ => Err(garbled()),
            }
        })
    }

    fn snapshot(&mut self) -> Result<Vec<u8>> {
        self.save()
    }

    fn restore(&mut self, save: &[u8]) -> Result {
        self.exchange(|it| {
            it.request_following(Request::Admin(Admin::Load(Blob(save.to_vec())))).map(drop)
        })
    }

    fn record(&mut self, _: &Path, _: &[String]) -> Result {
        Err(Failure::refused("a server records its own runs: give `autosim serve` --record"))
    }

    fn close(self: Box<Self>) -> Result {
        Ok(())
    }
}

fn claim_request(entity: &str) -> ClaimRequest {
    ClaimRequest {
        entity: entity.to_owned(),
        program: "python".into(),
        robot: None,
        placement: PlacementRequest::default(),
    }
}

fn garbled() -> ClientError {
    WireError::Garbled.into()
}
