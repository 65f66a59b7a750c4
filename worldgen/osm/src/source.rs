//! Opens a map, tells its format from its content, and streams its elements.

use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use autosim_files::{DecompressionGuard, FileError, open_input};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::data::Element;
use crate::{Bbox, ElementKind, OsmData, Tags, crop, json, pbf, xml};

/// The most elements that are kept in memory: a few gigabytes, and more than any city has.
const MAX_ELEMENTS: usize = 40_000_000;
/// The most text that is converted from another encoding than UTF-8.
const MAX_RECODED_BYTES: u64 = 1 << 30;
/// The largest relation that OpenStreetMap allows is a tenth of this as XML.
pub(crate) const MAX_ELEMENT_BYTES: usize = 32 << 20;
pub(crate) const TOO_LONG: &str = "an element is far longer than any in OpenStreetMap";
pub(crate) const NOT_UTF8: &str = "this is not UTF-8 text; save the file as UTF-8";
const HEAD_BYTES: u64 = 4096;
const GZIP: &[u8] = b"\x1f\x8b";
const BZIP2: &[u8] = b"BZh";

/// Reads XML, PBF or Overpass JSON, plain or in gzip or bzip2.
///
/// With `crop`, the file is streamed and only what lies in the box is ever held.
pub fn read(path: &Path, crop: Option<Bbox>) -> Result<OsmData, FileError> {
    Source { name: path, bytes: None }.read(crop)
}

/// Like [`read`], for a file that is in memory. `name` is for messages.
pub fn read_bytes(name: &Path, bytes: &[u8], crop: Option<Bbox>) -> Result<OsmData, FileError> {
    Source { name, bytes: Some(bytes) }.read(crop)
}

/// Whether a file that starts with `head` is in one of the formats of [`read`].
pub fn looks_like_osm(head: &[u8]) -> bool {
    head.starts_with(GZIP) || head.starts_with(BZIP2) || Format::of(head).is_some()
}

/// The receiver of the elements that a parser finds.
pub(crate) trait Sink {
    fn element(&mut self, element: Element, metadata: Metadata) -> Result<(), String>;

    fn bounds(&mut self, _bounds: Bbox) {}

    /// A parser may leave out what is not wanted.
    fn wants(&self, _kind: ElementKind) -> bool {
        true
    }

    fn wants_attributes(&self) -> bool {
        false
    }
}

/// An element's metadata.
#[derive(Default)]
pub(crate) struct Metadata {
    pub deleted: bool,
    /// Version, user and the like, by their names in XML.
    pub attributes: Tags,
}

/// Why a parser stopped.
pub(crate) enum ParseError {
    At { byte: u64, cause: String },
    Other(String),
}

impl Sink for OsmData {
    fn element(&mut self, element: Element, metadata: Metadata) -> Result<(), String> {
        if self.len() >= MAX_ELEMENTS {
            let millions = MAX_ELEMENTS / 1_000_000;
            return Err(format!("it has over {millions} million elements; crop it with --bbox"));
        }
        if !metadata.deleted {
            self.push(element);
        }
        Ok(())
    }

    fn bounds(&mut self, bounds: Bbox) {
        self.widen_bounds(bounds);
    }
}

/// A sink that counts elements against the decompression limit.
/// PBF repeats a string by its number, so its elements are counted as well as its blocks.
struct GuardedSink<'a> {
    sink: &'a mut dyn Sink,
    guard: &'a DecompressionGuard,
}

impl Sink for GuardedSink<'_> {
    fn element(&mut self, element: Element, metadata: Metadata) -> Result<(), String> {
        self.guard.make((element.bytes() + metadata.attributes.bytes()) as u64)?;
        self.sink.element(element, metadata)
    }

    fn bounds(&mut self, bounds: Bbox) {
        self.sink.bounds(bounds);
    }

    fn wants(&self, kind: ElementKind) -> bool {
        self.sink.wants(kind)
    }

    fn wants_attributes(&self) -> bool {
        self.sink.wants_attributes()
    }
}

/// A map's file format.
#[derive(Clone, Copy)]
enum Format {
    Xml,
    Json,
    Pbf,
}

impl Format {
    fn of(head: &[u8]) -> Option<Self> {
        if head.get(4..15) == Some(b"\x0a\x09OSMHeader") {
            return Some(Self::Pbf);
        }
        let (text, ..) = encoding_of(head).decode(head);
        match text.trim_start_matches('\u{feff}').trim_start().chars().next()? {
            '<' => Some(Self::Xml),
            '{' => Some(Self::Json),
            _ => None,
        }
    }
}

/// By the byte-order mark, the zeros of UTF-16, or the XML declaration.
fn encoding_of(head: &[u8]) -> &'static Encoding {
    let declared = || {
        let text = String::from_utf8_lossy(head.trim_ascii_start().strip_prefix(b"<?xml")?);
        let (_, rest) = text.split("?>").next()?.split_once("encoding")?;
        Encoding::for_label(rest.split(['"', '\'']).nth(1)?.as_bytes())
    };
    match (Encoding::for_bom(head), head) {
        (Some((encoding, _)), _) => encoding,
        (_, [1..=255, 0, ..]) => UTF_16LE,
        (_, [0, 1..=255, ..]) => UTF_16BE,
        _ => declared().filter(|encoding| encoding.is_ascii_compatible()).unwrap_or(UTF_8),
    }
}

/// A map's bytes, from any source.
type Stream<'a> = Box<dyn Read + Send + 'a>;

/// A map that can be read any number of times.
pub(crate) struct Source<'a> {
    pub name: &'a Path,
    pub bytes: Option<&'a [u8]>,
}

impl<'a> Source<'a> {
    fn read(&self, bbox: Option<Bbox>) -> Result<OsmData, FileError> {
        if let Some(bbox) = bbox {
            return crop::read(self, bbox);
        }
        let mut data = OsmData::default();
        self.scan(&mut data)?;
        data.sort();
        Ok(data)
    }

    pub fn scan(&self, sink: &mut dyn Sink) -> Result<(), FileError> {
        let guard = DecompressionGuard::default();
        let scanned = self.scan_within(&guard, sink);
        scanned.map_err(|error| guard.refusal().map_or(error, |it| FileError::new(self.name, it)))
    }

    fn scan_within(
        &self,
        guard: &DecompressionGuard,
        sink: &mut dyn Sink,
    ) -> Result<(), FileError> {
        let (format, stream) = self.open(guard)?;
        let stream = BufReader::with_capacity(1 << 16, stream);
        let scanned = match format {
            Format::Xml => xml::scan(stream, sink),
            Format::Json => json::scan(stream, sink),
            Format::Pbf => pbf::scan(stream, guard, &mut GuardedSink { sink, guard })
                .map_err(ParseError::Other),
        };
        scanned.map_err(|error| match error {
            ParseError::At { byte, cause } => {
                FileError { line: self.line_at(byte), ..FileError::new(self.name, cause) }
            }
            ParseError::Other(cause) => FileError::new(self.name, cause),
        })
    }

    /// The content, unpacked, and in UTF-8 if it is text.
    fn open(&self, guard: &DecompressionGuard) -> Result<(Format, Stream<'a>), FileError> {
        let failed = |error: io::Error| match error.raw_os_error() {
            Some(_) => FileError::io(self.name, &error),
            None => FileError::new(self.name, damaged(error)),
        };
        let packed: Stream = match self.bytes {
            Some(bytes) => Box::new(guard.packed(bytes)),
            None => Box::new(guard.packed(open_input(self.name)?)),
        };
        let unpacked = Box::new(guard.unpacked(unpack(packed).map_err(failed)?));
        let (head, stream) = peek(unpacked).map_err(failed)?;
        let format =
            Format::of(&head).ok_or_else(|| FileError::new(self.name, not_a_map(&head)))?;
        match format {
            Format::Pbf => Ok((format, stream)),
            _ => Ok((format, as_utf8(&head, stream).map_err(failed)?)),
        }
    }

    fn line_at(&self, byte: u64) -> Option<usize> {
        let mut before =
            BufReader::new(self.open(&DecompressionGuard::default()).ok()?.1.take(byte));
        let mut line = 1;
        while let Ok(chunk @ [_, ..]) = before.fill_buf() {
            line += chunk.iter().filter(|&&byte| byte == b'\n').count();
            let length = chunk.len();
            before.consume(length);
        }
        Some(line)
    }
}

pub(crate) fn damaged(detail: impl std::fmt::Display) -> String {
    format!("the file is cut off or damaged ({detail}); download or export it again")
}

fn not_a_map(head: &[u8]) -> &'static str {
    if head.trim_ascii().is_empty() {
        "the file is empty"
    } else if head.starts_with(b"PK") {
        "this is a zip archive; unpack the map from it first"
    } else {
        "this is not OpenStreetMap XML, PBF or Overpass JSON"
    }
}

fn peek(mut stream: Stream) -> io::Result<(Vec<u8>, Stream)> {
    let mut head = Vec::new();
    (&mut stream).take(HEAD_BYTES).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(stream))))
}

fn unpack(stream: Stream) -> io::Result<Stream> {
    let (head, stream) = peek(stream)?;
    Ok(if head.starts_with(GZIP) {
        Box::new(flate2::read::MultiGzDecoder::new(stream))
    } else if head.starts_with(BZIP2) {
        Box::new(bzip2::read::MultiBzDecoder::new(stream))
    } else {
        stream
    })
}

fn as_utf8<'a>(head: &[u8], mut stream: Stream<'a>) -> io::Result<Stream<'a>> {
    let encoding = encoding_of(head);
    if encoding == UTF_8 {
        let marks = head.chunks(3).take_while(|chunk| *chunk == b"\xef\xbb\xbf").count();
        stream.read_exact(&mut vec![0; 3 * marks])?;
        return Ok(stream);
    }
    let mut bytes = Vec::new();
    stream.take(MAX_RECODED_BYTES).read_to_end(&mut bytes)?;
    Ok(Box::new(Cursor::new(encoding.decode(&bytes).0.into_owned().into_bytes())))
}

/// Overpass answers a query that it gave up on with what it had so far, and a remark.
pub(crate) fn check_remark(remark: &str) -> Result<(), String> {
    if remark.contains("runtime error") {
        let remark = remark.trim().trim_end_matches('.');
        return Err(format!("{INCOMPLETE} ({remark}); fetch a smaller box"));
    }
    Ok(())
}

pub(crate) const INCOMPLETE: &str = "the Overpass server left the map incomplete";
