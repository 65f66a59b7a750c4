//! `${…}` in a scenario's texts: a parameter's name, or arithmetic on parameters.

use autosim_files::did_you_mean;
use toml::Value;

const MAX_NESTING: usize = 64;
/// Parameters may be made of others, which could double a text at each step.
const MAX_TEXT_BYTES: usize = 1 << 16;

type Result<T> = std::result::Result<T, String>;

/// Evaluates each `${…}` in a text. A text that is one `${…}` takes that value and its type. In any
/// other, each becomes text.
pub fn fill_in(text: &str, parameters: &[(String, Value)]) -> Result<Value> {
    let mut filled = String::new();
    let mut rest = text;
    while let Some((before, opened)) = rest.split_once("${") {
        let (inner, after) = opened.split_once('}').ok_or("a `${` has no `}`")?;
        let value = evaluate(inner, parameters).map_err(|why| format!("`${{{inner}}}`: {why}"))?;
        if inner.len() + "${}".len() == text.len() {
            return Ok(value);
        }
        filled = filled + before + &plain(&value);
        if filled.len() > MAX_TEXT_BYTES {
            return Err(format!("a text may grow to {MAX_TEXT_BYTES} bytes"));
        }
        rest = after;
    }
    Ok(Value::String(filled + rest))
}

/// Every word within a text's `${…}` that could be a parameter's name.
pub fn names_in(text: &str) -> impl Iterator<Item = &str> {
    let inners =
        text.split("${").skip(1).filter_map(|opened| Some(opened.split_once('}')?.0.trim()));
    inners.flat_map(|inner| inner.split(ends_a_word).chain([inner]))
}

fn ends_a_word(letter: char) -> bool {
    !letter.is_alphanumeric() && !"._".contains(letter)
}

/// As a person would write it: a text without its quotes, and a list without its brackets.
pub fn plain(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(plain).collect::<Vec<_>>().join(","),
        other => other.to_string(),
    }
}

/// A TOML integer or float, as a number.
pub fn as_number(value: &Value) -> Option<f64> {
    value.as_float().or(value.as_integer().map(|it| it as f64))
}

/// A whole number becomes an integer, so that it can be a seed or a count.
pub fn from_number(number: f64) -> Value {
    let is_complete = number.fract() == 0.0 && number.abs() < 1e15;
    if is_complete { Value::Integer(number as i64) } else { Value::Float(number) }
}

fn evaluate(text: &str, parameters: &[(String, Value)]) -> Result<Value> {
    if let Some((_, value)) = parameters.iter().find(|(name, _)| name == text.trim()) {
        return Ok(value.clone());
    }
    let mut parser = Parser { rest: text, parameters, depth: 0 };
    let number = parser.sum()?;
    match parser.rest.trim() {
        "" if number.is_finite() => Ok(from_number(number)),
        "" => Err("the result is not finite".into()),
        rest => Err(format!("expected + - * or / before `{rest}`")),
    }
}

/// A recursive-descent evaluator of arithmetic.
struct Parser<'a> {
    rest: &'a str,
    parameters: &'a [(String, Value)],
    depth: usize,
}

impl Parser<'_> {
    fn sum(&mut self) -> Result<f64> {
        let mut sum = self.product()?;
        while let Some(sign) = self.take(['+', '-']) {
            sum += self.product()? * if sign == '+' { 1.0 } else { -1.0 };
        }
        Ok(sum)
    }

    fn product(&mut self) -> Result<f64> {
        let mut product = self.factor()?;
        while let Some(sign) = self.take(['*', '/']) {
            let factor = self.factor()?;
            product = if sign == '*' { product * factor } else { product / factor };
        }
        Ok(product)
    }

    fn factor(&mut self) -> Result<f64> {
        let Some(opening) = self.take(['-', '(']) else { return self.word() };
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(format!("it nests more than {MAX_NESTING} deep"));
        }
        let number = if opening == '-' { -self.factor()? } else { self.sum()? };
        self.depth -= 1;
        let is_closed = opening == '-' || self.take([')']).is_some();
        if is_closed { Ok(number) } else { Err("a `(` has no `)`".into()) }
    }

    fn word(&mut self) -> Result<f64> {
        let (word, rest) =
            self.rest.split_at(self.rest.find(ends_a_word).unwrap_or(self.rest.len()));
        self.rest = rest;
        let names = self.parameters.iter().map(|(name, _)| name.as_str());
        match (self.parameters.iter().find(|(name, _)| name == word), word.parse()) {
            (Some((_, value)), _) => as_number(value).ok_or(format!("`{word}` is not a number")),
            (None, Ok(number)) => Ok(number),
            _ if word.is_empty() => Err("a number or a parameter is missing".into()),
            _ => Err(format!("there is no parameter `{word}`{}", did_you_mean(word, names))),
        }
    }

    fn take<const N: usize>(&mut self, signs: [char; N]) -> Option<char> {
        self.rest = self.rest.trim_start();
        let sign = self.rest.chars().next().filter(|sign| signs.contains(sign))?;
        self.rest = &self.rest[1..];
        Some(sign)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn filled(text: &str) -> Result<Value> {
        fill_in(text, &[("speed".into(), 36.into()), ("car".into(), "van".into())])
    }

    #[test]
    fn arithmetic_follows_the_usual_order() {
        assert_eq!(filled("${2 + speed / 3.6 * -(1 - 4) - 1 - 1}"), Ok(30.into()));
        assert_eq!(filled("${speed / 8}"), Ok(4.5.into()));
        assert_eq!(filled("${ car }"), Ok("van".into()));
        assert_eq!(filled("a ${car} at ${speed}"), Ok("a van at 36".into()));
    }

    #[test]
    fn a_mistake_is_named() {
        assert!(filled("${sped}").unwrap_err().contains("did you mean `speed`?"));
        assert!(filled("${car + 1}").unwrap_err().contains("not a number"));
        assert!(filled("${1 / 0}").unwrap_err().contains("not finite"));
        assert!(filled(&format!("${{{}1}}", "(".repeat(9999))).unwrap_err().contains("nests"));
    }

    #[test]
    fn any_text_gives_a_finite_value_or_an_error() {
        let pieces = ["${", "}", "(", ")", "-", "+", "*", "/", "speed", "1", ".", " ", "é", "inf"];
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let inner: String = (0..rng.usize(..8)).filter_map(|_| rng.choice(pieces)).collect();
            let number = filled(&format!("${{{inner}}}")).ok().as_ref().and_then(as_number);
            assert!(number.is_none_or(f64::is_finite), "{inner}");
        }
    }
}
