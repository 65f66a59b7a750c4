//! A small XML writer, whose nesting follows the nesting of its calls.

use std::fmt::Display;
use std::io::{self, Write};

use autosim_files::XmlText;

/// The names and values of an element's attributes.
pub(crate) type Attributes<'a> = &'a [(&'a str, &'a dyn Display)];

/// An XML writer. It remembers the first failure, and reports it from [`Self::finish`].
pub(crate) struct Xml<'a> {
    out: &'a mut dyn Write,
    depth: usize,
    outcome: io::Result<()>,
}

impl<'a> Xml<'a> {
    /// Starts a document.
    pub fn new(out: &'a mut dyn Write) -> Self {
        let outcome = writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#);
        Self { out, depth: 0, outcome }
    }

    /// Writes an element with no content.
    pub fn leaf(&mut self, name: &str, attributes: Attributes) {
        self.line(format_args!("<{name}{}/>", Listed(attributes)));
    }

    /// Writes an element that holds only text.
    pub fn text(&mut self, name: &str, text: &str) {
        self.line(format_args!("<{name}>{}</{name}>", XmlText(text)));
    }

    /// Writes an element, and its children inside it.
    pub fn nest(&mut self, name: &str, attributes: Attributes, children: impl FnOnce(&mut Self)) {
        self.line(format_args!("<{name}{}>", Listed(attributes)));
        self.depth += 1;
        children(self);
        self.depth -= 1;
        self.line(format_args!("</{name}>"));
    }

    /// The first failure to write, if there was one.
    pub fn finish(self) -> io::Result<()> {
        self.outcome
    }

    fn line(&mut self, text: std::fmt::Arguments) {
        if self.outcome.is_ok() {
            self.outcome = writeln!(self.out, "{:1$}{text}", "", self.depth);
        }
    }
}

/// Attributes, displayed as they stand in a tag.
struct Listed<'a>(Attributes<'a>);

impl Display for Listed<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut pairs = self.0.iter();
        pairs
            .try_for_each(|(name, value)| write!(f, r#" {name}="{}""#, XmlText(&value.to_string())))
    }
}
