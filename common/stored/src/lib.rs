//! The encoding of worlds, saves and recordings, and the frozen reader of their version 1.
//!
//! Fields and enum variants are stored by name, so a type can gain a field that has a
//! `#[serde(default)]`, or a variant, and every earlier file still reads. Each list of names is
//! written once, which keeps files as small and as quick as positional ones. This crate knows
//! nothing of the types in memory.
//!
//! ```
//! use serde::{Deserialize, Serialize};
//!
//! #[derive(Serialize)]
//! struct Earlier { width: f64 }
//! #[derive(Deserialize)]
//! struct Later { #[serde(default)] kerbed: bool, width: f64 }
//!
//! let lane: Later = autosim_stored::decode(&autosim_stored::encode(&Earlier { width: 3.5 }))?;
//! assert_eq!((lane.kerbed, lane.width), (false, 3.5));
//! # Ok::<(), autosim_stored::Error>(())
//! ```
//!
//! # The encoding
//!
//! A document is the length of its value as a `u32`, the value, and a table of lists of names.
//!
//! | What | Bytes |
//! |---|---|
//! | `bool`, `u8`, `i8` | One |
//! | Other integers, `char` | LEB128, zigzagged if signed |
//! | Floats | IEEE 754 |
//! | Text, bytes, sequence, map | A count, and the items |
//! | Option | 0, or 1 and the value |
//! | Tuple, array, newtype | The items |
//! | Struct | The row of its field names in the table as a `u16`, and the fields |
//! | Enum | The row of its variant's name, and the contents |
//! | The table | A sequence of sequences of text |
//!
//! Fixed-width numbers are little-endian. No types are stored, so a field keeps its name and its
//! type for good, and `flatten` and `untagged` cannot be used.

mod error;
mod names;
mod reader;
pub mod v1;
mod writer;

use serde::Serialize;
use serde::de::DeserializeOwned;

pub use self::error::Error;

/// Encodes a value as a document.
pub fn encode(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = Vec::new();
    append(value, &mut bytes);
    bytes
}

/// Encodes a value as a document at the end of `bytes`.
pub fn append(value: &impl Serialize, bytes: &mut Vec<u8>) {
    *bytes = writer::write_document(value, std::mem::take(bytes)).expect("plain data encodes");
}

/// Decodes the document that fills `bytes`.
pub fn decode<T: DeserializeOwned>(mut bytes: &[u8]) -> Result<T, Error> {
    let value = take(&mut bytes)?;
    if bytes.is_empty() { Ok(value) } else { Err(Error::Damaged) }
}

/// Decodes the document at the start of `bytes`, and leaves what follows it.
pub fn take<T: DeserializeOwned>(bytes: &mut &[u8]) -> Result<T, Error> {
    reader::read_document(bytes)
}

/// As [`take`], for a file of any format version so far. `V1` is how version 1 stored the value.
pub fn take_versioned<V1: v1::Frozen, T: DeserializeOwned>(
    version: u32,
    bytes: &mut &[u8],
) -> Result<T, Error> {
    match version {
        0 => Err(Error::Damaged),
        1 => decode(&v1::upgrade::<V1>(bytes)?),
        _ => take(bytes),
    }
}
