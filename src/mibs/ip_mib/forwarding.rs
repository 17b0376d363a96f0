//! The forwarding switches, the default TTL and the default hop limit: the `forwarding` write group.

use std::io;

use super::Listing;
use super::interfaces::Ipv6Interface;
use crate::cache::Cached;
use crate::kernel::sysctl::{ByLink, LinkSysctl, Sysctl};
use crate::mibs::Host;
use crate::smi::{ErrorStatus, Within, enumeration};
use crate::source::Request;
use crate::tree::{Change, Plan, Refusal};

const TTL: &str = "ipv4/ip_default_ttl";
const IPV4_FORWARDING: LinkSysctl = LinkSysctl { family: "ipv4", name: "forwarding" };
const IPV4_REDIRECTS: LinkSysctl = LinkSysctl { family: "ipv4", name: "accept_redirects" };
const IPV6_FORWARDING: LinkSysctl = LinkSysctl { family: "ipv6", name: "forwarding" };
const HOP_LIMIT: LinkSysctl = LinkSysctl { family: "ipv6", name: "hop_limit" };

enumeration! {
    pub enum Forwarding {
        Forwarding = 1 "forwarding",
        NotForwarding = 2 "notForwarding",
    }
}

impl From<bool> for Forwarding {
    fn from(on: bool) -> Self {
        if on { Self::Forwarding } else { Self::NotForwarding }
    }
}

impl Forwarding {
    fn sysctl(self) -> i32 {
        (self == Self::Forwarding).into()
    }
}

/// The host's settings. Each is `None` if the kernel lacks it.
pub struct Settings {
    pub ipv4_forwarding: Option<Forwarding>,
    pub ipv6_forwarding: Option<Forwarding>,
    pub ttl: Option<i32>,
    pub hop_limit: Option<i32>,
    pub reassembly_seconds: Option<i32>,
    ipv4_redirects: Option<i32>,
}

impl Settings {
    fn read() -> io::Result<Self> {
        let forwarding = |switch: LinkSysctl| switch.of("all").read().map(|value| Forwarding::from(value != 0));
        Ok(Self {
            ipv4_forwarding: forwarding(IPV4_FORWARDING),
            ipv6_forwarding: forwarding(IPV6_FORWARDING),
            ttl: Sysctl::new(TTL).read(),
            hop_limit: HOP_LIMIT.of("default").read(),
            reassembly_seconds: Sysctl::new("ipv4/ipfrag_time").read(),
            ipv4_redirects: IPV4_REDIRECTS.of("all").read(),
        })
    }
}

type Writes = Vec<(Sysctl, i32)>;
type Planned = Result<Plan, Refusal>;
type Hops = Within<1, 255>;

#[derive(Clone)]
pub struct Switches {
    host: Host,
    pub settings: Cached<Settings>,
    ipv6_interfaces: Cached<Listing<Ipv6Interface>>,
    ipv4_forwarding: Cached<ByLink>,
    ipv6_forwarding: Cached<ByLink>,
    hop_limits: Cached<ByLink>,
}

impl Switches {
    pub fn new(host: &Host, ipv6_interfaces: &Cached<Listing<Ipv6Interface>>) -> Self {
        let by_link = |setting: LinkSysctl| host.caches.polled("/proc/sys/net", move || setting.read_all());
        Self {
            host: host.clone(),
            settings: host.caches.polled("/proc/sys/net", Settings::read),
            ipv6_interfaces: ipv6_interfaces.clone(),
            ipv4_forwarding: by_link(IPV4_FORWARDING),
            ipv6_forwarding: by_link(IPV6_FORWARDING),
            hop_limits: by_link(HOP_LIMIT),
        }
    }

    /// A planner for a writable column, from one of the methods below.
    pub fn bind<R, V>(
        &self,
        plan: fn(&Self, &R, V, &Request) -> Planned,
    ) -> impl Fn(&R, V, &Request) -> Planned + use<R, V> {
        let this = self.clone();
        move |row, value, request| plan(&this, row, value, request)
    }

    pub fn plan_ttl(&self, now: &Settings, Within(ttl): Hops, _: &Request) -> Planned {
        let old = now.ttl.ok_or(ErrorStatus::NoCreation)?;
        Ok(vec![self.change(vec![(Sysctl::new(TTL), ttl)], vec![(Sysctl::new(TTL), old)])])
    }

    /// Each link has a hop limit of its own. Those that had the old default get the new one.
    pub fn plan_hop_limit(&self, now: &Settings, Within(limit): Hops, request: &Request) -> Planned {
        let old = now.hop_limit.ok_or(ErrorStatus::NoCreation)?;
        let limits = self.hop_limits.read(request)?;
        self.guard_where(&limits, |value| value == old && value != limit, request)?;
        let followers = limits.iter().filter(|(_, value)| **value == old);
        let all_to = |value| followers.clone().map(|(link, _)| (HOP_LIMIT.of(link), value)).collect();
        Ok(vec![self.change(all_to(limit), all_to(old))])
    }

    pub fn plan_ipv4_forwarding(&self, now: &Settings, wanted: Forwarding, request: &Request) -> Planned {
        // The kernel resets this one along with the switch.
        let redirects = now.ipv4_redirects.map(|value| (IPV4_REDIRECTS.of("all"), value));
        let links = self.ipv4_forwarding.read(request)?;
        self.plan_switch(IPV4_FORWARDING, &links, wanted, redirects, request)
    }

    pub fn plan_ipv6_forwarding(&self, now: &Settings, wanted: Forwarding, request: &Request) -> Planned {
        now.ipv6_forwarding.ok_or(ErrorStatus::NoCreation)?;
        let links = self.ipv6_forwarding.read(request)?;
        self.plan_switch(IPV6_FORWARDING, &links, wanted, None, request)
    }

    pub fn plan_link_forwarding(&self, row: &Ipv6Interface, wanted: Forwarding, _: &Request) -> Planned {
        self.host.guard(&row.link)?;
        let set = |value| vec![(IPV6_FORWARDING.of(&row.link.name), value)];
        Ok(vec![self.change(set(wanted.sysctl()), set(row.settings.forwarding.into())).disruptive()])
    }

    /// The kernel copies the host's switch to every link, so going back restores those that differed.
    fn plan_switch(
        &self,
        switch: LinkSysctl,
        links: &ByLink,
        wanted: Forwarding,
        also_restored: Option<(Sysctl, i32)>,
        request: &Request,
    ) -> Planned {
        let &old = links.get(&b"all"[..]).ok_or(ErrorStatus::NoCreation)?;
        if Forwarding::from(old != 0) == wanted {
            return Ok(Plan::new());
        }
        self.guard_where(links, |value| Forwarding::from(value != 0) != wanted, request)?;
        let differing = links.iter().filter(|(_, value)| **value != old).map(|(link, &value)| (switch.of(link), value));
        let back = [(switch.of("all"), old)].into_iter().chain(differing).chain(also_restored).collect();
        Ok(vec![self.change(vec![(switch.of("all"), wanted.sysctl())], back).disruptive()])
    }

    /// Asks the guard about each link whose value `changes`.
    fn guard_where(&self, values: &ByLink, changes: impl Fn(i32) -> bool, request: &Request) -> Result<(), Refusal> {
        let links = self.host.links.read(request)?;
        let mut touched = links.all().filter(|link| values.get(&*link.name).is_some_and(|&value| changes(value)));
        touched.try_for_each(|link| self.host.guard(link))
    }

    fn change(&self, forth: Writes, back: Writes) -> Change {
        Change::new(self.write(forth, back.clone()), self.write(back, Writes::new()))
    }

    fn write(&self, writes: Writes, on_failure: Writes) -> impl Future<Output = io::Result<()>> + use<> {
        let written = self.settings.write(move || write_all(&writes).inspect_err(|_| _ = write_all(&on_failure)));
        let interfaces = self.ipv6_interfaces.clone();
        async move {
            let outcome = written.await;
            interfaces.invalidate();
            outcome
        }
    }
}

/// Among many links, one that has just gone is no failure.
fn write_all(writes: &Writes) -> io::Result<()> {
    writes.iter().try_for_each(|(sysctl, value)| match sysctl.write(*value) {
        Err(error) if error.kind() == io::ErrorKind::NotFound && writes.len() > 1 => Ok(()),
        outcome => outcome,
    })
}
