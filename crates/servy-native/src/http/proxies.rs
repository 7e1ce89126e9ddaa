//! Finds the real client behind a proxy. Anyone can write `X-Forwarded-For`, so it is believed only from proxies in `TRUSTED_PROXIES`.

use ipnet::IpNet;
use servy::Headers;
use std::net::{IpAddr, SocketAddr};

#[derive(Clone, Default)]
pub(crate) struct Proxies(Vec<IpNet>);

impl Proxies {
    pub(crate) fn parse(list: &str) -> Result<Self, String> {
        let network = |text: &str| {
            let parsed = text
                .parse()
                .or_else(|_| text.parse::<IpAddr>().map(IpNet::from));
            parsed.map_err(|_| {
                format!("TRUSTED_PROXIES has {text}, which is not an address or a network such as 10.0.0.0/8")
            })
        };
        list.split([',', ' '])
            .filter(|text| !text.is_empty())
            .map(network)
            .collect::<Result<_, _>>()
            .map(Self)
    }

    /// The client's address, and whether it used HTTPS.
    pub(crate) fn client(&self, peer: IpAddr, headers: &Headers) -> (IpAddr, bool) {
        if !self.trusts(peer) {
            return (peer, false);
        }
        let hops: Vec<&str> = headers
            .get_all("x-forwarded-for")
            .flat_map(|line| line.split(','))
            .collect();
        let mut client = peer;
        // Each proxy appends its own client's address. So, reading from the end, the first hop that is not a trusted proxy is the client.
        // Anything before that hop could be forged.
        for hop in hops.into_iter().rev().map_while(address) {
            client = hop;
            if !self.trusts(hop) {
                break;
            }
        }
        let scheme = headers
            .get("x-forwarded-proto")
            .and_then(|schemes| schemes.split(',').next());
        (
            client,
            scheme.is_some_and(|scheme| scheme.trim().eq_ignore_ascii_case("https")),
        )
    }

    /// The host that the client asked the first proxy for, and the port if a separate header gives it.
    pub(crate) fn host(&self, peer: IpAddr, headers: &Headers) -> Option<(String, Option<u16>)> {
        if !self.trusts(peer) {
            return None;
        }
        let first = |name| Some(headers.get(name)?.split(',').next()?.trim());
        // RFC 7239.
        let standard = || {
            let mut pairs = first("forwarded")?
                .split(';')
                .filter_map(|pair| pair.trim().split_once('='));
            Some(
                pairs
                    .find(|(name, _)| name.eq_ignore_ascii_case("host"))?
                    .1
                    .trim_matches('"'),
            )
        };
        let host = first("x-forwarded-host")
            .or_else(standard)
            .or(headers.get("host"))?;
        let has_port = host.rsplit(']').next().is_some_and(|end| end.contains(':'));
        Some((
            host.to_owned(),
            first("x-forwarded-port")
                .filter(|_| !has_port)
                .and_then(|port| port.parse().ok()),
        ))
    }

    fn trusts(&self, address: IpAddr) -> bool {
        self.0
            .iter()
            .any(|network| network.contains(&address.to_canonical()))
    }
}

/// Some proxies add the port.
fn address(hop: &str) -> Option<IpAddr> {
    hop.trim()
        .parse()
        .ok()
        .or_else(|| Some(hop.trim().parse::<SocketAddr>().ok()?.ip()))
}
