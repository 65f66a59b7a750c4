//! Messages as bytes.
//!
//! Each side of a stream first sends its [`greeting`], and then frames: a little-endian `u32`
//! length, and that many bytes of bincode.

use std::fmt;

use bincode::config::standard;
use serde::de::{DeserializeOwned, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// The version of the messages. It changes whenever any of them does.
pub const PROTOCOL_VERSION: u32 = 2;
const MAGIC: &[u8; 8] = b"AUTOSIMP";
/// The length of the [`greeting`].
pub const GREETING_BYTES: usize = 12;
const READ_BYTES: usize = 64 << 10;

/// Why a peer's bytes cannot be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum WireError {
    #[error("it does not speak AutoSim's protocol")]
    NotAutoSim,
    #[error(
        "it speaks protocol version {0}, and this AutoSim speaks version {PROTOCOL_VERSION}; \
         use the same release on both sides"
    )]
    OtherVersion(u32),
    #[error("it sent a message of {size} bytes, and the limit is {limit}")]
    TooLarge { size: usize, limit: usize },
    #[error("it sent a message that makes no sense")]
    Garbled,
}

/// The same in every version: a magic word, and the version as a little-endian `u32`.
pub fn greeting() -> Vec<u8> {
    [&MAGIC[..], &PROTOCOL_VERSION.to_le_bytes()].concat()
}

/// Checks that the peer speaks this version of the protocol.
pub fn check_greeting(bytes: &[u8; GREETING_BYTES]) -> Result<(), WireError> {
    let version = bytes.strip_prefix(MAGIC).and_then(<[u8]>::first_chunk);
    match u32::from_le_bytes(*version.ok_or(WireError::NotAutoSim)?) {
        PROTOCOL_VERSION => Ok(()),
        other => Err(WireError::OtherVersion(other)),
    }
}

/// A message as bytes.
pub fn encode(value: &impl Serialize) -> Vec<u8> {
    bincode::serde::encode_to_vec(value, standard()).expect("plain data always encodes")
}

/// Reads what [`encode`] wrote.
///
/// A length that the bytes lie about can claim memory only in proportion to their own size.
pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, WireError> {
    fn within<const LIMIT: usize, T: DeserializeOwned>(bytes: &[u8]) -> Result<T, WireError> {
        match bincode::serde::decode_from_slice(bytes, standard().with_limit::<LIMIT>()) {
            Ok((value, read)) if read == bytes.len() => Ok(value),
            _ => Err(WireError::Garbled),
        }
    }
    // bincode counts a one-byte integer as up to eight.
    match bytes.len() {
        size if size <= 16 << 20 => within::<{ 128 << 20 }, T>(bytes),
        _ => within::<{ u32::MAX as usize }, T>(bytes),
    }
}

/// A message with its length in front.
pub fn frame(message: &impl Serialize) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(256);
    bytes.extend([0; 4]);
    let size = bincode::serde::encode_into_std_write(message, &mut bytes, standard())
        .expect("plain data always encodes");
    bytes[..4].copy_from_slice(&u32::try_from(size).unwrap_or(u32::MAX).to_le_bytes());
    bytes
}

/// A buffer that cuts a stream into messages. It grows only as bytes arrive.
#[derive(Default)]
pub struct FrameDecoder {
    buffer: Vec<u8>,
    start: usize,
    end: usize,
}

impl FrameDecoder {
    /// Where to read into. Then call [`Self::filled`].
    pub fn space(&mut self) -> &mut [u8] {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            self.end -= self.start;
            self.start = 0;
        }
        if self.end == 0 && self.buffer.len() > 64 * READ_BYTES {
            self.buffer = Vec::new();
        }
        if self.buffer.len() < self.end + READ_BYTES {
            self.buffer.resize(self.end + READ_BYTES, 0);
        }
        &mut self.buffer[self.end..]
    }

    /// Counts the bytes that were read into [`Self::space`].
    pub fn filled(&mut self, count: usize) {
        self.end += count;
    }

    /// The next message, if all of it has come. One above `limit` is refused by its first bytes.
    pub fn take<T: DeserializeOwned>(&mut self, limit: usize) -> Result<Option<T>, WireError> {
        let Some((size, rest)) = self.buffer[self.start..self.end].split_first_chunk() else {
            return Ok(None);
        };
        let size = u32::from_le_bytes(*size) as usize;
        if size > limit {
            return Err(WireError::TooLarge { size, limit });
        }
        let Some(body) = rest.get(..size) else { return Ok(None) };
        self.start += 4 + size;
        decode(body).map(Some)
    }
}

/// Bytes that are copied whole, where serde would take a `Vec<u8>` one at a time.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Blob(pub Vec<u8>);

impl fmt::Debug for Blob {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} bytes", self.0.len())
    }
}

impl Serialize for Blob {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

impl<'de> Deserialize<'de> for Blob {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        /// The visitor that takes the bytes whole.
        struct Bytes;
        impl Visitor<'_> for Bytes {
            type Value = Blob;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("bytes")
            }

            fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Blob, E> {
                Ok(Blob(bytes.to_vec()))
            }

            fn visit_byte_buf<E>(self, bytes: Vec<u8>) -> Result<Blob, E> {
                Ok(Blob(bytes))
            }
        }
        deserializer.deserialize_byte_buf(Bytes)
    }
}
