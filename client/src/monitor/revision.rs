//! The revisions of a recorded World, which changes as the endless road grows.

use std::sync::Arc;

use autosim_protocol::wire::Blob;
use autosim_recording::ChunkUpdate;
use autosim_world::{DecodeError, World};

/// A recorded World's chunks at one time. Revisions of the endless road share most of theirs.
#[derive(Clone, Default)]
pub struct WorldRevision(Vec<Arc<[u8]>>);

impl WorldRevision {
    /// The World that a recording starts with.
    pub fn first(chunks: &[Blob]) -> Self {
        Self(chunks.iter().map(|chunk| chunk.0[..].into()).collect())
    }

    /// The revision that follows this one.
    pub fn next(&self, chunks: &[ChunkUpdate]) -> Result<Self, DecodeError> {
        let chunks = chunks.iter().map(|chunk| match chunk {
            ChunkUpdate::Kept(place) => self.0.get(*place as usize).cloned(),
            ChunkUpdate::New(bytes) => Some(bytes.0[..].into()),
        });
        chunks.collect::<Option<_>>().map(Self).ok_or(DecodeError::Damaged)
    }

    /// Decodes the chunks.
    pub fn world(&self) -> Result<Arc<World>, DecodeError> {
        World::from_chunks(self.0.iter().map(|chunk| &chunk[..])).map(Arc::new)
    }
}
