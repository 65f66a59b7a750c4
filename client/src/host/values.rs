//! The values that one program has looked up, and their two sets of types.

use std::collections::{BTreeMap, HashMap};

use autosim_protocol::tree::{EntityId, Kind, Motion, NodeId, Value, ValueSpec};
use autosim_userapi as api;

#[derive(Default)]
pub struct Values {
    /// By handle.
    pub bindings: Vec<Binding>,
    pub handles: HashMap<String, u32>,
    /// Each subscription's number, and its first tick.
    pub subscribed: BTreeMap<NodeId, (u32, u64)>,
    /// What it has published, which must keep its type.
    pub published: BTreeMap<String, Kind>,
}

pub struct Binding {
    pub node: NodeId,
    pub spec: ValueSpec,
    /// Its subscription's number, once it has been read.
    pub reading: Option<u32>,
    /// Only the first refusal of each value is reported.
    pub was_refused: bool,
}

impl Values {
    pub fn subscriptions(&self) -> impl Iterator<Item = (NodeId, u64)> {
        self.subscribed.iter().map(|(&node, &(_, since))| (node, since))
    }

    pub fn subscription_numbers(&self) -> impl Iterator<Item = u32> {
        self.subscribed.values().map(|&(number, _)| number)
    }

    /// Handles to an entity that has left stay, and give errors. Its paths are looked up anew.
    pub fn forget(&mut self, gone: EntityId, readings: &mut [Option<Value>]) {
        self.handles.retain(|_, &mut handle| self.bindings[handle as usize].node.entity != gone);
        for (_, (number, _)) in self.subscribed.extract_if(.., |node, _| node.entity == gone) {
            readings[number as usize] = None;
        }
    }
}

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
pub fn lend(value: &Value) -> api::Value<'_> {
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

pub fn own(value: api::Value<'_>) -> Value {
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
