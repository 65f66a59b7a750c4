//! The one program host. Over whichever link it runs, a program sees the same values.

mod calls;
mod program;
mod values;

use std::sync::Arc;

use autosim_protocol::message::{
    ClaimGrant, ClaimRequest, LogEntry, Mode, ProgramReport, Request, RequestError, Summary, Tick,
    TickCommands, ToClient, ToServer,
};
use autosim_protocol::poses::PoseSnapshot;
use autosim_protocol::tree::{Change, EntityId, Value};
use autosim_protocol::wire::Blob;
use autosim_userapi::host::{Clock, Running};
use autosim_userapi::{Error, ErrorKind, Robot};

use self::program::Program;
pub use self::values::lend;
use crate::{CameraRendererFactory, Cameras, Client, ClientError, Link, Wait};

/// Makes a program's controller, at its first tick in each world.
pub type Launcher =
    Arc<dyn Fn(&mut Robot) -> autosim_userapi::Result<Box<dyn Running>> + Send + Sync>;

#[derive(Clone)]
pub struct ProgramSpec {
    pub entity: String,
    /// The type of robot to add, as it encodes itself, if the world has no such entity.
    pub robot: Option<Vec<u8>>,
    /// What messages call the program.
    pub name: String,
    pub arguments: Vec<String>,
    pub launcher: Launcher,
}

/// What [`ProgramHost::serve`] has done.
#[derive(Clone, Debug, PartialEq)]
pub enum HostEvent {
    /// The programs have their entities. These others are not in the present world.
    ClaimGrant {
        absent: Vec<String>,
    },
    /// The programs have stepped at this tick, and this is what they had to say.
    Stepped {
        tick: u64,
        log: Vec<LogEntry>,
    },
    /// Something that needs no attention.
    Other,
    Ended(Summary),
}

pub struct ProgramHost {
    specs: Vec<ProgramSpec>,
    /// Indices of the specs that the last join asked for.
    joining: Vec<usize>,
    programs: Vec<Program>,
    shared: HostState,
    /// A tick that has come, and at which the programs have not yet stepped.
    unanswered: Option<u64>,
    failures: Vec<RequestError>,
}

/// What all of a host's programs work with.
struct HostState {
    client: Client,
    clock: Clock,
    /// By the number of their subscription.
    readings: Vec<Option<Value>>,
    poses: Option<PoseSnapshot>,
    cameras: Cameras,
    commands: TickCommands,
    /// A fault of the link during a program's call, which is not that program's failure.
    link_error: Option<ClientError>,
}

impl ProgramHost {
    /// Asks for the programs' entities. [`Self::serve`] gives the answer.
    pub fn join(
        client: Client,
        link: &mut dyn Link,
        specs: Vec<ProgramSpec>,
        new_camera_renderer: Option<CameraRendererFactory>,
    ) -> Result<Self, ClientError> {
        let shared = HostState {
            client,
            clock: Clock::default(),
            readings: Vec::new(),
            poses: None,
            cameras: Cameras::new(new_camera_renderer),
            commands: TickCommands::default(),
            link_error: None,
        };
        let joining = (0..specs.len()).collect();
        let programs = Vec::new();
        let failures = Vec::new();
        let host = Self { specs, joining, programs, shared, unanswered: None, failures };
        link.send(ToServer::Join(host.claim_requests()))?;
        Ok(host)
    }

    /// Deals with the next message. In real time, the programs step only at the newest tick that
    /// has arrived.
    pub fn serve(
        &mut self,
        link: &mut dyn Link,
        wait: Wait,
    ) -> Result<Option<HostEvent>, ClientError> {
        let Some(message) = self.shared.client.next(link, wait)? else { return Ok(None) };
        let mut event = self.handle(link, message)?;
        while self.unanswered.is_some()
            && self.shared.client.mode() == Mode::Realtime
            && event == HostEvent::Other
            && let Some(message) = self.shared.client.next(link, Wait::No)?
        {
            event = self.handle(link, message)?;
        }
        match self.unanswered.take() {
            Some(serial) if !matches!(event, HostEvent::Ended(_)) => {
                self.step(link, serial).map(Some)
            }
            _ => Ok(Some(event)),
        }
    }

    /// Why programs have failed, each as a sentence.
    pub fn failures(&self) -> &[RequestError] {
        &self.failures
    }

    pub fn running_count(&self) -> usize {
        self.programs.len()
    }

    fn handle(&mut self, link: &mut dyn Link, message: ToClient) -> Result<HostEvent, ClientError> {
        match message {
            ToClient::Tick(tick) => self.follow(tick)?,
            ToClient::SchemaChanges(changes) => self.apply_schema_change(link, &changes)?,
            ToClient::ClaimGrant(grants) => return Ok(self.start_programs(grants?)),
            ToClient::Welcome(_) => self.join_again(link)?,
            ToClient::SaveRequest => self.save(link)?,
            ToClient::Bye(Ok(summary)) => return Ok(HostEvent::Ended(summary)),
            ToClient::Bye(Err(why)) => return Err(ClientError::Dropped(why)),
            ToClient::Answer(..)
            | ToClient::LogEntry(_)
            | ToClient::WorldUpdate
            | ToClient::PoseSnapshot(_) => {}
        }
        Ok(HostEvent::Other)
    }

    fn claim_requests(&self) -> Vec<ClaimRequest> {
        let request = |spec: &ProgramSpec| ClaimRequest {
            entity: spec.entity.clone(),
            program: spec.name.clone(),
            robot: spec.robot.clone().map(Blob),
        };
        self.joining.iter().map(|&index| request(&self.specs[index])).collect()
    }

    /// Every program starts afresh in the new world, if its entity is there.
    fn join_again(&mut self, link: &mut dyn Link) -> Result<(), ClientError> {
        self.programs.clear();
        self.shared.readings.clear();
        self.shared.poses = None;
        self.unanswered = None;
        let schema = self.shared.client.schema();
        let can_join = |it: &ProgramSpec| it.robot.is_some() || schema.named(&it.entity).is_some();
        self.joining =
            (0..self.specs.len()).filter(|&index| can_join(&self.specs[index])).collect();
        link.send(ToServer::Join(self.claim_requests()))
    }

    fn start_programs(&mut self, grants: Vec<ClaimGrant>) -> HostEvent {
        let seed = self.shared.client.welcome().seed;
        let claim_requests = self.joining.iter().zip(grants);
        self.programs =
            claim_requests.map(|(&at, it)| Program::new(&self.specs[at], it, seed)).collect();
        let specs = self.specs.iter().enumerate();
        let absent = specs.filter(|(index, _)| self.joining.binary_search(index).is_err());
        HostEvent::ClaimGrant { absent: absent.map(|(_, spec)| spec.entity.clone()).collect() }
    }

    fn follow(&mut self, tick: Tick) -> Result<(), ClientError> {
        let shared = &mut self.shared;
        shared.clock = Clock { tick: tick.tick, time: tick.time, period: tick.period };
        for (number, value) in tick.values {
            if let Some(reading) = shared.readings.get_mut(number as usize) {
                *reading = value;
            }
        }
        if let Some((poses, delta)) = shared.poses.as_mut().zip(tick.poses) {
            poses.apply(&delta.0)?;
            shared.cameras.forget();
        }
        self.unanswered = Some(tick.serial);
        Ok(())
    }

    /// A program ends when its entity leaves the world.
    fn apply_schema_change(
        &mut self,
        link: &mut dyn Link,
        changes: &[Change],
    ) -> Result<(), ClientError> {
        for change in changes {
            let &Change::Remove(gone) = change else { continue };
            for program in &mut self.programs {
                program.values.forget(gone, &mut self.shared.readings);
            }
            if let Some(index) = self.programs.iter().position(|it| it.entity == gone) {
                for claim in self.retire(link, index)? {
                    self.shared.client.post(link, Request::Release(claim))?;
                }
            }
        }
        Ok(())
    }

    fn step(&mut self, link: &mut dyn Link, serial: u64) -> Result<HostEvent, ClientError> {
        let mut index = 0;
        while let Some(program) = self.programs.get_mut(index) {
            let stepped = program.step(&mut self.shared, link);
            if self.shared.client.is_superseded() {
                self.shared.commands = TickCommands::default();
                self.shared.link_error = None;
                return Ok(HostEvent::Other);
            }
            self.shared.link_error.take().map_or(Ok(()), Err)?;
            match stepped {
                Ok(()) => index += 1,
                Err(error) => self.fail(link, index, &error)?,
            }
        }
        let next = TickCommands {
            sets: Vec::with_capacity(self.shared.commands.sets.len()),
            ..TickCommands::default()
        };
        let commands =
            TickCommands { serial, ..std::mem::replace(&mut self.shared.commands, next) };
        let log =
            commands.reports.iter().map(|(entity, report)| self.note(*entity, report)).collect();
        link.send(ToServer::TickCommands(commands))?;
        Ok(HostEvent::Stepped { tick: self.shared.clock.tick, log })
    }

    fn note(&self, entity: EntityId, report: &ProgramReport) -> LogEntry {
        let entity = self.shared.client.schema().entity(entity);
        let (level, text) = report.describe(entity.map_or("", |entity| &entity.name));
        LogEntry { tick: self.shared.clock.tick, time: self.shared.clock.time, level, text }
    }

    fn fail(
        &mut self,
        link: &mut dyn Link,
        index: usize,
        error: &Error,
    ) -> Result<(), ClientError> {
        let refusal = match error.kind() {
            ErrorKind::BadInput => RequestError::Invalid,
            _ => RequestError::Denied,
        };
        let entity = self.programs[index].entity;
        let tick = self.shared.clock.tick;
        let claims = self.retire(link, index)?;
        let report = ProgramReport::Failed { tick, cause: refusal(error.to_string()), claims };
        self.failures.push(refusal(self.note(entity, &report).text));
        self.shared.commands.reports.push((entity, report));
        Ok(())
    }

    /// Ends a program and its subscriptions, and gives what else it had claimed.
    fn retire(&mut self, link: &mut dyn Link, index: usize) -> Result<Vec<EntityId>, ClientError> {
        let program = self.programs.remove(index);
        for number in program.values.subscription_numbers() {
            self.shared.readings[number as usize] = None;
            self.shared.client.post(link, Request::Unsubscribe(number))?;
        }
        Ok(program.claims)
    }

    fn save(&mut self, link: &mut dyn Link) -> Result<(), ClientError> {
        // The server counts on a tick's answer coming before the states.
        if let Some(serial) = self.unanswered.take() {
            self.step(link, serial)?;
        }
        let states = self.programs.iter_mut().filter_map(|program| program.save().transpose());
        link.send(ToServer::ProgramStates(states.collect()))
    }
}
