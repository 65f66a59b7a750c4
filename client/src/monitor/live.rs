//! Follows a server, on a thread of its own.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use autosim_protocol::message::{
    Answer, LogEntry, Permission, Request, RequestError, Status, Tick, TickCommands, ToClient,
    ToServer,
};
use autosim_protocol::poses::{PoseSnapshot, Receiver};
use autosim_protocol::tree::{EntityId, NodeId, TreeSchema, Value};
use autosim_protocol::url::Url;
use autosim_world::World;
use glam::DVec3;

use super::{KEPT_NOTES, keep_note};
use crate::{CONNECT_TIMEOUT, CancelHandle, Client, ClientError, Connection, Link, Wait};

const STATUS_INTERVAL: Duration = Duration::from_millis(250);
/// How far, in metres, the focus moves before the server is told.
const FOCUS_STEP: f64 = 10.0;
/// The picture reaches the newest tick after this many of the usual gaps between ticks, so that
/// it is still moving when one comes a little late.
const GLIDE_GAPS: f64 = 1.5;
/// In seconds.
const FIRST_GAP: f64 = 0.05;

pub enum Order {
    Focus(DVec3),
    Watch(NodeId),
    Unwatch(NodeId),
    Ask(Request),
}

pub struct Live {
    seen: Arc<Mutex<Seen>>,
    orders: Sender<Order>,
    bell: CancelHandle,
    thread: Option<JoinHandle<()>>,
}

#[derive(Default)]
pub struct Seen {
    pub world: Option<Arc<World>>,
    pub epoch: u32,
    pub schema: Arc<TreeSchema>,
    pub permission: Option<Permission>,
    pub status: Option<Status>,
    pub values: BTreeMap<NodeId, Value>,
    pub claims: BTreeSet<EntityId>,
    pub notes: VecDeque<LogEntry>,
    pub refusals: Vec<String>,
    pub lost: Option<ClientError>,
    receiver: Receiver,
    glide: Option<Glide>,
}

/// The shown time, on its way to the newest tick's.
#[derive(Clone, Copy)]
struct Glide {
    from: f64,
    to: f64,
    since: Instant,
    /// The usual wall seconds between ticks.
    gap: f64,
}

struct Follower {
    link: Connection,
    client: Client,
    seen: Arc<Mutex<Seen>>,
    wake: Rc<dyn Fn()>,
    focus: DVec3,
    /// Each watched value, by the number of its subscription.
    watched: BTreeMap<u32, NodeId>,
    next_subscription: u32,
    /// The requests whose answers change what is seen, by their number.
    asked: BTreeMap<u32, Request>,
}

impl Live {
    pub fn connect(url: Url, cache: Option<PathBuf>, wake: Box<dyn Fn() + Send>) -> Self {
        let seen = Arc::<Mutex<Seen>>::default();
        let bell = CancelHandle::default();
        let (orders, ordered) = mpsc::channel();
        let shared = seen.clone();
        let rung = bell.clone();
        let thread = std::thread::spawn(move || {
            let wake: Rc<dyn Fn()> = Rc::new(wake);
            let follower = Follower::connect(&url, cache, rung, shared.clone(), wake.clone());
            let Err(error) = follower.and_then(|mut follower| follower.follow(&ordered));
            lock(&shared).lost = Some(error);
            wake();
        });
        Self { seen, orders, bell, thread: Some(thread) }
    }

    pub fn seen(&self) -> MutexGuard<'_, Seen> {
        lock(&self.seen)
    }

    pub fn order(&self, order: Order) {
        let can_wait = matches!(order, Order::Focus(_));
        if self.orders.send(order).is_ok() && !can_wait {
            self.bell.ring();
        }
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        self.bell.hang_up();
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

fn lock(seen: &Mutex<Seen>) -> MutexGuard<'_, Seen> {
    seen.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Seen {
    pub fn scene_now(&self) -> PoseSnapshot {
        self.receiver.at(self.glide.map_or(0.0, |glide| glide.time()))
    }

    pub fn is_gliding(&self) -> bool {
        self.glide.is_some_and(|glide| glide.time() < glide.to)
    }

    fn glide_on(&mut self) {
        let to = self.receiver.time();
        let since = Instant::now();
        self.glide = Some(match self.glide {
            Some(glide) if glide.to == to => glide,
            Some(glide) => {
                let last_gap = glide.since.elapsed().as_secs_f64().min(3.0 * glide.gap);
                let gap = (0.8 * glide.gap + 0.2 * last_gap).max(0.001);
                Glide { from: glide.time(), to, since, gap }
            }
            None => Glide { from: to, to, since, gap: FIRST_GAP },
        });
    }
}

impl Glide {
    fn time(&self) -> f64 {
        let share = self.since.elapsed().as_secs_f64() / (GLIDE_GAPS * self.gap);
        if share < 1.0 { self.from + (self.to - self.from) * share } else { self.to }
    }
}

impl Follower {
    fn connect(
        url: &Url,
        cache: Option<PathBuf>,
        bell: CancelHandle,
        seen: Arc<Mutex<Seen>>,
        wake: Rc<dyn Fn()>,
    ) -> Result<Self, ClientError> {
        let mut link = Connection::open(url, CONNECT_TIMEOUT, bell)?;
        let client = Client::enter(&mut link, url.token, "viewer")?.with_cache(cache);
        let watched = BTreeMap::new();
        let asked = BTreeMap::new();
        let focus = DVec3::ZERO;
        Ok(Self { link, client, seen, wake, focus, watched, next_subscription: 0, asked })
    }

    fn follow(
        &mut self,
        orders: &mpsc::Receiver<Order>,
    ) -> Result<std::convert::Infallible, ClientError> {
        self.enter_the_world()?;
        let mut status_due = Instant::now();
        loop {
            if status_due <= Instant::now() {
                status_due = Instant::now() + STATUS_INTERVAL;
                self.post(Request::Status)?;
            }
            orders.try_iter().try_for_each(|order| self.obey(order))?;
            if let Some(message) = self.client.next(&mut self.link, Wait::For(STATUS_INTERVAL))?
                && self.take_in(message)?
            {
                (self.wake)();
            }
        }
    }

    fn enter_the_world(&mut self) -> Result<(), ClientError> {
        let world @ Some(_) = self.client.world_unless_replaced(&mut self.link)? else {
            return Ok(());
        };
        let schema = self.client.schema().clone();
        let epoch = self.client.welcome().epoch;
        let mut receiver = Receiver::new(epoch);
        schema.to_changes().iter().for_each(|change| receiver.reshape(change));
        let permission = Some(self.client.permission());
        *lock(&self.seen) = Seen { world, epoch, schema, permission, receiver, ..Seen::default() };
        self.watched.clear();
        self.asked.clear();
        self.post(Request::Watch { focus: self.focus.into() })?;
        self.post(Request::Log)
    }

    fn post(&mut self, request: Request) -> Result<(), ClientError> {
        let kept = (!matches!(request, Request::Admin(_))).then(|| request.clone());
        let number = self.client.post(&mut self.link, request)?;
        self.asked.extend(kept.map(|request| (number, request)));
        Ok(())
    }

    fn obey(&mut self, order: Order) -> Result<(), ClientError> {
        let number_of = |node| self.watched.iter().find(|it| *it.1 == node).map(|it| *it.0);
        match order {
            Order::Focus(focus) if focus.distance(self.focus) > FOCUS_STEP => {
                self.focus = focus;
                self.post(Request::Watch { focus: focus.into() })
            }
            Order::Watch(node) if number_of(node).is_none() => {
                self.next_subscription += 1;
                self.watched.insert(self.next_subscription, node);
                self.post(Request::Subscribe { id: self.next_subscription, node, since: None })
            }
            Order::Unwatch(node) => number_of(node).map_or(Ok(()), |number| {
                self.watched.remove(&number);
                lock(&self.seen).values.remove(&node);
                self.post(Request::Unsubscribe(number))
            }),
            Order::Ask(request) => self.post(request),
            Order::Focus(_) | Order::Watch(_) => Ok(()),
        }
    }

    /// Tells whether there is anything new to show.
    fn take_in(&mut self, message: ToClient) -> Result<bool, ClientError> {
        match message {
            ToClient::PoseSnapshot(datagram) => {
                let mut seen = lock(&self.seen);
                let Some(ack) = seen.receiver.receive(&datagram.0)? else { return Ok(false) };
                seen.glide_on();
                drop(seen);
                self.link.send(ToServer::Seen(ack))?;
            }
            ToClient::Shape(changes) => {
                let mut seen = lock(&self.seen);
                changes.iter().for_each(|change| seen.receiver.reshape(change));
                seen.schema = self.client.schema().clone();
            }
            ToClient::Tick(Tick { serial, values, .. }) => {
                self.link.send(ToServer::TickCommands(TickCommands {
                    serial,
                    ..TickCommands::default()
                }))?;
                values.into_iter().for_each(|(number, value)| self.store(number, value));
            }
            ToClient::Answer(number, answer) => return Ok(self.hear(number, answer)),
            ToClient::LogEntry(note) => keep_note(&mut lock(&self.seen).notes, note),
            ToClient::Welcome(_) => self.enter_the_world()?,
            ToClient::WorldUpdate => {
                if let Some(world) = self.client.world_unless_replaced(&mut self.link)? {
                    lock(&self.seen).world = Some(world);
                }
            }
            ToClient::Bye(Ok(summary)) => return Err(ClientError::Ended(Box::new(summary))),
            ToClient::Bye(Err(why)) => return Err(ClientError::Dropped(why)),
            ToClient::ClaimGrant(_) | ToClient::Save => return Ok(false),
        }
        Ok(true)
    }

    fn store(&self, number: u32, value: Option<Value>) {
        match (self.watched.get(&number), value) {
            (Some(&node), Some(value)) => _ = lock(&self.seen).values.insert(node, value),
            (Some(node), None) => _ = lock(&self.seen).values.remove(node),
            (None, _) => {}
        }
    }

    fn hear(&mut self, number: u32, answer: Result<Answer, RequestError>) -> bool {
        let seen = || lock(&self.seen);
        match (self.asked.remove(&number), answer) {
            (_, Err(refusal)) if seen().refusals.len() < KEPT_NOTES => {
                seen().refusals.push(refusal.to_string());
            }
            (_, Ok(Answer::Status(status))) => {
                return seen().status.replace(Status::clone(&status)) != Some(*status);
            }
            (_, Ok(Answer::Log(notes))) => seen().notes = notes.into(),
            (Some(Request::Subscribe { id, .. }), Ok(Answer::Subscribed { value, .. })) => {
                self.store(id, value);
            }
            (Some(Request::Claim(entity)), Ok(_)) => _ = seen().claims.insert(entity),
            (Some(Request::Release(entity)), Ok(_)) => _ = seen().claims.remove(&entity),
            _ => return false,
        }
        true
    }
}
