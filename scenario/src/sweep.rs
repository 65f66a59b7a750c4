//! A file's `[sweep]` and `[define]`: from one text to the text of each case.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use autosim_files::{FileError, line_of, parse_toml, toml_error};
use serde::Deserialize;
use toml::de::{DeTable, DeValue};
use toml::{Spanned, Value};

use crate::expression::{as_number, fill_in, from_number};

const MAX_CASES: usize = 100_000;

/// The names and values of a case's parameters.
pub type Parameters = Vec<(String, Value)>;

/// The keys of a scenario file that are read before its parameters are known.
#[derive(Deserialize)]
pub struct SweepTables {
    pub name: Option<String>,
    #[serde(default)]
    sweep: BTreeMap<Spanned<String>, Value>,
    #[serde(default)]
    define: BTreeMap<Spanned<String>, Value>,
}

impl SweepTables {
    /// Every combination, with the file's last parameter changing fastest.
    pub fn combinations(&self, path: &Path, text: &str) -> Result<Vec<Parameters>, FileError> {
        let mut combinations = vec![Parameters::new()];
        for (key, value) in in_file_order(&self.sweep) {
            let invalid = |why| FileError::at_line(path, line_of(text, key.span().start), why);
            for (name, values) in axes(key.get_ref(), value).map_err(invalid)? {
                if combinations.len().saturating_mul(values.len()) > MAX_CASES {
                    return Err(invalid(format!("a sweep may have {MAX_CASES} cases")));
                }
                let with = |earlier: &Parameters, value: &Value| {
                    [earlier.clone(), vec![(name.clone(), value.clone())]].concat()
                };
                let each = combinations.iter().flat_map(|it| values.iter().map(|v| with(it, v)));
                combinations = each.collect();
            }
        }
        Ok(combinations)
    }
}

/// The text with each `${…}` worked out. All else stays on its line, for the sake of messages.
pub fn fill_in_file(path: &Path, text: &str, swept: &Parameters) -> Result<String, FileError> {
    let invalid = |at: usize, why| FileError::at_line(path, line_of(text, at), why);
    let mut parameters = swept.clone();
    for (key, value) in in_file_order(&parse_toml::<SweepTables>(path, text)?.define) {
        let name = key.get_ref().clone();
        let at = key.span().start;
        if parameters.iter().any(|(other, _)| *other == name) {
            return Err(invalid(at, format!("`{name}` is in both [sweep] and [define]")));
        }
        let value = value.as_str().map_or(Ok(value.clone()), |it| fill_in(it, &parameters));
        parameters.push((name, value.map_err(|why| invalid(at, why))?));
    }
    let document = DeTable::parse(text).map_err(|error| toml_error(path, text, &error, &[]))?;
    let mut placeholders = Vec::new();
    document.get_ref().values().for_each(|value| find_placeholders(value, &mut placeholders));
    placeholders.sort_by_key(|(span, _)| span.start);
    let mut filled = String::new();
    let mut done = 0;
    for (span, placeholder) in placeholders {
        let value = fill_in(placeholder, &parameters).map_err(|why| invalid(span.start, why))?;
        filled = filled + &text[done..span.start] + &value.to_string();
        done = span.end;
    }
    Ok(filled + &text[done..])
}

fn find_placeholders<'a>(
    value: &'a Spanned<DeValue>,
    placeholders: &mut Vec<(Range<usize>, &'a str)>,
) {
    match value.get_ref() {
        DeValue::String(text) if text.contains("${") => placeholders.push((value.span(), text)),
        DeValue::Array(items) => {
            items.iter().for_each(|item| find_placeholders(item, placeholders))
        }
        DeValue::Table(table) => {
            table.values().for_each(|item| find_placeholders(item, placeholders))
        }
        _ => {}
    }
}

fn in_file_order(table: &BTreeMap<Spanned<String>, Value>) -> Vec<(&Spanned<String>, &Value)> {
    let mut entries: Vec<_> = table.iter().collect();
    entries.sort_by_key(|(key, _)| key.span().start);
    entries
}

/// A path of the tree may be quoted, or be TOML's own dotted key, which nests tables.
fn axes(name: &str, value: &Value) -> Result<Vec<(String, Vec<Value>)>, String> {
    let values = match value {
        Value::Table(table) if table.values().all(|it| it.is_table() || it.is_array()) => {
            let inner = table.iter().map(|(key, value)| axes(&format!("{name}.{key}"), value));
            return inner.collect::<Result<Vec<_>, _>>().map(|axes| axes.concat());
        }
        Value::Table(table) => range(table),
        Value::Array(values) => Some(values.clone()).filter(|values| !values.is_empty()),
        _ => None,
    };
    let help =
        "takes a list of values, or { from = 10, to = 50, step = 5 } with a step toward `to`";
    Ok(vec![(name.to_owned(), values.ok_or(format!("`{name}` {help}"))?)])
}

fn range(table: &toml::Table) -> Option<Vec<Value>> {
    let [from, to, step] = ["from", "to", "step"].map(|key| table.get(key).and_then(as_number));
    let from = from?;
    let step = step?;
    let steps = ((to? - from) / step + 1e-9).floor();
    // Rounded, so that three steps of 0.1 are named 0.3.
    let value = |index| from_number(((from + step * index as f64) * 1e9).round() / 1e9);
    let is_valid = table.len() == 3 && steps.is_finite() && steps >= 0.0 && step.is_finite();
    is_valid.then(|| (0..=(steps as usize).min(MAX_CASES)).map(value).collect())
}
