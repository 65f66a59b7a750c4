//! A World as bytes: content-addressed chunks for the wire and caches, and the `.world` file.
//!
//! The file is a magic word, the format's version, a count, and that many chunks, each as its id,
//! its length and its bytes. Numbers are little-endian. The first chunk holds all but the tiles.
//! A chunk is the version, the size unpacked, and a document of `autosim_stored` packed by LZ4.

use std::borrow::Cow;
use std::sync::Arc;

use autosim_stored::v1;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{Appearance, HeightField, LaneGraph, Model, World, WorldInfo, WorldParts};

/// The version that is written. All earlier ones are read too.
pub const WORLD_FORMAT_VERSION: u32 = 2;
const MAGIC: &[u8; 8] = b"AUTOSIMW";
/// The most that one chunk may unpack to.
const MAX_CHUNK_BYTES: usize = 1 << 30;
/// LZ4 cannot pack tighter than this, so a chunk that claims more is damaged.
const MAX_LZ4_RATIO: usize = 255;

/// The BLAKE3 hash of a chunk's bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ContentId(pub [u8; 32]);

impl ContentId {
    /// The id of these bytes.
    pub fn of(bytes: &[u8]) -> Self {
        Self(blake3::hash(bytes).into())
    }
}

impl std::fmt::Display for ContentId {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&blake3::Hash::from(self.0).to_hex())
    }
}

/// One tile of a World, or all the rest of it, encoded and compressed.
#[derive(Clone, Debug)]
pub struct Chunk {
    pub id: ContentId,
    pub bytes: Vec<u8>,
}

/// Why bytes are not a World.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DecodeError {
    #[error("this is not a built world")]
    NotAWorld,
    #[error(
        "it has format version {0}, and this AutoSim reads up to {WORLD_FORMAT_VERSION}; upgrade AutoSim"
    )]
    Newer(u32),
    #[error("it is cut off")]
    CutOff,
    #[error("it is damaged")]
    Damaged,
    /// A later release has added something to this version of the format.
    #[error(transparent)]
    Unknown(autosim_stored::Error),
}

impl From<autosim_stored::Error> for DecodeError {
    fn from(error: autosim_stored::Error) -> Self {
        match error {
            autosim_stored::Error::Damaged => Self::Damaged,
            unknown => Self::Unknown(unknown),
        }
    }
}

/// The first chunk: all of a World but its tiles.
#[derive(Serialize, Deserialize)]
struct Head<'a> {
    info: Cow<'a, WorldInfo>,
    graph: Cow<'a, LaneGraph>,
    backdrop: Cow<'a, HeightField>,
    models: Cow<'a, [Model]>,
}

impl World {
    /// The chunk that holds all but the tiles, and then one for each tile.
    pub fn to_chunks(&self) -> Vec<Chunk> {
        let head = pack(&Head {
            info: Cow::Borrowed(self.info()),
            graph: Cow::Borrowed(self.graph()),
            backdrop: Cow::Borrowed(self.backdrop()),
            models: Cow::Borrowed(self.models()),
        });
        let all = std::iter::once(head).chain(self.tiles().iter().map(pack));
        all.map(|bytes| Chunk { id: ContentId::of(&bytes), bytes }).collect()
    }

    /// From the bytes of [`Self::to_chunks`], in their order.
    pub fn from_chunks<'a>(
        chunks: impl IntoIterator<Item = &'a [u8]>,
    ) -> Result<Self, DecodeError> {
        let mut chunks = chunks.into_iter();
        let first = chunks.next().ok_or(DecodeError::CutOff)?;
        let head: Head = unpack::<v1::WorldHead, _>(first)?;
        let mut parts = WorldParts {
            info: head.info.into_owned(),
            graph: head.graph.into_owned(),
            backdrop: head.backdrop.into_owned(),
            tiles: chunks
                .map(|bytes| unpack::<v1::Tile, _>(bytes).map(Arc::new))
                .collect::<Result<_, _>>()?,
            models: head.models.into_owned(),
        };
        if !parts.is_valid() {
            return Err(DecodeError::Damaged);
        }
        // The lanes of version 1 have no paint, neighbours or signs.
        if take_version(&mut &*first)? == 1 {
            parts.derive_lane_details();
        }
        Ok(Self::new(parts))
    }

    /// The contents of a `.world` file.
    pub fn to_bytes(&self) -> Vec<u8> {
        let chunks = self.to_chunks();
        let mut bytes = MAGIC.to_vec();
        bytes.extend(WORLD_FORMAT_VERSION.to_le_bytes());
        bytes.extend((chunks.len() as u32).to_le_bytes());
        for chunk in chunks {
            bytes.extend(chunk.id.0);
            bytes.extend((chunk.bytes.len() as u32).to_le_bytes());
            bytes.extend(chunk.bytes);
        }
        bytes
    }

    /// Whether `bytes` start as a `.world` file does.
    pub fn is_world_file(bytes: &[u8]) -> bool {
        bytes.starts_with(MAGIC)
    }

    /// Reads and validates the contents of a `.world` file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, DecodeError> {
        let mut rest = bytes.strip_prefix(MAGIC).ok_or(DecodeError::NotAWorld)?;
        take_version(&mut rest)?;
        let mut chunks = Vec::new();
        for _ in 0..u32::from_le_bytes(take(&mut rest)?) {
            let id = ContentId(take(&mut rest)?);
            let length = u32::from_le_bytes(take(&mut rest)?) as usize;
            let chunk = rest.split_off(..length).ok_or(DecodeError::CutOff)?;
            if ContentId::of(chunk) != id {
                return Err(DecodeError::Damaged);
            }
            chunks.push(chunk);
        }
        Self::from_chunks(chunks)
    }
}

impl Appearance {
    /// As the node tree carries it.
    pub fn to_bytes(&self) -> Vec<u8> {
        pack(self)
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, DecodeError> {
        let appearance: Self = unpack::<v1::Appearance, _>(bytes)?;
        if appearance.is_valid() { Ok(appearance) } else { Err(DecodeError::Damaged) }
    }
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Result<[u8; N], DecodeError> {
    let (taken, rest) = bytes.split_first_chunk().ok_or(DecodeError::CutOff)?;
    *bytes = rest;
    Ok(*taken)
}

fn take_version(bytes: &mut &[u8]) -> Result<u32, DecodeError> {
    match u32::from_le_bytes(take(bytes)?) {
        0 => Err(DecodeError::Damaged),
        known @ 1..=WORLD_FORMAT_VERSION => Ok(known),
        newer => Err(DecodeError::Newer(newer)),
    }
}

fn pack(value: &impl Serialize) -> Vec<u8> {
    let plain = autosim_stored::encode(value);
    let mut bytes = WORLD_FORMAT_VERSION.to_le_bytes().to_vec();
    bytes.extend(lz4_flex::compress_prepend_size(&plain));
    bytes
}

fn unpack<V1: v1::Frozen, T: DeserializeOwned>(mut bytes: &[u8]) -> Result<T, DecodeError> {
    let version = take_version(&mut bytes)?;
    let size = u32::from_le_bytes(take(&mut bytes)?) as usize;
    if size > MAX_CHUNK_BYTES.min(bytes.len().saturating_mul(MAX_LZ4_RATIO)) {
        return Err(DecodeError::Damaged);
    }
    let plain = lz4_flex::decompress(bytes, size).map_err(|_| DecodeError::Damaged)?;
    Ok(autosim_stored::take_versioned::<V1, T>(version, &mut &plain[..])?)
}
