//! The source addresses that each port has heard, from the learned entries and their ages. No I/O.

use std::sync::Arc;

use super::repeaters::port_index;
use crate::cache::{Bridges, Cached, PerLink, Port};
use crate::kernel::bridge::MacAddress;
use crate::mibs::Host;
use crate::mibs::bridge_mib::{self, Station, Stations};

pub struct Tracks {
    /// Sorted by [`port_index`].
    pub ports: Arc<Vec<Track>>,
    /// Sorted by port index and rank.
    pub heard: Arc<Vec<SourceAddress>>,
}

pub struct Track {
    pub port: Arc<Port>,
    /// The address heard last. It stays when the bridge forgets it.
    pub last: Option<MacAddress>,
    /// How often one read has found another last address than the read before.
    pub changes: u64,
    /// How many addresses the bridge may learn.
    pub capacity: Option<u32>,
}

pub struct SourceAddress {
    pub port_index: (u32, u32),
    /// 1 for the port's last address.
    pub rank: u32,
    pub address: MacAddress,
}

pub fn tracks(host: &Host) -> Cached<Tracks> {
    host.keep(|host| {
        let (stations, bridges) = (bridge_mib::stations(host), bridge_mib::bridging(host).bridges);
        let input = stations.map_with(&bridges, |stations, bridges| (bridges.clone(), stations.clone()));
        let load = |input: &Arc<(Arc<_>, Arc<_>)>, earlier: Option<&_>| Ok(Tracks::new(&input.0, &input.1, earlier));
        host.caches.polled_with(stations.origin(), &input, load).until_input_changes()
    })
}

impl Tracks {
    fn new(bridges: &Bridges, stations: &PerLink<Arc<Stations>>, earlier: Option<&Self>) -> Self {
        let (mut ports, mut heard) = (Vec::new(), Vec::new());
        // Earlier tracks are found by ifindex, because a reload may have changed the port numbers.
        let earlier = earlier.iter().flat_map(|earlier| earlier.ports.iter());
        let earlier = PerLink::from_iter(earlier.map(|track| (track.port.link.index, track)));
        for bridge in bridges {
            let mut learned = Vec::from_iter(stations.get(bridge.index).into_iter().flat_map(|all| all.learned()));
            learned.sort_by_key(|station| station.port);
            for port in &bridge.ports {
                let from = &learned[learned.partition_point(|station| station.port < port.number)..];
                let own = &from[..from.partition_point(|station| station.port == port.number)];
                let earlier = earlier.get(port.link.index).copied().filter(|track| track.is_of(port));
                let track = Track::new(port, own, bridge.learning_limit, earlier);
                heard.extend(track.ranked(own));
                ports.push(track);
            }
        }
        Self { ports: Arc::new(ports), heard: Arc::new(heard) }
    }
}

impl Track {
    fn new(port: &Arc<Port>, learned: &[&Station], capacity: Option<u32>, earlier: Option<&Self>) -> Self {
        let (before, changes) = earlier.map_or((None, 0), |earlier| (earlier.last, earlier.changes));
        // The kernel rounds ages. When two stations tie for newest, keep the previous one, or we would count a change
        // that never happened.
        let newest = learned.iter().min_by_key(|station| (station.age, Some(station.address) != before));
        let last = newest.map(|station| station.address).or(before);
        Self { port: port.clone(), last, changes: changes + u64::from(last != before), capacity }
    }

    /// Whether `port` has stayed in its bridge since this track was made.
    fn is_of(&self, port: &Port) -> bool {
        (self.port.bridge, self.port.joined) == (port.bridge, port.joined)
    }

    /// The last address, and then the others in their own order, which keeps ranks steady during a walk.
    fn ranked(&self, learned: &[&Station]) -> impl Iterator<Item = SourceAddress> {
        let addresses = learned.chunk_by(|a, b| a.address == b.address).map(|in_vlans| in_vlans[0].address);
        let others = addresses.filter(|&address| Some(address) != self.last);
        self.last.into_iter().chain(others).zip(1..).map(|(address, rank)| SourceAddress {
            port_index: port_index(&self.port),
            rank,
            address,
        })
    }
}
