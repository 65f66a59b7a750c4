//! An XML file as a tree that any number of readings share.

use std::fmt::Display;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use autosim_files::FileError;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

/// The standard's own elements are some 30 deep at most.
const MAX_DEPTH: usize = 64;
/// The most elements and attributes in one file.
const MAX_NODES: usize = 4_000_000;
const MAX_ATTRIBUTES: usize = 100;
/// The longest value of an attribute, in bytes.
pub(crate) const MAX_VALUE_BYTES: usize = 8192;

/// An OpenSCENARIO file.
#[derive(Debug)]
pub(crate) struct Document {
    pub path: Arc<Path>,
    pub text: Arc<str>,
    pub root: Element,
}

/// An XML element. Names have no namespace prefix.
#[derive(Debug)]
pub(crate) struct Element {
    pub name: Box<str>,
    pub line: usize,
    /// The numbers of itself, then of its attributes, and then of all within it.
    pub numbers: Range<usize>,
    pub attributes: Vec<(Box<str>, Box<str>)>,
    pub children: Vec<Element>,
}

impl Document {
    pub fn parse(path: &Path, text: Arc<str>) -> Result<Self, FileError> {
        let root = parse_root(&text).map_err(|(line, why)| FileError::at_line(path, line, why))?;
        Ok(Self { path: path.into(), text, root })
    }

    /// Its minor version. One that it does not state is taken for the first.
    pub fn minor_version(&self) -> u32 {
        let stated = self.root.child("FileHeader").and_then(|it| it.attribute("revMinor"));
        stated.and_then(|it| it.trim().parse().ok()).unwrap_or(0)
    }
}

impl Element {
    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|it| &*it.name == name)
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|it| &*it.0 == name).map(|it| &*it.1)
    }

    fn of(tag: &BytesStart, line: usize, number: usize) -> Result<Self, String> {
        let mut attributes: Vec<(Box<str>, Box<str>)> = Vec::new();
        for (count, attribute) in tag.attributes().with_checks(false).enumerate() {
            let attribute = attribute.map_err(malformed)?;
            let name = attribute.key.0;
            if count >= MAX_ATTRIBUTES {
                return Err(format!("an element has over {MAX_ATTRIBUTES} attributes"));
            } else if attribute.value.len() > MAX_VALUE_BYTES {
                return Err(format!("`{}` is over {MAX_VALUE_BYTES} bytes long", shortened(name)));
            } else if attributes.iter().any(|it| &*it.0 == name) {
                return Err(format!("an element has `{}` twice", shortened(name)));
            }
            // Tools write a bare `&` into descriptions.
            let value = attribute.normalized_value(XmlVersion::Explicit1_0);
            let value = value.unwrap_or(attribute.value.clone());
            if name != "xmlns" && !name.contains(':') {
                attributes.push((shortened(name).into(), value.into()));
            }
        }
        let name = shortened(tag.name().0.rsplit(':').next().unwrap_or_default()).into();
        let numbers = number..number + 1 + attributes.len();
        Ok(Self { name, line, numbers, attributes, children: Vec::new() })
    }
}

/// An error has its line.
fn parse_root(text: &str) -> Result<Element, (usize, String)> {
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let mut open: Vec<Element> = Vec::new();
    let mut count = 0;
    let mut line = 1;
    let mut counted = 0;
    loop {
        let byte = (reader.buffer_position() as usize).clamp(counted, text.len());
        line += text.as_bytes()[counted..byte].iter().filter(|&&it| it == b'\n').count();
        counted = byte;
        match reader.read_event().map_err(|error| (line, malformed(error)))? {
            Event::Start(tag) => {
                let element = Element::of(&tag, line, count).map_err(|why| (line, why))?;
                count = element.numbers.end;
                check_limits(&element, open.len()).map_err(|why| (line, why))?;
                open.push(element);
            }
            Event::End(_) => {
                let mut element = open.pop().ok_or((line, malformed("a stray end tag")))?;
                element.numbers.end = count;
                match open.last_mut() {
                    Some(parent) => parent.children.push(element),
                    None => return Ok(element),
                }
            }
            Event::Eof => {
                let cause = match open.last() {
                    Some(element) => format!("the file ends before </{}>", element.name),
                    None if text.trim().is_empty() => "the file is empty".into(),
                    None => "this is not OpenSCENARIO XML".into(),
                };
                return Err((line, cause));
            }
            _ => {}
        }
    }
}

fn check_limits(element: &Element, depth: usize) -> Result<(), String> {
    if depth == 0 && !element.name.eq_ignore_ascii_case("OpenSCENARIO") {
        Err(format!("this is <{}> XML, not an OpenSCENARIO file", element.name))
    } else if depth >= MAX_DEPTH {
        Err(format!("the XML is nested over {MAX_DEPTH} deep"))
    } else if element.numbers.end > MAX_NODES {
        Err(format!("the file has over {MAX_NODES} elements and attributes"))
    } else {
        Ok(())
    }
}

fn malformed(error: impl Display) -> String {
    format!("the XML is malformed: {}", shortened(&error.to_string()))
}

/// The start of a text from a file, for a message.
pub(crate) fn shortened(text: &str) -> &str {
    &text[..text.floor_char_boundary(120)]
}
