//! `autosim://HOST:PORT/FINGERPRINT/TOKEN`: where a server is, who it is, and what its holder may do.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

const SCHEME: &str = "autosim://";

/// The secret that gives one role on one server.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Token(pub [u8; 16]);

/// The SHA-256 hash of a server's certificate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fingerprint(pub [u8; 32]);

/// A server's address and fingerprint, and a token for it.
///
/// It prints with its token, so messages show [`Url::address`] in its place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Url {
    /// A name or an IP address. An IPv6 address has no brackets here.
    pub host: String,
    pub port: u16,
    pub fingerprint: Fingerprint,
    pub token: Token,
}

/// Why a text is not a [`Url`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}; a URL is autosim://HOST:PORT/FINGERPRINT/TOKEN, as `autosim serve` gives it")]
pub struct UrlError(&'static str);

impl Url {
    /// Whether a text starts as a URL does, valid or not.
    pub fn is_url(text: &str) -> bool {
        text.trim().get(..SCHEME.len()).is_some_and(|start| start.eq_ignore_ascii_case(SCHEME))
    }

    /// `HOST:PORT`.
    pub fn address(&self) -> String {
        match self.host.contains(':') {
            true => format!("[{}]:{}", self.host, self.port),
            false => format!("{}:{}", self.host, self.port),
        }
    }
}

impl FromStr for Url {
    type Err = UrlError;

    fn from_str(text: &str) -> Result<Self, UrlError> {
        if !Self::is_url(text) {
            return Err(UrlError("this is not an AutoSim URL"));
        }
        let mut parts = text.trim()[SCHEME.len()..].trim_end_matches('/').splitn(3, '/');
        let address = parts.next().and_then(|address| address.rsplit_once(':'));
        let (host, port) = address.ok_or(UrlError("the URL has no port"))?;
        let host = host.trim_start_matches('[').trim_end_matches(']');
        if host.is_empty() {
            return Err(UrlError("the URL has no host"));
        }
        let port = port.parse().ok().filter(|&port| port != 0);
        let port = port.ok_or(UrlError("the URL's port is not from 1 to 65535"))?;
        let fingerprint = from_hex(parts.next()).map(Fingerprint);
        let fingerprint =
            fingerprint.ok_or(UrlError("the URL's fingerprint is not 64 hex digits"))?;
        let token =
            from_hex(parts.next()).ok_or(UrlError("the URL's token is not 32 hex digits"))?;
        Ok(Self { host: host.to_owned(), port, fingerprint, token: Token(token) })
    }
}

impl fmt::Display for Url {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fingerprint = to_hex(&self.fingerprint.0);
        let token = to_hex(&self.token.0);
        write!(f, "{SCHEME}{}/{fingerprint}/{token}", self.address())
    }
}

impl PartialEq for Token {
    /// Takes as long wherever they differ.
    fn eq(&self, other: &Self) -> bool {
        std::hint::black_box(u128::from_le_bytes(self.0) ^ u128::from_le_bytes(other.0)) == 0
    }
}

impl Eq for Token {}

impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Token(..)")
    }
}

fn to_hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

fn from_hex<const N: usize>(text: Option<&str>) -> Option<[u8; N]> {
    let digits: Vec<u32> = text?.chars().map(|digit| digit.to_digit(16)).collect::<Option<_>>()?;
    (digits.len() == 2 * N)
        .then(|| std::array::from_fn(|at| (16 * digits[2 * at] + digits[2 * at + 1]) as u8))
}
