//! Counts collisions, and tells those who were in them.

use std::collections::BTreeMap;
use std::sync::Arc;

use autosim_protocol::tree::EntityId;
use autosim_world::SemanticClass;
use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::{Collidable, Contact};
use crate::actor::{Actor, CollisionRecord};
use crate::{Event, EventKind, RobotType, Striker};

/// Two things that touch again within this many seconds are still in the same collision.
const PARTING_TIME: f64 = 1.0;
/// Slower than this, in m/s, a body stands.
const STANDING: f64 = 0.05;
/// A body that gives less than this share of the closing speed has run into nothing.
const MIN_CLOSING_SHARE: f64 = 0.15;
/// The sine of the angle, about 20°, below which one moving body only glances off another.
const GLANCING: f64 = 0.35;
/// A body whose speed is less than this share of the other's is as good as standing.
const MUCH_SLOWER: f64 = 0.1;

/// The count of collisions, and the pairs that are still in one.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Collisions {
    pub count: u64,
    last_contact: BTreeMap<(Collidable, Collidable), f64>,
}

impl Collisions {
    /// Records a contact in a step that the actors have not yet been moved through.
    pub(super) fn record(
        &mut self,
        contact: &Contact,
        time: f64,
        actors: &mut [Actor],
        types: &[Arc<RobotType>],
    ) -> Option<Event> {
        let a = ContactSide::of(contact.collidables.0, actors, types)?;
        let b = ContactSide::of(contact.collidables.1, actors, types)?;
        if a.walking && (b.walking || b.actor.is_none()) {
            return None;
        }
        let earlier = self.last_contact.insert(contact.collidables, time);
        let is_new = earlier.is_none_or(|earlier| time - earlier > PARTING_TIME);
        let speed = (a.velocity - b.velocity).dot(contact.normal).abs();
        let striker = striker_of(a.velocity, b.velocity, contact.normal);
        for (own, other, striker) in [(&a, &b, striker), (&b, &a, striker.reversed())] {
            let Some(actor) = own.actor.map(|index| &mut actors[index]) else { continue };
            if is_new {
                actor.collisions += 1;
                let class = other.class;
                let other = other.name.clone();
                actor.last_collision = Some(CollisionRecord {
                    other,
                    class,
                    speed,
                    impulse: 0.0,
                    began: time,
                    last_contact: time,
                    striker,
                });
            }
            if let Some(hit) = &mut actor.last_collision {
                hit.last_contact = time;
                hit.impulse += if hit.other == other.name { contact.impulse } else { 0.0 };
            }
            if let Some(pedestrian) = &mut actor.pedestrian {
                pedestrian.knock(other.velocity.dot(contact.normal).abs(), time);
            }
        }
        self.count += u64::from(is_new);
        let (own, other, striker) =
            if striker == Striker::Other { (b, a, Striker::This) } else { (a, b, striker) };
        let class = other.class.name().to_owned();
        let kind = EventKind::Collision { other: other.name, class, speed, striker };
        is_new.then_some(actors[own.actor?].event(time, kind))
    }

    /// Records that two kinematic actors overlap, and says whether they have just begun to.
    pub(super) fn record_passing(&mut self, first: EntityId, second: EntityId, time: f64) -> bool {
        self.forget_ended(time);
        let pair = (Collidable::Actor(first), Collidable::Actor(second));
        self.last_contact.insert(pair, time).is_none()
    }

    /// Forgets the pairs whose collision is over.
    pub(super) fn forget_ended(&mut self, time: f64) {
        self.last_contact.retain(|_, last| time - *last <= PARTING_TIME);
    }
}

/// Who ran into whom, from their velocities and the normal from the first toward the second.
fn striker_of(first: DVec3, second: DVec3, normal: DVec3) -> Striker {
    let closing_speed = (first - second).dot(normal);
    let strikes = |own: DVec3, other: DVec3, toward: DVec3| {
        let speed = own.length();
        let approach = own.dot(toward);
        let is_glancing = approach < GLANCING * speed && other.length() > MUCH_SLOWER * speed;
        speed > STANDING && approach > MIN_CLOSING_SHARE * closing_speed.abs() && !is_glancing
    };
    match (strikes(first, second, normal), strikes(second, first, -normal)) {
        (true, false) => Striker::This,
        (false, true) => Striker::Other,
        (true, true) => Striker::Both,
        (false, false) => Striker::Neither,
    }
}

/// One of the two in a contact.
struct ContactSide {
    actor: Option<usize>,
    name: String,
    class: SemanticClass,
    velocity: DVec3,
    /// Brushing a wall or another pedestrian is no collision.
    walking: bool,
}

impl ContactSide {
    fn of(thing: Collidable, actors: &[Actor], types: &[Arc<RobotType>]) -> Option<Self> {
        Some(match thing {
            Collidable::Actor(id) => {
                let index = actors.binary_search_by_key(&id, |actor| actor.id).ok()?;
                let actor = &actors[index];
                let class = types[actor.type_index].class;
                let velocity = actor.body().velocity;
                Self {
                    actor: Some(index),
                    name: actor.name.clone(),
                    class,
                    velocity,
                    walking: actor.is_walking(),
                }
            }
            Collidable::Static(_, class) => Self {
                actor: None,
                name: class.name().into(),
                class,
                velocity: DVec3::ZERO,
                walking: false,
            },
        })
    }
}
