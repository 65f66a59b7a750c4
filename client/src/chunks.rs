//! Fetches a World chunk by chunk, and keeps each chunk under the hash of its bytes.
//!
//! A chunk is checked whenever it is read, so a cache that is damaged or cannot be written only
//! costs time.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use autosim_protocol::message::{Request, Response};
use autosim_protocol::wire::{Blob, WireError};
use autosim_world::{Chunk, ContentId, DecodeError};

use crate::ClientError;

/// Beyond this, the oldest chunks are removed.
const MAX_CACHE_BYTES: u64 = 2 << 30;
const CHUNKS_PER_REQUEST: usize = 1024;

/// All of the World's chunks. Those that are `known` or cached are not asked for.
pub fn fetch(
    request: &mut dyn FnMut(Request) -> Result<Response, ClientError>,
    known: Vec<Chunk>,
    cache: Option<&Path>,
) -> Result<Vec<Chunk>, ClientError> {
    let Response::Manifest(ids) = request(Request::Manifest)? else {
        return Err(WireError::Garbled.into());
    };
    let ids: Vec<ContentId> = ids.into_iter().map(ContentId).collect();
    let folder =
        cache.map(|cache| cache.join("pieces")).filter(|it| fs::create_dir_all(it).is_ok());
    let file_of = |id: ContentId| folder.as_ref().map(|folder| folder.join(id.to_string()));
    let cached = |id| fs::read(file_of(id)?).ok().filter(|bytes| ContentId::of(bytes) == id);
    let mut known: BTreeMap<_, _> = known.into_iter().map(|it| (it.id, it.bytes)).collect();
    let mut chunks: Vec<Option<Vec<u8>>> =
        ids.iter().map(|&id| known.remove(&id).or_else(|| cached(id))).collect();
    let missing: Vec<u32> = (0..).zip(&chunks).filter(|it| it.1.is_none()).map(|it| it.0).collect();
    tracing::info!("fetching {} of the world's {} chunks", missing.len(), ids.len());
    let mut wanted = &missing[..];
    while !wanted.is_empty() {
        let indices = wanted[..wanted.len().min(CHUNKS_PER_REQUEST)].to_vec();
        let got = match request(Request::Chunks(indices))? {
            Response::Chunks(got) if !got.is_empty() => got,
            _ => return Err(WireError::Garbled.into()),
        };
        for Blob(bytes) in got {
            let index = *wanted.split_off_first().ok_or(WireError::Garbled)? as usize;
            if ContentId::of(&bytes) != ids[index] {
                return Err(DecodeError::Damaged.into());
            }
            let _ = file_of(ids[index]).map(|file| fs::write(file, &bytes));
            chunks[index] = Some(bytes);
        }
    }
    folder.filter(|_| !missing.is_empty()).inspect(|folder| trim(folder));
    Ok(ids
        .into_iter()
        .zip(chunks.into_iter().flatten())
        .map(|(id, bytes)| Chunk { id, bytes })
        .collect())
}

fn trim(folder: &Path) {
    let files = folder.read_dir().into_iter().flatten().flatten().filter_map(|file| {
        let about = file.metadata().ok()?;
        Some((about.modified().ok()?, about.len(), file.path()))
    });
    let mut files: Vec<(_, u64, PathBuf)> = files.collect();
    files.sort();
    let mut excess = files.iter().map(|file| file.1).sum::<u64>().saturating_sub(MAX_CACHE_BYTES);
    for (_, size, path) in files {
        if excess > 0 && fs::remove_file(path).is_ok() {
            excess = excess.saturating_sub(size);
        }
    }
}
