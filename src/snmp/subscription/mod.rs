//! Sun Management Center's trap subscription: a manager says by a SET which traps it wants.
//!
//! The state file holds the subscriptions. What is compiled from it is only a cache.

mod expression;
mod filter;
mod list;
mod objects;
pub mod parse;

#[cfg(test)]
mod tests;

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::rc::Rc;
use std::time::{Duration, UNIX_EPOCH};

use filter::{Candidate, Filter};
pub use objects::module;
use parse::Mistake;
use tracing::warn;

use super::files::Files;
use super::message::Version;
use super::socket::source_towards;
use super::{Policy, Target};
use crate::source::{Request, Source};
use crate::state::{Store, Subscription};
use crate::tree::Notification;

const MAX_SUBSCRIPTIONS: usize = 32;
/// Sun's own traps lie below this. They are for subscribers alone.
const SUN_TRAPS: [u32; 11] = [1, 3, 6, 1, 4, 1, 42, 2, 12, 2, 0];

/// The subscribers, and who may be one.
pub struct Subscribers {
    policy: Policy,
    community: Option<String>,
    version: Version,
    compiled: Source<Vec<(Subscription, Filter)>>,
}

impl Subscribers {
    pub fn new(store: &Store, files: &Files, policy: Policy) -> Rc<Self> {
        let store = store.clone();
        let compiled = Source::new("the state file", move |_| Ok(store.get()))
            .map(|state| state.subscriptions.iter().take(MAX_SUBSCRIPTIONS).filter_map(compile).collect());
        Rc::new(Self {
            policy,
            community: files.conf.trap_community.clone(),
            version: files.conf.trap_version,
            compiled,
        })
    }

    /// Where a notification goes: to the `configured` hosts, and once to each other subscriber that wants it.
    pub fn targets(&self, notification: &Notification, configured: &[Target]) -> Vec<Target> {
        let mut targets = if notification.oid.starts_with(&SUN_TRAPS) { Vec::new() } else { configured.to_vec() };
        let (Some(community), Ok(compiled)) = (&self.community, self.compiled.read(&Request::now())) else {
            return targets;
        };
        for (subscription, filter) in compiled.iter() {
            let address = subscription.destination;
            // The files may have changed since it was made.
            if has_expired(subscription) || !self.allow(subscription.requester, address) {
                continue;
            }
            // With no route there, sending will say so.
            let originator = source_towards(address).unwrap_or(Ipv4Addr::UNSPECIFIED.into());
            let wanted = filter.admits(&Candidate { notification, originator }, &subscription.taglist);
            if wanted && targets.iter().all(|target| target.address != address) {
                targets.push(Target { address, community: community.clone(), version: self.version });
            }
        }
        targets
    }

    /// Whether `requester` may have traps sent to `destination`.
    fn allow(&self, requester: IpAddr, destination: SocketAddr) -> bool {
        // The same link-local address may be another host on another link.
        let link_local = matches!(requester, IpAddr::V6(address) if address.is_unicast_link_local());
        let itself = destination.ip() == requester && !link_local && self.policy.lets_write_everything(destination);
        itself || self.policy.names(destination)
    }
}

fn compile(subscription: &Subscription) -> Option<(Subscription, Filter)> {
    let parsed = parse::registration(subscription.text.as_bytes()).inspect_err(|mistake| {
        warn!("ignoring the saved subscription of {}: {mistake}", subscription.destination);
    });
    Some((subscription.clone(), parsed.ok()?.terms?.filter))
}

/// Milliseconds since 1970, `later` from now. Only the wall clock outlasts a reboot.
fn wall_clock_ms(later: Duration) -> u64 {
    (UNIX_EPOCH.elapsed().unwrap_or_default() + later).as_millis() as u64
}

fn has_expired(subscription: &Subscription) -> bool {
    subscription.expires_ms.is_some_and(|end| end <= wall_clock_ms(Duration::ZERO))
}
