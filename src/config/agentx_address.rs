//! Where the master listens, in the notation of snmpd's `agentXSocket`.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

/// The size of `sun_path`, less its NUL.
const MAX_PATH_LEN: usize = 107;

#[derive(Clone, Debug, PartialEq, serde::Deserialize)]
#[serde(try_from = "String")]
pub enum AgentxAddress {
    Unix(PathBuf),
    /// HOST:PORT.
    Tcp(String),
}

impl Default for AgentxAddress {
    fn default() -> Self {
        Self::Unix("/var/agentx/master".into())
    }
}

impl FromStr for AgentxAddress {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        if let Some(endpoint) = text.strip_prefix("tcp:").or(text.strip_prefix("tcp6:")) {
            return match endpoint.rsplit_once(':').map(|(host, port)| (host, port.parse::<u16>())) {
                Some((host, Ok(1..))) if !host.is_empty() => Ok(Self::Tcp(endpoint.into())),
                _ => Err("a TCP address is tcp:HOST:PORT, such as tcp:localhost:705".into()),
            };
        }
        match text.strip_prefix("unix:").unwrap_or(text) {
            path if path.is_empty() || (path.contains(':') && !path.contains('/')) => {
                Err("the address is a socket's path, or tcp:HOST:PORT".into())
            }
            path if path.len() > MAX_PATH_LEN => Err(format!("a socket's path has at most {MAX_PATH_LEN} bytes")),
            path => Ok(Self::Unix(path.into())),
        }
    }
}

impl TryFrom<String> for AgentxAddress {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl fmt::Display for AgentxAddress {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Unix(path) => path.display().fmt(f),
            Self::Tcp(endpoint) => write!(f, "tcp:{endpoint}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn takes_snmpds_notation_and_refuses_near_misses() {
        assert_eq!("unix:/run/x".parse(), Ok(AgentxAddress::Unix("/run/x".into())));
        assert_eq!("tcp:[::1]:705".parse(), Ok(AgentxAddress::Tcp("[::1]:705".into())));
        for bad in ["", "tcp:localhost", "tcp::705", "tcp:localhost:70000", "localhost:705", &"/x".repeat(60)] {
            assert!(bad.parse::<AgentxAddress>().is_err(), "{bad}");
        }
    }
}
