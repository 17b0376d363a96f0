//! The hosts that a configuration names, and their addresses.

use std::collections::BTreeMap;
use std::io;
use std::net::{IpAddr, SocketAddr, ToSocketAddrs};

use tokio::task::{JoinSet, spawn_blocking};
use tracing::{info, warn};

/// How many names are looked up side by side, so that a dead name server costs one timeout, not one for each.
const AT_ONCE: usize = 64;

/// The addresses of each name. One that did not resolve has none.
#[derive(Clone, Default, PartialEq)]
pub struct Hosts(BTreeMap<String, Vec<SocketAddr>>);

impl Hosts {
    /// Logs each name that does not resolve.
    pub async fn resolve(names: impl Iterator<Item = &String>) -> Self {
        let (hosts, failures) = Self::look_up(names).await;
        for (name, cause) in failures {
            warn!("cannot resolve {name}: {cause}; until it resolves, it is no manager and gets no traps");
        }
        hosts
    }

    /// Also returns the names that do not resolve, each with the cause.
    pub async fn look_up(names: impl Iterator<Item = &String>) -> (Self, BTreeMap<String, io::Error>) {
        let mut hosts = Self(names.map(|name| (name.clone(), Vec::new())).collect());
        let failures = hosts.look_up_missing().await;
        (hosts, failures)
    }

    pub fn addresses(&self, name: &str) -> impl Iterator<Item = SocketAddr> + use<'_> {
        self.0.get(name).into_iter().flatten().copied()
    }

    pub fn are_complete(&self) -> bool {
        self.0.values().all(|addresses| !addresses.is_empty())
    }

    /// These hosts, with the names that resolve by now.
    pub async fn completed(&self) -> Self {
        let mut hosts = self.clone();
        hosts.look_up_missing().await;
        hosts
            .0
            .iter()
            .filter(|(name, found)| self.0[*name] != **found)
            .for_each(|(name, _)| info!("{name} resolves now"));
        hosts
    }

    /// Returns the failures.
    async fn look_up_missing(&mut self) -> BTreeMap<String, io::Error> {
        let missing = Vec::from_iter(self.0.iter().filter(|(_, found)| found.is_empty()).map(|(name, _)| name.clone()));
        let mut failures = BTreeMap::new();
        for names in missing.chunks(AT_ONCE) {
            let named = |name: String| async { (look_up(name.clone()).await, name) };
            let lookups = JoinSet::from_iter(names.iter().map(|name| named(name.clone())));
            for (outcome, name) in lookups.join_all().await {
                match outcome {
                    Ok(addresses) => drop(self.0.insert(name, addresses)),
                    Err(cause) => drop(failures.insert(name, cause)),
                }
            }
        }
        failures
    }
}

async fn look_up(name: String) -> io::Result<Vec<SocketAddr>> {
    let plain = |address: SocketAddr| match address.ip().to_canonical() {
        ip @ IpAddr::V4(_) => (ip, 0).into(),
        IpAddr::V6(_) => address,
    };
    let mut addresses = Vec::from_iter(spawn_blocking(move || (name, 0).to_socket_addrs()).await??.map(plain));
    // A name server may give them in another order each time, which is no change.
    addresses.sort();
    Ok(addresses)
}
