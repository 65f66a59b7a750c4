//! The server or recording that is shown, as it stands during one redraw.

use std::collections::BTreeSet;
use std::sync::Arc;

use autosim_client::Monitor;
use autosim_protocol::message::Permission;
use autosim_protocol::tree::{EntityId, NodeId, TreeSchema, Value};

/// The node tree of a server or a recording, with the subscriptions that the window needs.
pub(crate) struct TreeView {
    pub monitor: Monitor,
    schema: Arc<TreeSchema>,
    watched: BTreeSet<NodeId>,
    /// The values that have been read during this redraw.
    read: BTreeSet<NodeId>,
}

impl TreeView {
    pub fn new(monitor: Monitor) -> Self {
        Self { schema: monitor.schema(), monitor, watched: BTreeSet::new(), read: BTreeSet::new() }
    }

    /// Starts a redraw. What the last one did not read is no longer sent, so a sensor costs the
    /// server nothing unless it is on the screen.
    pub fn refresh(&mut self) {
        self.schema = self.monitor.schema();
        self.watched.difference(&self.read).for_each(|&node| self.monitor.unwatch(node));
        self.watched = std::mem::take(&mut self.read);
    }

    /// Forgets the subscriptions after a load, when all ids are new.
    pub fn forget(&mut self) {
        self.watched.clear();
    }

    pub fn schema(&self) -> &TreeSchema {
        &self.schema
    }

    /// The newest value. The first call asks for it, and the window is woken when it comes.
    pub fn value(&mut self, node: NodeId) -> Option<Value> {
        if self.watched.insert(node) {
            self.monitor.watch(node);
        }
        self.read.insert(node);
        self.monitor.value(node)
    }

    pub fn set(&self, node: NodeId, value: Value) {
        self.monitor.set(node, value);
    }

    /// An entity's first value whose path has this suffix.
    pub fn find(&self, entity: EntityId, suffix: &str) -> Option<NodeId> {
        self.find_all(entity, suffix).first().copied()
    }

    pub fn find_all(&self, entity: EntityId, suffix: &str) -> Vec<NodeId> {
        let specs = self.schema.layout_of(entity).into_iter().flat_map(|layout| &layout.values);
        let found = (0..).zip(specs).filter(|(_, spec)| spec.path.ends_with(suffix));
        found.map(|(slot, _)| NodeId { entity, slot }).collect()
    }

    /// Whether the server is there, and its URL grants this much.
    pub fn may(&self, permission: Permission) -> bool {
        self.monitor.permission() >= Some(permission) && self.monitor.lost().is_none()
    }

    pub fn can_set(&self, entity: EntityId) -> bool {
        self.may(Permission::Admin) || self.may(Permission::Driver) && self.monitor.holds(entity)
    }
}
