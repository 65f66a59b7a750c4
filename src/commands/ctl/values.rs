//! The node tree: listing, reading and setting.

use std::fmt::Write;

use autosim_protocol::message::{Request, Response};
use autosim_protocol::tree::{Access, Kind, NodeId, Role, TreeSchema, Value, ValueSpec};
use autosim_recording::json_of;
use serde_json::{Map, Value as Json, json};

use super::{Remote, unexpected_answer};
use crate::failure::{Failure, Result};
use crate::report::Report;

/// The report of `ctl tree`. With no path: every value of the world and of the robots, and the
/// names of everything else.
pub fn tree(schema: &TreeSchema, path: Option<&str>) -> Result<Report> {
    let is_listed = |role| matches!(role, Role::World | Role::Road | Role::Robot);
    let nodes = match path {
        Some(path) => schema.find_below(path).map_err(Failure::bad_input)?,
        None => {
            let listed = schema.entities().filter(|entity| is_listed(entity.role));
            listed.flat_map(|it| schema.values_of(it.id).map(|(node, _)| node)).collect()
        }
    };
    let specs = nodes.iter().filter_map(|&it| schema.path_of(it).zip(schema.spec(it)));
    let specs: Vec<(String, &ValueSpec)> = specs.collect();
    let width = specs.iter().map(|(path, _)| path.len()).max().unwrap_or(0);
    let mut text = String::new();
    for (path, spec) in &specs {
        let kind = spec.kind.name();
        let access = access_of(spec);
        let unit = &spec.unit;
        let line = format!("{path:width$}  {kind:<8} {access:<6} {unit}");
        let _ = writeln!(text, "{}", line.trim_end());
    }
    let mut data = json!({ "values": specs.iter().map(describe).collect::<Json>() });
    if path.is_none() {
        let others = schema.entities().filter(|entity| !is_listed(entity.role));
        let others: Vec<&str> = others.map(|entity| entity.name.as_str()).collect();
        if !others.is_empty() {
            let _ = writeln!(text, "`tree NAME` lists the values of: {}", others.join(", "));
        }
        data["entities"] = schema.entities().map(|entity| entity.name.as_str()).collect();
    }
    Ok(Report { data, text })
}

/// Reads the value at `path`, or all those below it.
pub fn get(remote: &mut Remote, path: &str) -> Result<Report> {
    let schema = remote.client.schema().clone();
    let is_drawn = |node| schema.spec(node).is_some_and(|spec| spec.access == Access::Drawn);
    if let Ok(node) = schema.find(path) {
        if is_drawn(node) {
            let why =
                format!("`{path}` is drawn by whoever reads it; see `autosim render --camera`");
            return Err(Failure::bad_input(why));
        }
        return Ok(one_value(path, ask(remote, Request::Get(node))?));
    }
    let mut values = Map::new();
    let mut text = String::new();
    let nodes: Vec<NodeId> = schema.find_below(path).map_err(Failure::bad_input)?;
    for node in nodes.into_iter().filter(|&node| !is_drawn(node)) {
        let whole = schema.path_of(node).unwrap_or_default();
        let value = ask(remote, Request::Get(node))?;
        let _ = writeln!(text, "{whole} = {}", brief(&value));
        values.insert(whole[path.len() + 1..].to_owned(), value);
    }
    Ok(Report { data: json!({ "path": path, "value": values }), text })
}

/// Sets the value at `path` to what `text` says.
pub fn set(remote: &mut Remote, path: &str, text: &str) -> Result<Report> {
    let schema = remote.client.schema().clone();
    let node = schema.find(path).map_err(Failure::bad_input)?;
    let kind = schema.spec(node).ok_or_else(unexpected_answer)?.kind;
    Ok(one_value(path, ask(remote, Request::Set(node, parse(kind, text.trim())))?))
}

/// Anything that is not of the value's kind goes as text, for the server to refuse in its words.
fn parse(kind: Kind, text: &str) -> Value {
    let items = text.trim_matches(['[', ']']).split([',', ' ']).filter(|item| !item.is_empty());
    let numbers: Option<Vec<f64>> = items.map(|item| item.parse().ok()).collect();
    match (kind, text.to_lowercase().as_str(), numbers) {
        (Kind::Text, word, _) => Value::Text(word.into()),
        (Kind::Numbers, _, Some(numbers)) => Value::Numbers(numbers),
        (_, _, Some(numbers)) if numbers.len() == 1 => Value::Number(numbers[0]),
        (_, "true" | "on", _) => Value::Bool(true),
        (_, "false" | "off", _) => Value::Bool(false),
        _ => Value::Text(text.into()),
    }
}

fn ask(remote: &mut Remote, request: Request) -> Result<Json> {
    let Response::Value(value) = remote.ask(request)? else {
        return Err(unexpected_answer().into());
    };
    Ok(value.as_ref().map_or(Json::Null, json_of))
}

fn one_value(path: &str, value: Json) -> Report {
    let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    Report { data: json!({ "path": path, "value": value }), text }
}

/// Among many values, a long list is only counted.
fn brief(value: &Json) -> String {
    const LONGEST_LIST: usize = 12;
    match value.as_array() {
        Some(items) if items.len() > LONGEST_LIST => format!("[{} items]", items.len()),
        _ => value.to_string(),
    }
}

fn access_of(spec: &ValueSpec) -> &'static str {
    match spec.access {
        Access::Read | Access::Internal => "read",
        Access::Write => "write",
        Access::Drawn => "drawn",
    }
}

fn describe((path, spec): &(String, &ValueSpec)) -> Json {
    json!({
        "path": path, "type": spec.kind.name(), "access": access_of(spec), "unit": spec.unit,
        "range": spec.range, "choices": spec.choices, "about": spec.about,
    })
}
