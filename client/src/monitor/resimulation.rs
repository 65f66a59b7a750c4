//! Values that a recording does not store, from a thread that runs it again.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};

use autosim_files::FileError;
use autosim_protocol::tree::{NodeId, Value};

/// Something that runs a recording through the physics again, which this crate cannot.
pub trait Resimulator: Send {
    /// Values as they were after the recording's tick record of this index.
    fn read(&mut self, index: usize, nodes: &[NodeId]) -> Result<Vec<Option<Value>>, FileError>;
}

/// The viewer's handle on a [`Resimulator`]. It never waits for one.
pub struct Resimulation {
    queries: Sender<Query>,
    results: Receiver<Result<Vec<Option<Value>>, FileError>>,
    watched: RefCell<BTreeSet<NodeId>>,
    /// The query that the thread is working on.
    pending: Option<Query>,
    /// The query that `values` answer.
    answered: Query,
    values: BTreeMap<NodeId, Value>,
    has_failed: bool,
}

/// The values that are wanted at one tick record.
#[derive(Clone, Default, PartialEq)]
struct Query {
    index: usize,
    nodes: Vec<NodeId>,
}

impl Resimulation {
    /// Starts the thread, which ends some time after this is dropped.
    pub fn start(mut resimulator: Box<dyn Resimulator>) -> Self {
        let (queries, inbox) = channel::<Query>();
        let (outbox, results) = channel();
        std::thread::spawn(move || {
            for query in inbox {
                let _ = outbox.send(resimulator.read(query.index, &query.nodes));
            }
        });
        Self {
            queries,
            results,
            watched: RefCell::default(),
            pending: None,
            answered: Query::default(),
            values: BTreeMap::new(),
            has_failed: false,
        }
    }

    /// Starts or stops following a value.
    pub fn set_watched(&self, node: NodeId, is_watched: bool) {
        let mut watched = self.watched.borrow_mut();
        if is_watched {
            watched.insert(node)
        } else {
            watched.remove(&node)
        };
    }

    /// Takes in what the thread has found, and asks for what is now missing at record `index`.
    ///
    /// After an error it asks for nothing more.
    pub fn update(&mut self, index: usize) -> Result<(), FileError> {
        let result = match self.results.try_recv() {
            Err(TryRecvError::Disconnected) => {
                self.has_failed = true;
                None
            }
            result => result.ok(),
        };
        if let Some(result) = result {
            self.answered = self.pending.take().unwrap_or_default();
            self.has_failed = result.is_err();
            self.values.clear();
            let values = self.answered.nodes.iter().zip(result?);
            self.values.extend(values.filter_map(|(&node, value)| Some((node, value?))));
        }
        if self.pending.is_none() && self.is_behind(index) {
            let query = Query { index, nodes: self.watched.borrow().iter().copied().collect() };
            self.pending = self.queries.send(query.clone()).ok().map(|()| query);
        }
        Ok(())
    }

    /// Whether a watched value at record `index` has yet to come.
    pub fn is_behind(&self, index: usize) -> bool {
        let is_missing =
            |node| index != self.answered.index || self.answered.nodes.binary_search(node).is_err();
        !self.has_failed && self.watched.borrow().iter().any(is_missing)
    }

    /// A value at record `index`, or at most `lag` records before it.
    pub fn value(&self, node: NodeId, index: usize, lag: usize) -> Option<Value> {
        let is_recent = index.checked_sub(self.answered.index).is_some_and(|behind| behind <= lag);
        self.values.get(&node).filter(|_| is_recent).cloned()
    }
}
