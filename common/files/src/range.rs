use std::ops::RangeInclusive;

/// Checks a setting that may be absent. The error names its key and its range.
pub fn within(
    key: &str,
    value: impl Into<Option<f64>>,
    range: RangeInclusive<f64>,
) -> Result<(), String> {
    let Some(value) = value.into().filter(|value| !range.contains(value)) else { return Ok(()) };
    Err(format!("`{key}` is {value}, but must be from {} to {}", range.start(), range.end()))
}
