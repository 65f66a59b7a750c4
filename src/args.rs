//! The arguments that several commands share.

use std::ffi::OsString;

/// Joins `--at -3,4` into `--at=-3,4`, so that any option's value may be a negative number.
pub fn attach_negative_values(words: impl Iterator<Item = OsString>) -> Vec<OsString> {
    let is_negative = |word: &OsString| {
        matches!(word.as_encoded_bytes(), [b'-', b'0'..=b'9', ..] | [b'-', b'.', b'0'..=b'9', ..])
    };
    let awaits_value = |word: &OsString| {
        let name = word.to_str().and_then(|word| word.strip_prefix("--"));
        name.is_some_and(|name| !name.is_empty() && name != "json" && !name.contains('='))
    };
    let mut joined: Vec<OsString> = Vec::new();
    for word in words {
        match joined.last_mut() {
            Some(option) if is_negative(&word) && awaits_value(option) => {
                option.push("=");
                option.push(word);
            }
            _ => joined.push(word),
        }
    }
    joined
}
