//! What goes out as time passes: exact ticks to drivers, and quantised frames to watchers.

use std::time::Duration;

use autosim_protocol::message::{Tick, ToClient};
use autosim_protocol::poses::PoseSnapshot;
use autosim_protocol::tree::Value;
use autosim_protocol::wire::Blob;

use crate::Server;
use crate::client::Client;
use crate::loaded::LoadedSim;

/// Ticks that a client may leave unanswered in real time. It then misses ticks until it answers.
const WINDOW: usize = 16;
/// However fast the ticks run, frames keep this far apart.
const FRAME_INTERVAL: Duration = Duration::from_millis(15);
/// While no tick runs, what may have been lost is sent again after this long.
const REPEAT_INTERVAL: Duration = Duration::from_millis(100);

#[derive(Default)]
pub(crate) struct Frames {
    last: Option<Duration>,
    is_stale: bool,
    may_be_lost: bool,
}

impl Frames {
    pub fn mark_stale(&mut self) {
        self.is_stale = true;
    }
}

impl Server {
    /// Sends the present tick to each driver that lacks it, and tells whether there was one.
    pub(crate) fn offer_ticks(&mut self) -> bool {
        let tick = self.loaded.sim.tick();
        let mut scene = None;
        let mut offered = false;
        for (&id, client) in self.clients.iter_mut() {
            if client.stay.offered.replace(tick) == Some(tick) {
                continue;
            }
            if client.is_driving() && client.stay.unanswered.len() < WINDOW {
                let tick = next_tick(&mut self.loaded, client, &mut scene);
                self.outbox.push_back((id, ToClient::Tick(tick)));
                offered = true;
            } else {
                // A sensor with latency must be sampled at every tick, sent or not.
                for subscription in client.stay.subscriptions.values() {
                    self.loaded.read(subscription.node, subscription.since);
                }
            }
        }
        offered
    }

    pub(crate) fn next_frame_at(&self) -> Option<Duration> {
        let interval = match self.frames {
            Frames { is_stale: true, .. } => FRAME_INTERVAL,
            Frames { may_be_lost: true, .. } => REPEAT_INTERVAL,
            _ => return None,
        };
        let is_watched = self.clients.values().any(|client| client.stay.watch.is_some());
        is_watched.then(|| self.frames.last.map_or(Duration::ZERO, |last| last + interval))
    }

    /// A watcher that does not drive gets its subscribed values with each frame.
    pub(crate) fn send_frames(&mut self, now: Duration) {
        if self.next_frame_at().is_none_or(|due| due > now) {
            return;
        }
        let scene = self.loaded.sim.scene();
        let was_stale = self.frames.is_stale;
        self.frames = Frames { last: Some(now), is_stale: false, may_be_lost: false };
        for (&id, client) in self.clients.iter_mut() {
            let Some(watch) = &mut client.stay.watch else { continue };
            for datagram in watch.sender.frame(&scene, watch.focus, client.budget) {
                self.outbox.push_back((id, ToClient::PoseSnapshot(Blob(datagram))));
                self.frames.may_be_lost = true;
            }
            let wants_values = !client.is_driving() && !client.stay.subscriptions.is_empty();
            if was_stale && wants_values && client.stay.unanswered.len() < WINDOW {
                let tick = next_tick(&mut self.loaded, client, &mut None);
                self.outbox.push_back((id, ToClient::Tick(tick)));
            }
        }
    }
}

/// `scene` is this tick's, once any client has needed it.
fn next_tick(
    loaded: &mut LoadedSim,
    client: &mut Client,
    scene: &mut Option<PoseSnapshot>,
) -> Tick {
    let mut values = Vec::with_capacity(client.stay.subscriptions.len());
    for (&id, subscription) in &mut client.stay.subscriptions {
        let value = loaded.read(subscription.node, subscription.since);
        if !are_identical(&value, &subscription.value) {
            subscription.value.clone_from(&value);
            values.push((id, value));
        }
    }
    let delta = client.stay.scene.as_mut().map(|theirs| {
        let scene = scene.get_or_insert_with(|| loaded.sim.scene());
        Blob(scene.delta_from(&std::mem::replace(theirs, scene.clone())))
    });
    client.serial += 1;
    client.stay.unanswered.push_back(client.serial);
    let sim = &loaded.sim;
    let tick = sim.tick();
    let time = sim.time();
    let period = sim.config().control_period;
    Tick { serial: client.serial, tick, time, period, values, scene: delta }
}

fn are_identical(a: &Option<Value>, b: &Option<Value>) -> bool {
    match (a, b) {
        (Some(a), Some(b)) => a.is_identical(b),
        _ => a.is_none() && b.is_none(),
    }
}
