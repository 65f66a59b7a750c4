//! Reading the text files that people write, and writing files without ever losing one.
//!
//! Every crate that touches a user's file goes through here, so that encodings, limits and
//! messages are the same everywhere. It knows nothing of what the files mean.

mod cache;
mod error;
mod inputs;
mod packing;
mod range;
mod suggest;
mod text;
mod toml_file;
mod write;
mod xml;

pub use cache::cache_folder;
pub use error::FileError;
pub use inputs::{allow_replacing, note_input, open_input, protect_inputs, reserve};
pub use packing::DecompressionGuard;
pub use range::within;
pub use suggest::{did_you_mean, nearest};
pub use text::{MAX_TEXT_BYTES, decode_text, read_bytes, read_head, read_text};
pub use toml_file::{line_of, parse_toml, toml_error};
pub use write::{AtomicFile, Backup, write_atomically, write_privately};
pub use xml::XmlText;
