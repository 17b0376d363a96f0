//! `if_index = "persistent"`: keeps the numbers of `kernel::if_index` in the state file.

use std::io;
use std::rc::Rc;
use std::time::Duration;

use tokio::sync::Notify;
use tracing::warn;

use super::{Host, Tasks};
use crate::config::{Config, IfIndex};
use crate::kernel::if_index::{self, Record, Records};
use crate::state::{IfIndexes, NamedIndex, Store};

/// The pause between two saves grows with the file, so that a host which makes links all day does not wear its disk.
const PAUSE_FOR_EACH_NAME: Duration = Duration::from_millis(10);
const SHORTEST_PAUSE: Duration = Duration::from_secs(1);

/// Numbers the links as `config` says. It must be called before they are read.
pub fn choose(config: &Config, store: &Store) {
    match config.if_index {
        IfIndex::Kernel => if_index::follow_kernel(),
        IfIndex::Persistent => if_index::persist(store.get().if_indexes.clone().map(from_state)),
    }
}

pub fn start(host: &Host, tasks: &mut Tasks) {
    if host.config.if_index == IfIndex::Persistent {
        tasks.spawn_local(keep_saving(host.clone()));
    } else if host.store.get().if_indexes.is_some() {
        // Pollers now learn the kernel's numbers. If the setting comes back, they must keep those, not get the old ones.
        warn!(
            "if_index is no longer \"persistent\", so links have the kernel's numbers, and the saved ones are dropped"
        );
        host.in_background("drop the saved ifIndexes".into(), save(host));
    }
}

/// Saves what has changed since the last save.
pub async fn stop(host: &Host) {
    if host.config.if_index == IfIndex::Persistent {
        save(host).await.unwrap_or_else(complain);
    }
}

async fn keep_saving(host: Host) {
    let unsaved = Rc::new(Notify::new());
    let observed = unsaved.clone();
    host.monitor.observe(move |change| change.newly_named().into_iter().for_each(|_| observed.notify_one()));
    // A list that lacks some of today's links would give those other numbers at the next start.
    host.caches.wakeup.fetch(&host.links).await;
    let mut failing = false;
    loop {
        unsaved.notified().await;
        let outcome = save(&host).await;
        let was_failing = std::mem::replace(&mut failing, outcome.is_err());
        if let Err(cause) = outcome {
            unsaved.notify_one();
            if !was_failing {
                complain(cause);
            }
        }
        let names = host.store.get().if_indexes.as_ref().map_or(0, |saved| saved.names.len() as u32);
        tokio::time::sleep(SHORTEST_PAUSE.max(PAUSE_FOR_EACH_NAME * names)).await;
    }
}

fn complain(cause: io::Error) {
    warn!("could not save the ifIndexes: {cause}; until that works, a restart may give links other numbers");
}

fn save(host: &Host) -> impl Future<Output = io::Result<()>> + use<> {
    host.store.update(|state| state.if_indexes = if_index::records().map(to_state))
}

fn from_state(IfIndexes { last, names }: IfIndexes) -> Records {
    let record = |NamedIndex { name, index, kernel_index, lasting }| Record { name, index, kernel_index, lasting };
    Records { last, names: names.into_iter().map(record).collect() }
}

fn to_state(Records { last, names }: Records) -> IfIndexes {
    let named = |Record { name, index, kernel_index, lasting }| NamedIndex { name, index, kernel_index, lasting };
    IfIndexes { last, names: names.into_iter().map(named).collect() }
}
