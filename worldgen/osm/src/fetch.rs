//! Gets a box of the map from an Overpass server.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use ureq::Agent;
use ureq::tls::TlsConfig;

use crate::source::{INCOMPLETE, Source};
use crate::{Bbox, Document};

/// The public Overpass server.
pub const DEFAULT_SERVER: &str = "https://overpass-api.de/api/interpreter";

const ATTEMPTS: u32 = 4;
/// The wait after the first refusal, unless the server names one. It doubles each time.
const FIRST_WAIT: Duration = Duration::from_secs(2);
/// The same after HTTP 429. The default server asks for a pause of this length.
const FIRST_WAIT_IF_RATE_LIMITED: Duration = Duration::from_secs(30);
const MAX_WAIT: Duration = Duration::from_secs(60);
/// How long the server may work on the query.
const QUERY_SECONDS: u64 = 180;
const CONNECT_TIME: Duration = Duration::from_secs(20);
const DOWNLOAD_TIME: Duration = Duration::from_secs(900);
const MAX_ANSWER_BYTES: u64 = 1 << 30;
/// About 80 km square in the middle latitudes. Public servers are not meant for more.
const MAX_SQUARE_DEGREES: f64 = 1.0;

/// Why a map could not be fetched.
#[derive(Debug, thiserror::Error)]
pub enum FetchError {
    /// The box is over the size limit.
    #[error(
        "the box is larger than {MAX_SQUARE_DEGREES} square degree; download a regional extract, and crop it with --bbox"
    )]
    TooLarge,
    /// The server's address is not an HTTP URL.
    #[error("`{0}` is not a server's address; it starts with https:// or http://")]
    BadAddress(String),
    /// The box holds no nodes.
    #[error("the map has nothing within {0}; the order is west,south,east,north")]
    Empty(Bbox),
    /// No connection could be made.
    #[error("cannot reach {server}: {cause}")]
    Unreachable { server: String, cause: String },
    /// The server was busy at every attempt.
    #[error(
        "{server} {cause}, {ATTEMPTS} times running; try later, a smaller box or another server"
    )]
    Busy { server: String, cause: String },
    /// The server answered with something other than a map.
    #[error("{server} gave no map: {cause}")]
    Refused { server: String, cause: String },
}

/// The outcome of one request.
enum Outcome {
    Map(Box<Document>),
    /// `after` is the server's `Retry-After`, and `first_wait` stands in for it.
    TryAgain {
        cause: String,
        after: Option<Duration>,
        first_wait: Duration,
    },
}

/// Fetches all that lies in `bbox`, with whole ways, multipolygons and turn restrictions.
///
/// A busy server is asked again a few times; `progress` hears of each wait.
pub fn fetch(
    server: &str,
    bbox: Bbox,
    progress: &mut dyn FnMut(&str),
) -> Result<Document, FetchError> {
    fetch_with(server, bbox, progress, &mut std::thread::sleep)
}

/// Like [`fetch`], with `sleep` passing the time between attempts.
pub fn fetch_with(
    server: &str,
    bbox: Bbox,
    progress: &mut dyn FnMut(&str),
    sleep: &mut dyn FnMut(Duration),
) -> Result<Document, FetchError> {
    if bbox.width() * (bbox.north - bbox.south) > MAX_SQUARE_DEGREES {
        return Err(FetchError::TooLarge);
    }
    if !server.starts_with("https://") && !server.starts_with("http://") {
        return Err(FetchError::BadAddress(server.into()));
    }
    let agent = agent();
    let query = query(bbox);
    let mut attempt = 0;
    loop {
        progress(&format!("asking {server}"));
        attempt += 1;
        match request(&agent, server, &query)? {
            Outcome::Map(map) if map.data.nodes.is_empty() => return Err(FetchError::Empty(bbox)),
            Outcome::Map(mut map) => {
                map.data.bounds = Some(bbox);
                return Ok(*map);
            }
            Outcome::TryAgain { cause, .. } if attempt == ATTEMPTS => {
                return Err(FetchError::Busy { server: server.into(), cause });
            }
            Outcome::TryAgain { cause, after, first_wait } => {
                let wait = after.unwrap_or(first_wait * (1 << (attempt - 1))).min(MAX_WAIT);
                progress(&format!("the server {cause}; waiting {} s to ask again", wait.as_secs()));
                sleep(wait);
            }
        }
    }
}

fn agent() -> Agent {
    #[expect(deprecated, reason = "the other provider needs a C toolchain with CMake")]
    let crypto = Arc::new(rustls::crypto::ring::default_provider());
    let config = Agent::config_builder()
        .tls_config(TlsConfig::builder().unversioned_rustls_crypto_provider(crypto).build())
        .user_agent(concat!("AutoSim/", env!("CARGO_PKG_VERSION")))
        .http_status_as_error(false)
        // A redirect would turn the query into a GET without its body.
        .max_redirects(0)
        .timeout_connect(Some(CONNECT_TIME))
        .timeout_global(Some(Duration::from_secs(QUERY_SECONDS) + DOWNLOAD_TIME));
    config.build().new_agent()
}

/// Overpass orders a box south, west, north, east. Routes and borders are left out, as following
/// their members would fetch half a country.
fn query(Bbox { west, south, east, north }: Bbox) -> String {
    let spans = if west < east { vec![(west, east)] } else { vec![(west, 180.0), (-180.0, east)] };
    let mut query = format!("[out:xml][timeout:{QUERY_SECONDS}];(");
    for (west, east) in spans {
        let within = format!("({south},{west},{north},{east})");
        query += &format!("node{within};way{within};");
        query += &format!(r#"relation["type"~"^(multipolygon|restriction)"]{within};"#);
    }
    query + ");(._;>;);out meta;"
}

fn request(agent: &Agent, server: &str, query: &str) -> Result<Outcome, FetchError> {
    let refused = |cause: String| FetchError::Refused { server: server.into(), cause };
    let mut response = agent.post(server).send_form([("data", query)]).map_err(|error| {
        FetchError::Unreachable { server: server.into(), cause: error.to_string() }
    })?;
    let header = |name| response.headers().get(name)?.to_str().ok();
    let after = header("retry-after").and_then(|it| it.parse().ok()).map(Duration::from_secs);
    let status = response.status().as_u16();
    let first_wait = if status == 429 { FIRST_WAIT_IF_RATE_LIMITED } else { FIRST_WAIT };
    let again = |cause: &str| Ok(Outcome::TryAgain { cause: cause.into(), after, first_wait });
    match (status, header("location")) {
        (200, _) => {}
        (429, _) => return again("has had too many requests (HTTP 429)"),
        (502..=504, _) => return again(&format!("is overloaded (HTTP {status})")),
        (300..400, Some(to)) => return Err(refused(format!("it has moved; use --server {to}"))),
        _ => return Err(refused(format!("it answered HTTP {}", response.status()))),
    }
    let bytes = match response.body_mut().with_config().limit(MAX_ANSWER_BYTES).read_to_vec() {
        Ok(bytes) => bytes,
        Err(ureq::Error::BodyExceedsLimit(_)) => {
            return Err(refused("the answer is over 1 GiB; fetch a smaller box".into()));
        }
        Err(error) => return again(&format!("broke off its answer ({error})")),
    };
    match Document::scan(&Source { name: Path::new(server), bytes: Some(&bytes) }) {
        Ok(map) => Ok(Outcome::Map(Box::new(map))),
        Err(error) if error.cause.starts_with(INCOMPLETE) && error.cause.contains("timed out") => {
            again("timed out on the query")
        }
        Err(error) => Err(refused(error.cause)),
    }
}
