//! Expressions: what stands between `${` and `}`.

use crate::model::Value;
use crate::xml::{MAX_VALUE_BYTES, shortened};

const MAX_DEPTH: usize = 64;
/// The operators between two operands, from the weakest to the strongest.
const LEVELS: [&[&str]; 4] = [&["or"], &["and"], &["+", "-"], &["*", "/", "%"]];
/// The level of the operand of `not`, which binds more weakly than arithmetic.
const ARITHMETIC: usize = 2;

/// A lookup of a parameter by its name.
type Parameters<'a> = &'a dyn Fn(&str) -> Result<Value, String>;

struct Parser<'a> {
    rest: &'a str,
    parameters: Parameters<'a>,
    depth: usize,
    /// Whether it has met a word or a value that arithmetic has no use for.
    has_text: bool,
}

/// The value of an expression. One with texts in it joins them at each `+`, as in esmini.
pub(super) fn evaluate(text: &str, parameters: Parameters) -> Result<Value, String> {
    let mut parser = Parser { rest: text, parameters, depth: 0, has_text: false };
    let value = parser.binary(0).and_then(|value| match parser.rest.trim() {
        "" => Ok(value),
        rest => Err(format!("`{}` is left over in the expression", shortened(rest))),
    });
    match value {
        Err(_) if parser.has_text && text.contains('+') && !text.contains(['(', '*']) => {
            join(text, parameters)
        }
        value => value,
    }
}

fn join(text: &str, parameters: Parameters) -> Result<Value, String> {
    let mut joined = String::new();
    for part in text.split('+').map(str::trim) {
        match part.strip_prefix('$') {
            Some(name) => joined += &parameters(name)?.to_string(),
            None => joined += part,
        }
        if joined.len() > MAX_VALUE_BYTES {
            return Err(format!("the text is over {MAX_VALUE_BYTES} bytes long"));
        }
    }
    Ok(Value::Text(joined))
}

fn is_in_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

impl<'a> Parser<'a> {
    fn binary(&mut self, level: usize) -> Result<Value, String> {
        let Some(operators) = LEVELS.get(level) else { return self.nested(Self::operand) };
        let mut left = self.binary(level + 1)?;
        while let Some(operator) = operators.iter().find(|it| self.take(it)) {
            let right = self.binary(level + 1)?;
            left = self.apply(operator, &[left, right])?;
        }
        Ok(left)
    }

    fn nested(&mut self, parse: fn(&mut Self) -> Result<Value, String>) -> Result<Value, String> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(format!("the expression is nested over {MAX_DEPTH} deep"));
        }
        let value = parse(self);
        self.depth -= 1;
        value
    }

    fn operand(&mut self) -> Result<Value, String> {
        if self.take("-") {
            let operand = self.nested(Self::operand)?;
            self.apply("-", &[Value::Number(0.0), operand])
        } else if self.take("+") {
            self.nested(Self::operand)
        } else if self.take("not") {
            let operand = self.binary(ARITHMETIC)?;
            self.apply("not", &[operand])
        } else if self.take("(") {
            let value = self.binary(0)?;
            self.expect(")").map(|()| value)
        } else if self.take("$") {
            (self.parameters)(self.word())
        } else if self.rest.starts_with(|it: char| it.is_ascii_digit() || it == '.') {
            self.number()
        } else {
            self.named()
        }
    }

    fn number(&mut self) -> Result<Value, String> {
        let mut previous = ' ';
        let end = self.rest.find(|letter: char| {
            let is_exponent_sign = matches!((previous, letter), ('e' | 'E', '+' | '-'));
            previous = letter;
            !(letter.is_ascii_digit() || matches!(letter, '.' | 'e' | 'E') || is_exponent_sign)
        });
        let (digits, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = rest;
        let number = digits.parse().map(Value::Number);
        number.map_err(|_| format!("`{}` is not a number", shortened(digits)))
    }

    /// A constant, or a call of a function.
    fn named(&mut self) -> Result<Value, String> {
        let name = self.word();
        if self.take("(") {
            let mut arguments = vec![self.binary(0)?];
            while self.take(",") {
                arguments.push(self.binary(0)?);
            }
            self.expect(")")?;
            return self.apply(name, &arguments);
        }
        match name {
            "pi" => Ok(Value::Number(std::f64::consts::PI)),
            "true" | "false" => Ok(Value::Flag(name == "true")),
            "" if self.rest.is_empty() => Err("the expression ends too soon".into()),
            _ => {
                self.has_text = true;
                let text = shortened(if name.is_empty() { self.rest } else { name });
                Err(format!("`{text}` means nothing in an expression; a parameter starts with `$`"))
            }
        }
    }

    fn apply(&mut self, name: &str, arguments: &[Value]) -> Result<Value, String> {
        if let "not" | "and" | "or" = name {
            let flags: Option<Vec<bool>> = arguments.iter().map(Value::flag).collect();
            return match (name, flags.as_deref()) {
                ("not", Some([a])) => Ok(Value::Flag(!a)),
                ("and", Some([a, b])) => Ok(Value::Flag(a & b)),
                ("or", Some([a, b])) => Ok(Value::Flag(a | b)),
                _ => Err(format!("`{name}` needs true or false")),
            };
        }
        let Some(numbers) = arguments.iter().map(Value::number).collect::<Option<Vec<_>>>() else {
            self.has_text = arguments.iter().any(|it| matches!(it, Value::Text(_)));
            return Err(format!("`{}` needs numbers", shortened(name)));
        };
        let count = numbers.len();
        match calculate(name, &numbers) {
            Some(number) if number.is_finite() => Ok(Value::Number(number)),
            Some(_) if matches!(name, "/" | "%") => Err("the expression divides by 0".into()),
            Some(_) => Err(format!("`{name}` of {numbers:?} has no finite value")),
            None => Err(format!("there is no function `{}` of {count} numbers", shortened(name))),
        }
    }

    fn word(&mut self) -> &'a str {
        let end = self.rest.find(|it| !is_in_word(it)).unwrap_or(self.rest.len());
        let (word, rest) = self.rest.split_at(end);
        self.rest = rest;
        word
    }

    /// Passes a sign or a whole word, if it is next.
    fn take(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_start();
        let is_whole = |rest: &&str| !(token.ends_with(is_in_word) && rest.starts_with(is_in_word));
        self.rest.strip_prefix(token).filter(is_whole).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, token: &str) -> Result<(), String> {
        self.take(token).then_some(()).ok_or_else(|| format!("the expression lacks a `{token}`"))
    }
}

fn calculate(name: &str, numbers: &[f64]) -> Option<f64> {
    Some(match (name, numbers) {
        ("+", &[a, b]) => a + b,
        ("-", &[a, b]) => a - b,
        ("*", &[a, b]) => a * b,
        ("/", &[a, b]) => a / b,
        ("%", &[a, b]) => libm::fmod(a, b),
        ("pow", &[a, b]) => libm::pow(a, b),
        ("min", &[a, b]) => a.min(b),
        ("max", &[a, b]) => a.max(b),
        ("round", &[a]) => a.round(),
        ("floor", &[a]) => a.floor(),
        ("ceil", &[a]) => a.ceil(),
        ("sqrt", &[a]) => a.sqrt(),
        ("abs", &[a]) => a.abs(),
        ("sign", &[a]) => f64::from(i8::from(a > 0.0) - i8::from(a < 0.0)),
        ("sin", &[a]) => libm::sin(a),
        ("cos", &[a]) => libm::cos(a),
        ("tan", &[a]) => libm::tan(a),
        ("asin", &[a]) => libm::asin(a),
        ("acos", &[a]) => libm::acos(a),
        ("atan", &[a]) => libm::atan(a),
        _ => return None,
    })
}
