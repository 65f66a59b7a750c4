//! Diagnostics on stderr, turned on by `-v` or `RUST_LOG`.

use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::time::uptime;
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;

use crate::output::note;

/// The prefix of every AutoSim crate's `tracing` target.
const OWN_TARGETS: &str = "autosim";

/// Starts printing `tracing` events. `verbosity` counts the `-v` flags, and wins over `RUST_LOG`.
pub fn init(verbosity: u8) {
    let own = |level| Targets::new().with_target(OWN_TARGETS, level);
    let filter = match verbosity {
        0 => filter_from_environment(),
        1 => Some(own(Level::DEBUG)),
        2 => Some(own(Level::TRACE).with_default(Level::DEBUG)),
        _ => Some(Targets::new().with_default(Level::TRACE)),
    };
    if let Some(filter) = filter {
        let lines = tracing_subscriber::fmt::layer()
            .with_writer(std::io::stderr)
            .with_timer(uptime())
            .log_internal_errors(false);
        tracing_subscriber::registry().with(filter).with(lines).init();
    }
}

fn filter_from_environment() -> Option<Targets> {
    let text = std::env::var("RUST_LOG").ok().filter(|text| !text.is_empty())?;
    let parsed = text.parse::<Targets>();
    parsed.inspect_err(|why| note(format_args!("warning: RUST_LOG is ignored: {why}"))).ok()
}
