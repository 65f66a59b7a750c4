use std::sync::Arc;

use autosim_protocol::wire::Blob;
use autosim_recording::ChunkUpdate;
use autosim_world::{DecodeError, World};

/// A recorded World's pieces at one time. Editions of the endless road share most of theirs.
#[derive(Clone, Default)]
pub(super) struct WorldRevision(Vec<Arc<[u8]>>);

impl WorldRevision {
    pub fn first(chunks: &[Blob]) -> Self {
        Self(chunks.iter().map(|chunk| chunk.0[..].into()).collect())
    }

    pub fn next(&self, chunks: &[ChunkUpdate]) -> Result<Self, DecodeError> {
        let chunks = chunks.iter().map(|chunk| match chunk {
            ChunkUpdate::Kept(place) => self.0.get(*place as usize).cloned(),
            ChunkUpdate::New(bytes) => Some(bytes.0[..].into()),
        });
        chunks.collect::<Option<_>>().map(Self).ok_or(DecodeError::Damaged)
    }

    pub fn world(&self) -> Result<Arc<World>, DecodeError> {
        World::from_chunks(self.0.iter().map(|chunk| &chunk[..])).map(Arc::new)
    }
}
