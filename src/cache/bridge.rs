//! One bridge at one moment, with the history that the kernel does not keep. No I/O.

use std::ops::Deref;
use std::sync::Arc;
use std::time::Instant;

use super::{Interface, Links, PortId, PortNumbering};
use crate::kernel::bridge::port::{self, Member, State};
use crate::kernel::bridge::settings::{Settings, Stp, Timers};
use crate::kernel::bridge::vlans::{self, Membership};

pub struct Bridge {
    settings: Settings,
    pub link: Arc<Interface>,
    /// The times that it would dictate as the root.
    pub own_timers: Option<Timers>,
    pub numbering: PortNumbering,
    /// The number of the port that leads to the root, even if that port is not served. 0 on the root.
    pub root_port: u32,
    /// Those that are served, by rising number.
    pub ports: Vec<Arc<Port>>,
    /// By rising identifier.
    pub vlans: Vec<Vlan>,
    pub vlan_deletes: u64,
    pub topology_changes: u64,
    /// When the topology last changed, or else when the bridge was first read.
    pub stable_since: Instant,
    /// When it appeared, or last went administratively up or down. `None` if that was before kmibd started.
    pub switched: Option<Instant>,
    /// When a port last joined or left.
    pub ports_changed: Option<Instant>,
}

#[derive(Clone)]
pub struct Port {
    port: port::Port,
    /// The number that it is served under.
    pub number: u32,
    pub link: Arc<Interface>,
    /// The index of its bridge.
    pub bridge: u32,
    pub vlans: Membership,
    /// `None` if that was before kmibd started.
    pub joined: Option<Instant>,
}

#[derive(Clone, Copy)]
pub struct Vlan {
    pub id: u16,
    /// `None` if it was there when the bridge was first read.
    pub created: Option<Instant>,
}

/// A change in a spanning tree.
#[derive(Clone)]
pub enum TreeChange {
    NewRoot { bridge: Arc<Interface> },
    Topology { bridge: Arc<Interface>, port: Arc<Interface> },
}

impl Bridge {
    pub(super) fn new(
        settings: Settings,
        link: Arc<Interface>,
        members: Vec<Member>,
        links: &Links,
        numbering: PortNumbering,
    ) -> Self {
        let mut all_ports = members.iter().filter_map(|member| Some(id(member.port.as_ref()?, member.index)));
        let root_port = all_ports.find(|port| port.in_bridge == settings.kernel_root_port);
        let mut members: Vec<_> = members.into_iter().filter_map(|one| Some((links.get(one.index)?, one))).collect();
        let ids = if settings.vlan_filtering {
            Membership::union(members.iter().map(|(_, member)| &member.vlans))
        } else {
            members.iter_mut().for_each(|(_, member)| member.vlans = Membership::unfiltered());
            vec![vlans::DEFAULT_ID]
        };
        let appeared = link.appeared;
        let ports = members.into_iter().filter_map(|(link, Member { bridge, port, vlans, .. })| {
            let (port, joined) = (port?, appeared.max(link.appeared));
            let number = numbering.of(id(&port, link.index));
            Some(Arc::new(Port { port, number, link: link.clone(), bridge, vlans, joined }))
        });
        let mut ports: Vec<_> = ports.collect();
        ports.sort_by_key(|port| port.number);
        ports.dedup_by_key(|port| port.number);
        Self {
            settings,
            link,
            own_timers: None,
            numbering,
            root_port: root_port.map_or(0, |port| numbering.of(port)),
            ports,
            vlans: ids.into_iter().map(|id| Vlan { id, created: None }).collect(),
            vlan_deletes: 0,
            topology_changes: 0,
            stable_since: Instant::now(),
            switched: appeared,
            ports_changed: None,
        }
    }

    pub fn port(&self, number: u32) -> Option<&Arc<Port>> {
        self.ports.binary_search_by_key(&number, |port| port.number).ok().map(|position| &self.ports[position])
    }

    /// What `port` of a later snapshot was in this one.
    fn same_port(&self, port: &Port) -> Option<&Arc<Port>> {
        let identity = |port: &Port| (port.id(), port.link.appeared);
        self.port(self.numbering.of(port.id())).filter(|ours| identity(ours) == identity(port))
    }

    fn vlan(&self, id: u16) -> Option<&Vlan> {
        self.vlans.binary_search_by_key(&id, |vlan| vlan.id).ok().map(|position| &self.vlans[position])
    }

    /// Carries on the history of `earlier`, and returns what has happened to the spanning tree since.
    pub(super) fn follow(&mut self, earlier: &Self, now: Instant) -> Vec<TreeChange> {
        for vlan in &mut self.vlans {
            vlan.created = earlier.vlan(vlan.id).map_or(Some(now), |known| known.created);
        }
        let deleted = earlier.vlans.iter().filter(|vlan| self.vlan(vlan.id).is_none());
        self.vlan_deletes = earlier.vlan_deletes + deleted.count() as u64;

        let mut same_ports = self.ports.len() == earlier.ports.len();
        for port in &mut self.ports {
            let before = earlier.same_port(port);
            same_ports &= before.is_some();
            Arc::make_mut(port).joined = before.map_or(Some(now), |before| before.joined);
        }
        self.ports_changed = if same_ports { earlier.ports_changed } else { Some(now) };
        self.switched =
            if self.link.is_admin_up() == earlier.link.is_admin_up() { earlier.switched } else { Some(now) };

        let changes = self.tree_changes(earlier);
        self.topology_changes = earlier.topology_changes + changes.len() as u64;
        self.stable_since = if changes.is_empty() { earlier.stable_since } else { now };
        changes
    }

    fn tree_changes(&self, earlier: &Self) -> Vec<TreeChange> {
        // A bridge that goes down or turns STP off calls itself the root. That is no election, so no newRoot is due.
        if self.stp == Stp::Off || self.stp != earlier.stp || !self.link.is_admin_up() {
            return Vec::new();
        }
        // RFC 4188 has no topologyChange for the transition that makes a new root.
        if self.is_root() && !earlier.is_root() {
            return vec![TreeChange::NewRoot { bridge: self.link.clone() }];
        }
        let changed = |port: &&Arc<Port>| {
            let was_forwarding = earlier.same_port(port).is_some_and(|before| before.state == State::Forwarding);
            port.state != State::Disabled && was_forwarding != (port.state == State::Forwarding)
        };
        let change = |port: &Arc<Port>| TreeChange::Topology { bridge: self.link.clone(), port: port.link.clone() };
        self.ports.iter().filter(changed).map(change).collect()
    }
}

impl Port {
    pub fn id(&self) -> PortId {
        id(&self.port, self.link.index)
    }
}

fn id(port: &port::Port, ifindex: u32) -> PortId {
    PortId { in_bridge: port.kernel_number, ifindex }
}

impl Deref for Bridge {
    type Target = Settings;

    fn deref(&self) -> &Settings {
        &self.settings
    }
}

impl Deref for Port {
    type Target = port::Port;

    fn deref(&self) -> &port::Port {
        &self.port
    }
}
