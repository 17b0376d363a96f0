//! The newRoot and topologyChange notifications.
//!
//! RFC 4188 gives them no varbinds. A host may have many bridges, so we add the ifIndex and ifName of the bridge, and
//! for topologyChange those of the port too.

use std::sync::Arc;

use tokio::sync::broadcast::error::RecvError;
use tracing::{error, warn};

use super::BridgeSelector;
use crate::cache::{Interface, TreeChange};
use crate::config::OptionalModule;
use crate::mibs::{Host, Tasks};
use crate::smi::{Integer, Text, mib2};
use crate::tree::Notification;

/// The numbers below dot1dNotifications.
#[derive(Clone, Copy)]
enum Trap {
    NewRoot = 1,
    TopologyChange = 2,
}

pub fn start(host: &Host, tasks: &mut Tasks) {
    let bridging = super::bridging(host);
    let mut changes = bridging.changes.subscribe();
    // The repeater MIB tells when each port joined, so it needs the history of every bridge.
    let listening = bridging.listen(host.has_enabled(OptionalModule::Repeater));
    tasks.spawn_local(async {
        if let Err(cause) = listening.await {
            error!("cannot wait for bridge events: {cause}; changes will be noticed only when polled");
        }
    });
    let host = host.clone();
    tasks.spawn_local(async move {
        check_default_bridge(&host).await;
        loop {
            match changes.recv().await {
                Ok(TreeChange::NewRoot { bridge }) => post(&host, Trap::NewRoot, vec![bridge]),
                Ok(TreeChange::Topology { bridge, port }) => post(&host, Trap::TopologyChange, vec![bridge, port]),
                Err(RecvError::Lagged(count)) => warn!("{count} spanning-tree changes came too fast to be notified"),
                Err(RecvError::Closed) => return,
            }
        }
    });
}

async fn check_default_bridge(host: &Host) {
    let selector = BridgeSelector::configured(host);
    if let BridgeSelector::Named(name) = &selector
        && host.caches.wakeup.fetch(&host.links).await.is_some_and(|links| selector.among(&links).is_none())
    {
        warn!("default_bridge is {name:?}, but no such bridge is served; BRIDGE-MIB is empty until there is one");
    }
}

/// Posts `trap` with the ifIndex and ifName of each of `links`. The last is the subject, by which the outbox queues it.
fn post(host: &Host, trap: Trap, links: Vec<Arc<Interface>>) {
    host.outbox.post(("spanning tree", links.last().map_or(0, |link| link.index)), move |uptime| {
        links.iter().fold(Notification::new(mib2![17, 0, trap as u32], uptime), |notification, link| {
            notification
                .with(mib2![2, 2, 1, 1, link.index], Integer(link.index))
                .with(mib2![31, 1, 1, 1, 1, link.index], Text::new(&link.label))
        })
    });
}
