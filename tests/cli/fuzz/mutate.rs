//! Damage that knows enough of a file's structure to get past its first checks.

use std::ops::Range;

use fastrand::Rng;

const NUMBERS: [&str; 20] = [
    "0",
    "-0.0",
    "1",
    "-1",
    "2",
    "0.5",
    "90",
    "-180",
    "255",
    "65536",
    "4294967295",
    "9223372036854775807",
    "-9223372036854775808",
    "1e-300",
    "1e18",
    "1e308",
    "-1e39",
    "nan",
    "inf",
    "",
];
const WORDS: [&str; 10] = ["", "é", "\u{0}", "\"", "'", "&#0;", "<a>", "[", "{", "../"];
const FLOATS: [f64; 9] = [0.0, -1.0, 1e-30, 5e3, 1e7, -1e18, 1e300, f64::INFINITY, f64::NAN];
const INTEGERS: [u64; 9] = [0, 1, 2, 3, 0x7f, 0xffff, 0x7fff_ffff, 1 << 63, u64::MAX];

/// Changes one to three numbers, words or lines, mostly for others of their kind.
pub fn text(random: &mut Rng, text: &str) -> String {
    let mut text = text.to_owned();
    for _ in 0..random.usize(1..4) {
        let kind = random.u8(..10);
        let is_special = random.bool();
        let tokens = match kind {
            0..5 => runs(&text, |it| it.is_ascii_digit() || ".-".contains(it)),
            5..7 => runs(&text, |it| it.is_alphabetic() || it == '_'),
            7..9 => runs(&text, |it| it != '\n'),
            _ => runs(&text, |it| it.is_ascii_punctuation()),
        };
        let [Some(target), Some(other)] = [(); 2].map(|()| random.choice(&tokens)) else {
            continue;
        };
        let replacement = match kind {
            0..5 if is_special => random.choice(NUMBERS).unwrap().to_owned(),
            7..9 if is_special => text[target.start..(target.end + 1).min(text.len())].repeat(2),
            _ if is_special => random.choice(WORDS).unwrap().to_owned(),
            _ => text[other.clone()].to_owned(),
        };
        text.replace_range(target.clone(), &replacement);
    }
    text
}

fn runs(text: &str, belongs: impl Fn(char) -> bool) -> Vec<Range<usize>> {
    let range = |run: &str| {
        let start = run.as_ptr().addr() - text.as_ptr().addr();
        start..start + run.len()
    };
    text.split(|it| !belongs(it)).filter(|run| !run.is_empty()).map(range).collect()
}

/// Overwrites one or two little-endian numbers or bytes, or moves a stretch, or cuts the end off.
pub fn bytes(random: &mut Rng, bytes: &[u8]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for _ in 0..random.usize(1..3) {
        let Some(mut at) = random.choice(0..bytes.len()) else { break };
        let float = random.choice(FLOATS).unwrap();
        let integer = random.choice(INTEGERS).unwrap();
        let patch = match random.u8(..16) {
            0..4 => {
                at = next_float(&bytes, at, |it| f64::from_le_bytes(*it));
                float.to_le_bytes().to_vec()
            }
            4..7 => {
                at = next_float(&bytes, at, |it| f32::from_le_bytes(*it).into());
                (float as f32).to_le_bytes().to_vec()
            }
            7..11 => integer.to_le_bytes()[..1 << random.u8(..4)].to_vec(),
            11..14 => vec![bytes[at] ^ 1 << random.u8(..8)],
            14 => bytes[random.usize(..bytes.len())..].iter().copied().take(24).collect(),
            _ => {
                bytes.truncate(at);
                continue;
            }
        };
        bytes[at..].iter_mut().zip(patch).for_each(|(byte, new)| *byte = new);
    }
    bytes
}

/// The first place from `start` on that reads as a float of an everyday size.
fn next_float<const N: usize>(bytes: &[u8], start: usize, read: fn(&[u8; N]) -> f64) -> usize {
    let is_everyday = |window| (0.01..1e7).contains(&read(window).abs());
    start + bytes[start..].array_windows().position(is_everyday).unwrap_or(0)
}

/// Changes, drops or repeats one field at any depth of a Protocol Buffers message, and keeps the
/// lengths round it true.
pub fn protobuf(random: &mut Rng, message: &[u8]) -> Vec<u8> {
    let Some(mut fields) = fields(message).filter(|it| !it.is_empty()) else {
        return bytes(random, message);
    };
    let at = random.usize(..fields.len());
    match random.u8(..12) {
        0 => _ = fields.remove(at),
        1 => fields.push(fields[at].clone()),
        2 => fields[at].0 ^= 8 << random.u8(..3),
        _ if fields[at].0 & 7 == 0 => fields[at].1 = varint(random.choice(INTEGERS).unwrap()),
        _ => fields[at].1 = protobuf(random, &fields[at].1),
    }
    fields.iter().flat_map(|(key, value)| field(*key, value)).collect()
}

/// Each field's key and value, if all are numbers or have a length.
pub fn fields(mut message: &[u8]) -> Option<Vec<(u64, Vec<u8>)>> {
    let mut fields = Vec::new();
    while !message.is_empty() {
        let key = take_varint(&mut message)?;
        let number = take_varint(&mut message)?;
        fields.push(match key & 7 {
            0 => (key, varint(number)),
            2 => (key, message.split_off(..number as usize)?.to_vec()),
            _ => return None,
        });
    }
    Some(fields)
}

/// Encodes a Protocol Buffers field.
pub fn field(key: u64, value: &[u8]) -> Vec<u8> {
    let length = if key & 7 == 2 { varint(value.len() as u64) } else { Vec::new() };
    [&varint(key), &length, value].concat()
}

/// Encodes a varint.
pub fn varint(number: u64) -> Vec<u8> {
    match number {
        ..0x80 => vec![number as u8],
        _ => [vec![number as u8 | 0x80], varint(number >> 7)].concat(),
    }
}

/// Decodes the varint at the start of the bytes, and moves past it.
pub fn take_varint(bytes: &mut &[u8]) -> Option<u64> {
    let digits = bytes.split_off(..=bytes.iter().position(|byte| byte & 0x80 == 0)?)?;
    Some(digits.iter().rev().fold(0, |sum, byte| sum << 7 | u64::from(byte & 0x7f)))
}
