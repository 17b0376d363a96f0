//! A bridge port with its policy, as a manager sees it: what was saved, corrected by what the kernel holds. No I/O.

use std::collections::BTreeMap;
use std::ops::Deref;
use std::sync::Arc;

use super::filter;
use super::slots::{DEFAULT_BRIDGE, Slots};
use crate::cache::{Bridge, Port};
use crate::kernel::bridge::fdb::{self, Kind};
use crate::kernel::bridge::vlans::Membership;
use crate::mibs::Host;
use crate::mibs::bridge_mib::{self, BridgeSources, Station, Stations};
use crate::source::Source;
use crate::state::ports::{Alarms, Backup, Mac, Mode, Policy, Ports};

#[derive(Clone)]
pub struct SecuredPort {
    port: Arc<Port>,
    pub slot: u32,
    pub parent: Arc<Bridge>,
    /// The policy in force. A lock and static entries that someone set by hand are part of it.
    pub policy: Policy,
    /// The port that stands in for this one.
    pub backup: Option<Backup>,
    pub alarms: Alarms,
    /// What managers have set, if anything.
    pub(super) saved: Option<Policy>,
    /// This port's part of the forwarding database, sorted by address.
    entries: Arc<[Station]>,
    database: Arc<Stations>,
}

/// The ports of all bridges, sorted by [`SecuredPort::index`].
pub fn ports(host: &Host) -> Source<Vec<SecuredPort>> {
    host.share(|host| {
        let (store, slots) = (host.store.clone(), host.keep(|_| Slots::default()));
        let state = Source::new("the state file", move |_| Ok(store.get()));
        let bridges =
            bridge_mib::bridging(host).bridges.map_with(&BridgeSources::configured(host).bridge, |all, default| {
                (all.clone(), default.as_deref().map(|bridge| bridge.index))
            });
        let kernel = bridges.map_with(&bridge_mib::stations(host), |bridges, all| (bridges.clone(), all.clone()));
        kernel.map_with(&state, move |kernel, state| {
            let (((bridges, default), databases), saved) = ((&*kernel.0, &kernel.1), &state.port_security);
            let others = bridges.iter().filter(|bridge| Some(bridge.index) != *default);
            let slots = slots.assign(&others.map(|bridge| &*bridge.link.label).collect(), &saved.slots);
            let mut ports = Vec::from_iter(bridges.iter().flat_map(|bridge| {
                let slot = if Some(bridge.index) == *default { DEFAULT_BRIDGE } else { slots[&*bridge.link.label] };
                ports_of(bridge, slot, databases.of(bridge.index), saved)
            }));
            ports.sort_by_key(SecuredPort::index);
            ports
        })
    })
}

fn ports_of(bridge: &Arc<Bridge>, slot: u32, database: Arc<Stations>, settings: &Ports) -> Vec<SecuredPort> {
    let mut by_port = BTreeMap::<_, Vec<_>>::new();
    database.all().iter().for_each(|entry| by_port.entry(entry.port).or_default().push(*entry));
    let secured = |port: &Arc<Port>| {
        let name = &*port.link.label;
        let (saved, entries) = (settings.policies.get(name), by_port.remove(&port.number).unwrap_or_default());
        SecuredPort {
            policy: in_force(saved, port, &entries),
            backup: settings.backups.get(name).cloned(),
            alarms: settings.alarms.get(name).copied().unwrap_or_default(),
            saved: saved.cloned(),
            port: port.clone(),
            slot,
            parent: bridge.clone(),
            entries: entries.into(),
            database: database.clone(),
        }
    };
    bridge.ports.iter().map(secured).collect()
}

fn in_force(saved: Option<&Policy>, port: &Port, entries: &[Station]) -> Policy {
    let mut policy = saved.cloned().unwrap_or_default();
    if !port.flags.is_locked() {
        policy.mode = Mode::Open;
    } else {
        policy.mode = if policy.mode == Mode::Open { Mode::Secure } else { policy.mode };
        policy.need_to_know = filter::need_to_know(port.flags.flooding);
    }
    policy.stations.extend(entries.iter().filter(|entry| entry.kind == Kind::Static).map(|entry| Mac(entry.address)));
    policy.stations.sort();
    policy.stations.dedup();
    policy.limit = policy.limit.max(policy.stations.len());
    policy.tripped &= !port.link.is_admin_up();
    policy
}

impl SecuredPort {
    pub fn index(&self) -> (u32, u32) {
        (self.slot, self.number)
    }

    /// Whether the kernel can tell of the stations that a locked port refuses. Learning and intrusion actions need that.
    pub fn can_report(&self) -> bool {
        self.flags.mab.is_some()
    }

    /// Whether neither it nor its bridge is in `protected_interfaces`.
    pub fn may_be_changed(&self, host: &Host) -> bool {
        host.guard(&self.link).is_ok() && host.guard(&self.parent.link).is_ok()
    }

    /// The policy that the port should have. It differs from the one in force while the kernel has yet to be told.
    pub(super) fn intended(&self) -> Policy {
        match &self.saved {
            Some(saved) if saved.mode != Mode::Open => {
                Policy { mode: saved.mode, need_to_know: saved.need_to_know, ..self.policy.clone() }
            }
            _ => self.policy.clone(),
        }
    }

    /// The addresses that have an entry on this port for which `wanted` holds, in rising order.
    pub fn addresses(&self, wanted: impl Fn(&Station) -> bool) -> Vec<Mac> {
        let mut found = Vec::from_iter(self.entries.iter().filter(|entry| wanted(entry)).map(|it| Mac(it.address)));
        found.dedup();
        found
    }

    /// A station's entries anywhere on the bridge.
    pub(super) fn entries_of(&self, station: Mac) -> &[Station] {
        self.database.of(station.0)
    }

    /// Whether a station has a static entry in each of the port's VLANs.
    pub fn is_pinned(&self, station: Mac) -> bool {
        let here = self.entries_of(station).iter().filter(|it| it.port == self.number && it.kind == Kind::Static);
        here.count() >= Membership::union([&self.vlans].into_iter()).len()
    }

    /// Why a station cannot be given an entry on this port. A bridge has one entry for an address, so that would take
    /// the address away from its owner.
    pub(super) fn obstacle_to(&self, station: Mac) -> Option<&'static str> {
        let any = |holds: &dyn Fn(&Station) -> bool| self.entries_of(station).iter().any(holds);
        if !fdb::is_unicast(&station.0) {
            Some("is not a unicast address")
        } else if any(&|entry| entry.kind == Kind::Local) {
            Some("is the host's own address")
        } else if any(&|entry| entry.kind == Kind::Static && entry.port != self.number) {
            Some("has a static entry on another port")
        } else {
            self.database.hidden.contains(&station.0).then_some("is on a port that is not served")
        }
    }
}

impl Deref for SecuredPort {
    type Target = Arc<Port>;

    fn deref(&self) -> &Arc<Port> {
        &self.port
    }
}
