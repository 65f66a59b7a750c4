use std::sync::Arc;

use autosim_protocol::wire::Blob;
use autosim_recording::Regrown;
use autosim_scene::{DecodeError, World};

/// A recorded World's pieces at one time. Editions of the endless road share most of theirs.
#[derive(Clone, Default)]
pub(super) struct Edition(Vec<Arc<[u8]>>);

impl Edition {
    pub fn first(pieces: &[Blob]) -> Self {
        Self(pieces.iter().map(|piece| piece.0[..].into()).collect())
    }

    pub fn next(&self, pieces: &[Regrown]) -> Result<Self, DecodeError> {
        let pieces = pieces.iter().map(|piece| match piece {
            Regrown::Kept(place) => self.0.get(*place as usize).cloned(),
            Regrown::New(bytes) => Some(bytes.0[..].into()),
        });
        pieces.collect::<Option<_>>().map(Self).ok_or(DecodeError::Damaged)
    }

    pub fn world(&self) -> Result<Arc<World>, DecodeError> {
        World::from_pieces(self.0.iter().map(|piece| &piece[..])).map(Arc::new)
    }
}
