//! Stops a small file from unpacking into more than the machine can hold.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

/// Any file may unpack to this many bytes, and to this many more for each of its own. Real maps
/// and elevation pack about 20 to 1, and a flat SRTM tile fits in the allowance.
const ALLOWANCE: u64 = 64 << 20;
const MOST_RATIO: u64 = 250;

/// Keeps account of how much of a file has been read, and how much has come out of it.
#[derive(Clone, Default)]
pub struct DecompressionGuard {
    read: Arc<AtomicU64>,
    made: Arc<AtomicU64>,
}

impl DecompressionGuard {
    /// For a file of which `bytes` are read already.
    pub fn of(bytes: usize) -> Self {
        Self { read: Arc::new(AtomicU64::new(bytes as u64)), ..Self::default() }
    }

    /// Counts what is read from the file itself.
    pub fn packed<R: Read>(&self, file: R) -> impl Read + use<R> {
        let read = self.read.clone();
        Watched(file, move |bytes| {
            read.fetch_add(bytes, Relaxed);
            Ok(())
        })
    }

    /// Counts what a decoder gives, and fails once that is too much.
    pub fn unpacked<R: Read>(&self, decoder: R) -> impl Read + use<R> {
        let account = self.clone();
        Watched(decoder, move |bytes| account.make(bytes).map_err(io::Error::other))
    }

    /// Counts bytes that are made from the file. It fails, with the cause, once they are too many.
    pub fn make(&self, bytes: u64) -> Result<(), String> {
        let made = self.made.load(Relaxed).saturating_add(bytes);
        self.made.store(made, Relaxed);
        if made <= ALLOWANCE + MOST_RATIO * self.read.load(Relaxed) {
            return Ok(());
        }
        Err(format!(
            "it unpacks to over {MOST_RATIO} times its size, which is the limit; if it is sound, \
             give it uncompressed"
        ))
    }

    /// The cause, if too much has been made. A parser's own error is then of no account.
    pub fn refusal(&self) -> Option<String> {
        self.make(0).err()
    }
}

struct Watched<R, F>(R, F);

impl<R: Read, F: Fn(u64) -> io::Result<()>> Read for Watched<R, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.0.read(buffer)?;
        self.1(length as u64).map(|()| length)
    }
}
