//! Unpacks a PBF file's blobs and checks their size, before osmpbf sees them. It would decode a block of
//! any content, and two bytes of a block can take a hundred of memory.

use std::io::Read;

use autosim_files::DecompressionGuard;
use flate2::read::ZlibDecoder;

use crate::source::damaged;

/// The format's own limits.
const MAX_HEADER_BYTES: u64 = 64 << 10;
const MAX_BLOCK_BYTES: u64 = 32 << 20;
/// Of strings, groups and elements together. osmconvert fills its blocks, but a real element takes
/// a dozen bytes or more.
const MAX_ENTRIES: usize = 3_000_000;

/// A field of a Protocol Buffers message.
enum Field<'a> {
    Number(u64),
    Bytes(&'a [u8]),
}

/// The next blob, as a file of that one blob uncompressed.
pub fn next(stream: &mut impl Read, guard: &DecompressionGuard) -> Result<Option<Vec<u8>>, String> {
    let length = match *read_up_to(&mut *stream, 4)? {
        [] => return Ok(None),
        [a, b, c, d] => u32::from_be_bytes([a, b, c, d]),
        _ => return Err(damaged("it ends within a block")),
    };
    let header = read_exactly(stream, length.into(), MAX_HEADER_BYTES)?;
    let mut kind = &[][..];
    let mut size = 0;
    for field in fields(&header) {
        match field? {
            (1, Field::Bytes(name)) => kind = name,
            (3, Field::Number(bytes)) => size = bytes,
            _ => {}
        }
    }
    let blob = read_exactly(stream, size, MAX_BLOCK_BYTES)?;
    // The format has readers pass over the kinds that they do not know.
    let is_known = matches!(kind, b"OSMHeader" | b"OSMData");
    let block = if is_known { unpack(&blob)? } else { Vec::new() };
    guard.make(block.len() as u64)?;
    check_entries(&block, kind == b"OSMData")?;
    Ok(Some(frame(kind, &block)))
}

fn unpack(blob: &[u8]) -> Result<Vec<u8>, String> {
    for field in fields(blob) {
        match field? {
            (1, Field::Bytes(raw)) => return Ok(raw.to_vec()),
            (3, Field::Bytes(packed)) => {
                let block = read_up_to(ZlibDecoder::new(packed), MAX_BLOCK_BYTES)?;
                return check_size(block.len() as u64, MAX_BLOCK_BYTES).map(|()| block);
            }
            (4..=7, Field::Bytes(_)) => {
                return Err("its blocks are not packed with zlib; rewrite it with osmium".into());
            }
            _ => {}
        }
    }
    Err(damaged("a block has no content"))
}

/// The fields 1 and 2 of a data block are its strings and its groups of elements.
fn check_entries(block: &[u8], is_data: bool) -> Result<(), String> {
    let mut entries = 0;
    for field in fields(block) {
        entries += match field? {
            (1 | 2, Field::Bytes(list)) if is_data => {
                fields(list).try_fold(1, |count, field| field.map(|_| count + 1))?
            }
            _ => 1,
        };
        if entries > MAX_ENTRIES {
            return Err("a block has over three million entries; rewrite it with osmium".into());
        }
    }
    Ok(())
}

fn frame(kind: &[u8], block: &[u8]) -> Vec<u8> {
    let first_field = |bytes: &[u8]| [vec![0x0a], varint(bytes.len())].concat();
    let kind_key = first_field(kind);
    let block_key = first_field(block);
    let header = [&kind_key, kind, &[0x18], &varint(block_key.len() + block.len())].concat();
    [&(header.len() as u32).to_be_bytes()[..], &header, &block_key, block].concat()
}

fn read_up_to(stream: impl Read, count: u64) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    stream.take(count).read_to_end(&mut bytes).map_err(damaged)?;
    Ok(bytes)
}

fn read_exactly(stream: &mut impl Read, count: u64, limit: u64) -> Result<Vec<u8>, String> {
    check_size(count, limit)?;
    let bytes = read_up_to(stream, count)?;
    if bytes.len() as u64 == count { Ok(bytes) } else { Err(damaged("it ends within a block")) }
}

fn check_size(bytes: u64, limit: u64) -> Result<(), String> {
    if bytes < limit { Ok(()) } else { Err(damaged("a block is larger than the format allows")) }
}

/// Each field with its number. Stop at the first error.
fn fields(mut message: &[u8]) -> impl Iterator<Item = Result<(u64, Field<'_>), String>> {
    std::iter::from_fn(move || {
        let garbled = || damaged("a block is garbled");
        (!message.is_empty()).then(|| take_field(&mut message).ok_or_else(garbled))
    })
}

fn take_field<'a>(bytes: &mut &'a [u8]) -> Option<(u64, Field<'a>)> {
    let key = take_varint(bytes)?;
    let length = match key & 7 {
        0 => return Some((key >> 3, Field::Number(take_varint(bytes)?))),
        1 => 8,
        2 => take_varint(bytes)?.try_into().ok()?,
        5 => 4,
        _ => return None,
    };
    Some((key >> 3, Field::Bytes(bytes.split_off(..length)?)))
}

fn take_varint(bytes: &mut &[u8]) -> Option<u64> {
    let last = bytes.iter().take(10).position(|&byte| byte < 0x80)?;
    let digits = bytes.split_off(..=last)?;
    Some(digits.iter().rev().fold(0, |number, &digit| number << 7 | u64::from(digit & 0x7f)))
}

fn varint(mut number: usize) -> Vec<u8> {
    let mut digits = Vec::new();
    while number >= 0x80 {
        digits.push(number as u8 | 0x80);
        number >>= 7;
    }
    digits.push(number as u8);
    digits
}
