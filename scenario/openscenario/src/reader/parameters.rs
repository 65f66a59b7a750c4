//! Declarations of parameters, with their types and constraints.

use std::collections::BTreeMap;

use autosim_files::{FileError, did_you_mean};

use super::node::Attribute;
use super::{Node, Scope};
use crate::model::{Rule, Value};
use crate::xml::shortened;

pub(super) const RULES: &[(&str, Rule)] = &[
    ("equalTo", Rule::EqualTo),
    ("notEqualTo", Rule::NotEqualTo),
    ("greaterThan", Rule::GreaterThan),
    ("greaterOrEqual", Rule::GreaterOrEqual),
    ("lessThan", Rule::LessThan),
    ("lessOrEqual", Rule::LessOrEqual),
];

pub(super) const TYPES: &[(&str, Type)] = &[
    ("double", Type::Double),
    ("int", Type::Whole(i32::MIN as f64, i32::MAX as f64)),
    ("integer", Type::Whole(i32::MIN as f64, i32::MAX as f64)),
    ("unsignedInt", Type::Whole(0.0, u32::MAX as f64)),
    ("unsignedShort", Type::Whole(0.0, u16::MAX as f64)),
    ("boolean", Type::Flag),
    ("string", Type::Text),
    ("dateTime", Type::Text),
];

/// A `ParameterType`.
#[derive(Clone, Copy)]
pub(super) enum Type {
    Double,
    /// From and to.
    Whole(f64, f64),
    Flag,
    Text,
}

/// Values that take the place of declared ones. They are evaluated already, or else are literals.
pub(super) type Overrides = BTreeMap<String, Value>;

impl Type {
    /// The type of a variable that has this value.
    pub fn of(value: &Value) -> Self {
        match value {
            Value::Flag(_) => Self::Flag,
            Value::Number(_) => Self::Double,
            Value::Text(_) => Self::Text,
        }
    }

    /// A value for what is called `name`, as one of this type.
    pub fn convert(self, name: &str, value: &Value) -> Result<Value, String> {
        let (converted, kind) = match self {
            Self::Double => (value.number().map(Value::Number), "a number".into()),
            Self::Whole(low, high) => {
                let fits = |it: &f64| it.fract() == 0.0 && (low..=high).contains(it);
                let kind = format!("a whole number from {low} to {high}");
                (value.number().filter(fits).map(Value::Number), kind)
            }
            Self::Flag => (value.flag().map(Value::Flag), bool::KIND.into()),
            Self::Text => return Ok(Value::Text(value.to_string())),
        };
        converted.ok_or_else(|| {
            format!("`{}` must be {kind}, not `{}`", shortened(name), shortened(&value.to_string()))
        })
    }
}

impl Scope<'_> {
    /// Declares the parameters of its element, and refuses values that break their constraints.
    pub(super) fn declared(mut self, overrides: &Overrides) -> Result<Self, FileError> {
        self.declare(overrides)?;
        self.broken_constraint()?.map_or(Ok(()), Err)?;
        Ok(self)
    }

    /// Each may use those before it.
    pub(super) fn declare(&mut self, overrides: &Overrides) -> Result<(), FileError> {
        let Some(group) = self.element.child("ParameterDeclarations") else { return Ok(()) };
        for element in group.children.iter().filter(|it| &*it.name == "ParameterDeclaration") {
            let node = Node { element, scope: self };
            let name = node.reference("name")?;
            let kind = node.word("parameterType", TYPES)?;
            node.ignore_attributes(&["value"]);
            let value = match overrides.get(&name) {
                Some(Value::Text(text)) => self.evaluate(text).map_err(|why| node.error(why))?,
                Some(value) => value.clone(),
                None => node.required("value")?,
            };
            let value = kind.convert(&name, &value).map_err(|why| node.error(why))?;
            if self.parameters.contains_key(&name) {
                node.warn(format!("`{}` is declared twice, and the later holds", shortened(&name)));
            }
            self.parameters.insert(name, value);
        }
        Ok(())
    }

    /// The first parameter that meets none of its groups of constraints.
    pub(super) fn broken_constraint(&self) -> Result<Option<FileError>, FileError> {
        for node in self.declarations().filter(|it| !it.element.children.is_empty()) {
            let name = node.reference("name")?;
            let value = &self.parameters[&name];
            let groups = node.all("ConstraintGroup").map(|group| first_unmet(group, value));
            let unmet = groups.collect::<Result<Vec<_>, _>>()?;
            if let Some(unmet) = unmet.into_iter().collect::<Option<Vec<_>>>()
                && !unmet.is_empty()
            {
                let cause = format!("`{name}` is {value}, and must be {}", unmet.join(", or "));
                return Ok(Some(node.error(cause)));
            }
        }
        Ok(None)
    }

    /// A complaint about the first of `overrides` that it does not declare.
    pub(super) fn undeclared(&self, overrides: &Overrides) -> Option<String> {
        let name = overrides.keys().find(|name| !self.parameters.contains_key(*name))?;
        let hint = did_you_mean(name, self.parameters.keys().map(String::as_str));
        Some(format!("`{}` is given a value, but is not declared{hint}", shortened(name)))
    }

    fn declarations(&self) -> impl Iterator<Item = Node<'_>> {
        let group = self.root().optional("ParameterDeclarations");
        group.into_iter().flat_map(|it| it.all("ParameterDeclaration"))
    }
}

/// The first constraint of a group that a value does not meet, in words.
fn first_unmet(group: Node, value: &Value) -> Result<Option<String>, FileError> {
    let mut unmet = None;
    for constraint in group.all("ValueConstraint") {
        let limit: Value = constraint.required("value")?;
        if !constraint.word("rule", RULES)?.holds(value, &limit) {
            unmet = unmet.or(Some(format!("{} {limit}", constraint.text("rule")?)));
        }
    }
    Ok(unmet)
}
