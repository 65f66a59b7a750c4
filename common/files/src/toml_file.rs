use std::path::Path;

use serde::de::DeserializeOwned;

use crate::{FileError, did_you_mean};

/// Parses TOML. Give `T` `#[serde(deny_unknown_fields)]`, and a misspelt key gets a suggestion.
pub fn parse_toml<T: DeserializeOwned>(path: &Path, text: &str) -> Result<T, FileError> {
    toml::from_str(text).map_err(|error| toml_error(path, text, &error, &[]))
}

/// Words an error as [`parse_toml`] does, for a table that may also hold `other_keys`.
pub fn toml_error(
    path: &Path,
    text: &str,
    error: &toml::de::Error,
    other_keys: &[&str],
) -> FileError {
    FileError {
        path: path.to_owned(),
        line: error.span().map(|span| line_of(text, span.start)),
        cause: reword(error.message().trim(), other_keys),
    }
}

/// The line, counted from 1, that holds the byte at `offset`.
pub fn line_of(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

/// Turns serde's talk of fields and variants into keys and values.
fn reword(message: &str, other_keys: &[&str]) -> String {
    let mut quoted = message.split('`').skip(1).step_by(2);
    match (message.split(" `").next(), quoted.next()) {
        (Some("unknown field"), Some(key)) => {
            format!(
                "unknown key `{key}`{}",
                did_you_mean(key, quoted.chain(other_keys.iter().copied()))
            )
        }
        (Some("unknown variant"), Some(value)) => {
            format!("unknown value `{value}`{}", did_you_mean(value, quoted))
        }
        (Some("missing field"), Some(key)) => format!("the key `{key}` is missing"),
        _ if message == "invalid type: map, expected a sequence" => {
            "there may be several of this table, so give its name in two brackets, as in [[name]]"
                .into()
        }
        _ if let Some((found, _)) = message.split_once(", expected struct ") => {
            format!("{found}, expected a table, as in {{ key = value }}")
        }
        _ => message.replace("expected f64", "expected a number"),
    }
}
