//! The values that one program has looked up, and their two sets of types.

use std::collections::{BTreeMap, HashMap};

use autosim_protocol::tree::{EntityId, Kind, Motion, NodeId, Value, ValueSpec};
use autosim_userapi as api;

use crate::{Subscription, SubscriptionId, TickClient};

/// The tree's values that one program has looked up, subscribed to and published.
#[derive(Default)]
pub struct Values {
    /// By handle.
    pub bindings: Vec<Binding>,
    pub handles: HashMap<String, u32>,

    pub subscribed: BTreeMap<NodeId, Subscription>,
    /// What it has published, which must keep its type.
    pub published: BTreeMap<String, Kind>,
}

/// What one of a program's handles stands for.
pub struct Binding {
    pub node: NodeId,
    pub spec: ValueSpec,
    /// Its subscription, once it has been read.
    pub reading: Option<SubscriptionId>,
    /// Only the first refusal of each value is reported.
    pub was_refused: bool,
}

impl Values {
    /// Each value that the program reads, with the tick at which it first did.
    pub fn subscriptions(&self) -> impl Iterator<Item = (NodeId, u64)> {
        self.subscribed.iter().map(|(&node, subscription)| (node, subscription.since))
    }

    /// Drops what the program knows of an entity that has left.
    ///
    /// Handles to an entity that has left stay, and give errors. Its paths are looked up anew.
    pub fn forget(&mut self, gone: EntityId, ticks: &mut TickClient) {
        self.handles.retain(|_, &mut handle| self.bindings[handle as usize].node.entity != gone);
        for (_, subscription) in self.subscribed.extract_if(.., |node, _| node.entity == gone) {
            ticks.clear_reading(subscription.id);
        }
    }
}

/// A kind of the tree, as programs see it.
pub fn kind_for_programs(kind: Kind) -> api::Kind {
    match kind {
        Kind::Bool => api::Kind::Bool,
        Kind::Integer => api::Kind::Integer,
        Kind::Number => api::Kind::Number,
        Kind::Text => api::Kind::Text,
        Kind::Numbers => api::Kind::Numbers,
        Kind::Floats => api::Kind::Floats,
        Kind::Labels => api::Kind::Labels,
        Kind::Bytes => api::Kind::Bytes,
        Kind::Motion => api::Kind::Motion,
    }
}

/// A value of the tree, as programs see it.
pub fn to_api_value(value: &Value) -> api::Value<'_> {
    match value {
        &Value::Bool(flag) => api::Value::Bool(flag),
        &Value::Integer(integer) => api::Value::Integer(integer),
        &Value::Number(number) => api::Value::Number(number),
        Value::Text(text) => api::Value::Text(text),
        Value::Numbers(items) => api::Value::Numbers(items),
        Value::Floats(items) => api::Value::Floats(items),
        Value::Labels(items) => api::Value::Labels(items),
        Value::Bytes(items) => api::Value::Bytes(items),
        Value::Motion(motion) => {
            let Motion { position, rotation, speed, steer, phase, lamps } = **motion;
            api::Value::Motion(api::Motion { position, rotation, speed, steer, phase, lamps })
        }
    }
}

/// A program's value, as the tree stores it.
pub fn from_api_value(value: api::Value<'_>) -> Value {
    match value {
        api::Value::Bool(flag) => Value::Bool(flag),
        api::Value::Integer(integer) => Value::Integer(integer),
        api::Value::Number(number) => Value::Number(number),
        api::Value::Text(text) => Value::Text(text.into()),
        api::Value::Numbers(items) => Value::Numbers(items.into()),
        api::Value::Floats(items) => Value::Floats(items.into()),
        api::Value::Labels(items) => Value::Labels(items.into()),
        api::Value::Bytes(items) => Value::Bytes(items.into()),
        api::Value::Motion(api::Motion { position, rotation, speed, steer, phase, lamps }) => {
            Value::Motion(Box::new(Motion { position, rotation, speed, steer, phase, lamps }))
        }
    }
}
