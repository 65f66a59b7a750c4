use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::{FileError, open_input};

/// The largest file that people are expected to type or save from a spreadsheet.
pub const MAX_TEXT_BYTES: u64 = 64 << 20;

/// Reads a whole file, and refuses one of more than `limit` bytes.
pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>, FileError> {
    let failed = |error| FileError::io(path, &error);
    let too_large =
        || FileError::new(path, format!("larger than the limit of {} MiB", limit >> 20));
    let file = open_input(path)?;
    let size = file.metadata().map_err(failed)?.len();
    if size > limit {
        return Err(too_large());
    }
    // A pipe or a device has no size to check beforehand.
    let mut bytes = Vec::with_capacity(size as usize);
    file.take(limit.saturating_add(1)).read_to_end(&mut bytes).map_err(failed)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// As much of a file's start as tells its format.
pub fn read_head(path: &Path) -> Result<Vec<u8>, FileError> {
    let mut head = Vec::new();
    let read = open_input(path)?.take(4096).read_to_end(&mut head);
    read.map(|_| head).map_err(|error| FileError::io(path, &error))
}

/// Reads a text file of up to [`MAX_TEXT_BYTES`], as [`decode_text`] does.
pub fn read_text(path: &Path) -> Result<String, FileError> {
    decode_text(path, &read_bytes(path, MAX_TEXT_BYTES)?)
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and makes every line end `\n`.
///
/// A legacy code page cannot be told from the others, so it is refused, not guessed.
pub fn decode_text(path: &Path, bytes: &[u8]) -> Result<String, FileError> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let (text, malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    match text.find(|c| c == '\0' || (malformed && c == char::REPLACEMENT_CHARACTER)) {
        None => Ok(text),
        Some(at) => {
            let cause = "this is not UTF-8 or UTF-16 text; save the file as UTF-8";
            Err(FileError::at_line(path, crate::line_of(&text, at), cause))
        }
    }
}
