//! The subscribers: who may be one, and which of them get a notification.

use std::net::{IpAddr, SocketAddr};
use std::time::{Duration, UNIX_EPOCH};

use tracing::warn;

use super::field::Candidate;
use super::filter::Filter;
use super::parse;
use crate::config::TrapTarget;
use crate::smi::Version;
use crate::source::{Request, Source};
use crate::state::{Store, Subscription};
use crate::tree::Notification;

pub const MAX_SUBSCRIPTIONS: usize = 32;
/// Sun's own traps lie below this. They are for subscribers alone.
const SUN_TRAPS: [u32; 11] = [1, 3, 6, 1, 4, 1, 42, 2, 12, 2, 0];

/// What this module needs to know from the standalone agent, which sends the traps and holds the access rules.
pub trait Sender {
    /// The community and version of traps. `None` if no community is configured.
    fn credentials(&self) -> Option<(String, Version)>;

    /// Whether the access rules name this host as a manager. Any requester may then have traps sent to it.
    fn is_manager(&self, host: SocketAddr) -> bool;

    /// Whether this host may write everything, and so subscribe itself.
    fn may_write_everything(&self, host: SocketAddr) -> bool;

    /// The address that a trap to this host would come from.
    fn source_towards(&self, host: SocketAddr) -> IpAddr;
}

pub struct Subscribers {
    pub(super) sender: Box<dyn Sender>,
    /// The state file holds the subscriptions as text. This is each with its filter, compiled once.
    compiled: Source<Vec<(Subscription, Filter)>>,
}

impl Subscribers {
    pub(super) fn new(store: &Store, sender: Box<dyn Sender>) -> Self {
        let store = store.clone();
        let compiled = Source::new("the state file", move |_| Ok(store.get()))
            .map(|state| state.subscriptions.iter().take(MAX_SUBSCRIPTIONS).filter_map(compile).collect());
        Self { sender, compiled }
    }

    /// Where a notification goes: to the `configured` hosts, and once to each other subscriber that wants it.
    pub fn targets(&self, notification: &Notification, configured: &[TrapTarget]) -> Vec<TrapTarget> {
        let mut targets = if notification.oid.starts_with(&SUN_TRAPS) { Vec::new() } else { configured.to_vec() };
        let (Some((community, version)), Ok(compiled)) =
            (self.sender.credentials(), self.compiled.read(&Request::now()))
        else {
            return targets;
        };
        for (subscription, filter) in compiled.iter() {
            let address = subscription.destination;
            // Check again: a reload may have changed the access rules since the subscription was made.
            if has_expired(subscription) || !self.allow(subscription.requester, address) {
                continue;
            }
            let originator = self.sender.source_towards(address);
            let wanted = filter.admits(&Candidate { notification, originator }, &subscription.taglist);
            if wanted && targets.iter().all(|target| target.address != address) {
                targets.push(TrapTarget { address, community: community.clone(), version });
            }
        }
        targets
    }

    /// Whether `requester` may have traps sent to `destination`.
    pub(super) fn allow(&self, requester: IpAddr, destination: SocketAddr) -> bool {
        // The same link-local address may be another host on another link.
        let link_local = matches!(requester, IpAddr::V6(address) if address.is_unicast_link_local());
        let itself = destination.ip() == requester && !link_local && self.sender.may_write_everything(destination);
        itself || self.sender.is_manager(destination)
    }
}

fn compile(subscription: &Subscription) -> Option<(Subscription, Filter)> {
    let parsed = parse::registration(subscription.text.as_bytes()).inspect_err(|error| {
        warn!("ignoring the saved subscription of {}: {error}", subscription.destination);
    });
    Some((subscription.clone(), parsed.ok()?.terms?.filter))
}

/// Milliseconds since 1970, `later` from now. Only the wall clock outlasts a reboot.
pub fn wall_clock_ms(later: Duration) -> u64 {
    (UNIX_EPOCH.elapsed().unwrap_or_default() + later).as_millis() as u64
}

pub fn has_expired(subscription: &Subscription) -> bool {
    subscription.expires_ms.is_some_and(|end| end <= wall_clock_ms(Duration::ZERO))
}
