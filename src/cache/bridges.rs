//! The snapshots of all bridges, and the listener that keeps their history whole.

use std::collections::{HashMap, HashSet};
use std::io;
use std::os::fd::AsFd;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use tokio::io::Interest;
use tokio::sync::broadcast;

use super::bridge::{Bridge, TreeChange};
use super::{Cached, Caches, Links, PerLink, PortNumbering, blocking};
use crate::kernel::bridge::settings::{self, Settings, Stp};
use crate::kernel::bridge::{BridgeId, Event, port};
use crate::kernel::link::Kind;
use crate::kernel::netlink::Events;
use crate::source::{Source, Wakeup};

const QUEUE_BYTES: usize = 256 << 10;
const MAX_WAITING_CHANGES: usize = 1024;
/// The listener's pause after a read. A port takes two forward delays, or 4 s at least, to forward again.
const REST: Duration = Duration::from_millis(250);
/// How often the roots are polled. It is the shortest hello time, so no root is heard from more often.
const ROOT_INTERVAL: Duration = Duration::from_secs(1);
/// The listener's pause after a read that failed.
const RETRY_INTERVAL: Duration = Duration::from_secs(5);

/// The bridges that are served, by rising index.
pub type Bridges = Vec<Arc<Bridge>>;

#[derive(Clone)]
pub struct Bridging {
    pub bridges: Cached<Bridges>,
    pub forward_transitions: Cached<PerLink<u64>>,
    /// Tells of each change that a load finds, whoever asked for the load.
    pub changes: broadcast::Sender<TreeChange>,
    /// Whether the loads, which run on workers, number ports by ifIndex.
    by_ifindex: Arc<AtomicBool>,
    wakeup: Wakeup,
}

impl Bridging {
    pub fn new(caches: &Caches, links: &Source<Links>, numbering: PortNumbering) -> Self {
        let changes = broadcast::Sender::new(MAX_WAITING_CHANGES);
        let by_ifindex = Arc::new(AtomicBool::new(numbering == PortNumbering::IfIndex));
        let (report, setting) = (changes.clone(), by_ifindex.clone());
        let bridges = caches.polled_with("RTM_GETLINK, AF_BRIDGE", links, move |links, earlier| {
            let numbering =
                if setting.load(Ordering::Relaxed) { PortNumbering::IfIndex } else { PortNumbering::Kernel };
            load(links, numbering, earlier, |change| _ = report.send(change))
        });
        let transitions = || port::forward_transitions().map(PerLink::from_iter);
        Self {
            forward_transitions: caches.polled("RTM_GETSTATS", transitions),
            bridges,
            changes,
            by_ifindex,
            wakeup: caches.wakeup.clone(),
        }
    }

    /// Numbers the ports in this way from the next read on. The bridges keep their history.
    pub fn renumber(&self, numbering: PortNumbering) {
        self.by_ifindex.store(numbering == PortNumbering::IfIndex, Ordering::Relaxed);
        self.bridges.invalidate();
    }

    /// Reads the bridges again after each event about one that has a spanning tree or VLANs, or about `any`, and
    /// whenever one of them has another root.
    pub async fn listen(self, any: bool) -> io::Result<()> {
        let has_history = |bridge: &Settings| any || bridge.stp != Stp::Off || bridge.vlan_filtering;
        let events = Events::subscribe(&[libc::RTNLGRP_LINK], QUEUE_BYTES)?;
        let socket = crate::sys::watch(events.as_fd().try_clone_to_owned()?, Interest::READABLE)?;
        let mut datagram = Vec::new();
        loop {
            let Some(bridges) = self.wakeup.fetch_exact(&self.bridges).await else {
                // Without the bridges there is no telling which events matter.
                tokio::time::sleep(RETRY_INTERVAL).await;
                continue;
            };
            let watched = bridges.iter().filter(|bridge| has_history(bridge));
            let watched: HashSet<_> = watched.map(|bridge| bridge.index).collect();
            let electing = bridges.iter().filter(|bridge| bridge.stp == Stp::Kernel && bridge.link.is_admin_up());
            let roots = electing.map(|bridge| (bridge.index, bridge.root)).collect();
            drop(bridges);
            tokio::time::sleep(REST).await;

            let matters = |event| match event {
                Event::Bridge(bridge) => has_history(&bridge) || watched.contains(&bridge.index),
                Event::Within(bridge) => watched.contains(&bridge),
            };
            let mut another_root = std::pin::pin!(another_root(roots));
            let mut due = false;
            while !due {
                tokio::select! {
                    ready = socket.ready(Interest::READABLE | Interest::ERROR) => ready?.clear_ready(),
                    () = &mut another_root => break,
                }
                let heard = events.drain(&mut datagram, |_, payload| due |= Event::parse(payload).is_some_and(matters));
                due |= heard.is_err();
            }
        }
    }
}

/// Waits until one of these bridges, which are given by index, has another root than this.
///
/// The kernel announces an election only if it changes the state of a port, so the roots have to be polled.
async fn another_root(roots: HashMap<u32, BridgeId>) {
    if roots.is_empty() {
        return std::future::pending().await;
    }
    let differs = |bridge: &Settings| roots.get(&bridge.index).is_some_and(|root| *root != bridge.root);
    while !blocking(settings::dump).await.is_ok_and(|bridges| bridges.iter().any(differs)) {
        tokio::time::sleep(ROOT_INTERVAL).await;
    }
}

pub fn find_bridge(bridges: &Bridges, index: u32) -> Option<&Arc<Bridge>> {
    bridges.binary_search_by_key(&index, |bridge| bridge.index).ok().map(|position| &bridges[position])
}

fn load(
    links: &Links,
    numbering: PortNumbering,
    earlier: Option<&Bridges>,
    mut report: impl FnMut(TreeChange),
) -> io::Result<Bridges> {
    if !links.shown().any(|link| link.kind == Kind::Bridge) {
        return Ok(Bridges::new());
    }
    let mut members = HashMap::<_, Vec<_>>::new();
    port::dump()?.into_iter().for_each(|member| members.entry(member.bridge).or_default().push(member));
    let mut all = settings::dump()?;
    all.sort_by_key(|settings| settings.index);
    all.dedup_by_key(|settings| settings.index);

    let bridges = all.into_iter().filter_map(|settings| {
        let (link, members) = (links.get(settings.index)?, members.remove(&settings.index).unwrap_or_default());
        let mut bridge = Bridge::new(settings, link.clone(), members, links, numbering);
        bridge.own_timers = bridge.read_own_timers(&link.name);
        let earlier = earlier.and_then(|earlier| find_bridge(earlier, link.index));
        if let Some(earlier) = earlier.filter(|earlier| earlier.link.appeared == link.appeared) {
            bridge.follow(earlier, Instant::now()).into_iter().for_each(&mut report);
        }
        Some(Arc::new(bridge))
    });
    Ok(bridges.collect())
}
