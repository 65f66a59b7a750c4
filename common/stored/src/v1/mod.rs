//! The frozen reader of format version 1, which is positional bincode.
//!
//! These types repeat the order and the types that version 1 wrote, under the names that version 2
//! stores. They never change. Reading into one and writing it again is the whole migration.

/// Declares types that are only ever read from version 1 and written as version 2.
macro_rules! frozen {
    ($($item:item)*) => {$(
        #[derive(serde::Serialize, serde::Deserialize)]
        $item
    )*};
}

mod recording;
mod save;
mod snapshot;
mod tree;
mod world;

use serde::Serialize;
use serde::de::DeserializeOwned;

pub use self::recording::Record;
pub use self::save::Save;
pub use self::snapshot::{Snapshot, SolverHandles};
pub use self::world::{Appearance, Tile, WorldHead};
use crate::Error;

/// A value as version 1 stored it.
pub trait Frozen: Serialize + DeserializeOwned {}

impl<T: Serialize + DeserializeOwned> Frozen for T {}

/// Reads a value from the start of `bytes`, moves past it, and gives it as a document.
pub(crate) fn upgrade<T: Frozen>(bytes: &mut &[u8]) -> Result<Vec<u8>, Error> {
    fn within<const LIMIT: usize, T: Frozen>(bytes: &[u8]) -> Result<(T, usize), Error> {
        let config = bincode::config::standard().with_limit::<LIMIT>();
        bincode::serde::decode_from_slice(bytes, config).map_err(|_| Error::Damaged)
    }
    // The limit keeps a false length from claiming memory. Bincode counts a byte as up to eight.
    let (value, used): (T, _) = match bytes.len() {
        size if size <= 16 << 20 => within::<{ 128 << 20 }, T>(bytes)?,
        _ => within::<{ u32::MAX as usize }, T>(bytes)?,
    };
    *bytes = &bytes[used..];
    Ok(crate::encode(&value))
}
