//! One snapshot of the neighbours, and the order in which each table shows it.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use crate::cache::Cached;
use crate::kernel::neighbour::{self, Neighbour, State};
use crate::mibs::Host;
use crate::smi::{InetAddress, enumeration};
use crate::tree::Selection;

/// The kernel gives an entry's age, so the update time that we work out from it varies by up to this between dumps.
const JITTER: Duration = Duration::from_millis(500);

pub struct Neighbours {
    /// By link and address. It includes the entries that no table shows, since an undo may have to put one back.
    sorted: Arc<Vec<Neighbour>>,
    pub resolved_ipv4: Arc<Selection<Neighbour>>,
    pub resolved_ipv6: Arc<Selection<Neighbour>>,
    pub all: Arc<Selection<Neighbour>>,
}

enumeration! {
    pub enum MappingType {
        Other = 1 "other",
        Invalid = 2 "invalid",
        Dynamic = 3 "dynamic",
        Static = 4 "static",
    }
}

enumeration! {
    pub enum Reachability {
        Reachable = 1 "reachable",
        Stale = 2 "stale",
        Delay = 3 "delay",
        Probe = 4 "probe",
        Invalid = 5 "invalid",
        Unknown = 6 "unknown",
        Incomplete = 7 "incomplete",
    }
}

pub fn source(host: &Host) -> Cached<Neighbours> {
    let zoned = !host.imitates_snmpd();
    host.caches.polled_with("RTM_GETNEIGH", &host.links, move |links, earlier| {
        let mut all = neighbour::dump()?;
        all.retain(|entry| links.get(entry.link).is_some());
        all.shrink_to_fit();
        Ok(Neighbours::new(all, earlier, zoned))
    })
}

impl Neighbours {
    fn new(mut all: Vec<Neighbour>, earlier: Option<&Self>, zoned: bool) -> Self {
        all.sort_unstable_by_key(key);
        // Keep the earlier update time of an unchanged entry. Pollers would take jitter in a TimeStamp for an event.
        let mut earlier = earlier.iter().flat_map(|earlier| earlier.sorted.iter()).peekable();
        for entry in &mut all {
            while earlier.next_if(|old| key(old) < key(entry)).is_some() {}
            let same =
                |old: &&Neighbour| (key(old), old.state, &old.hardware) == (key(entry), entry.state, &entry.hardware);
            if let Some(old) = earlier.next_if(same).filter(|old| old.updated.distance(entry.updated) < JITTER) {
                entry.updated = old.updated;
            }
        }
        let sorted = Arc::new(all);
        let resolved = |of_family: fn(&IpAddr) -> bool| {
            Selection::new(&sorted, |entry| {
                (of_family(&entry.address) && entry.is_listed() && entry.is_resolved()).then(|| key(entry))
            })
        };
        Self {
            resolved_ipv4: resolved(IpAddr::is_ipv4).into(),
            resolved_ipv6: resolved(IpAddr::is_ipv6).into(),
            all: Selection::new(&sorted, |entry| entry.is_listed().then(|| index(entry.link, entry.address, zoned)))
                .into(),
            sorted,
        }
    }

    /// The kernel's entry for an address on a link, whether or not any table shows it.
    pub fn find(&self, wanted: (u32, IpAddr)) -> Option<&Neighbour> {
        self.sorted.binary_search_by_key(&wanted, key).ok().map(|position| &self.sorted[position])
    }
}

fn key(entry: &Neighbour) -> (u32, IpAddr) {
    (entry.link, entry.address)
}

/// A neighbour's index in ipNetToPhysicalTable.
pub fn index(link: u32, address: IpAddr, zoned: bool) -> (u32, InetAddress) {
    (link, InetAddress::on_link(address, if zoned { link } else { 0 }))
}

impl MappingType {
    pub fn of(entry: &Neighbour) -> Self {
        match entry.state {
            State::Permanent => Self::Static,
            State::NoArp => Self::Other,
            State::Failed => Self::Invalid,
            _ => Self::Dynamic,
        }
    }
}

impl Reachability {
    pub fn of(entry: &Neighbour) -> Self {
        match entry.state {
            State::Reachable => Self::Reachable,
            State::Stale => Self::Stale,
            State::Delay => Self::Delay,
            State::Probe => Self::Probe,
            State::Failed => Self::Invalid,
            State::Incomplete => Self::Incomplete,
            State::NoArp | State::Permanent => Self::Unknown,
        }
    }
}
