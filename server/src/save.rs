//! Where a run starts, and the save file that holds one.
//!
//! The file is a magic word, a little-endian `u32` version, a checksum of the rest, and then
//! a document of `autosim_stored`: the world, the simulation's snapshot, the programs and their states.

use std::path::PathBuf;
use std::sync::Arc;

use autosim_protocol::wire::Blob;
use autosim_sim::{RestoreError, Sim};
use autosim_stored::{take_versioned, v1};
use autosim_world::{Chunk, ContentId, DecodeError, World};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::loaded::PendingState;

const SAVE_VERSION: u32 = 2;
const MAGIC: &[u8; 8] = b"AUTOSIMS";

/// Gives a World that was read from bytes the generator that lets its endless road grow on.
///
/// The caller supplies it, so that a server needs none of the code that builds worlds.
pub type AttachGenerator = fn(Arc<World>) -> Arc<World>;

/// A simulation, and the programs that the server's side runs in it.
pub struct InitialState {
    pub sim: Sim,
    pub programs: Vec<ProgramPlan>,
    pub(crate) pending: PendingState,
}

/// A program that the server's side runs, and the entity that it drives.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ProgramPlan {
    /// The name of any entity but `world`.
    pub entity: String,
    pub program: Program,
    pub arguments: Vec<String>,
}

/// Where a program's logic comes from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Program {
    BuiltIn(String),
    /// A CSV file of set-points. `path` is only for messages.
    Table {
        path: String,
        text: Arc<str>,
    },
    /// A compiled controller. It is never taken from the network.
    Library(PathBuf),
    /// A Python file. It is never taken from the network.
    Python(PathBuf),
}

/// Why bytes cannot be read as a save.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum SaveError {
    #[error("this is not a saved run; `--save` and `ctl save` write those")]
    NotASave,
    #[error("the save has format version {0}, which is newer than this AutoSim; upgrade AutoSim")]
    Newer(u32),
    #[error("the save is cut off or damaged")]
    Damaged,
    /// A later release has added something to this version of the format.
    #[error("the save cannot be read: {0}")]
    Unknown(autosim_stored::Error),
    #[error("the save leaves out its world, so only a run in that world can go on from it")]
    NoWorld,
    #[error("the save's world cannot be read: {0}")]
    World(#[from] DecodeError),
    #[error(transparent)]
    Snapshot(#[from] RestoreError),
}

impl From<autosim_stored::Error> for SaveError {
    fn from(error: autosim_stored::Error) -> Self {
        match error {
            autosim_stored::Error::Damaged => Self::Damaged,
            unknown => Self::Unknown(unknown),
        }
    }
}

/// The body of a save file.
#[derive(Serialize, Deserialize)]
struct Contents {
    world: Vec<Blob>,
    snapshot: Blob,
    programs: Vec<ProgramPlan>,
    pending: PendingState,
}

impl Program {
    /// Whether it is a user's own code, which runs in a process of its own.
    pub fn is_code(&self) -> bool {
        matches!(self, Self::Library(_) | Self::Python(_))
    }

    /// What messages call it: a built-in name, or a file's.
    pub fn name(&self) -> String {
        let path = match self {
            Self::BuiltIn(name) => return name.clone(),
            Self::Table { path, .. } => path.as_ref(),
            Self::Library(path) | Self::Python(path) => path.as_path(),
        };
        path.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }
}

impl InitialState {
    /// The start of a run that has not been saved before.
    pub fn new(sim: Sim, programs: Vec<ProgramPlan>) -> Self {
        Self { sim, programs, pending: PendingState::default() }
    }

    /// The entities whose saved programs are not among its own.
    pub fn left_to_clients(&self) -> impl Iterator<Item = &str> {
        let saved =
            self.pending.program_states.keys().filter_map(|&id| self.sim.schema().entity(id));
        let names = saved.map(|entity| entity.name.as_str());
        names.filter(|name| self.programs.iter().all(|plan| plan.entity != *name))
    }

    /// Whether `bytes` start as a save file does.
    pub fn is_save(bytes: &[u8]) -> bool {
        bytes.starts_with(MAGIC)
    }

    /// Reads a save file. One that omits its World goes on in `loaded_world`.
    pub fn from_save(
        bytes: &[u8],
        loaded_world: Option<Arc<World>>,
        attach_generator: AttachGenerator,
    ) -> Result<Self, SaveError> {
        let rest = bytes.strip_prefix(MAGIC).ok_or(SaveError::NotASave)?;
        let (version, rest) = rest.split_first_chunk().ok_or(SaveError::Damaged)?;
        let version = u32::from_le_bytes(*version);
        if version > SAVE_VERSION {
            return Err(SaveError::Newer(version));
        }
        let mut body = checked_body(version, rest).ok_or(SaveError::Damaged)?;
        let Contents { world, snapshot, programs, pending } =
            take_versioned::<v1::Save, _>(version, &mut body)?;
        let world = match loaded_world {
            loaded_world if world.is_empty() => loaded_world.ok_or(SaveError::NoWorld)?,
            _ => Arc::new(World::from_chunks(world.iter().map(|chunk| &chunk.0[..]))?),
        };
        let world = attach_generator(world);
        Ok(Self { sim: Sim::restore(world, &snapshot.0)?, programs, pending })
    }

    /// The contents of a save file that starts here.
    pub fn to_save(&self) -> Vec<u8> {
        encode(&self.sim, &self.sim.world().to_chunks(), &self.programs, self.pending.clone())
    }
}

/// The contents of a save file.
pub(crate) fn encode(
    sim: &Sim,
    world: &[Chunk],
    programs: &[ProgramPlan],
    pending: PendingState,
) -> Vec<u8> {
    let world = world.iter().map(|chunk| Blob(chunk.bytes.clone())).collect();
    let snapshot = Blob(sim.snapshot());
    let programs = programs.to_vec();
    let body = autosim_stored::encode(&Contents { world, snapshot, programs, pending });
    [MAGIC, &SAVE_VERSION.to_le_bytes()[..], &xxh3_64(&body).to_le_bytes(), &body].concat()
}

/// What follows the checksum, if that is right. It is BLAKE3 in version 1, and else XXH3.
fn checked_body(version: u32, bytes: &[u8]) -> Option<&[u8]> {
    if version == 1 {
        let (hash, body) = bytes.split_first_chunk()?;
        return (ContentId::of(body).0 == *hash).then_some(body);
    }
    let (checksum, body) = bytes.split_first_chunk()?;
    (xxh3_64(body) == u64::from_le_bytes(*checksum)).then_some(body)
}
