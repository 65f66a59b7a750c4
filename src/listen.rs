//! Where a server listens, and what its URLs call it.

use std::net::{IpAddr, SocketAddr, ToSocketAddrs};

use autosim_protocol::url::Url;

use crate::background::ANY_LOOPBACK_PORT;

/// The options that give a server its address.
#[derive(Clone, clap::Args)]
pub struct ListenArgs {
    /// The UDP address to listen on; port 0 picks a free one, and 0.0.0.0 lets other machines in
    #[arg(long, value_name = "ADDR", default_value_t = ANY_LOOPBACK_PORT, value_parser = address)]
    pub listen: SocketAddr,
    /// The name or address that clients reach this machine by, for the URLs
    #[arg(long, value_name = "HOST")]
    pub advertise: Option<String>,
}

impl ListenArgs {
    /// `url`, with a host that clients can reach.
    pub fn advertised(&self, url: Url) -> Url {
        let host = match (&self.advertise, self.listen.ip()) {
            (Some(host), _) => host.trim_matches(['[', ']']),
            (None, IpAddr::V4(any)) if any.is_unspecified() => "127.0.0.1",
            (None, IpAddr::V6(any)) if any.is_unspecified() => "::1",
            (None, _) => &url.host,
        };
        Url { host: host.to_owned(), ..url }
    }
}

fn address(text: &str) -> Result<SocketAddr, &'static str> {
    let first = text.to_socket_addrs().ok().and_then(|mut addresses| addresses.next());
    first.ok_or("give an address and a port, such as 127.0.0.1:4433 or [::]:0")
}
