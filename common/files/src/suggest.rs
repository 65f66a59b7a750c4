/// Longer words are not typing mistakes, and comparing them costs their length squared.
const MAX_WORD_BYTES: usize = 256;

/// The choice that `word` is most likely a slip for, if any is close.
pub fn nearest<'a>(word: &str, choices: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if word.len() > MAX_WORD_BYTES {
        return None;
    }
    let word = word.to_lowercase();
    choices
        .into_iter()
        .map(|choice| (strsim::damerau_levenshtein(&word, &choice.to_lowercase()), choice))
        .filter(|(edits, choice)| *edits <= word.len().max(choice.len()).div_ceil(3))
        .min_by_key(|(edits, _)| *edits)
        .map(|(_, choice)| choice)
}

/// The end of a message about an unknown word: the nearest choice, or else all of them.
pub fn did_you_mean<'a>(word: &str, choices: impl IntoIterator<Item = &'a str>) -> String {
    let choices: Vec<&str> = choices.into_iter().collect();
    match nearest(word, choices.iter().copied()) {
        Some(choice) => format!("; did you mean `{choice}`?"),
        None if choices.is_empty() => String::new(),
        None => format!("; the choices are {}", choices.join(", ")),
    }
}
