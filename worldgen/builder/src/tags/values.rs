//! Numbers as mappers spell them.

const FOOT: f64 = 0.3048;
/// The pound, in kilograms.
const POUND: f64 = 0.453_592_37;
pub const MILE_KM: f64 = 1.609_344;
const KNOT_KMH: f64 = 1.852;

/// The first of a list such as `50; 40`, in lower case.
pub fn first(text: &str) -> String {
    text.split([';', '|']).next().unwrap_or_default().trim().to_lowercase()
}

/// A leading number, with a decimal point or comma, and what follows it.
fn number(text: &str) -> Option<(f64, &str)> {
    let text = ["ca.", "ca", "approx.", "~"]
        .iter()
        .find_map(|it| text.strip_prefix(it))
        .unwrap_or(text)
        .trim();
    let end = text.find(|c: char| !c.is_ascii_digit() && !".,-+".contains(c)).unwrap_or(text.len());
    Some((text[..end].replace(',', ".").parse().ok()?, text[end..].trim()))
}

/// A number with no unit.
pub fn plain(text: &str) -> Option<f64> {
    number(&first(text)).filter(|(_, unit)| unit.is_empty()).map(|(value, _)| value)
}

/// A whole number with no unit.
pub fn whole(text: &str) -> Option<i32> {
    plain(text).filter(|value| value.fract() == 0.0).map(|value| value as i32)
}

/// The `width` of a road, in metres, if a road could be so wide.
pub fn road_width(text: &str) -> Option<f64> {
    metres(text).filter(|it| (1.5..=45.0).contains(it))
}

/// A length, in any usual unit, in metres.
pub fn metres(text: &str) -> Option<f64> {
    let text = first(text);
    match number(&text)? {
        (value, "" | "m" | "meter" | "meters" | "metre" | "metres") => Some(value),
        (value, "cm") => Some(value / 100.0),
        (feet, "'" | "ft" | "feet") => Some(feet * FOOT),
        (feet, rest) => match number(rest.strip_prefix('\'')?)? {
            (inches, "\"" | "''") => Some((feet + inches / 12.0) * FOOT),
            _ => None,
        },
    }
}

/// A speed, in any usual unit, in km/h.
pub fn kmh(text: &str) -> Option<f64> {
    match number(&first(text))? {
        (value, "" | "km/h" | "kmh" | "kph") => Some(value),
        (value, "mph") => Some(value * MILE_KM),
        (value, "knots") => Some(value * KNOT_KMH),
        _ => None,
    }
}

/// A weight, in kilograms. With no unit it is in tonnes.
pub fn kilograms(text: &str) -> Option<f64> {
    match number(&first(text))? {
        (value, "" | "t" | "tonnes") => Some(value * 1e3),
        (value, "kg") => Some(value),
        (value, "lb" | "lbs") => Some(value * POUND),
        (value, "st" | "tons") => Some(value * 2000.0 * POUND),
        (value, "lt") => Some(value * 2240.0 * POUND),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lengths_read_in_every_usual_spelling() {
        let spellings = [
            ("4m", 4.0),
            ("2.5 m", 2.5),
            ("1,8", 1.8),
            (".5", 0.5),
            ("ca. 2", 2.0),
            ("12.2; 18.3", 12.2),
            ("12'", 3.6576),
            ("16'6\"", 5.0292),
        ];
        for (text, expected) in spellings {
            assert!((metres(text).unwrap() - expected).abs() < 1e-9, "{text}");
        }
        for text in ["half", "", "NaN", "inf", "3 bananas", "1-2", "é"] {
            assert_eq!(metres(text), None, "{text}");
        }
    }

    #[test]
    fn speeds_read_in_every_usual_spelling() {
        let spellings =
            [("50", 50.0), ("25 mph", 40.2336), ("35 mph;40 mph", 56.32704), ("80; 50", 80.0)];
        for (text, expected) in spellings {
            assert!((kmh(text).unwrap() - expected).abs() < 1e-9, "{text}");
        }
        assert_eq!(kmh("fast"), None);
    }
}
