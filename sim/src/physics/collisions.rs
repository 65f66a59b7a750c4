//! Counts collisions, and tells those who were in them.

use std::collections::BTreeMap;
use std::sync::Arc;

use autosim_world::SemanticClass;
use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::{Thing, Touch};
use crate::actor::{Actor, Hit};
use crate::{Event, EventKind, RobotType};

/// Two things that touch again within this many seconds are still in the same collision.
const PARTING_TIME: f64 = 1.0;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Collisions {
    pub count: u64,
    last_touch: BTreeMap<(Thing, Thing), f64>,
}

impl Collisions {
    /// Takes note of a touch in a step that the actors have not yet been moved through.
    pub(super) fn note(
        &mut self,
        touch: &Touch,
        time: f64,
        actors: &mut [Actor],
        types: &[Arc<RobotType>],
    ) -> Option<Event> {
        let a = Party::of(touch.things.0, actors, types)?;
        let b = Party::of(touch.things.1, actors, types)?;
        if a.walking && (b.walking || b.actor.is_none()) {
            return None;
        }
        let earlier = self.last_touch.insert(touch.things, time);
        let is_new = earlier.is_none_or(|earlier| time - earlier > PARTING_TIME);
        let speed = (a.velocity - b.velocity).dot(touch.normal).abs();
        for (own, other) in [(&a, &b), (&b, &a)] {
            let Some(actor) = own.actor.map(|index| &mut actors[index]) else { continue };
            if is_new {
                actor.collisions += 1;
                let (other, class) = (other.name.clone(), other.class);
                actor.last_hit =
                    Some(Hit { other, class, speed, impulse: 0.0, began: time, last_touch: time });
            }
            if let Some(hit) = &mut actor.last_hit {
                hit.last_touch = time;
                hit.impulse += if hit.other == other.name { touch.impulse } else { 0.0 };
            }
            if let Some(walker) = &mut actor.walker {
                walker.knock(other.velocity.dot(touch.normal).abs(), time);
            }
        }
        self.count += u64::from(is_new);
        let kind = EventKind::Collision { other: b.name, class: b.class.name().to_owned(), speed };
        is_new.then_some(actors[a.actor?].event(time, kind))
    }

    pub(super) fn forget_the_parted(&mut self, time: f64) {
        self.last_touch.retain(|_, last| time - *last <= PARTING_TIME);
    }
}

/// One side of a touch.
struct Party {
    actor: Option<usize>,
    name: String,
    class: SemanticClass,
    velocity: DVec3,
    /// Brushing a wall or another walker is no collision.
    walking: bool,
}

impl Party {
    fn of(thing: Thing, actors: &[Actor], types: &[Arc<RobotType>]) -> Option<Self> {
        Some(match thing {
            Thing::Actor(id) => {
                let index = actors.binary_search_by_key(&id, |actor| actor.id).ok()?;
                let actor = &actors[index];
                let class = types[actor.kind].class;
                let velocity = actor.body().velocity;
                Self {
                    actor: Some(index),
                    name: actor.name.clone(),
                    class,
                    velocity,
                    walking: actor.is_walking(),
                }
            }
            Thing::Fixed(_, class) => Self {
                actor: None,
                name: class.name().into(),
                class,
                velocity: DVec3::ZERO,
                walking: false,
            },
        })
    }
}
