//! One loaded world: the simulation, and all that lies around it until another is loaded.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use autosim_protocol::drawing::{self, DRAWING};
use autosim_protocol::limits::PUBLISHED_VALUES;
use autosim_protocol::message::{ProgramState, Summary, ToClient};
use autosim_protocol::tree::{
    Change, EntityId, NodeId, PublishError, TreeSchema, Value, ValueSpec,
};
use autosim_sim::{Command, Event, RobotSetup, Sim, SimError};
use autosim_world::Chunk;
use serde::{Deserialize, Serialize};

use crate::{ClientId, InitialState, ProgramPlan};

/// A simulation, with the server's own state about its entities.
pub(crate) struct LoadedSim {
    pub sim: Sim,
    /// The simulation's tree, and the values that programs have published.
    pub schema: TreeSchema,
    pub programs: Vec<ProgramPlan>,
    pub pending: PendingState,
    pub claims: BTreeMap<EntityId, Claim>,
    pub first_tick: u64,
    pub first_time: f64,
    /// The client that added each entity which clients have added.
    pub spawners: BTreeMap<EntityId, ClientId>,
    /// For the hosts whose programs have spawned entities in the last tick.
    pub spawn_notices: Vec<(ClientId, ToClient)>,
    /// Schema changes that the clients have not been sent.
    pub changes: Vec<Change>,
    /// Of the last tick.
    pub events: Vec<Event>,
    pub journal: Option<Journal>,
    /// Whether the last tick has grown the endless road.
    pub has_world_update: bool,
    chunks: OnceCell<Arc<[Chunk]>>,
}

/// A client's hold on one entity.
pub(crate) struct Claim {
    pub client: ClientId,
    /// The name of the program that drives it, if that is the program's own entity.
    pub program: Option<String>,
}

/// The server's state that a save holds besides the simulation.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct PendingState {
    /// For the next tick, in the order they came.
    pub commands: Vec<(EntityId, Command)>,
    pub publications: Vec<(EntityId, String, Value)>,
    pub published: BTreeMap<NodeId, (ValueSpec, Value)>,
    /// Of saved programs that have not yet claimed their entities again.
    pub program_states: BTreeMap<EntityId, ProgramState>,
}

/// All that was done to the simulation since it was last taken, for a recording.
#[derive(Clone, Debug, Default)]
pub struct Journal {
    pub commands: Vec<Command>,
    /// The published values and drawings that have changed, each with its entity and its name.
    pub publications: Vec<(EntityId, String, Value)>,
    pub changes: Vec<Change>,
}

impl PendingState {
    /// Moves published values to the slots after their layouts' own, of which the release that
    /// wrote a save may have had fewer.
    fn renumber_published(&mut self, schema: &TreeSchema) {
        let mut moved = BTreeMap::new();
        for (saved, published) in std::mem::take(&mut self.published) {
            let Some(layout) = schema.layout_of(saved.entity) else { continue };
            let before = self.published.keys().next_back().filter(|it| it.entity == saved.entity);
            let slot = before.map_or(layout.values.len() as u16, |it| it.slot.saturating_add(1));
            let node = NodeId { slot, ..saved };
            self.published.insert(node, published);
            moved.insert(saved, node);
        }
        for (node, _) in self.program_states.values_mut().flat_map(|it| &mut it.subscriptions) {
            *node = moved.get(node).copied().unwrap_or(*node);
        }
    }
}

impl LoadedSim {
    /// Starts with no claims.
    pub fn new(start: InitialState) -> Self {
        let InitialState { mut sim, programs, mut pending } = start;
        sim.take_changes();
        let mut schema = sim.schema().clone();
        pending.renumber_published(&schema);
        for (node, (spec, _)) in &pending.published {
            schema.apply(Change::Publish(node.entity, spec.clone()));
        }
        Self {
            first_tick: sim.tick(),
            first_time: sim.time(),
            sim,
            schema,
            programs,
            pending,
            claims: BTreeMap::new(),
            spawners: BTreeMap::new(),
            spawn_notices: Vec::new(),
            changes: Vec::new(),
            events: Vec::new(),
            journal: None,
            has_world_update: false,
            chunks: OnceCell::new(),
        }
    }

    /// The World's chunks, which are encoded when they are first needed.
    pub fn chunks(&self) -> &Arc<[Chunk]> {
        self.chunks.get_or_init(|| self.sim.world().to_chunks().into())
    }

    /// What messages call an entity.
    pub fn name_of(&self, entity: EntityId) -> &str {
        self.schema.entity(entity).map_or("an entity that is gone", |entity| &entity.name)
    }

    /// Whether this client has claimed this entity.
    pub fn holds(&self, client: ClientId, entity: EntityId) -> bool {
        self.claims.get(&entity).is_some_and(|claim| claim.client == client)
    }

    /// The entities that a client has claimed.
    pub fn held_by(&self, client: ClientId) -> impl Iterator<Item = EntityId> {
        self.claims.iter().filter(move |(_, claim)| claim.client == client).map(|(&id, _)| id)
    }

    /// Gives an entity up. It brakes, or goes back to its own logic, at the next tick.
    pub fn release(&mut self, entity: EntityId) {
        if self.claims.remove(&entity).is_some() {
            self.pending.commands.push((entity, Command::Halt(entity)));
            if self.schema.drawing_of(entity).is_some() {
                self.pending.publications.push((entity, DRAWING.into(), drawing::encode(&[])));
            }
        }
    }

    /// A value of the simulation, or one that a program has published.
    pub fn read(&mut self, node: NodeId, since: u64) -> Option<Value> {
        match self.pending.published.get(&node) {
            Some((_, value)) => Some(value.clone()),
            None => self.sim.read(node, since),
        }
    }

    /// Applies a command at once, and adds it to the journal.
    pub fn apply(&mut self, command: Command) -> Result<(), SimError> {
        self.sim.apply(&command)?;
        if spawn_of(&command).is_some() || matches!(command, Command::Remove(_)) {
            self.sync_schema();
        }
        if let Some(journal) = &mut self.journal {
            journal.commands.push(command);
        }
        Ok(())
    }

    /// Runs one control tick, and gives what it had to refuse.
    pub fn advance(&mut self) -> Vec<(EntityId, String)> {
        self.halt_abandoned();
        let mut refused = Vec::new();
        // In robot order, so that it does not matter whose message came first.
        let mut commands = std::mem::take(&mut self.pending.commands);
        commands.sort_by_key(|(entity, _)| *entity);
        for (entity, command) in commands.drain(..) {
            let spawned = spawn_of(&command).map(|setup| setup.name.clone());
            match self.apply(command) {
                Ok(()) => spawned.into_iter().for_each(|name| self.grant_spawned(entity, &name)),
                Err(SimError::Unknown) => {}
                Err(error) => refused.push((entity, error.to_string())),
            }
        }
        self.pending.commands = commands;
        for (entity, name, value) in std::mem::take(&mut self.pending.publications) {
            refused.extend(
                self.publish(entity, &name, value).err().map(|error| (entity, error.to_string())),
            );
        }
        let before = Arc::as_ptr(self.sim.world());
        self.sim.advance();
        self.has_world_update = before != Arc::as_ptr(self.sim.world());
        if self.has_world_update {
            self.chunks.take();
        }
        self.events = self.sim.take_events();
        self.sync_schema();
        refused
    }

    /// Gives a new entity to the client whose program has spawned it.
    fn grant_spawned(&mut self, program: EntityId, name: &str) {
        let Some(client) = self.claims.get(&program).map(|claim| claim.client) else { return };
        let Some(entity) = self.schema.named(name).map(|entity| entity.id) else { return };
        self.claims.insert(entity, Claim { client, program: None });
        self.spawners.insert(entity, client);
        self.spawn_notices.push((client, ToClient::Spawned { program, entity }));
    }

    /// A resumed car whose program has not come back must not drive on with its pedal down.
    fn halt_abandoned(&mut self) {
        while let Some((entity, state)) = self.pending.program_states.pop_first() {
            let held = state.claims.into_iter().chain([entity]);
            let free = held.filter(|entity| !self.claims.contains_key(entity));
            self.pending.commands.extend(free.map(|entity| (entity, Command::Halt(entity))));
        }
    }

    fn publish(&mut self, entity: EntityId, name: &str, value: Value) -> Result<(), PublishError> {
        let Some(layout) = self.schema.layout_of(entity) else { return Ok(()) };
        let spec = ValueSpec::published(name, &value)?;
        let known = self.schema.published(entity);
        let index = known.iter().position(|it| it.path == spec.path).unwrap_or(known.len());
        let slot = u16::try_from(layout.values.len() + index).ok();
        let slot = slot.filter(|_| index < PUBLISHED_VALUES);
        let slot = slot.ok_or(PublishError::TooMany)?;
        match known.get(index) {
            Some(first) if first.kind != spec.kind => {
                return Err(PublishError::ChangedKind { name: name.to_owned(), first: first.kind });
            }
            Some(_) => {}
            None => self.apply_schema_change(Change::Publish(entity, spec.clone())),
        }
        let node = NodeId { entity, slot };
        if let Some(journal) = &mut self.journal
            && self.pending.published.get(&node).is_none_or(|(_, old)| !old.is_identical(&value))
        {
            journal.publications.push((entity, name.to_owned(), value.clone()));
        }
        self.pending.published.insert(node, (spec, value));
        Ok(())
    }

    fn sync_schema(&mut self) {
        for change in self.sim.take_changes() {
            if let Change::Remove(entity) = change {
                let name = self.name_of(entity).to_owned();
                self.programs.retain(|plan| plan.entity != name);
                self.spawners.remove(&entity);
                self.claims.remove(&entity);
                self.pending.published.retain(|node, _| node.entity != entity);
            }
            self.apply_schema_change(change);
        }
    }

    fn apply_schema_change(&mut self, change: Change) {
        if let Some(journal) = &mut self.journal {
            journal.changes.push(change.clone());
        }
        self.changes.push(change.clone());
        self.schema.apply(change);
    }
}

/// Where `sim` stands, after `sim_seconds` of a run.
pub fn summary_of(sim: &Sim, sim_seconds: f64) -> Summary {
    let summary = sim.summary();
    Summary {
        tick: sim.tick(),
        time: sim.time(),
        // Rid of the rounding that a difference of times leaves.
        sim_seconds: (sim_seconds * 1e9).round() / 1e9,
        vehicles: summary.vehicles as u64,
        collisions: summary.collisions,
        hash: sim.hash(),
        distances: summary.distances.into_iter().collect(),
    }
}

/// What a command adds to the world, if anything.
pub(crate) fn spawn_of(command: &Command) -> Option<&RobotSetup> {
    match command {
        Command::AddRobot(setup) | Command::AddRoadUser(setup) => Some(setup),
        _ => None,
    }
}
