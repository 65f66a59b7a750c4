//! From a signal's id and state, as a file writes them, to a value of the tree.

use autosim_protocol::tree::Value;
use autosim_world::LaneGraph;

/// The values that hold each light with this id in a state.
pub fn values_of(graph: &LaneGraph, id: &str, state: &str) -> Result<Vec<(String, Value)>, String> {
    let id = id.strip_prefix("id=").unwrap_or(id);
    let only_conditions = |why: String| format!("{why}, so only conditions see its state");
    let command =
        command_of(state).ok_or_else(|| only_conditions(format!("no light can show `{state}`")))?;
    let signals = graph.signals.iter().enumerate();
    let named = signals.filter(|(_, signal)| signal.opendrive.iter().any(|it| it == id));
    let value = |(index, _)| (format!("signal_{index}.command"), Value::Text(command.into()));
    let values: Vec<_> = named.map(value).collect();
    match values.is_empty() {
        true => {
            Err(only_conditions(format!("signal {id} controls no lane or crosswalk of the map")))
        }
        false => Ok(values),
    }
}

/// A state is a word, or the states of the lamps from the top, such as `on;off;off`.
fn command_of(state: &str) -> Option<&'static str> {
    let state = state.to_lowercase();
    let is_lit = |lamp: &str| match lamp.trim() {
        "on" | "true" | "flashing" => Some(true),
        "off" | "false" | "broken" => Some(false),
        _ => None,
    };
    let lamps: Option<Vec<bool>> = state.split(';').map(is_lit).collect();
    match (state.trim(), lamps.as_deref()) {
        ("red" | "stop" | "attention", _) | (_, Some([true, _] | [true, _, _])) => Some("red"),
        ("yellow" | "amber" | "caution" | "stop_attention", _) | (_, Some([_, true, _])) => {
            Some("amber")
        }
        ("green" | "go" | "go_exclusive", _) | (_, Some([_, true] | [_, _, true])) => Some("green"),
        (_, Some(lamps)) if !lamps.contains(&true) => Some("off"),
        _ => None,
    }
}
