//! A simulation as bytes, from which it goes on bit for bit.
//!
//! A snapshot is a magic word, its version, a checksum, our own plain state, and then rapier's. If
//! a later rapier cannot read its part, the plain state alone has every pose and velocity, and only
//! the memory of present contacts is lost.

use std::sync::Arc;

use autosim_world::World;
use serde::Serialize;
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::xxh3_64;

use crate::devices::Readings;
use crate::physics::{Collisions, Solver};
use crate::state::SimState;
use crate::{RestoreError, Sim};

const MAGIC: &[u8; 8] = b"AUTOSIMT";
const VERSION: u32 = 1;
const MAX_BYTES: usize = 2 << 30;

impl Sim {
    /// It does not hold the World.
    pub fn snapshot(&self) -> Vec<u8> {
        let plain =
            (fingerprint(&self.world), &self.state, &self.physics.collisions, &self.readings);
        let body = [encode(&plain), encode(&(rapier3d::VERSION, &self.physics.solver))].concat();
        [&MAGIC[..], &VERSION.to_le_bytes(), &xxh3_64(&body).to_le_bytes(), &body].concat()
    }

    pub fn restore(world: Arc<World>, bytes: &[u8]) -> Result<Self, RestoreError> {
        let mut body = checked_body(bytes)?;
        let (taken_in, state, collisions, readings): (u64, SimState, Collisions, Readings) =
            decode(&mut body)?;
        if taken_in != fingerprint(&world) {
            return Err(RestoreError::OtherWorld);
        }
        if !is_valid(&state, &world) {
            return Err(RestoreError::Damaged);
        }
        let mut sim = Self::from_state(world, state)?;
        sim.physics.collisions = collisions;
        sim.readings = readings;
        if decode::<String>(&mut body)? == rapier3d::VERSION {
            let solver: Solver = decode(&mut body)?;
            sim.physics.solver =
                solver.suits(&sim.state.actors).then_some(solver).ok_or(RestoreError::Damaged)?;
        }
        sim.changes = sim.schema.to_changes();
        Ok(sim)
    }
}

fn checked_body(bytes: &[u8]) -> Result<&[u8], RestoreError> {
    let header = bytes.strip_prefix(MAGIC).and_then(<[u8]>::split_first_chunk);
    let (version, rest) = header.ok_or(RestoreError::Damaged)?;
    match (u32::from_le_bytes(*version), rest.split_first_chunk()) {
        (VERSION, Some((sum, body))) if u64::from_le_bytes(*sum) == xxh3_64(body) => Ok(body),
        (version, _) if version > VERSION => Err(RestoreError::Newer(version)),
        _ => Err(RestoreError::Damaged),
    }
}

/// Tells worlds apart by what a state refers to.
fn fingerprint(world: &World) -> u64 {
    let graph = world.graph();
    let counts =
        [graph.lanes.len(), graph.signals.len(), graph.footpaths.len(), world.tiles().len()];
    let length: f64 = graph.lanes.iter().map(|lane| lane.path.length()).sum();
    xxh3_64(&encode(&(counts, length)))
}

fn is_valid(state: &SimState, world: &World) -> bool {
    state.signals.count() == world.graph().signals.len()
        && state.streaming.iter().all(|streaming| streaming.requested.is_valid())
        && state.actors.is_sorted_by(|a, b| a.id < b.id)
        && state.actors.iter().all(|actor| {
            let axles = actor.parts.iter().map(|part| part.wheels.len());
            state
                .types
                .get(actor.type_index)
                .is_some_and(|robot| axles.eq(robot.parts.iter().map(|it| it.axles.len())))
        })
}

pub(crate) fn encode(value: &impl Serialize) -> Vec<u8> {
    bincode::serde::encode_to_vec(value, bincode::config::standard())
        .expect("plain data always encodes")
}

fn decode<T: DeserializeOwned>(bytes: &mut &[u8]) -> Result<T, RestoreError> {
    let config = bincode::config::standard().with_limit::<MAX_BYTES>();
    let (value, used) =
        bincode::serde::decode_from_slice(bytes, config).map_err(|_| RestoreError::Damaged)?;
    *bytes = &bytes[used..];
    Ok(value)
}
