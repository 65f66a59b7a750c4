//! The answers to what clients ask.

use autosim_protocol::limits::{DRIVER_SUBSCRIPTIONS, SPECTATOR_SUBSCRIPTIONS};
use autosim_protocol::message::{
    Answer, ClientStatus, Level, Permission, Refusal, Request, Status, ToClient,
};
use autosim_protocol::scene::{Scene, Sender};
use autosim_protocol::tree::{NodeId, Value};
use autosim_protocol::wire::Blob;
use autosim_sim::Command;

use crate::client::{Stay, Subscription, Watch};
use crate::{ClientId, Origin, Server};

/// An answer takes no more pieces once it has this many bytes.
const PIECES_BYTES: usize = 2 << 20;

impl Server {
    pub(crate) fn answer(&mut self, id: ClientId, number: u32, request: Request) {
        let answer = match request {
            Request::Admin(order) => self.obey(id, number, order).transpose(),
            request => Some(self.answer_now(id, request)),
        };
        self.outbox.extend(answer.map(|answer| (id, ToClient::Answer(number, answer))));
    }

    fn answer_now(&mut self, id: ClientId, request: Request) -> Result<Answer, Refusal> {
        let tick = self.stage.sim.tick();
        match request {
            Request::Status => return Ok(Answer::Status(Box::new(self.status()))),
            Request::Summary => return Ok(Answer::Summary(self.summary())),
            Request::Notes => return Ok(Answer::Notes(self.notes().cloned().collect())),
            Request::Admin(_) => {}
            _ if !self.stay(id).entered => {
                return Err(Refusal::Denied("another world has been loaded".into()));
            }
            Request::Manifest => {
                let pieces = self.stage.pieces().clone();
                let ids = self.stay(id).manifest.insert(pieces).iter().map(|it| it.id.0);
                return Ok(Answer::Manifest(ids.collect()));
            }
            Request::Pieces(places) => return self.pieces(id, &places),
            Request::Get(node) => return Ok(Answer::Value(self.stage.read(node, tick))),
            Request::Subscribe { id: number, node, since } => {
                return self.subscribe(id, number, node, since.unwrap_or(tick).min(tick));
            }
            Request::Unsubscribe(number) => _ = self.stay(id).subscriptions.remove(&number),
            Request::Scene => {
                let scene = self.scene();
                let whole = scene.delta_from(&Scene::default());
                self.stay(id).scene = Some(scene);
                return Ok(Answer::Bytes(Blob(whole)));
            }
            Request::Watch { focus } => self.watch(id, focus),
            Request::Claim(entity) => self.claim(id, entity)?,
            Request::Release(entity) if self.stage.holds(id, entity) => self.release(entity),
            Request::Release(_) => {}
            Request::Set(node, value) => return self.set(id, node, value),
        }
        Ok(Answer::Done)
    }

    pub fn status(&self) -> Status {
        let clients = self.clients.iter().filter_map(|(&id, client)| {
            Some(ClientStatus {
                name: client.name.clone(),
                role: client.permission?,
                address: match &client.origin {
                    Origin::Local => None,
                    Origin::Remote(address) => Some(address.clone()),
                },
                robots: self.stage.held_by(id).map(|it| self.stage.name_of(it).into()).collect(),
                awaited: self.awaits(client),
            })
        });
        let sim = &self.stage.sim;
        Status {
            state: self.state(),
            mode: self.settings.mode,
            tick: sim.tick(),
            time: sim.time(),
            step: sim.config().step,
            control_period: sim.config().control_period,
            speed: self.speed(),
            clients: clients.collect(),
        }
    }

    pub(crate) fn stay(&mut self, id: ClientId) -> &mut Stay {
        &mut self.clients.get_mut(&id).expect("only a connected client is answered").stay
    }

    fn pieces(&self, id: ClientId, places: &[u32]) -> Result<Answer, Refusal> {
        let manifest =
            self.clients[&id].stay.manifest.as_ref().unwrap_or_else(|| self.stage.pieces());
        let (mut pieces, mut bytes) = (Vec::new(), 0);
        for &place in places {
            let piece = manifest.get(place as usize);
            let piece = piece.ok_or(Refusal::Invalid(format!("the world has no piece {place}")))?;
            pieces.push(Blob(piece.bytes.clone()));
            bytes += piece.bytes.len();
            if bytes >= PIECES_BYTES {
                break;
            }
        }
        Ok(Answer::Pieces(pieces))
    }

    fn subscribe(
        &mut self,
        id: ClientId,
        number: u32,
        node: NodeId,
        since: u64,
    ) -> Result<Answer, Refusal> {
        let client = &self.clients[&id];
        let limit = match client.permission {
            _ if !client.is_remote() => usize::MAX,
            Some(Permission::Spectator) => SPECTATOR_SUBSCRIPTIONS,
            _ => DRIVER_SUBSCRIPTIONS,
        };
        if client.stay.subscriptions.len() >= limit {
            return Err(Refusal::Denied(format!("this client may follow {limit} values at once")));
        }
        let value = self.stage.read(node, since);
        let subscription = Subscription { node, since, value: value.clone() };
        self.stay(id).subscriptions.insert(number, subscription);
        Ok(Answer::Subscribed { value, since })
    }

    fn watch(&mut self, id: ClientId, focus: [f64; 3]) {
        let epoch = self.epoch;
        match &mut self.stay(id).watch {
            Some(watch) => watch.focus = focus,
            unwatched => {
                *unwatched = Some(Watch { sender: Sender::new(epoch), focus });
                self.frames.mark_stale();
                self.note(Level::Detail, format!("{} watches", self.clients[&id].title()));
            }
        }
    }

    fn set(&mut self, id: ClientId, node: NodeId, value: Value) -> Result<Answer, Refusal> {
        let is_admin = self.clients[&id].permission == Some(Permission::Admin);
        if !is_admin && !self.stage.holds(id, node.entity) {
            return Err(Refusal::Denied(format!(
                "only the client that has claimed `{}`, or the admin's URL, can set its values",
                self.stage.name_of(node.entity)
            )));
        }
        let invalid = |error: &dyn ToString| Refusal::Invalid(error.to_string());
        let spec = self.stage.directory.spec(node).ok_or(invalid(&"there is no such value"))?;
        let value = spec.accept(value).map_err(|error| invalid(&error))?;
        self.apply(Command::Set(node, value.clone())).map_err(|error| invalid(&error))?;
        // A halt from before this set must not undo it.
        let waiting = &mut self.stage.carried.commands;
        waiting.retain(|(_, command)| !matches!(command, Command::Halt(it) if *it == node.entity));
        Ok(Answer::Value(Some(value)))
    }
}
