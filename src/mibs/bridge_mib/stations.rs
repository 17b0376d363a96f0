//! The forwarding database (FDB) of each bridge: stored once, with a sort order for each table that shows it.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::cache::{Bridge, Bridges, Cached, PerLink};
use crate::kernel::bridge::fdb::{self, Entry, Kind};
use crate::kernel::bridge::{MacAddress, vlans};
use crate::mibs::Host;
use crate::tree::Selection;

/// The `database` of the addresses that a VLAN-filtering bridge owns outside any VLAN.
const NO_VLAN: u16 = 0;

/// One entry of the forwarding database.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Station {
    pub address: MacAddress,
    /// The id of its filtering database. That is the VLAN id, since Linux learns separately in each VLAN.
    pub database: u16,
    /// 0 for the bridge itself.
    pub port: u32,
    pub kind: Kind,
    pub sticky: bool,
    /// Hundredths of a second since the entry was last updated, as it is by each frame from the address.
    pub age: u32,
}

pub struct Stations {
    /// Sorted by address. An address has an entry in each VLAN, and dot1dTpFdbTable shows the first of them.
    all: Arc<Vec<Station>>,
    pub by_address: Selection<Station>,
    pub by_database: Selection<Station>,
    pub statics: Selection<Station>,
    /// How many entries each database has learned.
    pub dynamic_counts: BTreeMap<u16, u64>,
    /// The addresses on ports that are not served. A SET must not move one of them to another port.
    pub hidden: Vec<MacAddress>,
    /// When the dump ended, which is the moment that the ages count back from.
    read_at: Instant,
}

/// A bridge's entries as the dump gives them.
#[derive(Default)]
struct Found {
    all: Vec<Station>,
    hidden: Vec<MacAddress>,
}

/// The stations of all bridges, by the bridge's index.
pub fn stations(host: &Host) -> Cached<PerLink<Arc<Stations>>> {
    host.keep(|host| {
        host.caches.polled_with("RTM_GETNEIGH, AF_BRIDGE", &super::bridging(host).bridges, |bridges, _| load(bridges))
    })
}

fn load(bridges: &Bridges) -> io::Result<PerLink<Arc<Stations>>> {
    if bridges.is_empty() {
        return Ok(PerLink::from_iter([]));
    }
    let numbers = |bridge: &Bridge| {
        let ports = bridge.ports.iter().map(|port| (port.link.index, port.number));
        PerLink::from_iter(ports.chain([(bridge.index, 0)]))
    };
    let known = bridges.iter().map(|bridge| (bridge.index, (numbers(bridge), bridge.vlan_filtering)));
    let known = PerLink::from_iter(known);
    let found = fdb::dump(|found: &mut BTreeMap<u32, Found>, entry| {
        if let Some((numbers, vlan_filtering)) = known.get(entry.bridge) {
            found.entry(entry.bridge).or_default().add(entry, numbers.get(entry.link).copied(), *vlan_filtering);
        }
    })?;
    Ok(found.into_iter().map(|(bridge, found)| (bridge, Arc::new(Stations::new(found)))).collect())
}

impl Found {
    /// `port` is `None` if the entry's port is not served.
    fn add(&mut self, entry: Entry, port: Option<u32>, vlan_filtering: bool) {
        // The kernel holds entries both with and without a VLAN. A filtering bridge forwards by the first kind and any
        // other bridge by the second, so the unused kind is left out.
        let database = match (vlan_filtering, entry.vlan) {
            _ if !fdb::is_unicast(&entry.address) => return,
            (false, 0) => vlans::DEFAULT_ID,
            (true, 0) if entry.kind == Kind::Local => NO_VLAN,
            (true, vlan @ 1..) => vlan,
            _ => return,
        };
        let Entry { address, kind, sticky, silence: age, .. } = entry;
        match port {
            Some(port) => self.all.push(Station { address, database, port, kind, sticky, age }),
            None => self.hidden.push(address),
        }
    }
}

impl Stations {
    fn new(Found { mut all, hidden }: Found) -> Self {
        let read_at = Instant::now();
        all.sort_unstable_by_key(|station| (station.number(), station.kind, station.database, station.age));
        // An entry that moves during the dump is in it twice.
        all.dedup_by_key(|station| (station.address, station.database));
        all.shrink_to_fit();
        let all = Arc::new(all);
        let in_vlan = |station: &Station| (station.database != NO_VLAN).then(|| (station.database, station.number()));
        let mut dynamic_counts = BTreeMap::new();
        for station in all.iter().filter(|station| station.kind == Kind::Learned) {
            *dynamic_counts.entry(station.database).or_default() += 1;
        }
        Self {
            by_address: Selection::new(&all, |station| Some(station.number())),
            by_database: Selection::new(&all, in_vlan),
            statics: Selection::new(&all, |station| (station.kind == Kind::Static).then(|| station.number())),
            dynamic_counts,
            all,
            hidden,
            read_at,
        }
    }

    /// All entries, sorted by address.
    pub fn all(&self) -> &[Station] {
        &self.all
    }

    /// The entries for an address, one for each database.
    pub fn of(&self, address: MacAddress) -> &[Station] {
        let from = &self.all[self.all.partition_point(|station| station.address < address)..];
        &from[..from.partition_point(|station| station.address == address)]
    }

    /// The ports that have admitted a frame from `address` since `moment`.
    pub fn ports_that_heard(&self, address: MacAddress, moment: Instant) -> impl Iterator<Item = u32> {
        let heard = move |station: &&Station| {
            !matches!(station.kind, Kind::Local | Kind::Refused)
                && moment + Duration::from_millis(10) * station.age <= self.read_at
        };
        self.of(address).iter().filter(heard).map(|station| station.port)
    }

    /// The dynamically learned entries, sorted by address.
    pub fn learned(&self) -> impl Iterator<Item = &Station> {
        self.all.iter().filter(|station| station.kind == Kind::Learned)
    }
}

impl Default for Stations {
    fn default() -> Self {
        Self::new(Found::default())
    }
}

impl Station {
    /// The address as a number, which sorts faster.
    fn number(&self) -> u64 {
        let [a, b, c, d, e, f] = self.address;
        u64::from_be_bytes([0, 0, a, b, c, d, e, f])
    }
}
