//! A simulation on a server.
//!
//! While it drives, it answers each tick as a program's host does: one message each way, with
//! every value that it has ever read. While it does not, it asks for each value, as `ctl` does.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use autosim_client::{
    CameraInput, Cameras, CancelHandle, Client, ClientError, Connection, Link, Wait,
};
use autosim_protocol::message::{
    Admin, Answer, ClaimRequest, Level, Mode, Permission, Request, Summary, Tick, TickCommands,
    ToClient, ToServer,
};
use autosim_protocol::poses::PoseSnapshot;
use autosim_protocol::tree::{Access, Change, EntityId, NodeId, TreeSchema, Value};
use autosim_protocol::url::Url;
use autosim_protocol::wire::{Blob, WireError};
use autosim_server::ProgramPlan;
use autosim_sim::{Placement, RobotSetup};
use autosim_userapi::host::Clock;
use pyo3::Python;

use super::Backend;
use super::interruptible::InterruptibleLink;
use crate::camera_renderer::new_camera_renderer;
use crate::error::{Failure, Result};
use crate::waiting::on_a_thread;

type Talk<T = ()> = std::result::Result<T, ClientError>;

pub struct Remote {
    client: Client,
    link: InterruptibleLink,
    cameras: Cameras,
    world_state: Stay,
    /// What each call gives once the server has said goodbye, or is lost.
    goodbye: Option<ClientError>,
}

/// All that is forgotten when the server loads another world.
#[derive(Default)]
struct Stay {
    /// The entities that it drives, with their names.
    held: BTreeMap<EntityId, String>,
    is_driving: bool,
    /// The serial of the tick that is still to be answered.
    unanswered: Option<u64>,
    clock: Clock,
    /// Each subscribed value's place in `readings`.
    subscribed: BTreeMap<NodeId, usize>,
    readings: Vec<Option<Value>>,
    sets: Vec<(NodeId, Value)>,
    poses: Option<PoseSnapshot>,
}

impl Remote {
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
            let cameras = Cameras::new(Some(new_camera_renderer));
            Ok(Self { client, link, cameras, world_state: Stay::default(), goodbye: None })
        })
    }

    /// Does `talk` on a mirror that is up to date.
    fn talk<T>(&mut self, talk: impl FnOnce(&mut Self) -> Talk<T>) -> Result<T> {
        let talked = self.goodbye.clone().map_or_else(|| self.catch_up(), Err);
        talked.and_then(|()| talk(self)).map_err(|error| {
            if !matches!(error, ClientError::Refused(_) | ClientError::Interrupted) {
                self.goodbye = Some(error.clone());
            }
            self.link.explain(error)
        })
    }

    /// A driver stays at its tick until it steps.
    fn catch_up(&mut self) -> Talk {
        while self.world_state.is_driving && self.world_state.unanswered.is_none() {
            self.hear(Wait::Forever)?;
        }
        while !self.world_state.is_driving && self.hear(Wait::No)?.is_some() {}
        Ok(())
    }

    /// Follows the next message, and gives it.
    fn hear(&mut self, wait: Wait) -> Talk<Option<ToClient>> {
        let mut message = self.client.next(&mut self.link, wait)?;
        match &mut message {
            Some(ToClient::Tick(tick)) => self.follow(std::mem::take(tick))?,
            Some(ToClient::Welcome(_)) => self.rejoin()?,
            Some(ToClient::SaveRequest) => {
                self.link.send(ToServer::ProgramStates(Ok(Vec::new())))?
            }
            Some(ToClient::ClaimGrant(Ok(grants))) => {
                let entities =
                    grants.iter().filter_map(|it| self.client.schema().entity(it.entity));
                self.world_state.held.extend(entities.map(|it| (it.id, it.name.clone())));
                // A join is followed by a tick, whose answer also stands for any before it.
                self.world_state.is_driving = !self.world_state.held.is_empty();
                self.world_state.unanswered = None;
            }
            Some(ToClient::SchemaChanges(changes)) => changes.iter().for_each(|change| {
                if let Change::Remove(gone) = change {
                    self.world_state.held.remove(gone);
                }
            }),
            Some(ToClient::Bye(Ok(summary))) => {
                return Err(ClientError::Ended(summary.clone().into()));
            }
            Some(ToClient::Bye(Err(why))) => return Err(ClientError::Dropped(why.clone())),
            _ => {}
        }
        Ok(message)
    }

    fn follow(&mut self, Tick { serial, tick, time, period, values, poses }: Tick) -> Talk {
        let world_state = &mut self.world_state;
        world_state.unanswered = Some(serial);
        world_state.clock = Clock { tick, time, period };
        for (number, value) in values {
            if let Some(reading) = world_state.readings.get_mut(number as usize) {
                *reading = value;
            }
        }
        if let Some((poses, delta)) = world_state.poses.as_mut().zip(poses) {
            poses.apply(&delta.0)?;
            self.cameras.forget();
        }
        Ok(())
    }

    /// In another world, it takes back those of its entities that are there.
    fn rejoin(&mut self) -> Talk {
        let names = std::mem::take(&mut self.world_state).held.into_values();
        let names = names.filter(|name| self.client.schema().named(name).is_some());
        let claim_requests: Vec<ClaimRequest> = names.map(|name| handle(&name, None)).collect();
        self.world_state.is_driving = !claim_requests.is_empty();
        self.link.send(ToServer::Join(claim_requests))
    }

    fn join(&mut self, name: &str, robot: Option<Blob>) -> Result {
        self.talk(|it| {
            it.link.send(ToServer::Join(vec![handle(name, robot)]))?;
            loop {
                if let Some(ToClient::ClaimGrant(grants)) = it.hear(Wait::Forever)? {
                    return Ok(grants.map(drop)?);
                }
            }
        })
    }

    fn ask(&mut self, request: Request) -> Talk<Answer> {
        self.client.ask(&mut self.link, request)
    }

    /// Asks, and meanwhile follows all else that comes, as the answer may depend on that.
    fn order(&mut self, order: Admin) -> Talk<Answer> {
        let number = self.client.post(&mut self.link, Request::Admin(order))?;
        loop {
            match self.hear(Wait::Forever)? {
                Some(ToClient::Answer(answered, answer)) if answered == number => {
                    return Ok(answer?);
                }
                _ => {}
            }
        }
    }

    fn value(&mut self, node: NodeId) -> Talk<Option<Value>> {
        let set =
            self.world_state.sets.iter().rfind(|(set, _)| *set == node).map(|(_, value)| value);
        if let Some(value) = set {
            return Ok(Some(value.clone()));
        } else if let Some(&number) = self.world_state.subscribed.get(&node) {
            return Ok(self.world_state.readings[number].clone());
        }
        let number = self.world_state.readings.len();
        let request = match self.world_state.is_driving {
            true => Request::Subscribe { id: number as u32, node, since: None },
            false => Request::Get(node),
        };
        match self.ask(request)? {
            Answer::Value(value) => Ok(value),
            Answer::Subscribed { value, .. } => {
                self.world_state.subscribed.insert(node, number);
                self.world_state.readings.push(value.clone());
                Ok(value)
            }
            _ => Err(garbled()),
        }
    }

    /// Has the world and the scene that a camera is drawn from.
    fn look(&mut self) -> Talk<Arc<autosim_world::World>> {
        let world = self.client.world(&mut self.link)?;
        if self.world_state.poses.is_none() || !self.world_state.is_driving {
            let Answer::Bytes(whole) = self.ask(Request::PoseSnapshot)? else {
                return Err(garbled());
            };
            self.world_state.poses.insert(PoseSnapshot::default()).apply(&whole.0)?;
            self.cameras.forget();
        }
        Ok(world)
    }

    fn answer_the_tick(&mut self) -> Talk {
        let serial = self.world_state.unanswered.take();
        let sets = std::mem::take(&mut self.world_state.sets);
        let serial = serial.ok_or_else(garbled)?;
        self.link.send(ToServer::TickCommands(TickCommands {
            serial,
            sets,
            ..TickCommands::default()
        }))?;
        self.catch_up()?;
        while self.client.mode() == Mode::Realtime && self.hear(Wait::No)?.is_some() {}
        Ok(())
    }
}

impl Backend for Remote {
    fn schema(&mut self) -> Result<&TreeSchema> {
        self.talk(|_| Ok(()))?;
        Ok(self.client.schema())
    }

    fn clock(&mut self) -> Result<Clock> {
        self.talk(|it| match it.world_state.is_driving {
            true => Ok(it.world_state.clock),
            false => match it.ask(Request::Status)? {
                Answer::Status(it) => {
                    Ok(Clock { tick: it.tick, time: it.time, period: it.control_period })
                }
                _ => Err(garbled()),
            },
        })
    }

    fn read(&mut self, node: NodeId) -> Result<Option<Value>> {
        if self.client.schema().spec(node).is_none_or(|spec| spec.access != Access::Drawn) {
            return self.talk(|it| it.value(node));
        }
        let sample = Cameras::sample_node(self.client.schema(), node);
        let world = match sample {
            Some(_) => self.talk(|it| it.client.world(&mut it.link))?,
            None => self.talk(Self::look)?,
        };
        let sample = sample.map(|node| self.read(node)).transpose()?;
        let subject = match (&sample, &self.world_state.poses) {
            (Some(sample), _) => CameraInput::Sampled(sample.as_ref()),
            (None, Some(poses)) => CameraInput::Current(poses),
            (None, None) => return Ok(None),
        };
        let drawn = self.cameras.read(&world, self.client.schema(), subject, node);
        drawn.cloned().map(Some).map_err(Failure::other)
    }

    fn write(&mut self, node: NodeId, value: Value) -> Result {
        match self.client.schema().spec(node).map(|spec| spec.accept(value)).transpose()? {
            Some(value) if self.world_state.held.contains_key(&node.entity) => {
                self.world_state.sets.push((node, value))
            }
            Some(value) => _ = self.talk(|it| it.ask(Request::Set(node, value)))?,
            None => {}
        }
        Ok(())
    }

    fn step(&mut self) -> Result {
        if !self.world_state.is_driving && self.client.permission() != Permission::Admin {
            return Err(Failure::refused("to step, add or claim a robot, or use the admin's URL"));
        }
        self.talk(|it| match it.world_state.is_driving {
            true => it.answer_the_tick(),
            false => it.order(Admin::Step(1)).map(drop),
        })
    }

    fn add_robot(&mut self, setup: RobotSetup, plan: Option<ProgramPlan>) -> Result {
        if setup.placement != Placement::default() || plan.is_some() {
            let why = "a server places the robots that its clients add, and takes no programs";
            return Err(Failure::refused(why));
        }
        self.join(&setup.name, Some(Blob(setup.robot.to_bytes())))
    }

    fn claim(&mut self, entity: &str) -> Result {
        let id = self.schema()?.find_entity(entity)?.id;
        if self.world_state.held.contains_key(&id) { Ok(()) } else { self.join(entity, None) }
    }

    fn remove_robot(&mut self, _: &str) -> Result {
        Err(Failure::refused("a server's robots stay; they brake when their client leaves"))
    }

    fn summary(&mut self) -> Result<Summary> {
        let asked = self.talk(|it| match it.ask(Request::Summary)? {
            Answer::Summary(summary) => Ok(summary),
            _ => Err(garbled()),
        });
        match &self.goodbye {
            Some(ClientError::Ended(summary)) => Ok(Summary::clone(summary)),
            _ => asked,
        }
    }

    fn messages(&mut self) -> Result<Vec<String>> {
        let Answer::Log(log) = self.talk(|it| it.ask(Request::Log))? else {
            return Err(garbled().into());
        };
        Ok(log.iter().filter(|it| it.level > Level::Detail).map(ToString::to_string).collect())
    }

    fn save(&mut self) -> Result<Vec<u8>> {
        self.talk(|it| {
            for (node, value) in it.world_state.sets.clone() {
                it.ask(Request::Set(node, value))?;
            }
            match it.order(Admin::Save)? {
                Answer::Bytes(Blob(save)) => Ok(save),
                _ => Err(garbled()),
            }
        })
    }

    fn snapshot(&mut self) -> Result<Vec<u8>> {
        self.save()
    }

    fn restore(&mut self, save: &[u8]) -> Result {
        self.talk(|it| it.order(Admin::Load(Blob(save.to_vec()))).map(drop))
    }

    fn record(&mut self, _: &Path, _: &[String]) -> Result {
        Err(Failure::refused("a server records its own runs: give `autosim serve` --record"))
    }

    fn close(self: Box<Self>) -> Result {
        Ok(())
    }
}

fn handle(entity: &str, robot: Option<Blob>) -> ClaimRequest {
    ClaimRequest { entity: entity.to_owned(), program: "python".into(), robot }
}

fn garbled() -> ClientError {
    WireError::Garbled.into()
}
