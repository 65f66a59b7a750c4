//! An element as it is read: with the parameters in force there, and a note of what has been read.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::fmt::Display;

use autosim_files::{FileError, did_you_mean};

use super::expression;
use crate::model::{Origin, Value};
use crate::xml::{Document, Element, shortened};

/// No length, time or speed is as large as this.
const MAX_NUMBER: f64 = 1e15;
const MAX_WARNINGS: usize = 20;
/// The newest minor version of OpenSCENARIO 1 that is known.
const NEWEST_MINOR: u32 = 3;

/// What the scopes of one reading share.
#[derive(Default)]
pub(crate) struct Session {
    /// Each with its cause, of which only the first is told.
    warnings: RefCell<Vec<(String, String)>>,
}

/// The part of a file in which some parameters are in force.
pub(crate) struct Scope<'a> {
    pub document: &'a Document,
    pub session: &'a Session,
    pub parent: Option<&'a Scope<'a>>,
    pub parameters: BTreeMap<String, Value>,
    pub element: &'a Element,
    /// Whether each element and attribute has been read. It is empty where the parent's serves.
    marks: Vec<Cell<bool>>,
}

/// An element in its scope.
#[derive(Clone, Copy)]
pub(crate) struct Node<'a> {
    pub element: &'a Element,
    pub scope: &'a Scope<'a>,
}

/// A type that an attribute can have.
pub(crate) trait Attribute: Sized {
    const KIND: &'static str;
    fn of(value: &Value) -> Option<Self>;
}

impl Session {
    pub fn warn(&self, warning: impl Display) {
        self.add(warning.to_string(), warning.to_string());
    }

    pub fn warnings(&self) -> Vec<String> {
        self.warnings.borrow().iter().map(|it| it.1.clone()).collect()
    }

    fn add(&self, cause: String, warning: String) {
        let mut warnings = self.warnings.borrow_mut();
        if warnings.len() < MAX_WARNINGS && warnings.iter().all(|it| it.0 != cause) {
            warnings.push((cause, warning));
        }
    }
}

impl<'a> Scope<'a> {
    /// The scope of a whole file, or of a catalog's entry.
    pub fn of(document: &'a Document, element: &'a Element, session: &'a Session) -> Self {
        let marks = vec![Cell::new(false); element.numbers.len()];
        Self { document, session, parent: None, parameters: BTreeMap::new(), element, marks }
    }

    /// A scope for the parameters that an element declares.
    pub fn within(Node { element, scope }: Node<'a>) -> Self {
        let Scope { document, session, .. } = *scope;
        let parameters = BTreeMap::new();
        Self { document, session, parent: Some(scope), parameters, element, marks: Vec::new() }
    }

    pub fn root(&self) -> Node<'_> {
        Node { element: self.element, scope: self }
    }

    /// The innermost scope that declares a parameter.
    pub fn declaring(&self, name: &str) -> Option<&Scope<'a>> {
        let mut scopes = std::iter::successors(Some(self), |scope| scope.parent);
        scopes.find(|scope| scope.parameters.contains_key(name))
    }

    pub fn parameter(&self, name: &str) -> Result<Value, String> {
        self.declaring(name).map(|scope| scope.parameters[name].clone()).ok_or_else(|| {
            let scopes = std::iter::successors(Some(self), |scope| scope.parent);
            let names = scopes.flat_map(|it| it.parameters.keys()).map(String::as_str);
            format!("there is no parameter `{}`{}", shortened(name), did_you_mean(name, names))
        })
    }

    /// The value of a literal, of a parameter's name, or of an expression.
    pub fn evaluate(&self, text: &str) -> Result<Value, String> {
        match text.trim().strip_prefix('$') {
            None => Ok(Value::Text(text.into())),
            Some(rest) => match rest.strip_prefix('{') {
                None => self.parameter(rest),
                Some(rest) => {
                    let inner = rest.strip_suffix('}').ok_or("the expression lacks its `}`")?;
                    expression::evaluate(inner, &|name| self.parameter(name))
                }
            },
        }
    }

    /// Refuses the first element that was never asked for, and warns of such attributes.
    pub fn check_all_read(&self) -> Result<(), FileError> {
        self.root().check_all_read()
    }

    fn mark(&self, number: usize) -> &Cell<bool> {
        match self.parent.filter(|_| self.marks.is_empty()) {
            Some(parent) => parent.mark(number),
            None => &self.marks[number - self.element.numbers.start],
        }
    }
}

impl<'a> Node<'a> {
    pub fn name(self) -> &'a str {
        &self.element.name
    }

    pub fn origin(self) -> Origin {
        Origin { path: self.scope.document.path.clone(), line: self.element.line }
    }

    pub fn error(self, cause: impl Display) -> FileError {
        self.origin().error(cause)
    }

    pub fn warn(self, cause: impl Display) {
        self.scope.session.add(cause.to_string(), self.error(cause).to_string());
    }

    pub fn unsupported(self) -> FileError {
        self.error(format!("<{}> is not supported", self.name()))
    }

    /// All of its children, which count as read.
    pub fn children(self) -> impl Iterator<Item = Self> {
        self.element.children.iter().map(move |element| self.visit(element))
    }

    /// Its children of one name, which count as read.
    pub fn all(self, name: &'static str) -> impl Iterator<Item = Self> {
        let named = self.element.children.iter().filter(move |it| &*it.name == name);
        named.map(move |element| self.visit(element))
    }

    /// The children called `name` of its children called `group`.
    pub fn all_in(self, group: &'static str, name: &'static str) -> impl Iterator<Item = Self> {
        self.all(group).flat_map(move |it| it.all(name))
    }

    pub fn optional(self, name: &'static str) -> Option<Self> {
        self.all(name).next()
    }

    pub fn child(self, name: &'static str) -> Result<Self, FileError> {
        self.optional(name).ok_or_else(|| self.error(format!("<{}> needs a <{name}>", self.name())))
    }

    /// Its first child that has none of these names.
    pub fn other_than(self, names: &[&str]) -> Result<Self, FileError> {
        let found = self.element.children.iter().find(|it| !names.contains(&&*it.name));
        found
            .map(|it| self.visit(it))
            .ok_or_else(|| self.error(format!("<{}> is empty", self.name())))
    }

    /// Its one child, of whatever name.
    pub fn choice(self) -> Result<Self, FileError> {
        self.other_than(&[])
    }

    /// Counts all within it as read.
    pub fn ignore(self) {
        self.element.numbers.clone().for_each(|number| self.scope.mark(number).set(true));
    }

    /// Counts these attributes as read.
    pub fn ignore_attributes(self, names: &[&str]) {
        names.iter().for_each(|name| _ = self.raw(name));
    }

    /// An attribute as it is written.
    pub fn raw(self, name: &str) -> Option<&'a str> {
        let index = self.element.attributes.iter().position(|it| &*it.0 == name)?;
        self.scope.mark(self.element.numbers.start + 1 + index).set(true);
        Some(&self.element.attributes[index].1)
    }

    pub fn literal(self, name: &str) -> Result<String, FileError> {
        self.raw(name).map(String::from).ok_or_else(|| self.missing(name))
    }

    /// The name of a parameter or a variable. Many files put a `$` before it.
    pub fn reference(self, name: &str) -> Result<String, FileError> {
        Ok(self.literal(name)?.trim().trim_start_matches('$').into())
    }

    /// An optional attribute.
    pub fn get<T: Attribute>(self, name: &str) -> Result<Option<T>, FileError> {
        let Some(text) = self.raw(name) else { return Ok(None) };
        let error = |why: String| self.error(format!("`{name}` of <{}>{why}", self.name()));
        let value = self.scope.evaluate(text).map_err(|why| error(format!(": {why}")))?;
        let wrong =
            || error(format!(" must be {}, not `{}`", T::KIND, shortened(&value.to_string())));
        T::of(&value).map(Some).ok_or_else(wrong)
    }

    pub fn required<T: Attribute>(self, name: &str) -> Result<T, FileError> {
        self.get(name)?.ok_or_else(|| self.missing(name))
    }

    pub fn text(self, name: &str) -> Result<String, FileError> {
        self.required(name)
    }

    pub fn number(self, name: &str) -> Result<f64, FileError> {
        self.required(name)
    }

    pub fn number_or_zero(self, name: &str) -> Result<f64, FileError> {
        Ok(self.get(name)?.unwrap_or(0.0))
    }

    /// A number that is not negative.
    pub fn size(self, name: &str) -> Result<f64, FileError> {
        self.optional_size(name)?.ok_or_else(|| self.missing(name))
    }

    pub fn optional_size(self, name: &str) -> Result<Option<f64>, FileError> {
        match self.get::<f64>(name)? {
            Some(number) if number < 0.0 => {
                Err(self.error(format!("`{name}` of <{}> is negative: {number}", self.name())))
            }
            number => Ok(number),
        }
    }

    /// An upper limit, which is infinite if it is missing. Its sign does not count.
    pub fn limit(self, name: &str) -> Result<f64, FileError> {
        let Some(value) = self.get::<Value>(name)? else { return Ok(f64::INFINITY) };
        value.number().map_or_else(|| self.number(name), Ok).map(f64::abs)
    }

    pub fn count(self, name: &str) -> Result<u32, FileError> {
        self.required(name)
    }

    pub fn flag(self, name: &str) -> Result<bool, FileError> {
        self.required(name)
    }

    /// The meaning of an optional attribute that is one of some words.
    pub fn optional_word<T: Copy>(
        self,
        name: &str,
        words: &[(&str, T)],
    ) -> Result<Option<T>, FileError> {
        let Some(text) = self.get::<String>(name)? else { return Ok(None) };
        let found = words.iter().find(|(word, _)| word.eq_ignore_ascii_case(text.trim()));
        found.map(|it| Some(it.1)).ok_or_else(|| {
            let words = words.iter().map(|it| it.0).collect::<Vec<_>>().join(", ");
            let text = shortened(&text);
            self.error(format!("`{name}` of <{}> is `{text}`, and not one of {words}", self.name()))
        })
    }

    pub fn word<T: Copy>(self, name: &str, words: &[(&str, T)]) -> Result<T, FileError> {
        self.optional_word(name, words)?.ok_or_else(|| self.missing(name))
    }

    /// Checks the version in the `FileHeader` of this root, and gives its description.
    pub fn header(self) -> Result<String, FileError> {
        let header = self.child("FileHeader")?;
        header.ignore();
        let [major, minor] = [header.count("revMajor")?, header.count("revMinor")?];
        if major != 1 {
            let cause = format!("this is OpenSCENARIO {major}.{minor}; 1.0 to 1.3 can be read");
            return Err(header.error(cause));
        } else if minor > NEWEST_MINOR {
            header.warn(format!("OpenSCENARIO 1.{minor} is read as 1.{NEWEST_MINOR}"));
        }
        Ok(header.raw("description").unwrap_or_default().into())
    }

    fn visit(self, element: &'a Element) -> Self {
        self.scope.mark(element.numbers.start).set(true);
        Self { element, ..self }
    }

    fn missing(self, name: &str) -> FileError {
        self.error(format!("<{}> needs the attribute `{name}`", self.name()))
    }

    fn check_all_read(self) -> Result<(), FileError> {
        let numbers = self.element.numbers.clone().skip(1);
        for ((name, _), number) in self.element.attributes.iter().zip(numbers) {
            if !self.scope.mark(number).get() {
                self.warn(format!("`{name}` of <{}> is not acted on", self.name()));
            }
        }
        self.element.children.iter().try_for_each(|element| {
            let child = Self { element, ..self };
            match self.scope.mark(element.numbers.start).get() {
                true => child.check_all_read(),
                false => {
                    let [name, parent] = [child.name(), self.name()];
                    Err(child.error(format!("<{name}> is not supported here, in <{parent}>")))
                }
            }
        })
    }
}

impl Attribute for Value {
    const KIND: &'static str = "a value";

    fn of(value: &Value) -> Option<Self> {
        Some(value.clone())
    }
}

impl Attribute for String {
    const KIND: &'static str = "a text";

    fn of(value: &Value) -> Option<Self> {
        Some(value.to_string())
    }
}

impl Attribute for bool {
    const KIND: &'static str = "true or false";

    fn of(value: &Value) -> Option<Self> {
        value.flag()
    }
}

impl Attribute for f64 {
    const KIND: &'static str = "a number below 1e15";

    fn of(value: &Value) -> Option<Self> {
        value.number().filter(|it| it.abs() < MAX_NUMBER)
    }
}

impl Attribute for i32 {
    const KIND: &'static str = "a whole number up to a million";

    fn of(value: &Value) -> Option<Self> {
        value.number().filter(|it| it.fract() == 0.0 && it.abs() <= 1e6).map(|it| it as i32)
    }
}

impl Attribute for u32 {
    const KIND: &'static str = "a whole number from 0";

    fn of(value: &Value) -> Option<Self> {
        value.number().filter(|it| it.fract() == 0.0 && *it >= 0.0).map(|it| it as u32)
    }
}
