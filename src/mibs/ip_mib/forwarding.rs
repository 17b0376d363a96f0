//! The sysctls for forwarding, the default TTL and the default hop limit, and the `forwarding` write group.
//!
//! A write to `conf/all/forwarding` also changes every link's value, and some other sysctls. So a plan records all that
//! the write will overwrite, for its undo to put back.

use std::io;

use super::Listing;
use super::interfaces::Ipv6Interface;
use crate::cache::Cached;
use crate::kernel::route::forwarding::{self, IPV4, IPV6, IPV6_FORCED};
use crate::kernel::sysctl::{ByLink, LinkSysctl, Sysctl};
use crate::mibs::Host;
use crate::smi::{ErrorStatus, Within, enumeration};
use crate::source::Request;
use crate::tree::{Change, Plan, Refusal};

const ALL: &[u8] = b"all";
const TTL: &str = "ipv4/ip_default_ttl";
const IPV4_REDIRECTS: LinkSysctl = LinkSysctl { family: "ipv4", name: "accept_redirects" };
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
    pub ttl: Option<i32>,
    pub hop_limit: Option<i32>,
    pub reassembly_seconds: Option<i32>,
    ipv4_redirects: Option<i32>,
}

impl Settings {
    fn read() -> io::Result<Self> {
        Ok(Self {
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

/// The snapshots of these sysctls, with the methods that plan a SET of each.
#[derive(Clone)]
pub struct Sysctls {
    host: Host,
    pub settings: Cached<Settings>,
    /// Whether any link forwards. That takes a look at every link, so it is cached apart from the cheap `settings`.
    pub ipv4: Cached<Option<Forwarding>>,
    pub ipv6: Cached<Option<Forwarding>>,
    ipv6_interfaces: Cached<Listing<Ipv6Interface>>,
    ipv4_forwarding: Cached<ByLink>,
    ipv6_forwarding: Cached<ByLink>,
    ipv6_forced: Cached<ByLink>,
    hop_limits: Cached<ByLink>,
}

impl Sysctls {
    pub fn new(host: &Host, ipv6_interfaces: &Cached<Listing<Ipv6Interface>>) -> Self {
        let by_link = |setting: LinkSysctl| host.caches.polled("/proc/sys/net", move || setting.read_all());
        Self {
            host: host.clone(),
            settings: host.caches.polled("/proc/sys/net", Settings::read),
            ipv4: host.caches.polled("RTM_GETNETCONF", || Ok(Some(forwarding::ipv4()?.into()))).unless_stalled(),
            ipv6: host
                .caches
                .polled("/proc/sys/net, RTM_GETLINK", || Ok(forwarding::ipv6()?.map(Into::into)))
                .unless_stalled(),
            ipv6_interfaces: ipv6_interfaces.clone(),
            ipv4_forwarding: by_link(IPV4),
            ipv6_forwarding: by_link(IPV6),
            ipv6_forced: by_link(IPV6_FORCED),
            hop_limits: by_link(HOP_LIMIT),
        }
    }

    /// Turns one of the `plan_` methods into the closure that `Table::writable` wants.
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

    pub fn plan_ipv4_forwarding(&self, now: &Option<Forwarding>, wanted: Forwarding, request: &Request) -> Planned {
        if now.ok_or(ErrorStatus::NoCreation)? == wanted {
            return Ok(Plan::new());
        }
        let (links, wanted) = (self.ipv4_forwarding.read(request)?, wanted.sysctl());
        self.guard_where(&links, |value| (value != 0) != (wanted != 0), request)?;
        // The kernel copies `all` to the links only when it changes. If it has this value already, write to each link.
        if links.get(ALL) == Some(&wanted) {
            return Ok(vec![self.change_each(IPV4, &links, wanted)]);
        }
        // A change of `all` also resets accept_redirects, which the undo must then restore.
        let redirects = self.settings.read(request)?.ipv4_redirects.map(|value| (IPV4_REDIRECTS.of(ALL), value));
        self.plan_all(IPV4, &links, wanted, redirects.into_iter().collect())
    }

    pub fn plan_ipv6_forwarding(&self, now: &Option<Forwarding>, wanted: Forwarding, request: &Request) -> Planned {
        if now.ok_or(ErrorStatus::NoCreation)? == wanted {
            return Ok(Plan::new());
        }
        let (links, forced) = (self.ipv6_forwarding.read(request)?, self.ipv6_forced.read(request)?);
        if wanted == Forwarding::NotForwarding && links.get(ALL) == Some(&0) {
            self.guard_where(&forced, |value| value != 0, request)?;
            return Ok(vec![self.change_each(IPV6_FORCED, &forced, 0)]);
        }
        self.guard_where(&links, |_| true, request)?;
        // The SET or its undo writes 0 to `all`, which clears every link's `force_forwarding`. The undo restores it.
        let forced = forced.iter().filter(|(link, value)| **link != ALL && **value != 0);
        self.plan_all(
            IPV6,
            &links,
            wanted.sysctl(),
            forced.map(|(link, &value)| (IPV6_FORCED.of(link), value)).collect(),
        )
    }

    pub fn plan_link_forwarding(&self, row: &Ipv6Interface, wanted: Forwarding, request: &Request) -> Planned {
        self.host.guard(&row.link)?;
        let all_forward = self.ipv6_forwarding.read(request)?.get(ALL).is_some_and(|&value| value != 0);
        let reason = match row.settings.forced_forwarding {
            _ if Forwarding::from(row.forwards) == wanted => return Ok(Plan::new()),
            _ if !row.settings.enabled => "IPv6 is disabled on the link",
            _ if all_forward => "while the host forwards IPv6, Linux cannot stop one link; see ipv6IpForwarding",
            None => "before 6.17, Linux forwards IPv6 on all links or on none; see ipv6IpForwarding",
            Some(old) => {
                let set = |value| vec![(IPV6_FORCED.of(&row.link.name), value)];
                return Ok(vec![self.change(set(wanted.sysctl()), set(old.into())).disruptive()]);
            }
        };
        Err(Refusal::because(ErrorStatus::InconsistentValue, reason))
    }

    /// Writes `wanted` to `all`. The kernel copies that to every link, so the undo also restores links that differed.
    fn plan_all(&self, sysctl: LinkSysctl, links: &ByLink, wanted: i32, also_restored: Writes) -> Planned {
        let &old = links.get(ALL).ok_or(ErrorStatus::NoCreation)?;
        let differing = links.iter().filter(|(_, value)| **value != old).map(|(link, &value)| (sysctl.of(link), value));
        let undo = [(sysctl.of(ALL), old)].into_iter().chain(differing).chain(also_restored).collect();
        Ok(vec![self.change(vec![(sysctl.of(ALL), wanted)], undo).disruptive()])
    }

    /// Gives `wanted` to each link that has another value. `all` is left alone, since a write to it reaches every link.
    fn change_each(&self, sysctl: LinkSysctl, links: &ByLink, wanted: i32) -> Change {
        let differing = links.iter().filter(|(link, value)| **link != ALL && **value != wanted);
        let (apply, undo) = differing.map(|(link, &old)| ((sysctl.of(link), wanted), (sysctl.of(link), old))).unzip();
        self.change(apply, undo).disruptive()
    }

    /// Refuses the write if a link in `protected_interfaces` has a value for which `changes` is true.
    fn guard_where(&self, values: &ByLink, changes: impl Fn(i32) -> bool, request: &Request) -> Result<(), Refusal> {
        let links = self.host.links.read(request)?;
        let mut touched = links.all().filter(|link| values.get(&*link.name).is_some_and(|&value| changes(value)));
        touched.try_for_each(|link| self.host.guard(link))
    }

    fn change(&self, apply: Writes, undo: Writes) -> Change {
        Change::new(self.write(apply, undo.clone()), self.write(undo, Writes::new()))
    }

    fn write(&self, writes: Writes, on_failure: Writes) -> impl Future<Output = io::Result<()>> + use<> {
        let written = self.settings.write(move || write_all(&writes).inspect_err(|_| _ = write_all(&on_failure)));
        let this = self.clone();
        async move {
            let outcome = written.await;
            [this.ipv4, this.ipv6].iter().for_each(Cached::invalidate);
            this.ipv6_interfaces.invalidate();
            outcome
        }
    }
}

/// In a write to several sysctls, one whose link has just been deleted is skipped, so that the others still get theirs.
fn write_all(writes: &Writes) -> io::Result<()> {
    writes.iter().try_for_each(|(sysctl, value)| match sysctl.write(*value) {
        Err(error) if error.kind() == io::ErrorKind::NotFound && writes.len() > 1 => Ok(()),
        outcome => outcome,
    })
}
