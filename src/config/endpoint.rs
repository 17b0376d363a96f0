//! An address to listen at or to send to, in net-snmp's notation: `[TRANSPORT:][HOST][@DEVICE][:PORT]`.

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs};
use std::{fmt, io};

/// The transports that net-snmp has and we lack.
const LACKING: &[&str] =
    &["unix", "dtlsudp", "dtls", "dtlsudp6", "tlstcp", "tls", "ssh", "ipx", "aal5pvc", "pvc", "alias", "std"];

#[derive(Clone, Debug, PartialEq)]
pub struct Endpoint {
    pub is_tcp: bool,
    /// `None` if the host decides that.
    pub is_ipv6: Option<bool>,
    /// A name or an address. Empty for every address of this host.
    pub host: String,
    /// The link or the VRF that the socket is bound to.
    pub device: Option<String>,
    pub port: u16,
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum EndpointError {
    #[error("kmibd speaks UDP and TCP, and has no {0} transport")]
    Transport(&'static str),
    #[error("an address is [udp:|udp6:|tcp:|tcp6:][HOST][@DEVICE][:PORT], with a port from 1 to 65535")]
    Malformed,
}

impl Endpoint {
    pub fn parse(text: &str, default_port: u16) -> Result<Self, EndpointError> {
        let (prefix, after) = text.split_once(':').unwrap_or((text, ""));
        let (is_tcp, is_ipv6, rest) = match &*prefix.to_lowercase() {
            "udp" => (false, Some(false), after),
            "tcp" => (true, Some(false), after),
            "udp6" | "udpv6" | "udpipv6" | "ipv6" => (false, Some(true), after),
            "tcp6" | "tcpv6" | "tcpipv6" => (true, Some(true), after),
            _ if text.starts_with('/') => return Err(EndpointError::Transport("unix")),
            other if let Some(name) = LACKING.iter().find(|name| **name == other && text.contains(':')) => {
                return Err(EndpointError::Transport(name));
            }
            _ => (false, None, text),
        };
        let is_ipv6_address =
            |text: &str| text.split(['%', '@']).next().is_some_and(|it| it.parse::<Ipv6Addr>().is_ok());
        let (place, port) = match rest.rsplit_once(':') {
            None if !rest.is_empty() && rest.bytes().all(|byte| byte.is_ascii_digit()) => ("", Some(rest)),
            Some((place, port)) if !is_ipv6_address(rest) && !port.contains(']') => (place, Some(port)),
            _ => (rest, None),
        };
        let port = port.map_or(Some(default_port), |port| port.parse().ok()).filter(|&port| port > 0);
        let (host, device) = place.split_once('@').map_or((place, None), |(host, device)| (host, Some(device)));
        let host = host.strip_prefix('[').and_then(|host| host.strip_suffix(']')).unwrap_or(host);
        let is_name = |text: &str| text.chars().all(|it| it.is_ascii_alphanumeric() || ".-_".contains(it));
        if !(is_name(host) || is_ipv6_address(host)) || !device.is_none_or(is_name) {
            return Err(EndpointError::Malformed);
        }
        let is_ipv6 = if is_ipv6_address(host) { Some(true) } else { is_ipv6 };
        let (device, port) = (device.map(String::from), port.ok_or(EndpointError::Malformed)?);
        Ok(Self { is_tcp, is_ipv6, host: host.into(), device, port })
    }

    /// The host's address. Where the family is open, IPv4 comes first, as in net-snmp. It may wait for a name server.
    pub fn resolve(&self) -> io::Result<SocketAddr> {
        match (&*self.host, self.is_ipv6) {
            ("", Some(true)) => Ok((Ipv6Addr::UNSPECIFIED, self.port).into()),
            ("", _) => Ok((Ipv4Addr::UNSPECIFIED, self.port).into()),
            (host, is_ipv6) => {
                let found = (host, self.port).to_socket_addrs()?;
                let fitting = found.filter(|address| is_ipv6.is_none_or(|is_ipv6| is_ipv6 == address.is_ipv6()));
                fitting.min_by_key(SocketAddr::is_ipv6).ok_or(io::Error::other("it has no address of that family"))
            }
        }
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (transport, six) =
            (if self.is_tcp { "tcp" } else { "udp" }, if self.is_ipv6 == Some(true) { "6" } else { "" });
        let host = if self.host.contains(':') { format!("[{}]", self.host) } else { self.host.clone() };
        let place = self.device.iter().fold(host, |host, device| format!("{host}@{device}"));
        write!(f, "{transport}{six}:{place}{}{}", if place.is_empty() { "" } else { ":" }, self.port)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_spelling_is_read() {
        let read = |text| Endpoint::parse(text, 161).map(|endpoint| endpoint.to_string());
        for (spelling, meaning) in [
            ("1161", "udp:1161"),
            ("UDP:127.0.0.1:7", "udp:127.0.0.1:7"),
            ("localhost", "udp:localhost:161"),
            ("tcp:", "tcp:161"),
            ("TCP:705", "tcp:705"),
            ("[::1]", "udp6:[::1]:161"),
            ("::1", "udp6:[::1]:161"),
            ("udpv6:7", "udp6:7"),
            ("tcp6:[fe80::1%lo]:7", "tcp6:[fe80::1%lo]:7"),
            ("udp:10.0.0.1@mgmt:7", "udp:10.0.0.1@mgmt:7"),
            ("[::]@mgmt", "udp6:[::]@mgmt:161"),
            ("@mgmt", "udp:@mgmt:161"),
        ] {
            assert_eq!(read(spelling), Ok(meaning.into()));
        }
        for malformed in ["65536", "udp:0", "host:snmp", "10.0.0.0/8", "a@@netns", "upd:host:161", "[::1"] {
            assert_eq!(read(malformed), Err(EndpointError::Malformed), "{malformed}");
        }
        assert_eq!([read("/run/x"), read("unix:x")], [const { Err(EndpointError::Transport("unix")) }; 2]);
    }
}
