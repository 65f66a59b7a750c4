//! Samples sensors when they are read, and remembers enough for their rates and latencies.

use std::collections::{BTreeMap, VecDeque};

use autosim_protocol::tree::{EntityId, Value};
use serde::{Deserialize, Serialize};

use super::{Fitted, Nature, Surroundings, Viewpoint};

/// A device of an entity.
type Key = (EntityId, usize);
type Sample = Vec<Value>;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Readings {
    /// This tick's samples.
    #[serde(skip)]
    fresh: BTreeMap<Key, Sample>,
    /// Of sensors with a rate or a latency, by tick.
    past: BTreeMap<Key, VecDeque<(u64, Sample)>>,
}

impl Readings {
    /// One value of a device of the actor at `index`, for a reader that subscribed at `since`.
    pub fn read(
        &mut self,
        around: Surroundings,
        index: usize,
        (device, value): (usize, usize),
        since: u64,
    ) -> Option<Value> {
        let state = around.state;
        let actor = &state.actors[index];
        let fitted = &state.types[actor.kind].devices[device];
        let sample = || fitted.device.read(&Viewpoint::new(around, index, device));
        let key = (actor.id, device);
        if fitted.kind.nature != Nature::Sensor {
            return sample().into_iter().nth(value);
        }
        if fitted.rate.is_none() && fitted.latency == 0.0 {
            return self.fresh.entry(key).or_insert_with(sample).get(value).cloned();
        }

        let (now, period) = (state.tick, state.config.control_period);
        let past = self.past.entry(key).or_default();
        let is_due = since >= now || fitted.last_sampling(now, period) == now || past.is_empty();
        if is_due && past.back().is_none_or(|(tick, _)| *tick != now) {
            past.push_back((now, sample()));
        }
        let delay = (fitted.latency / period - 1e-6).ceil().max(0.0) as u64;
        let arrived = fitted.last_sampling(now.saturating_sub(delay), period);
        while past.get(1).is_some_and(|(tick, _)| *tick <= arrived) {
            past.pop_front();
        }
        // A reader sees nothing from before it subscribed, so other readers make no difference.
        let newest = past.iter().rfind(|(tick, _)| *tick <= arrived.max(since));
        newest.or(past.front())?.1.get(value).cloned()
    }

    /// The devices with a rate or a latency that have been read.
    pub fn remembered(&self) -> impl Iterator<Item = Key> {
        self.past.keys().copied()
    }

    /// Call when the simulation has moved on, or a body has come or gone.
    pub fn outdate(&mut self) {
        self.fresh.clear();
    }

    pub fn outdate_device(&mut self, key: Key) {
        self.fresh.remove(&key);
    }

    pub fn forget(&mut self, entity: EntityId) {
        self.past.retain(|(owner, _), _| *owner != entity);
    }
}

impl Fitted {
    /// The latest tick up to `tick` at which it takes a sample.
    fn last_sampling(&self, tick: u64, period: f64) -> u64 {
        let Some(rate) = self.rate else { return tick };
        let per_tick = rate * period;
        let samples = (tick as f64 * per_tick + 1e-6).floor();
        ((samples / per_tick - 1e-6).ceil() as u64).min(tick)
    }
}
