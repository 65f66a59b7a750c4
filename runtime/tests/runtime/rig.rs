//! A server and its clients in virtual time, over links that delay, lose and reorder.

use std::collections::BTreeMap;
use std::time::Duration;

use autosim_client::{Client, ClientError, HostEvent, ProgramHost, ProgramSpec, ServerLink, Wait};
use autosim_protocol::message::{LogEntry, Permission, Request, Response, ToClient, ToServer};
use autosim_protocol::url::Token;
use autosim_protocol::wire;
use autosim_server::{ClientId, Ending, InitialState, Origin, Progress, Server, Settings, Tokens};
use fastrand::Rng;

pub const TOKENS: Tokens =
    Tokens { admin: Token([1; 16]), driver: Token([2; 16]), spectator: Token([3; 16]) };
const INSTANT: Duration = Duration::from_millis(1);
/// What a lost packet costs a stream, which loses nothing and keeps its order.
const RESENDING: Duration = Duration::from_millis(80);
const TIME_LIMIT: Duration = Duration::from_secs(200);

pub struct Rig {
    pub net: Net,
    pub drivers: BTreeMap<ClientId, Driver>,
}

pub struct Net {
    pub server: Server,
    pub now: Duration,
    pub ending: Option<Ending>,
    pub log: Vec<LogEntry>,
    pub loss: f64,
    /// Each way. Every packet takes from half of it to half as much again.
    pub delay: Duration,
    pub rng: Rng,
    /// By client, and whether it is the way to the server.
    directions: BTreeMap<(ClientId, bool), Direction>,
}

#[derive(Default)]
struct Direction {
    packets: Vec<(Duration, Vec<u8>)>,
    last_on_the_stream: Duration,
}

pub struct Driver {
    host: ProgramHost,
    /// It is busy, and reads nothing.
    pub is_stalled: bool,
    pub stepped_at: Vec<u64>,
    pub error: Option<ClientError>,
}

/// One client's end. While it waits, time passes for the server.
pub struct TestLink<'a>(pub &'a mut Net, pub ClientId);

impl Rig {
    pub fn new(start: InitialState, settings: Settings) -> Self {
        let attach_generator = autosim_endless::revive;
        let settings = Settings { tokens: Some(TOKENS), attach_generator, ..settings };
        let net = Net {
            server: Server::new(start, settings),
            now: Duration::ZERO,
            ending: None,
            log: Vec::new(),
            loss: 0.0,
            delay: Duration::from_millis(2),
            rng: Rng::with_seed(0),
            directions: BTreeMap::new(),
        };
        Self { net, drivers: BTreeMap::new() }
    }

    pub fn connect(&mut self) -> ClientId {
        self.net.server.connect(Origin::Remote("afar".into()), self.net.now)
    }

    pub fn enter(&mut self, permission: Permission) -> (ClientId, Client) {
        let id = self.connect();
        (
            id,
            Client::enter(&mut TestLink(&mut self.net, id), TOKENS.of(permission), "tester")
                .unwrap(),
        )
    }

    pub fn request(
        &mut self,
        (id, client): &mut (ClientId, Client),
        request: Request,
    ) -> Result<Response, ClientError> {
        client.request(&mut TestLink(&mut self.net, *id), request)
    }

    pub fn drive(&mut self, programs: Vec<ProgramSpec>) -> ClientId {
        let (id, client) = self.enter(Permission::Driver);
        let host =
            ProgramHost::join(client, &mut TestLink(&mut self.net, id), programs, None).unwrap();
        self.drivers
            .insert(id, Driver { host, is_stalled: false, stepped_at: Vec::new(), error: None });
        id
    }

    pub fn stall(&mut self, id: ClientId, is_stalled: bool) {
        self.drivers.get_mut(&id).unwrap().is_stalled = is_stalled;
    }

    pub fn tick(&self) -> u64 {
        self.net.server.sim().tick()
    }

    #[track_caller]
    pub fn run_until(&mut self, mut is_done: impl FnMut(&mut Self) -> bool) {
        while !is_done(self) {
            self.net.pass();
            let able =
                self.drivers.iter_mut().filter(|(_, it)| !it.is_stalled && it.error.is_none());
            for (&id, driver) in able {
                match driver.host.serve(&mut TestLink(&mut self.net, id), Wait::No) {
                    Ok(Some(HostEvent::Stepped { tick, .. })) => driver.stepped_at.push(tick),
                    Ok(_) => {}
                    Err(error) => driver.error = Some(error),
                }
            }
        }
    }

    pub fn run_for(&mut self, seconds: f64) {
        let end = self.net.now + Duration::from_secs_f64(seconds);
        self.run_until(|rig| rig.net.now >= end);
    }

    /// Gives the last hash.
    pub fn run_to_the_end(&mut self) -> u64 {
        self.run_until(|rig| rig.net.ending.is_some());
        self.net.server.sim().hash()
    }

    #[track_caller]
    pub fn assert_logged(&self, phrases: &[&str]) {
        let has_all = |entry: &LogEntry| phrases.iter().all(|phrase| entry.text.contains(phrase));
        assert!(self.net.log.iter().any(has_all), "no {phrases:?} in {:#?}", self.net.log);
    }
}

impl Net {
    fn pass(&mut self) {
        self.now += INSTANT;
        assert!(self.now < TIME_LIMIT, "it hangs: {:#?}", self.server.status());
        for (&(id, _), direction) in self.directions.iter_mut().filter(|((_, is_up), _)| *is_up) {
            while let Some(bytes) = direction.take(self.now) {
                self.server.receive(id, wire::decode(&bytes).unwrap(), self.now);
            }
        }
        loop {
            match self.server.poll(self.now) {
                Progress::Busy | Progress::Loaded => continue,
                Progress::Ended(ending) => self.ending = Some(ending),
                Progress::Advanced | Progress::Idle(_) => {}
            }
            break;
        }
        self.log.extend(self.server.take_log());
        while let Some((id, message)) = self.server.next_message(|_| true) {
            self.put(
                (id, false),
                matches!(message, ToClient::PoseSnapshot(_)),
                wire::encode(&message),
            );
        }
    }

    fn put(&mut self, direction: (ClientId, bool), is_datagram: bool, bytes: Vec<u8>) {
        let direction = self.directions.entry(direction).or_default();
        let mut due = self.now + self.delay.mul_f64(0.5 + self.rng.f64());
        if is_datagram {
            direction.packets.extend((self.rng.f64() >= self.loss).then_some((due, bytes)));
            return;
        }
        while self.rng.f64() < self.loss {
            due += RESENDING;
        }
        direction.last_on_the_stream = direction.last_on_the_stream.max(due);
        direction.packets.push((direction.last_on_the_stream, bytes));
    }
}

impl Direction {
    fn take(&mut self, now: Duration) -> Option<Vec<u8>> {
        let arrived = self.packets.iter().enumerate().filter(|(_, (due, _))| *due <= now);
        let (index, _) = arrived.min_by_key(|(_, (due, _))| *due)?;
        Some(self.packets.remove(index).1)
    }
}

impl ServerLink for TestLink<'_> {
    fn send(&mut self, message: ToServer) -> Result<(), ClientError> {
        self.0.put((self.1, true), matches!(message, ToServer::PoseAck(_)), wire::encode(&message));
        Ok(())
    }

    fn receive(&mut self, wait: Wait) -> Result<Option<ToClient>, ClientError> {
        loop {
            let bytes = self.0.directions.entry((self.1, false)).or_default().take(self.0.now);
            if bytes.is_some() || wait == Wait::No {
                return Ok(bytes.map(|bytes| wire::decode(&bytes).unwrap()));
            }
            self.0.pass();
        }
    }
}
